"""Records as CSV or LaTeX."""

import csv
import io
from collections.abc import Iterable

from dirsearch.catalog.record import METRICS, Record
from dirsearch.distance.result import Distance


def as_csv(records: Iterable[Record]) -> str:
    """Every cell is computed from a checked word or a number, so none can hold a formula."""
    output = io.StringIO()
    writer = csv.writer(output, lineterminator="\n")
    brackets = [metric + suffix for metric in METRICS for suffix in ("_lower", "_upper", "_exact")]
    writer.writerow(
        ["id", "word", "layout", "a", "b", "c", "weight", "connectivity", "components", "n", "k", *brackets]
    )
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
        numbers = record.n, record.k, _latex(record.d), _latex(record.d_circ), _latex(record.merit_text("d"))
        cells = f"${word}$", record.layout, f"${record.torus.sides}$", record.connectivity, *numbers
        lines.append(" & ".join(map(str, cells)) + r" \\")
    return "\n".join([*lines, r"\hline", r"\end{tabular}", ""])


def _cells(distance: Distance | None) -> tuple[object, ...]:
    return (distance.lower, distance.upper, str(distance.exact).lower()) if distance else ("", "", "")


def _latex(value: Distance | str | None) -> str:
    return "--" if value is None else str(value).replace("..", "--").replace(">=", r"$\geq$")
