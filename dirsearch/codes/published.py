"""What arXiv:2507.19430 reports, for display beside computed values. No computed answer reads these."""

from typing import NamedTuple


class PublishedCode(NamedTuple):
    word: str
    family: str
    v1: tuple[int, int]
    v2: tuple[int, int]
    n: int
    k: int
    d: int
    d_circ: int
    d_circ_exact: bool = True


TABLE_3 = (
    PublishedCode("NE3N", "rectangular", (18, 0), (0, 4), 36, 4, 4, 4),
    PublishedCode("NE3N", "filler", (18, 0), (0, 8), 72, 4, 6, 5),
    PublishedCode("NE3N", "rectangular", (36, 0), (0, 8), 144, 4, 8, 8),
    PublishedCode("N2E2N2", "rotated", (-8, 0), (-4, 8), 32, 6, 4, 4),
    PublishedCode("N2E2N2", "rectangular", (12, 0), (0, 8), 48, 6, 4, 4),
    PublishedCode("N2E2N2", "filler", (12, 0), (0, 16), 96, 6, 6, 6),
    PublishedCode("N2E2N2", "rotated", (-16, 0), (-8, 16), 128, 6, 8, 8),
    PublishedCode("N2E2N2", "rectangular", (24, 0), (0, 16), 192, 6, 8, 8),
    PublishedCode("N2E3N2", "rotated", (12, 0), (6, 8), 48, 12, 4, 4),
    PublishedCode("N2E3N2", "rectangular", (18, 0), (0, 8), 72, 12, 4, 4),
    PublishedCode("N2E3N2", "filler", (18, 0), (0, 16), 144, 12, 6, 6),
    PublishedCode("N2E3N2", "rotated", (24, 0), (12, 16), 192, 12, 8, 8),
    PublishedCode("N2E3N2", "rectangular", (36, 0), (0, 16), 288, 12, 8, 8),
    PublishedCode("N2E4N2", "rotated", (-8, 8), (8, 8), 64, 18, 4, 4),
    PublishedCode("N2E4N2", "filler", (24, 0), (0, 16), 192, 18, 6, 6),
    PublishedCode("N2E4N2", "rotated", (-16, 16), (16, 16), 256, 18, 8, 8, d_circ_exact=False),
)

_TABLE_2_HEX = "NE3N NESEN N2EN2 NE5N NE2SE2N NENWNEN"
_TABLE_2_SQUARE = (
    "NE2N NE4N NEN2EN NENWSW NES2EN N2E2N2 NE2NE2N NEN3EN NESESEN NES3EN NES2WNE NESWSEN NESW2NE N2E3N2 N2ENEN2 "
    "N2ESEN2 N3EN3"
)
TABLE_2_CONNECTIVITY = dict.fromkeys(_TABLE_2_HEX.split(), "hex") | dict.fromkeys(_TABLE_2_SQUARE.split(), "square")
