"""Where in a circuit the faults of a witness happen."""

from collections.abc import Sequence
from itertools import accumulate
from typing import NamedTuple

import stim

from dirsearch.circuits.channels import Channels, Site
from dirsearch.circuits.error_model import Faults, error_lines, symptom_of
from dirsearch.circuits.text import Instruction, qubits_in


class Fault(NamedTuple):
    """One way to cause `error`, the index of an `error` instruction in the flattened model.

    `channel` on `qubits` applies `pauli`, or flips a result if `pauli` is empty. `gate` is the operation of the same
    tick that the noise belongs to, or "idle". Ticks count from 0.
    """

    error: int
    tick: int
    gate: str
    channel: str
    qubits: tuple[int, ...]
    coordinates: tuple[tuple[float, ...], ...]
    pauli: str
    flips: str

    def cells(self) -> tuple[object, ...]:
        qubits = " ".join(map(str, self.qubits))
        places = " ".join("(" + ",".join(f"{value:g}" for value in point) + ")" for point in self.coordinates if point)
        return *self[:4], qubits, places, self.pauli or "result flip", self.flips


def witness_errors(model: stim.DetectorErrorModel, witness: Sequence[int]) -> list[stim.DemInstruction]:
    errors = error_lines(model)
    return [stim.DetectorErrorModel(errors[index])[0] for index in witness]


def explain_witness(circuit: stim.Circuit, witness: Sequence[int]) -> list[Fault]:
    r"""Where the faults of a witness happen in the circuit, in order of time. If they can, they fit in one shot.

    Args:
        circuit: A noisy stim circuit.
        witness: The `witness` of `circuit_distance(circuit)`.

    Returns:
        For each fault, its `tick`, `gate`, `channel`, `qubits`, `coordinates` and `pauli`.

    Examples:
        >>> import dirsearch as ds, stim
        >>> circuit = stim.Circuit("R 0\nTICK\nX_ERROR(0.1) 0\nM 0\nOBSERVABLE_INCLUDE(0) rec[-1]")
        >>> (fault,) = ds.explain_witness(circuit, ds.circuit_distance(circuit).witness)
        >>> fault.tick, fault.channel, fault.qubits
        (1, 'X_ERROR', (0,))
    """
    known = Faults(circuit)
    errors, channels = error_lines(known.model), Channels(known)
    symptoms = [symptom_of(errors[index]) for index in witness]
    sites = channels.assign(symptoms) or [channels.causes(symptom)[0] for symptom in symptoms]
    ticks = list(accumulate(operation.name == "TICK" for operation in channels.instructions))
    places, faults = circuit.get_final_qubit_coordinates(), []
    for index, site, symptom, pauli in zip(witness, sites, symptoms, channels.paulis(sites, symptoms), strict=True):
        qubits = tuple(map(int, qubits_in(site.noise.targets))) if site.noise.name != "MPAD" else ()
        coordinates = tuple(tuple(places.get(qubit, ())) for qubit in qubits)
        gate = _gate_of(channels.instructions, site)
        faults.append(Fault(index, int(ticks[site.line]), gate, site.noise.name, qubits, coordinates, pauli, symptom))
    return sorted(faults, key=lambda fault: (fault.tick, fault.qubits))


def _gate_of(instructions: list[Instruction], site: Site) -> str:
    """Noise belongs to the last gate on all its qubits, or else on any. A flip may belong to the next measurement."""
    if _acts(site.noise):
        return site.noise.name
    qubits = set(qubits_in(site.noise.targets))
    earlier = _gates_on(qubits, instructions, range(site.line - 1, -1, -1))
    later = _gates_on(qubits, instructions, range(site.line + 1, len(instructions)))
    is_flip = site.noise.name in ("X_ERROR", "Y_ERROR", "Z_ERROR")
    if is_flip and later and later[0][0].gate.produces_measurements and not (earlier and earlier[0][0].gate.is_reset):
        return later[0][0].name
    return next((gate.name for gate, has_all in earlier if has_all), earlier[0][0].name if earlier else "idle")


def _gates_on(qubits: set[str], instructions: list[Instruction], lines: range) -> list[tuple[Instruction, bool]]:
    """Up to the tick's edge: the gates on some of the qubits, and whether one application is on them all."""
    gates = []
    for operation in map(instructions.__getitem__, lines):
        if operation.name == "TICK":
            break
        if _acts(operation) and operation.name != "MPAD":
            # A gate controlled by a record or a sweep bit is done in software.
            met = [
                qubits.intersection(qubits_in(targets)) for targets in operation.applications() if "[" not in targets
            ]
            gates += [(operation, qubits in met)] if any(met) else []
    return gates


def _acts(operation: Instruction) -> bool:
    gate = operation.gate
    return (
        gate.is_unitary or gate.is_reset or (gate.produces_measurements and not operation.name.startswith("HERALDED"))
    )
