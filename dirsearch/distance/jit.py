"""An earlier path of `dirsearch.base.jit`."""

import sys

from dirsearch.base import jit

sys.modules[__name__] = jit
