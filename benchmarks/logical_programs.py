"""Programs of one logical operation each, which observe everything that it should leave alone in one basis."""

import random
from collections.abc import Iterable

import numpy as np
import stim

from dirsearch.base import gf2

OPERATIONS = ("product", "joint measurement", "CNOT within a patch", "CNOT between patches", "block CNOT")


def _targets(qubits: Iterable[int]) -> str:
    return " ".join(map(str, qubits))


def operation(name: str, k: int, basis: str, is_idle: bool = False) -> stim.Circuit:
    """All qubits are prepared and read in `basis`. A measured product is of X, so its result is fixed in that basis."""
    qubits, gate = {
        "product": (k, "MPP X0*X1*X2"),
        "joint measurement": (2 * k, f"MXX 0 {k}"),
        "CNOT within a patch": (k - 1, "CX 0 1"),
        "CNOT between patches": (2 * k - 2, f"CX 0 {k}"),
        "block CNOT": (2 * k, "CX " + _targets(qubit for at in range(k) for qubit in (at, k + at))),
    }[name]
    everything = _targets(range(qubits))
    return with_fixed_sums(f"R{basis} {everything}\n{gate * (not is_idle)}\nM{basis} {everything}")


def random_cnots(count: int, qubits: int, seed: int = 0) -> stim.Circuit:
    rng, everything = random.Random(seed), _targets(range(qubits))
    gates = (f"CX {_targets(rng.sample(range(qubits), 2))}" for _ in range(count))
    return with_fixed_sums("\n".join([f"R {everything}", *gates, f"M {everything}"]))


def with_fixed_sums(text: str) -> stim.Circuit:
    """Its observables are a basis of the sums of results that never change."""
    circuit = stim.Circuit(text)
    results = circuit.compile_sampler(seed=0).sample(circuit.num_measurements + 64)
    for index, fixed in enumerate(gf2.Span(gf2.pack(gf2.as_binary(np.transpose(results ^ results[0])))).relations):
        records = [stim.target_rec(at - results.shape[1]) for at in gf2.set_bits(fixed)]
        circuit.append("OBSERVABLE_INCLUDE", records, index)
    return circuit
