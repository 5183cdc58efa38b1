"""An earlier path of `dirsearch.base.storage`."""

import sys

from dirsearch.base import storage

sys.modules[__name__] = storage
