"""The shipped estimates against the shipped counts of 20 failures or more. It samples nothing."""

import argparse

from benchmarks.measure import print_markdown
from dirsearch import Catalog


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--below", type=float, default=1e-6, help="take the counts whose rate is lower")
    below, catalog = parser.parse_args().below, Catalog.shipped("rates", "planar")
    counts = [
        (record, rate)
        for record in (*catalog, *catalog.comparisons)
        for rate in record.rates
        if rate.failures >= 20 and rate.value < below
    ]
    rows, overlaps, spans = [], 0, []
    for record, rate in sorted(counts, key=lambda pair: pair[1].value):
        if estimate := record.estimate(rate.setting):
            low, high = estimate.interval
            overlaps += low <= rate.interval[1] and rate.interval[0] <= high
            spans.append(high / low)
            rows.append((f"`{record.id}`", rate.setting.p, rate.evidence, rate, estimate, estimate.repeats))
    print_markdown(("Code", "p", "Failures/shots", "Count", "Estimate", "Repeats"), rows)
    print(f"\n{len(rows)} of {len(counts)} counts have an estimate, and {overlaps} of those overlap it.")
    print(f"{sum(span > 10 for span in spans)} span over a factor of 10; the widest spans {max(spans):.1f}.")


if __name__ == "__main__":
    main()
