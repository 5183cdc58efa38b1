"""What counts as a fault, whether a witness can happen, and where its faults are."""

import numpy as np
import pytest
import stim

from dirsearch import InputError, add_noise, circuit_distance, explain_witness, family_code, lightest_errors, read_file

READOUT = "\nM 0 1 2\nDETECTOR rec[-1] rec[-2]\nDETECTOR rec[-2] rec[-3]\nOBSERVABLE_INCLUDE(0) rec[-1]"


@pytest.mark.parametrize(
    "noise",
    [
        "DEPOLARIZE2(1e-300) 0 1\nDEPOLARIZE1(1e-17) 2",
        "DEPOLARIZE2(1e-400) 0 1\nDEPOLARIZE1(1) 2",
        "E(1) X0 X1\nE(1) X0 X1\nPAULI_CHANNEL_1(0, 1e-20, 0.1) 2",
        "REPEAT 2 {\nDEPOLARIZE2[a)(](1e-18) 0 1\n}\nX_ERROR(0.9999999999) 2",
    ],
)
def test_any_probability_above_zero_counts(tmp_path, noise):
    (tmp_path / "a.stim").write_text(noise + READOUT)
    found = circuit_distance(circuit := read_file(tmp_path / "a.stim"))
    assert str(found) == "2"
    assert sorted(fault.qubits for fault in explain_witness(circuit, found.witness)) == [(0, 1), (2,)]


@pytest.mark.parametrize(
    ("noise", "is_warned"),
    [
        ("E(0.1) X0 X1\nELSE_CORRELATED_ERROR(0.1) X2", True),
        ("E(0.1) X0 X1\nE(0) X0\nELSE_CORRELATED_ERROR(0.1) X2", False),
        ("E(0.1) X0 X1\nELSE_CORRELATED_ERROR(0.1) X2\nX_ERROR(0.1) 2", False),
        ("E(0.1) X0 X1\nELSE_CORRELATED_ERROR(0.1) X2\nELSE_CORRELATED_ERROR(0.1) X0\nE(0.1) X1 X2", False),
        ("E(0.1) X1 X2\nELSE_CORRELATED_ERROR(0.1) X0\nELSE_CORRELATED_ERROR(0.1) X2\nE(0.1) X0 X1", False),
        ("PAULI_CHANNEL_2(0.1,0,0,0.1,0,0,0,0,0,0,0,0,0,0,0) 0 1\nX_ERROR(0.1) 2", True),
        ("HERALDED_ERASE(0.1) 2\nDETECTOR rec[-1]\nE(0.1) X0 X1", True),
    ],
)
def test_a_witness_can_happen_or_says_that_it_cannot(noise, is_warned):
    found = circuit_distance(circuit := stim.Circuit(noise + READOUT))
    assert bool(found.warnings) == is_warned == ("warnings" in found.to_json())
    channels = [fault.channel for fault in explain_witness(circuit, found.witness)]
    assert len(channels) == found.upper


def test_a_loop_is_counted_like_its_unrolled_form():
    circuit = stim.Circuit.generated(
        "repetition_code:memory", distance=3, rounds=40, after_clifford_depolarization=0.01
    )
    assert circuit.detector_error_model().num_errors > circuit.flattened().detector_error_model().num_errors
    assert len(lightest_errors(circuit, 3)[None]) == len(lightest_errors(circuit.flattened(), 3)[None])


def test_noise_covers_every_instruction_and_keeps_tags():
    for name, gate in stim.gate_data().items():
        if name == "MPAD" or gate.is_unitary or gate.is_reset or (gate.produces_measurements and "HERALD" not in name):
            targets = "X0*Z1*Y2 X3" if gate.takes_pauli_targets else "0 1"
            clean = stim.Circuit(f"REPEAT[a loop] 2 {{\n{name}[one (2) \\C] {targets}\nTICK[t]\n}}")
            noisy = add_noise(clean)
            assert noisy.without_noise() == clean
            assert (noisy == clean) == (name == "MPAD")
            assert ("DEPOLARIZE2(0.001) 0 1" in str(noisy)) == (gate.is_two_qubit_gate or gate.takes_pauli_targets)
    with pytest.raises(InputError, match="already has noise"):
        add_noise(stim.Circuit("MPAD(0.1) 0"))


@pytest.mark.parametrize(
    ("noise", "gate", "channel", "pauli"),
    [
        ("CZ 0 1\nS 1\nX_ERROR(0) 0\nDEPOLARIZE2(0.1) 0 1\nTICK", "CZ", "DEPOLARIZE2", "X0*X1"),
        ("CZ 0 1\nREPEAT 1 {\nE(0.1) X0 X1\n}\nTICK", "CZ", "E", "X0*X1"),
        ("CZ 0 1\nTICK\nE(0.1) Z0\nELSE_CORRELATED_ERROR(0.1) Y0 X1\nTICK", "idle", "ELSE_CORRELATED_ERROR", "Y0*X1"),
        ("CZ 0 1\nPAULI_CHANNEL_2(0,0,0,0,0,0,0,0,0,0.1,0,0,0,0,0) 0 1\nTICK", "CZ", "PAULI_CHANNEL_2", "Y0*Y1"),
    ],
)
def test_a_fault_names_its_instruction(noise, gate, channel, pauli):
    circuit = stim.Circuit(noise + "\nX_ERROR(0.1) 2" + READOUT)
    pair, single = explain_witness(circuit, circuit_distance(circuit).witness)
    assert (pair.gate, pair.channel, pair.pauli, single.gate) == (gate, channel, pauli, "M")


def test_faults_are_placed_where_the_picture_has_them(cli):
    from dirsearch import draw

    found = cli("distance N2E3N2:rotated:4 --circuit --explain --json").json()
    dots = draw(family_code("N2E3N2", "rotated", 4)).axes[0].collections
    drawn = set(map(tuple, np.concatenate([layer.get_offsets() for layer in dots[:3]]).tolist()))
    places = found["d"]["coordinates"] + [at for fault in found["d_circ"]["faults"] for at in fault["coordinates"]]
    assert set(map(tuple, places)) <= drawn
    assert min(x for x, _ in drawn) < 0  # Not the coordinates of the circuit file.


@pytest.mark.parametrize(
    ("noise", "distance"),
    [
        ("E(1) X0\nE(1) X0\nE(0.1) X1\nELSE_CORRELATED_ERROR(0.1) Z1", 1),
        ("E(0) X1\nELSE_CORRELATED_ERROR(1) X0\nE(0) X1\nELSE_CORRELATED_ERROR(1) X0", 1),
        ("PAULI_CHANNEL_2(0, 0, 0, 0.5, 0.5, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0) 0 1 0 1", 1),
        ("HERALDED_PAULI_CHANNEL_1(0, 0.5, 0.5, 0) 0 0", 1),
        ("E(0.9999999) X1\nELSE_CORRELATED_ERROR(0.1) X0", 1),
        ("E(0.5) X1\n" + "ELSE_CORRELATED_ERROR(0.5) Z1\n" * 1_100 + "ELSE_CORRELATED_ERROR(0.5) X0", 1),
        ("E(1) X1\nELSE_CORRELATED_ERROR(0.1) X0", 3),
        ("E(0.1) X1\nELSE_CORRELATED_ERROR(1) Z1\nELSE_CORRELATED_ERROR(0.1) X0", 3),
        ("REPEAT 2 {\nE(1) X1\nELSE_CORRELATED_ERROR(0.1) Z0\nTICK\n}\nE(0.1) X0", 1),
    ],
    ids=range(9),
)
def test_a_fault_is_whatever_can_happen(noise, distance):
    """Qubit 0 flips the observable alone. Otherwise it takes three flips."""
    readout = "M 0 1 2 3 4\nDETECTOR rec[-1] rec[-2]\nDETECTOR rec[-2] rec[-3]\nOBSERVABLE_INCLUDE(0) rec[-5] rec[-1]"
    assert str(circuit_distance(stim.Circuit(f"{noise}\nX_ERROR(0.1) 2 3 4\n{readout}"))) == str(distance)
