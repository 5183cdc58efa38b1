"""Memory experiments: prepare the data, measure all stabilisers for some rounds, and read the data out."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import stim

from dirsearch.base.errors import InputError
from dirsearch.base.limits import MAX_LOOPED_ROUNDS, require_between
from dirsearch.circuits.native import compile_to_native
from dirsearch.circuits.noise import add_noise
from dirsearch.circuits.phases import Phase, PhaseWriter
from dirsearch.circuits.text import Loop, circuit_of
from dirsearch.codes.css import BASES, require_basis
from dirsearch.codes.schedule import CodeWithSchedule


def memory_circuit(
    code: CodeWithSchedule,
    *,
    rounds: int = 1,
    basis: str = "X",
    gates: str | None = None,
    noise: str | None = "uniform",
    p: float = 0.001,
    basis_detectors_only: bool = False,
) -> stim.Circuit:
    """A code's memory experiment, as a stim circuit with an observable for each logical qubit.

    A directional circuit is in the hardware's frame, and every other round runs the word backwards. A detector's
    coordinates are its ancilla's starting (x, y) and the round. A patch's routing qubits are reset and measured in each
    round, and each has a detector at its own (x, y). A long memory has a REPEAT block.

    Args:
        code: A torus, a patch or a comparison code, or a copy from `place`.
        rounds: The rounds of syndrome extraction. With `code.circuit_rounds`, it is the circuit that defines d_circ.
        basis: "X" or "Z", in which the data is prepared and read out.
        gates: "cpswap" (the default) or "iswap" for a directional code, and "cp" or "cz" for a comparison code. The
            second of each pair uses only the hardware's own gates.
        noise: "uniform", "si1000" or None.
        p: The physical error rate, as a probability.
        basis_detectors_only: Leave out the detectors of the other basis's checks.

    Examples:
        >>> import dirsearch as ds
        >>> circuit = ds.memory_circuit(ds.code_from_id("NE3N:1:18,0,4"), rounds=4, gates="iswap", noise="si1000")
        >>> circuit.num_qubits, circuit.num_observables
        (72, 4)
    """
    require_basis(basis)
    require_between("the number of rounds", rounds, 1, MAX_LOOPED_ROUNDS)
    plain, native = code.gate_sets
    if gates not in (None, plain, native):
        raise InputError(f"unknown gate set {gates!r}; the choices for this code are {plain} and {native}")
    circuit = circuit_of(_one_phase(code, basis, rounds, (basis,) if basis_detectors_only else BASES))
    if gates == native:
        circuit = compile_to_native(circuit)
    return circuit if noise is None else add_noise(circuit, noise, p, code.calibration)


class DetectorLayout(NamedTuple):
    """Detectors by number. `checks` has a row for each round and for the readout, and `flags` one for each round."""

    checks: np.ndarray
    flags: np.ndarray


def detector_layout(code: CodeWithSchedule, basis: str, rounds: int) -> DetectorLayout:
    """Of `memory_circuit`, leaving out the checks of the other basis."""
    own, ancillas = code.checks(basis).shape[0], code.hx.shape[0] + code.hz.shape[0]
    flags = code.qubits - code.n - ancillas
    later = flags + own + (flags + ancillas) * np.arange(rounds)  # Where each later round begins, and the readout.
    first_checks = [flags, *(later[:-1] + flags + (code.hx.shape[0] if basis == "Z" else 0)), later[-1]]
    return DetectorLayout(np.add.outer(first_checks, np.arange(own)), np.add.outer([0, *later[:-1]], np.arange(flags)))


def _one_phase(code: CodeWithSchedule, basis: str, rounds: int, compared: Sequence[str]) -> Iterator[str | Loop]:
    writer, data = PhaseWriter(code, compared), {basis: list(range(code.n))}
    yield from writer.header()
    yield from writer.phase(Phase(rounds, prepared=data, measured=data))
    for index, qubits in enumerate(code.logicals(basis).tolil().rows):
        yield writer.parity(f"OBSERVABLE_INCLUDE({index})", writer.latest[qubits].tolist())
