"""`recommend`: the catalogues' advice, tried on the chip if there is one."""

import time
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from dirsearch.base.errors import InputError
from dirsearch.base.limits import require_seconds, worker_count
from dirsearch.catalog import advice
from dirsearch.catalog.catalog import Catalog
from dirsearch.catalog.choices import Choices
from dirsearch.catalog.rates import Setting

if TYPE_CHECKING:
    from dirsearch.chips.chip import Chip

_SECONDS_WITHOUT_SAMPLING = 7  # Proofs get what placing leaves of these, so that the answer comes within ten.
_SHARE_FOR_PROOFS = 0.2


def recommend(
    qubits: int | None = None,
    *,
    connectivity: str = "square",
    planar: bool = False,
    limit: int = 5,
    catalog: Catalog | None = None,
    setting: Setting | None = None,
    logical: int | None = None,
    target: float | None = None,
    chip: "Chip | str | Path | Sequence[str | Path] | None" = None,
    time_limit: float | None = None,
    jobs: int | None = None,
    progress: Callable[[str, float | None], None] = lambda text, fraction: None,
) -> Choices:
    """The few codes that are worth running on a budget of qubits or on a chip, or that reach a target rate.

    A rate is a count where the catalogue has one, or else an estimate.

    Args:
        qubits: All the qubits that you have.
        connectivity: "square" or "hex". A square grid can run hexagonal codes too.
        planar: Choose among patches, which need no long couplers, and not among tori.
        limit: The most codes to return.
        catalog: The codes to choose from. By default, the shipped ones.
        setting: The experiment whose rates count. The default is the standard one.
        logical: The logical qubits that you need.
        target: The highest failure rate that will do, per round and logical qubit.
        chip: A chip, or what `read_chip` takes. Only the patches that fit it are considered.
        time_limit: With a chip, measure the choices on it for so many seconds.
        jobs: The cores to use for that. By default, all.
        progress: Called with a text, and the fraction that is done or None.

    Returns:
        Choices with `record`, `rate`, `d_circ`, `copies`, `placed` and `export_commands`. Each fails less often than
        any code that gives as many logical qubits. The lowest rate is first or, with a target, the fewest qubits.

    Examples:
        >>> import dirsearch as ds
        >>> best = ds.recommend(logical=100, target=1e-6)[0]
        >>> best.logical_qubits >= 100, best.rate.value <= 1e-6
        (True, True)
    """
    require_seconds(time_limit)
    worker_count(jobs)
    if time_limit is not None and chip is None:
        raise InputError("--time-limit measures the choices on a chip, so it needs --chip")
    started = time.monotonic()
    question = {"connectivity": connectivity, "planar": planar, "limit": limit, "catalog": catalog, "setting": setting}
    question |= {"logical": logical, "target": target, "chip": chip, "progress": progress}
    choices = advice.recommend(qubits, **question)  # type: ignore[arg-type]
    if choices and (time_limit is not None or any(choice.rerouted for choice in choices)):
        from dirsearch.simulate.trials import with_own_distances, with_own_rates

        placed = time.monotonic()
        deadline = (
            started + _SECONDS_WITHOUT_SAMPLING if time_limit is None else placed + _SHARE_FOR_PROOFS * time_limit
        )
        with_own_distances(choices, deadline, time_limit is None, jobs, progress)
        if time_limit is not None:
            with_own_rates(choices, choices[0].placed[0].chip, placed + time_limit, jobs, progress)
    return choices
