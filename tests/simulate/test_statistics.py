import numpy as np
import pytest
from scipy.stats import binom

from dirsearch.catalog.catalog import shipped_paths
from dirsearch.simulate.statistics import Point, Saving, clopper_pearson, fit_line, qubit_savings, rate_per_round


def synthetic(family, k, sizes, slope, shots=10**7):
    """Counts drawn so that copies holding 12 logical qubits fail at exp(slope sqrt(qubits) - 2) a round."""
    random, copies, rounds = np.random.default_rng(k), 12 / k, 5
    failures = (1 - (1 - np.exp(slope * np.sqrt(copies * size) - 2)) ** (rounds / copies) for size in sizes)
    return [
        Point(
            f"{family}{size}", family, k, size, rounds, 0.001, "exact", "test", shots, random.binomial(shots, failure)
        )
        for size, failure in zip(sizes, failures, strict=True)
    ]


def test_a_known_slope_ratio_is_recovered():
    (saving,) = qubit_savings(
        synthetic("ours", 12, (96, 288, 384), -0.4) + synthetic("rotated-toric", 2, (32, 72, 128), -0.2)
    )
    assert saving.ratio.low < 0.25 < saving.ratio.high
    assert saving.ratio.value == pytest.approx(0.25, rel=0.03)


def test_clopper_pearson_has_its_defining_tails():
    low, high = clopper_pearson(7, 200)
    assert (binom.sf(6, 200, low), binom.cdf(7, 200, high)) == pytest.approx((0.025, 0.025))


def test_rounds_and_copies():
    assert rate_per_round(1 - 0.99**6, rounds=6, copies=2) == pytest.approx(1 - 0.99**2)


def test_no_failure_gives_a_limit_and_no_fit():
    points = synthetic("ours", 12, (96, 9600), -0.4)
    assert points[1].rate().value is None
    assert str(points[1].rate()).startswith("< ")
    assert fit_line(points) is None


def test_the_papers_ratios_stand_beside_ours_at_its_own_p(cli):
    path = shipped_paths()[0].parent / "table1.csv"
    rows = cli("plot", path, "--kind table --json").json()
    assert len(rows) == 30
    assert rows[0]["published"] == {"value": 0.734, "low": 0.573, "high": 0.871}
    for ours, theirs, overlaps in ((row["ratio"], row["published"], row["overlaps"]) for row in rows):
        assert overlaps == (max(ours["low"], theirs["low"]) <= min(ours["high"], theirs["high"]))
    assert Saving("", 0.002, "NE3N rectangular", "rotated-toric", None).published is None
