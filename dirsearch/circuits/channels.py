"""Which noise channels of a circuit can cause which errors of its model. stim's tags carry the answer."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import product
from typing import NamedTuple

import stim

from dirsearch.circuits.error_model import Faults
from dirsearch.circuits.text import CORRELATED, MAY_EXCLUDE, Instruction, qubits_in

_PAULIS = {size: ["".join(letters) for letters in product("IXYZ", repeat=size)] for size in (1, 2)}


class Site(NamedTuple):
    """One application of the noisy instruction at `line` of the flattened circuit.

    Outcomes with one `channel` exclude each other. It is None if any two of them add up to a third.
    """

    line: int
    application: int
    noise: Instruction
    channel: int | None


class Channels:
    """A symptom is an error's targets, as stim prints them."""

    def __init__(self, faults: Faults) -> None:
        text = str(faults.safe.flattened())
        self.instructions = [Instruction.parse(line)._replace(tag="") for line in text.split("\n")]
        self.sites: list[Site] = []
        self._spare_qubit = faults.safe.num_qubits
        lines, chain = [], 0
        for line, operation in enumerate(self.instructions):
            chain = -line - 1 if operation.name == "E" else chain
            if not operation.is_noise:
                lines.append(str(operation))
                continue
            is_closed = not operation.name.startswith(MAY_EXCLUDE) or (
                operation.name.startswith("PAULI") and all(operation.probabilities)
            )
            for application, targets in enumerate(operation.applications()):
                channel = chain if operation.name in CORRELATED else None if is_closed else len(self.sites)
                lines.append(str(operation._replace(tag=f"[{len(self.sites)}]", targets=targets)))
                self.sites.append(Site(line, application, operation._replace(targets=targets), channel))
        self._causes: dict[str, list[int]] = defaultdict(list)
        for tag, symptom in _tagged_errors(lines):
            self._causes[symptom].append(int(tag))

    def causes(self, symptom: str) -> list[Site]:
        """In order of time."""
        return [self.sites[index] for index in sorted(self._causes[symptom])]

    def assign(self, symptoms: Sequence[str]) -> list[Site] | None:
        """A cause for each symptom, such that all can happen in one shot; None if there is no such choice."""
        chosen: dict[int, Site] = {}
        user: dict[int, int] = {}

        def place(index: int, tried: set[int]) -> bool:  # An augmenting path of a bipartite matching.
            for site in self.causes(symptoms[index]):
                if site.channel is None or (site.channel not in tried and is_freed(site.channel, tried)):
                    chosen[index] = site
                    user.update({} if site.channel is None else {site.channel: index})
                    return True
            return False

        def is_freed(channel: int, tried: set[int]) -> bool:
            tried.add(channel)
            return channel not in user or place(user[channel], tried)

        if all(place(index, set()) for index in range(len(symptoms))):
            return [chosen[index] for index in range(len(symptoms))]
        return None

    def paulis(self, sites: Sequence[Site], symptoms: Sequence[str]) -> list[str]:
        """For each site, the lightest Pauli that gives its symptom; empty if a flipped result does."""
        wanted, lines = {site[:2] for site in sites}, []
        for line, operation in enumerate(self.instructions):
            if not operation.is_noise:
                lines += [] if operation.name in CORRELATED else [str(operation)]
                continue
            for application, targets in enumerate(operation.applications()):
                label = f"{line},{application}," if (line, application) in wanted else None
                lines += self._one_outcome_a_line(operation._replace(targets=targets), label)
        found: dict[tuple[str, str], list[str]] = defaultdict(list)
        for tag, symptom in _tagged_errors(lines):
            label, _, pauli = tag.rpartition(",")
            found[label, symptom].append(pauli)
        return [
            min(found[f"{site.line},{site.application}", symptom], key=lambda pauli: (pauli.count("*"), "Y" in pauli))
            for site, symptom in zip(sites, symptoms, strict=True)
        ]

    def _one_outcome_a_line(self, noise: Instruction, label: str | None) -> list[str]:
        """With no label, what is left without the noise."""
        is_heralded, spare = noise.name.startswith("HERALDED"), self._spare_qubit
        if noise.gate.produces_measurements and not is_heralded:
            return [str(noise._replace(tag=f"[{label}]") if label else noise._replace(arguments=""))]
        herald = f" X{spare}" * is_heralded
        lines = [
            f"E[{label}{'*'.join(factors)}](0.01) {' '.join(factors)}{herald}" for factors in _outcomes(noise) if label
        ]
        return [f"R {spare}", *lines, f"M {spare}"] if is_heralded else lines


def _outcomes(noise: Instruction) -> Iterator[list[str]]:
    if noise.name in CORRELATED:
        yield noise.targets.split()
        return
    qubits = qubits_in(noise.targets)
    paulis = _PAULIS[len(qubits)][not noise.name.startswith("HERALDED") :]
    if noise.name.endswith("_ERROR"):
        paulis = [noise.name[0]] if noise.name[0] != "I" else []
    elif "PAULI_CHANNEL" in noise.name:
        paulis = [pauli for pauli, probability in zip(paulis, noise.probabilities, strict=True) if probability]
    for pauli in paulis:
        yield [letter + qubit for letter, qubit in zip(pauli, qubits, strict=True) if letter != "I"]


def _tagged_errors(lines: Iterable[str]) -> Iterator[tuple[str, str]]:
    model = stim.Circuit("\n".join(lines)).detector_error_model(approximate_disjoint_errors=True)
    for line in str(model).split("\n"):
        if line.startswith("error["):
            yield line[len("error[") : line.index("]")], line.partition(") ")[2]
