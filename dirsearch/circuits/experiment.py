"""A directional code's memory circuit, with a chosen gate set and noise."""

import stim

from dirsearch.circuits.memory import cpswap_circuit
from dirsearch.circuits.noise import add_noise
from dirsearch.codes.directional import DirectionalCode


def memory_circuit(
    code: DirectionalCode,
    *,
    rounds: int = 1,
    basis: str = "X",
    gates: str = "cpswap",
    noise: str | None = "uniform",
    p: float = 0.001,
) -> stim.Circuit:
    """The memory experiment. With the defaults, it is the circuit whose error model defines d_circ."""
    circuit = cpswap_circuit(code, rounds, basis)
    return circuit if noise is None else add_noise(circuit, noise, p)
