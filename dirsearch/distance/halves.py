"""An earlier path of `dirsearch.distance.witness.halves`."""

import sys

from dirsearch.distance.witness import halves

sys.modules[__name__] = halves
