import json
import signal

import jsonschema
import numpy as np
import pytest
import stim
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import dirsearch as ds
from dirsearch.catalog.catalog import shipped_paths
from dirsearch.distance.prover import Prover
from dirsearch.distance.solve import load_kernels
from dirsearch.geometry.layout import valid_layouts
from dirsearch.search import planar
from dirsearch.search.ladders import Cut
from dirsearch.search.sketch import Sketch
from dirsearch.search.strips import Heading, Window
from dirsearch.search.trimming import mended, trimmed

NORMALS = [(1, 0), (0, 1), (1, 1), (1, -1), (2, -1), (1, 2)]
SMALL = "N2ESEN2:patch:3,3"


@pytest.mark.parametrize(
    ("name", "n", "k", "d", "checks", "unshortened", "published"),
    [
        (SMALL, 60, 4, 5, (28, 28), 200, 146),
        ("N2ESEN2:patch:7,7", 180, 4, 9, (88, 88), 504, 406),
        ("N2E2SE2N2:patch:4,8", 162, 10, 6, (72, 80), 522, None),
        ("N2E2SESE2N2:patch:3,11", 182, 14, 10, (84, 84), 608, None),
        ("N2E2SESE2N2:patch:4,13", 241, 14, None, (112, 115), 766, None),
        ("N2E2SESE2N2:patch:5,16", 323, 14, None, (153, 156), 978, 797),
        ("N3ES3EN3:3:1,0,0,8:0,1,0,14", 129, 10, 7, (56, 63), 432, None),
        ("NEN2W3N2EN:3:1,1,0,17:2,-1,0,35", 229, 16, 7, (117, 96), 772, None),
    ],
)
def test_known_patches(name, n, k, d, checks, unshortened, published):
    code = ds.code_from_id(name)
    assert (code.id, code.n, code.logicals("X").shape[0], (code.hx.shape[0], code.hz.shape[0])) == (name, n, k, checks)
    assert len(np.unique(code.cutout.paths()[0].reshape(-1, 2), axis=0)) == unshortened
    assert code.cutout.fewest_qubits <= code.qubits <= (published or unshortened)
    assert d is None or str(ds.code_distance(code)) == str(d)


@st.composite
def patches(draw):
    word = draw(st.sampled_from(ds.enumerate_words(9)))
    normals = draw(st.permutations(NORMALS))[:2]
    strips = [(*normal, low := draw(st.integers(-3, 3)), low + draw(st.integers(2, 9))) for normal in normals]
    try:
        trim = draw(st.sets(st.integers(0, 9), max_size=3))
        return ds.Patch(word, strips, draw(st.sampled_from(valid_layouts(word))), trim)
    except ds.InputError:
        assume(False)


@settings(max_examples=40)
@given(code=patches(), basis=st.sampled_from("XZ"), gates=st.sampled_from(["cpswap", "iswap"]))
def test_any_patch_runs_on_its_grid(code, basis, gates):
    circuit = ds.memory_circuit(code, rounds=3, basis=basis, gates=gates, noise=None)
    assert not circuit.compile_detector_sampler(seed=0).sample(8, append_observables=True).any()
    flags = code.qubits - code.n - code.hx.shape[0] - code.hz.shape[0]
    assert (circuit.num_qubits, circuit.num_measurements) == (code.qubits, 3 * (code.qubits - code.n) + code.n)
    assert circuit.num_detectors == 3 * flags + 2 * (code.hx.shape[0] + code.hz.shape[0] + code.checks(basis).shape[0])
    places, couplers, busy = circuit.get_final_qubit_coordinates(), set(), []
    for operation in circuit.flattened():
        if stim.gate_data(operation.name).is_two_qubit_gate:
            couplers |= {tuple(sorted(target.value for target in pair)) for pair in operation.target_groups()}
            busy += [target.value for target in operation.targets_copy()]
        assert len(busy) == len(set(busy))
        busy = [] if operation.name == "TICK" else busy
    assert all(np.abs(np.subtract(places[a], places[b])).sum() == 1 for a, b in couplers)
    assert np.bincount(np.ravel(list(couplers))).max() <= (3 if code.connectivity == "hex" else 4)


@pytest.mark.slow
@settings(max_examples=12)
@given(code=patches())
def test_the_screen_never_undercuts_the_real_circuit(code):
    assume(code.logicals("X").shape[0])
    real = ds.circuit_distance(code, max_weight=3, jobs=1)
    assert real.lower <= min(
        Sketch(code.word, code.layout, code.strips, code.trim).lightest_seen(basis, 0, 2_000) for basis in "XZ"
    )


def test_a_patch_in_every_command(cli, tmp_path):
    found = cli(f"distance {SMALL} --circuit --sectors --explain --json --catalog", path := tmp_path / "a.json").json()
    assert [found[key]["upper"] for key in ("d", "d_circ", "d_circ_x", "d_circ_z")] == [5, 3, 5, 3]
    assert (found["strips"], found["qubits"], found["rounds"]) == ([[1, 0, 0, 6], [0, 1, 0, 6]], 140, 3)
    assert cli("catalog list --json --catalog", path).json() == []
    for style in ("table", "csv", "latex", "json"):
        assert "60" in cli(f"catalog list --planar --qubits 140 --format {style} --catalog", path).out
    assert SMALL in cli("catalog show n2esen2:1:1,0,0,6:0,1,0,6 --catalog", path).out
    assert cli("catalog verify --prove --catalog", path).status == 0
    assert cli(f"export {SMALL} --gates iswap --noise si1000 --basis Z -o", tmp_path / "a.stim").status == 0
    assert cli("distance --json", tmp_path / "a.stim").json()["d_circ"]["upper"] == 3
    for view in ("chip", "couplers", "logical", "faults"):
        assert cli(f"draw {SMALL} --view {view} -o", tmp_path / "a.svg").status == 0


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("N2ESEN2:1:1,0,0,6:2,0,0,6", "do not cross"),
        ("N2ESEN2:1:1,0,1,1:0,1,0,6", "no data qubit"),
        ("N2ESEN2:1:1,0,6,0:0,1,0,6", "LOW is above HIGH"),
        ("N2ESEN2:patch:3", "WORD:patch:M,N"),
        ("N2ESEN2:patch:4000,4000", "past the limit"),
        ("N2ESEN2:patch:3,3:trim:56", "past the limit of 55"),
        ("N2ESEN2:patch:3,3:trim:3-1", "names no check"),
        ("N2ESEN2:patch:3,3:trim:", "names no check"),
        ("N2ESEN2:patch:3,3:trim:0-27", "no data qubit"),
        ("N2E3N:patch:3,3", "fails Theorem 1"),
    ],
)
def test_bad_patches(cli, name, cause):
    outcome = cli(f"distance {name}")
    assert (outcome.status, cause in outcome.err) == (2, True)


@pytest.mark.slow
def test_a_search_that_is_interrupted_ends_with_the_same_front(tmp_path, monkeypatch):
    space = {"word": "N2ESEN2", "max_qubits": 140, "max_slope": 1, "jobs": 1}
    whole = ds.search_patches(tmp_path / "a.json", **space)
    assert list(whole) == sorted(ds.pareto_front(whole, "d_circ"), key=lambda record: record.order)
    assert any(record.k >= 4 and record.d_circ.lower >= 3 and record.qubits < 140 for record in whole)
    assert [fault for record in whole for fault in ds.verify_record(record)] == []
    schema = json.loads((shipped_paths()[0].parent / "schema.json").read_text())
    jsonschema.validate(json.loads((tmp_path / "a.json").read_text()), schema)

    def interrupt(text, fraction):
        if "1 kept" in text:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        ds.search_patches(tmp_path / "b.json", progress=interrupt, **space)
    monkeypatch.setattr(planar, "probe", None)  # The probes are not repeated.
    monkeypatch.setattr(planar, "_compile_before_the_workers_do", lambda: None)
    ds.search_patches(tmp_path / "b.json", **space)
    assert (tmp_path / "b.json").read_text() == (tmp_path / "a.json").read_text()


def test_a_search_of_a_small_chip_finds_a_patch_that_fits_only_once_trimmed(tmp_path):
    found = ds.search_patches(tmp_path / "a.json", word="N2ESEN2", max_qubits=70, max_slope=1, jobs=1)
    assert [(record.k, str(record.d_circ), record.qubits) for record in found] == [(4, "3", 68)]


@pytest.mark.slow
def test_a_search_keeps_the_patches_that_the_catalogue_held(tmp_path):
    """Even one that joins the front, is saved there, and is beaten after a resume."""
    space, path, seen = {"word": "N2ESEN2", "max_qubits": 140, "max_slope": 1, "jobs": 1}, tmp_path / "a.json", {}

    def watch(search, record, consider=planar._Search.consider):
        consider(search, record)
        seen.update({one.id: one for one in search.front})

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(planar._Search, "consider", watch)
        patch.setattr(planar, "_LADDERS_A_BLOCK", 1)
        patch.setattr(planar._Search, "climbing_order", lambda search: list(reversed(range(len(search.cuts)))))
        patch.setattr(planar._Search, "is_worth_climbing", lambda search, index: True)
        assert len(ds.search_patches(tmp_path / "first.json", **space)) < len(seen)
        ds.Catalog(seen.values()).save(path)

        def interrupt(text, fraction):
            if "1 kept" in text:
                raise KeyboardInterrupt

        with pytest.raises(KeyboardInterrupt):
            ds.search_patches(path, progress=interrupt, **space)
        assert {record.id for record in ds.search_patches(path, **space)} == seen.keys()


@settings(max_examples=20)
@given(code=patches())
def test_a_sketch_agrees_with_its_patch(code):
    sketch, d = Sketch(code.word, code.layout, code.strips, code.trim), ds.code_distance(code, max_weight=2, jobs=1)
    assert sketch.k == code.logicals("X").shape[0]
    assert d is None or sketch.has_distance_3 == (d.lower >= 3)


def test_ctrl_c_during_a_screen_stops_the_search(monkeypatch):
    """The solver turns Ctrl-C into a flag on its result."""
    code = ds.code_from_id(SMALL)
    load_kernels()
    monkeypatch.setattr(Prover, "advance", lambda _: signal.raise_signal(signal.SIGINT))
    with pytest.raises(KeyboardInterrupt):
        Sketch(code.word, code.layout, code.strips, code.trim).lightest_below("X", 5)


def test_a_trimmed_patch_keeps_its_distance_and_works_under_its_id(cli, tmp_path):
    whole = ds.code_from_id(SMALL)
    code = ds.Patch(whole.word, whole.strips, 1, trimmed(Sketch(whole.word, 1, whole.strips), 3).trim)
    found = cli(f"distance {code.id} --circuit --json --catalog", path := tmp_path / "a.json").json()
    assert (found["id"], found["k"], found["d_circ"]["lower"], found["qubits"] < 130) == (code.id, 4, 3, True)
    assert ds.Catalog.load(path)[code.id].code().qubits == found["qubits"]
    assert cli("catalog verify --prove --independent --catalog", path).status == 0
    assert cli(f"export {code.id} --chip 20x20 -o", tmp_path / "a.stim").status == 0
    assert ds.code_from_id(f"{SMALL}:TRIM: 7,2,1-3").id == f"{SMALL}:trim:1-3,7"


@pytest.mark.parametrize(("normal", "lines", "d_circ"), [((1, 1), 2, 5), ((0, 1), 5, 3), ((0, 1), 8, 5)])
def test_a_strip_alone_has_the_distance_of_its_patches(normal, lines, d_circ):
    window = Window(Heading(ds.Word.parse("NE3S3E3N"), 3, normal), lines)
    assert (window.k, window.lightest_seen(50_000)) == (18, d_circ)


def test_mending_removes_the_logical_qubits_of_the_corners():
    cut = Cut(ds.Word.parse("NE3S3E3N"), 3, ((1, 2), (1, -2)))
    whole = Sketch(cut.word, 3, next(cut.strips((16, 24))))
    code = ds.Patch(cut.word, whole.strips, 3, mended(whole, 18).trim)
    assert (whole.k, whole.has_distance_3, code.logicals("X").shape[0]) == (20, False, 18)
    assert ds.code_distance(code, max_weight=2).lower >= 3


def test_a_search_by_rectangle_keeps_its_own_front(tmp_path):
    space = {"word": "NESEN", "max_qubits": 160, "max_slope": 1, "by_rectangle": True, "jobs": 1}
    ds.search_patches(path := tmp_path / "a.json", **space)
    (search,) = (catalog := ds.Catalog.load(path)).planar_searches
    points = [(-np.prod(np.ptp(one.code().routes.sites, axis=0) + 1), one.k, one.d_circ.lower) for one in catalog]
    assert (search.space.by_rectangle, search.complete, len(points) > 1) == (True, True, True)
    assert min(points)[0] >= -160
    assert not any(a != b and (np.array(a) >= b).all() for a in points for b in points)
