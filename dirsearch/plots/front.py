"""The front of measured rate against qubits per logical qubit, beside the codes that people compare with."""

from collections.abc import Iterable
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from dirsearch.base.errors import InputError
from dirsearch.catalog.catalog import Catalog, shipped_paths
from dirsearch.catalog.findings import Findings
from dirsearch.catalog.fronts import rate_front
from dirsearch.catalog.rates import STANDARD_P, Setting
from dirsearch.plots.files import Picture
from dirsearch.plots.ticks import plain_log_x

_FRONTS = (
    ("torus", "square", "tori, square grid", "#2a6fbb", "s"),
    ("torus", "hex", "tori, hexagonal grid", "#1b9e77", "h"),
    ("patch", "square", "patches, square grid", "#7b3294", "s"),
    ("patch", "hex", "patches, hexagonal grid", "#e69f00", "h"),
)


def plot_front(catalog: Catalog | None = None, p: float = STANDARD_P) -> Figure:
    """Rates in the standard experiment, with 95% intervals. An arrow is an upper limit: no failure was seen.

    The paper's codes, the gross code and surface codes come from the shipped catalogues, and from this one.
    By default it is all the shipped ones.
    """
    setting = Setting(p)
    if catalog is None:
        catalog = known = Catalog.load(*shipped_paths())
    else:
        shipped = Catalog.shipped("rates")
        known = Catalog([*shipped, *shipped.comparisons, *catalog, *catalog.comparisons])
    if not any(record.rate(setting) for record in [*catalog, *catalog.comparisons]):
        raise InputError(f"no code of the catalogue has a rate at p = {p:g}; `dirsearch catalog rank` measures them")
    axes = (figure := Picture(8, 5)).subplots()
    for kind, grid, label, colour, marker in _FRONTS:
        front = rate_front((r for r in catalog if (r.kind, r.connectivity) == (kind, grid)), setting)
        _series(axes, front, setting, label=label, color=colour, marker=marker, linestyle="-")
    papers = filter(None, (known.get(record.id) for record in Catalog.shipped("paper")))
    _series(axes, papers, setting, label="arXiv:2507.19430", color="#d1495b", marker="*", markersize=9)
    gross = filter(None, [known.get("bicycle:12")])
    _series(axes, gross, setting, label="gross code [[144,12,12]]", color="black", marker="D")
    surface = (record for record in known.comparisons if record.family == "planar")
    _series(axes, surface, setting, label="rotated surface codes", color="#777777", marker="o", linestyle="--")
    plain_log_x(axes, "qubits per logical qubit")
    axes.set_yscale("log")
    axes.set_ylabel("failures per round and logical qubit")
    axes.set_title(f"SI1000 noise, p = {p:g}, {setting.rounds} rounds", fontsize=10)
    axes.grid(alpha=0.25)
    figure.legend(loc="outside lower center", ncols=3, frameon=False, fontsize=9)
    return figure


def _series(axes: Axes, records: Iterable[Findings], setting: Setting, **style: Any) -> None:
    points = [(record.overhead, rate) for record in records if (rate := record.rate(setting))]
    if not points:
        return
    style.setdefault("linestyle", "none")
    style.setdefault("markersize", 5)
    axes.plot([at for at, _ in points], [rate.ranking for _, rate in points], linewidth=1, **style)
    for at, rate in points:
        low, high = rate.interval
        spread: Any = high / 2 if rate.value is None else [[rate.value - low], [high - rate.value]]
        axes.errorbar(at, rate.ranking, spread, uplims=rate.value is None, color=style["color"], linewidth=0.8)
