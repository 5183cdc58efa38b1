"""Proves the circuit distance of many rounds on one. A round that runs backwards has the faults of one that runs
forwards, so a long memory folds up like a concertina. The fold is guessed from the circuit's layout, and then checked.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from dirsearch.base import gf2
from dirsearch.base.jit import random_words
from dirsearch.circuits.memory import DetectorLayout
from dirsearch.distance import checkpoint
from dirsearch.distance.result import Distance
from dirsearch.distance.solve import solve
from dirsearch.parity.columns import Columns, Lists
from dirsearch.parity.problem import Problem


class OneRound(NamedTuple):
    """Every logical error of the long memory folds to one of `problem` that is no heavier.

    `folded` has the column of `problem` that each long column folds to, and `unfolded` the way back. -1 is none.
    """

    problem: Problem
    folded: np.ndarray
    unfolded: np.ndarray


def fold_to_one_round(
    long: Problem, long_rows: DetectorLayout, short: Problem, rows: DetectorLayout
) -> OneRound | None:
    """None unless a linear map of the detectors takes each column of `long` to one of `short`, or to zero."""
    long_faults, faults = (sparse.vstack([one.checks, one.logicals], format="csc") for one in (long, short))
    # Observables map to themselves alone, so that a logical error keeps its flips and its zero syndrome.
    long_logicals, logicals = (np.arange(one.logicals.shape[0]) + one.checks.shape[0] for one in (long, short))
    layers = rows.checks[np.arange(len(long_rows.checks)) % 2]
    shape = faults.shape[0], long_faults.shape[0]
    fold = _sending(np.append(long_rows.checks, long_logicals), np.append(layers, logicals), shape)
    rests = gf2.product(fold, long_faults).tocsc()
    fold += _flag_images(rests, long, long_rows.flags.ravel(), short, rows.flags[0], shape[1])
    images = gf2.product(fold, long_faults).tocsc()
    folded = _positions(images, faults)
    if ((folded < 0) & (np.diff(images.indptr) > 0)).any():
        return None
    first_round = np.concatenate([long_rows.flags[0], *long_rows.checks[:2], long_logicals])
    embedding = _sending(np.concatenate([rows.flags[0], *rows.checks, logicals]), first_round, shape[::-1])
    return OneRound(short, folded, _positions(gf2.product(embedding, faults).tocsc(), long_faults))


def solve_on_one_round(
    problems: Mapping[str | None, Problem], folds: Mapping[str | None, OneRound], options: dict[str, Any]
) -> Distance | None:
    """`solve`, with the lower bound from the folds. The long memories are searched only if no witness then meets it."""
    path = options.get("checkpoint") and Path(options["checkpoint"])
    if path and checkpoint.belongs_to(path, checkpoint.name_of(problems.values())):
        return solve(problems, **options)
    known = [(name, list(one)) for one in options["witnesses"] for name in problems if problems[name].is_witness(one)]
    options = options | {"witnesses": [_carried_over(witness, folds[name].folded) for name, witness in known]}
    short = solve({name: fold.problem for name, fold in folds.items()}, **options)
    if short is None:
        return None
    if short.witness and problems[short.sector].is_witness(
        unfolded := _carried_over(short.witness, folds[short.sector].unfolded)
    ):
        known.append((short.sector, unfolded))
    name, witness = min(known, key=lambda pair: len(pair[1]), default=(None, []))
    found = replace(short, upper=len(witness) or None, witness=tuple(sorted(witness)) or None, sector=name)
    seconds = options.get("time_limit") and options["time_limit"] - short.seconds
    if found.exact or not short.exact or short.interrupted or (seconds is not None and seconds <= 0):
        return found
    if path:
        path.unlink()  # Its proof is finished, and the long one takes its place.
    options |= {"witnesses": [witness], "time_limit": seconds}
    long = solve(problems, **options)
    return long and replace(long, lower=max(long.lower, short.lower), seconds=long.seconds + short.seconds)


def _carried_over(witness: Sequence[int], images: np.ndarray) -> list[int]:
    """The sum of the columns' images. It is a guess, to be checked."""
    columns, counts = np.unique(images[list(witness)], return_counts=True)
    return columns[(counts % 2 == 1) & (columns >= 0)].tolist()


def _flag_images(
    rests: sparse.csc_array, long: Problem, long_flags: np.ndarray, short: Problem, flags: np.ndarray, width: int
) -> sparse.csc_array:
    """Each flag goes to the column that, added to the `rests` of its faults, gives the faults of a flag of `short`.

    That is a wrong result in a forward round, and a wrong reset in a backward one.
    """
    stacked = Columns.from_problem(short).stacked()
    words = random_words(rests.shape[0])
    hashes, rest_hashes = stacked.hashes(words), _lists(rests).hashes(words)
    column_for = {
        frozenset((hashes[members] ^ hashes[column]).tolist()): column
        for members in short.checks.tocsr()[flags].tolil().rows
        for column in members
    }
    keys = (frozenset(rest_hashes[members].tolist()) for members in long.checks.tocsr()[long_flags].tolil().rows)
    images = stacked.take(np.array([column_for.get(key, 0) for key in keys], np.int64))
    return _sending(long_flags[images.owners()], images.items, (rests.shape[0], width))


def _sending(sources: np.ndarray, targets: np.ndarray, shape: tuple[int, int]) -> sparse.csc_array:
    return sparse.csc_array((np.ones(len(sources), np.int64), (targets, sources)), shape=shape)


def _lists(matrix: sparse.csc_array) -> Lists:
    return Lists.of(np.diff(matrix.indptr), matrix.sorted_indices().indices)


def _positions(columns: sparse.csc_array, known: sparse.csc_array) -> np.ndarray:
    """For each column, the first known one with the same entries, or -1."""
    first = Lists.joined([_lists(known), _lists(columns)]).first_equal(known.shape[0])[known.shape[1] :]
    return np.where(first < known.shape[1], first, -1)
