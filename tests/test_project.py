"""The tree as a whole: its layers, its docstrings and its exported models."""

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


@pytest.mark.parametrize("name", dirsearch.__all__)
def test_a_public_name_describes_its_parameters_and_has_an_example(name):
    public = getattr(dirsearch, name)
    described = re.findall(r"(?m)^    \*{0,2}(\w+): ", text := inspect.getdoc(public))
    assert described == ([] if public is dirsearch.InputError else list(inspect.signature(public).parameters))
    assert f"ds.{name}" in text.partition("Examples:")[2]


def test_an_lp_file_solves_to_the_distance():
    command = [executable(), ROOT / "models" / "NE3N_36_4_4_d.lp", "-solve"]
    log = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    assert "Optimal solution found" in log
    assert float(re.search(r"Objective value:\s+(\S+)", log)[1]) == 4


@pytest.mark.parametrize(("name", "d_circ"), [("NE3N_36_4_4", 4), ("NE3N_72_4_6", 5), ("N2E3N2_48_12_4", 4)])
def test_the_error_models(name, d_circ):
    assert str(dirsearch.circuit_distance(dirsearch.read_file(ROOT / "models" / f"{name}.dem"))) == str(d_circ)
