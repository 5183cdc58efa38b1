"""The tree as a whole: its layers, its README's commands and its exported models."""

import ast
import inspect
import re
import subprocess
from pathlib import Path

import pytest

import dirsearch
from dirsearch.distance.integer.cbc import executable
from tests.moved import MOVED

ROOT = Path(__file__).parents[1]
LAYERS = ["version", "base", "parity", "decode", "distance", "geometry", "codes", "circuits", "analysis", "formats"]
LAYERS += ["chips", "logic", "certify", "catalog", "reports", "simulate", "estimate", "search", "plots", "cli"]
LAYERS += ["__main__", "__init__"]


def test_imports_run_one_way():
    upward = set()
    for path in (ROOT / "dirsearch").rglob("*.py"):
        if ".".join(path.relative_to(ROOT).with_suffix("").parts) in MOVED:
            continue
        layer = path.relative_to(ROOT).parts[1].removesuffix(".py")
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.ImportFrom) and node.module.startswith("dirsearch"):
                imported = [*node.module.split("."), node.names[0].name][1]
                if LAYERS.index(imported) > LAYERS.index(layer):
                    upward.add((path.name, imported))
    assert upward == set()


def test_every_public_name_exists_and_is_documented():
    manual = (ROOT / "docs" / "python.md").read_text()
    assert [name for name in dirsearch.__all__ if not getattr(dirsearch, name).__doc__ or name not in manual] == []


@pytest.mark.parametrize("name", dirsearch.__all__)
def test_a_public_name_describes_its_parameters_and_has_an_example(name):
    public = getattr(dirsearch, name)
    described = re.findall(r"(?m)^    \*{0,2}(\w+): ", text := inspect.getdoc(public))
    assert described == ([] if public is dirsearch.InputError else list(inspect.signature(public).parameters))
    assert f"ds.{name}" in text.partition("Examples:")[2]


def test_the_commands_in_the_readme(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    commands = re.findall(r"(?m)^dirsearch ([^#\n]+)", (ROOT / "README.md").read_text())
    assert len(commands) > 4
    assert [command for command in commands if cli(command).status] == []


def test_an_lp_file_solves_to_the_distance():
    command = [executable(), ROOT / "models" / "NE3N_36_4_4_d.lp", "-solve"]
    log = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    assert "Optimal solution found" in log
    assert float(re.search(r"Objective value:\s+(\S+)", log)[1]) == 4


@pytest.mark.parametrize(("name", "d_circ"), [("NE3N_36_4_4", 4), ("NE3N_72_4_6", 5), ("N2E3N2_48_12_4", 4)])
def test_the_error_models(name, d_circ):
    assert str(dirsearch.circuit_distance(dirsearch.read_file(ROOT / "models" / f"{name}.dem"))) == str(d_circ)


def test_the_rates_in_the_readme_are_the_catalogues():
    catalog = dirsearch.Catalog.shipped("rates", "planar")
    rows = re.findall(r"(?m)^\| `([^`\n]+)`.*\| ([^|]+) \| ([^|]+) \|$", (ROOT / "README.md").read_text())
    assert len(rows) > 4
    assert rows == [(name, str(rate := catalog[name].rate()), rate.evidence) for name, _, _ in rows]


def test_the_counts_in_the_results_are_the_catalogues():
    catalog, page = dirsearch.Catalog.shipped("rates", "planar"), (ROOT / "docs" / "results.md").read_text()
    rows = re.findall(r"(?m)^\|[^`\n]*`([^`\n]+:[^`\n]+)`.*\| ([\d,]+ / [\d,]+) \|", page)
    rates = [catalog[name].rate() for name, _ in rows]
    assert len(rows) > 4
    assert [counts for _, counts in rows] == [f"{rate.failures:,} / {rate.shots:,}" for rate in rates]


def test_so_are_those_of_the_full_experiment():
    catalog, page = dirsearch.Catalog.shipped("rates", "planar"), (ROOT / "docs" / "results.md").read_text()
    rows = re.findall(r"(?m)^\| `([^`\n]+)` \| ([^|]+) \| (\d+/\d+) \|$", page)
    assert len(rows) > 4
    assert rows == [(name, str(rate := catalog[name].full_rate()), rate.evidence) for name, _, _ in rows]


def test_no_page_quotes_an_estimate():
    assert [
        page.name for page in (ROOT / "README.md", *ROOT.glob("docs/*.md")) if re.search(r"~\d", page.read_text())
    ] == []


def test_so_are_the_counts_at_higher_noise():
    catalog = dirsearch.Catalog.shipped("rates")
    rivals = catalog["NE3S3E3N:3:124,17,3"], catalog["bicycle:12"]
    rates = [record.rate(dirsearch.Setting(p)) for p in (0.0015, 0.002) for record in rivals]
    stated = re.findall(r"from ([\d,]+ / \d[\d,]*\d)", (ROOT / "docs" / "results.md").read_text())
    assert stated == [f"{rate.failures:,} / {rate.shots:,}" for rate in rates]


def test_every_link_of_the_manual_leads_somewhere():
    def anchors(page):
        titles = re.findall(r"(?m)^#+ (.*)", page.read_text())
        return {re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-") for title in titles}

    broken = []
    for page in [ROOT / "README.md", ROOT / "models" / "README.md", *ROOT.glob("docs/**/*.md")]:
        for path, anchor in re.findall(r"\]\((?!http)([^)#\s]*)#?([^)\s]*)\)", page.read_text()):
            target = page.parent / path if path else page
            if not target.exists() or (anchor and anchor not in anchors(target)):
                broken.append((page.name, path, anchor))
    assert broken == []
