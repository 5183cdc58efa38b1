from collections import Counter
from itertools import product

import networkx
import pytest

from dirsearch import InputError, Torus, Word, enumerate_words
from dirsearch.codes.published import TABLE_2_CONNECTIVITY
from dirsearch.geometry.coupling import connectivity, coupling_graph, falls_into_chains
from dirsearch.geometry.layout import sublattice, valid_layouts


@pytest.mark.parametrize("text", ["N2E3N2", "NNEEENN", "n2e3n2", "N^2E^3N^2", "N^{2}E^{3}N^{2}", "N²E³N²"])
def test_spellings(text):
    assert Word.parse(text) == Word("NNEEENN")


@pytest.mark.parametrize(
    ("text", "cause"), [("NQ", "unknown letter 'Q'"), ("NS", "meets a qubit twice"), ("N99", "limit"), ("", "at least")]
)
def test_bad_words(text, cause):
    with pytest.raises(InputError, match=cause):
        Word.parse(text)


def test_counts_of_valid_words():
    assert Counter(word.weight for word in enumerate_words(9)) == {4: 1, 5: 3, 6: 5, 7: 14, 8: 14, 9: 41}


def test_enumeration_agrees_with_theorem_1_word_by_word():
    expected = set()
    for letters in map("".join, product("NESW", repeat=7)):
        if letters.lstrip("N")[:1] == "E" and letters[0] == "N":
            try:
                word = Word(letters)
            except InputError:
                continue
            if valid_layouts(word) and not falls_into_chains(word):
                expected.add(word)
    assert {word for word in enumerate_words(7) if word.weight == 7} == expected


def test_table_2_and_where_its_connectivity_differs():
    computed = {str(word): connectivity(word) for word in enumerate_words(7)}
    assert computed.keys() == TABLE_2_CONNECTIVITY.keys()
    differing = {word for word, grid in computed.items() if grid != TABLE_2_CONNECTIVITY[word]}
    assert differing == {"N3EN3", "N2ENEN2", "N2ESEN2", "NEN3EN", "NESESEN", "NES3EN"}


@pytest.mark.parametrize("word", enumerate_words(7), ids=str)
def test_connectivity_is_that_of_the_coupling_graph(word):
    graph = coupling_graph(word, Torus(12, 0, 12))
    shape = {degree for _, degree in graph.degree}, networkx.girth(graph)
    assert shape == {"hex": ({3}, 6), "square": ({4}, 4)}[connectivity(word)]


def test_the_toric_word_has_the_even_sublattice():
    assert sublattice(Word.parse("NE2N")) == ((2, 0), (0, 2))
