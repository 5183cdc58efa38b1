from dataclasses import replace
from pathlib import Path

import pytest

from dirsearch import Catalog, Setting, code_distance, family_code, plot_atlas, plot_front, plot_rates
from dirsearch.catalog.estimates import Curve, CurvePoint
from dirsearch.catalog.rates import Run, own_engine
from dirsearch.plots.code import VIEWS
from dirsearch.plots.files import render
from dirsearch.simulate.statistics import Point

SAMPLES = Path(__file__).parent / "samples.csv"
MARKS = {"svg": b"<svg", "png": b"PNG", "pdf": b"%PDF"}


@pytest.mark.parametrize(("view", "kind"), list(zip(VIEWS, [*MARKS, *MARKS], strict=False)))
@pytest.mark.parametrize("code", ["N2E3N2:1:12,6,8", "NE3N:1:36,0,4"])
def test_views(cli, tmp_path, code, view, kind):
    assert cli(f"draw {code} --view {view} -o", path := tmp_path / f"a.{kind}").status == 0
    assert MARKS[kind] in path.read_bytes()[:300]


def test_atlas_and_rates(cli, tmp_path):
    for index, command in enumerate([["draw --atlas"], ["plot", SAMPLES], ["plot --kind qubits", SAMPLES]]):
        assert cli(*command, "-o", path := tmp_path / f"{index}.svg").status == 0
        assert MARKS["svg"] in path.read_bytes()
    assert "N2E3N2 rotated" in cli("plot --kind table", SAMPLES).out


def test_a_point_without_failures_is_an_arrow_and_names_stay_text():
    figure = plot_rates([Point(r"_$\bad$", "a", 2, 32, 4, 0.001, "exact", "test", 1000, 0)])
    assert not any(len(line.get_xdata()) and line.get_marker() == "o" for line in figure.axes[0].lines)
    assert MARKS["png"] in render(figure, "png")


def test_jupyter_views():
    code = family_code("NE3N", "filler")
    assert MARKS["png"] in code._repr_png_()
    assert "<td>6</td>" in code_distance(code)._repr_html_()
    assert "<td>NE3N:1:18,0,8</td>" in Catalog.load().select(word="NE3N")._repr_html_()


def test_a_line_of_the_atlas_is_the_best_up_to_its_weight():
    paper = Catalog.shipped("paper")
    lines = plot_atlas(paper).axes[3].lines
    expected = [max(one.merit("d_circ") for one in paper.select(weight=(6, weight))) for weight in (8, 7, 6)]
    assert [line.get_ydata()[-1] for line in lines] == expected == [4.5, 4, 3]


def test_the_full_experiment_has_its_own_plot_in_which_an_estimate_is_hollow(cli, tmp_path):
    paper = Catalog.shipped("paper")
    small, large = (replace(paper[name], rates=(), curves=()) for name in ("N2E3N2:1:12,6,8", "NE3N:1:36,0,8"))
    full = Setting(0.003, rounds=12, decoder="dirsearch-correlated")
    curve = Curve(full, own_engine(full.decoder), (0.002, 0.003), 4, (CurvePoint(0.003, 2e-9, 1e-9, 4e-9),))
    counted = small.with_runs([Run(full, "a", False, 1_000, (20, 20)), Run(Setting(0.003), "b", False, 999, (99, 99))])
    Catalog([counted, large.with_curves([curve])]).save(path := tmp_path / "a.json")

    def marks(**options):
        lines = plot_front(Catalog.load(path), 0.003, **options).axes[0].lines
        return {(y, one.get_markerfacecolor()) for one in lines if one.get_marker() in "sh" for y in one.get_ydata()}

    full_marks = marks(full=True)
    assert {y for y, _ in full_marks} == {counted.rate(full).value, 2e-9}
    assert {y for y, colour in full_marks if colour == "white"} == {2e-9}
    assert {y for y, _ in marks()} == {counted.rate(Setting(0.003)).value}
    command = "draw --atlas --view full-rates --catalog", path, "-o", tmp_path / "a.svg"
    assert cli(*command, "-p 0.003").status == 0
    assert "--rounds 12 --decoder dirsearch-correlated" in cli(*command, "-p 0.004").err
