"""The catalogue's codes at a glance."""

from collections.abc import Iterable
from typing import Any

from matplotlib import colormaps
from matplotlib.figure import Figure

from dirsearch.base.errors import InputError
from dirsearch.catalog.record import Record
from dirsearch.codes.published import TABLE_3
from dirsearch.geometry.coupling import CONNECTIVITIES, connectivity
from dirsearch.geometry.word import Word
from dirsearch.plots.files import Picture
from dirsearch.plots.ticks import plain_log_x


def plot_atlas(records: Iterable[Record]) -> Figure:
    """The best proven k d^2 / n and k d_circ^2 / n up to each n and weight, for each grid, as a matplotlib figure.

    Stars are the paper's codes. A heavier weight's line shows only where it passes the lighter ones, so none cross.

    Args:
        records: Records of tori, such as a `Catalog`.

    Examples:
        >>> import dirsearch as ds
        >>> ds.plot_atlas(ds.Catalog.shipped("paper")).savefig("atlas.svg")
    """
    shown = [record for record in records if record.d and record.kind == "torus"]
    if not shown:
        raise InputError("the catalogue has no torus with a distance")
    figure = Picture(10, 7)
    grid = figure.subplots(2, 2, sharex=True, sharey="row")
    lines = {}
    for row, (metric, symbol) in zip(grid, (("d", "d"), ("d_circ", r"d_\mathrm{circ}")), strict=True):
        for axes, kind in zip(row, CONNECTIVITIES, strict=True):
            for weight in sorted({record.weight for record in shown}, reverse=True):
                group = [r for r in shown if r.weight <= weight and r.connectivity == kind and getattr(r, metric)]
                if group:
                    style: dict[str, Any] = {"color": _colour(weight), "marker": ".", "markevery": [-1]}
                    (lines[weight],) = axes.step(*_steps(group, metric), where="post", **style)
            papers = [code for code in TABLE_3 if connectivity(Word.parse(code.word)) == kind]
            merits = [code.k * getattr(code, metric) ** 2 / code.n for code in papers]
            colours = [_colour(Word.parse(code.word).weight) for code in papers]
            axes.scatter([code.n for code in papers], merits, s=90, c=colours, marker="*", edgecolors="black")
            axes.grid(alpha=0.25)
            grid[0][CONNECTIVITIES.index(kind)].set_title("hexagonal grid" if kind == "hex" else "square grid")
        row[0].set_ylabel(f"$k\\,{symbol}^2 / n$")
    for axes in grid[1]:
        plain_log_x(axes, "data qubits $n$")
    handles: dict[str, Any] = {f"weight ≤ {weight}": lines[weight] for weight in sorted(lines, reverse=True)}
    handles["arXiv:2507.19430"] = grid[0][0].scatter([], [], s=90, color="white", marker="*", edgecolors="black")
    figure.legend(handles.values(), handles.keys(), loc="outside right center", frameon=False)
    return figure


def _steps(group: list[Record], metric: str) -> tuple[list[int], list[float]]:
    """The n and the merit of each code that is better than all smaller ones. The last step runs to the largest n."""
    best: dict[int, float] = {}
    for n, merit in sorted((record.n, record.merit(metric) or 0) for record in group):
        if merit > max(best.values(), default=0):
            best[n] = merit
    return [*best, max(record.n for record in group)], [*best.values(), max(best.values())]


def _colour(weight: int) -> tuple[float, ...]:
    return colormaps["tab10"]((weight - 5) % 10)
