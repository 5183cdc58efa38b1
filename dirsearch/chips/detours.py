"""Takes a gate round the other three sides of a square, and runs every gate as early as its own qubits allow.

A detour works on the path of four sites. With H round each Z-ancilla, all its gates are CXSWAP, so its faults are
still of X or of Z. Plain swaps would take 13 iSWAP gates, where these take at most 10.
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from itertools import zip_longest
from typing import NamedTuple

from dirsearch.codes.schedule import Extraction, Layer, Round

# Layers of (control, target). They do CXSWAP from site 0 to site 3, or just a move if site 3 is in |0>. The keys are
# the sites that are in |0>. Of the shallowest circuits, each spreads its faults least.
DETOURS = {
    (): "01 | 21 | 01 23 | 12 | 01 23 | 21 | 23 | 21",
    (1,): "10 | 21 | 32 | 12 | 23 | 21 | 01 32",
    (2,): "10 23 | 21 | 01 | 12 | 10 | 21 | 32",
    (1, 2): "10 23 | 12 | 01 32",
    (3,): "23 | 12 | 10 | 21 | 10 32 | 12 | 10",
    (1, 3): "10 23 | 21 | 32 | 12",
    (2, 3): "12 | 10 | 21 | 01 32",
    (1, 2, 3): "10 | 21 | 32",
}

Ways = Mapping[tuple[int, int], Sequence[tuple[int, int]]]  # Round a dead coupler from a to b: by c and then d.


class _Beat(NamedTuple):
    """H on some sites, and then a layer of two-qubit gates."""

    turned: set[int]
    gates: defaultdict[str, list[int]]


def with_detours(extraction: Extraction, x_checks: int, ways: Ways) -> tuple[Extraction, set[tuple[int, ...]]]:
    """Also returns the paths that were taken. A backward round undoes the forward one, gate by gate."""
    forward, backward = extraction.cycle
    scheduler = _Scheduler(forward, x_checks)
    for layer in forward.layers:
        gates = [(name, a, b) for name, sites in layer for a, b in zip(sites[::2], sites[1::2], strict=True)]
        for name, a, b in sorted(gates, key=lambda gate: gate[1:] in ways):
            scheduler.detour(a, b, ways[a, b]) if (a, b) in ways else scheduler.add(name, a, b)
            scheduler.swap(a, b)
    layers = _layers(scheduler.beats)
    undone = [[(name, sites[::-1]) for name, sites in layer] for layer in reversed(layers)]
    cycle = forward._replace(layers=layers), backward._replace(layers=undone)
    return extraction._replace(cycle=cycle), scheduler.paths


def side_by_side(rounds: Sequence[Sequence[Layer]], is_backward: bool) -> list[Layer]:
    """The layers of circuits on different qubits. A short one waits where it is furthest from the readout."""
    step, beats = -1 if is_backward else 1, []
    for together in zip_longest(*(_beats(layers[::step]) for layers in rounds)):
        beats.append(beat := _new_beat())
        for turned, gates in filter(None, together):
            beat.turned.update(turned)
            for name, sites in gates.items():
                beat.gates[name] += sites
    return _layers(beats)[::step]


def depth_of(round_: Round) -> int:
    """In layers of two-qubit gates."""
    return len(round_.two_qubit_layers)


def _new_beat() -> _Beat:
    return _Beat(set(), defaultdict(list))


def _layers(beats: Sequence[_Beat]) -> list[Layer]:
    both = (([("H", sorted(beat.turned))] * bool(beat.turned), sorted(beat.gates.items())) for beat in beats)
    return [layer for pair in both for layer in pair if layer]


def _beats(layers: Sequence[Layer]) -> list[_Beat]:
    beats = [_new_beat()]
    for layer in layers:
        if layer[0][0] == "H":
            beats[-1].turned.update(layer[0][1])
        else:
            beats[-1].gates.update(layer)
            beats.append(_new_beat())
    return beats


class _Scheduler:
    def __init__(self, forward: Round, x_checks: int) -> None:
        self.empty, self.z_ancillas = set(forward.routing_before), set(forward.ancillas_before[x_checks:])
        self.free_from, self.beats, self.paths = defaultdict[int, int](int), [_new_beat()], set[tuple[int, ...]]()

    def add(self, name: str, a: int, b: int) -> None:
        at = max(self.free_from[a], self.free_from[b])
        self.beats += [_new_beat() for _ in range(len(self.beats), at + 2)]
        self.beats[at].gates[name] += a, b
        self.free_from[a] = self.free_from[b] = at + 1

    def swap(self, a: int, b: int) -> None:
        """Notes that two sites have exchanged their states."""
        for held in (self.empty, self.z_ancillas):
            if (a in held) != (b in held):
                held ^= {a, b}

    def detour(self, a: int, b: int, ways: Sequence[tuple[int, int]]) -> None:
        """`a` has an ancilla or a routing qubit. With H round it, a Z-ancilla is the target of a CX from its data."""
        is_reversed = a in self.empty or a in self.z_ancillas
        path = min(((b, d, c, a) if is_reversed else (a, c, d, b) for c, d in ways), key=self._finish)
        self.paths.add(min(path, path[::-1]))
        self._turn([site for site in path if site in self.z_ancillas])
        for control, target in self._gates(path):
            self.add("CXSWAP", control, target)
        self._turn([{a: b, b: a}.get(site, site) for site in path if site in self.z_ancillas])

    def _gates(self, path: tuple[int, ...]) -> list[tuple[int, int]]:
        text = DETOURS[tuple(at for at, site in enumerate(path) if site in self.empty)]
        return [(path[int(gate[0])], path[int(gate[1])]) for gate in text.replace("|", "").split()]

    def _finish(self, path: tuple[int, ...]) -> int:
        times = {site: self.free_from[site] for site in path}
        for a, b in self._gates(path):
            times[a] = times[b] = max(times[a], times[b]) + 1
        return sum(times.values())

    def _turn(self, sites: list[int]) -> None:
        for site in sites:
            self.beats[self.free_from[site]].turned.symmetric_difference_update({site})
