"""An earlier path of `dirsearch.circuits.error_model`."""

import sys

from dirsearch.circuits import error_model

sys.modules[__name__] = error_model
