"""`compile_program`, and what it returns."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import stim

from dirsearch.base.errors import InputError
from dirsearch.base.limits import MAX_ROUNDS, require_between, require_seconds, worker_count
from dirsearch.base.reading import naming, read_text
from dirsearch.base.storage import write_atomically
from dirsearch.chips.chip import Chip
from dirsearch.circuits.error_model import error_model, problem_of
from dirsearch.circuits.native import in_native_gates
from dirsearch.circuits.noise import NoiseModel, scaled_noise, with_noise
from dirsearch.circuits.text import Block, circuit_of, lines_of
from dirsearch.codes.names import code_from_id
from dirsearch.codes.patch import Patch
from dirsearch.codes.schedule import CodeWithSchedule
from dirsearch.distance.control import Progress
from dirsearch.distance.result import Distance
from dirsearch.logic.floor import Tiles
from dirsearch.logic.planning import Plan, Planner
from dirsearch.logic.program import Program, read_program
from dirsearch.logic.score import Score
from dirsearch.logic.searches import Searches, with_lighter_witness

_MOST_QUBIT_ROUNDS_SEARCHED = 50_000  # The error model of so large a circuit takes some seconds to build.
_NODES_FOR_A_WHOLE_CIRCUIT = 5_000_000


@dataclass(frozen=True)
class CompiledProgram:
    """A physical circuit, with what is known of its distance.

    `d_circ` is a proven bracket. The compiler found no logical error of under `target` faults. `checks` has a lower
    bound for each distinct operation and for each patch's idling, so one that is below the target is only searched.
    `slots` says in which patch, and in which of its logical qubits, each qubit of the program starts.
    """

    code: Patch
    qubits: int
    patches: int
    steps: int
    rounds: int
    d_circ: Distance
    target: int
    checks: dict[str, int]
    slots: dict[int, tuple[int, int]]
    score: Score = field(repr=False)
    _is_native: bool = field(repr=False)
    _noise: NoiseModel | None = field(repr=False)

    def __repr__(self) -> str:
        return f"<CompiledProgram: {self.qubits:,} qubits, {self.rounds:,} rounds, d_circ {self.d_circ}>"

    @cached_property
    def circuit(self) -> stim.Circuit:
        """It is built when first asked for. A long program is better written straight to a file."""
        return circuit_of(self._block())

    def write(self, path: str | Path, progress: Progress = lambda text, fraction: None) -> None:
        """As a stim file, without holding all of it in memory."""

        def text() -> Iterator[str]:
            yield f"# A program on {self.patches} of {self.code}\n"
            for line in lines_of(self._block(progress)):
                yield line + "\n"

        write_atomically(Path(path), text())

    def to_json(self) -> dict[str, Any]:
        sizes = {key: getattr(self, key) for key in ("qubits", "patches", "steps", "rounds", "target")}
        checks = [{"name": name, "lower": lower, "proved": lower >= self.target} for name, lower in self.checks.items()]
        slots = [{"qubit": qubit, "patch": patch, "slot": slot} for qubit, (patch, slot) in self.slots.items()]
        return {"code": self.code.id, **sizes, "d_circ": self.d_circ.to_json(), "checks": checks, "slots": slots}

    def _block(self, progress: Progress = lambda text, fraction: None) -> Block:
        block: Block = self.score.block(progress)
        block = in_native_gates(block, self.qubits) if self._is_native else block
        if seat := self.score.floor.seat:
            block = seat.moved(block)
        qubits = map(str, seat.qubits if seat else range(self.qubits))
        return block if self._noise is None else with_noise(block, self._noise, qubits)


def compile_program(
    program: stim.Circuit | str | Path,
    code: CodeWithSchedule | str,
    *,
    gates: str = "cpswap",
    noise: str | None = "uniform",
    p: float = 0.001,
    rounds: int | None = None,
    prove: bool = False,
    chip: Chip | None = None,
    time_limit: float | None = None,
    jobs: int | None = None,
    progress: Progress = lambda text, fraction: None,
) -> CompiledProgram:
    """Compile a circuit on logical qubits to copies of a planar patch. Observables keep their numbers and signs.

    `program` is a stim circuit, its text, or the `Path` of its file. `gates`, `noise` and `p` are as for
    `memory_circuit`. Every step lasts `rounds` rounds, by default the patch's d_circ. With `prove`, each distinct
    operation is settled exactly, on `jobs` cores and within `time_limit` seconds in all.

    >>> found = compile_program("RX 0\\nCX 0 1\\nM 0 1\\nOBSERVABLE_INCLUDE(0) rec[-1] rec[-2]", "N2ESEN2:patch:3,3")
    >>> found.patches, found.circuit.num_observables, str(found.d_circ)
    (1, 1, '3')
    """
    patch, strengths = _usable_patch(code), None if noise is None else scaled_noise(noise, p)
    if gates not in patch.gate_sets:
        raise InputError(f"unknown gate set {gates!r}; the choices are {' and '.join(patch.gate_sets)}")
    require_between("the number of rounds", 1 if rounds is None else rounds, 1, MAX_ROUNDS)
    require_seconds(time_limit)
    parsed, tiles, searches = _read(program), Tiles(patch), Searches(time_limit, worker_count(jobs), progress)
    planner = Planner(parsed, tiles, chip, searches, prove)
    plan = planner.plan(memory := planner.memory_distance())
    score = Score(plan.lowered, plan.surgery, rounds or memory)
    compiled = CompiledProgram(
        patch,
        len(score.floor.extraction().positions),
        score.floor.staircase.patches,
        len(score.steps),
        len(score.steps) * score.rounds,
        _bracket(parsed, plan, score, memory),
        min(plan.target, score.rounds) if plan.lowered.actions else plan.target,
        {str(name): min(found.lower, plan.target) for name, found in plan.checks.items()},
        plan.lowered.slots,
        score,
        gates != patch.gate_sets[0],
        strengths,
    )
    if not compiled.d_circ.exact and parsed.is_deterministic and any(plan.lowered.observables):
        compiled = replace(compiled, d_circ=_narrowed(compiled, searches, prove))
    return replace(compiled, d_circ=replace(compiled.d_circ, interrupted=searches.is_interrupted))


def _usable_patch(code: CodeWithSchedule | str) -> Patch:
    patch = code_from_id(code) if isinstance(code, str) else code
    if not isinstance(patch, Patch):
        raise InputError(f"a program runs on a planar patch, and {getattr(patch, 'id', 'this code')} is none")
    if patch.trim:
        raise InputError(
            f"a gap continues a patch's strips, so the patch must be untrimmed; try {patch.id.split(':trim')[0]}"
        )
    if not patch.logicals("Z").shape[0]:
        raise InputError(f"{patch.id} has no logical qubit")
    return patch


def _read(program: stim.Circuit | str | Path) -> Program:
    if isinstance(program, Path):
        with naming(program):
            return read_program(read_text(program))
    if not isinstance(program, stim.Circuit | str):
        raise InputError(f"a program is a stim circuit, its text or a Path, not {type(program).__name__}")
    return read_program(str(program))


def _bracket(program: Program, plan: Plan, score: Score, memory: int) -> Distance:
    """With fewer faults than a step has rounds, every step has a round without one. So the checks are enough."""
    lowers = [found.lower for found in plan.checks.values()] + [score.rounds] * bool(plan.lowered.actions)
    upper = score.rounds if program.is_deterministic and score.hangs_on_a_result else None
    warnings = {
        f"no way was found to keep the patch's d_circ of {memory}": plan.target < memory,
        "a detector or an observable of the program is random even without noise, so the circuit has no error model": (
            not program.is_deterministic
        ),
        "the program has no observable, so nothing counts as a logical error": not program.observables,
    }
    seconds = sum(found.seconds for found in plan.checks.values())
    return Distance(min(lowers), upper, None, "phases", seconds, warnings=tuple(filter(warnings.get, warnings)))


def _narrowed(compiled: CompiledProgram, searches: Searches, prove: bool) -> Distance:
    """By a search in the whole circuit, which also knows which logical operators the observables need."""
    known = compiled.d_circ
    is_worth_it = known.upper is None or known.upper > compiled.target
    if not is_worth_it or compiled.qubits * compiled.rounds > _MOST_QUBIT_ROUNDS_SEARCHED:
        return known
    searches.progress("searching the whole circuit", None)
    noisy = compiled if compiled._noise else replace(compiled, _noise=scaled_noise("uniform", 0.001))
    problem = problem_of(error_model(noisy.circuit))
    found = with_lighter_witness(known, problem, compiled.target, _NODES_FOR_A_WHOLE_CIRCUIT)
    if prove and not found.exact:
        found = searches.settled(found, problem, found.upper, "the whole circuit")
    upper = min(filter(None, (known.upper, found.upper)), default=None)
    witness = found.witness if compiled._noise and found.upper == upper else None
    return replace(known, lower=found.lower, upper=upper, witness=witness)
