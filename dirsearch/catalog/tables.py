"""Records as rows of text, CSV or LaTeX."""

import csv
import io
from collections.abc import Iterable

from dirsearch.catalog.record import METRICS, Record
from dirsearch.distance.result import Distance

HEADER = ("id", "weight", "grid", "sides", "n", "k", "d", "d_circ", "kd2/n", "kd_circ2/n", "components")


def sides(record: Record) -> str:
    return ",".join(f"({x},{y})" for x, y in record.torus.reduced_basis)


def text_row(record: Record) -> tuple[object, ...]:
    distances = [getattr(record, metric) or "-" for metric in METRICS]
    merits = [_merit(record, metric, ">=") for metric in METRICS]
    description = record.id, record.weight, record.connectivity, sides(record)
    return *description, record.n, record.k, *distances, *merits, record.components


def as_csv(records: Iterable[Record]) -> str:
    """Every cell is computed from a checked word or a number, so none can hold a formula."""
    output = io.StringIO()
    writer = csv.writer(output, lineterminator="\n")
    brackets = [metric + suffix for metric in METRICS for suffix in ("_lower", "_upper", "_exact")]
    writer.writerow(["id", "word", "layout", "a", "b", "c", "weight", "connectivity", "components", "n", "k", *brackets])
    for record in records:
        definition = record.id, record.word, record.layout, record.torus.a, record.torus.b, record.torus.c
        parameters = record.weight, record.connectivity, record.components, record.n, record.k
        writer.writerow([*definition, *parameters, *_cells(record.d), *_cells(record.d_circ)])
    return output.getvalue()


def as_latex(records: Iterable[Record]) -> str:
    header = r"word & layout & torus & grid & $n$ & $k$ & $d$ & $d_\mathrm{circ}$ & $kd^2/n$ \\"
    lines = [r"\begin{tabular}{lcllrrrrr}", r"\hline", header, r"\hline"]
    for record in records:
        word = "".join(letter + (f"^{{{count}}}" if count > 1 else "") for letter, count in record.word.runs)
        numbers = record.n, record.k, _latex(record.d), _latex(record.d_circ), _merit(record, "d", r"$\geq$")
        cells = f"${word}$", record.layout, f"${sides(record)}$", record.connectivity, *numbers
        lines.append(" & ".join(map(str, cells)) + r" \\")
    return "\n".join([*lines, r"\hline", r"\end{tabular}", ""])


def _merit(record: Record, metric: str, at_least: str) -> str:
    distance = getattr(record, metric)
    return f"{'' if distance.exact else at_least}{record.merit(metric):.2f}" if distance else "-"


def _cells(distance: Distance | None) -> tuple[object, ...]:
    return (distance.lower, distance.upper, str(distance.exact).lower()) if distance else ("", "", "")


def _latex(distance: Distance | None) -> str:
    return "--" if distance is None else str(distance).replace("..", "--").replace(">=", r"$\geq$")
