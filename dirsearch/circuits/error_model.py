"""From a stim circuit or detector error model to the parity problem: a column for each `error` instruction."""

import re
from collections.abc import Iterator

import numpy as np
import stim
from scipy import sparse

from dirsearch.base.errors import InputError
from dirsearch.base.jit import announcing_compilation, kernel
from dirsearch.base.limits import MAX_FAULTS, MAX_OBSERVABLES, MAX_SAMPLED_DETECTORS, MAX_SAMPLED_GATES, require_between
from dirsearch.circuits.text import CORRELATED, MAY_EXCLUDE, Instruction
from dirsearch.parity.columns import Columns
from dirsearch.parity.problem import Problem

_PAULIS_TWO_TARGETS = {"DEPOLARIZE1": 6, "PAULI_CHANNEL_1": 6, "DEPOLARIZE2": 15, "PAULI_CHANNEL_2": 15}
_WITH_ARGUMENTS = re.compile(r"(?m)^ *(?!DETECTOR|QUBIT|SHIFT|OBSERVABLE)\w+(?:\[[^\]]*\])?\([^)]*\)")
_SAFE_TOTAL = 0.01
_LEAST_SAFE, _MOST_SAFE = 1e-9, 0.5
_NEWLINE, _SPACE, _CLOSE, _TAG_OPEN, _TAG_CLOSE, _ZERO, _NINE, _D, _L, _E = b"\n )[]09DLe"
_NO_OBSERVABLE = "there is no observable, so no fault can be a logical error; add OBSERVABLE_INCLUDE or L0"
_KEYWORD_LENGTH = len("error")


def require_modest_size(circuit: stim.Circuit) -> bool:
    """Refuse a circuit past the limits, without unrolling it. Returns whether it has any fault."""
    faults, steps = _unrolled_size(circuit)
    require_between("the number of faults after unrolling", faults // 2, 0, MAX_FAULTS)
    require_between("the number of gates after unrolling", steps, 0, MAX_FAULTS)
    require_between("the number of observables", circuit.num_observables, 0, MAX_OBSERVABLES)
    return faults > 0


def require_sampleable(source: stim.Circuit | stim.DetectorErrorModel) -> bool:
    """The limits where nothing is unrolled. Returns whether there is any fault."""
    faults, steps = _unrolled_size(source) if isinstance(source, stim.Circuit) else _unrolled_lines(str(source))
    require_between("the number of instructions after unrolling", steps, 0, MAX_SAMPLED_GATES)
    require_between("the number of detectors", source.num_detectors, 0, MAX_SAMPLED_DETECTORS)
    require_between("the number of observables", source.num_observables, 0, MAX_OBSERVABLES)
    if not source.num_observables:
        raise InputError(_NO_OBSERVABLE)
    return faults > 0


def error_model(circuit: stim.Circuit) -> stim.DetectorErrorModel:
    """The model that witnesses index: stim's `detector_error_model(approximate_disjoint_errors=True)`, flattened.

    It has every fault whose probability is above zero, but is no model to sample from.
    """
    return Faults(circuit).model


class Faults:
    """A circuit's `model`, and `safe`: the same faults, with any probability replaced at which stim would lose one.

    stim drops very small ones, cancels two certain ones, refuses large ones, and factors a PAULI_CHANNEL_1. Outcomes
    that exclude each other can also add up to a certain one.
    """

    def __init__(self, circuit: stim.Circuit) -> None:
        is_noisy, text = require_modest_size(circuit), str(circuit)
        self.has_exclusive_outcomes = any(name in text for name in MAY_EXCLUDE)
        branches = _possible_branches(circuit)

        def made_safe(head: re.Match[str]) -> str:
            noise = Instruction.parse(head[0])
            if noise.name in CORRELATED:
                return str(noise._replace(arguments=str(_LEAST_SAFE * next(branches))))
            chances = noise.probabilities
            if len(chances) <= 1 and all(_LEAST_SAFE <= p <= _MOST_SAFE for p in chances if p):
                return head[0]
            return str(noise._replace(arguments=",".join(str(_SAFE_TOTAL / len(chances) * bool(p)) for p in chances)))

        changed = _WITH_ARGUMENTS.sub(made_safe, text)
        self.safe = circuit if changed == text else stim.Circuit(changed)
        try:
            self.model = self.safe.detector_error_model(approximate_disjoint_errors=True)
        except (ValueError, IndexError) as error:
            raise InputError(why_not_analysable(str(error))) from None
        if not is_noisy:
            raise InputError(
                "the circuit has no noise, so it has no faults; add noise channels, or pass --noise si1000 "
                "(dirsearch.add_noise in Python)"
            )


def _possible_branches(circuit: stim.Circuit) -> Iterator[bool]:
    """For each correlated error, whether it can happen. The printed text would round 0.9999999 to a certainty."""
    is_reached = True
    for operation in circuit:
        if isinstance(operation, stim.CircuitRepeatBlock):
            yield from _possible_branches(operation.body_copy())
        elif operation.name in CORRELATED:
            (chance,), is_reached = operation.gate_args_copy(), is_reached or operation.name == "E"
            yield is_reached and chance > 0
            is_reached &= chance < 1


def error_lines(model: stim.DetectorErrorModel) -> list[str]:
    """The `error` instructions that a witness indexes."""
    return [line for line in str(model.flattened()).split("\n") if line.startswith("error")]


def symptom_of(error_line: str) -> str:
    return Instruction.parse(error_line).targets.strip()


def merged_faults(model: stim.DetectorErrorModel) -> tuple[Problem, np.ndarray]:
    """For a decoder: the distinct faults, with the probability of each."""
    problem = problem_of(model, needs_observable=False)
    chances = np.array([float(Instruction.parse(line).arguments) for line in error_lines(model)])
    with announcing_compilation():
        columns = Columns.from_problem(problem)
        first = columns.stacked().first_equal(columns.check_count + columns.logical_count)
    merged = np.zeros(problem.size)
    for column, chance in zip(first.tolist(), chances.tolist(), strict=True):
        merged[column] += chance - 2 * chance * merged[column]
    kept = np.flatnonzero(merged)
    return Problem(problem.checks[:, kept], problem.logicals[:, kept]), merged[kept]


def problem_of(model: stim.DetectorErrorModel, needs_observable: bool = True) -> Problem:
    """`error(0)` is no fault, so its column is empty. A line's targets are summed mod 2, across `^` too."""
    faults, lines = _unrolled_lines(printed := str(model))
    require_between("the number of faults after unrolling", faults, 0, MAX_FAULTS)
    require_between("the number of instructions after unrolling", lines, 0, 3 * MAX_FAULTS)
    require_between("the number of observables", model.num_observables, 0, MAX_OBSERVABLES)
    require_between("the number of detectors", model.num_detectors, 0, MAX_FAULTS)
    if needs_observable and not model.num_observables:
        raise InputError(_NO_OBSERVABLE)
    if "repeat" in printed or "shift_detectors" in printed:
        printed = str(model.flattened())
    text = np.frombuffer(printed.replace("(-0)", "(0)").encode() + b"\n", np.uint8)
    matrices = []
    for letter, height in ((_D, model.num_detectors), (_L, model.num_observables)):
        with announcing_compilation():
            start, rows = _targets(text, letter, model.num_errors, int(np.count_nonzero(text == letter)))
        ones = np.ones(start[-1], np.uint8)
        matrices.append(sparse.csc_array((ones, rows[: start[-1]], start), shape=(height, model.num_errors)))
    return Problem(*matrices)


def _unrolled_size(circuit: stim.Circuit) -> tuple[int, int]:
    """Twice the number of Pauli faults, and the number of gate targets, once its loops are unrolled."""
    faults, steps = 0, 0
    for operation in circuit:
        if isinstance(operation, stim.CircuitRepeatBlock):
            body_faults, body_steps = _unrolled_size(operation.body_copy())
            faults += operation.repeat_count * body_faults
            steps += operation.repeat_count * (body_steps + 1)
        else:
            targets = (parsed := Instruction.parse(operation)).targets.count(" ")
            faults += targets * _PAULIS_TWO_TARGETS.get(operation.name, 2) * parsed.is_noise
            steps += targets + 1
    return faults, steps


def _unrolled_lines(text: str) -> tuple[int, int]:
    """A model's `error` lines and all its lines, unrolled. stim's own counts wrap around at 64 bits."""
    faults, lines, repeats, position = 0, 0, [1], 0
    for edge in re.finditer(r"\n *(?:repeat(?:\[[^\]]*\])? (\d+) \{|\})(?=\n)|\n\Z", text := f"\n{text}\n"):
        block, position = text[position : edge.start()], edge.end()
        faults += repeats[-1] * block.count("\n" + "    " * (len(repeats) - 1) + "error")
        lines += repeats[-1] * (block.count("\n") + 1)
        repeats = [*repeats, repeats[-1] * int(edge[1])] if edge[1] else repeats[:-1]
    return faults, lines


def why_not_analysable(message: str) -> str:
    if "non-deterministic" not in message:
        return f"stim cannot analyse the circuit: {message.strip().splitlines()[0]}"
    culprits = ", ".join(dict.fromkeys(re.findall(r"(?m)^\s+([DL]\d+)\b", message))) or "a detector"
    kind = "observable" if culprits.startswith("L") else "detector"
    return f"{kind} {culprits} is not deterministic: its value is random even without noise"


@kernel
def _targets(text: np.ndarray, letter: int, errors: int, most: int) -> tuple[np.ndarray, np.ndarray]:
    """The numbers after `letter` in each `error` line of a flat model, as stim prints it."""
    start, rows = np.zeros(errors + 1, np.int64), np.zeros(most, np.int32)
    at = column = count = 0
    while at < len(text):
        if text[at] == _E:
            at += _KEYWORD_LENGTH
            if text[at] == _TAG_OPEN:  # A tag may hold anything but "]".
                while text[at - 1] != _TAG_CLOSE:
                    at += 1
            possible = text[at + 1] != _ZERO or text[at + 2] != _CLOSE
            while text[at] != _NEWLINE:
                at += 1
                if possible and text[at] == letter and text[at - 1] == _SPACE:
                    while _ZERO <= text[at + 1] <= _NINE:
                        rows[count] = 10 * rows[count] + text[at + 1] - _ZERO
                        at += 1
                    count += 1
            column += 1
            start[column] = count
        while text[at] != _NEWLINE:
            at += 1
        at += 1
    return start, rows
