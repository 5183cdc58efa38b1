"""Certificates of every kind of input, through the command line."""

import io
import json
import shutil
import subprocess
import sys
import zipfile
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import dirsearch as ds
from dirsearch.certify import checker, hints
from dirsearch.certify.certificate import certificate_of

ROOT = Path(__file__).parents[2]
CASES = ROOT / "tests" / "cases"


@pytest.mark.parametrize(
    ("arguments", "sentence"),
    [
        ("bicycle:6", "the distance of bicycle:6 is exactly 6"),
        ("NE3N --family filler --circuit", "over 1 round, in the worse basis, is exactly 5"),
        ("NE3N:filler --rounds 3", "over 3 rounds, in the worse basis, is exactly 5"),
        ("N2ESEN2:patch:3,3 --circuit", "over 3 rounds, in the worse basis, is exactly 3"),
        ("planar:5 --circuit", "is exactly 5"),
        ("reading/named.txt", "is exactly 3"),
        ("reading/bacon_shor.txt --subsystem", "the dressed distance of reading/bacon_shor.txt is exactly 3"),
        ("--checks reading/classical.txt", "is exactly 3"),
        ("--hx reading/julia_hx.txt --hz reading/julia_hz.txt", "is exactly 3"),
        ("y_weighs_one.txt", "is exactly 1"),
        ("lopsided.txt", "is exactly 1"),
        ("no_logical_qubit.txt", "no logical error exists"),
        ("always_detected.dem", "no logical error exists"),
        ("zero_probability.dem", "is exactly"),
        ("separator_is_one_fault.dem", "is exactly"),
        ("repeat_block.dem", "is exactly"),
        ("reading/loop.stim", "is exactly"),
        ("reading/tiny.stim", "is exactly"),
        ("reading/exclusive.stim", "if all its faults can happen together"),
        ("sampling/d5_erasure.stim", "is exactly 5"),
        ("noiseless.stim --noise si1000", "is exactly"),
    ],
)
def test_every_kind_of_input(cli, tmp_path, monkeypatch, arguments, sentence):
    monkeypatch.chdir(CASES)
    assert cli(f"distance {arguments} --jobs 1 --certificate", tmp_path / "a.zip").status == 0
    outcome = cli("check", tmp_path / "a.zip", arguments)
    assert (outcome.status, outcome.out.startswith("Proved"), sentence in outcome.out) == (0, True, True), outcome


@pytest.mark.parametrize("seed", range(20))
def test_random_subsystem_and_stabiliser_codes(tmp_path, seed):
    random = np.random.default_rng(seed)
    x, z = random.random((2, 7, 9)) < 0.3
    if seed % 2:
        x[:3], z[3:] = False, False
    gauge = ds.SubsystemCode(x, z)
    for code in (gauge, ds.StabiliserCode(gauge.x, gauge.z)):
        ds.write_certificate(code, found := ds.code_distance(code, jobs=1), tmp_path / "a.zip")
        assert ds.check_certificate(tmp_path / "a.zip", code)[2:] == (found and found.lower,) * 2


def test_an_open_bracket_a_raised_claim_and_another_input(cli, tmp_path):
    code, path = ds.code_from_id("bicycle:12"), tmp_path / "a.zip"
    ds.write_certificate(code, ds.code_distance(code, max_weight=6, jobs=1), path)
    assert "and at most 12" in cli("check", path, "bicycle:12").out
    assert cli("check", path, "bicycle:6").status == cli("check", path, "bicycle:12 --circuit").status == 1
    assert cli("check", path, "bicycle:12 --part 2/3").out.startswith("Part 2 of 3 holds; only if all do")
    assert (
        cli("check", path, "bicycle:12 --part 4/3").status == cli("check", tmp_path / "b.zip", "bicycle:12").status == 2
    )
    with zipfile.ZipFile(path) as archive, zipfile.ZipFile(tmp_path / "b.zip", "w") as raised:
        raised.writestr("claim.json", json.dumps({"lower": 13, "witness": None}))
        raised.writestr("hints.json", archive.read("hints.json"))
    assert cli("check", tmp_path / "b.zip", "bicycle:12")[:2] == (
        1,
        "Not proved: lower bound: part 0 has a logical error of weight 12 or less.\n",
    )


def test_a_bad_place_is_refused_before_the_proof(cli, tmp_path):
    outcome = cli("distance bicycle:6 --certificate", tmp_path / "missing" / "a.zip")
    assert (outcome.status, outcome.out, "cannot write" in outcome.err) == (2, "", True)


def test_several_inputs_get_a_folder(cli, tmp_path):
    assert cli("distance planar:3 NE3N:filler planar:3 --circuit --certificate", tmp_path / "all").status == 0
    assert cli("check", tmp_path / "all", "planar:3 NE3N:filler planar:3").out.count("Proved") == 6


@pytest.mark.slow
def test_the_shipped_certificates_of_the_paper(cli):
    verdicts = cli("check --json", ROOT / "certificates" / "paper").json()
    expected = [bound.lower for record in ds.Catalog.shipped("paper") for bound in (record.d, record.d_circ)]
    assert all(one["holds"] and one["lower"] == one["upper"] for one in verdicts)
    assert sorted(one["lower"] for one in verdicts) == sorted(expected)


def test_a_catalogue_with_a_false_lower_bound(cli, tmp_path):
    record = ds.Catalog.shipped("paper")["NE3N:filler"]
    ds.Catalog([record]).save(path := tmp_path / "a.json")
    assert "covered 2 of 2 lower bounds" in cli("catalog verify --independent --catalog", path).out
    assert cli("catalog verify --independent --time-limit 0 --catalog", path).status == 3
    document = json.loads(path.read_text())
    document["codes"][0]["d_circ"] |= {"lower": 6, "upper": None, "witness": None, "exact": False}
    path.write_text(json.dumps(document))
    outcome = cli("catalog verify --independent --catalog", path)
    assert (outcome.status, "weight 5 or less" in outcome.out, "covered 1 of 2" in outcome.out) == (1, True, True)


def test_the_hints_of_a_patch_obey_the_time_limit_and_ctrl_c(monkeypatch):
    record = ds.Catalog.shipped("planar")["NE3S3E3N:3:1,1,1,13:0,1,0,11"]
    arguments = record.code(), record.d_circ, record.circuit_rounds
    with pytest.raises(TimeoutError, match="finding hints"):
        certificate_of(*arguments, jobs=1, time_limit=0.01)
    monkeypatch.setattr(hints, "solve", lambda *_, **__: replace(record.d_circ, lower=1, interrupted=True))
    with pytest.raises(KeyboardInterrupt):
        certificate_of(*arguments, jobs=1, time_limit=60)


def _hints_of(certificate):
    return json.loads(zipfile.ZipFile(io.BytesIO(certificate)).read("hints.json"))


@pytest.mark.parametrize(("limit", "value"), [("MOST_SYMMETRIES", 1), ("_MOST_BYTES_OF_SYMMETRIES", 300)])
def test_the_writer_leaves_out_symmetries_that_the_checker_has_no_room_for(monkeypatch, limit, value):
    code = ds.code_from_id("bicycle:6")
    distance = replace(ds.code_distance(code), seconds=0)
    assert len(_hints_of(certificate_of(code, distance))["parts"]["0"]["symmetries"]) > 1
    monkeypatch.setattr(hints, limit, value)
    certificate = certificate_of(code, distance)
    assert len(_hints_of(certificate)["parts"]["0"]["symmetries"]) == 1
    assert ds.check_certificate(certificate, code, jobs=1).lower == 6


@pytest.mark.parametrize(("size", "kept"), [(1_000, ["views"]), (300, [])])
def test_the_writer_never_writes_more_than_the_checker_reads(monkeypatch, size, kept):
    monkeypatch.setattr(checker, "MOST_BYTES", size)
    code = ds.code_from_id("bicycle:6")
    certificate = certificate_of(code, ds.code_distance(code))
    assert list(_hints_of(certificate)) == kept
    assert ds.check_certificate(certificate, code, jobs=1).lower == 6


@pytest.mark.parametrize(
    ("file", "is_a_circuit"), [("a.json", False), ("a.npz", False), ("a.stim", True), ("a.dem", True)]
)
def test_the_checker_reads_exported_files_itself(tmp_path, file, is_a_circuit):
    code = ds.code_from_id("NE3N:filler")
    ds.export(code, tmp_path / file)
    problems = checker.read_problems([str(tmp_path / file)], False)
    found = (ds.circuit_distance if is_a_circuit else ds.code_distance)(code, jobs=1)
    ds.write_certificate(code, found, tmp_path / "a.zip", rounds=1 if is_a_circuit else None)
    assert (
        checker.check(*checker.read_certificate(tmp_path / "a.zip"), problems, checker.Share(1)) == (found.lower,) * 2
    )


@pytest.mark.slow
def test_the_checker_runs_on_its_own(cli, tmp_path):
    cli("export NE3N:filler -o", tmp_path / "a.stim")
    cli("distance", tmp_path / "a.stim", "--certificate", tmp_path / "a.zip")
    shutil.copy(checker.__file__, tmp_path)
    script = "import runpy, sys; sys.modules['dirsearch'] = None; runpy.run_path('checker.py', run_name='__main__')"
    printed = subprocess.check_output([sys.executable, "-c", script, "a.zip", "a.stim"], cwd=tmp_path, text=True)
    assert printed == "Proved: the distance of a.stim is exactly 5.\n"
