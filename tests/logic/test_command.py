"""`dirsearch compile`, what it refuses, and the commands that take its output."""

import re

import pytest
import sinter
import stim

import dirsearch as ds
from tests.logic.programs import UPRIGHT, observed

BELL = "RX 0\nCX 0 1\nM 0 1\nOBSERVABLE_INCLUDE(0) rec[-1] rec[-2]\n"


@pytest.fixture
def bell(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "bell.stim").write_text(BELL)
    return f"compile bell.stim --code {UPRIGHT} -o chip.stim"


@pytest.mark.slow
def test_the_output_serves_every_other_command(cli, bell):
    report = cli(bell, "--gates iswap --noise si1000 -p 0.0005 --prove --json").json()
    circuit = stim.Circuit.from_file("chip.stim")
    assert circuit == ds.compile_program(stim.Circuit(BELL), UPRIGHT, gates="iswap", noise="si1000", p=0.0005).circuit
    assert (report["qubits"], report["patches"]) == (circuit.num_qubits, 1)
    assert report["rounds"] == 5 * report["steps"] == max(t for *_, t in circuit.get_detector_coordinates().values())
    assert (
        cli("distance chip.stim --certificate proof.zip --json").json()["d_circ"]["lower"] == report["d_circ"]["upper"]
    )
    assert "exactly 3" in cli("check proof.zip chip.stim").out
    (point,) = cli("simulate chip.stim --max-shots 200 -j 1 -o counts.csv --json").json()
    assert point["errors"] < 20 < point["shots"]
    circuit.compile_detector_sampler(seed=1).sample_write(5, filepath="events.01")
    assert len(cli("decode chip.stim --in events.01 --in-format 01").out.split()) == 5


@pytest.mark.slow
def test_and_sinter_and_the_estimator():
    circuit = ds.compile_program(observed("RX 0 1\nMXX 0 1"), UPRIGHT, rounds=3).circuit
    options = {"decoders": ["dirsearch"], "custom_decoders": ds.sinter_decoders(), "num_workers": 1}
    (count,) = sinter.collect(tasks=[sinter.Task(circuit=circuit)], max_errors=40, max_shots=10**6, **options)
    (estimate,) = ds.estimate_error_rates(circuit, repeats=4, seed=1, jobs=1)
    assert 1 / 3 < estimate.per_shot / (count.errors / count.shots) < 3


def test_the_summary_and_the_pictures(cli, bell, tmp_path):
    outcome = cli(bell, "--draw-layout layout.svg --step 1 --draw-timeline timeline.svg")
    assert re.search(r"2 logical qubits in 1 patch .*\nd_circ 3\nProved .* (\d+) of \1 distinct", outcome.out, re.S)
    assert "switched on" in (tmp_path / "layout.svg").read_text()
    assert "of 5 rounds each" in (tmp_path / "timeline.svg").read_text()


@pytest.mark.parametrize("view", ["layout", "timeline"])
def test_a_program_that_only_idles_can_be_drawn(view):
    assert ds.draw(ds.compile_program("M 0", UPRIGHT), view)._repr_png_().startswith(b"\x89PNG")


def test_the_layout_marks_the_checks_that_are_on():
    compiled = ds.compile_program("MXX 0 1\nM 0 1", UPRIGHT)
    (marked,) = (dots for dots in ds.draw(compiled).axes[0].collections if dots.get_label().endswith("switched on"))
    assert len(marked.get_offsets()) == len(
        compiled.timetable.surgery.switching(compiled.timetable.lowered.operations[0]).on
    )


@pytest.mark.parametrize(
    ("program", "message"),
    [
        ("R 0\n\n# a remark\nH 0", "line 4: H cannot be compiled: the patches measure only products"),
        ("REPEAT 2 {\n  M 0\n  s_dag 0\n}", "line 3: S_DAG cannot be compiled"),
        ("T 0", "line 1: T cannot be compiled: it is no Clifford gate"),
        ("CZ 0 1", "line 1: CZ between two qubits cannot"),
        ("Y 0", "line 1: Y cannot be compiled: write it as X and Z"),
        ("MY 0", "line 1: MY cannot"),
        ("MPP X0*Z1", "line 1: MPP X0*Z1 cannot"),
        ("MPP X0*X0", "names a qubit twice"),
        ("X_ERROR(0.1) 0", "line 1: X_ERROR cannot be compiled: a program has no noise"),
        ("M(0.1) 0", "line 1: M has an error probability"),
        ("M 0\nDETECTOR rec[-2]", "line 2: rec[-2] lies before the first measurement"),
        ("CX sweep[0] 0", "not sweep bits"),
        ("M 0\nCX 0 rec[-1]", "line 2: CX must act on a qubit here"),
        ("OBSERVABLE_INCLUDE(0) X0", "only measurement records"),
        ("CX 0", "line 1: stim cannot read 'CX 0'"),
        ("M 0\n}", "line 2: this } closes no REPEAT"),
        ("REPEAT 2 {\nM 0", "never closed"),
        ("REPEAT 999999999 {\nM 0\n}", "past the limit"),
        ("TICK", "acts on no qubit"),
    ],
)
def test_a_program_is_refused_with_its_line_and_the_reason(cli, bell, tmp_path, program, message):
    (tmp_path / "bell.stim").write_text(program)
    outcome = cli(bell)
    assert (outcome.status, outcome.err.count("\n")) == (2, 1)
    assert outcome.err.startswith("error: bell.stim: ")
    assert message in outcome.err
    assert not (tmp_path / "chip.stim").exists()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--code NE3N:1:18,0,4", "is none"),
        (f"--code {UPRIGHT}:trim:0", f"must be untrimmed; try {UPRIGHT}"),
        ("--gates cz", "unknown gate set"),
        ("--rounds 0", "at least 1"),
        ("-o bell.stim", "files of their own"),
        ("--step 1", "needs --draw-layout"),
        ("--draw-layout a.txt", "must end in"),
    ],
)
def test_bad_options(cli, bell, tmp_path, options, message):
    outcome = cli(bell, options)
    assert (outcome.status, message in outcome.err) == (2, True)
    assert (tmp_path / "bell.stim").read_text() == BELL


def test_qubits_may_have_any_numbers():
    far, near = (ds.compile_program(observed(f"X {q}\nCX {q} 3\nM 3 {q}"), UPRIGHT) for q in (16_000_000, 4))
    assert far.circuit == near.circuit
    assert far.slots == {3: (0, 0), 16_000_000: (0, 1)}
