from collections import defaultdict

import pytest
import stim

from dirsearch import (
    Catalog,
    DirectionalCode,
    InputError,
    add_noise,
    circuit_distance,
    code_from_id,
    comparison_code,
    explain_witness,
    family_code,
    memory_circuit,
)
from dirsearch.circuits.native import compile_to_native

CODES = [
    family_code("NE3N", "filler"),
    family_code("N2E3N2", "rotated", 4),
    DirectionalCode.from_vectors("NE5N", (84, 0), (67, 1), 3),
]


def without_annotations(circuit):
    kept = (op for op in circuit.flattened() if op.name not in ("DETECTOR", "OBSERVABLE_INCLUDE"))
    return stim.Circuit("\n".join(map(str, kept)))


@pytest.mark.parametrize("code", CODES, ids=str)
def test_compilation_keeps_the_flows_up_to_sign(code):
    """On one round of extraction, with the data qubits left open at both ends."""
    lines = [str(op) for op in without_annotations(memory_circuit(code, noise=None))]
    data = "RX " + " ".join(map(str, code.torus.site(*code.data_points.T)))
    ancillas_measured = " ".join(lines[-1].split()[: 1 + code.n])
    plain = stim.Circuit("\n".join(lines[:-1]).replace(data, "RX") + "\n" + ancillas_measured)
    compiled = compile_to_native(plain)
    # The compiled circuit measures in Z, so only the flows that end off the measured qubits can agree.
    cleanup = stim.Circuit("R" + ancillas_measured[2:])
    flows = (plain + cleanup).flow_generators()
    assert len(flows) > 2 * code.n
    assert (compiled + cleanup).has_all_flows(flows, unsigned=True)


@pytest.mark.parametrize("code", CODES, ids=str)
@pytest.mark.parametrize("basis", "XZ")
def test_gates_noise_and_rounds_keep_the_circuit_distance(code, basis):
    expected = circuit_distance(code).upper
    for gates, noise, rounds in (("iswap", "si1000", 1), ("iswap", "si1000", 3), ("cpswap", "uniform", 4)):
        circuit = memory_circuit(code, rounds=rounds, basis=basis, gates=gates, noise=noise)
        assert str(circuit_distance(circuit)) == str(expected)


@pytest.mark.parametrize("code", CODES, ids=str)
def test_native_circuits_fit_the_hardware(code):
    circuit = memory_circuit(code, rounds=2, gates="iswap", noise=None)
    gates = {op.name for op in without_annotations(circuit)} - {"TICK", "QUBIT_COORDS"}
    assert gates <= {"R", "M", "ISWAP", "H", "S", "SQRT_X"}
    layers = [op for op in circuit if op.name == "ISWAP"]
    assert len(layers) == 2 * code.word.weight
    position, neighbours = circuit.get_final_qubit_coordinates(), defaultdict(set)
    for a, b in ((a.value, b.value) for layer in layers for a, b in layer.target_groups()):
        dx, dy = (int(position[a][axis] - position[b][axis]) for axis in (0, 1))
        assert any((dx + x, dy + y) in code.torus for x, y in ((0, 1), (1, 0), (0, -1), (-1, 0)))
        neighbours[a].add(b)
        neighbours[b].add(a)
    assert set(map(len, neighbours.values())) == {3 if code.connectivity == "hex" else 4}


@pytest.mark.parametrize(
    ("name", "d", "d_circ"),
    [
        ("rotated-toric", 4, 4),
        ("rotated-toric", 6, 6),
        ("toric", 5, 5),
        ("planar", 4, 4),
        ("planar", 5, 5),
        ("bicycle", 6, 6),
    ],
)
@pytest.mark.parametrize("basis", "XZ")
def test_comparison_circuits(name, d, d_circ, basis):
    circuit = memory_circuit(comparison_code(name, d), rounds=3, basis=basis, gates="cz", noise="si1000")
    assert str(circuit_distance(circuit)) == str(d_circ)


def test_the_gross_code_loses_two_in_its_circuit():
    assert str(circuit_distance(comparison_code("bicycle", 12))) == "10"


def test_both_noise_models_give_a_code_the_same_faults():
    uniform, si1000 = (
        [line.targets_copy() for line in memory_circuit(CODES[0], rounds=2, noise=noise).detector_error_model()]
        for noise in ("uniform", "si1000")
    )
    assert uniform == si1000


def test_si1000():
    noisy = add_noise(stim.Circuit("R 0 1 2\nTICK\nCZ 0 1\nTICK\nH 0\nTICK\nM 0"), "si1000", 0.01)
    assert noisy == stim.Circuit("""
        R 0 1 2
        X_ERROR(0.02) 0 1 2
        TICK
        CZ 0 1
        DEPOLARIZE2(0.01) 0 1
        DEPOLARIZE1(0.001) 2
        TICK
        H 0
        DEPOLARIZE1(0.001) 0 1 2
        TICK
        M(0.05) 0
        DEPOLARIZE1(0.001) 1 2
        DEPOLARIZE1(0.02) 1 2
    """)
    with pytest.raises(InputError, match="already has noise"):
        add_noise(noisy)


def test_explained_faults_form_the_witness():
    circuit = memory_circuit(CODES[0], rounds=5)
    faults = explain_witness(circuit, circuit_distance(circuit).witness)
    flipped = set()
    for fault in faults:
        flipped ^= set(fault.flips.split())
        assert fault.gate in ("CXSWAP", "CZSWAP", "RX", "MX", "idle")
        assert 0 <= fault.tick <= circuit.num_ticks
    assert len(faults) == 5
    assert {target[0] for target in flipped} == {"L"}


def test_the_surface_code_has_both_names():
    assert code_from_id("Surface:3").id == comparison_code("surface", 3).id == "planar:3"
    assert Catalog.shipped("rates")["surface:5"].id == "planar:5"
