"""Directional codes (arXiv:2507.19430), and exact code distance and circuit distance."""

from dirsearch.version import __version__

__all__ = ["__version__"]
