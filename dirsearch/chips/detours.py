"""A round with detours, in which every gate runs as early as its own qubits allow."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from functools import cache
from itertools import zip_longest
from typing import NamedTuple

import stim

from dirsearch.chips.detour_gates import Detour, Gate, detours_along, soonest_done
from dirsearch.circuits.native import one_qubit_cliffords
from dirsearch.codes.schedule import TWO_QUBIT_GATES, Extraction, Layer, Round

Ways = Mapping[tuple[int, int], Sequence[tuple[int, int]]]  # Round a dead coupler from a to b: by c and then d.


class _Beat(NamedTuple):
    """A one-qubit gate on some sites, and then a layer of two-qubit gates."""

    turns: dict[int, str]
    gates: defaultdict[str, list[int]]


def with_detours(extraction: Extraction, x_checks: int, ways: Ways) -> tuple[Extraction, set[tuple[int, ...]]]:
    """Also returns the paths that were taken. A backward round undoes the forward one, gate by gate."""
    forward, backward = extraction.cycle
    scheduler, paths = _Scheduler(), set()
    for step in soonest_done(list(_steps(forward, x_checks, ways)), len(extraction.positions)):
        if isinstance(step, Gate):
            scheduler.add(*step)
        else:
            scheduler.detour(step)
            paths.add(min(step.path, step.path[::-1]))
    layers = _layers(scheduler.beats)
    undone = [[(_inverse(name), sites[::-1]) for name, sites in layer] for layer in reversed(layers)]
    cycle = forward._replace(layers=layers), backward._replace(layers=undone)
    return extraction._replace(cycle=cycle), paths


def _steps(forward: Round, x_checks: int, ways: Ways) -> Iterator[Gate | list[Detour]]:
    """A gate starts at an ancilla or a routing qubit. With H round it, a Z-ancilla is the target of a CX."""
    empty, z_ancillas = set(forward.routing_before), set(forward.ancillas_before[x_checks:])
    for layer in forward.layers:
        gates = [Gate(name, a, b) for name, sites in layer for a, b in zip(sites[::2], sites[1::2], strict=True)]
        for gate in sorted(gates, key=lambda gate: gate[1:] in ways):
            _, a, b = gate
            if (a, b) in ways:
                direction = -1 if a in empty or a in z_ancillas else 1
                paths = ((a, c, d, b)[::direction] for c, d in ways[a, b])
                yield [detour for path in paths for detour in detours_along(path, empty, z_ancillas)]
            else:
                yield gate
            _exchange(empty, a, b)
            _exchange(z_ancillas, a, b)


def _exchange(held: set[int], a: int, b: int) -> None:
    if (a in held) != (b in held):
        held ^= {a, b}


def side_by_side(rounds: Sequence[Sequence[Layer]], is_backward: bool) -> list[Layer]:
    """The layers of circuits on different qubits. A short one waits where it is furthest from the readout."""
    step, beats = -1 if is_backward else 1, []
    for together in zip_longest(*(_beats(layers[::step]) for layers in rounds)):
        beats.append(beat := _new_beat())
        for turns, gates in filter(None, together):
            beat.turns.update(turns)
            for name, sites in gates.items():
                beat.gates[name] += sites
    return _layers(beats)[::step]


def depth_of(round_: Round) -> int:
    """In layers of two-qubit gates."""
    return len(round_.two_qubit_layers)


def _new_beat() -> _Beat:
    return _Beat({}, defaultdict(list))


def _layers(beats: Sequence[_Beat]) -> list[Layer]:
    layers: list[Layer] = []
    for beat in beats:
        turns = defaultdict(list)
        for site, name in sorted(beat.turns.items()):
            turns[name].append(site)
        turns.pop("I", None)
        layers += sorted(turns.items()), sorted(beat.gates.items())
    return list(filter(None, layers))


def _beats(layers: Sequence[Layer]) -> list[_Beat]:
    beats = [_new_beat()]
    for layer in layers:
        if layer[0][0] in TWO_QUBIT_GATES:
            beats[-1].gates.update(layer)
            beats.append(_new_beat())
        else:
            beats[-1].turns.update((site, name) for name, sites in layer for site in sites)
    return beats


@cache
def _inverse(name: str) -> str:
    """That of a CXSWAP or a CZSWAP is the same gate, with its sites reversed."""
    return name if name in TWO_QUBIT_GATES else stim.gate_data(name).inverse.name


@cache
def _product(first: str, second: str) -> str:
    gates = one_qubit_cliffords()
    both = gates[first].then(gates[second])
    return next(name for name, tableau in gates.items() if tableau == both)


class _Scheduler:
    def __init__(self) -> None:
        self.free_from, self.beats = defaultdict[int, int](int), [_new_beat()]

    def detour(self, detour: Detour) -> None:
        self._turn("H", *detour.z_ancillas)
        for gate in detour.gates:
            self._cx(gate.control, gate.target) if gate.name == "CX" else self.add(*gate)
        _exchange(moved := set(detour.z_ancillas), detour.path[0], detour.path[-1])
        self._turn("H", *moved)

    def _cx(self, control: int, target: int) -> None:
        """Between a CXSWAP and its inverse, S acts on the parity of the two. That is CZ, up to S on each."""
        self._turn("H", target)
        self.add("CXSWAP", control, target)
        self._turn("S", control)
        self.add("CXSWAP", target, control)
        self._turn("S_DAG", control, target)
        self._turn("H", target)

    def add(self, name: str, a: int, b: int) -> None:
        at = max(self.free_from[a], self.free_from[b])
        self.beats += [_new_beat() for _ in range(len(self.beats), at + 2)]
        self.beats[at].gates[name] += a, b
        self.free_from[a] = self.free_from[b] = at + 1

    def _turn(self, name: str, *sites: int) -> None:
        for site in sites:
            turns = self.beats[self.free_from[site]].turns
            turns[site] = _product(turns.get(site, "I"), name)
