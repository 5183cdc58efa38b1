"""What `dirsearch distance` says of several inputs: one table."""

from collections.abc import Sequence
from typing import Any

from dirsearch.base.display import Table
from dirsearch.base.errors import InputError
from dirsearch.formats.many import NamedReading, Unreadable
from dirsearch.reports.distance import Budget, Report, Request, refuse_bad_options, report

_DISTANCES = "d", "d_x", "d_z", "d_circ", "d_circ_x", "d_circ_z"


def many_report(inputs: Sequence[NamedReading | Unreadable], request: Request, budget: Budget) -> Report:
    """Each input gets the whole time limit. One that fails gets an `error`, and the others go on."""
    if budget.checkpoint:
        raise InputError("--checkpoint needs one code or file")
    refuse_bad_options(request)
    result, details, show = Report(json=[]), [], budget.show
    for index, (name, reading) in enumerate(inputs):
        budget.started = None
        budget.show = lambda text, _, name=name, index=index: show(f"{name}: {text}", index / len(inputs))  # type: ignore[misc]
        try:
            if isinstance(reading, str):
                one = Report({"error": reading}, errors=[reading])
            else:
                one = report(reading.source, request, budget, reading.notes)
        except InputError as error:
            one = Report({"error": str(error)}, errors=[f"{name}: {error}"])
        except KeyboardInterrupt:
            budget.interrupted = budget.left_open = True
            break
        result.json.append({"name": name} | one.json)
        result.each.append((name, one))
        result.records += one.records
        result.errors += one.errors
        result.warnings += [f"{name}: {warning}" for warning in one.warnings]
        details += ["", name, *one.lines] if request.explain or request.listing else []
        if budget.interrupted:
            budget.left_open = True
            break
    result.lines = [str(_table(result.json)), *details]
    return result


def _table(entries: list[dict[str, Any]]) -> Table:
    names = [name for name in _DISTANCES if any(name in entry for entry in entries)]
    rows = []
    for entry in entries:
        found = [entry[name] for name in names if entry.get(name)]
        status = "error" if "error" in entry else "exact" if all(one["exact"] for one in found) else "a bound"
        status += ", see the warning" * any("warnings" in one for one in found)
        sizes, brackets = (entry.get(key, "-") for key in "nk"), (_bracket(entry, name) for name in names)
        seconds = sum({one["seconds"] for one in found})  # A sector may repeat the least distance.
        rows.append((" ".join(entry["name"].split()), *sizes, *brackets, status, f"{seconds:.3f}"))
    return Table(("name", "n", "k", *names, "status", "seconds"), rows)


def _bracket(entry: dict[str, Any], name: str) -> str:
    if not entry.get(name):
        return "none" if name in entry else "-"
    lower, upper = entry[name]["lower"], entry[name]["upper"]
    return f">={lower}" if upper is None else str(lower) if lower == upper else f"{lower}..{upper}"
