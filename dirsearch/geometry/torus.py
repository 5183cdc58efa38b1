"""Tori: the plane modulo a lattice, held in Hermite form."""

import operator
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from math import gcd
from typing import Any

from dirsearch.base.errors import InputError
from dirsearch.geometry.word import Vector

CELL_CORNER = -0.5, -0.43  # Off the lattice, so that few qubits sit on an edge.

_NUDGE = 1e-6  # A site on an edge must not depend on rounding.
_PAIR = re.compile(r"\s*[(\[]?\s*([+-]?[0-9]{1,30})\s*[,\s]\s*([+-]?[0-9]{1,30})\s*[)\]]?\s*")


def parse_vector(vector: str | Sequence[int]) -> Vector:
    """Read "-8,8", "(-8, 8)" or a pair of integers."""
    if isinstance(vector, str):
        if pair := _PAIR.fullmatch(vector.replace("\N{MINUS SIGN}", "-")):
            return int(pair[1]), int(pair[2])
    else:
        try:
            x, y = vector
            return operator.index(x), operator.index(y)
        except (TypeError, ValueError):
            pass
    raise InputError(f"{vector!r} is not a vector of two integers, such as -8,8")


def hermite_form(vectors: Iterable[Vector]) -> tuple[Vector, ...]:
    """The basis (a, 0), (b, c) of the vectors' integer span, with 0 <= b < a; shorter if the span has lower rank."""
    a = b = c = 0
    for x, y in vectors:
        while y:
            quotient = c // y
            b, c, x, y = x, y, b - quotient * x, c - quotient * y
        a = gcd(a, x)
    if c < 0:
        b, c = -b, -c
    return tuple(vector for vector in ((a, 0), (b % a if a else b, c)) if vector != (0, 0))


@dataclass(frozen=True, order=True)
class Torus:
    """The grid, wrapped round by the vectors (a, 0) and (b, c). `from_vectors` takes any two sides.

    Parallelograms that give one torus (the paper's Proposition 2) have one such Hermite form, so they compare equal.
    The point (x, y) with 0 <= x < a and 0 <= y < c is site number y a + x.

    Attributes:
        a: The width, in grid steps.
        b: The twist, from 0 to a - 1.
        c: The height.

    Examples:
        >>> import dirsearch as ds
        >>> ds.Torus.from_vectors((-6, 8), (6, 8)) == ds.Torus(12, 6, 8)
        True
    """

    a: int
    b: int
    c: int

    def __post_init__(self) -> None:
        if not (0 <= self.b < self.a and self.c > 0):
            raise InputError(f"{self} is not in Hermite form (a,0),(b,c) with 0 <= b < a and c > 0")

    @classmethod
    def from_vectors(cls, v1: str | Sequence[int], v2: str | Sequence[int]) -> "Torus":
        sides = parse_vector(v1), parse_vector(v2)
        basis = hermite_form(sides)
        if len(basis) < 2:
            raise InputError(f"the vectors {sides[0]} and {sides[1]} are parallel or zero, so they span no torus")
        return cls(basis[0][0], *basis[1])

    def __str__(self) -> str:
        return f"({self.a},0),({self.b},{self.c})"

    @property
    def basis(self) -> tuple[Vector, Vector]:
        return (self.a, 0), (self.b, self.c)

    @property
    def area(self) -> int:
        return self.a * self.c

    @property
    def reduced_basis(self) -> tuple[Vector, Vector]:
        """The two shortest sides that give this torus (Lagrange's reduction), anticlockwise."""
        short, long = sorted(self.basis, key=lambda vector: _dot(vector, vector))
        while True:
            multiple = (2 * _dot(short, long) + _dot(short, short)) // (2 * _dot(short, short))
            long = long[0] - multiple * short[0], long[1] - multiple * short[1]
            if _dot(long, long) >= _dot(short, short):
                break
            short, long = long, short
        u, v = ((x, y) if (y, x) > (0, 0) else (-x, -y) for x, y in (short, long))
        return (u, v) if u[0] * v[1] > u[1] * v[0] else (v, u)

    @property
    def sides(self) -> str:
        """The reduced basis, for display."""
        return ",".join(f"({x},{y})" for x, y in self.reduced_basis)

    def site(self, x: Any, y: Any) -> Any:
        """The number of the site at (x, y). Takes numbers or arrays."""
        return y % self.c * self.a + (x - y // self.c * self.b) % self.a

    def point(self, site: Any) -> tuple[Any, Any]:
        """The inverse of `site`."""
        return site % self.a, site // self.a

    def in_cell(self, x: Any, y: Any) -> tuple[Any, Any]:
        """The same site in the parallelogram that pictures show: the reduced basis, from `CELL_CORNER`."""
        (ux, uy), (vx, vy) = self.reduced_basis
        dx, dy = x - CELL_CORNER[0], y - CELL_CORNER[1]
        along_u, along_v = (dx * vy - dy * vx + _NUDGE) // self.area, (dy * ux - dx * uy + _NUDGE) // self.area
        return x - along_u * ux - along_v * vx, y - along_u * uy - along_v * vy

    def __contains__(self, vector: Vector) -> bool:
        """Whether `vector` is in the lattice, that is, zero on the torus."""
        return self.site(*vector) == 0


def _dot(u: Vector, v: Vector) -> int:
    return u[0] * v[0] + u[1] * v[1]
