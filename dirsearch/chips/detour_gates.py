"""The circuits that take a gate round the other three sides of a square, and the choice among them.

A detour works on the path of four sites. With H round each Z-ancilla, all its gates are CXSWAP or CX, so its faults are
still of X or of Z. A CX takes two iSWAP gates. Plain swaps would take 13 of those, where these take at most 10.
"""

from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

# "01" is CXSWAP from site 0 to site 1, and "0>1" is CX. Each circuit does CXSWAP from site 0 to site 3, or just a move
# if site 3 is in |0>. The keys are the sites that are in |0>. The first of each is as shallow as any can be. The others
# have fewer gates, or need some site later or leave it sooner. Of those with its timing, each spreads its faults least.
DETOURS = {
    (): (
        "01 32 21 1>0 2>3 21 10 23",
        "10 2>1 23 12 01 1>2 32",
        "32 2>1 01 12 23 1>2 10",
        "01 12 01 32 2>1 10 32 21 10",
        "23 12 10 23 2>1 10 32 21 32",
        "01 21 01 23 12 01 23 21 23 21",
        "12 10 12 10 23 12 01 32 12 32",
        "12 32 12 01 32 12 10 23 12 10",
        "23 21 01 23 12 01 23 21 01 21",
    ),
    (1,): ("10 21 23 12 01 2>3", "10 2>1 23 12 01 32", "10 32 12 23 1>2 01", "10 3>2 12 23 21 01"),
    (2,): ("23 21 01 12 0>1 32", "10 23 12 01 1>2 32", "23 2>1 01 12 10 32", "1>0 23 12 01 21 32"),
    (1, 2): ("10 23 12 01 32",),
    (3,): (
        "01 32 12 1>0 2>3 12 10 23",
        "32 12 10 32 21 32 12 01",
        "01 32 21 10 2>3 2>1 23",
        "1>0 32 21 10 32 21 32 12",
    ),
    (1, 3): ("10 23 21 32 12",),
    (2, 3): ("12 10 21 01 32",),
    (1, 2, 3): ("10 21 32",),
}
_SWEEPS = 2  # A third seldom saves a layer.


class Gate(NamedTuple):
    name: str
    control: int
    target: int

    @property
    def layers(self) -> int:
        return 2 if self.name == "CX" else 1


class Detour(NamedTuple):
    """`z_ancillas` are the sites of its path that hold one at its start."""

    path: tuple[int, ...]
    gates: list[Gate]
    z_ancillas: set[int]


@cache
def gates_in(text: str) -> list[Gate]:
    return [Gate("CX" if ">" in word else "CXSWAP", int(word[0]), int(word[-1])) for word in text.split()]


def detours_along(path: tuple[int, ...], empty: set[int], z_ancillas: set[int]) -> list[Detour]:
    texts = DETOURS[tuple(at for at, site in enumerate(path) if site in empty)]
    circuits = ([Gate(name, path[a], path[b]) for name, a, b in gates_in(text)] for text in texts)
    return [Detour(path, gates, z_ancillas.intersection(path)) for gates in circuits]


def soonest_done(steps: Sequence[Gate | list[Detour]], sites: int) -> list[Gate | Detour]:
    """Takes one detour of each list, so that the chains of gates through its sites are short.

    What follows a detour is taken from the sweep before.
    """
    taken: list[Gate | Detour] = [step if isinstance(step, Gate) else step[0] for step in steps]
    for _ in range(_SWEEPS):
        left, tails = [0] * sites, {}
        for at, step in reversed(list(enumerate(steps))):
            if not isinstance(step, Gate):
                tails[at] = {site: left[site] for detour in step for site in detour.path}
            _run(_gates(taken[at])[::-1], left)
        times = [0] * sites
        for at, step in enumerate(steps):
            if not isinstance(step, Gate):
                taken[at] = min(step, key=lambda detour: _chains(detour, times, tails[at]))
            _run(_gates(taken[at]), times)
    return taken


def _gates(step: Gate | Detour) -> list[Gate]:
    return [step] if isinstance(step, Gate) else step.gates


def _run(gates: list[Gate], times: list[int] | dict[int, int]) -> None:
    for gate in gates:
        times[gate.control] = times[gate.target] = max(times[gate.control], times[gate.target]) + gate.layers


def _chains(detour: Detour, before: list[int], tails: dict[int, int]) -> tuple[list[int], int]:
    """The longest chain through each site, longest first, and then its iSWAP gates."""
    _run(detour.gates, times := {site: before[site] for site in tails})
    chains = sorted((times[site] + tail for site, tail in tails.items()), reverse=True)
    return chains, sum(gate.layers for gate in detour.gates)
