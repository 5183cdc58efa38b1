"""An axis for counts of qubits."""

from matplotlib.axes import Axes
from matplotlib.ticker import LogLocator, NullFormatter, ScalarFormatter


def plain_log_x(axes: Axes, label: str) -> None:
    """Logarithmic, with ticks at 10, 20, 50, 100 and so on."""
    axes.set(xscale="log", xlabel=label)
    axes.xaxis.set(major_locator=LogLocator(subs=(1, 2, 5)), major_formatter=ScalarFormatter())
    axes.xaxis.set_minor_formatter(NullFormatter())
