"""An earlier path of `dirsearch.parity.symmetry`."""

import sys

from dirsearch.parity import symmetry

sys.modules[__name__] = symmetry
