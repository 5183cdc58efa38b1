"""Cluster search: grow a set of columns from a root, always branching on a violated row."""
