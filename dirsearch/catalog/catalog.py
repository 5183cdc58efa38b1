"""A catalogue in memory and on disk."""

import json
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from itertools import product
from pathlib import Path
from typing import Any

from dirsearch.base.errors import InputError
from dirsearch.base.reading import naming, read_text
from dirsearch.base.storage import exclusive, write_atomically
from dirsearch.catalog.fields import field
from dirsearch.catalog.findings import METRICS, Findings, Records, bound_fault
from dirsearch.catalog.patch_record import PatchRecord
from dirsearch.catalog.planar_space import PlanarSearch
from dirsearch.catalog.query import select
from dirsearch.catalog.record import ComparisonRecord, Record
from dirsearch.catalog.space import Search
from dirsearch.distance.result import Distance
from dirsearch.geometry.enumeration import describe_word, word_order
from dirsearch.geometry.names import canonical_id
from dirsearch.geometry.word import Word

FORMAT = "dirsearch-catalog"
FORMAT_VERSION = 3

_DERIVED = ("id", "n", "qubits", "weight", "connectivity", "rounds")
_ONLY_ON_REQUEST = ("planar", "funnel")  # A look-up must be quick, and "rates" repeats the funnel's best.
_KINDS: dict[str, Any] = {"torus": Record, "patch": PatchRecord, "comparison": ComparisonRecord}


def shipped_paths() -> list[Path]:
    """The catalogues inside the wheel or, in a clone, beside the package."""
    package = Path(__file__).resolve().parents[1]
    folder = package / "catalogs" if (package / "catalogs").is_dir() else package.parent / "catalogs"
    return sorted(path for path in folder.glob("*.json") if path.name != "schema.json")


class Catalog:
    """Records of codes, with their distances and rates, and the searches that found them.

    `Catalog.shipped` and `Catalog.load` read one, and `save` writes it. `catalog[id]` is a record, whose `code()`
    rebuilds the code. Iterating gives the directional codes in file order, and `comparisons` has the others.

    Args:
        records: The records to start with. Two of one code are merged, keeping the best bounds and all shots.

    Examples:
        >>> import dirsearch as ds
        >>> record = ds.Catalog.shipped("paper")["N2E3N2:1:12,6,8"]
        >>> record.n, record.k, str(record.d_circ)
        (48, 12, '4')
    """

    def __init__(self, records: Iterable[Findings] = ()) -> None:
        self._records: dict[str, Any] = {}
        self.words: set[Word] = set()
        self.searches: list[Search] = []
        self.planar_searches: list[PlanarSearch] = []
        for record in records:
            self.add(record)

    @classmethod
    def load(cls, *paths: str | Path, problems: list[str] | None = None) -> "Catalog":
        """The catalogues at `paths` joined; by default, the shipped ones of tori, without the funnel's runners-up.

        A stored value that follows from others, such as n, must agree with them. If `problems` is given,
        disagreements are listed there rather than raised.
        """
        catalog = cls()
        earlier: dict[Path, Catalog] = {}
        for path in map(Path, paths or [path for path in shipped_paths() if path.stem not in _ONLY_ON_REQUEST]):
            with naming(path):
                (one := cls())._read(read_text(path), problems)
            for record in one._records.values():
                try:
                    catalog.add(record)
                except InputError as error:
                    held = {at: other[record.id] for at, other in earlier.items() if other.get(record.id)}
                    raise InputError(_blame(held | {path: record}, str(error))) from None
            catalog.words |= one.words
            for search in one.searches:
                catalog.note_search(search)
            for planar in one.planar_searches:
                catalog.note_planar_search(planar)
            earlier[path] = one
        return catalog

    @classmethod
    def shipped(cls, *names: str) -> "Catalog":
        """Some of the shipped catalogues: "words", "paper", "conjectures", "atlas", "atlas-heavy" and so on."""
        paths = {path.stem: path for path in shipped_paths()}
        if unknown := set(names) - paths.keys():
            raise InputError(f"no shipped catalogue is called {min(unknown)!r}; the choices are {', '.join(paths)}")
        return cls.load(*(paths[name] for name in names))

    @classmethod
    @contextmanager
    def editing(cls, path: Path, *others: Path) -> Iterator["Catalog"]:
        """The catalogue at `path`, new if there is none, joined with `others`. It is locked, and saved at the end."""
        with exclusive(path):
            paths = [path] * path.exists() + list(others)
            catalog = cls.load(*paths) if paths else cls()
            yield catalog
            catalog.save(path)

    def __iter__(self) -> Iterator[Record]:
        return iter(self._of_kind("torus") + self._of_kind("patch"))

    @property
    def comparisons(self) -> Records:
        return self._of_kind("comparison")

    def _of_kind(self, kind: str) -> Records:
        return Records(sorted((r for r in self._records.values() if r.kind == kind), key=lambda record: record.order))

    def __len__(self) -> int:
        return sum(record.kind != "comparison" for record in self._records.values())

    def __repr__(self) -> str:
        return f"<Catalog of {len(self)} codes and {len(self.words)} words>"

    def __getitem__(self, name: str) -> Record:
        """The record with this id, such as "N2E3N2:1:12,6,8"."""
        if (record := self.get(name)) is None:
            raise InputError(f"{name} is not in the catalogue; `dirsearch distance {name}` solves it")
        return record

    def get(self, name: str) -> Any:
        return self._records.get(name) or self._records.get(canonical_id(name))

    def select(self, **criteria: Any) -> Records:
        """Filter by word, layout, connectivity, weight, n, k, d, d_circ, qubits and planar; order by `sort`; cut to
        `limit`. `front="rate"` keeps the front of rate against qubits per logical qubit, at `p`.

        A number matches exactly. A pair (low, high) or text such as "8..", "..150", ">=8" gives a range.

        >>> Catalog.load().select(word="N2E3N2", n="..48", k=12, d=4)[0].id
        'N2E3N2:1:12,6,8'
        """
        return select(self, **criteria)

    def smallest_like(self, other: Record) -> Record | None:
        """The smallest code with at least the k and d_circ of `other`, at no greater weight or connectivity."""
        grid = "hex" if other.connectivity == "hex" else None
        d_circ = other.d_circ.lower if other.d_circ else None
        ranges = {"weight": (None, other.weight), "k": (other.k, None), "d_circ": (d_circ, None)}
        return next(iter(self.select(connectivity=grid, sort="n,weight,k,d_circ", **ranges)), None)

    def add(self, record: Findings) -> None:
        """A recorded bound never gets worse."""
        known = self._records.get(record.id)
        self._records[record.id] = record if known is None else known.merged(record)

    def note_search(self, search: Search) -> None:
        """Of two searches that differ only in how far they reach, keep the further."""
        for known in [known for known in self.searches if known.space.extends(search.space)]:
            self.searches.remove(known)
            if known.searched_to_n > search.searched_to_n:
                search = known
        reach = max(search.space.max_n, search.searched_to_n)
        self.searches.append(replace(search, space=replace(search.space, max_n=reach)))

    def note_planar_search(self, search: PlanarSearch) -> None:
        """Of two runs over one space, keep the further."""
        rivals = [known for known in self.planar_searches if known.key == search.key]
        others = [known for known in self.planar_searches if known.key != search.key]
        self.planar_searches = [*others, max([search, *rivals], key=lambda one: one.climbed)]

    def discard(self, name: str) -> None:
        del self._records[name]

    def save(self, path: str | Path) -> None:
        """One line for each search, word and code, in a fixed order."""
        searches = [one.to_json() for one in self.searches] + [one.to_json() for one in self.planar_searches]
        sections = {
            "searches": sorted(searches, key=json.dumps),
            "words": [describe_word(word) for word in sorted(self.words, key=word_order)],
            "codes": [record.stored_json() for record in self],
            "comparisons": [record.stored_json() for record in self.comparisons],
        }
        lines = [f'"format": "{FORMAT}"', f'"version": {FORMAT_VERSION}']
        for name, entries in sections.items():
            body = ",\n".join(json.dumps(entry, separators=(",", ":")) for entry in entries)
            lines.append(f'"{name}": [\n{body}\n]' if entries else f'"{name}": []')
        write_atomically(Path(path), "{\n" + ",\n".join(lines) + "\n}\n")

    def _read(self, text: str, problems: list[str] | None) -> None:
        try:
            document = json.loads(text)
        except (ValueError, RecursionError) as error:
            raise InputError(f"the catalogue is damaged: it is not valid JSON ({error})") from None
        if not isinstance(document, dict) or document.get("format") != FORMAT:
            raise InputError(f'not a dirsearch catalogue: it lacks "format": "{FORMAT}"')
        if not 1 <= (version := field(document, "version", int)) <= FORMAT_VERSION:
            age = "a newer" if version > FORMAT_VERSION else "an unknown"
            raise InputError(
                f"the catalogue has {age} format version, {version}; this dirsearch reads up to {FORMAT_VERSION}"
            )
        for section in ("searches", "words", "codes", *["comparisons"] * ("comparisons" in document)):
            for number, entry in enumerate(field(document, section, list), 1):
                try:
                    mismatches = self._read_entry(section, entry)
                    if mismatches and problems is None:
                        raise InputError(mismatches[0])
                except InputError as error:
                    raise InputError(f"the catalogue is damaged at entry {number} of {section!r}: {error}") from None
                if problems is not None:
                    problems += mismatches

    def _read_entry(self, section: str, entry: Any) -> list[str]:
        if section == "searches" and field(entry, "planar", bool, optional=True):
            self.note_planar_search(PlanarSearch.from_json(entry))
            return []
        if section == "searches":
            self.note_search(Search.from_json(entry))
            return []
        if section == "words":
            self.words.add(word := Word.parse(field(entry, "word", str)))
            return _mismatches(str(word), entry, describe_word(word))
        kind = "patch" if field(entry, "strips", list, optional=True) else "torus"
        record = _KINDS["comparison" if section == "comparisons" else kind].from_json(entry)
        self.add(record)
        derived = {key: value for key, value in record.description().items() if key in _DERIVED}
        found = _mismatches(record.id, {"qubits": record.qubits} | entry, derived)  # Version 1 has no qubits.
        for metric in METRICS:
            if distance := getattr(record, metric):
                found += _mismatches(f"{record.id}: {metric}", entry[metric], {"exact": distance.exact})
                if fault := bound_fault(distance):
                    found.append(f"{record.id}: {metric}: {fault}")
        return found


def record_of(code: Any, d: Distance | None, d_circ: Distance | None) -> Findings:
    """The record of any code with a schedule."""
    return _KINDS[code.kind].of(code, d, d_circ)


def _blame(records: Mapping[Path, Findings], conflict: str) -> str:
    """Which file is damaged, given records of one code that contradict each other."""
    from dirsearch.catalog.verify import verify_record

    for path, record in records.items():
        if faults := verify_record(record):
            return f"{path}: the catalogue is damaged: {faults[0]}"
    for metric, (path, record), other in product(METRICS, records.items(), records.values()):
        claim, refutation = getattr(record, metric), getattr(other, metric)
        if claim and refutation and refutation.upper is not None and refutation.upper < claim.lower:
            return (
                f"{path}: the catalogue is damaged: {record.id}: {metric} = {claim} is contradicted by a checked "
                f"witness of weight {refutation.upper}"
            )
    return f"{' and '.join(map(str, records))}: {conflict}"


def _mismatches(name: str, entry: dict[str, Any], expected: dict[str, Any]) -> list[str]:
    wrong = [key for key, value in expected.items() if entry.get(key) != value]
    return [f"{name}: {key} is {entry.get(key)!r}, but should be {expected[key]!r}" for key in wrong]
