"""The search over a space of codes, in blocks of rising n.

A block's candidates are first screened against the codes kept so far. The survivors are solved in waves: each wave
takes those that no other survivor might beat, and its results rule out more. Every choice follows from results alone,
so the catalogue does not depend on the number of workers, nor on interruptions.
"""

import time
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

from dirsearch.base.jit import announcing_compilation
from dirsearch.base.storage import exclusive
from dirsearch.base.workers import Map, worker_pool
from dirsearch.catalog.catalog import Catalog
from dirsearch.catalog.fronts import CodeClass, Entry, capped, class_of, entry_at, entry_of, pareto_front
from dirsearch.catalog.record import Record
from dirsearch.catalog.space import Search, Space
from dirsearch.distance.control import Progress
from dirsearch.distance.solve import load_kernels
from dirsearch.geometry.torus import Torus
from dirsearch.geometry.word import Word
from dirsearch.search import tasks
from dirsearch.search.candidates import Candidate, distinct_families, sound_codes
from dirsearch.search.screening import Bounds, Screen

_BLOCK = 6
_CANDIDATES_A_TASK = 16
_SECONDS_BETWEEN_SAVES = 1


def search_codes(
    path: str | Path,
    *,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
    **space: Any,
) -> Catalog:
    """Search words and tori, and keep the best codes in a catalogue. A second call goes on where the first stopped.

    Args:
        path: The catalogue. It is made if there is none.
        jobs: The cores to use. By default, all.
        scheduler: The address of a Dask cluster to run on.
        progress: Called with a text, and the fraction that is done or None.
        **space: What to search, named like the options of `dirsearch search`. Give `max_n` in data qubits, with
            `max_weight` (and `min_weight`) or `word` (and `layout`). You may add `min_k`, `max_overhead`, `circuit`,
            `keep_all`, `max_distance`, `max_circuit_distance` and `runners_up`.

    Examples:
        >>> import dirsearch as ds
        >>> found = ds.search_codes("mine.json", word="NE3N", max_n=24, min_k=4, jobs=1)
        >>> [(record.n, record.k, str(record.d)) for record in found]
        [(18, 4, '3'), (24, 4, '4')]
    """
    wanted, path = Space(**space), Path(path)
    families = distinct_families(wanted.words(), wanted.layout)
    with exclusive(path):
        catalog = Catalog.load(path) if path.exists() else Catalog()
        with worker_pool(jobs, scheduler) as run:
            _Sweep(wanted, families, catalog, path, run, progress or (lambda text, fraction: None)).finish()
    return catalog


def fronts_in(catalog: Catalog, space: Space, max_n: int | None = None) -> list[Record]:
    """The catalogue's codes of this space, up to `max_n`, that are on one of its fronts."""
    families = set(distinct_families(space.words(), space.layout))
    tori = catalog.select(planar=False, n=(None, space.max_n if max_n is None else max_n))
    members = [one for one in tori if (one.word, one.layout) in families and one.k >= space.least_k(one.n)]
    return _on_a_front(members, space)


def _on_a_front(records: list[Record], space: Space) -> list[Record]:
    rules: dict[str, Any] = {"runners_up": space.runners_up, "by_witness": space.screened, "per_qubit": space.screened}
    fronts = (pareto_front(records, metric, cap, **rules) for metric, cap in space.caps.items())
    return list({record.order: record for front in fronts for record in front}.values())


class _Sweep:
    def __init__(
        self, space: Space, families: list[tuple[Word, int]], catalog: Catalog, path: Path, run: Map, progress: Progress
    ) -> None:
        self.space, self.families, self.catalog, self.path = space, families, catalog, path
        self.run, self.progress = run, progress
        earlier = next((search for search in catalog.searches if search.space.extends(space)), Search(space))
        self.done = earlier.searched_to_n
        self.solved = {record.order: record for record in earlier.pending}
        self.save_after = 0.0
        self.kept: list[Record] = []

    def finish(self) -> None:
        self.save()
        if self.done >= self.space.max_n:
            return
        try:
            _compile_before_the_workers_do()
            self.kept = fronts_in(self.catalog, self.space, self.done)
            while self.done < self.space.max_n:
                end = min(self.space.max_n, (self.done // _BLOCK + 1) * _BLOCK)
                self.search_block(range(self.done + 2 - self.done % 2, end + 1, 2))
                self.done, self.solved = end, {order: r for order, r in self.solved.items() if r.n > end}
                self.save_if_due()
        except KeyboardInterrupt:
            self.save()
            raise
        self.save()

    def search_block(self, sizes: range) -> None:
        rivals, survivors = self.rivals(self.kept), []
        calls = ((self.space, rivals[class_of(word)], word, layout, sizes) for word, layout in self.families)
        for found in self.run(tasks.screen_family, calls):
            survivors += found
            self.show(sizes, "screening")
        survivors.sort(key=lambda survivor: survivor[0].order)
        if self.space.keep_all:
            records = self.solve([candidate for candidate, _ in survivors], sizes, _CANDIDATES_A_TASK)
        else:
            self.kept = records = self.solve_in_waves(survivors, sizes)
        for record in records:
            self.catalog.add(record)

    def solve_in_waves(self, survivors: list[tasks.Survivor], sizes: range) -> list[Record]:
        kept, rivals = self.kept, self.rivals(self.kept)
        while survivors:
            wave = self.most_promising(survivors, rivals)
            kept = _on_a_front(kept + self.solve(wave, sizes, 1), self.space)
            before, rivals = rivals, self.rivals(kept)
            waiting = [survivor for survivor in survivors if survivor[0] not in wave]
            survivors = self.screen_again(waiting, before, rivals)
        return kept

    def most_promising(self, survivors: list[tasks.Survivor], rivals: dict[CodeClass, tasks.Rivals]) -> list[Candidate]:
        """Those that would be on a front if every survivor met its upper bounds."""
        wave = set()
        for metric, cap in self.space.caps.items():
            hopes: dict[CodeClass, list[tuple[Entry, Candidate]]] = defaultdict(list)
            for code, bounds in survivors:
                target = tasks.to_beat(self.space, rivals[class_of(code.word)], code)
                if getattr(bounds, metric) > getattr(target, metric):
                    distance = capped(getattr(bounds, metric), cap)
                    entry = entry_at(code.n, code.k, distance, code.order, self.space.screened)
                    hopes[class_of(code.word)].append((entry, code))
            for group in hopes.values():
                wave |= {code for entry, code in group if not any(other.beats(entry) for other, _ in group)}
        return sorted(wave, key=lambda code: (-code.word.weight, -code.n, code.order))

    def screen_again(
        self,
        waiting: list[tasks.Survivor],
        before: dict[CodeClass, tasks.Rivals],
        rivals: dict[CodeClass, tasks.Rivals],
    ) -> list[tasks.Survivor]:
        """A higher target rules a survivor out at once, or makes another look for witnesses worth while."""
        survivors, again = {}, defaultdict(list)
        for code, bounds in waiting:
            old, new = (tasks.to_beat(self.space, known[class_of(code.word)], code) for known in (before, rivals))
            if bounds.exceed(new):
                survivors[code] = bounds
                if new != old and not self.space.screened:  # A glance would see the same again.
                    again[class_of(code.word)].append(code)
        calls = [(self.space, rivals[key], group) for key, codes in again.items() for group in _groups(codes, 4)]
        still = dict(survivor for found in self.run(tasks.screened, calls) for survivor in found)
        for code in (code for codes in again.values() for code in codes):
            old_bounds = survivors.pop(code)
            if code in still:
                bounds = Bounds(*map(min, old_bounds, still[code]))
                target = tasks.to_beat(self.space, rivals[class_of(code.word)], code)
                if bounds.exceed(target):
                    survivors[code] = bounds
        return list(survivors.items())

    def solve(self, candidates: list[Candidate], sizes: range, group_size: int) -> list[Record]:
        missing = [candidate for candidate in candidates if candidate.order not in self.solved]
        for records in self.run(
            tasks.solve_candidates, ((self.space, group) for group in _groups(missing, group_size))
        ):
            self.solved |= {record.order: record for record in records}
            self.show(sizes, f"{len(self.solved):,} solved")
            self.save_if_due()
        return [self.solved[candidate.order] for candidate in candidates]

    def rivals(self, records: Iterable[Record]) -> dict[CodeClass, tasks.Rivals]:
        rivals: dict[CodeClass, tasks.Rivals] = defaultdict(lambda: {metric: [] for metric in self.space.caps})
        for record in records:
            for metric, cap in self.space.caps.items():
                entry = entry_of(record, metric, cap, by_witness=self.space.screened, per_qubit=self.space.screened)
                rivals[class_of(record.word)][metric].append(entry)
        return rivals

    def show(self, sizes: range, activity: str) -> None:
        # The number of tori grows as n^2, and the work on each as n or faster.
        text = f"n = {sizes.start} to {sizes.stop - 1} of {self.space.max_n}: {activity}, {len(self.catalog):,} kept"
        self.progress(text, (self.done / self.space.max_n) ** 3)

    def save_if_due(self) -> None:
        if time.monotonic() >= self.save_after:
            self.save()

    def save(self) -> None:
        started = time.monotonic()
        pending = () if self.done >= self.space.max_n else tuple(self.solved.values())
        self.catalog.note_search(Search(self.space, self.done, pending))
        self.catalog.save(self.path)
        self.save_after = time.monotonic() + max(_SECONDS_BETWEEN_SAVES, 20 * (time.monotonic() - started))


def _groups(candidates: Sequence[Candidate], size: int) -> Iterator[Sequence[Candidate]]:
    return (candidates[first : first + size] for first in range(0, len(candidates), size))


def _compile_before_the_workers_do() -> None:
    load_kernels()
    with announcing_compilation():
        sound_codes(word := Word("NEEN"), 1, 8, 0)
        Screen(Candidate(word, 1, Torus(8, 4, 4), 2)).columns(circuit=True)
