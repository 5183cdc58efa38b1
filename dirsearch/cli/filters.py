"""The options by which `catalog list` and `catalog rank` choose codes."""

import inspect
from collections.abc import Callable, Iterable
from dataclasses import dataclass, fields
from functools import wraps
from typing import Annotated, Any

import typer

from dirsearch.catalog.findings import Findings, Records
from dirsearch.catalog.query import SORT_KEYS, select
from dirsearch.cli import options


def _range(meaning: str, *names: str) -> Any:
    return typer.Option(*names, metavar="RANGE", help=meaning)


@dataclass
class Filters:
    word: options.OneWord = None
    layout: Annotated[int | None, typer.Option(metavar="1|2|3", help="Only this layout.")] = None
    connectivity: Annotated[str | None, typer.Option(metavar="hex|square", help="Only this grid.")] = None
    planar: Annotated[bool, typer.Option("--patches", "--planar", help="List patches, not tori.")] = False
    weight: Annotated[str | None, _range("Stabiliser weight: 6, 5..7, 6.. or ..7.", "--weight")] = None
    n: Annotated[str | None, _range("Data qubits.", "--n", "-n")] = None
    k: Annotated[str | None, _range("Logical qubits.", "--k", "-k")] = None
    d: Annotated[str | None, _range("Distance. A bracket must lie wholly in the range.", "--d", "-d")] = None
    d_circ: Annotated[str | None, _range("Circuit distance, likewise.", "--d-circ")] = None
    qubits: Annotated[str | None, _range("All the qubits of the chip.", "--qubits")] = None
    max_weight: Annotated[int | None, typer.Option(metavar="W", help="Short for --weight ..W.")] = None
    max_n: Annotated[int | None, typer.Option(metavar="N", help="Short for --n ..N.")] = None
    min_k: Annotated[int | None, typer.Option(metavar="K", help="Short for --k K..")] = None
    min_d: Annotated[int | None, typer.Option(metavar="D", help="Short for --d D..")] = None
    min_d_circ: Annotated[int | None, typer.Option(metavar="D", help="Short for --d-circ D..")] = None
    front: Annotated[
        str | None, typer.Option(metavar="rate|d|d_circ", help="Only the codes that no other of these beats.")
    ] = None
    sort: Annotated[str | None, typer.Option(metavar="KEY,...", help=f"Best first: {', '.join(SORT_KEYS)}, rate.")] = (
        None
    )
    limit: Annotated[int | None, typer.Option(metavar="N", help="Take only the first N.")] = None

    @property
    def use_rates(self) -> bool:
        return "rate" in f"{self.front},{self.sort}".lower().split(",")

    def apply(self, records: Iterable[Findings], p: float) -> Records:
        plain = {name: getattr(self, name) for name in ("word", "layout", "planar", "weight", "n", "k", "d", "d_circ")}
        grid = self.connectivity and self.connectivity.lower()
        records = select(records, connectivity=grid, qubits=self.qubits, **plain)
        bounds: dict[str, Any] = {"weight": (None, self.max_weight), "n": (None, self.max_n), "k": (self.min_k, None)}
        bounds |= {"d": (self.min_d, None), "d_circ": (self.min_d_circ, None)}
        given = {name: pair for name, pair in bounds.items() if pair != (None, None)}
        return select(records, **given, front=self.front and self.front.lower(), sort=self.sort, limit=self.limit, p=p)


def with_filters(command: Callable[..., None]) -> Callable[..., None]:
    """Show typer the fields of `Filters` in place of the command's first parameter."""

    @wraps(command)
    def run(**given: Any) -> None:
        command(Filters(**{field.name: given.pop(field.name) for field in fields(Filters)}), **given)

    _, *own = inspect.signature(command).parameters.values()
    parameters = [*own, *inspect.signature(Filters).parameters.values()]
    run.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    run.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return run
