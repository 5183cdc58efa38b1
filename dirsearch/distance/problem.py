"""An earlier path of `dirsearch.parity.problem`."""

import sys

from dirsearch.parity import problem

sys.modules[__name__] = problem
