"""Takes a patch's qubits round what a chip lacks. Its gates stay where they are."""

from collections import Counter, defaultdict, deque
from collections.abc import Collection, Mapping
from functools import lru_cache
from itertools import pairwise

import numpy as np

from dirsearch.codes.routes import Gap, gaps_of
from dirsearch.geometry.word import Vector

_NEW_SITE, _CLASH, _GRUDGE = 3, 10, 4  # Prices, in steps.
_TRIES_A_WALK = 12

Slot = tuple[int, Vector]


def rerouted(
    paths: np.ndarray, meets: np.ndarray, neighbours: Mapping[Vector, Collection[Vector]], free: Collection[Vector]
) -> np.ndarray | None:
    """paths[t, i] is the (x, y) of qubit i after t layers. The result keeps to free sites and live couplers.

    Each broken walk takes the cheapest way, and those that it runs into go again. A slot gets dearer whenever it is
    fought over, which in the end sends one of its claimants elsewhere.
    """
    layers, qubits = np.nonzero(meets)
    gates = set(zip(layers.tolist(), map(tuple, paths[layers, qubits].tolist()), strict=True))
    gaps, own = _gaps(meets.tobytes(), len(meets)), set(map(tuple, paths.reshape(-1, 2).tolist()))
    walks: list[list[Vector]] = [[(x, y) for x, y in paths[gap.times, gap.qubit].tolist()] for gap in gaps]
    users: dict[Slot, set[int]] = defaultdict(set)
    grudges, waiting = Counter[Slot](), deque[int]()
    for index, (gap, walk) in enumerate(zip(gaps, walks, strict=True)):
        if all(b in free and (a == b or b in neighbours[a]) for a, b in pairwise(walk)):
            for slot in _slots(gap, walk):
                users[slot].add(index)
        else:
            waiting.append(index)

    def price(layer: int, site: Vector) -> int:
        return (
            grudges.get((layer, site), 0) + _CLASH * len(users.get((layer, site), ())) + _NEW_SITE * (site not in own)
        )

    def cheapest(gap: Gap, first: Vector, last: Vector) -> list[Vector] | None:
        best = {first: (0, [first])}
        for left, layer in zip(reversed(range(len(gap.layers))), gap.layers, strict=True):
            earlier, best = best, {}
            for site, (cost, walk) in earlier.items():
                cost += price(layer, site)
                for target in (site, *neighbours[site]) if (layer, site) not in gates else ():
                    is_too_far = gap.closed and abs(target[0] - last[0]) + abs(target[1] - last[1]) > left
                    if target in free and (layer, target) not in gates and not is_too_far:
                        option = cost + (target != site and 1 + price(layer, target)), [*walk, target]
                        best[target] = min(best.get(target, option), option)
        ends = [option for site, option in best.items() if site == last or not gap.closed]
        return min(ends)[1] if ends else None

    for _ in range(_TRIES_A_WALK * (len(waiting) + 1)):
        if not waiting:
            paths = paths.copy()
            for gap, walk in zip(gaps, walks, strict=True):
                paths[gap.times, gap.qubit] = walk
            return paths
        gap = gaps[index := waiting.popleft()]
        for slot in _slots(gap, walks[index]):
            users[slot].discard(index)
        if (found := cheapest(gap, walks[index][0], walks[index][-1])) is None:
            return None
        walks[index] = found
        for slot in sorted(_slots(gap, found)):
            grudges[slot] += _GRUDGE * len(users[slot])
            waiting += sorted(users[slot].difference(waiting))
            users[slot].add(index)
    return None


@lru_cache(maxsize=1)  # One patch is tried in many places.
def _gaps(meets: bytes, layers: int) -> list[Gap]:
    return list(gaps_of(np.frombuffer(meets, bool).reshape(layers, -1)))


def _slots(gap: Gap, walk: list[Vector]) -> set[Slot]:
    return {(layer, site) for step, layer in enumerate(gap.layers) for site in walk[step : step + 2]}
