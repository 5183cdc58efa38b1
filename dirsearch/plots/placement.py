"""A chip in its own coordinates, with the copies of a code on it."""

import math
from collections.abc import Sequence
from itertools import product
from typing import Any

import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from dirsearch.chips.chip import Chip, beside
from dirsearch.chips.placed import OnChip
from dirsearch.geometry.word import Vector
from dirsearch.plots.style import COLOURS, panels

_IDLE, _USED, _DEAD, _DETOUR = "#dcdcdc", "#9a9a9a", "#000000", "#1a9850"
_MOST_SHARE_MARKED = 0.15  # With more couplers missing than that, the chip was made without them.


def draw_placement(copies: Sequence[OnChip]) -> Figure:
    """Qubits are shown where they start a forward round."""
    chip, first = copies[0].chip, copies[0]
    pitch = math.dist(*(chip.point(*site) for site in chip.couplers[0]))
    extent = np.ptp([chip.point(*site) for site in chip.numbers], axis=0)
    figure, (axes,), unit = panels(extent / pitch + 2, 1, has_labels=False)

    def dots(sites: Sequence[Vector], size: float, label: str, **style: Any) -> None:
        if sites:
            x, y = np.transpose([chip.point(*site) for site in sites])
            axes.scatter(x, y, s=(size * unit) ** 2, label=label, zorder=3, **style)

    def lines(paths: Sequence[Sequence[Vector]], width: float, label: str | None, **style: Any) -> None:
        if segments := [[chip.point(*site) for site in path] for path in paths]:
            axes.add_collection(LineCollection(segments, linewidths=width * unit, label=label, **style))

    roles, used = _roles(copies), {pair for copy in copies for pair in _couplers(copy)}
    lines(sorted(set(chip.couplers) - used), 0.05, None, colors=_IDLE, zorder=1)
    lines(sorted(used), 0.08, None, colors=_USED, zorder=1)
    dots(roles["data"], 0.42, "data qubit", color=COLOURS["data"])
    for basis in "XZ":
        dots(roles[basis], 0.38, f"{basis}-ancilla", color=COLOURS[basis], marker="s")
    dots(roles["routing"], 0.32, "routing qubit", color="white", edgecolors=COLOURS["routing"])
    dots(sorted(set(chip.numbers).difference(*roles.values())), 0.25, "live and unused", color=_IDLE)
    dots(_dead_sites(chip), 0.6, "dead qubit", color=_DEAD, marker="x", linewidths=0.1 * unit)
    is_sparse = len(chip.missing_couplers) > _MOST_SHARE_MARKED * len(chip.couplers)
    dead = [pair for pair in chip.missing_couplers if pair in chip.dead or not is_sparse]
    lines(dead, 0.18, "dead coupler", colors=_DEAD, linestyles=(0, (1, 0.5)), zorder=2)
    lines([detour for copy in copies for detour in copy.detours], 0.2, "detour", colors=_DETOUR, zorder=2)
    for number, copy in enumerate(copies, 1):
        x, y = np.mean([chip.point(*site) for site in copy.extraction().positions], axis=0)
        box = {"boxstyle": "round", "facecolor": "white", "edgecolor": COLOURS["data"], "alpha": 0.85}
        axes.text(x, y, f"{number}{', rerouted' * copy.is_rerouted}", ha="center", va="center", bbox=box, size=9)
    legend = figure.legend(loc="outside lower center", ncols=4, frameon=False, fontsize=9)
    for handle in legend.legend_handles:
        handle.set(**{"sizes": [40], "linewidth": 1} if hasattr(handle, "set_sizes") else {"linewidth": 3})  # type: ignore[union-attr]
    count = f"{len(copies)} {'copy' if len(copies) == 1 else 'copies'} of [[{first.n},{first.logicals('Z').shape[0]}]]"
    figure.suptitle(f"{first.id}\n{count} on a chip of {len(chip):,} live qubits", size=10)
    return figure


def _roles(copies: Sequence[OnChip]) -> dict[str, list[Vector]]:
    roles = {role: list[Vector]() for role in ("data", "X", "Z", "routing")}
    for copy in copies:
        (sites, cycle), x_checks = copy.extraction(), copy.hx.shape[0]
        ancillas = cycle[0].ancillas_before
        groups = cycle[-1].data_after, ancillas[:x_checks], ancillas[x_checks:], cycle[0].routing_before
        for role, group in zip(roles.values(), groups, strict=True):
            role += map(sites.__getitem__, group)
    return roles


def _couplers(copy: OnChip) -> list[tuple[Vector, Vector]]:
    sites, cycle = copy.extraction()
    return [(min(sites[a], sites[b]), max(sites[a], sites[b])) for a, b in cycle[0].pairs.tolist()]


def _dead_sites(chip: Chip) -> list[Vector]:
    """Those that the file calls dead, and holes that it leaves among live ones."""
    return [
        (x, y)
        for x, y in product(range(chip.width), range(chip.height))
        if (x, y) not in chip.numbers and (((x, y),) in chip.dead or len(beside((x, y)) & chip.numbers.keys()) >= 3)
    ]
