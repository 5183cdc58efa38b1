import csv
import io
import json
from pathlib import Path

import numpy as np
import pytest
import scipy.io
import stim
from scipy import sparse

from dirsearch import InputError, Problem, export, family_code, read_file
from dirsearch.formats.read import from_matrices, read_matrix

CASES = Path(__file__).parents[1] / "cases"
STEANE = (np.arange(1, 8) >> np.arange(3)[:, None]) & 1
REFUSALS = {"noiseless.stim": "--noise si1000", "random_detector.stim": "D0", "anticommuting.txt": "anticommute"}


@pytest.mark.parametrize(
    "case", list(csv.DictReader(io.StringIO((CASES / "expected.tsv").read_text()), delimiter="\t"))
)
def test_cases_that_other_tools_got_wrong(cli, case):
    outcome = cli("distance --json", CASES / case["file"])
    if case["expected"] == "refused":
        assert (outcome.status, REFUSALS[case["file"]] in outcome.err) == (2, True)
    else:
        found = outcome.json()["d" if case["file"].endswith(".txt") else "d_circ"]
        assert (found and found["exact"] and found["upper"]) == json.loads(case["expected"])


def test_a_witness_keeps_the_files_numbering(cli):
    assert cli("distance --json", CASES / "zero_probability.dem").json()["d_circ"]["witness"] == [1, 2]


def dense(separator=",", cell=str, before="", after=""):
    return before + "\n".join(separator.join(map(cell, row)) for row in STEANE.tolist()) + "\n" + after


def matrix_market(matrix, **options):
    scipy.io.mmwrite(buffer := io.BytesIO(), matrix, **options)
    return buffer.getvalue().decode()


def alist(matrix, values=False):
    blocks = [[np.flatnonzero(line) + 1 for line in lines] for lines in (matrix.T, matrix)]
    head = [matrix.shape[::-1], [max(map(len, block)) for block in blocks], *([*map(len, block)] for block in blocks)]
    tail = [line[line > 0] for lines in (matrix, matrix.T) for line in lines] if values else []
    return "".join(" ".join(map(str, line)) + "\n" for line in [*head, *blocks[0], *blocks[1], *tail])


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("h.csv", dense()),
        ("h.CSV", dense(";", lambda bit: f"{bit},0", before="Hx für Steane;;\n\n", after=";;;\n")),
        ("h.txt", dense("", before="# checks\n")),
        ("h.txt", dense(" ", lambda bit: f"{bit:.18e}")),
        ("h.txt", str(STEANE)),
        ("h.MTX", matrix_market(sparse.coo_array(STEANE))),
        ("h.mtx", matrix_market(sparse.coo_array(STEANE), field="pattern")),
        ("h.mtx", matrix_market(3.0 * STEANE)),
        ("h.alist", "Steane\n" + alist(STEANE)),
    ],
)
def test_one_matrix_as_people_save_it(tmp_path, name, text, encoding):
    (tmp_path / name).write_bytes(text.replace("\n", "\r\n").encode(encoding))
    assert np.array_equal(read_matrix(tmp_path / name).toarray(), STEANE)


def test_a_symmetric_matrix_market_file(tmp_path):
    (path := tmp_path / "s.mtx").write_text(matrix_market(sparse.coo_array(STEANE.T @ STEANE), symmetry="symmetric"))
    assert np.array_equal(read_matrix(path).toarray(), STEANE.T @ STEANE % 2)


def test_whole_codes(cli, tmp_path):
    np.savez(tmp_path / "a.npz", HX=STEANE, h_z=STEANE.astype(bool))
    np.save(tmp_path / "h.npy", np.vstack([STEANE, STEANE[:1], 0 * STEANE]).astype(float))
    sparse.save_npz(tmp_path / "h.npz", sparse.csr_matrix(STEANE))
    (tmp_path / "b.alist").write_text(alist(np.vstack([STEANE, 2 * STEANE]), values=True))
    (tmp_path / "c.mtx").write_text(matrix_market(sparse.coo_array(np.vstack([-STEANE, (1 + 1j) * STEANE]))))
    paulis = (letter if bit else "_" for letter in "xz" for row in STEANE for bit in row)
    (tmp_path / "d.txt").write_text(
        "Steane code\n" + "".join(f"+{''.join(row)}\n" for row in zip(*[paulis] * 7, strict=True))
    )
    supports = [np.flatnonzero(row).tolist() for row in STEANE]
    (tmp_path / "e.json").write_text(json.dumps({"checks": {"X": supports, "Z": [*supports, []]}}))
    inputs = [[tmp_path / name] for name in ("a.npz", "b.alist", "c.mtx", "d.txt", "e.json")]
    for arguments in [*inputs, ["--hx", tmp_path / "h.npy", "--hz", tmp_path / "h.npz"]]:
        found = cli("distance --json", *arguments).json()
        assert (found["n"], found["k"], found["d"]["upper"]) == (7, 1, 3)


@pytest.mark.parametrize(
    ("name", "text", "cause"),
    [
        ("a.csv", "1,0,1\n1,0\n", "line 2 has 2 entries"),
        ("a.csv", "1,x,1\n1,0,1\n", "line 1 holds 'x'"),
        ("a.csv", ",0,1,2\n0,1,0,1\n", "labels"),
        ("a.csv", "#DIV/0!,0,1\n1,0,1\n", "line 1 holds '#DIV/0!'"),
        ("a.csv", "1,0.5\n", "0 or 1"),
        ("a.txt", "XXQX\nZZZZ\n", "line 1 is not a Pauli string"),
        ("a.txt", "", "empty"),
        ("a.txt", dense(), "single matrix"),
        ("a.mtx", "%%MatrixMarket matrix coordinate integer general\n2 2 2\n1 1 1\n", "size line promises"),
        ("a.mtx", "%%MatrixMarket matrix coordinate integer general\n2 2 1\n0 1 1\n", "count from 1"),
        ("a.alist", alist(STEANE)[:-4], "promise"),
        ("a.json", '{"n": 2, "checks": {"X": [[0, 2]], "Z": []}}', "name qubit 2"),
        ("a.json", '{"checks": {"X": [[1, 1, 0]], "Z": []}}', "twice"),
        ("a.stim", "FOO 0", "not a stim circuit"),
        ("a.npz", "text", "not a numpy file"),
    ],
)
def test_bad_files_name_the_cause(tmp_path, name, text, cause):
    (tmp_path / name).write_text(text)
    with pytest.raises(InputError, match=f"{name}: .*{cause}"):
        read_file(tmp_path / name)


def test_nothing_is_unpickled(tmp_path):
    np.savez(tmp_path / "a.npz", hx=np.array([{}]), hz=STEANE)
    with pytest.raises(InputError, match="pickled"):
        read_file(tmp_path / "a.npz")


def test_supplied_logicals_must_be_complete():
    code = family_code("NE3N", "rectangular", 4)
    checks = {"hx": code.hx, "hz": code.hz}
    assert from_matrices(checks | {"lx": code.logicals("X"), "l": code.logicals("Z")}).k == 4
    assert isinstance(from_matrices({"h": code.hx, "l": code.logicals("X")[:1]}), Problem)
    with pytest.raises(InputError, match="span 3 of the code's k = 4"):
        from_matrices(checks | {"l": code.logicals("X")[:3]})
    with pytest.raises(InputError, match="anticommutes"):
        from_matrices(checks | {"lx": code.logicals("Z")})


@pytest.mark.parametrize("kind", ["stim", "dem", "mtx", "npz", "json"])
def test_exports_read_back(cli, tmp_path, kind):
    path = tmp_path / f"code.{kind}"
    assert cli(f"export NE3N --family filler --as {kind} -o", path).status == 0
    found = cli("distance --json", path).json()
    assert found["d_circ"]["upper"] == 5 if kind in ("stim", "dem") else (found["k"], found["d"]["upper"]) == (4, 6)


def test_export_settings(tmp_path):
    code = family_code("NE3N", "rectangular", 4)
    export(code, tmp_path / "a.stim", rounds=4, gates="iswap", noise="si1000", p=0.002, basis="Z")
    assert "M(0.01)" in (tmp_path / "a.stim").read_text()
    assert stim.Circuit.from_file(tmp_path / "a.stim").num_detectors == 4 * code.n
    export(code, tmp_path / "hz.mtx", matrix="hz")
    assert not (read_matrix(tmp_path / "hz.mtx") != code.hz).nnz


@pytest.mark.parametrize("kind", ["stim", "dem", "mtx", "npz", "json"])
def test_a_comparison_code_is_exported(cli, tmp_path, kind):
    assert cli("export planar:3 -o", path := tmp_path / f"code.{kind}").status == 0
    assert cli("distance --json", path).json()["d_circ" if kind in ("stim", "dem") else "d"]["upper"] == 3


def test_an_error_model_needs_noise(cli, tmp_path):
    outcome = cli("export planar:3 --as dem --noise none -o", tmp_path / "a.dem")
    assert (outcome.status, "no faults" in outcome.err, list(tmp_path.iterdir())) == (2, True, [])


def test_each_matrix_market_size_has_its_own_limit(tmp_path):
    (tmp_path / "a.mtx").write_text("%%MatrixMarket matrix array integer general\n0 30000000\n")
    with pytest.raises(InputError, match="columns is 30,000,000, past the limit of 20,000,000"):
        read_matrix(tmp_path / "a.mtx")
