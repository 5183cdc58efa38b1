"""The two tasks that workers run. Each is a pure function of its arguments."""

from collections.abc import Sequence
from heapq import heappushpop

from dirsearch.catalog.fronts import LOWEST_DISTANCE, Entry, capped, entry_at
from dirsearch.catalog.record import Record
from dirsearch.catalog.space import Space
from dirsearch.codes.directional import DirectionalCode
from dirsearch.geometry.word import Word
from dirsearch.search.candidates import Candidate, is_representative, sound_codes
from dirsearch.search.screening import Bounds, Screen
from dirsearch.search.solving import solve_record

# For "d" and maybe "d_circ", the kept codes of one class.
Rivals = dict[str, list[Entry]]
Survivor = tuple[Candidate, Bounds]


def to_beat(space: Space, rivals: Rivals, candidate: Candidate) -> Bounds:
    """For each distance, the largest value at which enough kept codes beat the candidate. n stands for any value."""
    targets = dict.fromkeys(Bounds._fields, candidate.n)
    own = entry_at(candidate.n, candidate.k, 0, candidate.order, space.screened)
    for metric, cap in space.caps.items():
        bests = [LOWEST_DISTANCE - 1] * (space.runners_up + 1)  # A heap, with the one to beat on top.
        for rival in rivals[metric]:
            if rival.n <= own.n and rival.encoded >= own.encoded and rival.distance > bests[0]:
                wins_tie = rival.beats(own._replace(distance=rival.distance))
                heappushpop(bests, rival.distance - (not wins_tie))
        targets[metric] = candidate.n if bests[0] >= capped(candidate.n, cap) else bests[0]
    return Bounds(**targets)


def screened(space: Space, rivals: Rivals, candidates: Sequence[Candidate]) -> list[Survivor]:
    """The candidates for which no witness was found that rules them out, with the bounds that were found."""
    survivors = []
    for candidate in candidates:
        target = to_beat(space, rivals, candidate)
        if min(target) < candidate.n:
            screen = Screen(candidate)
            bounds = screen.glance(target) if space.screened else screen.bounds(target)
            if bounds.exceed(target):
                survivors.append((candidate, bounds))
    return survivors


def screen_family(space: Space, rivals: Rivals, word: Word, layout: int, sizes: range) -> list[Survivor]:
    codes = (code for n in sizes for code in sound_codes(word, layout, n, space.least_k(n)))
    candidates = list(filter(is_representative, codes))
    if space.keep_all:
        return [(candidate, Bounds(candidate.n, candidate.n)) for candidate in candidates]
    return screened(space, rivals, candidates)


def solve_candidates(space: Space, candidates: Sequence[Candidate]) -> list[Record]:
    caps = {"max_distance": space.max_distance, "max_circuit_distance": space.max_circuit_distance}
    return [
        solve_record(DirectionalCode(word, torus, layout), circuit=space.circuit, probe=space.screened, jobs=1, **caps)
        for word, layout, torus, _ in candidates
    ]
