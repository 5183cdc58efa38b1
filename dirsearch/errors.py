"""An earlier path of `dirsearch.base.errors`."""

import sys

from dirsearch.base import errors

sys.modules[__name__] = errors
