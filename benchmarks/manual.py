"""Writes the manual's tables, from the shipped catalogues and from the tables that the benchmarks keep.

A page marks a table's place by a line `<!-- NAME -->` above it, and a line `<!-- end -->` below.
"""

import math
import re
from collections.abc import Sequence
from functools import cache
from itertools import product
from pathlib import Path

import numpy as np

import dirsearch as ds
from benchmarks.measure import RESULTS, markdown
from dirsearch.catalog.estimates import EstimatedRate, rounded_down
from dirsearch.catalog.rates import is_superseded
from dirsearch.codes.published import TABLE_1, TABLE_1_BASELINES

ROOT = Path(__file__).parents[1]
_PLACE = re.compile(r"(?ms)^<!-- ([\w-]+) -->\n.*?^<!-- end -->$")

TORI = (
    "NE2S2E3S2E2N:3:72,38,2",
    "N2E4NEN3ENE4N2:3:172,27,1",
    "N2E7N2:2:136,53,1",
    "N2E7N2:3:260,191,1",
    "NE3S3E3N:3:248,171,1",
    "N2ESE3SEN2:2:340,153,1",
    "NEN2W3N2EN:3:192,150,2",
    "NE3S3E3N:3:124,17,3",
    "NE2SWSWSE2N:1:90,56,2",
    "NE2SESESE2N:1:136,22,2",
    "N2E3N2:1:36,0,16",
    "NE3N:1:36,0,8",
    "bicycle:12",
)
PATCHES = (
    "NE3S3E3N:3:1,1,1,5:0,1,0,7",
    "NE3S3ES3E3N:2:2,1,7,25:0,1,0,20:trim:4,7,11,14,16,19,30,94,101,106,108-110,114-115,215-216",
    "NE3S3E3N:3:1,1,1,9:0,1,0,10",
    "N2E2S2ES2E2N2:3:1,1,1,9:1,-1,1,29:trim:117,158",
    "NE3S3E3N:3:1,1,1,13:0,1,0,11",
    "N3E5N3:3:1,0,7,31:1,-2,0,22",
    "NE3S3E3N:3:1,1,1,21:0,1,0,20",
    "NE3S3E3N:3:1,1,1,25:0,1,0,27",
    "NENWNWNWNEN:1:2,1,3,15:1,-1,1,23",
    "NENWNW3NWNEN:1:2,-1,3,49:1,1,1,13",
    "NENWNWNWNEN:1:2,1,3,23:1,-1,1,31",
)
_RATE = "Rate (95%)", "Evidence"
_BASELINE_TITLES = "Rotated toric", "Toric, even d", "Toric, odd d", "Surface, even d", "Surface, odd d"


@cache
def shipped() -> ds.Catalog:
    return ds.Catalog.shipped("rates", "planar")


def named(record) -> str:
    return f"`{record.id.replace('planar:', 'surface:')}`"


def rate_cells(rate) -> list[str]:
    if rate is None:
        return ["not measured", ""]
    old = " †" * is_superseded(rate.engine, rate.setting.decoder)
    if isinstance(rate, EstimatedRate):
        return [f"{rate}{old}", f"{rate.repeats} repeats, floor {rounded_down(rate.floor, 1):.0e}"]
    return [f"{rate}{old}", f"{rate.failures:,} of {rate.shots:,} shots"]


def rates(records: Sequence, header: Sequence[str], cells) -> str:
    rows = (
        (named(one), f"[[{one.n},{one.k},{one.d}]]", *cells(one), f"{one.overhead:.3g}", *rate_cells(one.best_rate()))
        for one in records
    )
    return markdown(("Id", "Code", *header, "Qubits / k", *_RATE), rows)


def tori() -> str:
    def cells(record) -> list:
        return [record.connectivity, record.d_circ] if record.kind == "torus" else ["", ""]

    return rates([shipped()[name] for name in TORI], ("Grid", "d_circ"), cells)


@cache
def rectangle(name: str) -> list[int]:
    return (np.ptp(shipped()[name].code().extraction().positions, axis=0) + 1).tolist()


def patches(names: Sequence[str] = PATCHES) -> str:
    def cells(record) -> list:
        return [record.connectivity, record.d_circ, record.qubits, "{}x{}".format(*rectangle(record.id))]

    return rates([shipped()[name] for name in names], ("Grid", "d_circ", "Qubits", "Rectangle"), cells)


def rectangles() -> str:
    (search,) = (one for one in ds.Catalog.shipped("planar").planar_searches if one.space.by_rectangle)
    best = []
    for kind in product(("square", "hex"), (6, 7, 8)):
        own = (name for name in search.kept if (shipped()[name].connectivity, shipped()[name].d_circ.lower) == kind)
        best.append(min(own, key=lambda name: math.prod(rectangle(name)) / shipped()[name].k))
    return patches(best)


def surface_codes() -> str:
    return rates([one for one in shipped().comparisons if one.family == "planar" and one.best_rate()], (), lambda _: ())


def full_experiment() -> str:
    counted = [one for one in (*shipped(), *shipped().comparisons) if getattr(one.full_rate(), "failures", 0)]
    return markdown(("Id", *_RATE), ((named(one), *rate_cells(one.full_rate())) for one in counted))


def higher_noise() -> str:
    rivals = shipped()["NE3S3E3N:3:124,17,3"], shipped()["bicycle:12"]
    return markdown(("Id", *_RATE), ((named(one), *rate_cells(one.rate(ds.Setting(0.002)))) for one in rivals))


def table_1() -> str:
    savings = {
        (one.family, one.baseline): one for one in ds.qubit_savings(ds.read_points(ROOT / "catalogs/table1.csv"))
    }

    def cell(saving) -> str:
        return "{:.0f} ({:.0f} to {:.0f}); {:.0f}".format(
            *(100 * one for one in (*saving.ratio, saving.published.value))
        )

    rows = ((family, *(cell(savings[family, baseline]) for baseline in TABLE_1_BASELINES)) for family in TABLE_1)
    overlaps = sum(bool(one.overlaps) for one in savings.values())
    table = markdown(("Family", *_BASELINE_TITLES), rows)
    return f"{table}\n\n{overlaps} of the {len(savings)} intervals overlap the paper's."


_OF_THE_CATALOGUES = {
    table.__name__.replace("_", "-"): table
    for table in (tori, patches, rectangles, surface_codes, full_experiment, higher_noise, table_1)
}


def current(page: Path) -> str:
    def filled(place: re.Match) -> str:
        name = place[1]
        table = _OF_THE_CATALOGUES[name]() if name in _OF_THE_CATALOGUES else (RESULTS / f"{name}.md").read_text()
        return f"<!-- {name} -->\n{table.strip()}\n<!-- end -->"

    return _PLACE.sub(filled, page.read_text())


if __name__ == "__main__":
    for page in ROOT.glob("docs/**/*.md"):
        page.write_text(current(page))
