"""Which codes are worth running on a budget of qubits, by their measured rates."""

import math
from collections.abc import Iterable
from typing import Any, NamedTuple

from dirsearch.base.display import Table
from dirsearch.base.limits import require_between
from dirsearch.catalog.catalog import Catalog
from dirsearch.catalog.findings import Findings
from dirsearch.catalog.rates import MeasuredRate, Setting
from dirsearch.geometry.coupling import require_connectivity

_MOST_QUBITS = 10**9


class Choice(NamedTuple):
    """So many `copies` of a code fit the budget.

    As many logical qubits of surface code fit at `surface_d`, if that is 3 or more. `surface` is the largest with a
    measured rate that fits, which may be smaller.
    """

    record: Findings
    rate: MeasuredRate
    copies: int
    surface_d: int | None
    surface: Findings | None

    @property
    def logical_qubits(self) -> int:
        return int(self.copies * self.record.k)

    @property
    def export_command(self) -> str:
        """It writes the X memory of the experiment that was measured."""
        p, noise, rounds, _ = self.rate.setting
        return (
            f"dirsearch export {self.record.id} --gates iswap --noise {noise} -p {p:g} --rounds {rounds} -o memory.stim"
        )

    def to_json(self) -> dict[str, Any]:
        rate = self.surface and self.surface.rate(self.rate.setting)
        measured = self.surface.description() | rate.to_json() if self.surface and rate else None
        surface = self.surface_d and {"d": self.surface_d, "measured": measured}
        fit = {"copies": self.copies, "logical_qubits": self.logical_qubits, "rate": self.rate.to_json()}
        return self.record.to_json() | fit | {"surface_code": surface, "export": self.export_command}

    def cells(self) -> dict[str, object]:
        record, rate = self.record, self.rate
        code = {"id": record.id, "grid": record.connectivity, "qubits": record.qubits, "k": record.k}
        fit = {"d_circ": record.d_circ or "-", "copies": self.copies, "logical qubits": self.logical_qubits}
        counts = {"rate (95%)": rate, "failures/shots": f"{rate.failures}/{rate.shots}"}
        return code | fit | counts | {"as many surface codes": self._surface_text()}

    def _surface_text(self) -> str:
        if self.surface_d is None:
            return "none of d = 3 fits"
        if self.surface is None or (rate := self.surface.rate(self.rate.setting)) is None:
            return f"d = {self.surface_d}: not measured"
        measured = math.isqrt(self.surface.n)
        stand_in = "" if measured == self.surface_d else f"d = {self.surface_d} fits; "
        return f"{stand_in}d = {measured}: {rate}, {rate.failures}/{rate.shots}"


class Choices(list[Choice]):
    """A list that Jupyter shows as a table."""

    def table(self) -> Table:
        rows = [choice.cells() for choice in self]
        return Table(list(rows[0]) if rows else ["id"], [list(row.values()) for row in rows])

    def _repr_html_(self) -> str:
        return self.table()._repr_html_()


def recommend(
    qubits: int,
    *,
    connectivity: str = "square",
    planar: bool = False,
    limit: int = 5,
    catalog: Catalog | None = None,
    setting: Setting | None = None,
) -> Choices:
    """The codes that fail less often than any that gives as many logical qubits, lowest rate first.

    A square grid can run hexagonal codes too. At most `limit` are kept, spread over the range of rates.
    `catalog` defaults to the shipped ones, and `setting` to the standard experiment.
    """
    require_between("the number of qubits", qubits, 1, _MOST_QUBITS)
    require_between("the limit", limit, 1, _MOST_QUBITS)
    require_connectivity(connectivity)
    shipped = Catalog.shipped("rates", *["planar"] * (planar and catalog is None))
    known = Catalog([*shipped.comparisons, *(shipped if catalog is None else [*catalog, *catalog.comparisons])])
    surfaces = [record for record in known.comparisons if record.family == "planar" and record.rate(setting)]
    fitting = known.select(
        planar=planar, qubits=(None, qubits), connectivity=None if connectivity == "square" else "hex"
    )
    choices = [_choice(record, rate, qubits, surfaces) for record in fitting if (rate := record.rate(setting))]
    front = Choices()
    for choice in sorted(choices, key=lambda one: (one.rate.ranking, -one.logical_qubits)):
        if not front or choice.logical_qubits > front[-1].logical_qubits:
            front.append(choice)
    return _thinned(front, limit)


def _thinned(front: Choices, limit: int) -> Choices:
    """The ends stay. A code is least missed if the next, with more logical qubits, fails hardly more often."""
    kept = Choices(front)
    while len(kept) > max(limit, 2):
        del kept[min(range(1, len(kept) - 1), key=lambda at: kept[at + 1].rate.ranking / kept[at].rate.ranking)]
    return Choices(kept[:limit])


def _choice(record: Findings, rate: MeasuredRate, qubits: int, surfaces: Iterable[Findings]) -> Choice:
    copies = qubits // record.qubits
    share = qubits // (copies * record.k)
    d = math.isqrt((share + 1) // 2)  # A rotated surface code takes 2 d^2 - 1 qubits.
    surface = max((one for one in surfaces if one.qubits <= share), key=lambda one: one.qubits, default=None)
    return Choice(record, rate, copies, d if d >= 3 else None, surface)
