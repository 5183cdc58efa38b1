"""An earlier path of `dirsearch.base.display`."""

import sys

from dirsearch.base import display

sys.modules[__name__] = display
