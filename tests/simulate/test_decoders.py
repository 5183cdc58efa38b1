"""Every decoder against exact maximum likelihood, on models written in every way that stim allows."""

import sys
from itertools import product
from pathlib import Path

import numpy as np
import pytest
import stim
from hypothesis import given, settings
from hypothesis import strategies as st

from dirsearch import InputError
from dirsearch.decode.effort import REVISIONS
from dirsearch.simulate.decoders import DECODERS, sinter_decoder

CASES = Path(__file__).parents[1] / "cases" / "sampling"
DETECTORS, OBSERVABLES = 6, 2


def random_faults(random, widest):
    """Each is a probability and its pieces, as masks. Some are parallel, likely, certain or undetectable."""

    def piece():
        rows = random.choice(DETECTORS, random.choice([0, *[1, 2, 2, widest] * 3]), replace=False)
        return sum(1 << int(row) for row in rows) | int(random.choice([0, 0, 0, 1, 2, 3])) << DETECTORS

    pieces = [mask for mask in (piece() for _ in range(random.integers(1, 10))) if mask]
    chances = [1e-4, 0.001, 0.003, 0.01, 0.01, 0.03, 0.03, 0.99, 1, 0]
    faults = [[mask] for mask in pieces] + [list(random.choice(pieces, 2)) for _ in range(2 * bool(pieces))]
    return [(random.choice(chances), masks) for masks in faults]


def written(faults, is_decomposed, random):
    def targets(mask):
        return " ".join(f"D{at}" if at < DETECTORS else f"L{at - DETECTORS}" for at in range(8) if mask >> at & 1)

    lines = [
        f"error({chance}) " + (" ^ " if is_decomposed else " ").join(map(targets, masks)) for chance, masks in faults
    ]
    lines += [f"detector D{DETECTORS - 1}", f"logical_observable L{OBSERVABLES - 1}"]
    return stim.DetectorErrorModel("\n".join(random.permutation(lines)))


def failure_chances(name, faults, model):
    """The decoder's, and that of maximum likelihood."""
    chances = np.zeros(1 << DETECTORS + OBSERVABLES)
    chances[0] = 1
    for chance, masks in faults:
        chances = (1 - chance) * chances + chance * chances[np.arange(len(chances)) ^ np.bitwise_xor.reduce(masks)]
    chances = chances.reshape(1 << OBSERVABLES, -1)
    possible = np.flatnonzero(chances.sum(axis=0))
    decoder = sinter_decoder(name).compile_decoder_for_dem(dem=model)
    guesses = decoder.decode_shots_bit_packed(bit_packed_detection_event_data=possible.astype(np.uint8)[:, None])
    return 1 - chances[guesses[:, 0], possible].sum(), 1 - chances.max(axis=0).sum()


@pytest.mark.parametrize("name", REVISIONS)
@settings(max_examples=150)
@given(seed=st.integers(0, 10**6), widest=st.integers(2, 3))
def test_ours_are_near_maximum_likelihood_however_the_model_is_written(name, seed, widest):
    faults = random_faults(random := np.random.default_rng(seed), widest)
    for is_decomposed, _ in product((False, True), range(2)):
        ours, best = failure_chances(name, faults, written(faults, is_decomposed, random))
        assert ours <= 1.25 * best + 1e-4


@pytest.mark.parametrize("name", sorted(DECODERS.keys() - REVISIONS.keys()))
def test_the_others_get_what_they_can_take(name):
    pytest.importorskip(DECODERS[name])
    totals = np.zeros(2)
    for seed in range(100):
        faults = random_faults(random := np.random.default_rng(seed), 2 if name.startswith("pymatching") else 3)
        totals += (chances := failure_chances(name, faults, written(faults, True, random)))
        assert chances[0] < chances[1] + 0.07
    assert totals[0] < 1.5 * totals[1]


def test_our_decoder_never_imports_another(monkeypatch):
    monkeypatch.setitem(sys.modules, "pymatching", None)
    decoder = sinter_decoder("dirsearch").compile_decoder_for_dem(dem=stim.DetectorErrorModel("error(0.1) D0 D1 L0"))
    events = np.array([[3], [1]], np.uint8)  # No faults give the second.
    assert decoder.decode_shots_bit_packed(bit_packed_detection_event_data=events).tolist() == [[1], [0]]


@pytest.mark.parametrize(
    ("file", "name", "shots", "most"),
    [
        ("d2_bad_qubit.stim", "dirsearch", 40_000, 0.0095),
        ("d2_bad_qubit.stim", "pymatching", 40_000, 0.0095),
        ("parallel_edges.dem", "dirsearch", 40_000, 0.0007),
        ("two_likely.dem", "dirsearch", 40_000, 0.07),
        ("two_likely.dem", "pymatching-correlated", 40_000, 0.07),
        ("no_free_columns.dem", "bp-osd", 2_000, 0),
        ("obs70.dem", "bp-osd", 2_000, 0),
        ("likely_flip.dem", "bp-osd", 4_000, 0.15),
        pytest.param("d5_erasure.stim", "dirsearch", 40_000, 0.0125, marks=pytest.mark.slow),
        pytest.param("d5_y_biased.stim", "dirsearch", 40_000, 0.011, marks=pytest.mark.slow),
        pytest.param("long_chain.dem", "dirsearch", 64, 0, marks=pytest.mark.slow),
    ],
)
def test_known_rates(file, name, shots, most):
    from dirsearch.simulate.batches import Experiment, Order, sample
    from dirsearch.simulate.decoders import engine_of

    pytest.importorskip(DECODERS[name])
    source = (stim.Circuit if file.endswith("stim") else stim.DetectorErrorModel).from_file(CASES / file)
    counts = sample(Experiment(file, name, engine_of(name), lambda: [source]), Order(shots, shots, 1e9), 1)
    assert (counts.shots, counts.failures[0] <= most * shots) == (shots, True)


@pytest.mark.parametrize("file", ["hyperedge.dem", "hyperedge_crash.dem"])
def test_matching_refuses_a_hyperedge(file):
    pytest.importorskip("pymatching")
    with pytest.raises(InputError, match=r"graphlike.*fires D0 D1 D"):
        sinter_decoder("pymatching").compile_decoder_for_dem(dem=stim.DetectorErrorModel.from_file(CASES / file))
