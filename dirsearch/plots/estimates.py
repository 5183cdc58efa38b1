"""An estimated curve, with direct counts laid over it."""

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import NullFormatter

from dirsearch.base.display import printable
from dirsearch.catalog.rates import clopper_pearson
from dirsearch.estimate.results import Results
from dirsearch.plots.files import Picture
from dirsearch.plots.style import COLOURS

_STEPS_A_DOUBLING = 8


def plot_estimates(results: Results) -> Figure:
    figure, estimates = Picture(6.5, 4.4), results.estimates()
    axes, curve = figure.add_subplot(), results.curve(_STEPS_A_DOUBLING) or estimates
    ps, values, lows, highs = np.array([point[:4] for point in curve if point.per_shot], float).T
    axes.fill_between(ps, lows, highs, color=COLOURS["Z"], alpha=0.25, label="estimate's 95% interval")
    axes.plot(ps, values, color=COLOURS["Z"], marker="." * (len(set(ps)) == 1), label="estimate")
    asked, label = [one.p or 0 for one in estimates], "direct count, 95%"
    floors = [one.floor or np.nan for one in estimates]
    axes.plot(asked, floors, "^", color="grey", label="proven floor for any decoder")
    for p, (*_, shots, failures) in zip(asked, estimates, strict=True):
        if failures:
            (low, high), value = clopper_pearson(failures, shots), failures / shots
            axes.errorbar(p, value, [[value - low], [high - value]], fmt="o", color=COLOURS["X"], label=label)
            across, up = ("right", "bottom") if p == max(asked) else ("left", "top")
            axes.annotate(f"  {failures:,} / {shots:,}  ", (p, value), fontsize=7, ha=across, va=up)
            label = ""
    axes.set(xscale="log", yscale="log", xlabel="physical error rate p", ylabel="a shot's failure probability")
    axes.set_xticks(asked, [f"{p:.3g}" for p in asked])
    axes.xaxis.set_minor_formatter(NullFormatter())
    title = f"{printable(results.subject.name)}, decoded by {results.experiments.decoder}"
    axes.set_title(title, fontsize=10, parse_math=False)
    axes.grid(alpha=0.25)
    axes.legend(frameon=False)
    return figure
