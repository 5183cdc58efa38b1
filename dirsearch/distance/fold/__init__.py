"""Fold, list and lift: solve a problem that repeats in time through the much smaller sum of its rounds."""
