"""The release number, which catalogues record."""

__version__ = "0.2.0"
