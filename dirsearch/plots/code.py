"""Pictures of one code. A torus is drawn here, and any other code as a flat chip."""

from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from dirsearch.base.errors import InputError
from dirsearch.chips.chip import Chip
from dirsearch.chips.placed import OnChip, Together, place
from dirsearch.chips.reading import read_chip
from dirsearch.codes.css import BASES
from dirsearch.codes.directional import DirectionalCode
from dirsearch.codes.schedule import CodeWithSchedule
from dirsearch.geometry.coupling import coupler_directions
from dirsearch.logic.compiler import CompiledProgram
from dirsearch.plots.canvas import Canvas, extent
from dirsearch.plots.chip import draw_chip
from dirsearch.plots.placement import draw_placement
from dirsearch.plots.program import draw_layout, draw_timeline
from dirsearch.plots.style import COLOURS, LABELLED_VIEWS, add_legend, fault_witness, logical_witness, panels

VIEWS = ("torus", "chip", "schedule", "couplers", "logical", "faults")


def draw(
    code: CodeWithSchedule | CompiledProgram | Sequence[OnChip],
    view: str | None = None,
    *,
    time_limit: float | None = None,
    step: int | None = None,
    chip: Chip | str | Path | Sequence[str | Path] | None = None,
    copies: int | None = None,
) -> Figure:
    """A picture of a code, of its copies on a chip, or of a compiled program, as a matplotlib figure.

    Args:
        code: A code, what `place` returns, or what `compile_program` returns.
        view: For a code, the default shows the qubits and two stabilisers, and is called "torus" or "chip". The others
            are "schedule", "couplers", "logical" and "faults". A program has "layout" and "timeline".
        time_limit: In seconds, for the witness that "logical" and "faults" solve for.
        step: The step of a program that "layout" shows.
        chip: A chip, or what `read_chip` takes. The picture then shows copies on it or, with a view, the first alone.
        copies: How many to place on that chip. By default, all that fit.

    Examples:
        >>> import dirsearch as ds
        >>> ds.draw(ds.code_from_id("NE3N:1:18,0,4")).savefig("code.svg")
    """
    if step is not None and not (isinstance(code, CompiledProgram) and view in (None, "layout")):
        raise InputError("only the layout of a compiled program is drawn at a step")
    if isinstance(code, CompiledProgram):
        if view not in (None, "layout", "timeline"):
            raise InputError(f"unknown view {view!r}; the choices for a program are layout and timeline")
        return draw_timeline(code.timetable) if view == "timeline" else draw_layout(code.timetable, step)
    if chip is not None and isinstance(code, CodeWithSchedule):
        code = place(code, chip if isinstance(chip, Chip) else read_chip(chip), copies)
    elif chip is not None or copies is not None:
        raise InputError("a chip goes with a code that is not yet placed, and copies with a chip")
    code = code.copies if isinstance(code, Together) else code
    if not isinstance(code, CodeWithSchedule):
        if view is None:
            return draw_placement(code)
        code = code[0]
    if view not in (None, *VIEWS):
        raise InputError(f"unknown view {view!r}; the choices are {', '.join(VIEWS)}")
    painter: Any = _draw_torus if code.kind == "torus" else draw_chip
    return painter(code, "chip" if view in (None, "torus") else view, time_limit)


def _draw_torus(code: DirectionalCode, view: str, time_limit: float | None) -> Figure:
    figure, axes, unit = panels(
        extent(code.torus), code.word.weight if view == "schedule" else 1, view in LABELLED_VIEWS
    )
    canvases = [Canvas(panel, code.torus, unit) for panel in axes]
    if view == "chip":
        caption = _stabilisers(code, canvases[0])
    elif view == "schedule":
        caption = _schedule(code, canvases)
    elif view == "couplers":
        caption = _couplers(code, canvases[0])
    else:
        caption = (_logical if view == "logical" else _faults)(code, canvases[0], time_limit)
    k = code.logicals("Z").shape[0]
    figure.suptitle(f"{code.word} [[{code.n},{k}]], Layout {code.layout}, sides {code.torus.sides}\n{caption}", size=10)
    add_legend(figure)
    return figure


def _qubits(code: DirectionalCode, canvas: Canvas, shift: np.ndarray | int = 0, alpha: float = 1) -> None:
    """The ancillas have moved by `shift`, and the data qubits the opposite way."""
    canvas.dots(code.data_points - shift, 0.3, color=COLOURS["data"], alpha=alpha)
    for basis in BASES:
        canvas.dots(code.check_points(basis) + shift, 0.26, color=COLOURS[basis], marker="s", alpha=alpha)


def _stabilisers(code: DirectionalCode, canvas: Canvas) -> str:
    _qubits(code, canvas, alpha=0.45)
    moves = np.repeat(code.word.steps, 2, axis=0)[:-1]
    path = np.cumsum([(0, 0), *moves], axis=0)
    taken = np.zeros(0, int)
    # The X snake is centred in the cell. The Z snake keeps clear of it, and as near a corner as it can, to wrap round.
    for basis, spot in zip(BASES, (0.5, 0.95), strict=True):
        ancillas, is_shared = code.check_points(basis), np.isin(code.schedule(basis), taken)
        middles = canvas.wrapped(ancillas + path.mean(axis=0))
        check = np.lexsort((((middles - spot * canvas.sides.sum(axis=0)) ** 2).sum(axis=1), is_shared.sum(axis=1)))[0]
        start, taken = ancillas[check], code.schedule(basis)[check]
        canvas.steps(start + path[:-1], moves, 0.3 if basis == "X" else 0.2, color=COLOURS[basis], alpha=0.7)
        canvas.dots([start], 0.55, color=COLOURS[basis], marker="s", zorder=4)
        canvas.label(start, basis, 0.4, color="white", weight="bold")
        for layer, point in enumerate(start + path[1::2] + 0.42 * is_shared[check, :, None], 1):
            canvas.dots([point], 0.6, color=COLOURS[basis], zorder=5)
            canvas.label(point, str(layer), 0.38, color="white")
    return "An X and a Z stabiliser, with their data qubits in order. Opposite sides are glued."


def _schedule(code: DirectionalCode, canvases: list[Canvas]) -> str:
    shift = np.zeros(2, int)
    for layer, (canvas, step) in enumerate(zip(canvases, code.word.steps, strict=True)):
        for basis in BASES:
            canvas.steps(code.check_points(basis) + shift, np.array(step), 0.14, color=COLOURS[basis])
        _qubits(code, canvas, shift)
        canvas.axes.set_title(f"layer {layer + 1}: {code.word.letters[layer]}", fontsize=9)
        shift += step
    return "A forward round. Each gate entangles an ancilla with a data qubit and swaps them."


def _couplers(code: DirectionalCode, canvas: Canvas) -> str:
    directions = sorted(coupler_directions(code.word))
    for direction in directions:
        canvas.steps(code.ancilla_points, np.array(direction), 0.07, color="#777777")
    _qubits(code, canvas)
    return f"{len(directions)} couplers a qubit: a {'hexagonal' if code.connectivity == 'hex' else 'square'} grid"


def _logical(code: DirectionalCode, canvas: Canvas, time_limit: float | None) -> str:
    d, caption = logical_witness(code, time_limit)
    _qubits(code, canvas, alpha=0.45)
    points = code.data_points[list(d.witness or ())]
    canvas.dots(points, 0.7, color=COLOURS[d.sector or "X"], zorder=5)
    for point in points:
        canvas.label(point, d.sector or "X", 0.45, color="white", weight="bold")
    return caption


def _faults(code: DirectionalCode, canvas: Canvas, time_limit: float | None) -> str:
    faults, caption = fault_witness(code, time_limit)
    _qubits(code, canvas, alpha=0.45)
    ticks = defaultdict(list)
    for fault in faults:
        start, end = np.array(fault.coordinates)[[0, -1]]
        steps = [step for step in code.word.steps if tuple(end - start - step) in code.torus and len(fault.qubits) > 1]
        for step in steps[:1]:
            canvas.steps([start], np.array(step), 0.4, color=COLOURS["fault"])
        ticks[tuple(start)].append(str(fault.tick))
    for point, labels in ticks.items():
        canvas.dots([point], 0.75, color=COLOURS["fault"], zorder=5)
        canvas.label(point, ",".join(labels), 0.42 / len(labels) ** 0.5)
    return caption
