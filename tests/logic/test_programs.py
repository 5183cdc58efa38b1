"""Compiled programs against stim's simulation of the logical circuit, signs included."""

import random

import numpy as np
import pytest
import stim

import dirsearch as ds
from dirsearch.logic.layouts import Layout
from dirsearch.logic.lowering import lowered
from dirsearch.logic.program import read_program
from dirsearch.logic.staircase import Joint, Operation
from tests.logic.programs import TILTED, UPRIGHT, affine_span, all_of, observed, parities, random_program


def compiled_alike(program, code=UPRIGHT, **options):
    compiled = ds.compile_program(program, code, noise=None, **options)
    detectors, observables = parities(compiled.circuit)
    assert not detectors.any()
    assert affine_span(observables) == affine_span(parities(stim.Circuit(program))[1])
    return compiled


def operations(compiled):
    return [action.operation for step in compiled.timetable.steps for action in step.actions]


@pytest.mark.parametrize("seed", range(12))
def test_a_random_program_has_the_same_outcomes(seed):
    rng = random.Random(seed)
    program = observed(random_program(rng, rng.randint(1, 9), 12))
    compiled_alike(program, [UPRIGHT, TILTED][seed % 3 == 0], gates=["cpswap", "iswap"][seed % 2], rounds=1 + seed % 5)


@pytest.mark.parametrize("code", ["NE3S3E3N:3:1,1,1,5:0,1,0,7", "NE2N2WN2E2N:2:1,0,0,7:1,-1,1,13"])
@pytest.mark.slow
def test_so_does_one_in_another_layout_of_slanted_strips(code):
    compiled_alike(observed(random_program(random.Random(1), 20, 8)), code, rounds=2)


def bell_pairs(count):
    """Qubit i is entangled with qubit count + i, so both bases are put to the test."""
    return f"RX {all_of(count)}\n" + "".join(f"CX {at} {count + at}\n" for at in range(count))


@pytest.mark.parametrize("ending", ["M", "MX"])
def test_k_cnots_run_at_once_either_way_round(ending):
    back = "".join(f"CX {4 + at} {at}\n" for at in range(4))
    compiled = compiled_alike(observed(f"X 5\n{bell_pairs(4)}Z 1\n{ending} {all_of(8)}"))
    assert (compiled.patches, compiled.steps) == (3, 2)
    compiled = compiled_alike(observed(f"X 5\n{bell_pairs(4)}Z 1\nTICK\n{back}{ending} {all_of(8)}"))
    assert compiled.patches == 4
    assert {len(operation.products) for operation in operations(compiled)} == {4}


@pytest.mark.parametrize(("basis", "other"), ["XZ", "ZX"])
def test_all_pairs_are_measured_at_once(basis, other):
    compiled = compiled_alike(
        observed(f"R{other} {all_of(8)}\n{basis} 2\nM{basis * 2} {all_of(8)}\nM{other} {all_of(8)}")
    )
    assert (compiled.patches, compiled.steps, len(operations(compiled)[0].products)) == (2, 1, 4)


def test_operations_in_different_patches_share_a_step():
    alone, both = (compiled_alike(observed(f"{gates}\nM {all_of(6)}")) for gates in ("CX 0 1", "CX 0 1 3 4"))
    assert len(operations(both)) == 2 * len(operations(alone))
    assert both.steps <= alone.steps + 1


def test_teleportation_keeps_the_sign():
    program = "RX 0 1\nZ 0\nCX 1 2 0 1\nMX 0\nM 1\nCZ rec[-2] 2\nCX rec[-1] 2\nMX 2\nOBSERVABLE_INCLUDE(2) rec[-1]"
    circuit = compiled_alike(program, gates="iswap").circuit
    assert parities(circuit)[1].tolist()[0] == [False, False, True]


def test_a_programs_detectors_are_kept_with_their_signs():
    program = "REPEAT 2 {\nMZZ 0 1\n}\nDETECTOR rec[-1] rec[-2]\nX 0\nM 0 1\nDETECTOR(1, 2) rec[-1] rec[-2] rec[-3]"
    without, circuit = (
        ds.compile_program(text, UPRIGHT, noise=None).circuit for text in (program.replace("DET", "#"), program)
    )
    assert circuit.num_detectors == without.num_detectors + 2
    assert set(parities(circuit)[0].sum(axis=1).tolist()) == {1}


@pytest.mark.parametrize("seed", range(8))
def test_the_ways_round_an_avoided_product_measure_the_same(seed):
    """On the logical qubits alone, so that a third of all products can be barred."""
    rng, k = random.Random(seed), 7
    text = observed(random_program(rng, 8, 15))
    joints = [Joint(basis, patches) for basis in "XZ" for patches in ((0,), (1,), (0, 1))]
    masks = [mask for mask in range(2**k) if mask.bit_count() > 1 or mask < 16]
    avoided = {Operation(joint, (mask,)) for joint in joints for mask in masks if rng.random() < 1 / 3}
    low = lowered(read_program(text), Layout("X", {qubit: divmod(qubit, 4) for qubit in range(8)}), k, avoided)
    assert avoided.isdisjoint(low.operations)
    assert affine_span(parities(on_logical_qubits(low, k))[1]) == affine_span(parities(stim.Circuit(text))[1])


def on_logical_qubits(low, k):
    """Each byproduct is drawn on a further qubit, and applied."""
    lines, variables = ["MPAD 1"], [0]
    lines += [f"R{basis} {all_of(k, patch * k)}" for patch, basis in low.prepared.items()]
    for action in low.actions:
        (basis, patches), (mask,) = action.operation
        qubits = [patch * k + slot for patch in patches for slot in range(k)]
        lines.append("MPP " + "*".join(f"{basis}{qubit}" for qubit in qubits if mask >> qubit % k & 1))
        lines += [f"RX 99\nM 99\nC{basis} rec[-1] {qubit}" for qubit in qubits]
        variables += [action.results, *range(action.byproducts, action.byproducts + len(qubits))]
    for patch, (basis, first) in low.read.items():
        lines.append(f"M{basis} {all_of(k, patch * k)}")
        variables += range(first, first + k)
    for index, value in enumerate(low.observables):
        records = (f"rec[{at - len(variables)}]" for at, variable in enumerate(variables) if value >> variable & 1)
        lines.append(f"OBSERVABLE_INCLUDE({index}) {' '.join(records)}")
    return stim.Circuit("\n".join(lines))


@pytest.mark.parametrize(("code", "degree"), [("N2E2N2:patch:3,3", 4), (TILTED, 3)])
def test_native_gates_join_neighbours(code, degree):
    circuit = compiled_alike(observed(f"CX 0 4\nM {all_of(5)}"), code, gates="iswap").circuit.flattened()
    places = circuit.get_final_qubit_coordinates()
    pairs = {frozenset(t.value for t in pair) for op in circuit if op.name == "ISWAP" for pair in op.target_groups()}
    assert {op.name for op in circuit} - {"QUBIT_COORDS", "TICK", "DETECTOR", "OBSERVABLE_INCLUDE", "SHIFT_COORDS"} <= {
        *("R", "M", "ISWAP", "H", "S", "SQRT_X")
    }
    assert {np.abs(np.subtract(*map(places.get, pair))).sum() for pair in pairs} == {1}
    assert np.bincount([qubit for pair in pairs for qubit in pair]).max() == degree


def test_a_long_step_is_a_loop():
    short, long = (ds.compile_program("MXX 0 1\nM 0", UPRIGHT, gates="iswap", rounds=r).circuit for r in (50, 900))
    assert len(str(long)) < 1.5 * len(str(short))
    assert not parities(long.without_noise())[0].any()


def test_on_a_chip_it_uses_the_chips_qubits_and_couplers():
    chip = ds.read_chip("40x40", "hex")
    compiled = compiled_alike(observed("RX 0\nCX 0 1\nM 0 1"), TILTED, chip=chip)
    places = {qubit: tuple(place) for qubit, place in compiled.circuit.get_final_qubit_coordinates().items()}
    assert all(qubit == 40 * y + x for qubit, (x, y) in places.items())
    pairs = [pair for op in compiled.circuit.flattened() if op.name.endswith("SWAP") for pair in op.target_groups()]
    assert all(places[b.value] in chip.neighbours[places[a.value]] for a, b in pairs)
    with pytest.raises(ds.InputError, match="1 patch and gaps do not fit the chip: its gates lack"):
        ds.compile_program("CX 0 1\nM 0 1", UPRIGHT, chip=ds.read_chip("12x12"))
