"""Proofs through a fold: a smaller problem that has an image of every logical error.

Other folds do not pay. That of one round of a directional circuit is loose. One in space, by a translation, does not
keep L, so its distance is 1 or 2. And light errors that are hunted in a fold seldom lift.
"""
