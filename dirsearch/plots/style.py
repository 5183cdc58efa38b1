"""What the pictures of tori and of flat chips share."""

from math import ceil

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from dirsearch.base.errors import InputError
from dirsearch.circuits.explain import Fault, explain_witness
from dirsearch.circuits.memory import memory_circuit
from dirsearch.codes.schedule import CodeWithSchedule
from dirsearch.distance.result import Distance
from dirsearch.plots.files import Picture

COLOURS = {"X": "#d1495b", "Z": "#2a6fbb", "data": "#3c3c3c", "routing": "#8a8a8a", "fault": "#c77c00"}
LABELLED_VIEWS = ("chip", "logical", "faults")
_INCHES_A_UNIT, _LEAST_INCHES_FOR_LABELS = 0.36, 0.27  # The second gives labels of 7 points.
_PAGE_INCHES, _MOST_INCHES = (16, 14), 60


def panels(extent: np.ndarray, count: int, has_labels: bool) -> tuple[Figure, list[Axes], float]:
    """A figure with `count` panels of this width and height in lattice units; and the unit, in points.

    A figure with labels outgrows the page rather than make them too small to read.
    """
    width, height = extent
    columns = min(range(1, count + 1), key=lambda across: max(across * width / 1.4, ceil(count / across) * height))
    rows = ceil(count / columns)
    inches = min(_INCHES_A_UNIT, _PAGE_INCHES[0] / (columns * width), _PAGE_INCHES[1] / (rows * height))
    if has_labels:
        inches = max(inches, min(_LEAST_INCHES_FOR_LABELS, _MOST_INCHES / max(extent)))
    figure = Picture(max(6.5, columns * width * inches + 0.4), rows * (height * inches + 0.3) + 1)
    all_axes = [figure.add_subplot(rows, columns, index + 1, aspect="equal") for index in range(count)]
    for axes in all_axes:
        axes.spines[:].set_visible(False)
        axes.locator_params(integer=True)
        axes.tick_params(labelsize=7, colors="#777777", length=2)
    return figure, all_axes, 72 * inches


def add_legend(figure: Figure, with_routing: bool = False) -> None:
    axes = figure.axes[0]
    handles = [
        axes.scatter([], [], s=40, color=COLOURS[kind], marker="o" if kind == "data" else "s", label=name)
        for kind, name in (("data", "data qubit"), ("X", "X-ancilla"), ("Z", "Z-ancilla"))
    ]
    if with_routing:
        handles.append(axes.scatter([], [], s=30, color="white", edgecolors=COLOURS["routing"], label="routing qubit"))
    figure.legend(handles=handles, loc="outside lower center", ncols=len(handles), frameon=False, fontsize=9)


def logical_witness(code: CodeWithSchedule, time_limit: float | None) -> tuple[Distance, str]:
    """The code's distance, with a witness, and a caption for it."""
    from dirsearch.analysis.distances import code_distance

    d = _with_witness(code, code_distance(code, time_limit=time_limit))
    return d, f"A {'lightest ' * d.exact}logical operator: d = {d}"


def fault_witness(code: CodeWithSchedule, time_limit: float | None) -> tuple[list[Fault], str]:
    from dirsearch.analysis.distances import circuit_distance

    d_circ = _with_witness(code, circuit_distance(code, time_limit=time_limit))
    circuit = memory_circuit(code, rounds=code.circuit_rounds, basis=d_circ.sector or "X")
    caption = f"The faults of a witness, at their hardware positions, with their ticks: d_circ = {d_circ}"
    return explain_witness(circuit, d_circ.witness or ()), caption


def _with_witness(code: CodeWithSchedule, distance: Distance | None) -> Distance:
    if distance is None:
        raise InputError(f"{code} has k = 0, so it has no logical error to draw")
    if distance.witness is None:
        raise InputError("no witness was found in time; raise the time limit")
    return distance
