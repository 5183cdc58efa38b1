import numpy as np
import pytest

from dirsearch import (
    CSSCode,
    DirectionalCode,
    InputError,
    circuit_distance,
    code_distance,
    cycle_operators,
    family_code,
    gf2,
)
from dirsearch.analysis.distances import sector_problem
from dirsearch.distance.solve import solve


@pytest.mark.parametrize(
    ("word", "v1", "v2", "layout", "expected"),
    [
        ("NE3N", (30, 0), (6, 8), 1, (120, 4, 8, 7)),
        ("NE3N", (30, 0), (-6, 8), 1, (120, 4, 4, 4)),
        ("NESESEN", (24, 0), (8, 6), 1, (72, 4, 8, 8)),
        ("NENW2NEN", (16, 0), (0, 16), 1, (128, 10, 8, 8)),
        ("N2ENE2N2", (28, 0), (14, 2), 3, (28, 8, 4, 4)),
    ],
)
def test_known_codes(word, v1, v2, layout, expected):
    code = DirectionalCode.from_vectors(word, v1, v2, layout)
    d, d_circ = code_distance(code), circuit_distance(code)
    assert d.exact and d_circ.exact
    assert (code.n, code.k, d.upper, d_circ.upper) == expected
    assert solve(sector_problem(code, "Z")).upper == d.upper


def test_a_word_of_weight_13():
    code = DirectionalCode.from_vectors("NEENNWNWNNEEN", (-10, 10), (-20, -20), 3)
    assert (code.n, code.k, str(code_distance(code))) == (200, 16, "10")


@pytest.mark.parametrize(
    ("word", "family", "d", "d_circ"),
    [
        ("NE2N", "rotated", 8, 6),
        ("NE3N", "rotated", 12, 9),
        ("NE3N", "rotated", 16, 12),
        ("NE3N", "rectangular", 12, 12),
    ],
)
def test_circuit_distances_past_the_paper(word, family, d, d_circ):
    assert str(circuit_distance(family_code(word, family, d))) == str(d_circ)


@pytest.mark.parametrize("m", [6, 8, 10, 12])
def test_k_can_vanish(m):
    code = DirectionalCode.from_vectors("NE2NE2N", (2 * m, 0), (0, m))
    assert code.k == (0 if m % 6 else 4)
    assert (code_distance(code) is None) == (circuit_distance(code) is None) == (code.k == 0)


@pytest.mark.parametrize(("alpha", "beta", "d"), [(1, 2, 4), (1, 3, 8), (2, 2, 4), (2, 3, 12), (2, 4, 8), (3, 5, 4)])
def test_cycle_operators(alpha, beta, d):
    code = family_code(f"N{alpha}E{beta}N{alpha}", "rotated", d)
    cycles = cycle_operators(code)
    k = 2 * (2 * alpha - 1) * (beta - 1)
    assert len(cycles.labels) == code.k == k
    assert set(cycles.x.sum(axis=1)) == set(cycles.z.sum(axis=1)) == {d}
    assert gf2.product(cycles.x, code.hz.T).nnz == gf2.product(cycles.z, code.hx.T).nnz == 0
    matrix = cycles.anticommutation_matrix()
    assert not matrix[: k // 2, : k // 2].any() and not matrix[k // 2 :, k // 2 :].any()
    for lx, lz in (cycles.logical_basis(), code.logical_pairs()):
        assert np.array_equal(gf2.product(lx, lz.T).toarray(), np.eye(k))
        assert gf2.product(lz, code.hx.T).nnz == 0


def test_components_do_not_depend_on_the_choice_of_generators():
    assert DirectionalCode.from_vectors("NE2N2E2N", (40, 0), (6, 2)).components == 4
    one = family_code("NE3N", "rectangular", 4)
    mixing = np.triu(np.ones((3, 3), int))
    three = CSSCode(np.kron(mixing, one.hx.toarray()), np.kron(mixing, one.hz.toarray()))
    assert (one.components, three.components) == (1, 3)


def test_cycle_operators_need_a_rotated_code():
    with pytest.raises(InputError, match="rotated"):
        cycle_operators(family_code("NE3N", "filler"))
