"""The search for planar patches, on the front of fewer qubits, more k and more d_circ.

Every strip is probed, and then the cuts' ladders are climbed in blocks, the most promising first. A block's hopes are
trimmed, and proved on the real circuit, in waves: each takes those that no other hope might beat.
"""

import math
import time
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from itertools import chain, islice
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
from dirsearch.catalog.fronts import Entry, entry_of, pareto_front
from dirsearch.catalog.patch_record import PatchRecord
from dirsearch.catalog.planar_space import PlanarSearch, PlanarSpace
from dirsearch.codes.patch import Patch
from dirsearch.distance.control import Progress
from dirsearch.distance.solve import load_kernels
from dirsearch.geometry.coupling import CONNECTIVITIES
from dirsearch.geometry.word import Word
from dirsearch.search.candidates import distinct_families
from dirsearch.search.ladders import Cut, Hope, Rungs, climb, pairs_of_normals, probe, size_of
from dirsearch.search.sketch import Sketch
from dirsearch.search.solving import uninterrupted
from dirsearch.search.trimming import trimmed

_PROBES_A_BLOCK, _LADDERS_A_BLOCK, _LADDERS_SIDE_BY_SIDE = 64, 128, 8
_TRIMMED_SHARE = 0.05  # About what trimming saves.
_MIDDLING = 0.5  # Of the largest chip: about the size of a probed patch.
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
    """Search patches, and keep the best in a catalogue. A second call goes on where the first stopped.

    Args:
        path: The catalogue. It is made if there is none.
        proof_limit: In seconds, for each distance. A proof that takes longer leaves a bracket.
        jobs: The cores to use. By default, all.
        scheduler: The address of a Dask cluster to run on.
        progress: Called with a text, and the fraction that is done or None.
        **space: What to search, named like the options of `dirsearch search --patches`. Give `max_qubits`, with
            `max_weight` (and `min_weight`) or `word` (and `layout`). You may add `min_k`, `max_circuit_distance` and
            `max_slope`. With `by_rectangle`, a patch counts all the qubits of the smallest rectangle that holds it.

    Examples:
        >>> import dirsearch as ds
        >>> found = ds.search_patches("mine.json", word="NE2N", max_qubits=40, max_slope=1, jobs=1)
        >>> {record.kind for record in found}
        {'patch'}
    """
    wanted, path = PlanarSpace(**space), Path(path)
    require_seconds(proof_limit)
    pairs = pairs_of_normals(wanted)
    cuts = [Cut(*family, pair) for family in distinct_families(wanted.words(), wanted.layout) for pair in pairs]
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
        fresh, self.pairs = PlanarSearch(space, len(cuts)), len(pairs_of_normals(space))
        self.state = state = next((one for one in catalog.planar_searches if one.key == fresh.key), fresh)
        is_whole = len(state.promise) == self.pairs * len(state.ks) and (
            not state.climbed or len(state.promise) == len(cuts)
        )
        if state.cuts != len(cuts) or not (state.complete or is_whole):
            raise InputError(f"{path}: its search does not match the {len(cuts):,} cuts of this space")
        self.sizes: dict[str, int] = {}
        self.set_front([catalog[name] for name in state.kept])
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
            while self.state.climbed < len(self.cuts):
                left = (at for at in range(self.state.climbed, len(order)) if self.is_worth_climbing(order[at]))
                block = list(islice(left, _LADDERS_A_BLOCK))
                self.climb_block({self.cuts[order[at]]: self.state.ks[order[at] // self.pairs] for at in block})
                self.update(climbed=block[-1] + 1 if block else len(order))
        finally:
            self.save()

    def climbing_order(self) -> list[int]:
        """The most promising first, with the grids taking turns in proportion."""
        grids: dict[str, list[int]] = defaultdict(list)
        for index in sorted(range(len(self.cuts)), key=lambda index: -self.state.promise[index]):
            grids[self.cuts[index].grid].append(index)
        placed = [(rank / len(cuts), index) for _, cuts in sorted(grids.items()) for rank, index in enumerate(cuts)]
        return [index for _, index in sorted(placed, key=lambda pair: pair[0])]

    def is_worth_climbing(self, index: int) -> bool:
        """Not if a proved patch of middling size, with as much k, has the d_circ^2 / qubits that it promises."""
        promise, k = self.state.promise[index], self.state.ks[index // self.pairs]
        return bool(promise) and not any(
            rival.encoded >= k
            and rival.n <= _MIDDLING * self.space.max_qubits
            and 100 * k * rival.distance**2 >= promise * rival.n
            for rival in self.rivals[self.cuts[index].grid]
        )

    def probe_block(self) -> None:
        families = self.cuts[len(self.state.promise) :: self.pairs][:_PROBES_A_BLOCK]
        calls = ((self.space, at, cut) for at, cut in enumerate(families))
        _, ks, promises = zip(*sorted(self.run(_probe, calls)), strict=True)
        self.update(promise=(*self.state.promise, *chain(*promises)), ks=(*self.state.ks, *ks))
        self.progress(f"{len(self.state.promise):,} of {len(self.cuts):,} cuts probed", None)

    def climb_block(self, cuts: dict[Cut, int]) -> None:
        """Each cut has its k. Hopes stand in for proofs until the block is climbed.

        A false hope has hidden the rungs above it, so its ladder is climbed again.
        """
        rungs: Rungs = {}
        while cuts:
            hopes, waiting = list[Hope](), iter(cuts.items())
            while group := list(islice(waiting, _LADDERS_SIDE_BY_SIDE)):
                calls = (
                    (self.space, cut, k, [*self.rivals[cut.grid], *_entries(hopes, cut.grid)], rungs)
                    for cut, k in group
                )
                for found, examined in list(self.run(climb, list(calls))):
                    hopes, rungs = hopes + found, rungs | examined
                self.show(f"; {len(hopes):,} hopes")
            misled = self.prove(sorted(hopes, key=lambda hope: hope.entry.order), rungs)
            cuts = {cut: k for cut, k in cuts.items() if cut in misled}

    def prove(self, hopes: list[Hope], rungs: Rungs) -> set[Cut]:
        """Returns the cuts that had a false one."""
        misled = set()
        while hopes := [hope for hope in hopes if not (rungs[hope.entry.order].is_proved or self.is_matched(hope))]:
            wave = [
                hope for hope in hopes if not any(other.beats(hope.entry) for other in _entries(hopes, hope.cut.grid))
            ]
            wave.sort(key=lambda hope: (hope.entry.distance, hope.entry.n))
            for hope, record in self.run(_prove, ((self.space, hope, self.proof_limit) for hope in wave)):
                rung = rungs[hope.entry.order] = rungs[hope.entry.order]._replace(is_proved=True)
                if record is None or record.d_circ.lower < hope.entry.distance:
                    misled.add(hope.cut)
                if record is not None:
                    rungs[hope.entry.order] = rung.lowered(record.d_circ.sector, record.d_circ.upper)
                    self.consider(record)
            hopes = [hope for hope in hopes if hope in wave or not _is_behind(hope, wave, misled)]
        return misled

    def is_matched(self, hope: Hope) -> bool:
        return any(rival.matches(hope.entry) for rival in self.rivals[hope.cut.grid])

    def size(self, record: Any) -> int:
        if record.id not in self.sizes:
            self.sizes[record.id] = size_of(self.space, record.cutout()) if self.space.by_rectangle else record.qubits
        return self.sizes[record.id]

    def set_front(self, front: list[Any]) -> None:
        """Hopes are not yet trimmed, so their rivals count as they were before that."""
        self.front, self.rivals = front, {grid: list[Entry]() for grid in CONNECTIVITIES}
        for record in front:
            entry = entry_of(record, "d_circ", self.space.max_circuit_distance)._replace(n=self.size(record))
            self.rivals[record.connectivity].append(
                entry._replace(n=entry.n + int(_TRIMMED_SHARE * entry.n * bool(record.trim)))
            )

    def consider(self, record: Findings) -> None:
        """A patch that this search added goes again once it is beaten, unless its rate has been measured."""
        if known := self.catalog.get(record.id):
            record = known.merged(record)
        before = [one for one in self.front if one.id != record.id]
        self.set_front(pareto_front([*before, record], "d_circ", self.space.max_circuit_distance, size=self.size))
        protected = {*self.state.adopted, *self._kept_by_others()}
        for one in before:
            if one not in self.front and not (one.rates or one.curves) and one.id not in protected:
                self.catalog.discard(one.id)
        if record in self.front:
            self.catalog.add(record)
        kept = tuple(one.id for one in self.front)
        adopted = {*self.state.adopted, *([record.id] if known and record.id not in self.state.kept else [])}
        self.update(kept=kept, adopted=tuple(name for name in kept if name in adopted))
        self.show()

    def _kept_by_others(self) -> set[str]:
        return {name for other in self.catalog.planar_searches if other.key != self.state.key for name in other.kept}

    def show(self, more: str = "") -> None:
        best = max((record.merit("d_circ", "qubits") or 0 for record in self.front), default=0)
        text = f"{self.state.climbed:,} of {len(self.cuts):,} cuts climbed, {len(self.front):,} kept"
        self.progress(f"{text}, best k d_circ^2 / qubits {best:.2f}{more}", self.state.climbed / len(self.cuts))

    def update(self, **changes: Any) -> None:
        self.state = replace(self.state, **changes)
        if time.monotonic() >= self.save_after:
            self.save()

    def save(self) -> None:
        started = time.monotonic()
        self.catalog.note_planar_search(self.state)
        self.catalog.save(self.path)
        self.save_after = started + max(_SECONDS_BETWEEN_SAVES, 20 * (time.monotonic() - started))


def _entries(hopes: Sequence[Hope], grid: str) -> list[Entry]:
    return [hope.entry for hope in hopes if hope.cut.grid == grid]


def _is_behind(hope: Hope, wave: Sequence[Hope], misled: set[Cut]) -> bool:
    """Whether a hope that came true beats it."""
    return any(
        other.beats(hope.entry) for other in _entries([one for one in wave if one.cut not in misled], hope.cut.grid)
    )


def _probe(space: PlanarSpace, at: int, cut: Cut) -> tuple[int, int, list[int]]:
    return at, *probe(space, cut.word, cut.layout)


def _prove(space: PlanarSpace, hope: Hope, seconds: float | None) -> tuple[Hope, Findings | None]:
    """The patch is trimmed first, and taken as it was if that has cost distance. None if neither fits."""
    (word, layout, _), cap = hope.cut, space.max_circuit_distance
    smaller = trimmed(Sketch(word, layout, hope.strips, hope.trim), hope.entry.distance)
    qubits = size_of(space, smaller)
    is_smaller = qubits < hope.entry.n or (space.by_rectangle and qubits == hope.entry.n and smaller.trim != hope.trim)
    sizes = [(smaller.trim, qubits)] * is_smaller + [(hope.trim, hope.entry.n)]
    if not (trims := [trim for trim, size in sizes if size <= space.max_qubits]):
        return hope, None
    for trim in trims:
        patch = Patch(word, hope.strips, layout, trim)
        d_circ = uninterrupted(circuit_distance(patch, max_weight=cap, time_limit=seconds, jobs=1))
        if d_circ is None or (d_circ.upper or math.inf) >= hope.entry.distance:
            break
    return hope, PatchRecord.of(patch, uninterrupted(code_distance(patch, time_limit=seconds, jobs=1)), d_circ)


def _compile_before_the_workers_do() -> None:
    load_kernels()
    with announcing_compilation():
        probe(PlanarSpace(100, word="NEEN", max_slope=1), Word("NEEN"), 1)
