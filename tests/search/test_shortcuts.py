"""The sweep's compiled shortcuts and symmetries, against the plain construction."""

from collections import Counter
from itertools import product

import numpy as np
import pytest

from dirsearch import DirectionalCode, Word, code_from_id, enumerate_codes, enumerate_words, gf2, verify_record
from dirsearch.analysis.distances import circuit_problems
from dirsearch.geometry.enumeration import tori_keeping
from dirsearch.geometry.layout import valid_layouts
from dirsearch.geometry.soundness import schedule_fault
from dirsearch.parity.columns import Columns
from dirsearch.search import matrices
from dirsearch.search.candidates import distinct_families, is_representative, sound_codes
from dirsearch.search.screening import Bounds, Screen
from dirsearch.search.solving import solve_record


def build(candidate):
    return DirectionalCode(candidate.word, candidate.torus, candidate.layout)


@pytest.mark.parametrize("word", ["NE3N", "NENWSW", "NESW2NE"])
def test_sound_tori_and_k(word):
    word = Word.parse(word)
    listed = list(enumerate_codes(word, 24))
    tori = ((layout, torus) for layout in valid_layouts(word) for n in range(25) for torus in tori_keeping(layout, n))
    assert {code[1:3] for code in listed} == {pair for pair in tori if schedule_fault(word, *pair) is None}
    assert all(code.k == build(code).logicals("X").shape[0] for code in listed)


@pytest.mark.parametrize("word", ["NE3N", "N2E7N2", "NE2SESESE2N", "NE3S3ES3E3N"])
def test_k_by_polynomials_is_k_by_elimination(word):
    word = Word.parse(word)
    for layout, n in product(valid_layouts(word), (60, 126, 130, 144)):
        codes = sound_codes(word, layout, n, 0)
        sides = np.array([(code.torus.a, code.torus.b, code.torus.c) for code in codes])
        assert [code.k for code in codes] == matrices.logical_counts(np.array(word.offsets), layout, sides).tolist()


def test_the_direct_fault_model_is_stims():
    candidates = [code for word in enumerate_words(9) for code in enumerate_codes(word, 36) if code.k]
    for index in np.random.default_rng(0).choice(len(candidates), 100, replace=False):
        code, screen = build(candidates[index]), Screen(candidates[index])
        logicals = gf2.as_binary(screen.logicals.T)
        assert gf2.product(logicals, code.hz.T).nnz == 0
        assert gf2.RowSpace(gf2.pack(code.hx) + gf2.pack(logicals)).rank == gf2.rank(code.hx) + candidates[index].k
        code.logicals = lambda basis, logicals=logicals: logicals
        direct, by_stim = (
            {tuple(stacked.at(column)) for column in range(stacked.size)} - {()}
            for columns in (screen.columns(circuit=True), Columns.from_problem(circuit_problems(code)["X"]))
            for stacked in [columns.stacked()]
        )
        assert direct == by_stim


@pytest.mark.parametrize("words", [["NES2WNE", "NESW2NE"], ["NEN2EN"], ["NESWSWNE"], ["NENWSW"]])
def test_skipped_candidates_have_an_equal(words):
    words = list(map(Word.parse, words))
    families = distinct_families(words, None)
    found = {True: Counter(), False: Counter()}
    for code in (code for word in words for code in enumerate_codes(word, 26) if code.k):
        record = solve_record(build(code), circuit=True, jobs=1)
        is_kept = code[:2] in families and is_representative(code)
        found[is_kept][record.n, record.k, record.d.upper, record.d_circ.upper, record.components] += 1
    assert found[True]
    assert found[False] <= found[True]


def test_a_glance_never_goes_below_the_circuit_distance_and_mostly_meets_it():
    candidates = [code for word in enumerate_words(7) for code in enumerate_codes(word, 48) if code.k]
    gaps = []
    for index in np.random.default_rng(1).choice(len(candidates), 40, replace=False):
        record = solve_record(build(candidates[index]), circuit=True, jobs=1)
        gaps.append(Screen(candidates[index]).glance(Bounds(48, 0)).d_circ - record.d_circ.upper)
    assert min(gaps) == 0 and gaps.count(0) >= 32


def test_a_probe_finds_a_witness_that_a_capped_proof_misses():
    code, caps = code_from_id("N2E2NE3NE2N2:2:52,21,5"), {"max_distance": 2, "max_circuit_distance": 2}
    plain, probed = (solve_record(code, circuit=True, probe=probe, jobs=1, **caps) for probe in (False, True))
    assert probed.d_circ.upper <= 10 < plain.d_circ.upper
    assert verify_record(probed) == []
