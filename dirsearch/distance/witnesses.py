"""An earlier path of `dirsearch.distance.witness.windows`."""

import sys

from dirsearch.distance.witness import windows

sys.modules[__name__] = windows
