"""An earlier path of `dirsearch.reports.distance`."""

import sys

from dirsearch.reports import distance

sys.modules[__name__] = distance
