"""A file of JSON lines, with a code on each."""

import json
import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from dirsearch.base.errors import InputError
from dirsearch.base.reading import decode, naming
from dirsearch.formats.detect import unpacked
from dirsearch.formats.json_codes import read_json
from dirsearch.formats.read import Reading, read_content

_SUFFIXES = ".jsonl", ".ndjson"
_TWO_OBJECTS = re.compile(r"\s*\{.*\}[ \t]*\n\s*\{")


class NamedReading(NamedTuple):
    name: str
    reading: Reading


class Unreadable(NamedTuple):
    """One input among several that was refused. The message names it."""

    name: str
    message: str


def holds_json_lines(path: Path) -> bool:
    with naming(path):
        content, suffix = unpacked(path)
        if suffix in _SUFFIXES:
            return True
        try:
            return (
                b"{" in content[:1_000]
                and bool(_TWO_OBJECTS.match(text := decode(content)))
                and _is_json(text.lstrip().partition("\n")[0])
            )
        except InputError:
            return False


def _is_json(text: str) -> bool:
    try:
        json.loads(text)
    except (ValueError, RecursionError):
        return False
    return True


def read_json_lines(path: Path, subsystem: bool = False) -> Iterator[NamedReading]:
    """Each is called by its `name`, or else by its line."""
    for one in each_json_line(path, subsystem):
        if isinstance(one, Unreadable):
            raise InputError(one.message)
        yield one


def each_json_line(path: Path, subsystem: bool = False) -> Iterator[NamedReading | Unreadable]:
    """It goes on past a bad line."""
    with naming(path):
        lines = [(number, line) for number, line in enumerate(decode(unpacked(path)[0]).split("\n"), 1) if line.strip()]
        if not lines:
            raise InputError("the file is empty")
    for number, line in lines:
        place = Path(f"{path}, line {number}")
        name = document.get("name") if _is_json(line) and isinstance(document := json.loads(line), dict) else None
        name = name if isinstance(name, str) and name.strip() else str(place)
        try:
            with naming(place):
                reading = read_content(read_json(line), place, subsystem=subsystem)
        except InputError as error:
            yield Unreadable(name, str(error))
        else:
            yield NamedReading(name, reading)
