"""Cluster search. docs/reference/solver.md argues why each of its rules is sound.

These rules are sound too, but do not pay:

- Overlaps where columns have few checks: without packing, the search takes more steps than it saves.
- Overlaps in bytes, not bit planes: a step takes half as long again.
- Disjoint equivalents of L: heavy circuits have no two, and most nodes have three or more columns left.
- Sliding a patch's errors along an endless strip, so that one period of roots will do: the strip must be long enough
  for any error to reach both ways, and long strips lose overlaps and pairs. It saves three quarters of the search at
  weight 7 in [[198,18,8]], before building the strip and checking the map.
- Quotas from the distances of narrower patches: they bind too late.
- Redundant rows, from the lightest sums of two: they make columns heavier, and most circuits over three times slower.
- Flagged faults, or all heavy columns, as first roots: no better than heavy roots.
- A bound from each violated row's cheapest column: it halves the nodes, but costs more than it saves.
"""
