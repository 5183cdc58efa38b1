"""`distance` on several inputs."""

import gzip
import json

import pytest

STEANE = [[3, 4, 5, 6], [1, 2, 5, 6], [0, 2, 4, 6]]
LINES = json.dumps({"name": "steane", "checks": {"X": STEANE, "Z": STEANE}}), '["XZZXI", "IXZZX", "XIXZZ", "ZXIXZ"]'


@pytest.mark.parametrize(("name", "pack"), [("a.jsonl", bytes), ("a.JSONL.gz", gzip.compress)])
def test_json_lines(cli, tmp_path, name, pack):
    (path := tmp_path / name).write_bytes(pack("\r\n\r\n".join(LINES).encode("utf-8-sig")))
    found = [(one["name"], one["n"], one["d"]["upper"]) for one in cli("distance --json", path).json()]
    assert found == [("steane", 7, 3), (f"{path}, line 3", 5, 3)]


def test_one_line_is_still_an_array_and_two_objects_need_no_extension(cli, tmp_path):
    (tmp_path / "a.jsonl").write_text(LINES[0])
    (tmp_path / "b.txt").write_text(f"{LINES[0]}\n{LINES[0]}\n")
    assert [len(cli("distance --json", tmp_path / name).json()) for name in ("a.jsonl", "b.txt")] == [1, 2]


def test_files_and_names_make_one_table(cli, tmp_path):
    (path := tmp_path / "a.dem").write_text("error(0.1) D0 L0\nerror(0.1) D0")
    outcome = cli("distance planar:3", path, "NE3N:filler")
    rows = [line.split()[1:6] for line in outcome.out.splitlines()[2:]]
    assert (outcome.status, rows) == (
        0,
        [["9", "1", "3", "-", "exact"], ["-", "-", "-", "2", "exact"], ["72", "4", "6", "-", "exact"]],
    )


def test_a_bad_line_file_or_name_costs_no_other_result(cli, tmp_path):
    (path := tmp_path / "a.jsonl").write_text(f'["XI", "ZI"]\n{LINES[0]}\n')
    (tmp_path / "b.stim").write_text("NOT A GATE")
    inputs = path, tmp_path / "b.stim", tmp_path / "c.dem", "planar:1 planar:5"
    outcome = cli("distance --json --certificate", tmp_path / "all", *inputs)
    assert [one.get("d", {}).get("upper") or "error" in one for one in outcome.json()] == [True, 3, True, True, True, 5]
    assert (outcome.status, [name in outcome.err for name in ("line 1", "b.stim", "c.dem")]) == (2, [True] * 3)
    checked = cli("check --json", tmp_path / "all", *inputs)
    assert (checked.status, [one["lower"] for one in checked.json()]) == (2, [None, 3, None, None, None, 5])


def test_an_option_that_suits_only_some_inputs_gives_the_others_an_error_row(cli, tmp_path):
    (path := tmp_path / "a.jsonl").write_text(LINES[0])
    outcome = cli("distance --circuit", path, "planar:3")
    assert (outcome.status, [row.split()[-2] for row in outcome.out.splitlines()[2:]]) == (2, ["error", "exact"])


def test_a_circuit_that_cannot_be_analysed_costs_no_other_result(cli, tmp_path):
    (path := tmp_path / "a.stim").write_text("H 0\nM(0.1) 0\nOBSERVABLE_INCLUDE(0) rec[-1]")
    outcome = cli("distance --json", path, "planar:3")
    assert (outcome.status, "not deterministic" in outcome.json()[0]["error"], outcome.json()[1]["d"]["upper"]) == (
        2,
        True,
        3,
    )


def test_each_gets_the_whole_time_limit(cli):
    outcome = cli("distance bicycle:12 bicycle:6 --upper-only --time-limit 0.3 --json")
    assert (outcome.status, [one["d"]["upper"] for one in outcome.json()]) == (3, [12, 6])
