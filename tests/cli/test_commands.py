import subprocess
import sys
from pathlib import Path

import pytest

from dirsearch import code_from_id
from dirsearch.codes.published import TABLE_3
from dirsearch.geometry.names import canonical_id

COMMANDS = ["", "enumerate", "distance", "search", "export", "draw", "simulate", "plot", "catalog"]
COMMANDS += [f"catalog {name}" for name in ("list", "show", "verify", "merge")]


def test_table_3(cli):
    rows = cli("distance --circuit --json").json()
    assert all(row["d"]["exact"] and row["d_circ"]["exact"] for row in rows)
    computed = [(row["n"], row["k"], row["d"]["upper"], row["d_circ"]["upper"]) for row in rows]
    assert computed == [(code.n, code.k, code.d, code.d_circ) for code in TABLE_3]
    assert [row["n"] for row in rows if not row["proposition1"]] == [32, 48, 64]


def test_enumerate(cli):
    words = cli("enumerate --max-weight 8 --json").json()
    assert len(words) == 37
    assert words[1] == {"word": "NE3N", "weight": 5, "layouts": [1, 2, 3], "connectivity": "hex"}
    codes = cli("enumerate --word N2E3N2 --max-n 48 --min-k 12 --json").json()
    assert "N2E3N2:1:12,6,8" in [code["id"] for code in codes]
    assert "[[48,12]]" in cli("enumerate --word N2E3N2 --max-n 48").out


def test_equivalent_parallelograms_give_one_record(cli):
    records = [
        cli(f"distance {code} --circuit --jobs 1 --json").json()
        for code in ("N2E3N2 --v1 12,0 --v2 6,8", "n2e3n2 --v1 -6,8 --v2 (6,8)", "NNEEENN --family rotated -d 4")
    ]
    for record in records:
        del record["d"]["seconds"], record["d_circ"]["seconds"]
    assert records[0] == records[1] == records[2]


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        ("distance NEQ --v1 4,0 --v2 0,4", "unknown letter 'Q'"),
        ("distance NESW2 --v1 4,0 --v2 8,0", "parallel"),
        ("distance NE3N --v1 5,0 --v2 0,4", "condition (i) fails: the torus vector (5, 0)"),
        ("distance NE3N --v1 18,0 --v2 1,3", "condition (ii) fails"),
        ("distance NE3N --v1 2,0 --v2 0,8", "condition (iii) fails: the delta vector (2, 0)"),
        ("distance NE2N --v1 8,0 --v2 0,8 --layout 2", "conditions (b)-(c)"),
        ("distance NE3N --family rotated -d 5", "d = 5 gives no rotated"),
        ("distance NE3N --v1 1000,0 --v2 0,1000", "past the limit"),
        ("distance NE3N --family filler --solver magic", "unknown solver"),
        ("distance NE3N --family filler --time-limit -1", "time limit"),
        ("distance NE3N --family filler --rounds 0", "rounds"),
        ("distance missing.stim", "missing.stim: cannot read it"),
        ("enumerate --max-weight 99", "past the limit"),
        ("search --word NE3 --max-n 20 --catalog unused.json", "fails Theorem 1"),
        ("export NE3N --family filler --as doc -o unused", "unknown format"),
        ("export NE3N --family filler -p 2 -o unused.stim", "out of range"),
        ("export NE3N --family filler -o missing/a.stim", "missing/a.stim"),
        ("search --word NE3N --max-n 8 --catalog missing/a.json", "cannot write there"),
        ("draw NE3N:rotated:5 -o a.png", "d = 5 gives no rotated"),
        ("draw NE3N --family filler -o a.gif", ".svg"),
    ],
)
def test_bad_input_gets_one_line_and_status_2(cli, command, cause):
    outcome = cli(command)
    assert (outcome.status, outcome.out, outcome.err.count("\n")) == (2, "", 1)
    assert cause in outcome.err


def test_an_open_bracket_exits_3(cli):
    outcome = cli("distance N2E4N2 --family rotated -d 12 --circuit --time-limit 0.5 --json")
    assert (outcome.status, outcome.json()["d_circ"]["exact"]) == (3, False)


def test_noise_explain_and_count(cli, tmp_path):
    cli("export NE3N --family rectangular -d 4 --noise none -o", path := tmp_path / "clean.stim")
    found = cli("distance --noise si1000 --explain --count --json", path).json()["d_circ"]
    assert sorted(fault["error"] for fault in found["faults"]) == found["witness"]
    assert found["witness"] in found["lightest"]
    assert found["count"] == len(found["lightest"])


@pytest.mark.parametrize("command", COMMANDS)
def test_every_help_has_an_example(cli, command):
    assert f"dirsearch {command}".strip() in cli(f"{command} --help").out.partition("Example")[2]


@pytest.mark.parametrize("command", ["--help", "catalog list --limit 1"])
def test_quick_commands_import_nothing_heavy(command):
    arguments = [sys.executable, "-X", "importtime", "-m", "dirsearch", *command.split()]
    log = subprocess.run(arguments, capture_output=True, text=True, check=True, cwd=Path(__file__).parent).stderr
    assert not {line.split()[-1] for line in log.splitlines()} & {"numpy", "numba", "scipy", "stim", "ortools"}


@pytest.mark.parametrize(
    "name", ["N2E3N2:filler", "n2e3n2:Rotated:4", "NE3N:rectangular:4", "Planar:3", "N2ESEN2:patch:3,3"]
)
def test_python_takes_the_names_that_the_command_line_takes(cli, name):
    assert code_from_id(name).id == cli(f"distance {name} --json").json()["id"] == canonical_id(name)
