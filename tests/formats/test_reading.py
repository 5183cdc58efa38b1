"""Whatever layout a known code is printed in, the result is that code or a refusal."""

import csv
import gzip
import json
from pathlib import Path

import numpy as np
import pytest
import scipy.io
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import sparse

from dirsearch import InputError, comparison_code, read_file
from dirsearch.formats.read import read_matrix
from tests.formats.test_formats import STEANE, alist

CASES = Path(__file__).parents[1] / "cases" / "reading"
FIVE = ["XZZXI", "IXZZX", "XIXZZ", "ZXIXZ"]
SHOR = ["ZZIIIIIII", "IZZIIIIII", "IIIZZIIII", "IIIIZZIII", "IIIIIIZZI", "IIIIIIIZZ", "XXXXXXIII", "IIIXXXXXX"]
MATRICES = [STEANE, comparison_code("bicycle", 6).hx.toarray()[:5], np.array([[1, 1, 1, 1], [0, 0, 1, 1]])]


@pytest.mark.parametrize("case", list(csv.reader((CASES / "expected.tsv").open(), delimiter="\t"))[1:], ids=str)
def test_files_that_people_bring(cli, case, monkeypatch):
    monkeypatch.chdir(CASES)
    arguments, expected, _ = case
    outcome = cli(f"distance --json {arguments}")
    if expected == "refused" or (outcome.status and expected.endswith("or refused")):
        assert (outcome.status, outcome.out, outcome.err.count("\n")) == (2, "", 1)
        return
    found = outcome.json()
    assert found["read"]
    if expected.endswith("warned"):
        assert found["d_circ"]["warnings"][0] in outcome.err
        return
    found["count"] = found.get("d_circ", {}).get("count")
    for name, value in (pair.split("=") for pair in expected.split() if "=" in pair):
        assert (found[name]["upper"] if name.startswith("d") else found[name]) == int(value)


def rows(matrix, row="{}", cells=" ", between="\n", whole="{}", bit="01"):
    lines = (row.format(cells.join(bit[b] for b in line), index) for index, line in enumerate(matrix.tolist(), 1))
    return whole.format(between.join(lines))


def matlab_columns(matrix):
    half = matrix.shape[1] // 2
    blocks = (0, half), (half, matrix.shape[1])
    return "ans =\n" + "".join(f"\n  Columns {a + 1} through {b}\n\n{rows(matrix[:, a:b])}\n" for a, b in blocks)


MATRIX_LAYOUTS = [
    str,
    repr,
    lambda m: repr(m.astype(np.uint8)),
    lambda m: str(m.astype(float)),
    lambda m: str(m.astype(bool)),
    lambda m: repr(list(m)),
    lambda m: "\n".join(map(str, m)),
    lambda m: json.dumps(m.tolist(), indent=1),
    lambda m: f"GF({m.tolist()}, order=2)",
    lambda m: f"Matrix(GF(2), {m.tolist()});",
    lambda m: rows(m, between="; ", whole="Bool[{}]"),
    lambda m: rows(m, cells=",", between=";\n", whole="[\n{}\n];"),
    lambda m: rows(m, whole="[{}]"),
    lambda m: "{}\N{MULTIPLICATION SIGN}{} Matrix{{Int64}}:\n".format(*m.shape) + rows(m, " {}", "  "),
    lambda m: rows(m, "[{}]"),
    lambda m: rows(m, " {}", bit=".1"),
    lambda m: rows(m, "[ {} ]", ", ", ",\n", "[ {} ]", ["0*Z(2)", "Z(2)^0"]),
    lambda m: rows(m, "{{{}}}", ", ", ", ", "{{{}}}"),
    lambda m: rows(m, cells=" & ", between=" \\\\\n", whole="\\begin{{pmatrix}}\n{}\n\\end{{pmatrix}}"),
    lambda m: rows(m, "row {1}: {0}"),
    lambda m: rows(m, "r{1},{0}", ","),
    lambda m: rows(m, '"{}"', '";"'),
    lambda m: rows(m, "| {} |", " | "),
    lambda m: rows(m, cells=""),
    lambda m: rows(m, cells=",", bit=["-0E+00", "1E+00"]),
    lambda m: rows(m, cells="\t"),
    matlab_columns,
]


def sparse_form(string, joiner="*", factor="{}{}"):
    return joiner.join(factor.format(letter, qubit) for qubit, letter in enumerate(string) if letter != "I")


def each(form, between="\n"):
    return lambda strings: between.join(form(string, index) for index, string in enumerate(strings, 1))


PAULI_LAYOUTS = [
    "\n".join,
    ", ".join,
    " ".join,
    repr,
    json.dumps,
    lambda s: json.dumps({"n": len(s[0]), "stabilizers": list(map(sparse_form, s))}),
    lambda s: "<" + ", ".join(s) + ">",
    lambda s: "\n".join(" ".join(s[i : i + 2]) for i in range(0, len(s), 2)),
    each(lambda s, i: f"g{i} = {s}"),
    each(lambda s, i: f"g{i} = {s}", ", "),
    each(lambda s, i: f"S_{{{i}}}: -{s.lower()}"),
    each(lambda s, i: f"M{i},{','.join(s)}"),
    each(lambda s, i: f"{i}. {s}"),
    each(lambda s, i: " ".join(s)),
    each(lambda s, i: " ".join(s), "; "),
    each(lambda s, i: " ⊗ ".join(s)),
    each(lambda s, i: f'stim.PauliString("+{s.replace("I", "_")}")'),
    each(lambda s, i: sparse_form(s)),
    each(lambda s, i: sparse_form(s), " "),
    each(lambda s, i: sparse_form(s, " "), ", "),
    each(lambda s, i: f"g_{i} = " + sparse_form(s, " ", "{}_{{{}}}")),
    each(
        lambda s, i: "[" + "|".join(" ".join(str(int(c in p)) for c in s) for p in ("XY", "ZY")) + "]", "\n[---|---]\n"
    ),
]
TITLES = ["", "My code\n", "# 1 0 1\n", "Table 2: a [[7,1,3]] code, 2026-01-10\n\n", "n = 7\n"]
JUNK = [
    *TITLES,
    "H = ",
    "the checks are ",
    "Stabilizers: ",
    "1 ",
    "X ",
    " (and so on)",
    "\n...\n",
    "\nnote\n",
    "?",
    "O",
]


def read_back(path, text, is_matrix):
    path.write_text(text)
    if is_matrix:
        return read_matrix(path).toarray().tolist()
    code = read_file(path)
    return ["".join("IXZY"[entry] for entry in row) for row in (code.x + 2 * code.z).toarray()]


@pytest.mark.parametrize("title", TITLES)
def test_every_layout_is_read(tmp_path, title):
    for codes, layouts in ((MATRICES, MATRIX_LAYOUTS), ([FIVE, SHOR], PAULI_LAYOUTS)):
        for code, text in ((code, layout(code)) for code in codes for layout in layouts):
            if not (title and text.startswith('{"')):
                assert read_back(tmp_path / "a.txt", title + text, codes is MATRICES) == np.asarray(code).tolist(), text


@settings(max_examples=700)
@given(data=st.data(), is_matrix=st.booleans(), junk=st.sampled_from(JUNK))
def test_the_code_or_a_refusal(tmp_path_factory, data, is_matrix, junk):
    code = data.draw(st.sampled_from(MATRICES if is_matrix else [FIVE, SHOR]))
    lines = data.draw(st.sampled_from(MATRIX_LAYOUTS if is_matrix else PAULI_LAYOUTS))(code).split("\n")
    at, in_front = data.draw(st.integers(0, len(lines) - 1)), data.draw(st.booleans())
    if junk not in ("1 ", "X ") or (len(lines) > 2 and in_front):  # In a lone line, that is just another code.
        lines[at] = junk + lines[at] if in_front else lines[at] + " " * (not junk.startswith("\n")) + junk
    try:
        found = read_back(tmp_path_factory.getbasetemp() / "layout.txt", "\n".join(lines), is_matrix)
    except InputError as error:
        assert any(word in str(error) for word in ("line ", "JSON", "single matrix", "string "))
    else:
        assert found == np.asarray(code).tolist()


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("\n".join(FIVE) + "\nX_L = XXXXX", "line 5 names something other than generators"),
        ("\n".join(FIVE) + "\nLogical operators:\nXXXXX", "line 5 names something other"),
        ("g1 = XXXX\ng2 = ZZZZ\nX1 = XXII", "line 3 has text"),
        ("XZZXI\nand the rest", "line 2 has text"),
        ("X1*X2\nZ1*Z2", "no operator names qubit 0"),
        ("X0*X1*X0", "line 1 names a qubit twice"),
        ("IIII XXXX\nZZZZ YYYY", "line 1 may hold several generators"),
        ("Code over GF(3)\n[1 0|0 1]", "line 1 puts the code over GF.3."),
        ('{"q": 5, "hx": [[1, 1]], "hz": [[1, 1]]}', "over GF.5."),
        ('{"hx": [[1, 1]], "hx": [[0, 0]], "hz": [[1, 1]]}', "occurs twice"),
        ('{"stabilizers": ["title", "XX"]}', "string 1 is not a Pauli string"),
        ("[1 0 1; 0 1 1]'", "line 1 transposes"),
        ("[[1 0 1]\n [0 1 1]", "line 1 opens a bracket"),
        ("A = [1 0 1; 0 1 1]\nB = [1 1 1]", "line 2 starts a second matrix"),
        ("1 0 . . . 1\n1 1 . . . 0", "line 1 has dots as well as 0s"),
        ("3\N{MULTIPLICATION SIGN}4 Matrix{Int64}:\n1 1 1 1\n0 0 1 1", "line 1 states another size"),
    ],
)
def test_refusals_name_the_line_and_the_cause(tmp_path, text, cause):
    (tmp_path / "a.txt").write_text(text)
    with pytest.raises(InputError, match=cause):
        read_file(tmp_path / "a.txt")


def test_blocks_and_named_matrices(tmp_path):
    assert read_back(tmp_path / "a.txt", "\n".join(f"{s[:3]} {s[3:6]} {s[6:]}" for s in SHOR), False) == SHOR
    for headings in (("Hx = ", "Hz = "), ("X checks:\n", "Z checks:\n"), ("# name: hx\n", "# name: hz\n")):
        (path := tmp_path / "b.txt").write_text(f"{headings[0]}{rows(STEANE)}\n{headings[1]}{rows(STEANE[:2])}")
        assert (read_file(path).hx.shape, read_file(path).hz.shape) == ((3, 7), (2, 7))


def test_the_result_says_what_was_read(cli, tmp_path):
    (path := tmp_path / "a.txt.gz").write_bytes(gzip.compress("\n".join(["The perfect code", *FIVE]).encode()))
    assert "4 generators on 5 qubits, as Pauli strings; skipped line 1" in cli("distance", path).out
    path.write_bytes(path.read_bytes()[:-9])
    assert "gzip file is damaged" in cli("distance", path).err


def test_json_counts_from_one_if_n_says_so(cli, tmp_path):
    (path := tmp_path / "a.json").write_text(json.dumps(json.loads((CASES / "one_based.json").read_text()) | {"n": 7}))
    found = cli("distance --json", path).json()
    assert (found["n"], found["d"]["upper"], "counted from 1" in found["read"]) == (7, 3, True)


def test_matlab_files(tmp_path):
    scipy.io.savemat(path := tmp_path / "a.mat", {"Hx": sparse.csc_array(STEANE * 1.0), "H_z": STEANE > 0, "note": "a"})
    assert read_file(path).k == 1
    for cut in (100, 140, 200):
        (tmp_path / "b.mat").write_bytes(path.read_bytes()[:cut])
        with pytest.raises(InputError):
            read_file(tmp_path / "b.mat")


def test_an_alist_is_turned_only_if_that_alone_gives_a_code(cli, tmp_path):
    (path := tmp_path / "h.alist").write_text(alist(STEANE.T))
    found = cli("distance --json --checks", path).json()
    assert (found["n"], found["k"], found["d"]["upper"], "rows first" in found["read"]) == (7, 4, 3, True)
    path.write_text(alist(np.vstack([STEANE, STEANE[:1]]).T))
    assert "another with its rows first" in cli("distance --checks", path).err
