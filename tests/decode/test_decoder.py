from itertools import combinations, product
from pathlib import Path

import numpy as np
import pytest
import sinter
import stim
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import sparse

from dirsearch import InputError, Problem, code_from_id, family_code, memory_circuit, sinter_decoders
from dirsearch.base import gf2
from dirsearch.circuits.error_model import merged_faults
from dirsearch.decode import ordered
from dirsearch.decode.completion import complete, new_completions
from dirsearch.decode.decoder import Decoder
from dirsearch.decode.effort import EFFORTS
from dirsearch.decode.factoring import factored
from dirsearch.parity.columns import Lists
from tests.brute_force import problems

HIDDEN_PAIRS = [289, 301, 302, 349, 350, 362], [252, 253, 265, 272, 273, 328]


def packed(bits):
    return np.packbits(np.asarray(bits, bool), axis=1, bitorder="little")


def predict(name, model, events):
    decoder = sinter_decoders()[name].compile_decoder_for_dem(dem=model)
    return decoder.decode_shots_bit_packed(bit_packed_detection_event_data=events)


@settings(max_examples=150)
@given(problem=problems, seed=st.integers(0, 99), effort=st.sampled_from(list(EFFORTS.values())))
def test_each_correction_gives_its_syndrome_and_its_prediction(problem, seed, effort):
    random = np.random.default_rng(seed)
    probabilities = random.choice([0, 1e-30, 0.01, 0.2, 0.5, 0.9, 1], problem.size)
    faults = (random.random((40, problem.size)) < np.clip(probabilities, 0.3, 1)) & (probabilities > 0)
    events = packed(faults @ problem.checks.toarray().T % 2)
    decoder = Decoder(problem, probabilities, effort)
    corrections = decoder.correct(events)
    assert np.array_equal(packed(corrections @ problem.checks.toarray().T % 2), events)
    assert np.array_equal(packed(corrections @ problem.logicals.toarray().T % 2), decoder.predict(events))


def test_hard_shots_of_a_circuit_are_solved_alike_in_any_batch():
    circuit = memory_circuit(family_code("N2E3N2", "rotated", 4), rounds=3, gates="iswap", noise="si1000", p=0.008)
    problem, probabilities = merged_faults(circuit.detector_error_model())
    events, decoder = (
        circuit.compile_detector_sampler(seed=1).sample(40, bit_packed=True),
        Decoder(problem, probabilities),
    )
    corrections = decoder.correct(events)
    assert np.array_equal(packed((problem.checks @ corrections.T.astype(int)).T % 2), events)
    assert np.array_equal(decoder.correct(events[::-3]), corrections[::-3])


@pytest.mark.parametrize(("name", "allowance"), [("dirsearch", 1.15), ("dirsearch-careful", 1.03)])
def test_small_models_against_exact_maximum_likelihood(name, allowance):
    ours = best = 0
    for seed in range(20):
        random = np.random.default_rng(seed)
        checks, logicals = random.random((9, 14)) < 0.3, random.random((2, 14)) < 0.4
        probabilities, faults = random.uniform(0.005, 0.06, 14), np.array(list(product((0, 1), repeat=14)))
        chances = np.zeros((2**9, 4))
        syndromes, flips = (packed(faults @ part.T % 2) for part in (checks, logicals))
        index = syndromes.view("<u2")[:, 0], flips[:, 0]
        np.add.at(chances, index, np.where(faults, probabilities, 1 - probabilities).prod(axis=1))
        decoder = Decoder(Problem(checks, logicals), probabilities, EFFORTS[name])
        guesses = decoder.predict(np.arange(2**9, dtype="<u2").view(np.uint8).reshape(-1, 2))[:, 0]
        ours, best = ours + 1 - chances[np.arange(2**9), guesses].sum(), best + 1 - chances.max(axis=1).sum()
    assert best <= ours <= allowance * best


@pytest.mark.parametrize("name", EFFORTS)
@pytest.mark.parametrize(
    ("text", "events", "flipped"),
    [
        ("error(0.1) D0 D1 D2 L199\nerror(0.1) D1 L3", [1, 0, 1], [3, 199]),
        ("error(0.1) D0 L70\nerror(0.1) D0 D1 L3\ndetector D9", [0, 1, *[0] * 8], [3, 70]),
        ("error(0.1) D0 D1 ^ D1 D2 L0\nerror(0.01) D0 D2", [1, 0, 1], [0]),
        ("repeat 2 {\nerror(0.1) D0 D1 D2 L1\n}\nerror(0.15) D0 D1 D2", [1, 1, 1], [1]),
        ("error(0.9) L0\nerror(0.1) D0", [0], [0]),
        ("error(0.1) D0 D1 D2", [1, 1, 1], []),
        ("detector D0\nlogical_observable L0", [1], []),
        ("error(0.1) L0", [], []),
    ],
)
def test_any_error_model(name, text, events, flipped):
    model = stim.DetectorErrorModel(text)
    expected = packed([np.isin(np.arange(model.num_observables), flipped)])
    assert np.array_equal(predict(name, model, packed([events])), expected)


def test_the_padding_of_a_shot_does_not_count_as_fired():
    decoder, events = (
        Decoder(Problem([[1, 1, 0], [0, 1, 1]], [[1, 0, 0]]), np.full(3, 0.1)),
        np.arange(4, dtype=np.uint8)[:, None],
    )
    assert np.array_equal(decoder.decode(events | 0b11111100).confidences, decoder.decode(events).confidences)
    assert decoder.correct(events | 0b11111100).sum(axis=1).tolist() == [0, 1, 1, 1]


def test_events_of_another_shape_are_refused():
    with pytest.raises(InputError, match="1 bytes for each shot"):
        Decoder(Problem([[1]], [[1]]), np.array([0.1])).predict(np.zeros((3, 2), np.uint8))


def test_elimination_gives_up_rather_than_outgrow_its_tableau(monkeypatch):
    monkeypatch.setattr(ordered, "MOST_SLOTS", 20)
    checks = np.random.default_rng(0).random((60, 120)) < 0.2
    decoder = Decoder(Problem(checks, np.ones(120)), np.full(120, 0.01), EFFORTS["dirsearch-careful"])
    assert np.flatnonzero(decoder.correct(packed([checks[:, 7]]))).tolist() == [7]
    with pytest.raises(InputError, match="too large for our decoder"):
        decoder.predict(packed([checks[:, :40].sum(axis=1) % 2]))


def test_sinter_collects_with_it():
    circuit = memory_circuit(family_code("NE3N", "rectangular", 4), rounds=2, p=0.002)
    options = {"decoders": ["dirsearch"], "custom_decoders": sinter_decoders(), "max_shots": 500}
    (stats,) = sinter.collect(num_workers=1, tasks=[sinter.Task(circuit=circuit)], **options)
    assert (stats.shots, stats.errors < 50) == (500, True)


def test_a_solution_full_of_cancellations_is_not_trusted():
    """14 faults gave these events. Min-sum settles on a wrong solution with 25."""
    fired = [9, 22, 36, 39, 52, 62, 65, 66, 67, 78, 79, 82, 86, 87, 91, 95, 113, 125, 140, 143, 158, 177, 196, 207]
    fired += [208, 217, 221, 226, 237, 238, 264, 273, 276, 277, 281, 285, 289, 307, 343, 346, 352, 356, 360, 364]
    fired += [370, 374, 375, 378, 387, 394, 400, 404]
    model = standard_model("N2ESESESEN2:2:136,118,2", 0.0012)
    assert Decoder(*merged_faults(model)).correct(packed([np.isin(np.arange(model.num_detectors), fired)])).sum() <= 14


def standard_model(name, p):
    options = {"rounds": 6, "gates": "iswap", "noise": "si1000", "p": p, "basis_detectors_only": True}
    return memory_circuit(code_from_id(name), **options).detector_error_model()


@pytest.mark.slow
def test_the_shots_that_release_0_3_0_got_wrong():
    """The first has only seven faults. In about four of the others, the wrong answer is the likelier one."""
    model = standard_model("N2E7N2:3:260,191,1", 0.0015)
    sizes = {"num_detectors": model.num_detectors, "num_observables": model.num_observables}
    path = Path(__file__).parents[1] / "cases" / "trust" / "hard_shots.dets"
    events, flips = stim.read_shot_data_file(
        path=path, format="dets", bit_packed=True, separate_observables=True, **sizes
    )
    decoder = Decoder(*merged_faults(model))
    hasty, whole = decoder.decode(events, 0), decoder.decode(events)
    is_wrong = (whole.flips != flips).any(axis=1)
    assert not is_wrong[0]
    assert is_wrong.sum() <= 0.4 * len(events) < (hasty.flips != flips).any(axis=1).sum()
    assert (whole.costs[~hasty.is_final] < hasty.costs[~hasty.is_final]).mean() > 0.7
    assert np.array_equal(whole.flips[hasty.is_final], hasty.flips[hasty.is_final])


@given(problem=problems)
def test_factoring_keeps_the_solutions(problem):
    checks = np.tile(problem.checks.toarray(), 3)  # So that checks share many columns.
    detectors = Lists.of_matrix(sparse.csc_array(checks))
    factors, variables = factored(detectors.transposed(len(checks)), detectors)
    rows = factors.matrix(variables).toarray().T
    assert variables - checks.shape[1] == len(rows) - len(checks)
    assert np.triu(rows.astype(int) @ rows.T, 1).max(initial=0) < 4
    old, new = (gf2.pack(sparse.csr_array(one)) for one in (checks, rows))
    definitions = gf2.RowSpace(new[len(checks) :])
    assert definitions.rank == len(rows) - len(checks)
    assert not any(definitions.remainder(a ^ b) for a, b in zip(old, new, strict=False))


def test_the_least_sure_shots_hold_the_failures():
    model = standard_model("NE5N:3:144,63,1", 0.0025)
    events, flips, _ = model.compile_sampler(seed=0).sample(3000, bit_packed=True)
    decoder = Decoder(*merged_faults(model))
    found = decoder.decode(events)
    is_wrong = (found.flips != flips).any(axis=1)
    assert 10 < is_wrong.sum() < 1.5 * is_wrong[np.argsort(found.confidences)[:150]].sum()


@settings(max_examples=200)
@given(seed=st.integers(0, 10**6), guessed=st.sampled_from([0, 0.2]))
def test_a_completion_is_the_cheapest_change_of_three_faults(seed, guessed):
    random = np.random.default_rng(seed)
    decoder = Decoder(Problem(random.random((9, 16)) < 0.3, np.ones(16)), random.uniform(0.001, 0.2, 16))
    graph, tables = decoder.graph, new_completions(decoder.graph)
    checks, size = graph.detectors.matrix(9).toarray(), graph.detectors.size
    guess, events = random.random(size) < guessed, random.random(9) < 0.4
    tables.is_guessed[:] = guess
    out, weights, fired = np.zeros(size, np.uint32), np.zeros(size, np.int16), np.flatnonzero(events).astype(np.uint32)
    count = complete(graph, graph.costs, tables, fired, 9, 1000, out, weights)
    changed = [guess ^ np.isin(np.arange(size), part) for n in (1, 2, 3) for part in combinations(range(size), n)]
    costs = [graph.costs[one].sum() for one in changed if np.array_equal(checks @ one % 2, events)]
    if np.array_equal(checks @ guess % 2, events) or not costs:
        assert count == -1
    else:
        assert np.array_equal(checks[:, out[:count]].sum(axis=1) % 2, events)
        assert weights[:count].sum() == min(costs)


@pytest.mark.parametrize("name", EFFORTS)
def test_two_wide_faults_that_nearly_cancel_are_found(name):
    """Each has eleven detectors, and they share eight. Belief propagation explains the other six by a dozen faults."""
    model = standard_model("NE2SESESE2N:1:136,22,2", 0.0018)
    events = packed([np.isin(np.arange(model.num_detectors), fired) for fired in HIDDEN_PAIRS])
    assert Decoder(*merged_faults(model), EFFORTS[name]).correct(events).sum(axis=1).tolist() == [2, 2]
