"""An earlier path of `dirsearch.analysis.checkpoint_migrations`."""

import sys

from dirsearch.analysis import checkpoint_migrations

sys.modules[__name__] = checkpoint_migrations
