"""Certificates: making them with the solver, and checking them without it."""
