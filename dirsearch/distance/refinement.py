"""An earlier path of `dirsearch.parity.refinement`."""

import sys

from dirsearch.parity import refinement

sys.modules[__name__] = refinement
