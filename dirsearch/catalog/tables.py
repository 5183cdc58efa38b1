"""Records as CSV or LaTeX."""

import csv
import io
from collections.abc import Iterable

from dirsearch.catalog.findings import METRICS, Findings
from dirsearch.catalog.rates import RATE_UNIT, Setting
from dirsearch.distance.result import Distance


def as_csv(records: Iterable[Findings], setting: Setting | None = None) -> str:
    """Every cell is a number, or a name that was checked as it was read, so none can hold a formula."""
    records, output = list(records), io.StringIO()
    writer = csv.writer(output, lineterminator="\n")
    brackets = [metric + suffix for metric in METRICS for suffix in ("_lower", "_upper", "_exact")]
    shape = list(records[0].shape_columns()) if records else ["a", "b", "c"]
    counts = ["p", "shots", "failures", "rate", "low", "high", "fresh", "engine", "revision", "unit"] if setting else []
    parameters = ["weight", "connectivity", "components", "n", "k"]
    writer.writerow(["id", "word", "layout", *shape, *parameters, *brackets, "qubits", *counts])
    for record in records:
        definition = record.id, record.word, record.layout, *record.shape_columns().values()
        cells = [
            *definition,
            *(getattr(record, name) for name in parameters),
            *_cells(record.d),
            *_cells(record.d_circ),
        ]
        if setting and (rate := record.rate(setting)):
            measured = [setting.p, rate.shots, rate.failures, rate.value, *rate.interval, str(rate.fresh).lower()]
            measured += [*rate.engine, RATE_UNIT]
        else:
            measured = [""] * len(counts)
        writer.writerow([*cells, record.qubits, *measured])
    return output.getvalue()


def as_latex(records: Iterable[Findings], setting: Setting | None = None) -> str:
    records = list(records)
    header = rf"word & layout & {records[0].kind if records else 'torus'} & grid & $n$ & $k$ & $d$ & "
    header += r"$d_\mathrm{circ}$ & $kd^2/n$" + (
        rf" & qubits & failures/shots & rate {RATE_UNIT} (95\%)" if setting else ""
    )
    lines = [rf"\begin{{tabular}}{{lcllrrrrr{'rrl' if setting else ''}}}", r"\hline", header + r" \\", r"\hline"]
    for record in records:
        word = "".join(letter + (f"^{{{count}}}" if count > 1 else "") for letter, count in record.word.runs)
        numbers = record.n, record.k, _latex(record.d), _latex(record.d_circ), _latex(record.merit_text("d"))
        cells = [f"${word}$", record.layout, f"${record.shape}$", record.connectivity, *numbers]
        if setting:
            rate = record.rate(setting)
            cells += [record.qubits, f"{rate.failures}/{rate.shots}" if rate else "--", _latex(rate)]
        lines.append(" & ".join(map(str, cells)) + r" \\")
    return "\n".join([*lines, r"\hline", r"\end{tabular}", ""])


def _cells(distance: Distance | None) -> tuple[object, ...]:
    return (distance.lower, distance.upper, str(distance.exact).lower()) if distance else ("", "", "")


def _latex(value: object) -> str:
    return "--" if value is None else str(value).replace("..", "--").replace(">=", r"$\geq$").replace("<", "$<$")
