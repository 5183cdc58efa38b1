"""An earlier path of `dirsearch.circuits.text`."""

import sys

from dirsearch.circuits import text

sys.modules[__name__] = text
