"""The code's own failures: logical errors that are light or likely, and others near them."""

from collections.abc import Iterable, Iterator
from typing import TypeAlias

import numpy as np
from scipy import sparse

from dirsearch.decode.answers import packed
from dirsearch.decode.decoder import Decoder, costs_of
from dirsearch.decode.effort import FAST
from dirsearch.decode.graph import HIGHEST_COST, UNIT
from dirsearch.distance.witness.descents import Descents
from dirsearch.distance.witness.method import Goal
from dirsearch.estimate.work import Prices
from dirsearch.parity.columns import Columns
from dirsearch.parity.problem import Problem
from dirsearch.parity.reduce import reduced_parts

Faults: TypeAlias = tuple[int, ...]  # In rising order.

_EFFORT = FAST._replace(opinions=0)
# Each observable costs the decoder a pass over the graph.
_EDGES_IN_ALL, _MOST_OBSERVABLES, _SEEDS, _PASSES = 250_000, 64, 16, 2
# Added to each fault's weight: the errors that lead at this p, at a hundredth of it, and as p goes to zero.
_SURCHARGES = (0.0, 2.3, 100.0)
_WEIGHT_STEPS, _NODES_A_DESCENT = 4, 500
_MOST_DESCENTS, _DESCENTS_A_PASS, _PENALTY = 48, 6, 3
_GENERATION, _MOST_GENERATIONS, _MOST_ENTRIES = 256, 32, 1 << 23
_BLUR = 0.7  # Of the costs, in natural units, so that the second likeliest detour is found too.


def weights_of(chances: np.ndarray) -> np.ndarray:
    """The sum over a logical error is about minus the logarithm of the chance that half of it happens."""
    return -np.log(4 * chances * (1 - chances)) / 2


def likeliest_first(errors: Iterable[Faults], chances: np.ndarray) -> list[Faults]:
    weights = weights_of(chances).tolist()
    return sorted(set(errors), key=lambda error: (sum(map(weights.__getitem__, error)), error))


def disjoint(errors: list[Faults]) -> list[Faults]:
    """Each that shares no fault with one that was kept before it."""
    kept, used = [], set[int]()
    for error in errors:
        if used.isdisjoint(error):
            kept.append(error)
            used.update(error)
    return kept


def find_errors(problem: Problem, chances: np.ndarray, nodes: float, seed: int = 0) -> list[Faults]:
    """By the solver's descents, which get about so many nodes, and by the decoder."""
    return likeliest_first([*_descended(problem, chances, nodes, seed), *_decoded(problem, chances, seed)], chances)


def _descended(problem: Problem, chances: np.ndarray, nodes: float, seed: int) -> Iterator[Faults]:
    """Each pass steers clear of the faults of the earlier ones."""
    parts = reduced_parts(Columns.from_problem(problem))
    for part in parts:
        if not part.columns.check_count:
            yield from ((fault,) for fault in part.origin.tolist())
            continue
        for surcharge in _SURCHARGES:
            base = np.ceil(_WEIGHT_STEPS * (weights_of(chances[part.origin]) + surcharge)).astype(np.int64) + 1
            weights, left = base.copy(), nodes / len(parts) / len(_SURCHARGES)
            for pass_ in range(_MOST_DESCENTS // _DESCENTS_A_PASS):
                descents = Descents(part.columns, seed + pass_, weights.copy())
                for _ in range(_DESCENTS_A_PASS):
                    attempt = descents.attempt(Goal(0, part.columns.size + 1, None), _NODES_A_DESCENT)
                    if attempt.witness is not None:
                        weights[attempt.witness] = _PENALTY * base[attempt.witness]
                        yield tuple(sorted(part.origin[attempt.witness].tolist()))
                    if (left := left - attempt.nodes) < 0:
                        break
                if left < 0:
                    break


def _decoded(problem: Problem, chances: np.ndarray, seed: int) -> Iterator[Faults]:
    """A fault and a correction that has its detectors, but not its flip of one observable, are a logical error."""
    random, logicals = np.random.default_rng(seed), sparse.csr_array(problem.logicals)
    is_seen = Columns.from_problem(problem).checks.lengths() > 0
    count = min(_EDGES_IN_ALL // (problem.checks.nnz + 1) + 1, _MOST_OBSERVABLES)
    for row in np.flatnonzero(np.diff(logicals.indptr))[:count]:
        stacked = Problem(sparse.vstack([problem.checks, logicals[[row]]]), logicals[[row]])
        decoder, flipping, costs = Decoder(stacked, chances, _EFFORT), logicals[[row]].indices, _costs(chances)
        for _ in range(_PASSES):
            # The likeliest of those that flip it, with some noise.
            seeds = flipping[np.argsort(costs[flipping] + random.gumbel(0, UNIT, len(flipping)))[:_SEEDS]]
            events, own = stacked.checks[:, seeds].toarray().T, np.tile(costs, (len(seeds), 1))
            events[:, -1], own[np.arange(len(seeds)), seeds] = 0, HIGHEST_COST
            for first, rest in zip(seeds, _corrections(decoder, events, own), strict=True):
                if len(rest) or not is_seen[first]:
                    costs[error := np.setxor1d(rest, [first])] = HIGHEST_COST // 2  # So the next pass finds others.
                    if problem.is_witness(error.tolist()):
                        yield tuple(error.tolist())


def with_detours(
    problem: Problem, chances: np.ndarray, errors: list[Faults], work: float, random: np.random.Generator
) -> list[Faults]:
    """Decodes some faults of an error, with one of them forbidden. The correction stands in for them, or the rest."""
    if not problem.checks.nnz or not errors:
        return errors
    decoder, costs, price = Decoder(problem, chances, _EFFORT), _costs(chances), Prices.of(problem)
    size, known = min(_GENERATION, _MOST_ENTRIES // problem.size + 1), dict.fromkeys(errors)
    checks, logicals = (sparse.csr_array(part.T, dtype=np.int32) for part in (problem.checks, problem.logicals))
    for _ in range(int(np.clip(work / price.of_batch(size, 0), 1, _MOST_GENERATIONS))):
        ranked = likeliest_first(known, chances)
        lists = random.choice(2, size), (ranked, disjoint(ranked))
        parents = [np.array(favourite(lists[1][which], random)) for which in lists[0]]
        pieces = [random.permutation(error)[: random.integers((len(error) + 1) // 2) + 1] for error in parents]
        blur = np.round(_BLUR * UNIT * random.standard_normal(problem.size + size)).astype(np.int16)
        own = np.clip(costs + np.lib.stride_tricks.sliding_window_view(blur, problem.size)[:size], 1, HIGHEST_COST)
        own[np.arange(size), [piece[0] for piece in pieces]] = HIGHEST_COST
        found = _corrections(decoder, (_rows(pieces, problem.size) @ checks).toarray() & 1, own)
        cycles = [np.setxor1d(piece, other) for piece, other in zip(pieces, found, strict=True)]
        new = cycles + [np.setxor1d(error, cycle) for error, cycle in zip(parents, cycles, strict=True)]
        fires, flips = (((_rows(new, problem.size) @ part).toarray() & 1).any(axis=1) for part in (checks, logicals))
        before = len(known)
        known |= dict.fromkeys(tuple(new[at].tolist()) for at in np.flatnonzero(flips & ~fires))
        if len(known) == before:
            break
    return likeliest_first(known, chances)


def favourite(ranked: list[Faults], random: np.random.Generator) -> Faults:
    """The chance of rank r falls as 1 / r."""
    return ranked[int((len(ranked) + 1) ** random.random()) - 1]


def _rows(sets: list[np.ndarray], width: int) -> sparse.csr_array:
    faults = np.concatenate(sets)
    return sparse.csr_array(
        (np.ones(len(faults), np.int32), faults, np.cumsum([0, *map(len, sets)])), (len(sets), width)
    )


def _costs(chances: np.ndarray) -> np.ndarray:
    return np.clip(UNIT * costs_of(chances), 1, HIGHEST_COST).astype(np.int16)


def _corrections(decoder: Decoder, events: np.ndarray, costs: np.ndarray) -> list[np.ndarray]:
    """By the first stage alone. Each shot has its own costs."""
    found = decoder.search(packed(events), 0, np.ascontiguousarray(costs[:, decoder.origin], np.int16))[0].weights
    return [decoder.origin[weights != 0] for weights in found]
