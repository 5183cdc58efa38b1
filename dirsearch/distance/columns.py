"""An earlier path of `dirsearch.parity.columns`."""

import sys

from dirsearch.parity import columns

sys.modules[__name__] = columns
