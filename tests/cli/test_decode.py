"""`dirsearch decode`."""

import subprocess
import sys

import numpy as np
import pytest
import stim

import dirsearch as ds

CHAIN = "error(0.1) D0 L0\nerror(0.1) D0 D1\nerror(0.1) D1 D2\nerror(0.1) D2 D9\nerror(0.1) D9"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "chain.dem").write_text(CHAIN)


@pytest.mark.parametrize(("kind", "out", "appended"), [("01", "b8", False), ("b8", "01", True), ("dets", "01", True)])
def test_stims_own_files(cli, kind, out, appended):
    (circuit := ds.memory_circuit(ds.code_from_id("toric:3"), rounds=8, p=0.01)).to_file("a.stim")
    circuit.compile_detector_sampler(seed=0).sample_write(70, filepath="in", format=kind, append_observables=appended)
    flag = "--in-includes-appended-observables" * (kind == "b8")
    assert (
        cli(
            f"decode a.stim --in in --in-format {kind} --out out --out-format {out} --window 5 --confidence sure {flag}"
        ).status
        == 0
    )
    events = stim.read_shot_data_file(
        path="in", format=kind, num_detectors=circuit.num_detectors, num_observables=2 * appended
    )
    flips, sure = ds.Decoder(circuit, window=5).decode_batch(
        events[:, : circuit.num_detectors], return_confidences=True
    )
    assert np.array_equal(stim.read_shot_data_file(path="out", format=out, num_observables=2), flips)
    assert np.loadtxt("sure") == pytest.approx(sure, abs=1e-3)


@pytest.mark.parametrize(
    ("kind", "content", "cause"),
    [
        ("01", b"1000000000\r\n0000000001\n10000", "shot 3 has 5 of 10 bits: the input is cut off"),
        ("01", b"1000000000\n0000000001\n10000\n0000000001\n", "shot 3 has 5 bits, but the model's width is 10"),
        ("01", b"1000000000\n0000000001\n00000000011\n", "add --in-includes"),
        ("01", b"1000000000\n0000000001\nshot D0\n", "only zeros and ones"),
        ("b8", b"\1\0\0\2\1", "shot 3 has 1 of 2 bytes"),
        ("b8", b"\1\0\0\2\1\4", "shot 3 has a bit past"),
        ("dets", b"shot D0 L0\nshot D9\nshot D1", "cut off"),
        ("dets", b"shot D0\nshot D9\nshot D10\n", "the model has 10 detectors"),
        ("dets", b"shot D0\nshot D9\nshot M1\n", "such as"),
    ],
)
def test_the_shots_before_a_bad_one_are_kept(cli, tmp_path, kind, content, cause):
    (tmp_path / "in").write_bytes(content)
    outcome = cli(f"decode chain.dem --in in --in-format {kind} --out out")
    assert (outcome.status, cause in outcome.err, (tmp_path / "out").read_text()) == (2, True, "1\n0\n"), outcome.err


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("--out in", "same file"),
        ("--out out --confidence out", "same file"),
        ("--out no/out", "cannot write"),
        ("--out out --in-format r8", "unknown format"),
        ("--out out --window 4 --commit 4", "must commit fewer"),
        ("--out out --decoder bp-osd", "one of our decoders"),
        ("--out out", "shot 1 has 3 bits"),
    ],
)
def test_a_refusal_changes_no_file(cli, tmp_path, options, cause):
    for name in ("in", "out"):
        (tmp_path / name).write_text("101\n")
    outcome = cli(f"decode chain.dem --in in {options}")
    assert (outcome.status, cause in outcome.err) == (2, True)
    assert (tmp_path / "in").read_text() == (tmp_path / "out").read_text() == "101\n"


@pytest.mark.slow
def test_a_pipe_gets_each_answer_before_the_next_shot():
    command = [sys.executable, "-m", "dirsearch", "decode", "chain.dem", "--in", "-", "--out", "-"]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True, bufsize=1) as process:
        for shot, flip in ("1000000000", "1"), ("0000000001", "0"):
            print(shot, file=process.stdin)
            assert process.stdout.readline().strip() == flip
    assert process.returncode == 0
