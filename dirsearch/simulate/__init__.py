"""Logical error rates: sampling with sinter, and the paper's statistics."""
