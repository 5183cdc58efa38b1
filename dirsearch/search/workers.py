"""An earlier path of `dirsearch.base.workers`."""

import sys

from dirsearch.base import workers

sys.modules[__name__] = workers
