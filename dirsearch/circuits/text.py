"""Instructions as stim prints them. stim parses text far faster than it converts Python targets."""

import re
from collections.abc import Iterable, Iterator, Sequence
from functools import cache
from typing import NamedTuple, TypeAlias

import stim

CORRELATED = ("E", "ELSE_CORRELATED_ERROR")
MAY_EXCLUDE = ("PAULI_CHANNEL_", "HERALDED_", "ELSE_CORRELATED_ERROR")  # Names of channels with exclusive outcomes.

_PARTS = re.compile(r"\s*(\w+)(\[[^\]]*\])?(?:\(([^)]*)\))?(.*)")
_QUBIT = re.compile(r"(?<![\[\d-])\d+")
_NAME = re.compile(r"\w+")


class Loop(NamedTuple):
    passes: int
    body: "Sequence[str | Loop]"
    tag: str = ""


# A circuit that need not fit in memory. A string is one instruction, or several lines of detectors.
Block: TypeAlias = Iterable[str | Loop]


class Instruction(NamedTuple):
    """`tag` keeps its brackets and escapes."""

    name: str
    tag: str
    arguments: str
    targets: str

    @classmethod
    def parse(cls, line: object) -> "Instruction":
        return cls(*_PARTS.match(str(line)).groups(""))  # type: ignore[union-attr]

    def __str__(self) -> str:
        return f"{self.name}{self.tag}{f'({self.arguments})' if self.arguments else ''} {self.targets.strip()}"

    @property
    def gate(self) -> stim.GateData:
        return gate_data(self.name)

    @property
    def probabilities(self) -> list[float]:
        takes_some = self.gate.is_noisy_gate or self.gate.produces_measurements
        return list(map(float, self.arguments.split(","))) if takes_some and self.arguments else []

    @property
    def is_noise(self) -> bool:
        """Whether this is a noise channel or a noisy measurement, with a probability above zero."""
        return any(self.probabilities)

    def applications(self) -> list[str]:
        """The targets, with one entry for each application of the gate."""
        words = self.targets.split()
        if self.name in CORRELATED:
            return [" ".join(words)]
        if self.gate.is_two_qubit_gate:
            return [f"{a} {b}" for a, b in zip(words[::2], words[1::2], strict=True)]
        return words


@cache
def gate_data(name: str) -> stim.GateData:
    return stim.gate_data(name)


def name_of(line: str) -> str:
    return _NAME.match(line)[0]  # type: ignore[index]


def qubits_in(targets: str) -> list[str]:
    is_plain = not any(mark in targets for mark in "[XYZ")
    return targets.replace("!", "").split() if is_plain else _QUBIT.findall(targets)


def renumbered(targets: str, numbers: Sequence[str]) -> str:
    return _QUBIT.sub(lambda qubit: numbers[int(qubit[0])], targets)


def instruction(gate: str, targets: Iterable[object]) -> str:
    return " ".join([gate, *map(str, targets)])


def block_of(circuit: stim.Circuit) -> list[str | Loop]:
    bodies: list[list[str | Loop]] = [[]]
    for line in filter(None, map(str.strip, str(circuit).split("\n"))):
        if line == "}":
            bodies.pop()
        elif line.startswith("REPEAT"):
            head, body = Instruction.parse(line), list[str | Loop]()
            bodies[-1].append(Loop(int(head.targets.split()[0]), body, head.tag))
            bodies.append(body)
        else:
            bodies[-1].append(line)
    return bodies[0]


def lines_of(block: Block) -> Iterator[str]:
    for item in block:
        if isinstance(item, Loop):
            yield f"REPEAT{item.tag} {item.passes} {{"
            yield from lines_of(item.body)
            yield "}"
        else:
            yield item


def circuit_of(block: Block) -> stim.Circuit:
    return stim.Circuit("\n".join(lines_of(block)))


def exact_text(circuit: stim.Circuit) -> str:
    """stim prints six digits of each argument, and pickles a circuit as it prints it. This keeps them all."""
    lines = []
    for operation in circuit:
        if isinstance(operation, stim.CircuitRepeatBlock):
            lines += [repeat_head(operation), exact_text(operation.body_copy()), "}"]
        else:
            arguments = ",".join(map(repr, operation.gate_args_copy()))
            lines.append(str(Instruction.parse(operation)._replace(arguments=arguments) if arguments else operation))
    return "\n".join(lines)


def repeat_head(loop: stim.CircuitRepeatBlock) -> str:
    return f"REPEAT{Instruction.parse(stim.CircuitInstruction('TICK', tag=loop.tag)).tag} {loop.repeat_count} {{"
