"""Chooses the slots' logical operators so that a program's products are likely to keep the distance."""

import random
from collections import defaultdict
from collections.abc import Callable, Iterable
from itertools import cycle, permutations

from dirsearch.base import gf2
from dirsearch.logic.staircase import Joint, Operation
from dirsearch.logic.surgery import Surgery

_MOST_SETS_PRICED = 20_000  # A few seconds. A program with more products than that gains little from one basis.
_NO_GAIN = 1e-6  # Above rounding.

Price = Callable[[Joint, int, int], float]  # Of a product, and the gap's checks that would measure it.


def rebased(surgery: Surgery, operations: Iterable[Operation], price: Price) -> tuple[int, ...]:
    """Adds one slot's X operator to another's, and so the second's Z to the first's, while that lowers the price."""
    operators, k = list(surgery.x_operators), surgery.tiles.k
    singles = [(joint, products[0]) for joint, products in operations if len(products) == 1]
    joints = dict.fromkeys(joint for joint, _ in singles)
    of_slots = {joint: [surgery.set_for(joint, 1 << slot) for slot in range(k)] for joint in joints}
    sets, holding = [surgery.set_for(*single) for single in singles], defaultdict(list)
    for at, (joint, mask) in enumerate(singles):
        for slot in gf2.set_bits(mask):
            holding[joint.basis, slot].append((at, joint))
    prices = [price(*single, own) for single, own in zip(singles, sets, strict=True)]
    moves, priced, since_the_last_gain = list(permutations(range(k), 2)), 0, 0
    for target, source in cycle(moves):
        if (since_the_last_gain := since_the_last_gain + 1) > len(moves) or priced > _MOST_SETS_PRICED:
            break
        ends = {"X": (target, source), "Z": (source, target)}
        changes = {
            at: sets[at] ^ of_slots[joint][added]
            for basis, (changed, added) in ends.items()
            for at, joint in holding[basis, changed]
        }
        gain = sum(prices[at] for at in changes)
        for at, new in changes.items():
            gain, priced = gain - price(*singles[at], new), priced + 1
            if gain <= _NO_GAIN:
                break
        if gain > _NO_GAIN:
            since_the_last_gain, operators[target] = 0, operators[target] ^ operators[source]
            for at, new in changes.items():
                sets[at], prices[at] = new, price(*singles[at], new)
            for joint, own in of_slots.items():
                own[ends[joint.basis][0]] ^= own[ends[joint.basis][1]]
    return tuple(operators)


def mixed(operators: list[int], seed: int) -> tuple[int, ...]:
    """Another basis of their span. The seed 0 leaves them as they are."""
    shuffler = random.Random(seed)
    for _ in range(len(operators) ** 2 * bool(seed and len(operators) > 1)):
        target, source = shuffler.sample(range(len(operators)), 2)
        operators[target] ^= operators[source]
    return tuple(operators)
