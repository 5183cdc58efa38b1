"""The sweep's compiled shortcuts and symmetries, against the plain construction."""

from collections import Counter

import numpy as np
import pytest

from dirsearch import DirectionalCode, Word, enumerate_codes, enumerate_words, gf2
from dirsearch.analysis.distances import circuit_problems
from dirsearch.distance.columns import Columns
from dirsearch.geometry.enumeration import tori_keeping
from dirsearch.geometry.layout import valid_layouts
from dirsearch.geometry.soundness import schedule_fault
from dirsearch.search.candidates import distinct_families, is_representative
from dirsearch.search.screening import Screen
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
