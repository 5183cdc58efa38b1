"""The trellis against brute force, in any order and with any tiles, and on codes whose distance is known."""

import io
import json
import zipfile

import numpy as np
import pytest
import stim
from hypothesis import given, settings
from hypothesis import strategies as st

import dirsearch as ds
from dirsearch.certify.certificate import certificate_of
from dirsearch.distance import tuning
from dirsearch.distance.control import Control
from dirsearch.distance.rules import Rules
from dirsearch.distance.trellis import method
from dirsearch.distance.trellis.annealing import arrangement_of, slide
from dirsearch.distance.trellis.cycles import flipping, observables, places_of, shortest_cycles, widths
from dirsearch.distance.trellis.passes import Passes
from dirsearch.distance.trellis.program import Program
from dirsearch.parity.columns import Columns
from tests.brute_force import brute_force, problems


def colour_code(d, seed=0):
    side = 3 * (d - 1) // 2
    points = np.random.default_rng(seed).permutation([(x, y) for y in range(side + 1) for x in range(side + 1 - y)])
    is_a_face = (points[:, 0] - points[:, 1]) % 3 == 1
    x, y = (points[is_a_face, None] - points[~is_a_face]).transpose(2, 0, 1)
    return ds.CSSCode(*[x * x + x * y + y * y == 1] * 2)


def lightest(problem, order, room=np.inf, jobs=1, **tiles):
    cycles, passes = shortest_cycles(Columns.from_problem(problem), order, lambda: None), Passes(Control(jobs=jobs))
    cosets = [flipping(cycles, row, problem.size) for row in observables(cycles, problem.logicals.shape[0])]
    if not cosets:
        return None
    weight, best = min((passes.run(Program(coset, **tiles)), at) for at, coset in enumerate(cosets))
    witness = order[sorted(places_of(passes.member(cosets[best], weight, room)))].tolist()
    assert (len(witness), problem.is_witness(witness)) == (weight, True)
    return weight


@settings(max_examples=200)
@given(problem=problems, seed=st.integers(0, 999))
def test_any_order_gives_the_distance(problem, seed):
    expected = brute_force(problem)
    assert lightest(problem, np.random.default_rng(seed).permutation(problem.size)) == expected
    found = ds.solve(problem, solver="trellis", rules=Rules(witnesses=False), jobs=1)
    assert (found and (found.lower, found.upper)) == (expected and (expected, expected))


@settings(max_examples=40)
@given(seed=st.integers(0, 10**6), tile_bits=st.integers(9, 13), run_bits=st.integers(6, 7), jobs=st.integers(1, 3))
def test_wide_tables_in_small_tiles_with_no_room_for_a_log(seed, tile_bits, run_bits, jobs):
    random = np.random.default_rng(seed)
    problem = ds.Problem(random.random((17, 44)) < 0.2, random.random((2, 44)) < 0.3)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(tuning, "FEWEST_ENTRIES_FOR_THREADS", 0)
        patch.setattr(tuning, "TILE_BITS", tile_bits)
        patch.setattr(tuning, "RUN_BITS", run_bits)
        found = lightest(problem, random.permutation(44), room=4_000 << 8 * (seed % 2), jobs=jobs)
    assert found == ds.solve(problem, solver="cluster", jobs=1).upper


@pytest.mark.parametrize("short", [0, 63, 64, 69])
def test_over_64_observables(short):
    """Chains of four faults hang from one detector, and one chain has three."""
    lines = []
    for chain in range(70):
        nodes = ["", *(f"D{3 * chain + at + 1}" for at in range(3 - (chain == short))), "D0"]
        lines += [f"error(0.1) {nodes[at]} {nodes[at + 1]}{f' L{chain}' * (not at)}" for at in range(len(nodes) - 1)]
    model = stim.DetectorErrorModel("\n".join([*lines, "error(0.1) D0"]))
    assert str(ds.circuit_distance(model, solver="trellis", jobs=1)) == "4"


@settings(max_examples=40)
@given(problem=problems, seed=st.integers(0, 999))
def test_annealing_keeps_the_widths_true(problem, seed):
    columns, size = Columns.from_problem(problem), problem.size
    if cycles := shortest_cycles(columns, np.arange(size), lambda: None):
        state = arrangement_of(cycles, size)
        slide(state, 2.0 ** np.arange(size + 1), np.random.default_rng(seed).random((50, 4)), 9, 3.0)
        assert state.widths.tolist() == widths(shortest_cycles(columns, state.order, lambda: None), size).tolist()


def test_auto_takes_it_on_planar_and_concatenated_codes():
    hamming, checks = (np.arange(1, 8) >> np.arange(3)[:, None]) & 1, np.zeros((0, 1), int)
    for level in range(4):
        checks = np.vstack([np.kron(np.eye(7, dtype=int), checks), np.kron(hamming, np.ones((1, 7**level), int))])
    steane = ds.CSSCode(*[checks[:, np.random.default_rng(0).permutation(7**4)]] * 2)
    found = [ds.code_distance(code, jobs=1, time_limit=60) for code in (colour_code(25), steane)]
    found.append(ds.sector_distance(ds.code_from_id("N2E2SE2N2:patch:19,4"), "X", jobs=1))
    assert [(str(one), one.solver) for one in found] == [("25", "trellis"), ("81", "trellis"), ("31", "trellis")]


def test_auto_takes_that_of_a_fold_and_so_does_the_checker():
    code, rounds = colour_code(23), 12
    checks, logical = code.hx.toarray(), code.logicals("X").toarray()[0]
    count, lines = len(checks), []
    for first in range(0, rounds * count, count):
        lines += [f"error(0.1) D{first + row} D{first + count + row}" for row in range(count * (first < 11 * count))]
        for column, flips in zip(checks.T, logical, strict=True):
            lines.append(f"error(0.1) {' '.join(f'D{first + row}' for row in np.flatnonzero(column))}{' L0' * flips}")
    found = ds.circuit_distance(model := stim.DetectorErrorModel("\n".join(lines)), jobs=1, time_limit=60)
    assert (str(found), found.solver) == ("23", "trellis")
    assert ds.check_certificate(certificate_of(model, found), model, jobs=1).holds


def test_a_table_that_would_not_fit_is_never_started(monkeypatch):
    monkeypatch.setattr(method, "free_bytes", lambda: 1_000)
    with pytest.raises(ds.InputError, match=r"would need a table of 2\^\d+ bytes"):
        ds.code_distance(colour_code(17), solver="trellis", jobs=1)
    assert ds.code_distance(colour_code(17), jobs=1).solver == "cluster"


def test_it_shows_progress_and_stops_at_a_time_limit():
    shown = []
    found = ds.code_distance(colour_code(39), solver="trellis", time_limit=0, jobs=1)
    assert found.lower < 39

    def stop(text, fraction):
        shown.append(text)
        if "trellis of width" in text:
            raise KeyboardInterrupt

    found = ds.code_distance(colour_code(39), solver="trellis", jobs=1, progress=stop)
    assert (found.interrupted, found.lower < 39, "left" in shown[-1]) == (True, True, True)


def test_a_distance_past_a_byte_is_still_exact():
    chain = np.eye(299, 300, dtype=np.uint8) + np.eye(299, 300, 1, dtype=np.uint8)
    assert str(ds.solve(ds.Problem(chain, np.arange(300) == 0), solver="trellis", jobs=1)) == "300"


def rewritten(certificate, name, change):
    with zipfile.ZipFile(io.BytesIO(certificate)) as old, zipfile.ZipFile(buffer := io.BytesIO(), "w") as new:
        for member in old.namelist():
            content = json.loads(old.read(member))
            new.writestr(member, json.dumps(change(content) if member == name else content))
    return buffer.getvalue()


def test_the_order_is_a_certificates_only_hint_and_proves_nothing_false():
    code = colour_code(19)
    certificate = certificate_of(code, ds.code_distance(code, jobs=1, solver="trellis"))
    assert list(json.loads(zipfile.ZipFile(io.BytesIO(certificate)).read("hints.json"))["parts"]["0"]) == ["order"]
    assert ds.check_certificate(certificate, code, jobs=1)[2:] == (19, 19)
    higher = rewritten(certificate, "claim.json", lambda claim: claim | {"lower": 20, "witness": None})
    assert "weight 19" in ds.check_certificate(higher, code, jobs=1).sentence
    short = rewritten(certificate, "hints.json", lambda hints: hints | {"parts": {"0": {"order": [0, 1]}}})
    assert "no permutation" in ds.check_certificate(short, code, jobs=1).sentence


@settings(max_examples=80)
@given(problem=problems, seed=st.integers(0, 999))
def test_the_checkers_trellis_is_brute_force(problem, seed):
    from dirsearch.certify import checker

    order, size = np.random.default_rng(seed).permutation(problem.size), problem.size
    checks, logicals = (checker.rows_of(part.toarray()[:, order]) for part in (problem.checks, problem.logicals))
    found = [checker.lightest_by_trellis(checks, row, size, size + 1, lambda _: None) for row in logicals]
    assert min(found, default=size + 1) == (brute_force(problem) or size + 1)
