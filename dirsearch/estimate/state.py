"""A run's work so far, and the file that keeps it. The file has a run for each experiment, under a digest."""

import hashlib
import json
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

from dirsearch.base.errors import InputError
from dirsearch.base.reading import naming, read_text
from dirsearch.base.storage import write_atomically
from dirsearch.estimate.splitting import Plan, Repeat

_FORMAT, _VERSION = "dirsearch estimates", 1


@dataclass
class State:
    """Repeat i is of memory i modulo their number. `direct` has the shots and failures at each p."""

    plans: list[Plan | None]
    direct: list[list[int]]
    repeats: list[Repeat] = field(default_factory=list)

    def finished(self) -> list[list[Repeat]]:
        """In order, and none past an unfinished one: to take the first to finish would favour those that die out."""
        done = next((at for at, repeat in enumerate(self.repeats) if not repeat.is_done), len(self.repeats))
        size = len(self.plans)
        return [self.repeats[at : at + size] for at in range(0, done - size + 1, size)]


class StateFile:
    def __init__(self, path: Path) -> None:
        self.path, self.runs = path, _read(path) if path.exists() else {}

    def get(self, key: str) -> State | None:
        if (run := self.runs.get(key)) is None:
            return None
        plans = [plan and Plan(*plan) for plan in run["plans"]]
        return State(plans, run["direct"], [Repeat(**repeat) for repeat in run["repeats"]])

    def put(self, key: str, name: str, state: State) -> None:
        self.runs[key] = {"name": name} | asdict(state)
        content = {"format": _FORMAT, "version": _VERSION, "checksum": _checksum(self.runs), "runs": self.runs}
        write_atomically(self.path, json.dumps(content) + "\n")


def _checksum(runs: Any) -> str:
    return hashlib.sha256(json.dumps(runs, sort_keys=True).encode()).hexdigest()


def _read(path: Path) -> dict[str, Any]:
    with naming(path):
        text = read_text(path)
        try:
            content = json.loads(text) if text.strip() else {"format": _FORMAT, "runs": {}}
        except (ValueError, RecursionError):
            content = None
        if not isinstance(content, dict) or content.get("format") != _FORMAT:
            raise InputError("this is not a whole file of estimates; name another with -o")
        if content.get("version", _VERSION) != _VERSION:
            raise InputError("a later release wrote this file; upgrade dirsearch, or name another with -o")
        if content.get("runs") != {} and content.get("checksum") != _checksum(content.get("runs")):
            raise InputError("the file was changed or damaged, so its repeats cannot be trusted; name another with -o")
    return content["runs"]
