"""Pictures of a compiled program: its patches and gaps in one step, and its steps through time."""

import textwrap
from typing import Any

import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from dirsearch.base import gf2
from dirsearch.base.limits import require_between
from dirsearch.codes.css import BASES
from dirsearch.logic.staircase import Operation
from dirsearch.logic.timetable import Timetable
from dirsearch.plots.files import Picture
from dirsearch.plots.style import COLOURS, panels

_GAP_DATA, _UNUSED = "#e0a030", "#d5d5d5"
_INCHES_A_STEP, _MOST_STEPS_LABELLED, _MOST_SLOTS_NAMED = 0.9, 24, 4


def draw_layout(timetable: Timetable, step: int | None) -> Figure:
    """Qubits are shown where they start a forward round. Steps count from 1."""
    step = next((at for at, one in enumerate(timetable.steps, 1) if one.actions), 1) if step is None else step
    require_between("the step", step, 1, len(timetable.steps))
    hardware, operations = timetable.hardware, [action.operation for action in timetable.steps[step - 1].actions]
    positions, (forward, backward) = hardware.extraction()
    points = np.array(positions if hardware.chip is None else [hardware.chip.point(*site) for site in positions])
    starts = points[[*backward.data_after, *forward.ancillas_before]]
    couplers = points[forward.pairs]
    pitch = np.linalg.norm(couplers[0, 0] - couplers[0, 1])
    figure, (axes,), unit = panels(np.ptp(points, axis=0) / pitch + 2, 1, has_labels=False)
    axes.add_collection(LineCollection(list(np.unique(couplers, axis=0)), colors=_UNUSED, linewidths=0.06 * unit))

    def dots(places: np.ndarray, size: float, label: str, **style: Any) -> None:
        if len(places):
            x, y = places.T
            axes.scatter(x, y, s=(size * unit) ** 2, label=label, linewidths=0.07 * unit, zorder=3, **style)

    on = [check for operation in operations for check in timetable.surgery.switching(operation).on]
    dots(starts[np.concatenate([patch.data for patch in hardware.patches])], 0.4, "patch data", color=COLOURS["data"])
    dots(starts[[*hardware.held["X"], *hardware.held["Z"]]], 0.4, "gap data", color=_GAP_DATA)
    dots(points[list(forward.routing_before)], 0.22, "routing qubit", color=_UNUSED)
    ancillas = np.split(np.arange(hardware.n, len(starts)), [hardware.checks("X").shape[0]])
    for basis, own in zip(BASES, ancillas, strict=True):
        colour, is_on, is_switch = COLOURS[basis], np.isin(own, on), np.isin(own, hardware.switches)
        dots(starts[own[~is_switch]], 0.3, f"{basis} check", color=colour, marker="s", alpha=0.5)
        dots(starts[own[is_switch & ~is_on]], 0.3, f"{basis} check, off", color="white", edgecolors=colour, marker="s")
        dots(starts[own[is_on]], 0.62, f"{basis} check, switched on", color=colour, marker="s")
    for number, patch in enumerate(hardware.patches):
        box = {"boxstyle": "round", "facecolor": "white", "edgecolor": COLOURS["data"]}
        x, y = starts[patch.data].mean(axis=0)
        axes.text(x, y, f"patch {number}", ha="center", va="center", bbox=box, size=9)
    legend = figure.legend(loc="outside lower center", ncols=5, frameon=False, fontsize=9)
    for handle in legend.legend_handles:
        handle.set(sizes=[40], linewidths=1)  # type: ignore[union-attr]
    doing = textwrap.shorten("measures " + "; ".join(map(str, operations)) if operations else "idles", 110)
    figure.suptitle(f"{hardware.tiles.patch.id}, on {len(points):,} qubits\nStep {step} {doing}", size=10)
    return figure


def draw_timeline(timetable: Timetable) -> Figure:
    steps, patches = timetable.steps, timetable.hardware.staircase.patches
    figure = Picture(
        2 + _INCHES_A_STEP * np.clip(len(steps), 5, _MOST_STEPS_LABELLED * 0.7), 1.6 + 0.6 * min(patches, 20)
    )
    axes, has_labels = figure.add_subplot(), len(steps) <= _MOST_STEPS_LABELLED
    axes.hlines(range(patches), 0.5, len(steps) + 0.5, color=_UNUSED, zorder=0)
    for basis in BASES:
        own = [(at, one.operation) for at, step in enumerate(steps, 1) for one in step.actions]
        own = [(at, operation) for at, operation in own if operation.joint.basis == basis]
        heights = [len(operation.joint.patches) - 0.3 for _, operation in own]
        bottoms = [operation.joint.patches[0] - 0.35 for _, operation in own]
        axes.bar([at for at, _ in own], heights, 0.8, bottoms, color=COLOURS[basis])
        for at, operation in own if has_labels else ():
            middle = float(np.mean(operation.joint.patches))
            axes.text(at, middle, _label(operation), color="white", ha="center", va="center", size=8)
    for at, step in enumerate(steps, 1):
        read = {patch: readout.basis for patch, readout in step.read.items()}
        for bases, shift, marker in ((step.prepared, -0.46, ">"), (read, 0.46, "D")):
            colours = [COLOURS[basis] for basis in bases.values()]
            if bases:
                axes.scatter([at + shift] * len(bases), list(bases), 36, colours, marker=marker, edgecolors="white")
    handles: list[Any] = [Patch(color=COLOURS[basis], label=f"{basis} basis") for basis in BASES]
    for marker, label in ((">", "patch prepared"), ("D", "patch read out")):
        handles.append(axes.scatter([], [], color=COLOURS["data"], marker=marker, label=label))
    figure.legend(handles=handles, loc="outside lower center", ncols=4, frameon=False, fontsize=9)
    axes.set(xlabel=f"step, of {timetable.rounds} rounds each", ylabel="patch", ylim=(patches - 0.4, -0.6))
    axes.locator_params(integer=True, min_n_ticks=1)
    axes.spines[["top", "right"]].set_visible(False)
    figure.suptitle("The product that each step measures, by the numbers of its slots", size=10)
    return figure


def _label(operation: Operation) -> str:
    (basis, patches), slots = operation.joint, list(gf2.set_bits(operation.products[0]))
    if len(operation.products) > 1:
        return f"all\n{basis * 2}"
    named = ",".join(map(str, slots)) if len(slots) <= _MOST_SLOTS_NAMED else f"{len(slots)} slots"
    return f"{basis * len(patches)}\n{named}"
