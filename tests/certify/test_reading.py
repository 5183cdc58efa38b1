"""The checker reads a file whole, or refuses it."""

import io
import json
import sys
import zipfile
from pathlib import Path

import numpy as np
import pytest

import dirsearch as ds
from dirsearch.certify import checker

TRUST = Path(__file__).parents[1] / "cases" / "trust"
STEANE = (np.arange(1, 8) >> np.arange(3)[:, None]) & 1
LISTS = [np.flatnonzero(row).tolist() for row in STEANE]
CSS = {"n": 7, "checks": {"X": LISTS, "Z": LISTS}}


@pytest.fixture
def standalone(monkeypatch, capsys):
    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["checker.py", *map(str, arguments)])
        try:
            status = checker.main()
        except SystemExit as stop:
            status = stop.code
        return status, "".join(capsys.readouterr())

    return run


def zipped(**members):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w") as archive:
        for name, content in members.items():
            archive.writestr(f"{name}.json", content if isinstance(content, str) else json.dumps(content))
    return buffer.getvalue()


@pytest.mark.parametrize(
    ("file", "cause"), [("nul.dem", "control character"), ("y_key.json", "'Y'"), ("own_logicals.npz", "'logicals'")]
)
def test_false_claims_that_rest_on_skipped_input(standalone, file, cause):
    status, printed = standalone((TRUST / file).with_suffix(".zip"), TRUST / file)
    assert (status, cause in printed, "Proved" in printed) == (2, True, False)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (CSS | {"q": 3}, "'q'"),
        (CSS | {"gauge": [[0]]}, "'gauge'"),
        (CSS | {"logicals": {"X": [[0]]}}, "X logicals"),
        (CSS | {"logicals": {"Z": []}}, "Z logicals"),
        (CSS | {"n": 7.5}, '"n"'),
        ({"n": 7, "checks": {"X": LISTS}}, "both"),
        ({"n": 7, "checks": {"S": [], "X": LISTS}}, "'X'"),
        ({"n": 7, "checks": {"S": [{"X": [0, 0]}]}}, "twice"),
        ('{"n": 7, "checks": {"X": [[0]], "X": [], "Z": []}}', "twice"),
        ({"hx": STEANE, "HX": STEANE[:1], "hz": STEANE}, "twice"),
        ({"h": STEANE, "hx": STEANE, "hz": STEANE}, "'hx', 'hz'"),
        ({"hx": STEANE, "hz": STEANE, "l": STEANE}, "'l'"),
        ({"hx": STEANE, "hz": STEANE, "lx": STEANE}, "X logicals"),
        ({"hx": STEANE.astype(str), "hz": STEANE}, "zeros and ones"),
        ({"h": STEANE, "l": STEANE[:, 1:]}, "one width"),
    ],
)
def test_whatever_might_change_the_problem(tmp_path, content, cause):
    if "n" in content:
        (path := tmp_path / "a.json").write_text(content if isinstance(content, str) else json.dumps(content))
    else:
        np.savez(path := tmp_path / "a.npz", **content)
    with pytest.raises(checker.Rejected, match=cause):
        checker.read_problems([str(path)], False)


def test_an_option_or_a_file_that_would_go_unread(tmp_path):
    (path := tmp_path / "a.dem").write_text("error(0.1) L0")
    for paths, subsystem in ([path], True), ([path] * 3, False), ([path, tmp_path / "b.json"], False):
        with pytest.raises(checker.Rejected):
            checker.read_problems(list(map(str, paths)), subsystem)


@pytest.mark.parametrize(
    ("members", "cause"),
    [
        ({"claim": {"lower": 2, "version": 99}}, "reads version 1"),
        ({"claim": {"lower": 2, "version": True}}, "reads version 1"),
        ({"claim": {"lower": 2, "format": "another"}}, "reads version 1"),
        ({"claim": {"lower": 2, "upper": 2}}, "'upper'"),
        ({"claim": '{"lower": 9, "lower": 2}'}, "twice"),
        ({"claim": {"lower": 2}, "notes": {}}, "'notes.json'"),
        ({"claim": {"lower": 2}, "hints": {"parts": {"0": {"skip": True}}}}, "'skip'"),
    ],
)
def test_a_certificate_too(members, cause):
    code = ds.ClassicalCode([[1, 1]])
    assert ds.check_certificate(zipped(claim={"lower": 2}), code).holds
    verdict = ds.check_certificate(zipped(**members), code)
    assert (verdict.holds, cause in verdict.sentence) == (False, True)


def test_a_part_proves_nothing(cli, tmp_path):
    (path := tmp_path / "a.zip").write_bytes(zipped(claim={"lower": 7}))
    parts = [cli("check", path, f"bicycle:6 --json --part {part}/300") for part in (1, 2, 3, 299, 300)]
    assert {(one.status, *map(one.json().get, ("holds", "lower", "upper", "part_passes"))) for one in parts} == {
        (0, None, None, None, True),
        (1, False, None, None, False),
    }


def test_the_released_certificate(cli):
    outcome = cli("check", TRUST.parents[1] / "released" / "0.3.0" / "proof.zip", "N2ESEN2:patch:3,3 --json")
    assert (outcome.json()["holds"], outcome.json()["lower"], outcome.json()["upper"]) == (True, 3, 3)
