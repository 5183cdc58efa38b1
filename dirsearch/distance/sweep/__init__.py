"""A cluster search whose roots follow a sweep across the problem. It is for wide problems without symmetry.

Everything behind the root is banned, so the rows near it have few columns left, and the tree is thin. Nodes then cost
so little that no bound repays its time. These are sound too, but do not pay:

- The general kernel with roots in this order: a third of its usual nodes, each a hundred times as dear as one here.
- Dropping the faults that a swap always beats, flagged or not: at most an eighth go, and exchanges ban them anyway.
- Taking every column in the order of the sweep, to meet a table from the far end: fifteen times as many sets.
"""
