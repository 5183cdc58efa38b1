"""An earlier path of `dirsearch.base.limits`."""

import sys

from dirsearch.base import limits

sys.modules[__name__] = limits
