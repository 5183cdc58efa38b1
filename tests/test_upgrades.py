"""Files of earlier releases open whole, and nothing of an old release's search or kernels is trusted."""

import json
import shutil
from importlib import import_module
from pathlib import Path

import pytest

import dirsearch
from dirsearch import Catalog, circuit_distance, family_code, read_points, verify_record
from dirsearch.base import jit
from dirsearch.distance import checkpoint, prover
from dirsearch.distance.rules import Rules
from dirsearch.estimate.state import StateFile
from tests.moved import MOVED

RELEASED = Path(__file__).parent / "released"


def test_the_released_catalogue(tmp_path):
    catalog = Catalog.load(RELEASED / "catalog.json")
    assert [verify_record(record, prove=True) for record in catalog] == [[]] * 7
    catalog.save(tmp_path / "new.json")
    old, new = (json.loads(path.read_text()) for path in (RELEASED / "catalog.json", tmp_path / "new.json"))
    for section in ("searches", "codes"):
        assert all(a.items() <= b.items() for a, b in zip(old[section], new[section], strict=True))


def test_the_catalogue_of_version_2(tmp_path):
    catalog = Catalog.load(source := RELEASED / "0.2.0" / "catalog.json")
    assert {
        fault for record in (*catalog, *catalog.comparisons) for fault in verify_record(record, prove=True)
    } == set()
    catalog.save(tmp_path / "new.json")
    new = (tmp_path / "new.json").read_text().replace('"engine":"unrecorded","revision":"unrecorded",', "")
    assert json.loads(new) == json.loads(source.read_text()) | {"version": 3}


@pytest.mark.parametrize("folder", [".", "0.2.0", "0.3.0"])
def test_the_released_checkpoint(tmp_path, folder):
    path = shutil.copy(RELEASED / folder / "checkpoint.json", tmp_path)
    assert str(circuit_distance(family_code("N2E3N2", "rotated", 12), checkpoint=path, max_weight=10)) == "11..12"


@pytest.mark.parametrize(("folder", "counts"), [(".", [(200, 12), (200, 26)]), ("0.2.0", [(2_000, 140), (2_000, 71)])])
def test_the_released_samples(folder, counts):
    assert [(point.shots, point.errors) for point in read_points(RELEASED / folder / "samples.csv")] == counts


@pytest.mark.parametrize("is_the_same_search", [True, False])
def test_finished_batches_serve_only_the_search_that_wrote_them(tmp_path, monkeypatch, is_the_same_search):
    """The checkpoint falsely says that weight 5 is exhausted, so the answer shows whether it was believed."""
    code, path, real_run = family_code("NE3N", "filler"), tmp_path / "proof.json", prover.Prover._run
    rules = Rules(witnesses=False, parity=False, leaps=False, brouwer_zimmermann=False, fold=False, eager=True)
    options = {"checkpoint": path, "jobs": 1, "rules": rules}

    def stop_at_five(self, level, *limits, **options):
        if self.lower == 5:
            self.state.fingerprint = prover.fingerprint(level)
            self.state.finished = [[batch, 1] for batch in range(level.batches)]
            raise KeyboardInterrupt
        return real_run(self, level, *limits, **options)

    with monkeypatch.context() as patch:
        patch.setattr(prover.Prover, "_run", stop_at_five)
        assert circuit_distance(code, **options).lower == 5
    if not is_the_same_search:
        monkeypatch.setattr(prover, "build_of", lambda module: "another release")
    if is_the_same_search:
        assert circuit_distance(code, max_weight=5, **options).lower == 6
    else:
        assert str(circuit_distance(code, **options)) == "5"
    assert json.loads(path.read_text())["version"] == checkpoint.FORMAT_VERSION


def test_cached_kernels_are_named_after_the_release_and_all_their_source(monkeypatch):
    from dirsearch.distance.cluster import kernel

    digest, source = jit.source_digest.__wrapped__, jit._source
    current = digest(kernel.__name__)
    assert current in kernel.search._cache._impl.filename_base
    monkeypatch.setattr(jit, "_source", lambda name: source(name) + "#" * name.endswith("parity.columns"))
    assert digest(kernel.__name__) != current
    monkeypatch.setattr(jit, "_source", source)
    monkeypatch.setattr(jit, "__version__", "9")
    assert digest(kernel.__name__) != current


@pytest.mark.parametrize("old", MOVED)
def test_released_module_paths(old):
    assert import_module(old) is import_module(MOVED[old])
    if old.count(".") == 1:
        assert dirsearch.__getattr__(old.removeprefix("dirsearch.")) is import_module(old)


@pytest.mark.parametrize("change", [('"k":4', '"k":6'), ('"lower":3,"upper":3,"exact":true,"witness":[0,1,9]', None)])
def test_merge_names_the_damaged_file(cli, tmp_path, change):
    text = (RELEASED / "catalog.json").read_text()
    (tmp_path / "good.json").write_text(text)
    false_bound = '"lower":4,"upper":null,"exact":false,"witness":null'
    (tmp_path / "bad.json").write_text(text.replace(change[0], change[1] or false_bound, 1))
    for first, second in (("good", "bad"), ("bad", "good")):
        outcome = cli(
            "catalog merge", tmp_path / f"{first}.json", tmp_path / f"{second}.json", "-o", tmp_path / "c.json"
        )
        assert (outcome.status, "bad.json" in outcome.err, "good.json" in outcome.err) == (2, True, False)


def test_the_files_of_release_0_3_0(tmp_path):
    folder = RELEASED / "0.3.0"
    Catalog.load(folder / "catalog.json").save(tmp_path / "new.json")
    assert json.loads((tmp_path / "new.json").read_text()) == json.loads((folder / "catalog.json").read_text())
    assert [(point.shots, point.errors) for point in read_points(folder / "samples.csv")] == [(2_000, 55), (2_000, 167)]
    repeats = StateFile(folder / "estimates.json")
    assert [len(repeats.get(key).finished()) for key in repeats.runs] == [4]
