"""An earlier path of `dirsearch.base.gf2`."""

import sys

from dirsearch.base import gf2

sys.modules[__name__] = gf2
