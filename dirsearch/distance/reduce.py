"""An earlier path of `dirsearch.parity.reduce`."""

import sys

from dirsearch.parity import reduce

sys.modules[__name__] = reduce
