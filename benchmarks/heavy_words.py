"""Screens palindromic words, too heavy to enumerate, for tori that may have a high k d_circ^2 / n."""

import argparse
import math
from collections.abc import Iterator
from itertools import product

from dirsearch.base.errors import InputError
from dirsearch.geometry.coupling import falls_into_chains
from dirsearch.geometry.layout import valid_layouts
from dirsearch.geometry.word import Word
from dirsearch.search.candidates import distinct_families, is_representative, sound_codes
from dirsearch.search.screening import Bounds, Screen

_PROVABLE, _EFFORT = 9, 400  # A larger d_circ is out of a proof's reach at these weights.
_OPPOSITE = dict(zip("NESW", "SWNE", strict=True))


def halves(start: str, length: int) -> Iterator[str]:
    if len(start) == length:
        yield start
        return
    for letter in ("NESW" if "E" in start else "NE").replace(_OPPOSITE[start[-1]], ""):
        yield from halves(start + letter, length)


def palindromes(weight: int) -> Iterator[Word]:
    for half in halves("N", (weight + 1) // 2):
        try:
            word = Word(half + half[::-1][weight % 2 :])
        except InputError:  # It meets a qubit twice.
            continue
        if valid_layouts(word) and not falls_into_chains(word):
            yield word


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("weight", type=int)
    parser.add_argument("--merit", type=float, default=20, help="Show the tori that may exceed it.")
    parser.add_argument("--sizes", type=int, nargs=2, default=(80, 148), metavar="N", help="The least and most n.")
    options = parser.parse_args()
    families, (least, most) = distinct_families(list(palindromes(options.weight)), None), options.sizes
    print(f"{len(families):,} words and layouts")
    for (word, layout), n in product(families, range(least + least % 2, most + 1, 2)):
        dense = sound_codes(word, layout, n, math.floor(options.merit * n / _PROVABLE**2) + 1)
        for code in filter(is_representative, dense):
            wanted = math.floor(math.sqrt(options.merit * n / code.k)) + 1
            if (upper := Screen(code).glance(Bounds(wanted - 1, wanted - 1), _EFFORT).d_circ) >= wanted:
                print(f"{code.to_json()['id']}: n = {n}, k = {code.k}, d_circ <= {upper}", flush=True)


if __name__ == "__main__":
    main()
