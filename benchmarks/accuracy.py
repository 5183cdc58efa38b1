"""Our decoders against those of an earlier release, on the same shots, with the true faults known.

The releases take turns on short runs of shots, so both meet the same changes in the machine's speed. Results are kept
in a folder, and a second run adds to them.
"""

import argparse
import json
import pickle
import statistics
import subprocess
import sys
import tempfile
from collections import Counter
from contextlib import ExitStack
from pathlib import Path

import numpy as np
from scipy import sparse

import dirsearch
from benchmarks.measure import publish
from dirsearch.circuits.error_model import merged_faults
from dirsearch.decode.answers import packed
from dirsearch.decode.effort import CORRELATED, REVISIONS
from dirsearch.estimate.arrivals import Arrivals
from dirsearch.estimate.logical_errors import find_errors
from dirsearch.estimate.weak_sets import find_weak_sets
from dirsearch.estimate.work import SECOND
from dirsearch.parity.columns import Lists
from dirsearch.simulate.own_decoders import decoder_for

# Each with a p for one basis and a p for both. The search was tuned on the first, and its end on the third too.
MODELS = {
    "N2E7N2:3:260,191,1": (0.00155, 0.0019),
    "NE3S3E3N:3:1,1,1,13:0,1,0,11": (0.0015, 0.002),
    "bicycle:12": (0.0025, 0.0034),
    "NE2SWSWSE2N:1:90,56,2": (0.0014, 0.0017),
    "NE3S3E3N:3:248,171,1": (0.0016, 0.002),
    "NE5N:3:144,63,1": (0.0016, 0.002),
}
_SHOTS_A_TURN, _DISCARDED, _IN_THE_MEAN = 1_024, 0.01, 5
_TURNS_OF_THE_OLD_CAREFUL = 1  # It is only timed.
_TURNS_FOR_A_QUANTILE, _STARTS, _WORK_OF_THE_SEARCH = 6, 4, 30 * SECOND

# It runs under any release, and answers each pickled batch.
_SERVER = """
import pickle, sys, time, stim
from dirsearch.simulate.own_decoders import predictor
predict = predictor(stim.DetectorErrorModel.from_file(sys.argv[1]), sys.argv[2])
while sys.stdin.buffer.peek(1):
    events = pickle.load(sys.stdin.buffer)
    predict(events[:1])
    started = time.process_time()
    pickle.dump((predict(events), time.process_time() - started), sys.stdout.buffer)
    sys.stdout.flush()
"""


class Experiment:
    def __init__(self, name: str, has_both_bases: bool) -> None:
        code, self.p = dirsearch.code_from_id(name), MODELS[name][has_both_bases]
        options = {"gates": code.gate_sets[1], "noise": "si1000", "basis_detectors_only": not has_both_bases}
        self.model = dirsearch.memory_circuit(code, rounds=6, p=self.p, **options).detector_error_model()
        self.problem, self.chances = merged_faults(self.model)
        self.costs = np.log((1 - self.chances) / self.chances)

    def faults(self, turn: int) -> sparse.csr_array:
        random = np.random.default_rng([turn, REVISIONS["dirsearch"]])  # A new revision gets fresh shots.
        rows = [np.flatnonzero(random.random(len(self.chances)) < self.chances) for _ in range(_SHOTS_A_TURN)]
        return self.as_matrix(rows)

    def as_matrix(self, rows: list) -> sparse.csr_array:
        parts = np.ones(sum(map(len, rows)), np.int32), np.concatenate(rows), np.cumsum([0, *map(len, rows)])
        return sparse.csr_array(parts, shape=(len(rows), len(self.chances)))

    def shots(self, faults: sparse.csr_array) -> list[np.ndarray]:
        return [packed((faults @ part.T).toarray() % 2) for part in (self.problem.checks, self.problem.logicals)]


def race(experiment: Experiment, runners: dict[str, tuple[Path, str]], turns: int, path: Path) -> None:
    """Adds a line for each turn: each runner's seconds and failing shots."""
    done, pipes = len(read(path)), {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with ExitStack() as stack:
        experiment.model.to_file(model := Path(stack.enter_context(tempfile.TemporaryDirectory())) / "model.dem")
        servers = {
            name: stack.enter_context(
                subprocess.Popen([sys.executable, "-c", _SERVER, model, decoder], cwd=folder, **pipes)
            )
            for name, (folder, decoder) in runners.items()
        }
        for turn in range(done, turns):
            (events, flips), line = experiment.shots(experiment.faults(turn)), {}
            for name, server in servers.items():
                if name != "old careful" or turn < _TURNS_OF_THE_OLD_CAREFUL:
                    pickle.dump(events, server.stdin)
                    server.stdin.flush()
                    guesses, seconds = pickle.load(server.stdout)
                    line[name] = seconds, np.flatnonzero((guesses != flips).any(axis=1)).tolist()
            with path.open("a") as file:
                print(json.dumps(line), file=file)


def read(path: Path) -> list[dict]:
    return list(map(json.loads, path.read_text().splitlines())) if path.exists() else []


def examine(experiment: Experiment, name: str, lines: list[dict]) -> dict[str, int]:
    """Of the failures: how many had cheaper true faults, and how many were among the least sure shots.

    The least sure are those below the 1% quantile of the first turns. The estimator's search for weak sets then
    starts from the failures, and takes only sets that are cheaper than their correction.
    """
    decoder, counts, starts = decoder_for(experiment.model, name), Counter(), []
    arrivals = Arrivals(experiment.model, decoder.decode, name)

    def missed(rows: list) -> tuple[np.ndarray, np.ndarray]:
        events, flips = experiment.shots(faults := experiment.as_matrix(rows))
        found, corrections = decoder.solve(events)
        is_cheaper = faults @ experiment.costs < found.costs
        if name == CORRELATED:  # Its correction is of parts of faults, so the true faults' parts are set beside it.
            parts = [(faults @ _parts(experiment, basis)).toarray() % 2 for basis in decoder.bases]
            is_cheaper = np.hstack(parts) @ decoder.costs < corrections @ decoder.costs
        return (found.flips != flips).any(axis=1) & is_cheaper, found.confidences

    usual = [
        decoder.decode(experiment.shots(experiment.faults(turn))[0]).confidences
        for turn in range(_TURNS_FOR_A_QUANTILE)
    ]
    for turn, line in enumerate(lines):
        faults = experiment.faults(turn) if line[name][1] else None
        for row in (faults[[shot]].indices for shot in line[name][1]):
            (is_missed,), (confidence,) = missed([row])
            counts.update(cheaper=int(is_missed), discarded=int(confidence < np.quantile(usual, _DISCARDED)))
            starts += [row] * int(is_missed)

    def fail(shots: np.ndarray) -> np.ndarray:
        fails = arrivals.fail(shots)
        if fails.any():
            fails[fails] = missed([shot[shot < arrivals.size] for shot in shots[fails]])[0]
        return fails

    errors = find_errors(arrivals.problem, arrivals.chances, SECOND)
    found = find_weak_sets(arrivals, starts[:_STARTS], errors, _WORK_OF_THE_SEARCH, np.random.default_rng(0), fail)
    return dict(counts) | {"fewest": min(map(len, found), default=0)}


def _parts(experiment: Experiment, basis) -> sparse.csr_array:
    """A row for each fault, with its part in one basis."""
    known = basis.decoder.graph.detectors
    places = Lists.of_matrix(experiment.problem.checks[basis.rows]).places_in(known, len(basis.rows))
    faults = np.flatnonzero(places >= 0)
    return sparse.csr_array((np.ones(len(faults), np.int32), (faults, places[faults])), shape=(len(places), known.size))


def report(folder: Path, name: str, old: str, timed_against: str) -> None:
    rows, failure_ratios, speed_ratios = [], [], []
    for index, code in enumerate(MODELS):
        if not (lines := read(folder / f"{index}-{int(name == CORRELATED)}.jsonl")):
            continue
        theirs, ours = (sum(len(line[one][1]) for line in lines) for one in (old, name))
        speeds = [
            _SHOTS_A_TURN / statistics.mean(line[one][0] for line in lines if one in line)
            for one in (timed_against, name)
        ]
        failure_ratios.append(max(ours, 0.5) / max(theirs, 0.5))
        speed_ratios.append(speeds[1] / speeds[0])
        row = [f"`{code}`", MODELS[code][name == CORRELATED], f"{len(lines) * _SHOTS_A_TURN:,}", theirs, ours]
        row += [f"{speeds[1]:,.0f}", f"{speed_ratios[-1]:.2f}"]
        if (path := folder / f"{index}-{name}.json").exists():
            found = json.loads(path.read_text())
            row += [found.get("cheaper", 0), found.get("discarded", 0), found["fewest"] or "-"]
        rows.append(row + [""] * (10 - len(row)))
    header = (
        "Code",
        "p",
        "Shots",
        "Old failures",
        "Failures",
        "Shots a second",
        "Speed ratio",
        "Cheaper",
        "Least sure",
        "Fewest",
    )
    ratios = (statistics.geometric_mean(values[:_IN_THE_MEAN]) for values in (failure_ratios, speed_ratios))
    if timed_against == old:
        result = "{:.2f} of the old failures, at {:.2f} of the old speed"
    else:
        result = "{:.2f} of the old default's failures, at {:.1f} times the old careful setting's speed"
    mean = f"In the geometric mean of the first five, it has {result.format(*ratios)}."
    publish(f"accuracy-{name}", header, rows, mean, is_timed=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("baseline", type=Path, help="a checkout of the earlier release")
    parser.add_argument("results", type=Path, help="the folder to keep results in")
    parser.add_argument("--turns", type=int, default=0, help=f"of {_SHOTS_A_TURN} shots, for each model")
    parser.add_argument("--correlated", action="store_true", help="race the correlated decoder, not the other two")
    parser.add_argument("--examine", action="store_true", help="look into the failures")
    parser.add_argument("--only", default="", help="take the codes whose id holds this text")
    settings = parser.parse_args()
    settings.results.mkdir(exist_ok=True)
    names = [CORRELATED] if settings.correlated else ["dirsearch", "dirsearch-careful"]
    runners = {"old": (settings.baseline, names[0])} | {name: (Path.cwd(), name) for name in names}
    runners |= {} if settings.correlated else {"old careful": (settings.baseline, names[1])}
    for index, code in enumerate(MODELS):
        path = settings.results / f"{index}-{int(settings.correlated)}.jsonl"
        if settings.only in code and len(read(path)) < settings.turns:
            race(Experiment(code, settings.correlated), runners, settings.turns, path)
        for name in names * (settings.examine and settings.only in code):
            found = examine(Experiment(code, settings.correlated), name, read(path))
            (settings.results / f"{index}-{name}.json").write_text(json.dumps(found))
    for name in names:
        report(settings.results, name, "old", "old careful" if name == "dirsearch-careful" else "old")


if __name__ == "__main__":
    main()
