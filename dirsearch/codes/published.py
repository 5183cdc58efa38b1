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

# A family's qubits as a percentage of each baseline's, and how far its 98% interval reaches down and up.
TABLE_1_P, TABLE_1_BASELINES = 0.001, ("rotated-toric", "toric even", "toric odd", "planar even", "planar odd")
TABLE_1 = {
    "NE3N rectangular": (
        (73.4, 16.1, 13.7),
        (63.0, 14.6, 13.7),
        (55.9, 12.3, 11.5),
        (30.5, 6.7, 5.9),
        (25.1, 5.5, 4.7),
    ),
    "N2E2N2 rotated": ((29.6, 10.8, 3.4), (25.1, 9.3, 3.9), (22.7, 8.4, 2.8), (12.3, 4.5, 1.5), (10.1, 3.7, 1.2)),
    "N2E2N2 rectangular": ((55.7, 9.1, 4.3), (48.0, 8.6, 4.8), (42.8, 7.3, 3.6), (23.3, 3.9, 1.8), (19.2, 3.1, 1.4)),
    "N2E3N2 rotated": ((29.2, 4.4, 2.1), (25.1, 4.1, 2.5), (22.4, 3.5, 1.9), (12.2, 1.8, 0.9), (10.0, 1.5, 0.7)),
    "N2E3N2 rectangular": ((49.9, 18.3, 5.7), (43.0, 16.3, 6.0), (38.4, 14.3, 4.7), (20.8, 7.6, 2.5), (17.1, 6.3, 1.9)),
    "N2E4N2 rotated": ((32.8, 2.9, 1.9), (28.2, 2.9, 2.4), (25.0, 2.2, 1.9), (13.7, 1.2, 0.8), (11.2, 1.0, 0.6)),
}

_TABLE_2_HEX = "NE3N NESEN N2EN2 NE5N NE2SE2N NENWNEN"
_TABLE_2_SQUARE = (
    "NE2N NE4N NEN2EN NENWSW NES2EN N2E2N2 NE2NE2N NEN3EN NESESEN NES3EN NES2WNE NESWSEN NESW2NE N2E3N2 N2ENEN2 "
    "N2ESEN2 N3EN3"
)
TABLE_2_CONNECTIVITY = dict.fromkeys(_TABLE_2_HEX.split(), "hex") | dict.fromkeys(_TABLE_2_SQUARE.split(), "square")
