"""The search for planar patches, on the front of fewer qubits, more k and more d_circ.

Every cut is probed, and then their ladders are climbed in blocks, the most promising first. A block's hopes are proved
on the real circuit in waves: each takes those that no other hope might beat.
"""

import time
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from dirsearch.analysis.distances import circuit_distance, code_distance
from dirsearch.base.errors import InputError
from dirsearch.base.jit import announcing_compilation
from dirsearch.base.limits import require_seconds
from dirsearch.base.storage import exclusive
from dirsearch.base.workers import Map, worker_pool
from dirsearch.catalog.catalog import Catalog
from dirsearch.catalog.findings import Findings
from dirsearch.catalog.fronts import LOWEST_DISTANCE, Entry, entry_of, pareto_front
from dirsearch.catalog.patch_record import PatchRecord
from dirsearch.catalog.planar_space import PlanarSearch, PlanarSpace
from dirsearch.codes.patch import Patch
from dirsearch.distance.control import Progress
from dirsearch.distance.solve import load_kernels
from dirsearch.geometry.coupling import connectivity
from dirsearch.geometry.word import Word
from dirsearch.search.ladders import Cut, Hope, Rungs, climb, cuts_of, promise
from dirsearch.search.solving import uninterrupted

_PROBES_A_TASK, _PROBES_A_BLOCK, _LADDERS_A_BLOCK = 16, 512, 24
_SECONDS_BETWEEN_SAVES = 1


def search_patches(
    path: str | Path,
    *,
    proof_limit: float | None = 300,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
    **space: Any,
) -> Catalog:
    """Search a space of patches into the catalogue at `path`, going on from where an earlier run stopped.

    The space is `max_qubits` with `max_weight` (and `min_weight`) or `word` (and `layout`); then `min_k`,
    `max_circuit_distance` and `max_slope`. A proof that takes over `proof_limit` seconds leaves a bracket.
    """
    wanted, path = PlanarSpace(**space), Path(path)
    require_seconds(proof_limit)
    cuts = cuts_of(wanted)
    with exclusive(path):
        catalog = Catalog.load(path) if path.exists() else Catalog()
        with worker_pool(jobs, scheduler) as run:
            _Search(wanted, cuts, catalog, path, run, proof_limit, progress or (lambda text, fraction: None)).finish()
    return catalog


class _Search:
    def __init__(
        self,
        space: PlanarSpace,
        cuts: list[Cut],
        catalog: Catalog,
        path: Path,
        run: Map,
        proof_limit: float | None,
        progress: Progress,
    ) -> None:
        self.space, self.cuts, self.catalog, self.path = space, cuts, catalog, path
        self.run, self.proof_limit, self.progress = run, proof_limit, progress
        self.state = next(
            (one for one in catalog.planar_searches if one.space == space), PlanarSearch(space, len(cuts))
        )
        if self.state.cuts != len(cuts) or (
            self.state.climbed and not self.state.complete and len(self.state.promise) != len(cuts)
        ):
            raise InputError(f"{path}: its planar search does not match the {len(cuts):,} cuts of this space")
        self.front = [catalog[name] for name in self.state.kept]
        self.save_after = 0.0

    def finish(self) -> None:
        self.save()
        if self.state.complete:
            return
        try:
            _compile_before_the_workers_do()
            while len(self.state.promise) < len(self.cuts):
                self.probe_block()
            order = self.climbing_order()
            while not self.state.complete:
                block = order[self.state.climbed : self.state.climbed + _LADDERS_A_BLOCK]
                self.climb_block(block)
                self.update(climbed=self.state.climbed + len(block))
        finally:
            self.save()

    def climbing_order(self) -> list[Cut]:
        """The most promising first, with the grids taking turns in proportion."""
        grids: dict[str, list[Cut]] = defaultdict(list)
        for index in sorted(range(len(self.cuts)), key=lambda index: -self.state.promise[index]):
            grids[connectivity(self.cuts[index].word)].append(self.cuts[index])
        placed = [(rank / len(cuts), cut) for _, cuts in sorted(grids.items()) for rank, cut in enumerate(cuts)]
        return [cut for _, cut in sorted(placed, key=lambda pair: pair[0])]

    def probe_block(self) -> None:
        first = len(self.state.promise)
        starts = range(first, min(first + _PROBES_A_BLOCK, len(self.cuts)), _PROBES_A_TASK)
        calls = ((self.space, start, self.cuts[start : start + _PROBES_A_TASK]) for start in starts)
        scores = [score for _, group in sorted(self.run(_probe, calls)) for score in group]
        self.update(promise=(*self.state.promise, *scores))
        self.progress(f"{len(self.state.promise):,} of {len(self.cuts):,} cuts probed", None)

    def climb_block(self, cuts: list[Cut]) -> None:
        """A false hope has hidden the rungs above it, so its ladder is climbed again."""
        rungs: Rungs = {}
        while cuts:
            climbs = list(self.run(climb, ((self.space, cut, self.rivals(cut.word), rungs) for cut in cuts)))
            hopes = [hope for found, _ in climbs for hope in found]
            rungs |= {name: rung for _, examined in climbs for name, rung in examined.items()}
            self.prove(sorted(hopes, key=lambda hope: hope.entry.order), rungs)
            misled = {hope.cut for hope in hopes if not self.is_matched(hope)}
            cuts = [cut for cut in cuts if cut in misled]
        self.show()

    def prove(self, hopes: list[Hope], rungs: Rungs) -> None:
        while hopes := [hope for hope in hopes if not (rungs[hope.entry.order].is_proved or self.is_matched(hope))]:
            wave = [hope for hope in hopes if not any(_beats(other, hope) for other in hopes)]
            wave.sort(key=lambda hope: (-hope.entry.distance, -hope.entry.n))  # Long proofs first.
            calls = ((self.space, hope, self.rivals(hope.cut.word), self.proof_limit) for hope in wave)
            for record in self.run(_prove, calls):
                rung = rungs[record.id].lowered(record.d_circ.sector, record.d_circ.upper)
                rungs[record.id] = rung._replace(is_proved=True)
                self.consider(record)

    def is_matched(self, hope: Hope) -> bool:
        return any(rival.matches(hope.entry) for rival in self.rivals(hope.cut.word))

    def rivals(self, word: Word) -> list[Entry]:
        cap, grid = self.space.max_circuit_distance, connectivity(word)
        return [entry_of(record, "d_circ", cap) for record in self.front if record.connectivity == grid]

    def consider(self, record: Findings) -> None:
        """A patch that this search added goes again once it is beaten, unless its rate has been measured."""
        if known := self.catalog.get(record.id):
            record = known.merged(record)
        before = [one for one in self.front if one.id != record.id]
        self.front = pareto_front([*before, record], "d_circ", self.space.max_circuit_distance)
        protected = {*self.state.adopted, *self._kept_by_others()}
        for one in before:
            if one not in self.front and not one.rates and one.id not in protected:
                self.catalog.discard(one.id)
        if record in self.front:
            self.catalog.add(record)
        kept = tuple(one.id for one in self.front)
        adopted = {*self.state.adopted, *([record.id] if known and record.id not in self.state.kept else [])}
        self.update(kept=kept, adopted=tuple(name for name in kept if name in adopted))
        self.show()

    def _kept_by_others(self) -> set[str]:
        return {name for other in self.catalog.planar_searches if other.space != self.space for name in other.kept}

    def show(self) -> None:
        best = max((record.merit("d_circ", "qubits") or 0 for record in self.front), default=0)
        text = f"{self.state.climbed:,} of {len(self.cuts):,} cuts climbed, {len(self.front):,} kept"
        self.progress(f"{text}, best k d_circ^2 / qubits {best:.2f}", self.state.climbed / len(self.cuts))

    def update(self, **changes: Any) -> None:
        self.state = replace(self.state, **changes)
        if time.monotonic() >= self.save_after:
            self.save()

    def save(self) -> None:
        self.catalog.note_planar_search(self.state)
        self.catalog.save(self.path)
        self.save_after = time.monotonic() + _SECONDS_BETWEEN_SAVES


def _beats(one: Hope, other: Hope) -> bool:
    return one.entry.beats(other.entry) and connectivity(one.cut.word) == connectivity(other.cut.word)


def _probe(space: PlanarSpace, start: int, cuts: Sequence[Cut]) -> tuple[int, list[int]]:
    return start, [promise(space, cut) for cut in cuts]


def _prove(space: PlanarSpace, hope: Hope, rivals: Sequence[Entry], seconds: float | None) -> Findings:
    """d is left out if d_circ already keeps the patch off the front."""
    patch, cap = Patch(hope.cut.word, hope.strips, hope.cut.layout), space.max_circuit_distance
    d_circ = uninterrupted(circuit_distance(patch, max_weight=cap, time_limit=seconds, jobs=1))
    entry = entry_of(record := PatchRecord.of(patch, None, d_circ), "d_circ", cap)
    if entry.distance < LOWEST_DISTANCE or any(rival.beats(entry) for rival in rivals):
        return record
    return replace(record, d=uninterrupted(code_distance(patch, time_limit=seconds, jobs=1)))


def _compile_before_the_workers_do() -> None:
    load_kernels()
    with announcing_compilation():
        promise(PlanarSpace(100, word="NEEN"), Cut(Word("NEEN"), 1, ((1, 0), (0, 1))))
