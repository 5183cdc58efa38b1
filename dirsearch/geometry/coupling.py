"""The couplers that a word's circuit uses, and the hardware grid that they need."""

from typing import TYPE_CHECKING

from dirsearch.base.errors import InputError
from dirsearch.geometry.torus import Torus
from dirsearch.geometry.word import Vector, Word

if TYPE_CHECKING:
    import networkx

CONNECTIVITIES = ("hex", "square")


def require_connectivity(name: str) -> None:
    if name not in CONNECTIVITIES:
        raise InputError(f"unknown connectivity {name!r}; the choices are {', '.join(CONNECTIVITIES)}")


def coupler_directions(word: Word) -> frozenset[Vector]:
    """The directions in which a site with odd x + y is coupled; their number is the coupling graph's degree."""
    # Each layer swaps the two sublattices, so the odd sites hold ancillas only before every other layer.
    return frozenset((-x, -y) if layer % 2 else (x, y) for layer, (x, y) in enumerate(word.steps))


def connectivity(word: Word) -> str:
    """The grid that serves: "square" if a qubit uses all four couplers, else "hex", which any three form."""
    return "square" if len(coupler_directions(word)) == 4 else "hex"


def falls_into_chains(word: Word) -> bool:
    return len(coupler_directions(word)) < 3


def coupling_graph(word: Word, torus: Torus) -> "networkx.Graph":
    """The sites (x, y) of the torus, joined where a gate acts."""
    import networkx

    points = [torus.point(site) for site in range(torus.area)]
    return networkx.Graph(
        ((x, y), torus.point(torus.site(x + dx, y + dy)))
        for dx, dy in sorted(coupler_directions(word))
        for x, y in points
        if (x + y) % 2
    )
