"""An earlier path of `dirsearch.distance.witness.walk`."""

import sys

from dirsearch.distance.witness import walk

sys.modules[__name__] = walk
