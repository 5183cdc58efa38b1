import csv
import io
import json
from dataclasses import replace

import jsonschema
import pytest

from dirsearch import Catalog, InputError, circuit_distance, enumerate_words, memory_circuit, verify_record
from dirsearch.analysis import distances
from dirsearch.catalog.catalog import shipped_paths
from dirsearch.codes.published import TABLE_3

FOLDER = shipped_paths()[0].parent
NAME = "NE3N:1:18,0,8"


@pytest.fixture
def small(tmp_path):
    Catalog([Catalog.load()[NAME]]).save(path := tmp_path / "small.json")
    return path


def edit(path, change):
    document = json.loads(path.read_text())
    change(document)
    path.write_text(json.dumps(document))


@pytest.mark.parametrize("path", shipped_paths(), ids=lambda path: path.name)
@pytest.mark.slow
def test_shipped_files_follow_the_schema_and_the_stable_order(path, tmp_path):
    jsonschema.validate(json.loads(path.read_text()), json.loads((FOLDER / "schema.json").read_text()))
    catalog = Catalog.load(path)
    catalog.save(tmp_path / "again.json")
    assert (tmp_path / "again.json").read_text() == path.read_text()
    assert all(search.complete for search in catalog.searches)
    assert [fault for record in list(catalog)[:: len(catalog) // 4 + 1] for fault in verify_record(record)] == []


def test_shipped_contents():
    assert sum(path.stat().st_size for path in shipped_paths()) < 5e6
    assert Catalog.load().words == set(enumerate_words(10))
    assert len(Catalog.shipped("paper")) == len(TABLE_3)
    for record in Catalog.shipped("atlas"):
        assert record.d.exact or record.d.lower > 16
        assert record.d_circ.exact or record.d_circ.lower > 10


@pytest.mark.slow
def test_the_best_atlas_codes_hold_on_three_rounds():
    atlas, best = Catalog.shipped("atlas"), set()
    for paper in Catalog.shipped("paper"):
        best.add(match := atlas.smallest_like(paper))
        assert match.n <= paper.n and match.k >= paper.k and match.d_circ.lower >= paper.d_circ.lower
    for record in best:
        for basis in "XZ":
            circuit = memory_circuit(record.code(), rounds=3, basis=basis)
            assert str(circuit_distance(circuit)) == str(record.d_circ)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda code: code.update(k=6), "k is 6"),
        (lambda code: code.update(n=70), "n is 70"),
        (lambda code: code["d"]["witness"].__setitem__(0, 70), "anticommutes"),
        (lambda code: code["d_circ"]["witness"].__setitem__(0, 70), "trips a detector"),
        (lambda code: code["d_circ"]["witness"].__setitem__(0, 10**6), "lacks"),
        (lambda code: code["d"].update(lower=5, upper=5), "upper bound"),
        (lambda code: code["d"].update(lower=7), "lower bound"),
    ],
)
def test_verify_catches_tampering(cli, small, change, cause):
    edit(small, lambda document: document["codes"][0].pop("rates"))  # With them, a false k fails to load at all.
    assert cli("catalog verify --catalog", small).status == 0
    edit(small, lambda document: change(document["codes"][0]))
    outcome = cli("catalog verify --catalog", small)
    assert outcome.status == 1
    assert cause in outcome.out


def test_a_stabiliser_is_no_witness():
    record = Catalog.load()[NAME]
    stabiliser = tuple(record.code().hx[[0]].indices.tolist())
    assert "stabiliser" in verify_record(replace(record, d=replace(record.d, lower=5, upper=5, witness=stabiliser)))[0]


@pytest.mark.parametrize("solver", ["auto", "cpsat", "cbc"])
@pytest.mark.slow
def test_only_a_proof_catches_a_false_lower_bound(cli, tmp_path, solver):
    record = Catalog.load()["NE3N:1:18,0,4"]
    hx = record.code().hx
    padded = (set(record.d.witness) ^ set(hx[[row]].indices.tolist()) for row in range(hx.shape[0]))
    heavier = tuple(sorted(next(witness for witness in padded if len(witness) > 4)))
    false = replace(record, d=replace(record.d, lower=len(heavier), upper=len(heavier), witness=heavier))
    Catalog([false]).save(path := tmp_path / "false.json")
    assert cli("catalog verify --catalog", path).status == 0
    outcome = cli(f"catalog verify --prove --solver {solver} --catalog", path)
    assert (outcome.status, "is false" in outcome.out) == (1, True)


@pytest.mark.parametrize(("slow", "wrong"), [("code_distance", "d_circ"), ("circuit_distance", "d")])
def test_a_proof_that_runs_out_of_time_hides_no_false_bound(monkeypatch, slow, wrong):
    record = Catalog.shipped("paper")[NAME]
    bare = replace(record.d, lower=1, upper=None, witness=None)
    monkeypatch.setattr(distances, slow, lambda *_, **__: bare)
    with pytest.raises(TimeoutError, match="time ran out at 1 of"):
        verify_record(record, prove=True)
    false_bound = replace(bare, lower=getattr(record, wrong).lower + 1)
    (fault,) = verify_record(replace(record, **{wrong: false_bound}), prove=True)
    assert f"{wrong}: the lower bound {false_bound.lower} is false" in fault


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda document: document.update(version=4), "newer format version"),
        (lambda document: document.pop("codes"), "'codes' is missing"),
        (lambda document: document["codes"][0].update(k="=1+1"), "not a whole number"),
        (lambda document: document["codes"][0]["d"].update(lower=3), "exact is True"),
    ],
)
def test_a_bad_file_is_refused_by_name_and_left_alone(cli, small, change, cause):
    edit(small, change)
    before = small.read_text()
    for command in ("catalog list --catalog", "search --word NE3N --max-n 20 --catalog"):
        outcome = cli(command, small)
        assert (outcome.status, cause in outcome.err, "small.json" in outcome.err) == (2, True, True)
    assert small.read_text() == before


def test_merging_keeps_the_best_bounds(cli, small, tmp_path):
    record = Catalog.load(small)[NAME]
    Catalog([replace(record, d=replace(record.d, lower=2), d_circ=None)]).save(weak := tmp_path / "weak.json")
    for index, sources in enumerate([(small, weak), (weak, small)]):
        assert cli("catalog merge", *sources, "-o", target := tmp_path / f"{index}.json").status == 0
        assert target.read_text() == small.read_text()
    with pytest.raises(InputError, match="contradict"):
        record.merged(replace(record, d=replace(record.d, lower=7, upper=None, witness=None)))


def test_queries(cli):
    rows = cli("catalog list --connectivity hex --max-n 100 --d-circ 6.. --sort kd_circ^2/n --json").json()
    merits = [row["k"] * row["d_circ"]["lower"] ** 2 / row["n"] for row in rows]
    assert merits == sorted(merits, reverse=True)
    assert {(row["connectivity"], row["n"] <= 100, row["d_circ"]["lower"] >= 6) for row in rows} == {
        ("hex", True, True)
    }
    (row,) = csv.DictReader(io.StringIO(cli("catalog list --word N2E4N2 --n 256 --k 18 --format csv").out))
    assert (row["d_circ_lower"], row["d_circ_exact"]) == ("8", "true")
    assert "$N^{2}E^{4}N^{2}$ & 1" in cli("catalog list --word N2E4N2 --format latex").out
    assert cli("catalog show NE3N --v1 18,0 --v2 18,8 --json").json() == Catalog.load()[NAME].to_json()
    assert cli("catalog list --sort beauty").status == cli("catalog list --n many").status == 2


def test_a_bracket_never_passes_for_a_value():
    record = Catalog.load()[NAME]
    catalog = Catalog([replace(record, d=replace(record.d, lower=4))])
    assert [len(catalog.select(d=wanted)) for wanted in (4, 6, "5..", "4..", "..6")] == [0, 0, 0, 1, 1]
    assert ">=" in str(catalog.select().table())
