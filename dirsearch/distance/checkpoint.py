"""The file that lets a long proof survive a kill."""

import hashlib
import json
from collections.abc import Iterable
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

from dirsearch.base.errors import InputError
from dirsearch.base.reading import naming, read_text
from dirsearch.base.storage import write_atomically
from dirsearch.parity.problem import Problem

FORMAT = "dirsearch-checkpoint"
FORMAT_VERSION = 1


@dataclass
class PartState:
    """A part's proven bound, the nodes of its exhausted levels, and the finished batches of the level in hand."""

    lower: int = 1
    history: list[int] = field(default_factory=list)
    fingerprint: str = ""
    finished: list[list[int]] = field(default_factory=list)


@dataclass
class State:
    """`witness` is a sector's number and columns. `parts` hold for the reduction whose hash is `split`."""

    problem: str
    lower: int = 1
    witness: list[Any] | None = None
    split: str = ""
    parts: list[PartState] = field(default_factory=list)


def name_of(problems: Iterable[Problem]) -> str:
    return "+".join(problem.digest() for problem in problems)


def belongs_to(path: Path, problem: str) -> bool:
    try:
        load(path, problem)
    except InputError:
        return False
    return path.exists() and bool(read_text(path).strip())


def load(path: Path, problem: str) -> State:
    """The saved state, or a fresh one if there is no file yet."""
    if not path.exists():
        return State(problem)
    with naming(path):
        text = read_text(path)
        if not text.strip():
            return State(problem)
        try:
            document = json.loads(text)
        except (ValueError, RecursionError):
            raise InputError("not a checkpoint, or a damaged one: it is not JSON") from None
        if not isinstance(document, dict) or document.get("format") != FORMAT:
            raise InputError("not a dirsearch checkpoint")
        if document.get("version") != FORMAT_VERSION:
            raise InputError(f"the checkpoint has format version {document.get('version')!r}; upgrade dirsearch")
        content = document.get("state")
        if not isinstance(content, dict) or document.get("checksum") != _checksum(content):
            raise InputError("the checkpoint is damaged: its checksum does not match")
        if content["problem"] != problem:
            raise InputError("this is the checkpoint of another problem; choose another path")
        parts = [PartState(**part) for part in content.pop("parts")]
        return State(**content, parts=parts)


def save(path: Path, state: State) -> None:
    content = asdict(state)
    document = {"format": FORMAT, "version": FORMAT_VERSION, "checksum": _checksum(content), "state": content}
    write_atomically(path, json.dumps(document) + "\n")


def _checksum(content: dict[str, Any]) -> str:
    return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()
