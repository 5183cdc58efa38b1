"""sinter's CSV of samples: one line for each batch, summed by task."""

import csv
import json
import math
import os
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from dirsearch.base.errors import InputError
from dirsearch.base.reading import naming, read_text

_COLUMNS = ("shots", "errors", "discards", "seconds", "decoder", "strong_id", "json_metadata")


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


def read_samples(*paths: str | Path) -> list[Sample]:
    """The totals for each task in these files. Reading needs no sinter."""
    totals: dict[str, Sample] = {}
    for path in map(Path, paths):
        with naming(path):
            for batch in _batches(read_text(path)):
                total = totals.get(batch.strong_id, replace(batch, shots=0, errors=0, discards=0, seconds=0))
                if (total.decoder, total.metadata) != (batch.decoder, batch.metadata):
                    raise InputError(f"the lines of task {batch.strong_id[:12]} disagree on its decoder or metadata")
                sums = {name: getattr(total, name) + getattr(batch, name) for name in _COLUMNS[:4]}
                totals[batch.strong_id] = replace(total, **sums)
    return list(totals.values())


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


def _batches(text: str) -> list[Sample]:
    lines = [(number, line) for number, line in enumerate(text.split("\n"), 1) if line.strip(" \t,;")]
    header = next((index for index, (_, line) in enumerate(lines) if "strong_id" in line.lower()), None)
    if header is None:
        if lines:
            raise InputError(f"not a sinter CSV: no header line with {', '.join(_COLUMNS)}")
        return []
    delimiter = max(",;\t", key=lines[header][1].count)
    rows = [(number, next(csv.reader([line], delimiter=delimiter))) for number, line in lines[header:]]
    names = [cell.strip().lower() for cell in rows[0][1]]
    if missing := [name for name in _COLUMNS if name not in names]:
        raise InputError(f"not a sinter CSV: the header has no column {missing[0]!r}")
    batches = []
    for number, cells in rows[1:]:
        if cells != rows[0][1] and not cells[0].startswith("#"):  # Joined files repeat the header.
            try:
                batches.append(_batch(dict(zip(names, map(str.strip, cells), strict=False))))
            except ValueError as error:
                raise InputError(f"line {number} is damaged: {error}. Repair or delete that line") from None
    return batches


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
        metadata = json.loads(cells["json_metadata"])
    except ValueError:
        raise ValueError("its json_metadata is not JSON") from None
    return Sample(cells["strong_id"], cells["decoder"], metadata, shots, errors, discards, seconds)
