"""What `dirsearch distance` works out for each kind of input, and how it prints that."""

import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import stim

from dirsearch import analysis
from dirsearch.analysis.sectors import pooled_bounds
from dirsearch.base.display import Table, print_json
from dirsearch.base.errors import InputError
from dirsearch.base.limits import (
    MAX_ROUNDS,
    require_a_limit_if,
    require_between,
    require_seconds,
    require_solver,
    worker_count,
)
from dirsearch.base.storage import require_writable
from dirsearch.catalog.catalog import Catalog, record_of
from dirsearch.catalog.findings import Findings
from dirsearch.circuits.error_model import require_modest_size
from dirsearch.circuits.explain import Fault, explain_witness, witness_errors
from dirsearch.circuits.memory import memory_circuit
from dirsearch.circuits.noise import add_noise, require_noise_model
from dirsearch.codes.classical import ClassicalCode
from dirsearch.codes.css import BASES
from dirsearch.codes.directional import DirectionalCode
from dirsearch.codes.published import TABLE_3
from dirsearch.codes.schedule import CodeWithSchedule
from dirsearch.codes.stabiliser import StabiliserCode
from dirsearch.distance.control import Progress
from dirsearch.distance.result import Distance
from dirsearch.distance.solve import load_kernels, solve
from dirsearch.formats.many import NamedReading
from dirsearch.formats.read import Loaded, Reading
from dirsearch.parity.problem import Problem

_ERRORS = "errors of the flattened model"


class Request(NamedTuple):
    circuit: bool
    rounds: int | None
    noise: str | None
    explain: bool
    listing: bool
    catalog: Path | None
    sectors: bool = False


class Budget:
    """One time limit, and one Ctrl-C, for all the proofs of a command."""

    def __init__(
        self,
        solver: str,
        time_limit: float | None,
        jobs: int | None,
        checkpoint: Path | None,
        show: Progress,
        scheduler: str | None = None,
        upper_only: bool = False,
    ) -> None:
        require_a_limit_if(upper_only, time_limit)
        require_solver(solver)
        require_seconds(time_limit)
        self.solver, self.time_limit, self.checkpoint, self.show = solver, time_limit, checkpoint, show
        self.jobs, self.scheduler, self.upper_only = worker_count(jobs), scheduler, upper_only
        self.started: float | None = None
        self.interrupted = self.left_open = False

    def options(self, share: float = 1) -> dict[str, Any]:
        if self.started is None:
            load_kernels()
            self.started = time.monotonic()
        left = None if self.time_limit is None else share * max(0, self.time_limit - time.monotonic() + self.started)
        return {"time_limit": 0 if self.interrupted else left, "jobs": self.jobs, "progress": self.show}

    def prove(
        self, method: Callable[..., Any], source: Any, proofs_left: int = 1, saved: bool = True, **more: Any
    ) -> Distance | None:
        """The proofs that are left, this one among them, share the time. Only a `saved` one gets the checkpoint."""
        found = method(
            source,
            solver=self.solver,
            scheduler=self.scheduler,
            checkpoint=self.checkpoint if saved else None,
            upper_only=self.upper_only,
            **self.options(1 / proofs_left),
            **more,
        )
        self.interrupted |= found is not None and found.interrupted
        return found


class Claim(NamedTuple):
    """What a certificate needs. `kind` is "d" or "d_circ"."""

    source: Loaded
    distance: Distance | None
    rounds: int | None
    kind: str


@dataclass
class Report:
    json: Any = field(default_factory=dict)
    lines: list[str] = field(default_factory=list)
    records: list[Findings] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    errors: list[str] = field(default_factory=list)
    claims: list[Claim] = field(default_factory=list)
    each: list[tuple[str, "Report"]] = field(default_factory=list)  # The names and reports of several inputs.
    is_open: bool = False  # Whether some distance is only a bracket.

    def print(self, as_json: bool) -> None:
        if as_json:
            print_json(self.json)
        else:
            print("\n".join(self.lines))

    def store(self, path: Path | None) -> None:
        if path is not None:
            with Catalog.editing(path) as catalog:
                for record in self.records:
                    catalog.add(record)

    def add_distance(self, name: str, distance: Distance | None, unit: str) -> None:
        self.json[name] = distance and distance.to_json()
        if distance is None:
            self.lines.append(f"{name}: none, because no logical error exists")
            return
        self.warnings += distance.warnings
        self.is_open |= not distance.exact
        status = "exact" if distance.exact else "a bound, not exact"
        status += " in the error model, but see the warning" if distance.warnings else ""
        sign = " " if distance.upper is None else " = "
        self.lines.append(f"{name}{sign}{distance} ({status}; {distance.solver}, {distance.seconds:.3f} s)")
        if distance.witness:
            letters = distance.paulis or [""] * len(distance.witness)
            items = " ".join(f"{letter}{index}" for letter, index in zip(letters, distance.witness, strict=True))
            self.lines.append(f"  witness{f' in sector {distance.sector}' if distance.sector else ''}, {unit}: {items}")


def report(source: Loaded, request: Request, budget: Budget, notes: Sequence[str] = ()) -> Report:
    """`notes` say how the source was read from its files."""
    refuse_unusable_options(source, request)
    result = _findings(source, request, budget)
    budget.left_open |= result.is_open
    if notes:
        result.json["read"] = "; ".join(notes)
        result.lines += [f"Read {note}" for note in notes]
    return result


def with_noise(source: Loaded, noise: str | None) -> Loaded:
    if noise is None or not isinstance(source, stim.Circuit):
        return source
    require_modest_size(source)
    return add_noise(source, noise.lower())


def _findings(source: Loaded, request: Request, budget: Budget) -> Report:
    result, source = Report(), with_noise(source, request.noise)
    if isinstance(source, stim.Circuit | stim.DetectorErrorModel):
        d_circ = budget.prove(analysis.circuit_distance, source)
        result.claims.append(Claim(source, d_circ, None, "d_circ"))
        _add_circuit(result, source, d_circ, request, budget)
        return result

    method = solve if isinstance(source, Problem) else analysis.code_distance
    proofs_each = 1 + len(BASES) * request.sectors
    later, d_circ, sectors = proofs_each * request.circuit, None, {}
    d = budget.prove(method, source, proofs_each + later, saved=not request.circuit)
    if request.sectors and not isinstance(source, Problem):
        d, sectors["d"] = _with_sectors(partial(analysis.sector_distance, source), source, d, budget, later)
    if request.circuit and isinstance(source, CodeWithSchedule):
        d_circ = budget.prove(analysis.circuit_distance, source, proofs_each, rounds=request.rounds, d=d)
        if request.sectors:
            memory_distance = partial(analysis.memory_distance, source, rounds=request.rounds)
            d_circ, sectors["d_circ"] = _with_sectors(memory_distance, source, d_circ, budget, 0)
    n, k = source.size if isinstance(source, Problem) else source.n, source.k
    result.json |= {"n": n, "k": k}
    result.claims.append(Claim(source, d, None, "d"))
    result.lines.append(f"[{n},{k}]" if isinstance(source, ClassicalCode) else f"[[{n},{k}]]")
    if isinstance(source, CodeWithSchedule):
        result.records.append(record := record_of(source, d, d_circ))
        result.json = {key: value for key, value in record.to_json().items() if key not in ("d_circ", "rounds")}
        result.lines[0] += f" {source.title}"
    result.add_distance("d", d, "columns" if isinstance(source, Problem) else "qubits")
    if request.explain and d and d.witness and isinstance(source, CodeWithSchedule):
        positions, cycle = source.extraction()
        starts = np.array([positions[cycle[-1].data_after[qubit]] for qubit in d.witness])
        points = result.json["d"]["coordinates"] = source.drawn_at(starts).tolist()
        result.lines.append("  at " + " ".join(f"({x},{y})" for x, y in points))
    if request.circuit and isinstance(source, CodeWithSchedule):
        rounds = result.json["rounds"] = request.rounds or source.circuit_rounds
        result.claims.append(Claim(source, d_circ, rounds, "d_circ"))
        basis, is_needed = (d_circ and d_circ.sector) or "X", request.explain or request.listing
        memory = memory_circuit(source, rounds=rounds, basis=basis) if is_needed else None
        _add_circuit(result, memory, d_circ, request, budget, source.drawn_at)
    elif request.listing:
        _add_count(result, "d", source, d, budget)
    for name, own in sectors.items():
        for basis, found in own.items():
            result.add_distance(f"{name}_{basis.lower()}", found, "qubits" if name == "d" else _ERRORS)
    return result


def paper_inputs() -> list[NamedReading]:
    codes = (DirectionalCode.from_vectors(paper.word, paper.v1, paper.v2) for paper in TABLE_3)
    return [NamedReading(code.id, Reading(code, [])) for code in codes]


def paper_report(request: Request, budget: Budget) -> Report:
    if request.explain or request.listing or budget.checkpoint:
        raise InputError("--explain, --count and --checkpoint need one code or file")
    result, rows = Report(json=[]), []
    for index, (paper, (name, reading)) in enumerate(zip(TABLE_3, paper_inputs(), strict=True)):
        budget.show(f"{paper.word}, {paper.family}", index / len(TABLE_3))
        result.each.append((name, one := report(reading.source, request, budget)))
        record = one.records[0]
        published = {key: getattr(paper, key) for key in ("n", "k", "d", "d_circ", "d_circ_exact")}
        result.json.append(one.json | {"family": paper.family, "published": published})
        result.records.append(record)
        ours, theirs = f"[[{record.n},{record.k},{record.d}]]", f"[[{paper.n},{paper.k},{paper.d}]]"
        circuit = record.d_circ, paper.d_circ if paper.d_circ_exact else f"<={paper.d_circ} (open)"
        seconds = sum(distance.seconds for distance in (record.d, record.d_circ) if distance)
        description = paper.word, paper.family, record.torus.sides, record.connectivity
        rows.append((*description, ours, theirs, *circuit[: 2 * request.circuit], f"{seconds:.3f}"))
    header = "word", "family", "sides", "grid", "[[n,k,d]]", "paper", *("d_circ", "paper") * request.circuit, "seconds"
    result.lines = [str(Table(header, rows))]
    return result


def refuse_bad_options(request: Request) -> None:
    """Those that are wrong for any input."""
    if request.rounds is not None:
        require_between("the number of rounds", request.rounds, 1, MAX_ROUNDS)
    if request.noise is not None:
        require_noise_model(request.noise.lower())
    if request.catalog is not None:
        require_writable(request.catalog)
        if request.catalog.exists():
            Catalog.load(request.catalog)  # A damaged file should be refused before the proof, not after.


def refuse_unusable_options(source: Loaded, request: Request) -> None:
    refuse_bad_options(request)
    is_stim = isinstance(source, stim.Circuit | stim.DetectorErrorModel)
    if is_stim and request.rounds is not None:
        raise InputError("--rounds applies to a code; a circuit or error model already has its rounds")
    if request.circuit and not (is_stim or isinstance(source, CodeWithSchedule)):
        raise InputError("matrices hold no schedule, so --circuit and --rounds do not apply; give a stim circuit")
    if request.sectors and (is_stim or isinstance(source, Problem)):
        raise InputError("--sectors needs a quantum code; a circuit, an error model or one H has a single sector")
    # Both models give a code's circuit the same faults, so there the choice changes nothing.
    if request.noise is not None and not isinstance(source, stim.Circuit | CodeWithSchedule):
        raise InputError("--noise applies to a circuit, not to matrices or an error model")
    is_storable = isinstance(source, CodeWithSchedule) and request.rounds in (None, source.circuit_rounds)
    if request.catalog is not None and not is_storable:
        raise InputError("a catalogue holds named codes, with the d_circ of one round, or of three for a patch")


def _with_sectors(
    method: Callable[..., Any], code: Any, least: Distance | None, budget: Budget, later: int
) -> tuple[Distance | None, dict[str, Distance | None]]:
    """The least distance and each sector's, with what each has found of the others. `later` proofs are to follow."""
    if least is None:
        return None, dict.fromkeys(BASES)
    sectors: dict[str, Distance | None] = dict.fromkeys(BASES, least)
    unsolved = [basis for basis in BASES if not (least.exact and least.sector == basis)]
    for done, basis in enumerate(unsolved):
        witnesses = [least.witness] if least.witness else []
        sectors[basis] = budget.prove(method, basis, len(unsolved) - done + later, saved=False, witnesses=witnesses)
    return pooled_bounds(least, sectors, is_css=not isinstance(code, StabiliserCode) or code.as_css() is not None)


def _add_circuit(
    result: Report,
    source: Any,
    d_circ: Distance | None,
    request: Request,
    budget: Budget,
    drawn_at: Callable[[np.ndarray], np.ndarray] | None = None,
) -> None:
    result.add_distance("d_circ", d_circ, _ERRORS)
    if request.explain and d_circ and d_circ.witness:
        if isinstance(source, stim.Circuit):
            faults = explain_witness(source, d_circ.witness)
            if drawn_at is not None:
                places = (drawn_at(np.array(fault.coordinates)).tolist() for fault in faults)
                faults = [f._replace(coordinates=tuple(map(tuple, at))) for f, at in zip(faults, places, strict=True)]
            result.json["d_circ"]["faults"] = [fault._asdict() for fault in faults]
            result.lines.append(str(Table(Fault._fields, [fault.cells() for fault in faults])))
        else:
            errors = list(zip(d_circ.witness, map(str, witness_errors(source, d_circ.witness)), strict=True))
            result.json["d_circ"]["faults"] = [{"error": index, "instruction": text} for index, text in errors]
            result.lines.append(str(Table(("error", "instruction"), errors)))
    if request.listing:
        _add_count(result, "d_circ", source, d_circ, budget)


def _add_count(result: Report, name: str, source: Any, distance: Distance | None, budget: Budget) -> None:
    if distance is None:
        return
    lists: Any = analysis.lightest_errors(source, distance.lower, **budget.options()) if distance.exact else None
    if lists is None:
        budget.left_open = True
        result.json[name] |= {"count": None, "lightest": None}
        result.lines.append("  the lightest logical errors were not counted: the search was cut short")
        return
    entry = result.json[name]
    if isinstance(source, StabiliserCode) and None in lists:
        products = (analysis.on_qubits(error, source.n) for error in lists[None])
        lists = {None: [[f"{p}{q}" for q, p in zip(*product, strict=True)] for product in products]}
    own = lists.get(distance.sector) or lists.get(None, [])
    entry |= {"count": len(own), "lightest": own}
    if len(lists) > 1:
        entry["sectors"] = {sector: {"count": len(errors), "lightest": errors} for sector, errors in lists.items()}
    for sector, errors in lists.items():
        where = f" in sector {sector}" if sector else ""
        result.lines.append(f"{len(errors)} logical errors of weight {distance.lower}{where}")
        result.lines += ["  " + " ".join(map(str, error)) for error in errors]
