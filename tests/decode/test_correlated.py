"""What the other basis adds."""

import re

import numpy as np
import pytest
import stim

from dirsearch import code_from_id, memory_circuit
from dirsearch.circuits.error_model import problem_of
from dirsearch.decode.correlated import _second_basis
from dirsearch.parity.columns import Columns
from dirsearch.simulate.own_decoders import predictor


def shots_of(name, basis, p, count):
    code = code_from_id(name)
    circuit = memory_circuit(code, rounds=3, basis=basis, gates=code.gate_sets[1], noise="si1000", p=p)
    model = circuit.detector_error_model()
    return model, *model.compile_sampler(seed=1).sample(count, bit_packed=True)[:2]


def failures(model, name, events, flips):
    return np.count_nonzero((predictor(model, name)(events) != flips).any(axis=1))


@pytest.mark.parametrize(("name", "basis", "p"), [("N2E3N2:1:12,6,8", "Z", 0.002), ("NE3N:3:32,21,3", "X", 0.003)])
def test_it_fails_less_often_than_one_basis_does(name, basis, p):
    code = code_from_id(name)
    settings = {"rounds": 3, "basis": basis, "gates": code.gate_sets[1], "noise": "si1000", "p": p}
    one = memory_circuit(code, basis_detectors_only=True, **settings).detector_error_model()
    model, *shots = shots_of(name, basis, p, 6000)
    alone = failures(one, "dirsearch", *one.compile_sampler(seed=1).sample(6000, bit_packed=True)[:2])
    assert failures(model, "dirsearch-correlated", *shots) < 0.85 * alone


def test_a_shot_is_decoded_alike_in_any_batch():
    model, events, _ = shots_of("NE3N:1:18,0,4", "X", 0.005, 100)
    predict = predictor(model, "dirsearch-correlated")
    whole = predict(events)
    assert (predict(events[::-1])[::-1] == whole).all()
    assert (np.concatenate([predict(events[at : at + 1]) for at in range(100)]) == whole).all()
    assert predict(events[:0]).shape == (0, 1)


def test_observables_of_both_bases_are_predicted():
    chains = [["D0 L0", "D0 D1", "D1"], ["D2 L1", "D2 D3", "D3"]]
    faults = [*chains[0], *chains[1], *map(" ".join, zip(*chains, strict=True))]
    model = stim.DetectorErrorModel("\n".join(f"error(0.01) {fault}" for fault in faults))
    events = np.array([[0b0001], [0b0100], [0b0101], [0b1010]], np.uint8)
    assert predictor(model, "dirsearch-correlated")(events)[:, 0].tolist() == [1, 2, 3, 0]


@pytest.mark.parametrize("name", ["NE3N:1:18,0,4", "NE3S3E3N:3:1,1,1,5:0,1,0,7"])
def test_two_separate_codes_are_split_by_basis_and_not_from_each_other(name):
    def second_basis(model):
        return _second_basis(Columns.from_problem(problem_of(model)))[: model.num_detectors].tolist()

    model = shots_of(name, "X", 0.001, 0)[0].flattened()
    copy = re.sub(r"L(\d+)", lambda found: f"L{int(found[1]) + model.num_observables}", str(model))
    both = stim.DetectorErrorModel(f"{model}\nshift_detectors {model.num_detectors}\n{copy}")
    assert second_basis(both) == 2 * second_basis(model)
