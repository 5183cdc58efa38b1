"""A run's work so far, and the file that keeps it. The file has a run for each experiment, under a digest."""

import hashlib
import json
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from dirsearch.base.errors import InputError
from dirsearch.base.reading import naming, read_text
from dirsearch.base.storage import write_atomically
from dirsearch.estimate.plan import Plan
from dirsearch.estimate.splitting import Repeat

_FORMAT, _VERSION = "dirsearch estimates", 2


class Direct(NamedTuple):
    """The shots at one p that check the repeats."""

    shots: int = 0
    failures: int = 0
    work: float = 0


@dataclass
class State:
    """Repeat i is of memory i modulo their number. `priors` is the p that the decoder is told."""

    plans: list[Plan | None]
    seed: int
    priors: float | None
    direct: dict[str, Direct] = field(default_factory=dict)
    repeats: list[Repeat] = field(default_factory=list)

    def counts_at(self, p: float | None) -> Direct:
        return self.direct.get(repr(p), Direct())

    def finished(self) -> list[list[Repeat]]:
        """In order, and none past an unfinished one: to take the first to finish would favour those that die out."""
        done = next((at for at, repeat in enumerate(self.repeats) if not repeat.is_done), len(self.repeats))
        size = len(self.plans)
        return [self.repeats[at : at + size] for at in range(0, done - size + 1, size)]


class StateFile:
    """With no path, nothing is kept. The runs of version 1 have no seed, and stay in the file as they are."""

    def __init__(self, path: Path | None) -> None:
        self.path, self.runs = path, _read(path) if path and path.exists() else {}

    def keys_of(self, experiment: str, seed: int | None) -> list[str]:
        """Of the runs of an experiment that have this seed, or any."""
        return [key for key in self.runs if key.startswith(f"{experiment} ") and seed in (None, self.runs[key]["seed"])]

    def get(self, key: str) -> State | None:
        if (run := self.runs.get(key)) is None:
            return None
        plans = [plan and _plan(*plan) for plan in run["plans"]]
        counts = run["direct"].items() if "seed" in run else enumerate(run["direct"])
        direct, repeats = {str(p): Direct(*one) for p, one in counts}, [Repeat(**one) for one in run["repeats"]]
        return State(plans, run.get("seed", 0), run.get("priors"), direct, repeats)

    def put(self, key: str, name: str, state: State) -> None:
        if self.path:
            self.runs[key] = {"name": name} | vars(state) | {"repeats": list(map(vars, state.repeats))}
            content = {"format": _FORMAT, "version": _VERSION, "checksum": _checksum(self.runs), "runs": self.runs}
            write_atomically(self.path, json.dumps(content) + "\n")

    def why_unused(self, name: str, probabilities: list[float | None], seed: int | None) -> tuple[str, ...]:
        """For a run that starts afresh: why the stored repeats of that name do not serve it."""
        reasons = []
        for run in self.runs.values():
            if run["name"] != name or not run["repeats"]:
                continue
            if "seed" not in run:
                reasons.append("are of release 0.3.0, whose method could miss the likeliest failures")
            elif run["priors"] not in probabilities:
                reasons.append(f"were decoded with the priors of p = {run['priors']}, which is not asked for")
            elif seed not in (None, run["seed"]):
                reasons.append(f"have the seed {run['seed']}")
            else:
                reasons.append("are of another circuit, decoder or revision")
        return tuple(
            f"The file keeps repeats of {name} that are not used: they {why}." for why in dict.fromkeys(reasons)
        )


def _plan(start: int, population: int, moves: int, weak_sets: Any, errors: Any = ()) -> Plan:
    return Plan(start, population, moves, list(map(tuple, weak_sets)), list(map(tuple, errors)))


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
        if content.get("version", _VERSION) not in (1, _VERSION):
            raise InputError("a later release wrote this file; upgrade dirsearch, or name another with -o")
        if content.get("runs") != {} and content.get("checksum") != _checksum(content.get("runs")):
            raise InputError("the file was changed or damaged, so its repeats cannot be trusted; name another with -o")
    return content["runs"]
