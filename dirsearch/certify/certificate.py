"""Writing a certificate, and checking one against anything that dirsearch reads."""

import io
import json
import re
import time
import zipfile
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import stim
from scipy import sparse

from dirsearch.analysis.distances import circuit_problems
from dirsearch.base import gf2
from dirsearch.base.errors import InputError
from dirsearch.base.limits import MAX_ROUNDS, require_between, require_seconds, worker_count
from dirsearch.base.storage import write_atomically
from dirsearch.certify import checker, hints
from dirsearch.certify.inputs import problems_for
from dirsearch.circuits.text import MAY_EXCLUDE
from dirsearch.codes.css import BASES
from dirsearch.codes.schedule import CodeWithSchedule
from dirsearch.codes.subsystem import SubsystemCode, lightened
from dirsearch.distance.control import Control, Progress, Stopped
from dirsearch.distance.result import Distance
from dirsearch.distance.solve import load_kernels
from dirsearch.parity.columns import Columns
from dirsearch.parity.problem import Problem

FORMAT, FORMAT_VERSION = checker.FORMAT, checker.VERSION


class Verdict(NamedTuple):
    """If it `holds`, the distance is from `lower` to `upper`. `sentence` says that, or names the step that failed.

    One part of several proves nothing. If it passes, `holds` is None, and there are no bounds.
    """

    holds: bool | None
    sentence: str
    lower: int | None = None
    upper: int | None = None


def write_certificate(
    source: Any, distance: Distance | None, path: str | Path, *, rounds: int | None = None, jobs: int | None = None
) -> None:
    """Write a certificate, with which `check_certificate` can confirm a distance. It is not checked here.

    Args:
        source: A code, a `Problem`, a noisy stim circuit or an error model.
        distance: What the solver returned for it. An open bracket, or None, can be certified too.
        path: The zip file to write.
        rounds: If the distance is a code's circuit distance, the rounds of its memories.
        jobs: The cores to use. By default, all.

    Examples:
        >>> import dirsearch as ds
        >>> code = ds.code_from_id("NE3N:1:18,0,4")
        >>> ds.write_certificate(code, ds.circuit_distance(code), "proof.zip", rounds=1)
        >>> ds.check_certificate("proof.zip", code, jobs=1).lower
        4
    """
    write_atomically(Path(path), certificate_of(source, distance, rounds, jobs))


def certificate_of(
    source: Any,
    distance: Distance | None,
    rounds: int | None = None,
    jobs: int | None = None,
    time_limit: float | None = None,
) -> bytes:
    """Raises TimeoutError past the limit. Hints can take as long as the proof did, since a patch's fold is solved."""
    load_kernels()
    try:
        return _certificate(source, distance, rounds, Control(time_limit, jobs))
    except Stopped:
        raise TimeoutError("time ran out while finding hints") from None


def _certificate(source: Any, distance: Distance | None, rounds: int | None, control: Control) -> bytes:
    is_noisy = rounds is not None or _is_stim(source)
    views: dict[str | None, list[hints.View]] = {}
    if is_noisy:
        problems = circuit_problems(source, rounds, BASES)
        for name, problem in problems.items():
            whole = hints.views_without_mixed_faults(Columns.from_problem(problem))
            views[name] = [one for view in whole for one in (view.smaller(distance, control) if distance else [view])]
    else:
        for name, (columns, checks, logicals) in problems_for(source).items():
            stacked = gf2.from_supports(columns, checks + logicals).T.tocsr()
            own = Columns.from_problem(Problem(stacked[:checks], stacked[checks:]))
            views[name] = [
                hints.plain_view(own, _light_sums(stacked[:checks]) if isinstance(source, SubsystemCode) else None)
            ]
    claim = {"format": FORMAT, "version": FORMAT_VERSION, "distance": "d_circ" if is_noisy else "d", "rounds": rounds}
    claim |= {"lower": distance and distance.lower, "witness": distance and distance.witness}
    if distance and distance.witness:
        is_pure = None in views and distance.sector is not None and not distance.paulis
        claim |= {
            "sector": distance.sector,
            "paulis": str(distance.sector) * len(distance.witness) if is_pure else distance.paulis,
        }
    everything = [view for own in views.values() for view in own if len(view.logicals)]
    found = {
        "views": {name or "X": [view.to_json() for view in own] for name, own in views.items()},
        "parts": hints.part_hints(everything, distance or Distance(1, None, None, "none", 0), control),
    }
    with zipfile.ZipFile(buffer := io.BytesIO(), "w") as archive:
        for member, content in (("claim.json", _text(claim)), ("hints.json", _hints_that_fit(found))):
            archive.writestr(zipfile.ZipInfo(member), content, zipfile.ZIP_DEFLATED)
    return buffer.getvalue()


def _text(content: Any) -> str:
    return json.dumps(content, separators=(",", ":"))


def _hints_that_fit(found: dict[str, Any]) -> str:
    """The checker refuses a larger file. With fewer hints it is only slower."""
    texts = map(_text, (found, {"views": found["views"]}, {}))
    return next(text for text in texts if len(text) <= checker.MOST_BYTES)


def check_certificate(
    certificate: str | Path | bytes,
    source: Any,
    *,
    rounds: int | None = None,
    circuit: bool = False,
    name: str = "the input",
    part: tuple[int, int] = (1, 1),
    time_limit: float | None = None,
    jobs: int | None = None,
    progress: Progress | None = None,
) -> Verdict:
    """Run the checker, which shares no code with the solver, on a certificate.

    Args:
        certificate: The path of its file, or the file's bytes.
        source: The code, `Problem`, stim circuit or error model that it is about.
        rounds: Insist that it is of a code's memories of so many rounds. By default, the certificate says.
        circuit: Insist that it is of a code's circuit distance.
        name: What the verdict's sentence calls the source.
        part: (i, n) does only the i-th of n shares of the work. The claim is proved once all n pass.
        time_limit: In seconds. Past it, TimeoutError is raised.
        jobs: The cores to use. By default, all.
        progress: Called with a text, and the fraction that is done or None.

    Returns:
        A verdict with `holds`, `sentence`, `lower` and `upper`. A share that passes has only the sentence.

    Examples:
        >>> import dirsearch as ds
        >>> code = ds.code_from_id("N2E3N2:1:12,6,8")
        >>> ds.write_certificate(code, ds.code_distance(code), "proof.zip")
        >>> verdict = ds.check_certificate("proof.zip", code, jobs=1)
        >>> verdict.holds, verdict.lower, verdict.upper
        (True, 4, 4)
    """
    require_between("the number of parts", part[1], 1, 10**6)
    require_between("the part", part[0], 1, part[1])
    require_seconds(time_limit)
    deadline = time.monotonic() + (np.inf if time_limit is None else time_limit)

    def show(text: str, fraction: float) -> None:
        if time.monotonic() > deadline:
            raise TimeoutError(f"time ran out while {text}")
        if progress is not None:
            progress(text, fraction)

    share = checker.Share(worker_count(jobs), part[0] - 1, part[1], show)
    if not isinstance(certificate, bytes) and not Path(certificate).is_file():
        raise InputError(f"{certificate}: there is no such certificate")
    try:
        claim, given = checker.read_certificate(
            io.BytesIO(certificate) if isinstance(certificate, bytes) else certificate
        )
        rounds = _rounds(claim, source, rounds, circuit)
        lower, upper = _bounds(claim, given, source, rounds, share)
    except checker.Rejected as failure:
        return Verdict(False, f"Not proved: {failure}.")
    subject = f"the {'dressed ' * isinstance(source, SubsystemCode)}distance of {name}"
    if rounds is not None or _is_stim(source):
        scope = "" if rounds is None else f" over {rounds} round{'s' * (rounds > 1)}, in the worse basis,"
        subject = f"the circuit distance of {name}{scope}"
        if isinstance(source, stim.Circuit) and any(word in str(source) for word in MAY_EXCLUDE):
            subject += ", if all its faults can happen together,"
    sentence = checker.verdict(subject, lower, upper, share)
    return Verdict(True, sentence, lower, upper) if share.parts == 1 else Verdict(None, sentence)


def _bounds(
    claim: Any, given: Any, source: Any, rounds: int | None, share: checker.Share
) -> tuple[int | None, int | None]:
    """Release 0.3.0 unrolled its native circuits. That is the same circuit, but its faults have other numbers."""
    try:
        return checker.check(claim, given, problems_for(source, rounds), share)
    except checker.Rejected as failure:
        if isinstance(source, stim.Circuit) and "REPEAT" in str(source) and not str(failure).startswith("lower bound"):
            with suppress(checker.Rejected):
                return checker.check(claim, given, problems_for(source.flattened()), share)
        raise


def file_names(names: Sequence[str]) -> list[str]:
    """For a folder of certificates: the inputs' names, made safe and distinct."""
    stems, counts = [], Counter[str]()
    for name in names:
        stem = re.sub(r"[^A-Za-z0-9-]+", "_", re.split(r"[/\\]", name)[-1])[:100].strip("_-") or "input"
        counts[stem.lower()] += 1
        stems.append(stem if counts[stem.lower()] == 1 else f"{stem}.{counts[stem.lower()]}")
    return stems


def _rounds(claim: dict[str, Any], source: Any, rounds: int | None, circuit: bool) -> int | None:
    if not isinstance(source, CodeWithSchedule):
        if rounds is not None or (circuit and not _is_stim(source)):
            raise InputError("--circuit and --rounds apply to a code with a schedule")
        return None
    if rounds is None and claim.get("distance") == "d_circ":
        rounds = claim.get("rounds")
        checker.require(rounds is None or (type(rounds) is int and 1 <= rounds <= MAX_ROUNDS), "claim: bad rounds")
        return rounds or source.circuit_rounds
    return source.circuit_rounds if circuit and rounds is None else rounds


def _is_stim(source: Any) -> bool:
    return isinstance(source, stim.Circuit | stim.DetectorErrorModel)


def _light_sums(checks: sparse.csr_array) -> sparse.csr_array:
    """The checker's stabilisers of a subsystem code are dense. These sums of them are light."""
    count = checks.shape[0]
    basis = gf2.RowSpace(row << count | 1 << index for index, row in enumerate(gf2.pack(checks)))
    return gf2.unpack([basis.remainder(row << count) & (1 << count) - 1 for row in lightened(gf2.pack(checks))], count)
