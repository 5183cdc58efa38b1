"""What the compiler says of the distance, against the solver on the circuit that it writes."""

import random

import numpy as np
import pytest

import dirsearch as ds
from dirsearch.base import gf2
from dirsearch.circuits.error_model import error_model, merged_faults, problem_of
from dirsearch.circuits.text import circuit_of
from dirsearch.decode.correlated import correlated_decoder
from dirsearch.distance import parts
from dirsearch.distance.rules import Rules
from dirsearch.logic import bracket
from dirsearch.logic.folded import Folding
from dirsearch.logic.hardware import Hardware, Tiles
from dirsearch.logic.layouts import Layout
from dirsearch.logic.lowering import lowered
from dirsearch.logic.program import read_program
from dirsearch.logic.surgery import Surgery
from dirsearch.logic.timetable import Timetable
from dirsearch.parity import flags
from dirsearch.parity.columns import Columns
from dirsearch.parity.reduce import reduced_parts
from tests.logic.programs import TILTED, UPRIGHT, all_of, observed, random_program, with_fixed_observables

SLANTED = "NE3S3E3N:3:1,1,1,9:0,1,0,9"
CAUGHT = "MZZ 0 1\nMXX 0 1\nMZZ 0 1\nDETECTOR rec[-1] rec[-3]"


def test_the_shortest_gaps():
    tiles = Tiles(ds.code_from_id(SLANTED))
    sizes = [(len(gap.check_points[gap.basis]), len(gap.data_points), len(gap.sets)) for gap in map(tiles.gap, "XZ")]
    assert sizes == [(66, 48, 18), (72, 54, 18)]


@pytest.mark.parametrize("seed", [1, 3, *(pytest.param(seed, marks=pytest.mark.slow) for seed in (0, 2, 4, 5))])
def test_the_bracket_holds_the_distance(seed):
    rng = random.Random(seed)
    program = with_fixed_observables(random_program(rng, rng.randint(2, 6), 5))
    compiled = ds.compile_program(program, [UPRIGHT, TILTED][seed % 2], gates="iswap", noise="si1000", prove=True)
    found = ds.circuit_distance(compiled.circuit, jobs=1)
    assert compiled.target <= compiled.d_circ.lower <= found.lower <= compiled.d_circ.upper


def sparing(basis, slots, k):
    """Measures a product, and observes all that commutes with it in the other basis."""
    other = "XZ"[basis == "X"]
    text = f"R{other} {all_of(k)}\nMPP {'*'.join(f'{basis}{slot}' for slot in slots)}\nM{other} {all_of(k)}"
    return with_fixed_observables(text)


@pytest.mark.parametrize("basis", ["X", pytest.param("Z", marks=pytest.mark.slow)])
def test_one_round_has_the_distance_of_an_operation_good_or_bad(basis):
    tiles, pairs = Tiles(ds.code_from_id("NE3S3E3N:3:1,1,1,5:0,1,0,5")), set()
    for seed in range(5):
        slots = random.Random(seed).sample(range(tiles.k), 9)
        layout = Layout("X", {qubit: (0, qubit) for qubit in range(tiles.k)})
        low = lowered(read_program(sparing(basis, slots, tiles.k)), layout, tiles.k)
        surgery = Surgery(Hardware(tiles, low.staircase, low.joints), tuple(gf2.pack(tiles.patch.logicals("X"))))
        if surgery.switching(low.operations[0]).is_faithful:
            circuit = ds.add_noise(circuit_of(Timetable(low, surgery, 3).block(lambda *_: None)), "uniform")
            folded = ds.solve(Folding(surgery.hardware).of_operation(surgery, low.operations[0]), jobs=1)
            pairs.add((folded.lower, ds.circuit_distance(circuit, jobs=1).lower))
    assert all(folded <= real for folded, real in pairs)
    assert len({folded for folded, real in pairs if folded == real}) > 1


@pytest.mark.slow
def test_products_that_would_lose_distance_are_avoided():
    rng, code = random.Random(0), "NE2N2WN2E2N:2:1,0,0,7:1,-1,1,13"
    products = "".join("MPP " + "*".join(f"Z{q}" for q in rng.sample(range(12), 6)) + "\n" for _ in range(6))
    compiled = ds.compile_program(with_fixed_observables(f"RX {all_of(12)}\n{products}MX {all_of(12)}"), code)
    assert compiled.d_circ.lower == 6
    assert ds.circuit_distance(compiled.circuit, max_weight=3, jobs=1).lower == 4


def test_too_few_rounds_are_the_distance():
    compiled = ds.compile_program(observed("RX 0 1\nMXX 0 1"), UPRIGHT, rounds=2)
    assert str(compiled.d_circ) == str(ds.circuit_distance(compiled.circuit)) == "2"


def test_a_programs_detector_can_catch_a_wrong_result():
    program = "RX 0 1\nMXX 0 1\nOBSERVABLE_INCLUDE(0) rec[-1]\nMXX 0 1\nDETECTOR rec[-1] rec[-2]"
    compiled = ds.compile_program(program, UPRIGHT, rounds=1, prove=True)
    assert (str(compiled.d_circ), str(ds.circuit_distance(compiled.circuit))) == ("1..2", "2")


@pytest.mark.parametrize("gates", ["", "CX 0 1", "MXX 0 1 2 3", CAUGHT, "CX 0 4\nM 4"])
def test_the_upper_end_of_a_long_circuit_comes_from_single_rounds(monkeypatch, gates):
    monkeypatch.setattr(bracket, "_MOST_QUBIT_ROUNDS_SEARCHED", 0)
    compiled = ds.compile_program(with_fixed_observables(f"{gates}\nM {all_of(4)}"), UPRIGHT)
    found = ds.circuit_distance(compiled.circuit, jobs=1)
    assert compiled.d_circ.lower <= found.lower <= compiled.d_circ.upper
    assert compiled.d_circ.exact or "DETECTOR" in gates


@pytest.mark.slow
def test_a_basis_that_no_observable_needs_does_not_count():
    found = [ds.compile_program(observed(f"R{b} {all_of(18)}\nM{b} {all_of(18)}"), SLANTED, prove=True) for b in "XZ"]
    assert [str(one.d_circ) for one in found] == ["7", "6"]


@pytest.mark.slow
def test_what_is_only_searched_is_not_called_proved():
    program, code = with_fixed_observables(f"MX 0\nM {all_of(18)}"), "NE3S3E3N:3:1,1,1,9:0,1,0,10"
    searched, late = (ds.compile_program(program, code, **more) for more in ({}, {"prove": True, "time_limit": 0}))
    assert (searched.target, str(searched.d_circ), str(late.d_circ)) == (7, "6..7", "6..7")
    assert not all(check["proved"] for check in searched.to_json()["checks"])
    assert str(ds.compile_program(program, code, prove=True, jobs=1).d_circ) == "7"


@pytest.mark.parametrize(("program", "warning"), [("MX 0", "no observable"), (observed("MX 0"), "is random even")])
def test_a_program_without_a_fixed_observable_has_no_upper_bound(program, warning):
    found = ds.compile_program(program, UPRIGHT).d_circ
    assert found.upper is None
    assert warning in found.warnings[0]


@pytest.mark.parametrize("seed", range(3))
def test_taking_the_bases_apart_changes_no_distance(seed):
    program = with_fixed_observables(random_program(random.Random(seed), 3, 3) + "\nMX 0\nM 0 0")
    circuit = ds.compile_program(program, TILTED, rounds=3).circuit
    problem = problem_of(error_model(circuit))
    apart, whole = (ds.solve(problem, jobs=1, rules=Rules(flags=rule)) for rule in (True, False))
    assert any(flags.bases_apart(part.columns) for part in reduced_parts(Columns.from_problem(problem)))
    assert (apart.lower, apart.upper) == (whole.lower, whole.upper)


def test_a_wrong_guess_at_the_bases_only_costs_time(monkeypatch):
    circuit = ds.compile_program(observed("RX 0 1\nMXX 0 1"), TILTED).circuit

    def without_a_third_of_the_checks(columns):
        is_kept = np.arange(columns.check_count + columns.logical_count) % 3 > 0
        is_kept[columns.check_count :] = True
        return [flags._on_rows(columns, is_kept)]

    monkeypatch.setattr(parts, "bases_apart", without_a_third_of_the_checks)
    assert str(ds.circuit_distance(circuit, jobs=1)) == "3"


def test_the_correlated_decoder_takes_them_apart_too():
    model = ds.compile_program(observed("RX 0 1\nCX 0 1\nMX 0 1"), TILTED).circuit.detector_error_model()
    sizes = [len(basis.rows) for basis in correlated_decoder(*merged_faults(model)).bases]
    assert min(sizes) > model.num_detectors / 8
