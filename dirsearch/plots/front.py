"""The front of rate against qubits per logical qubit, beside the codes that people compare with."""

from collections.abc import Iterable
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from dirsearch.base.errors import InputError
from dirsearch.catalog.catalog import Catalog, shipped_paths
from dirsearch.catalog.estimates import EstimatedRate
from dirsearch.catalog.findings import Findings, Rated
from dirsearch.catalog.fronts import lowest_rates
from dirsearch.catalog.rates import FULL_ROUNDS, STANDARD_P, STANDARD_ROUNDS, Setting
from dirsearch.decode.effort import CORRELATED
from dirsearch.plots.files import Picture
from dirsearch.plots.ticks import plain_log_x

_FRONTS = (
    ("torus", "square", "tori, square grid", "#2a6fbb", "s"),
    ("torus", "hex", "tori, hexagonal grid", "#1b9e77", "h"),
    ("patch", "square", "patches, square grid", "#7b3294", "s"),
    ("patch", "hex", "patches, hexagonal grid", "#e69f00", "h"),
)


def plot_front(
    catalog: Catalog | None = None, p: float = STANDARD_P, *, full: bool = False, estimates: bool = True
) -> Figure:
    """Failures per round and logical qubit against qubits per logical qubit, as a matplotlib figure.

    Bars are 95% intervals, and a hollow mark is an estimate. An arrow is an upper limit: no failure was seen.

    Args:
        catalog: The codes to show. By default, all the shipped ones. The paper's codes, the gross code and surface
            codes are always added.
        p: The physical error rate, as a probability.
        full: Show the rates of the full experiment, and not of the standard one.
        estimates: If false, show counts alone.

    Examples:
        >>> import dirsearch as ds
        >>> ds.plot_front(ds.Catalog.shipped("rates"), estimates=False).savefig("front.svg")
    """
    if catalog is None:
        catalog = known = Catalog.load(*shipped_paths())
    else:
        shipped = Catalog.shipped("rates")
        known = Catalog([*shipped, *shipped.comparisons, *catalog, *catalog.comparisons])

    def rated(records: Iterable[Findings | None]) -> Rated:
        rates = ((one, one.full_rate(p) if full else one.best_rate(Setting(p))) for one in records if one)
        return [(record, rate) for record, rate in rates if rate and (estimates or not isinstance(rate, EstimatedRate))]

    if not rated([*catalog, *catalog.comparisons]):
        options = f" --rounds {FULL_ROUNDS} --decoder {CORRELATED}" * full
        raise InputError(
            f"no code of the catalogue has a rate at p = {p:g}; `dirsearch catalog rank{options}` measures them"
        )
    axes = (figure := Picture(8, 5)).subplots()
    for kind, grid, label, colour, marker in _FRONTS:
        front = lowest_rates(rated(r for r in catalog if (r.kind, r.connectivity) == (kind, grid)))
        _series(axes, front, label=label, color=colour, marker=marker, linestyle="-")
    papers = rated(known.get(record.id) for record in Catalog.shipped("paper"))
    _series(axes, papers, label="arXiv:2507.19430", color="#d1495b", marker="*", markersize=9)
    _series(axes, rated([known.get("bicycle:12")]), label="gross code [[144,12,12]]", color="black", marker="D")
    surface = rated(record for record in known.comparisons if record.family == "planar")
    floor = min(rate.ranking for _, rate in [*rated(catalog), *papers] or surface)
    shown = [pair for at, pair in enumerate(surface) if not at or surface[at - 1][1].ranking > floor]
    _series(axes, shown, label="rotated surface codes", color="#777777", marker="o", linestyle="--")
    plain_log_x(axes, "qubits per logical qubit")
    axes.set_yscale("log")
    axes.set_ylabel("failures per round and logical qubit")
    experiment = f"{FULL_ROUNDS} rounds, correlated decoders" if full else f"{STANDARD_ROUNDS} rounds"
    has_estimates = any(line.get_markerfacecolor() == "white" for line in axes.lines)
    remark = "; hollow marks are estimates" * has_estimates
    axes.set_title(f"SI1000 noise, p = {p:g}, {experiment}{remark}", fontsize=10)
    axes.grid(alpha=0.25)
    figure.legend(loc="outside lower center", ncols=3, frameon=False, fontsize=9)
    return figure


def _series(axes: Axes, rated: Rated, **style: Any) -> None:
    if not rated:
        return
    style.setdefault("linestyle", "none")
    style.setdefault("markersize", 5)
    axes.plot([record.overhead for record, _ in rated], [rate.ranking for _, rate in rated], linewidth=1, **style)
    for record, rate in rated:
        at, (low, high) = record.overhead, rate.interval
        spread: Any = high / 2 if rate.value is None else [[rate.value - low], [high - rate.value]]
        axes.errorbar(at, rate.ranking, spread, uplims=rate.value is None, color=style["color"], linewidth=0.8)
        if isinstance(rate, EstimatedRate):
            hollow: dict[str, Any] = style | {"label": "_", "markerfacecolor": "white", "zorder": 3}
            axes.plot(at, rate.value, **hollow)
