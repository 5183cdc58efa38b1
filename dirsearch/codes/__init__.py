"""Stabiliser codes, the directional construction and the paper's families."""
