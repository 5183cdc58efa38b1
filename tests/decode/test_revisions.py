"""Counts are stored with their decoder's revision, so the corrections may change only with it."""

import hashlib
from pathlib import Path

import numpy as np
import pytest
import stim

from dirsearch import code_from_id, memory_circuit
from dirsearch.circuits.error_model import merged_faults
from dirsearch.decode.correlated import CorrelatedDecoder, correlated_decoder
from dirsearch.decode.decoder import Decoder
from dirsearch.decode.effort import CORRELATED, EFFORTS, REVISIONS
from dirsearch.simulate.own_decoders import predictor

# Never edit an entry. If the corrections have changed, raise the revision and add one.
CORRECTIONS = {
    ("dirsearch", 1): "71a6e1de6ef36255",
    ("dirsearch-careful", 1): "25e9c55656015be7",
    ("dirsearch-correlated", 1): "9b517079f3200b05",
    ("dirsearch", 2): "43d01baca5ab34d5",
    ("dirsearch-careful", 2): "cf1a521301b2e36e",
    ("dirsearch-correlated", 2): "408c5895ab091c75",
    ("windows", 2): "47db787d114f4f7f",
    ("dirsearch", 3): "1d9d7018843026e1",
    ("dirsearch-careful", 3): "c02e7ef0d619df73",
    ("dirsearch-correlated", 3): "98336d1ef9b319ca",
    ("windows", 3): "02257640b6adab70",
    ("dirsearch-correlated", 4): "98336d1ef9b319ca",
    ("with flags", 4): "6d96cc8cedf20f90",
    ("dirsearch-correlated", 5): "98336d1ef9b319ca",
    ("with flags", 5): "6d96cc8cedf20f90",
    ("both bases in windows", 5): "5a3c6e00ced6cb4f",
}


@pytest.mark.parametrize("name", EFFORTS)
def test_the_corrections_are_those_of_the_revision(name):
    hasher = hashlib.sha256()
    for model, size in (("NE3N_72_4_6", None), ("N2E3N2_48_12_4", None), ("NE3N_36_4_4", 60)):
        problem, chances = merged_faults(
            stim.DetectorErrorModel.from_file(Path(__file__).parents[2] / "models" / f"{model}.dem")[:size]
        )
        # From easy shots to hopeless ones. The legacy generator's stream is frozen.
        faults = np.random.RandomState(0).rand(200, problem.size) < np.linspace(0.002, 0.06, 200)[:, None]
        events = np.packbits((problem.checks @ faults.T.astype(int)).T % 2, axis=1, bitorder="little")
        hasher.update(Decoder(problem, chances, EFFORTS[name]).correct(events).tobytes())
    assert hasher.hexdigest()[:16] == CORRECTIONS[name, REVISIONS[name]]


@pytest.mark.parametrize(("name", "code"), [(CORRELATED, "NE3N:1:18,0,4"), ("with flags", "N2ESEN2:patch:2,2")])
def test_the_correlated_predictions_are_those_of_the_revision(name, code):
    circuit = memory_circuit(code_from_id(code), rounds=2, gates="iswap", noise="si1000", p=0.005)
    problem, chances = merged_faults(circuit.detector_error_model())
    faults = np.random.RandomState(0).rand(300, problem.size) < np.linspace(0.3, 3, 300)[:, None] * chances
    events = np.packbits((problem.checks @ faults.T.astype(int)).T % 2, axis=1, bitorder="little")
    decoder = correlated_decoder(problem, chances)
    assert isinstance(decoder, CorrelatedDecoder)
    digest = hashlib.sha256(decoder.predict(events).tobytes()).hexdigest()
    assert digest[:16] == CORRECTIONS[name, REVISIONS[CORRELATED]]


@pytest.mark.parametrize(("name", "decoder"), [("windows", "dirsearch"), ("both bases in windows", CORRELATED)])
def test_so_are_those_in_windows(name, decoder):
    options = {"rounds": 40, "noise": "si1000", "basis_detectors_only": decoder != CORRELATED}
    problem, chances = merged_faults(
        model := memory_circuit(code_from_id("NE3N:1:18,0,4"), **options).detector_error_model()
    )
    faults = np.random.RandomState(0).rand(30, problem.size) < 5 * chances
    events = np.packbits((problem.checks @ faults.T.astype(int)).T % 2, axis=1, bitorder="little")
    digest = hashlib.sha256(predictor(model, decoder)(events).tobytes()).hexdigest()
    assert digest[:16] == CORRECTIONS[name, REVISIONS[decoder]]
