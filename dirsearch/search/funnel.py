"""A search for codes too heavy to prove one by one: screen by witnesses, rank by sampling, and prove the finalists.

Each stage works from what the catalogue holds, so the same command goes on after a stop.
"""

from pathlib import Path
from typing import Any

from dirsearch.base.limits import require_seconds
from dirsearch.base.storage import exclusive
from dirsearch.base.workers import worker_pool
from dirsearch.catalog.catalog import Catalog
from dirsearch.catalog.findings import METRICS, Findings, Records
from dirsearch.catalog.fronts import rate_front
from dirsearch.catalog.rates import FUNNEL_P, Setting
from dirsearch.catalog.space import Space
from dirsearch.circuits.noise import scaled_noise
from dirsearch.distance.control import Progress
from dirsearch.geometry.coupling import CONNECTIVITIES
from dirsearch.search.solving import solve_record
from dirsearch.search.sweep import fronts_in, search_codes
from dirsearch.simulate.dispatch import require_limits
from dirsearch.simulate.ranking import rank_codes

_CHEAP_PROOFS = {"max_distance": 8, "max_circuit_distance": 6}  # Every survivor pays for these; only finalists go on.
_MOST_SHOTS = 1_000_000


def search_funnel(
    path: str | Path,
    *,
    p: float = FUNNEL_P,
    max_errors: int = 60,
    sampling_limit: float | None = None,
    proof_limit: float | None = 300,
    runners_up: int = 2,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
    **space: Any,
) -> Catalog:
    """Search tori that are too many to prove: screen them by witnesses, sample those that are left, and prove the best.

    Args:
        path: The catalogue. It is made if there is none.
        p: The physical error rate at which to sample.
        max_errors: A code's sampling stops at so many failures.
        sampling_limit: In seconds, for all the sampling.
        proof_limit: In seconds, for each distance. A proof that takes longer leaves a bracket.
        runners_up: A code passes a stage unless more than so many others beat it.
        jobs: The cores to use. By default, all.
        scheduler: The address of a Dask cluster to run on.
        progress: Called with a text, and the fraction that is done or None.
        **space: What to search, as for `search_codes`.

    Examples:
        >>> import dirsearch as ds
        >>> found = ds.search_funnel("mine.json", word="NE3N", max_n=18, min_k=4, max_errors=4, jobs=1)
        >>> {record.k for record in found}
        {4}
    """
    scaled_noise((setting := Setting(p)).noise, p)
    require_limits(_MOST_SHOTS, max_errors, sampling_limit)
    require_seconds(proof_limit)
    space |= {name: cap for name, cap in _CHEAP_PROOFS.items() if space.get(name) is None}
    space |= {"circuit": True, "screened": True, "runners_up": runners_up}
    show = progress or (lambda text, fraction: None)
    workers: dict[str, Any] = {"jobs": jobs, "scheduler": scheduler, "progress": show}
    survivors = fronts_in(search_codes(path, **workers, **space), Space(**space))
    grids = [group for grid in CONNECTIVITIES if (group := [one for one in survivors if one.connectivity == grid])]
    finalists: list[Findings] = []
    for group in grids:
        seconds = sampling_limit and sampling_limit * len(group) / len(survivors)
        limits: dict[str, Any] = {"max_errors": max_errors, "max_shots": _MOST_SHOTS, "time_limit": seconds}
        finalists += _finalists(rank_codes(group, path, setting, **limits, **workers), setting, runners_up)
    unproved = [one for one in finalists if not all(getattr(one, metric).exact for metric in METRICS)]
    with exclusive(Path(path)), worker_pool(jobs, scheduler) as run:
        catalog = Catalog.load(path)
        for count, record in enumerate(run(_prove, ((one, proof_limit) for one in unproved)), 1):
            catalog.add(record)
            catalog.save(path)
            show(f"{count:,} of {len(unproved):,} finalists solved", count / len(unproved))
    return catalog


def _finalists(ranked: Records, setting: Setting, runners_up: int) -> list[Findings]:
    """The front of the reported rates, and that of all shots: a time limit can leave a leader only a few fresh ones."""
    names = {one.id for pooled in (False, True) for one in rate_front(ranked, setting, runners_up, pooled=pooled)}
    return [one for one in ranked if one.id in names]


def _prove(record: Findings, seconds: float | None) -> Findings:
    return solve_record(record.code(), circuit=True, time_limit=seconds, jobs=1)
