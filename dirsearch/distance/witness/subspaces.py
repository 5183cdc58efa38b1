"""Light errors are often fixed by some symmetries, or lie in a few orbits. Either makes a much smaller problem."""

from functools import cached_property

import numpy as np

from dirsearch.distance import tuning
from dirsearch.distance.witness.descents import Descents
from dirsearch.distance.witness.method import Arm, Attempt, Goal, Portfolio
from dirsearch.parity.columns import Columns, Lists
from dirsearch.parity.reduce import without_repeated_checks
from dirsearch.parity.symmetry import orbit_labels

_STEPS_TO_AN_ELEMENT = 12
_MOST_SUBSPACES = 40


class _Subspace:
    """The sums of whole classes of columns. A column whose class is -1 is left out."""

    def __init__(self, columns: Columns, classes: np.ndarray, seed: int) -> None:
        self.classes, sizes = classes, np.bincount(classes[classes >= 0])
        checks, logicals = (
            _summed(lists, classes, len(sizes), height)
            for lists, height in ((columns.checks, columns.check_count), (columns.logicals, columns.logical_count))
        )
        small = columns._replace(checks=checks, logicals=logicals).without_empty_rows()
        self.is_empty = not small.logical_count
        self.descents = Descents(without_repeated_checks(small), seed, sizes)

    def least_nodes(self, goal: Goal) -> float:
        return self.descents.least_nodes(goal)

    def attempt(self, goal: Goal, nodes: float) -> Attempt:
        found, spent = self.descents.attempt(goal._replace(best=None), nodes)
        return Attempt(None if found is None else np.flatnonzero(np.isin(self.classes, found)), spent)


def _summed(lists: Lists, classes: np.ndarray, count: int, height: int) -> Lists:
    owners = classes[lists.owners()]
    entries, times = np.unique((owners * height + lists.items)[owners >= 0], return_counts=True)
    odd = entries[times % 2 == 1]
    return Lists.of(np.bincount(odd // max(height, 1), minlength=count), odd % max(height, 1))


class Subspaces:
    """Draws new subspaces with a share of its time, and spends the rest on those that give light errors."""

    def __init__(self, columns: Columns, generators: np.ndarray, seed: int) -> None:
        self.columns, self.generators, self.random = columns, generators, np.random.default_rng(seed)
        self.known, self.seen = Portfolio([], tuning.MOST_DOUBT_OF_A_SUBSPACE), set[bytes]()
        self.drawing_nodes = tuning.NODES_TO_SET_UP + len(columns.checks.items) / 4
        self.on_new = self.on_known = self.misses = 0.0

    def least_nodes(self, goal: Goal) -> float:
        return 2 * self.drawing_nodes + tuning.NODES_TO_SET_UP

    def attempt(self, goal: Goal, nodes: float) -> Attempt:
        if self.known.arms and self.on_known < self.on_new * (1 + self.misses / 8):
            made = self.known.attempt(goal, nodes)
            self.on_known += made.nodes
            return made
        made = self._try_a_new_one(goal)
        self.on_new += made.nodes
        return made

    def _try_a_new_one(self, goal: Goal) -> Attempt:
        classes, self.misses = self._draw_classes(), self.misses + 1
        sizes = np.bincount(classes[classes >= 0])
        if classes.tobytes() in self.seen or not 0 < len(sizes) < len(classes) or sizes.min() >= goal.upper:
            return Attempt(None, self.drawing_nodes / 2)
        self.seen.add(classes.tobytes())
        subspace, self.misses = _Subspace(self.columns, classes, len(self.seen)), 0
        if subspace.is_empty:
            return Attempt(None, self.drawing_nodes)
        witness, spent = subspace.attempt(goal, 0)
        if witness is not None:
            self.known.arms.append(Arm(subspace, spent=spent, lightest=len(witness)))
            self.known.arms.sort(key=lambda arm: arm.lightest)
            del self.known.arms[_MOST_SUBSPACES:]
        return Attempt(witness, spent + self.drawing_nodes)

    def _draw_classes(self) -> np.ndarray:
        random, size = self.random, self.columns.size
        kind = random.choice(["fixed", "fixed", "lopsided", "both"])
        classes = np.arange(size)
        if kind != "lopsided":
            subgroup = [self._power(self._element()) for _ in range(random.choice([1, 1, 1, 2]))]
            classes = orbit_labels(np.array(subgroup))
        if kind != "fixed":
            # The whole group may join the halves that an error tells apart.
            blocks = self._orbits if random.random() < 0.5 else orbit_labels(self._element()[None])
            classes = np.where((random.random(size) < random.uniform(0.3, 0.9))[blocks], classes, -1)
        names = np.unique(classes[classes >= 0])
        return np.where(classes >= 0, np.searchsorted(names, classes), -1)

    @cached_property
    def _orbits(self) -> np.ndarray:
        return orbit_labels(self.generators)

    @cached_property
    def _elements(self) -> list[np.ndarray]:
        return [*self.generators, *self.generators, np.arange(self.columns.size)]

    def _element(self) -> np.ndarray:
        """By product replacement."""
        elements = self._elements
        for first, offset in self.random.integers([len(elements), len(elements) - 1], size=(_STEPS_TO_AN_ELEMENT, 2)):
            elements[first] = elements[first][elements[(first + 1 + offset) % len(elements)]]
        return elements[first]

    def _power(self, element: np.ndarray) -> np.ndarray:
        """One of a random order, among those that divide the element's."""
        order = int(np.lcm.reduce(np.unique(np.bincount(orbit_labels(element[None])))[1:], initial=1))
        divisors = [one for one in range(1, min(order, 1_000)) if order % one == 0] or [1]
        exponent, power = int(self.random.choice(divisors)), np.arange(len(element))
        while exponent:
            power, element, exponent = element[power] if exponent & 1 else power, element[element], exponent >> 1
        return power
