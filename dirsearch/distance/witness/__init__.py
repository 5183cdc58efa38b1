"""Searches for light logical errors. None proves anything: each witness is checked by whoever takes it."""
