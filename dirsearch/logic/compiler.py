"""`compile_program`, and what it returns."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from pathlib import Path
from typing import Any

import stim

from dirsearch.base.errors import InputError
from dirsearch.base.limits import MAX_ROUNDS, require_between, require_seconds, worker_count
from dirsearch.base.reading import naming, read_text
from dirsearch.base.storage import write_atomically
from dirsearch.chips.chip import Chip
from dirsearch.circuits.native import in_native_gates
from dirsearch.circuits.noise import NoiseModel, scaled_noise, with_noise
from dirsearch.circuits.text import Block, circuit_of, lines_of
from dirsearch.codes.names import code_from_id
from dirsearch.codes.patch import Patch
from dirsearch.codes.schedule import CodeWithSchedule
from dirsearch.distance.control import Progress
from dirsearch.distance.result import Distance
from dirsearch.logic.bracket import bracket
from dirsearch.logic.hardware import Tiles
from dirsearch.logic.planning import Plan, Planner
from dirsearch.logic.program import Program, read_program
from dirsearch.logic.searches import Searches
from dirsearch.logic.timetable import Timetable

# A check's result is wrong far more often than a gate fails. With d_circ rounds, wrong products cause most failures.
_ROUNDS_A_UNIT_OF_DISTANCE = 1.5


def _silent(_text: str, _fraction: float | None) -> None:
    """Reports no progress."""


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
    timetable: Timetable = field(repr=False)
    _block: Callable[[Progress], Block] = field(repr=False)

    def __repr__(self) -> str:
        return f"<CompiledProgram: {self.qubits:,} qubits, {self.rounds:,} rounds, d_circ {self.d_circ}>"

    @cached_property
    def circuit(self) -> stim.Circuit:
        """It is built when first asked for. A long program is better written straight to a file."""
        return circuit_of(self._block(_silent))

    def write(self, path: str | Path, progress: Progress = _silent) -> None:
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
    progress: Progress = _silent,
) -> CompiledProgram:
    r"""Compile a circuit on logical qubits to copies of a patch. Observables keep their numbers and signs.

    Args:
        program: A noiseless stim circuit, its text, or the `Path` of its file.
        code: An untrimmed `Patch`, or its id.
        gates: "cpswap" for CXSWAP and CZSWAP, or "iswap" for the hardware's own gates.
        noise: "uniform", "si1000" or None.
        p: The physical error rate, as a probability.
        rounds: The rounds of each step. The default is 1.5 times the patch's circuit distance.
        prove: Settle the distance of each distinct operation exactly. Otherwise heavy errors are only searched for.
        chip: A chip from `read_chip`, whose qubits, couplers and noise the circuit then has.
        time_limit: For all the proofs, in seconds.
        jobs: The cores to use. By default, all.
        progress: Called with a text, and the fraction that is done or None.

    Returns:
        The physical `circuit`, with its `qubits`, `rounds` and `d_circ`, a proved bracket. `write(path)` saves it.

    Examples:
        >>> import dirsearch as ds
        >>> program = "RX 0\nCX 0 1\nM 0 1\nOBSERVABLE_INCLUDE(0) rec[-1] rec[-2]"
        >>> found = ds.compile_program(program, "N2ESEN2:patch:3,3")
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
    rounds = rounds or math.ceil(_ROUNDS_A_UNIT_OF_DISTANCE * plan.idle_distance(memory))
    timetable = Timetable(plan.lowered, plan.surgery, rounds)
    is_native = gates != patch.gate_sets[0]
    d_circ = bracket(
        planner, plan, timetable, lambda: circuit_of(_physical(timetable, False, scaled_noise("uniform", 0.001)))
    )
    return CompiledProgram(
        code=patch,
        qubits=len(timetable.hardware.extraction().positions),
        patches=timetable.hardware.staircase.patches,
        steps=len(timetable.steps),
        rounds=len(timetable.steps) * timetable.rounds,
        d_circ=replace(d_circ, warnings=_warnings(parsed, plan, memory)),
        target=min(plan.target, timetable.rounds) if plan.lowered.actions else plan.target,
        checks={str(name): min(found.lower, plan.target) for name, found in plan.checks.items()},
        slots=plan.lowered.slots,
        timetable=timetable,
        _block=partial(_physical, timetable, is_native, strengths),
    )


def _physical(timetable: Timetable, is_native: bool, noise: NoiseModel | None, progress: Progress = _silent) -> Block:
    block: Block = timetable.block(progress)
    embedding, sites = timetable.hardware.embedding, len(timetable.hardware.extraction().positions)
    block = in_native_gates(block, sites) if is_native else block
    if noise is not None:
        block = with_noise(block, noise, map(str, range(sites)), embedding.calibration if embedding else None)
    return embedding.moved(block) if embedding else block


def _usable_patch(code: CodeWithSchedule | str) -> Patch:
    patch = code_from_id(code) if isinstance(code, str) else code
    if not isinstance(patch, Patch):
        raise InputError(f"a program runs on a patch, and {getattr(patch, 'id', 'this code')} is none")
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


def _warnings(program: Program, plan: Plan, memory: int) -> tuple[str, ...]:
    applies = {
        f"this layout loses distance: the lone patch showed no error of under {memory} faults": plan.target < memory,
        "a detector or an observable of the program is random even without noise, so the circuit has no error model": (
            not program.is_deterministic
        ),
        "the program has no observable, so nothing counts as a logical error": not program.observables,
    }
    return tuple(filter(applies.get, applies))
