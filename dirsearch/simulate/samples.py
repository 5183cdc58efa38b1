"""sinter's CSV of samples: one line for each batch, summed by task."""

import csv
import hashlib
import io
import json
import math
import os
import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import zip_longest
from pathlib import Path
from typing import Any, NamedTuple

from dirsearch.base.errors import InputError
from dirsearch.base.reading import naming, read_text
from dirsearch.base.storage import write_atomically

_HEADER = "     shots,    errors,  discards, seconds,decoder,strong_id,json_metadata,custom_counts"
_COLUMNS = ("shots", "errors", "discards", "seconds", "decoder", "strong_id", "json_metadata")
_OWN = (*_COLUMNS, "custom_counts")
_JOINT = " | "
_LOST_CELL = re.compile(r"# ([0-9a-f]{12}) ([^:]+): (.+)")  # Release 0.3.0 turned a user's cells into such comments.


@dataclass(frozen=True)
class Sample:
    """The counts of one task: one circuit with one decoder."""

    strong_id: str
    decoder: str
    metadata: Any
    shots: int
    errors: int
    discards: int
    seconds: float
    custom_counts: Counter[str] = field(default_factory=Counter, compare=False)
    notes: dict[str, str] = field(default_factory=dict, compare=False)  # Its cells in a user's own columns.


class _File(NamedTuple):
    batches: list[Sample]
    columns: list[str]  # Those that a user has added, as they were spelled.
    remarks: list[str]  # Titles and comments.


def read_samples(*paths: str | Path) -> list[Sample]:
    """The totals for each task in these files."""
    totals: dict[str, Sample] = {}
    for path in map(Path, paths):
        with naming(path):
            _add(totals, _parsed(read_text(path)).batches)
    return list(totals.values())


def compact(path: Path, renamed: Mapping[str, tuple[str, Any]] | None = None) -> dict[str, Sample]:
    """Rewrite the file as sinter spells it, with a line for each task. Returns the totals.

    A user's own columns stay, and titles and comments go to the end. `renamed` gives tasks a new id and metadata.
    """
    totals: dict[str, Sample] = {}
    with naming(path):
        batches, columns, remarks = _parsed(read_text(path) if path.exists() else "")
        for batch in batches:
            key, metadata = (renamed or {}).get(batch.strong_id, (batch.strong_id, batch.metadata))
            _add(totals, [replace(batch, strong_id=key, metadata=metadata)])
    lines = [_line([*_HEADER.split(","), *columns]), *(csv_line(sample, columns) for sample in totals.values())]
    write_atomically(path, "\n".join([*lines, *remarks, ""]))
    return totals


def csv_line(sample: Sample, columns: Sequence[str] = ()) -> str:
    compactly = partial(json.dumps, separators=(",", ":"), sort_keys=True)
    counts = f"{sample.shots:10}", f"{sample.errors:10}", f"{sample.discards:10}", f"{sample.seconds:8.3f}"
    texts = sample.decoder, sample.strong_id, compactly(sample.metadata)
    custom = compactly(sample.custom_counts) if sample.custom_counts else ""
    return _line([*counts, *texts, custom, *(sample.notes.get(name, "") for name in columns)])


def _line(cells: list[str]) -> str:
    csv.writer(line := io.StringIO(), lineterminator="").writerow(cells)
    return line.getvalue()


def strong_id(circuit: object, decoder: str, model: object, metadata: Any) -> str:
    """sinter's hash of a task, so that either tool can add to the other's counts.

    The hash depends on the order of the metadata's keys, and the file has them sorted.
    """
    metadata = json.loads(json.dumps(metadata, sort_keys=True))
    task = {"circuit": str(circuit), "decoder": decoder, "decoder_error_model": str(model), "postselection_mask": None}
    return hashlib.sha256(json.dumps(task | {"json_metadata": metadata}).encode()).hexdigest()


def _add(totals: dict[str, Sample], batches: list[Sample]) -> None:
    for batch in batches:
        if (total := totals.get(batch.strong_id)) is not None:
            if (total.decoder, total.metadata) != (batch.decoder, batch.metadata):
                raise InputError(f"the lines of task {batch.strong_id[:12]} disagree on its decoder or metadata")
            sums = {name: getattr(total, name) + getattr(batch, name) for name in (*_COLUMNS[:4], "custom_counts")}
            notes = {name: _joined(total.notes.get(name), batch.notes.get(name)) for name in total.notes | batch.notes}
            batch = replace(total, **sums, notes=notes)
        totals[batch.strong_id] = batch


def _joined(*cells: str | None) -> str:
    return _JOINT.join(dict.fromkeys(part for cell in cells if cell for part in cell.split(_JOINT)))


def append_line(path: Path, line: str) -> None:
    """Add a whole line or, if the disk fills, nothing."""
    with path.open("ab", buffering=0) as file:
        size, data = file.tell(), (line + "\n").encode()
        try:
            while data:
                data = data[file.write(data) :]
        except OSError as error:
            os.truncate(path, size)
            raise OSError(error.errno, error.strerror, str(path)) from error


def _parsed(text: str) -> _File:
    lines = [(number, line) for number, line in enumerate(text.split("\n"), 1) if line.strip(" \t,;")]
    batches, remarks, names, delimiter = list[Sample](), [], list[str](), ","
    for number, line in lines:
        if (lost := _LOST_CELL.fullmatch(line)) and (
            owners := [one for one in batches if one.strong_id[:12] == lost[1]]
        ):
            owners[0].notes[lost[2]] = _joined(owners[0].notes.get(lost[2]), lost[3])
        elif line.lstrip(' "').startswith("#"):
            remarks.append(line if line.lstrip().startswith("#") else f"# {line}")
        elif "strong_id" in line.lower() and "{" not in line:  # Joined files repeat the header.
            delimiter = max(",;\t", key=line.count)
            spelled = [cell.strip() for cell in next(csv.reader([line], delimiter=delimiter))]
            names = [name.lower() if name.lower() in _OWN else name for name in spelled]
            if missing := [name for name in _COLUMNS if name not in names]:
                raise InputError(f"not a sinter CSV: the header has no column {missing[0]!r}")
        elif not names:
            if "{" in line:
                raise InputError(f"not a sinter CSV: line {number} may hold counts, but no header line is above it")
            remarks += [] if line.startswith("sep=") else [f"# {line}"]
        else:
            row, cells = map(str.strip, next(csv.reader([line], delimiter=delimiter))), dict[str, str]()
            for place, (name, cell) in enumerate(zip_longest(names, row, fillvalue=""), 1):
                cells[name if name and name not in cells else f"{name or 'column'} {place}"] = cell
            notes = {name: cell for name, cell in cells.items() if name not in _OWN and (cell or name in names)}
            try:
                batches.append(replace(_batch(cells), notes=notes))
            except ValueError as error:
                raise InputError(f"line {number} is damaged: {error}. Repair or delete that line") from None
    if not names and not all(line.lstrip().startswith("#") for _, line in lines):
        raise InputError(f"not a sinter CSV: no header line with {', '.join(_COLUMNS)}")
    columns = [
        *(name for batch in batches for name in batch.notes),
        *(name for name in names if name and name not in _OWN),
    ]
    return _File(batches, list(dict.fromkeys(columns)), remarks)


def _batch(cells: dict[str, str]) -> Sample:
    if empty := [name for name in _COLUMNS if not cells.get(name)]:
        raise ValueError(f"it has no {empty[0]}")
    if bad := [name for name in _COLUMNS[:3] if not cells[name].removesuffix(".0").isdecimal()]:
        raise ValueError(f"{bad[0]} is {cells[bad[0]]!r}, not a count")
    shots, errors, discards = (int(cells[name].removesuffix(".0")) for name in _COLUMNS[:3])
    if errors + discards > shots:
        raise ValueError("it has more errors and discards than shots")
    seconds = float(cells["seconds"].replace(",", "."))
    if not 0 <= seconds < math.inf:
        raise ValueError(f"seconds is {cells['seconds']!r}")
    try:
        metadata, custom = json.loads(cells["json_metadata"]), json.loads(cells.get("custom_counts") or "{}")
    except ValueError:
        raise ValueError("its json_metadata or custom_counts is not JSON") from None
    if not isinstance(custom, dict) or not all(type(count) is int for count in custom.values()):
        raise ValueError("its custom_counts are not counts")
    return Sample(cells["strong_id"], cells["decoder"], metadata, shots, errors, discards, seconds, Counter(custom))
