"""Sliding windows, streams, and the loops that make long runs possible."""

from itertools import islice

import numpy as np
import pytest
import stim
from hypothesis import given, settings
from hypothesis import strategies as st

import dirsearch as ds
from dirsearch.circuits.native import compile_to_native
from dirsearch.circuits.timeline import Timeline
from dirsearch.simulate.own_decoders import windows_for


def memory(name, rounds, p=0.002, **options):
    code = ds.code_from_id(name)
    return ds.memory_circuit(code, rounds=rounds, gates=code.gate_sets[1], noise="si1000", p=p, **options)


def shots_of(circuit, count):
    return circuit.compile_detector_sampler(seed=0).sample(count, separate_observables=True)


def failures(decoder, events, flips):
    return np.count_nonzero((decoder.decode_batch(events) != flips).any(axis=1))


@pytest.mark.parametrize("name", ["NE3N:1:18,0,4", "N2ESEN2:patch:3,3", "planar:3", "bicycle:6"])
@pytest.mark.parametrize(("rounds", "basis"), [(40, "X"), (43, "Z")])
def test_a_looped_circuit_flattens_to_the_unrolled_one(name, rounds, basis):
    plain = ds.memory_circuit(ds.code_from_id(name), rounds=rounds, basis=basis, noise=None)
    looped, unrolled = memory(name, rounds, basis=basis), ds.add_noise(compile_to_native(plain.flattened()), p=0.002)
    assert ("REPEAT" in str(looped), "REPEAT" in str(unrolled), looped.flattened() == unrolled) == (True, False, True)


@pytest.mark.parametrize("kind", ["stim", "dem"])
def test_a_million_rounds(cli, tmp_path, kind):
    assert cli("export NE3N:1:18,0,4 --gates iswap --rounds 1000000 -o", path := tmp_path / f"a.{kind}").status == 0
    assert (ds.read_file(path).num_detectors, path.stat().st_size < 10**7) == (36 * 10**6, True)


def test_a_certificate_and_a_checkpoint_of_the_unrolled_circuit_still_serve(tmp_path):
    looped = memory("planar:3", 20, basis_detectors_only=True)
    assert "repeat" in str(looped.detector_error_model())
    found = ds.circuit_distance(looped.flattened(), checkpoint=tmp_path / "a.json", jobs=1)
    ds.write_certificate(looped.flattened(), found, tmp_path / "a.zip")
    assert ds.check_certificate(tmp_path / "a.zip", looped)[2:] == (3, 3)
    assert str(ds.circuit_distance(looped, checkpoint=tmp_path / "a.json", time_limit=0)) == "3"


def test_rounds_follow_the_time_coordinate_or_else_the_faults():
    model = stim.Circuit.generated(
        "repetition_code:memory",
        distance=4,
        rounds=50,
        after_clifford_depolarization=0.01,
        before_measure_flip_probability=0.01,
    ).detector_error_model()
    assert (
        list(Timeline(model).round_ends()) == list(Timeline(model.flattened()).round_ends()) == list(range(3, 154, 3))
    )
    bare = stim.DetectorErrorModel(
        "repeat 50 {\nerror(0.1) D0 D1 L0\nerror(0.1) D0 D2\nerror(0.1) D1 D3\nshift_detectors 2\n}"
    )
    assert list(Timeline(bare).round_ends()) == [*range(3, 102, 2), 102]


@pytest.mark.parametrize("place", ["", "detector({}) D{}\n", "detector(0, {}) D{}\n"])
def test_a_long_code_is_not_taken_for_a_long_run(place):
    """Windows along this repetition code would take the 30 faults in its middle for the 70 at its ends."""
    lines = [f"error(0.1) D{at} D{at + 1}\n" + place.format(at, at) for at in range(98)]
    model = stim.DetectorErrorModel("".join([*lines, place.format(98, 98), "error(0.1) D0 L0\nerror(0.1) D98"]))
    assert ds.Decoder(model).decode(np.isin(np.arange(99), (3, 33))).tolist() == [0]
    assert ds.Decoder(model, window=12).decode(np.isin(np.arange(99), (3, 33))).tolist() == [1]


def test_default_windows_allow_for_a_fine_time_coordinate():
    step = "error(0.1) D0 L0\nerror(0.1) D0 D5\ndetector(0, 0, 0) D0\nshift_detectors(0, 0, 1) 1"
    tail = "".join(f"detector(0, 0, {at}) D{at}\n" for at in range(5))
    assert windows_for(stim.DetectorErrorModel(f"repeat 999 {{\n{step}\n}}\n{tail}"), "dirsearch").window >= 48


def test_checks_that_are_off_for_a_step_do_not_lengthen_the_windows():
    program = stim.Circuit("R 0 1\nCX 0 1\nCX 1 0\nCX 0 1\nM 0 1\nOBSERVABLE_INCLUDE(0) rec[-1]")
    compiled = ds.compile_program(program, "N2ESEN2:patch:3,3", rounds=6, noise="si1000", jobs=1)
    assert windows_for(compiled.circuit.detector_error_model(), "dirsearch").window == 12


@pytest.mark.parametrize("name", ["NE3N:1:18,0,4", "N2ESEN2:patch:2,2", "planar:3"])
def test_every_window_is_split_by_basis(name):
    for window in windows_for(memory(name, 20).detector_error_model(), "dirsearch-correlated", 8):
        assert all(0.4 < len(basis.rows) / window.size < 0.6 for basis in window.decoder.bases)


def test_a_loop_that_stays_in_place_is_refused_and_not_walked():
    with pytest.raises(ds.InputError, match="past the limit"):
        ds.Decoder(stim.DetectorErrorModel("repeat 1000000000 {\nerror(0.1) D0 L0\n}"))


@pytest.mark.parametrize(("decoder", "only"), [("dirsearch", True), ("dirsearch-correlated", False)])
def test_windows_fail_about_as_often_as_the_whole(decoder, only):
    events, flips = shots_of(circuit := memory("NE3N:1:18,0,4", 24, basis_detectors_only=only), 600)
    whole, sliding = (ds.Decoder.from_stim_circuit(circuit, decoder=decoder, window=size) for size in (None, 8))
    assert 20 < failures(sliding, events, flips) < 1.25 * failures(whole, events, flips)


def test_a_long_run_has_few_decoders_and_is_decoded_as_its_unrolled_model():
    model = memory("planar:3", 400_000).detector_error_model()
    assert len({id(window.decoder): window for window in islice(windows_for(model, "dirsearch"), 2000)}) <= 3
    events, _ = shots_of(circuit := memory("planar:3", 70), 50)
    looped, flat = (ds.Decoder(one).decode_batch(events, return_weights=True) for one in (circuit, circuit.flattened()))
    assert np.array_equal(looped[0], flat[0])
    assert looped[1] == pytest.approx(flat[1])


@settings(max_examples=40)
@given(seed=st.integers(0, 999), window=st.integers(2, 6), commit=st.integers(1, 5))
def test_any_one_fault_is_committed_once(seed, window, commit):
    """Faults reach further than a window looks ahead, two are likelier than not, and each has its own observable."""
    random, lines = np.random.default_rng(seed), ["error(0.9) L20", "error(0.999999999) D11 D12 L21"]
    for first in range(20):
        later = "".join(f" D{first + step}" for step in range(1, 6) if first + step < 20 and random.random() < 0.3)
        lines += [f"error(0.01) D{first}{later} L{first}", f"detector({first // 2}) D{first}"]
    model = stim.DetectorErrorModel("\n".join(lines))
    events, flips, _ = model.compile_sampler(seed=seed).sample(200)
    usual = flips[:, 20:].all(axis=1) & (flips[:, :20].sum(axis=1) <= 1)
    decoder = ds.Decoder(model, window=window, commit=min(commit, window - 1))
    assert np.array_equal(decoder.decode_batch(events[usual]), flips[usual])


def test_a_stream_answers_as_a_batch_does():
    events, _ = shots_of(circuit := memory("planar:3", 60, p=0.005), 4)
    decoder = ds.Decoder.from_stim_circuit(circuit)
    flips, weights, confidences = decoder.decode_batch(events, return_weights=True, return_confidences=True)
    one, many = decoder.stream(), decoder.stream(4)
    for part in np.array_split(events, 37, axis=1):
        with pytest.raises(ds.InputError, match="still to come"):
            one.finish()
        assert np.array_equal(one.push(part[0]), many.push(part)[0])
    assert np.array_equal(many.finish(), flips)
    assert one.finish(return_weight=True, return_confidence=True)[1:] == pytest.approx((weights[0], confidences[0]))
    with pytest.raises(ds.InputError, match="only 0 are still"):
        one.push([0])


def test_it_takes_and_returns_what_pymatching_does():
    pymatching = pytest.importorskip("pymatching")
    model = stim.DetectorErrorModel("error(0.1) D0 L0\nerror(0.2) D0 D1 L9\nerror(0.05) D1")
    ours, theirs = ds.Decoder.from_detector_error_model(model), pymatching.Matching.from_detector_error_model(model)
    shots = np.array([[0, 0], [1, 0], [1, 1], [0, 1]], np.uint8)
    packed = np.packbits(shots, axis=1, bitorder="little")
    for call in (
        lambda one: one.decode(shots[2], return_weight=True),
        lambda one: one.decode_batch(shots, return_weights=True),
        lambda one: [one.decode_batch(packed, bit_packed_shots=True, bit_packed_predictions=True)],
    ):
        for a, b in zip(call(ours), call(theirs), strict=True):
            assert (a == pytest.approx(b, rel=1e-5), np.asarray(a).dtype) == (True, np.asarray(b).dtype)
    assert (ours.num_detectors, ours.num_fault_ids) == (theirs.num_detectors, theirs.num_fault_ids)


@pytest.mark.parametrize(
    ("shots", "cause"),
    [([[0, 1, 0]], "3 detectors"), ([0, 1], "a row for each"), ([[0, 2]], "0 or 1"), ([[0], [0, 1]], "different")],
)
def test_bad_shots(shots, cause):
    with pytest.raises(ds.InputError, match=cause):
        ds.Decoder(stim.DetectorErrorModel("error(0.1) D0 D1 L0")).decode_batch(shots)
