"""Enumeration of words and tori, and the sweep that finds the best codes among them."""
