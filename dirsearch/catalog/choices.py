"""A recommended code, with its rate and the surface code beside it."""

import math
import shlex
from typing import TYPE_CHECKING, Any, NamedTuple

from dirsearch.base.display import Table
from dirsearch.catalog.findings import Findings, Rate
from dirsearch.catalog.rates import RATE_UNIT
from dirsearch.distance.result import Distance

if TYPE_CHECKING:
    from dirsearch.chips.placed import Copies

_FILES = {"X": "memory.stim", "Z": "memory_z.stim"}


class Choice(NamedTuple):
    """So many `copies` of a code fit the budget or, given a `target`, hold the logical qubits that were asked for.

    On a budget or a chip, as many intact surface codes fit at `surface_d`, if that is 3 or more. `surface` is the
    largest with a rate that fits, which may be smaller. Given a target, `surface_d` is the least distance known to
    reach it, and `surface` is that code, or else the largest with a rate.

    On a chip, `placed` has the copies. Unless the choice `is_measured` there, `rate` is that of a perfect chip.
    """

    record: Findings
    rate: Rate
    copies: int
    surface_d: int | None
    surface: Findings | None
    target: float | None = None
    logical: int | None = None
    rerouted: int | None = None  # On a chip: how many of the copies go round what it lacks.
    chip_options: tuple[str, ...] = ()
    placed: "Copies" = ()  # type: ignore[assignment]
    own_d_circ: Distance | None = None
    is_measured: bool = False
    surface_rate: Rate | None = None  # Of the surface codes, if they were measured on the chip.

    @property
    def d_circ(self) -> Distance | None:
        """A rerouted copy has its own, if any."""
        return self.own_d_circ if self.rerouted else self.record.d_circ

    @property
    def has_its_own_rate(self) -> bool:
        return self.is_measured or not (self.rerouted or self._is_calibrated)

    @property
    def _is_calibrated(self) -> bool:
        return bool(self.placed) and self.placed[0].chip.is_calibrated

    @property
    def logical_qubits(self) -> int:
        return int(self.copies * self.record.k)

    @property
    def total_qubits(self) -> int:
        return int(self.copies * self.record.qubits)

    @property
    def surface_qubits(self) -> int | None:
        """What the surface code needs to reach the target."""
        return self.logical * self.surface.qubits if self.logical and self.surface and self.surface_d else None

    @property
    def export_command(self) -> str:
        """It writes the X memory. The rate is the mean of both, which may differ much: see `export_commands`."""
        return self.export_commands[0]

    @property
    def export_commands(self) -> tuple[str, ...]:
        """They write the X and the Z memory of the experiment behind the rate."""
        p, noise, rounds, _ = self.rate.setting
        command = ["dirsearch", "export", self.record.id, *self.chip_options, "--gates", "iswap", "--noise", noise]
        command += ["-p", f"{p:g}", "--rounds", str(rounds)]
        return tuple(shlex.join([*command, "--basis", basis, "-o", name]) for basis, name in _FILES.items())

    def to_json(self) -> dict[str, Any]:
        surface: dict[str, Any] = {"d": self.surface_d, "measured": None}
        if self.surface and (rate := self.surface.best_rate(self.rate.setting)):
            figures = rate.to_json()
            surface["estimated" if figures.get("estimate") else "measured"] = self.surface.description() | figures
        fit: dict[str, Any] = {
            "copies": self.copies,
            "logical_qubits": self.logical_qubits,
            "total_qubits": self.total_qubits,
        }
        if self.rerouted is not None:
            fit |= {"rerouted": self.rerouted, "detours": sum(len(copy.detours) for copy in self.placed)}
            fit |= {"rate_is_its_own": self.has_its_own_rate, "d_circ": self.d_circ and self.d_circ.to_json()}
            surface["on_the_chip"] = self.surface_rate and self.surface_rate.to_json()
        if self.target is not None:
            surface["total_qubits"] = self.surface_qubits
        beside = surface if self.surface_d or self.target else None
        extra = {"rate": self.rate.to_json(), "rate_unit": RATE_UNIT, "surface_code": beside}
        commands = dict(zip(("export", "export_z"), self.export_commands, strict=True))
        return self.record.to_json() | fit | extra | commands

    def cells(self) -> dict[str, object]:
        record, rate = self.record, self.rate
        code = {"id": record.id, "grid": record.connectivity, "qubits": record.qubits, "k": record.k}
        copies = f"{self.copies}" + f" ({self.rerouted} rerouted)" * bool(self.rerouted)
        row = code | {"d_circ": self.d_circ or "-", "copies": copies, "logical qubits": self.logical_qubits}
        shown = rate if self.has_its_own_rate else f"on a perfect chip, {rate}"
        figures = {f"rate {RATE_UNIT} (95%)": shown, "failures/shots": rate.evidence}
        if self.target is None:
            return row | figures | {"surface codes for these logical qubits": self._surface_that_fits()}
        margin = "reached" if rate.interval[1] <= self.target else "within the interval"
        margin = "missed" if rate.interval[0] > self.target else margin if self.has_its_own_rate else "not measured"
        return row | {"total qubits": self.total_qubits} | figures | {"target": margin}

    def _surface_that_fits(self) -> str:
        if self.surface_d is None:
            return "none of d = 3 fits"
        if self.surface_rate:
            return f"d = {self.surface_d}: {self.surface_rate}, {self.surface_rate.evidence}"
        if self.surface is None or (rate := self.surface.best_rate(self.rate.setting)) is None:
            return f"d = {self.surface_d}: not measured"
        measured = math.isqrt(self.surface.n)
        stand_in = "" if measured == self.surface_d else f"d = {self.surface_d} fits; "
        return f"{stand_in}d = {measured}: {'on a perfect chip, ' * self._is_calibrated}{rate}, {rate.evidence}"


class Choices(list[Choice]):
    """A list that Jupyter shows as a table. `remarks` give the surface code's need, and what came closest."""

    remarks: tuple[str, ...] = ()

    def table(self) -> Table:
        rows = [choice.cells() for choice in self]
        return Table(list(rows[0]) if rows else ["id"], [list(row.values()) for row in rows])

    def _repr_html_(self) -> str:
        return self.table()._repr_html_()
