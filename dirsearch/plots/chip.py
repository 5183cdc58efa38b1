"""Pictures of a code on a flat chip: a patch, or a comparison code."""

from collections import defaultdict
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from dirsearch.codes.css import BASES
from dirsearch.codes.schedule import CodeWithSchedule
from dirsearch.plots.style import COLOURS, LABELLED_VIEWS, add_legend, fault_witness, logical_witness, panels


def draw_chip(code: CodeWithSchedule, view: str, time_limit: float | None) -> Figure:
    """Qubits are shown where they start a forward round."""
    chip = _Chip(code)
    count = len(chip.layers) if view == "schedule" else 1
    figure, axes, chip.unit = panels(np.ptp(chip.points, axis=0) + 2, count, view in LABELLED_VIEWS)
    if view == "schedule":
        caption = chip.schedule(axes)
    else:
        chip.background(axes[0], alpha=1 if view == "couplers" else 0.5)
        views = {"chip": chip.stabilisers, "couplers": chip.degree, "logical": chip.logical, "faults": chip.faults}
        caption = views[view](axes[0], time_limit)
    figure.suptitle(f"{code.id} [[{code.n},{code.logicals('Z').shape[0]}]] on {code.qubits} qubits\n{caption}", size=10)
    add_legend(figure, with_routing=bool(chip.round.routing_before))
    return figure


class _Chip:
    unit: float  # The lattice spacing, in points.

    def __init__(self, code: CodeWithSchedule) -> None:
        positions, cycle = code.extraction()
        self.code, self.points, self.round = code, np.array(positions), cycle[0]
        self.data = np.array(cycle[-1].data_after)
        self.ancillas = dict(
            zip(BASES, np.split(np.array(self.round.ancillas_before), [code.hx.shape[0]]), strict=True)
        )
        self.layers, self.couplers = self.round.two_qubit_layers, np.unique(np.sort(self.round.pairs), axis=0)

    def dots(self, axes: Axes, qubits: Any, size: float, **style: Any) -> None:
        style = {"zorder": 3, "linewidths": 0} | style
        x, y = self.points[np.array(qubits, int)].T
        axes.scatter(x, y, s=(size * self.unit) ** 2, **style)

    def lines(self, axes: Axes, pairs: Any, width: float, **style: Any) -> None:
        segments = list(self.points[np.array(pairs, int).reshape(-1, 2)])
        axes.add_collection(LineCollection(segments, linewidths=width * self.unit, capstyle="round", **style))

    def label(self, axes: Axes, qubit: int, text: str, colour: str, **style: Any) -> None:
        self.dots(axes, [qubit], 0.75, color=colour, zorder=5, **style)
        size = 0.45 * self.unit / max(1, len(text) / 2)
        x, y = self.points[qubit]
        axes.text(x, y, text, fontsize=size, color="white", ha="center", va="center_baseline", zorder=6)

    def background(self, axes: Axes, alpha: float) -> None:
        self.lines(axes, self.couplers, 0.06, color="#b5b5b5", zorder=1)
        self.dots(axes, self.data, 0.36, color=COLOURS["data"], alpha=alpha)
        for basis in BASES:
            self.dots(axes, self.ancillas[basis], 0.32, color=COLOURS[basis], marker="s", alpha=alpha)
        self.dots(axes, self.round.routing_before, 0.3, color="white", edgecolors=COLOURS["routing"], linewidths=1)

    def stabilisers(self, axes: Axes, _time_limit: float | None) -> str:
        weights = {basis: (self.code.schedule(basis) >= 0).sum(axis=1) for basis in BASES}
        offsets = ((self.points[self.ancillas["X"]] - self.points.mean(axis=0)) ** 2).sum(axis=1)
        whole = np.lexsort((offsets, -weights["X"]))[0]
        is_apart = ~np.isin(self.code.schedule("Z"), self.code.hx[[whole]].indices).any(axis=1)
        cut = np.lexsort((np.abs(weights["Z"] - 0.6 * weights["Z"].max()), ~is_apart))[0]
        for basis, check in zip(BASES, (whole, cut), strict=True):
            ancilla, schedule = self.ancillas[basis][check], self.code.schedule(basis)[check]
            met = self.data[schedule[schedule >= 0]]
            self.lines(axes, np.column_stack([[ancilla, *met[:-1]], met]), 0.2, color=COLOURS[basis], alpha=0.6)
            self.label(axes, ancilla, basis, COLOURS[basis], marker="s")
            for layer, qubit in zip(np.flatnonzero(schedule >= 0) + 1, met, strict=True):
                self.label(axes, qubit, str(layer), COLOURS[basis])
        edge = " cut by the edge" * bool(weights["Z"][cut] < weights["Z"].max())
        return f"An X stabiliser, and a Z stabiliser{edge}. Numbers are the layers of their gates."

    def degree(self, _axes: Axes, _time_limit: float | None) -> str:
        return f"{len(self.couplers)} couplers, at most {np.bincount(self.couplers.ravel()).max()} a qubit"

    def schedule(self, layers: list[Axes]) -> str:
        holds = dict.fromkeys(self.data.tolist(), "data") | {q: b for b in BASES for q in self.ancillas[b].tolist()}
        for index, (axes, layer) in enumerate(zip(layers, self.layers, strict=True), 1):
            for kind in ("data", *BASES, "routing"):
                held = [qubit for qubit in range(len(self.points)) if holds.get(qubit, "routing") == kind]
                self.dots(
                    axes,
                    held,
                    0.2 if kind == "routing" else 0.34,
                    color=COLOURS[kind],
                    marker="s" if kind in BASES else "o",
                )
            for name, targets in layer:
                for a, b in zip(targets[::2], targets[1::2], strict=True):
                    self.lines(axes, [a, b], 0.14, color=COLOURS[holds.get(a, "routing")])
                    if name.endswith("SWAP"):
                        holds[a], holds[b] = holds.get(b, "routing"), holds.get(a, "routing")
            axes.set_title(f"layer {index}", fontsize=9)
        return "A forward round, with the gates of each layer"

    def logical(self, axes: Axes, time_limit: float | None) -> str:
        d, caption = logical_witness(self.code, time_limit)
        for qubit in self.data[list(d.witness or ())]:
            self.label(axes, qubit, d.sector or "X", COLOURS[d.sector or "X"])
        return caption

    def faults(self, axes: Axes, time_limit: float | None) -> str:
        (faults, caption), ticks = fault_witness(self.code, time_limit), defaultdict(list)
        for fault in faults:
            self.lines(axes, [fault.qubits[0], fault.qubits[-1]], 0.4, color=COLOURS["fault"])
            ticks[fault.qubits[0]].append(str(fault.tick))
        for qubit, labels in ticks.items():
            self.label(axes, qubit, ",".join(labels), COLOURS["fault"])
        return caption
