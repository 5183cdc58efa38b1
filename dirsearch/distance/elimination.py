"""An earlier path of `dirsearch.parity.elimination`."""

import sys

from dirsearch.parity import elimination

sys.modules[__name__] = elimination
