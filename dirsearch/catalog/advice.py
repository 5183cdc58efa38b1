"""Which codes are worth running on a budget of qubits or on a chip, and which reach a target on the fewest."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cache
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING, Any

from dirsearch.base.errors import InputError
from dirsearch.base.limits import require_between
from dirsearch.catalog.catalog import Catalog
from dirsearch.catalog.choices import Choice as Choice
from dirsearch.catalog.choices import Choices as Choices
from dirsearch.catalog.findings import Findings, Rate, Rated
from dirsearch.catalog.fronts import rate_front
from dirsearch.catalog.rates import RATE_UNIT, STANDARD_P, Setting
from dirsearch.geometry.coupling import require_connectivity

if TYPE_CHECKING:
    from dirsearch.chips.chip import Chip

_MOST_QUBITS = 10**9
_MOST_NEAR_MISSES = 8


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
    progress: Callable[[str, float | None], None] = lambda text, fraction: None,
) -> Choices:
    """`dirsearch.recommend`, by the catalogues alone. On a chip, the choices are placed but not tried."""
    setting, planar = setting or Setting(), planar or chip is not None
    _require_a_question(qubits, logical, target, chip is not None, setting.p)
    require_between("the limit", limit, 1, _MOST_QUBITS)
    require_connectivity(connectivity)
    room = _Room(qubits or _MOST_QUBITS**2) if chip is None else _ChipRoom(chip, connectivity, progress)
    shipped = Catalog.shipped("rates", *["planar"] * (planar and catalog is None))
    known = Catalog([*shipped.comparisons, *(shipped if catalog is None else [*catalog, *catalog.comparisons])])
    surfaces = _rated((record for record in known.comparisons if record.family == "planar"), setting)
    records = known.select(planar=planar, connectivity=None if connectivity == "square" else "hex")
    rated = _rated(records, setting)
    rated.sort(key=lambda pair: (pair[1].ranking, -(room.qubits // pair[0].qubits) * pair[0].k))
    if target is None:
        choices = _thinned(_front(rated, room, logical or 1, surfaces), limit)
    else:
        choices = _smallest(rated, room, logical or 1, target, surfaces, limit)
    choices[:] = map(room.placed, choices)
    if not choices:
        name = "patch" if planar else "torus"
        closest = _closest(name, rated, room, logical or 1, target, setting.p)
        noisier = _reaching_at_higher_p(records, room, logical or 1, target, setting) if target else ()
        choices.remarks = (closest, *noisier, *choices.remarks)
    choices.remarks += tuple(_missing(records, rated, setting))
    return choices


def _require_a_question(
    qubits: int | None, logical: int | None, target: float | None, has_chip: bool, p: float
) -> None:
    for name, value in (("the number of qubits", qubits), ("the number of logical qubits", logical)):
        require_between(name, 1 if value is None else value, 1, _MOST_QUBITS)
    for name, chance in (("p", p), ("the target", target)):
        if chance is not None and not 0 < chance < 1:
            raise InputError(f"{name} is {chance}, but must be a rate between 0 and 1")
    if qubits is not None and has_chip:
        raise InputError("a chip has its own number of qubits, so give either --chip or --qubits")
    if qubits is None and not has_chip and target is None:
        raise InputError("give --qubits or --chip, or --logical with --target")


def _rated(records: Iterable[Findings], setting: Setting) -> Rated:
    return [(record, rate) for record in records if (rate := record.best_rate(setting)) is not None]


def _missing(records: Iterable[Findings], rated: Rated, setting: Setting) -> Iterator[str]:
    """The best codes of the standard experiment that could not be considered."""
    known = {record.id for record, _ in rated}
    if names := [record.id for record in reversed(rate_front(records)) if record.id not in known] if rated else []:
        others = f", nor have {len(names) - 1} more" * (len(names) > 1)
        yield f"Of the best codes at p = {STANDARD_P:g}, {names[0]} has no rate at p = {setting.p:g}{others}."


class _Room:
    """A budget of qubits."""

    def __init__(self, qubits: int) -> None:
        self.qubits = qubits

    def copies(self, record: Findings, wanted: int) -> int:
        """How many fit. If they are fewer than are `wanted`, the answer may be 0."""
        return int(self.qubits // record.qubits)

    def holds_surface_codes(self, d: int, count: int) -> bool:
        return count * (2 * d * d - 1) <= self.qubits

    def placed(self, choice: Choice) -> Choice:
        return choice

    def nearest(self, records: list[Findings]) -> str:
        smallest = min(records, key=lambda record: record.qubits)
        return f"The smallest, {smallest.id}, takes {smallest.qubits:,}."


class _ChipRoom(_Room):
    def __init__(
        self,
        chip: "Chip | str | Path | Sequence[str | Path]",
        connectivity: str,
        progress: Callable[[str, float | None], None],
    ) -> None:
        from dirsearch.chips.chip import Chip
        from dirsearch.chips.choosing import most_places
        from dirsearch.chips.placing import Fitting
        from dirsearch.chips.reading import read_chip
        from dirsearch.chips.surface import surface_copies

        self.chip = real = chip if isinstance(chip, Chip) else read_chip(chip, connectivity)
        names = real.sources or ("CHIP",)
        self.options = (
            *(word for name in names for word in ("--chip", name)),
            *("--connectivity", "hex") * (connectivity == "hex"),
        )
        self.options += ("--scale", f"{real.scale:g}") * (real.scale != 1)
        super().__init__(len(real))
        self.fitting = cache(lambda record: Fitting(record.cutout(), real))
        self.placements = cache(lambda record: most_places(self.fitting(record)))
        self.surface_copies, self.progress = cache(lambda d: surface_copies(d, real)), progress

    def holds_surface_codes(self, d: int, count: int) -> bool:
        return super().holds_surface_codes(d, count) and self.surface_copies(d) >= count

    def copies(self, record: Findings, wanted: int) -> int:
        self.progress(f"placing {record.id}", None)
        may_fit = super().copies(record, wanted) >= wanted and self.fitting(record).likely_copies() >= wanted
        return len(self.placements(record)) if may_fit else 0

    def placed(self, choice: Choice) -> Choice:
        from dirsearch.chips.choosing import best_places
        from dirsearch.chips.placed import Copies, PlacedPatch

        self.progress(f"placing {choice.record.id}", None)
        patch: Any = choice.record.code()
        places = best_places(self.fitting(choice.record), choice.copies, packed=self.placements(choice.record))
        copies = Copies(PlacedPatch(patch, placing) for placing in places)
        # Where the copies differ, the commands write them all.
        differ = self.chip.is_calibrated or any(copy.detours for copy in copies)
        options = self.options + ("--copies", str(len(copies))) * (differ and len(copies) > 1)
        return choice._replace(rerouted=sum(copy.is_rerouted for copy in copies), chip_options=options, placed=copies)

    def nearest(self, records: list[Findings]) -> str:
        small = sorted(records, key=lambda record: record.qubits)[:_MOST_NEAR_MISSES]
        best = min(small, key=lambda record: self.fitting(record).shortfall())
        return f"The closest is {best.id}, of {best.qubits:,} qubits: {self.fitting(best).shortfall()}."


def _front(rated: Rated, room: _Room, logical: int, surfaces: Rated) -> Choices:
    front = Choices()
    for record, rate in rated:
        wanted = -(-(front[-1].logical_qubits + 1 if front else logical) // record.k)
        if (copies := room.copies(record, wanted)) >= wanted:
            d = math.isqrt((room.qubits // (count := copies * record.k) + 1) // 2)  # Each takes 2 d^2 - 1 qubits.
            while d >= 3 and not room.holds_surface_codes(d, count):
                d -= 1
            fitting = (
                one for one, _ in surfaces if one.n <= d * d and room.holds_surface_codes(math.isqrt(one.n), count)
            )
            surface = max(fitting, key=lambda one: one.n, default=None)
            front.append(Choice(record, rate, copies, d if d >= 3 else None, surface))
    return front


def _thinned(front: Choices, limit: int) -> Choices:
    """The ends stay. A code is least missed if the next, with more logical qubits, fails hardly more often."""
    kept = Choices(front)
    while len(kept) > max(limit, 2):
        del kept[min(range(1, len(kept) - 1), key=lambda at: kept[at + 1].rate.ranking / kept[at].rate.ranking)]
    return Choices(kept[:limit])


def _reaching(rated: Rated, room: _Room, logical: int, target: float) -> Iterator[tuple[Findings, Rate, int]]:
    """Those that reach the target and fit, with their numbers of copies, fewest qubits first."""
    for record, rate in sorted(rated, key=lambda pair: -(-logical // pair[0].k) * pair[0].qubits):
        copies = -(-logical // record.k)
        if rate.ranking <= target and room.copies(record, copies) >= copies:
            yield record, rate, copies


def _smallest(rated: Rated, room: _Room, logical: int, target: float, surfaces: Rated, limit: int) -> Choices:
    choices, good = Choices(), [pair for pair in surfaces if pair[1].ranking <= target]
    surface, figure = good[0] if good else surfaces[-1] if surfaces else (None, None)
    d = math.isqrt(surface.n) if surface else 0
    for record, rate, copies in islice(_reaching(rated, room, logical, target), limit):
        beside = d if good else None, surface, target, logical
        choices.append(Choice(record, rate, copies, *beside))
    if surface and figure:
        need = f"{logical * surface.qubits:,} qubits"
        need = f"{need}, at d = {d}" if good else f"over {need}: d = {d}, the largest with a rate, falls short"
        choices.remarks = (f"The surface code needs {need}, with {figure} {RATE_UNIT}; {figure.evidence}.",)
        if good and not room.holds_surface_codes(d, logical):
            choices.remarks += ("There is no room for that.",)
    return choices


def _reaching_at_higher_p(
    records: Iterable[Findings], room: _Room, logical: int, target: float, setting: Setting
) -> tuple[str, ...]:
    """The best codes' estimates can end above p, where their failures grow too rare for the repeats to agree."""
    noisier: Rated = []
    for record in records:
        higher = sorted(point.p for curve in record.curves for point in curve.points if point.p > setting.p)
        rate = next(filter(None, (record.estimate(setting._replace(p=p)) for p in higher)), None)
        if rate and record.best_rate(setting) is None:
            noisier.append((record, rate))
    for record, figure, copies in _reaching(noisier, room, logical, target):
        reach = f"reaches the target even at p = {figure.setting.p:g}, on {copies * record.qubits:,} qubits"
        return (f"{record.id} has no rate at p = {setting.p:g}, but {reach}: {figure} {RATE_UNIT}; {figure.evidence}.",)
    return ()


def _closest(name: str, rated: Rated, room: _Room, logical: int, target: float | None, p: float) -> str:
    if not rated:
        return f"No {name} of that grid has a rate at p = {p:g}; `estimate --catalog` and `catalog rank` add them."
    for record, rate in rated:
        if room.copies(record, wanted := -(-logical // record.k)) >= wanted:
            closest = f"{record.id}: {rate} {RATE_UNIT}; {rate.evidence}"
            return f"No {name} with a rate at p = {p:g} reaches {target:g}. The closest is {closest}."
    if fitting := _front(rated, room, 1, []):
        most = f"{fitting[-1].logical_qubits:,}, by {fitting[-1].record.id}"
        return f"No {name} gives {logical:,} logical qubits. The most is {most}."
    nearest = room.nearest([record for record, _ in rated])
    return f"No {name} with a rate at p = {p:g} fits these {room.qubits:,} qubits. {nearest}"
