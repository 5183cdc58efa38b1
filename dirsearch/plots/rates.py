"""Logical error rates against p, and against qubits."""

from collections import defaultdict
from collections.abc import Sequence
from math import ceil
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import NullFormatter

from dirsearch.base.display import printable
from dirsearch.base.errors import InputError
from dirsearch.base.limits import MAX_DATA_QUBITS, require_between
from dirsearch.plots.files import Picture
from dirsearch.simulate.statistics import Point, by_family, by_setting_and_p, fit_line

_PANELS_ACROSS = 2
_MARKERS = "osD^"


def plot_rates(points: Sequence[Point], against: str = "p", k: int | None = None) -> Figure:
    """Failures per round with 95% intervals, as a matplotlib figure. An arrow is an upper limit: no failure was seen.

    Args:
        points: Counts, from `read_points`.
        against: "p" or "qubits", for the horizontal axis.
        k: Each code is copied until it holds so many logical qubits. The default is the largest k among the codes.

    Examples:
        >>> import dirsearch as ds
        >>> samples = ds.sample_error_rates([ds.code_from_id("surface:3")], [0.005], "run.csv", max_shots=200, jobs=1)
        >>> ds.plot_rates(ds.read_points("run.csv"), against="p").savefig("rates.svg")
    """
    if against not in ("p", "qubits") or not points:
        raise InputError(f"a plot needs some samples, and is against p or qubits, not {against!r}")
    if against == "p" and not all(point.p for point in points):
        raise InputError("a circuit that came with its own noise has no p; plot it with --kind qubits")
    if against == "qubits" and (model := next((point for point in points if not point.qubits), None)):
        raise InputError(f"{model.code} is an error model, which has no qubits to plot against")
    k = max(point.k for point in points) if k is None else k
    require_between("k", k, 1, MAX_DATA_QUBITS)
    panels: dict[str, list[Point]] = defaultdict(list)
    for (setting, p), group in by_setting_and_p(points).items():
        panels[setting if against == "p" else f"p = {p:g}: {setting}"] += group
    across = min(len(panels), _PANELS_ACROSS)
    figure = Picture(5.5 * across + 2.5, 4.2 * ceil(len(panels) / across))
    grid = figure.add_gridspec(ceil(len(panels) / across), across)
    styles: dict[str, dict[str, Any]] = defaultdict(lambda: _style(len(styles)))
    for index, (title, group) in enumerate(panels.items()):
        axes = figure.add_subplot(grid[index])
        (_against_p if against == "p" else _against_qubits)(axes, group, k, styles)
        axes.set(yscale="log", ylabel=f"failures per {group[0].period}, of {k} logical qubit{'s' * (k > 1)}")
        axes.set_title(_plain(title), fontsize=10)
        axes.grid(alpha=0.25, which="both")
    handles = [figure.axes[0].plot([], [], **style)[0] for style in styles.values()]
    figure.legend(handles, map(_plain, styles), loc="outside right center", frameon=False, fontsize=9)
    return figure


def _plain(text: str) -> str:
    return " " + printable(text).replace(
        "$", r"\$"
    )  # A user's name must not start mathematics, nor hide behind an underscore.


def _style(index: int) -> dict[str, Any]:
    return {"color": colormaps["tab10"](index % 10), "marker": _MARKERS[index // 10 % len(_MARKERS)], "markersize": 4}


def _against_p(axes: Axes, points: list[Point], k: int, styles: dict[str, dict[str, Any]]) -> None:
    for code in dict.fromkeys(point.label for point in points):
        series = [point for point in points if point.label == code]
        style = styles[f"{code}, {series[0].qubits * series[0].copies(k):g} qubits"]
        _mark(axes, [point.p for point in series], series, k, style)
        seen = [point for point in series if point.errors]
        axes.plot([point.p for point in seen], [point.rate(k).value or 0 for point in seen], color=style["color"], lw=1)
    axes.set(xscale="log", xlabel="physical error rate p")
    ticks = sorted({point.p for point in points})
    axes.set_xticks(ticks, [f"{p:.3g}" for p in ticks])
    axes.xaxis.set_minor_formatter(NullFormatter())


def _against_qubits(axes: Axes, points: list[Point], k: int, styles: dict[str, dict[str, Any]]) -> None:
    for family, members in by_family(points).items():
        sizes = [point.qubits * point.copies(k) for point in members]
        _mark(axes, sizes, members, k, styles[family])
        if fit := fit_line(members, k):
            span = np.linspace(min(sizes), max(sizes), 20)
            axes.plot(
                span, np.exp(fit.slope * np.sqrt(span) + fit.intercept), "--", color=styles[family]["color"], lw=1
            )
    axes.set_xscale("function", functions=(lambda size: np.sqrt(np.abs(size)), np.square))
    axes.set_xlabel("physical qubits (square-root scale)")


def _mark(axes: Axes, positions: list[float], points: list[Point], k: int, style: dict[str, Any]) -> None:
    for position, point in zip(positions, points, strict=True):
        value, low, high = point.rate(k)
        if value is None:
            axes.errorbar(position, high, yerr=high / 2, uplims=True, color=style["color"])
        else:
            axes.errorbar(position, value, yerr=[[value - low], [high - value]], capsize=2, **style)
