"""An earlier path of `dirsearch.base.reading`."""

import sys

from dirsearch.base import reading

sys.modules[__name__] = reading
