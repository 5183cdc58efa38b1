"""Failure rates below the reach of shots, by splitting. They are estimates, and never counts."""
