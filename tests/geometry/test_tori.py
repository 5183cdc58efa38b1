import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from dirsearch import DirectionalCode, InputError, Torus, Word, enumerate_words, memory_circuit
from dirsearch.codes.css import CSSCode
from dirsearch.geometry.enumeration import tori_keeping
from dirsearch.geometry.layout import LAYOUTS, preserves_layout
from dirsearch.geometry.soundness import schedule_fault, wrapping_fault

coordinates = st.integers(-30, 30)
vectors = st.tuples(coordinates, coordinates)


@given(u=vectors, v=vectors, shears=st.lists(st.integers(-3, 3), max_size=5))
def test_equivalent_parallelograms_are_one_torus(u, v, shears):
    assume(u[0] * v[1] != u[1] * v[0])
    torus = Torus.from_vectors(u, v)
    for shear in shears:
        u, v = v, (u[0] + shear * v[0], u[1] + shear * v[1])
    assert Torus.from_vectors(u, v) == torus == Torus.from_vectors(*torus.reduced_basis)


@pytest.mark.parametrize("layout", LAYOUTS)
def test_each_torus_is_enumerated_once(layout):
    for n in range(1, 40):
        every = [Torus(a, b, 2 * n // a) for a in range(1, 2 * n + 1) if 2 * n % a == 0 for b in range(a)]
        expected = [torus for torus in every if all(preserves_layout(layout, side) for side in torus.basis)]
        assert sorted(tori_keeping(layout, n)) == expected


class UncheckedCode(DirectionalCode):
    """Skips the exact test and the test that the checks commute, so that stim can be the judge."""

    def __init__(self, word, torus, layout):
        self.word, self.torus, self.layout = word, torus, layout
        self.data_points = self._points(parity=0)
        self.hx, self.hz = self._check_matrix("X"), self._check_matrix("Z")

    def logicals(self, basis):
        return self.hx[:0]


def is_deterministic(code, basis):
    try:
        memory_circuit(code, rounds=3, basis=basis, noise=None).detector_error_model()
    except ValueError:
        return False
    return True


@st.composite
def words(draw):
    letters = draw(st.sampled_from("NESW"))
    for turn in draw(st.lists(st.sampled_from([0, 1, 3]), min_size=2, max_size=7)):
        letters += "NESW"[("NESW".index(letters[-1]) + turn) % 4]
    try:
        return Word(letters)
    except InputError:
        assume(False)


@settings(max_examples=400)
@given(word=words() | st.sampled_from(enumerate_words(8)), layout=st.sampled_from(LAYOUTS), data=st.data())
def test_the_exact_test_agrees_with_stim(word, layout, data):
    torus = data.draw(st.sampled_from([torus for n in range(6, 30) for torus in tori_keeping(layout, n)]))
    assume(wrapping_fault(word, layout, torus) is None)
    code = UncheckedCode(word, torus, layout)
    assert (schedule_fault(word, layout, torus) is None) == all(is_deterministic(code, basis) for basis in "XZ")


def test_a_word_that_fails_theorem_1_can_pass_on_a_special_torus():
    code = DirectionalCode.from_vectors("N2ENE2N2", (28, 0), (14, 2))
    assert (code.layout, code.n, CSSCode(code.hx, code.hz).k, code.proposition1) == (3, 28, 8, False)
    assert all(is_deterministic(code, basis) for basis in "XZ")
