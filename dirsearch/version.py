"""The release number, which catalogues record."""

__version__ = "0.5.0"
