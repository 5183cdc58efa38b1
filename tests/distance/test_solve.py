import json
import os
import signal
import threading
import time

import numpy as np
import pytest
import stim

from dirsearch import (
    CSSCode,
    InputError,
    Problem,
    StabiliserCode,
    circuit_distance,
    code_distance,
    comparison_code,
    family_code,
    lightest_errors,
    memory_circuit,
    solve,
)
from dirsearch.analysis.distances import circuit_problems
from dirsearch.distance import control, tuning
from dirsearch.distance.rules import Rules


@pytest.fixture(scope="module")
def hard():
    """d_circ = 12, which takes minutes."""
    return circuit_problems(family_code("N2E4N2", "rotated", 12))["X"]


@pytest.fixture
def ctrl_c(monkeypatch):
    """Presses Ctrl-C, once. A shell starts background jobs with that signal ignored, so it is restored first."""
    monkeypatch.setattr(control, "_SECONDS_BETWEEN_REPORTS", 0)
    before, once = signal.signal(signal.SIGINT, signal.default_int_handler), threading.Lock()
    yield lambda *_: once.acquire(blocking=False) and signal.raise_signal(signal.SIGINT)
    signal.signal(signal.SIGINT, before)


@pytest.mark.parametrize("solver", ["auto", "cpsat", "cbc"])
def test_a_time_limit_leaves_a_true_bracket(hard, solver):
    found = solve(hard, solver=solver, time_limit=1)
    assert not found.exact
    assert found.lower < 12 <= found.upper
    assert hard.is_witness(found.witness)


@pytest.mark.parametrize("solver", ["auto", "cpsat", "cbc"])
def test_ctrl_c_returns_the_bracket(hard, ctrl_c, solver):
    started = time.monotonic()
    found = solve(hard, solver=solver, progress=lambda *_: time.monotonic() > started + 0.7 and ctrl_c())
    assert found.interrupted
    assert found.lower < 12


def test_max_weight_stops_the_proof(hard):
    assert solve(hard, max_weight=5).lower == 6


@pytest.mark.parametrize("jobs", [1, 2])
def test_a_checkpoint_goes_on_within_a_level(tmp_path, ctrl_c, monkeypatch, jobs):
    problem, path = circuit_problems(family_code("N2E2N2", "rotated", 12))["X"], tmp_path / "proof.json"
    run, starts = control.Control.run, []

    def run_and_stop_midway(self, level, tally, **limits):
        if "meanwhile" in limits and level.expected_nodes > 7e5:  # The exhaustive search at weight 11.
            starts.append(len(tally.finished))
            self.report = lambda: len(tally.finished) > 2 and ctrl_c()
        run(self, level, tally, **limits)

    monkeypatch.setattr(control.Control, "run", run_and_stop_midway)
    monkeypatch.setattr(control, "_SECONDS_BETWEEN_REPORTS", 0.05)
    assert solve(problem, checkpoint=path, jobs=jobs, rules=Rules(leaps=False)).lower == 11
    (part,) = json.loads(path.read_text())["state"]["parts"]
    assert str(solve(problem, checkpoint=path, jobs=3 - jobs, rules=Rules(leaps=False))) == "12"
    assert starts == [0, len(part["finished"])] != [0, 0]


def test_a_checkpoint_remembers_the_dual_sector(tmp_path):
    code, path = comparison_code("bicycle", 12), tmp_path / "proof.json"
    brackets = [code_distance(code, checkpoint=path, max_weight=cap) for cap in (9, 3, None)]
    assert [found.lower for found in brackets] == [10, 10, 12]


def test_foreign_and_damaged_checkpoints_are_refused_and_kept(tmp_path):
    path = tmp_path / "proof.json"
    code = family_code("NE3N", "rectangular", 4)
    code_distance(code, checkpoint=path)
    assert code_distance(code, checkpoint=path).upper == 4
    with pytest.raises(InputError, match="another problem"):
        circuit_distance(code, checkpoint=path)
    for old, new, cause in (('"lower": 4', '"lower": 3', "damaged"), ('"version": 1', '"version": 2', "version 2")):
        edited = tmp_path / "edited.json"
        edited.write_text(text := path.read_text().replace(old, new))
        with pytest.raises(InputError, match=cause):
            code_distance(code, checkpoint=edited)
        assert edited.read_text() == text


def test_wrong_hints_cannot_change_the_answer():
    code = comparison_code("planar", 5)
    shuffle = np.random.default_rng(0).permutation(code.n)
    problem = Problem(code.hx, code.logicals("X"), symmetries=[shuffle, np.zeros(3, int)])
    assert solve(problem, solver="cluster", witnesses=[[0], [99], [1, 1]], rules=Rules(eager=True)).upper == 5


def test_the_gross_code_has_1884_lightest_errors_in_each_sector():
    code = comparison_code("bicycle", 12)
    assert str(code_distance(code)) == "12"
    assert [len(errors) for errors in lightest_errors(code, 12).values()] == [1884, 1884]


def test_a_dense_code_goes_to_brouwer_zimmermann():
    checks = np.random.default_rng(5).random((30, 56)) < 0.5
    problem = Problem(checks, np.eye(56, dtype=int))
    found = solve(problem)
    assert found.solver == "brouwer-zimmermann"
    assert found.upper == solve(problem, solver="cluster").upper


def test_a_surface_code_circuit_is_graphlike():
    circuit = stim.Circuit.generated(
        "surface_code:rotated_memory_x", distance=9, rounds=9, after_clifford_depolarization=0.001
    )
    found = circuit_distance(circuit)
    assert (found.solver, found.lower, found.upper) == ("graphlike", 9, 9)


def test_more_than_64_logical_qubits():
    planar = comparison_code("planar", 3)
    code = CSSCode(*(np.kron(np.eye(70, dtype=int), checks.toarray()) for checks in (planar.hx, planar.hz)))
    assert (code.k, str(code_distance(code, solver="cluster"))) == (70, "3")


def test_the_five_qubit_code_has_a_pauli_witness():
    x, z = ([np.roll(row, shift) for shift in range(4)] for row in ([1, 0, 0, 1, 0], [0, 1, 1, 0, 0]))
    found = code_distance(code := StabiliserCode(x, z))
    assert (found.lower, len(found.witness), len(found.paulis)) == (3, 3, 3)
    assert len(lightest_errors(code, 3)[None]) == 30


@pytest.mark.parametrize(
    "source",
    [
        stim.Circuit("REPEAT 1000000000000 {\nX_ERROR(0.1) 0\n}\nM 0\nOBSERVABLE_INCLUDE(0) rec[-1]"),
        stim.DetectorErrorModel("repeat 4294967296 {\nrepeat 4294967296 {\nerror(0.1) L0\n}\n}"),
        stim.DetectorErrorModel("error(0.1) L0\nrepeat 1000000000000 {\nshift_detectors 0\n}"),
    ],
)
def test_huge_loops_are_refused_before_unrolling(source):
    with pytest.raises(InputError, match="after unrolling"):
        circuit_distance(source)


def test_tags_cannot_be_read_as_targets():
    model = stim.DetectorErrorModel("error[ D1 L0 (0)](0.1) D0\ndetector[e L0] D5\nerror(1e-30) D0 L0")
    assert circuit_distance(model).witness == (0, 1)


def test_a_logical_operator_bounds_the_circuit_at_once():
    for code, d in ((family_code("N2E3N2", "rotated", 8), 8), (comparison_code("bicycle", 12), 12)):
        assert circuit_distance(code, rounds=2, d=code_distance(code), time_limit=0).upper == d
    assert (
        circuit_distance(family_code("NE3N", "filler"), rounds=3, max_weight=1, rules=Rules(witnesses=False)).upper == 6
    )


def test_a_slab_of_rows_finds_the_code_inside_a_long_circuit():
    circuit = memory_circuit(comparison_code("bicycle", 12), rounds=10, basis="Z")
    assert circuit_distance(circuit, max_weight=8, jobs=1).upper <= 12


@pytest.mark.slow
def test_a_proof_on_a_cluster_that_loses_a_worker(tmp_path, monkeypatch):
    distributed = pytest.importorskip("distributed")
    monkeypatch.setattr(tuning, "FEWEST_NODES_FOR_A_CLUSTER", 100_000)
    monkeypatch.setattr(tuning, "NODES_A_CLUSTER_TASK", 10_000)
    problem, run, sent = circuit_problems(family_code("NE3N", "rectangular", 12))["X"], control.run_remotely, []
    with distributed.LocalCluster(n_workers=2, threads_per_worker=1, dashboard_address=None) as cluster:

        def run_and_kill(*arguments):
            for done in run(*arguments):
                if done and not sent:
                    os.kill(cluster.workers[0].pid, signal.SIGKILL)
                sent.extend(done)
                yield done

        monkeypatch.setattr(control, "run_remotely", run_and_kill)
        options = {"scheduler": cluster.scheduler_address, "rules": Rules(witnesses=False)}
        assert str(solve(problem, checkpoint=tmp_path / "proof.json", **options)) == "12"
    assert len(sent) > 10
    assert json.loads((tmp_path / "proof.json").read_text())["state"]["lower"] == 12
