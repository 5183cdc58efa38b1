"""Checks a distance certificate. This file stands alone: it needs numpy, numba and stim, and nothing of dirsearch.

    python checker.py CERTIFICATE INPUT... [--subsystem] [--jobs J] [--part I/N]

A problem is two binary matrices H and L. A logical error is a set of columns that sums to zero in H but not in L. The
problem comes from INPUT alone. The certificate has a claim, and hints that only make the claim quicker to confirm.
The lemmas are in docs/reference/certificates.md. Vectors over GF(2) are Python integers.
"""

import argparse
import json
import os
import re
import sys
import textwrap
import zipfile
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor, wait
from pathlib import Path
from typing import Any, NamedTuple

import numba
import numpy as np
import stim

FORMAT, VERSION = "dirsearch-certificate", 1
# Keys of a code's JSON that only describe it. They are no part of the problem, and nothing is proved about them.
JSON_REMARKS = "name description comment k id word layout torus strips trim"
JSON_REMARKS += " schema_version code_type distance provenance family locality"
# Limits on what a hint may cost. Past them it is refused or cut short, and nothing false is accepted.
MOST_BYTES, MOST_SYMMETRIES, MOST_SET_ENTRIES, LONGEST_SET, WIDEST_TRELLIS = 1 << 24, 256, 2_000_000, 32, 31
MOST_CHECKS_OF_A_VIEW, MOST_ENTRIES_OF_A_VIEW, SPARE_ENTRIES = 2, 8, 999  # The first two are times the problem's.
# These only trade time.
MOST_COLUMNS_FOR_PAIRS = 20_000  # Their table has a byte for each pair.
SHARDS_IN_ALL, SHARD_DEPTH, LIGHTEST_SHARDED = 256, 2, 6  # Shards take turns at the children of so many columns.
FEWEST_LEFT_FOR_BANS = 5  # Closer to the end, bans cost more than they save.
FULL = 720_720  # The load that a column can bear. Any number will do, and this one has many divisors.
# A column's price, before its place is taken off. Each term outweighs all the later ones of a whole trivial set.
PRICE_OF_A_COLUMN, REBATE_FOR_THE_ROOT = 1 << 50, 1 << 40
# A cached kernel is one more thing to trust, so a run of this file on its own compiles afresh.
kernel: Any = numba.njit(nogil=True, cache=__name__ != "__main__" and os.access(os.path.dirname(__file__), os.W_OK))
step: Any = numba.njit(inline="always")


class Rejected(Exception):
    """The certificate does not hold. The message names the step."""


def require(condition: object, failure: str) -> None:
    if not condition:
        raise Rejected(failure)


def indices(value: Any, below: int, name: str) -> list[int]:
    is_valid = type(value) is list and all(type(one) is int and 0 <= one < below for one in value)
    require(is_valid, f"{name}: expected a list of whole numbers from 0 to {below - 1}")
    return list(value)


# Linear algebra.


def bits(vector: int) -> Iterator[int]:
    while vector:
        yield (top := vector.bit_length() - 1)
        vector ^= 1 << top


def total(vectors: Iterable[int]) -> int:
    result = 0
    for vector in vectors:
        result ^= vector
    return result


def transposed(vectors: list[int], height: int) -> list[int]:
    result = [0] * height
    for index, vector in enumerate(vectors):
        for bit in bits(vector):
            result[bit] |= 1 << index
    return result


def remainder(vector: int, basis: dict[int, int]) -> int:
    """Of all that differ from the vector by a sum of the basis, one with the lowest top bit."""
    while vector.bit_length() in basis:
        vector ^= basis[vector.bit_length()]
    return vector


def span(vectors: Iterable[int]) -> dict[int, int]:
    """A basis, by top bit."""
    basis: dict[int, int] = {}
    for vector in vectors:
        if rest := remainder(vector, basis):
            basis[rest.bit_length()] = rest
    return basis


def orthogonal(rows: list[int], width: int) -> list[int]:
    """A basis of the vectors that overlap every row evenly. The low bits record which columns were summed."""
    tagged = (column << width | 1 << index for index, column in enumerate(transposed(rows, width)))
    return [vector for vector in span(tagged).values() if not vector >> width]


# Problems, from the user's input.


class Problem(NamedTuple):
    """Each column's rows: those of H come first, and then those of L. A row that is listed twice cancels."""

    columns: list[list[int]]
    checks: int
    logicals: int


def problem_of(checks: list[int], logicals: list[int], width: int) -> Problem:
    return Problem([list(bits(column)) for column in transposed(checks + logicals, width)], len(checks), len(logicals))


def beyond(vectors: list[int], known: list[int]) -> list[int]:
    """Vectors that span, together with the known ones, all that these do."""
    return list(span(known + vectors).values())[len(span(known)) :]


def classical_problems(checks: list[int], n: int) -> dict[str | None, Problem]:
    return {None: problem_of(checks, beyond([1 << bit for bit in range(n)], checks), n)}


def code_problems(generators: list[int], n: int, subsystem: bool = False) -> dict[str | None, Problem]:
    """Lemma 1. A generator has its X part in the low n bits, and its Z part in the next n."""
    low = (1 << n) - 1

    def swapped(paulis: list[int]) -> list[int]:
        return [pauli >> n | (pauli & low) << n for pauli in paulis]

    commuting = orthogonal(swapped(generators), 2 * n)
    stabilisers = orthogonal(swapped(generators + commuting), 2 * n) if subsystem else generators
    require(len(span(commuting + stabilisers)) == len(commuting), "the generators do not commute")
    checks, logicals = swapped(stabilisers), swapped(beyond(commuting, stabilisers))
    if any(pauli & low and pauli >> n for pauli in generators):
        x_z_y = [[row | ((row ^ row >> n) & low) << 2 * n for row in rows] for rows in (checks, logicals)]
        return {None: problem_of(x_z_y[0], x_z_y[1], 3 * n)}
    parts = {
        name: [[r >> shift & low for r in rows] for rows in (checks, logicals)] for name, shift in (("X", 0), ("Z", n))
    }
    return {name: problem_of([*filter(None, h)], [*filter(None, ls)], n) for name, (h, ls) in parts.items()}


def with_plain_noise(circuit: stim.Circuit) -> str:
    """Lemma 11. The same faults, at probabilities where stim neither drops one nor lets two cancel."""
    lines, is_reached = [], True
    for one in circuit:
        if isinstance(one, stim.CircuitRepeatBlock):
            lines += [f"REPEAT {one.repeat_count} {{", with_plain_noise(one.body_copy()), "}"]
            continue
        gate, chances = stim.gate_data(one.name), one.gate_args_copy()
        plain = [0.01 / len(chances) * (chance > 0) for chance in chances]
        if one.name in ("E", "ELSE_CORRELATED_ERROR"):  # Nothing can follow a branch that is certain.
            is_reached |= one.name == "E"
            plain, is_reached = [1e-9 * (is_reached and chances[0] > 0)], is_reached and chances[0] < 1
        text = str(one)
        if chances and (gate.is_noisy_gate or gate.produces_measurements):
            text = f"{text[: text.rindex('(')]}({','.join(map(str, plain))}){text[text.rindex(')') + 1 :]}"
        lines.append(text)
    return "\n".join(lines)


def circuit_problem(source: stim.Circuit | stim.DetectorErrorModel) -> Problem:
    """Lemma 11. A column for each `error` line of the flattened model."""
    if isinstance(source, stim.Circuit):
        source = stim.Circuit(with_plain_noise(source)).detector_error_model(approximate_disjoint_errors=True)
    first, columns = {"D": 0, "L": source.num_detectors}, []
    for line in str(source.flattened()).split("\n"):
        if line.startswith("error"):
            head, _, targets = line.rpartition(")")
            words = targets.replace("^", " ").split() if float(head.rpartition("(")[2]) else []
            columns.append([first[word[0]] + int(word[1:]) for word in words])
    return Problem(columns, source.num_detectors, source.num_observables)


# Reading, by lemma 12. A file is read whole or refused, since whatever is skipped might change the problem.


def require_known(names: Iterable[str], known: str, place: str) -> None:
    unknown = sorted(set(names) - set(known.split()))
    require(not unknown, f"{place} holds {', '.join(map(repr, unknown))}, which the checker does not read")


def without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    require(len(dict(pairs)) == len(pairs), "a name occurs twice")
    return dict(pairs)


def read_stim(path: str) -> Problem:
    require(path.endswith((".stim", ".dem")), f"{path} is no .stim or .dem file")
    text = Path(path).read_text("utf-8-sig")
    require(not re.search(r"[\x00-\x08\x0b-\x1f]", text), "it holds a control character, where stim may stop reading")
    require(not re.search(r"[eE]-\d{3}", text), "stim may read a minute number as 0")
    return circuit_problem((stim.Circuit if path.endswith(".stim") else stim.DetectorErrorModel)(text + "\n"))


def rows_of(matrix: np.ndarray) -> list[int]:
    is_binary = matrix.ndim == 2 and matrix.dtype.kind in "biuf" and np.isin(matrix, (0, 1)).all()
    require(is_binary, "expected a matrix of zeros and ones")
    return [total(1 << int(column) for column in np.flatnonzero(row)) for row in matrix]


def css_problems(rows: dict[str, list[int]], n: int, subsystem: bool) -> dict[str | None, Problem]:
    """From hx and hz. Logicals that come with them must be all of the code's, and so change nothing."""
    require({"hx", "hz"} <= set(rows), "it needs both the X checks and the Z checks")
    for own, other in ("xz", "zx"):
        if f"l{own}" in rows:
            require(not subsystem, "--subsystem takes gauge generators alone, without logicals")
            given, commuting = rows[f"h{own}"] + rows[f"l{own}"], orthogonal(rows[f"h{other}"], n)
            is_whole = len(span(given)) == len(span(given + commuting)) == len(commuting)
            require(is_whole, f"the {own.upper()} logicals do not commute with the checks, or are not all of them")
    return code_problems(rows["hx"] + [row << n for row in rows["hz"]], n, subsystem)


def read_npz(path: str, subsystem: bool) -> dict[str | None, Problem]:
    with np.load(path) as archive:
        arrays = without_repeats([(name.lower(), archive[name]) for name in archive.files])
    require_known(arrays, "h l" if "h" in arrays else "hx hz lx lz", "the file")
    rows, widths = {name: rows_of(array) for name, array in arrays.items()}, {a.shape[1] for a in arrays.values()}
    require(len(widths) == 1, "it needs matrices of one width")
    if "h" not in rows:
        return css_problems(rows, max(widths), subsystem)
    require(not subsystem, "--subsystem needs a quantum code")
    return {None: problem_of(rows["h"], rows["l"], *widths)} if "l" in rows else classical_problems(rows["h"], *widths)


def read_json(path: str, subsystem: bool) -> dict[str | None, Problem]:
    document = json.loads(Path(path).read_text("utf-8-sig"), object_pairs_hook=without_repeats)
    require(type(document) is dict and type(document.get("n")) is int, 'it needs "n", a whole number')
    require_known(document, f"n checks logicals {JSON_REMARKS}", "the file")
    n, checks, logicals = document["n"], document.get("checks", {}), document.get("logicals", {})

    def row_of(qubits: Any) -> int:
        require(len(set(indices(qubits, n, "qubits"))) == len(qubits), "an operator names a qubit twice")
        return total(1 << qubit for qubit in qubits)

    require_known(checks, "S" if "S" in checks else "X Z", '"checks"')
    require_known(logicals, "" if "S" in checks else "X Z", '"logicals"')
    if "S" not in checks:
        named = [
            (kind + letter.lower(), lists[letter])
            for kind, lists in (("h", checks), ("l", logicals))
            for letter in lists
        ]
        return css_problems({name: list(map(row_of, lists)) for name, lists in named}, n, subsystem)
    require_known((letter for one in checks["S"] for letter in one), "X Z", 'a generator of "S"')
    return code_problems(
        [row_of(one.get("X", [])) | row_of(one.get("Z", [])) << n for one in checks["S"]], n, subsystem
    )


def read_problems(paths: list[str], subsystem: bool) -> dict[str | None, Problem]:
    """A stim file, the X and Z memories as two stim files, or one .npz or .json file of a code."""
    if len(paths) == 1 and not paths[0].endswith((".stim", ".dem")):
        return (read_npz if paths[0].endswith(".npz") else read_json)(paths[0], subsystem)
    require(len(paths) <= 2 and not subsystem, "give one or two stim files, without --subsystem")
    return dict(zip([None] if len(paths) == 1 else ["X", "Z"], map(read_stim, paths), strict=True))


def read_certificate(path: Any) -> list[Any]:
    """The claim and the hints."""
    try:
        with zipfile.ZipFile(path) as archive:
            members = without_repeats([(one.filename, one) for one in archive.infolist()])
            require(all(one.compress_type in (0, 8) for one in members.values()), "it is not deflated")
            require(all(one.file_size <= MOST_BYTES for one in members.values()), "it is too large")
            texts = {
                name: archive.open(name).read(MOST_BYTES) for name in ("claim.json", "hints.json") if name in members
            }
        claim = json.loads(texts.get("claim.json", "{}"), object_pairs_hook=without_repeats)
        hints = json.loads(texts.get("hints.json", "{}"), object_pairs_hook=without_repeats)
        stated = json.dumps([claim.get("format", FORMAT), claim.get("version", VERSION)])
        require(stated == json.dumps([FORMAT, VERSION]), f"it is {stated}, and this checker reads version {VERSION}")
        require_known(members, "claim.json hints.json", "the archive")
        require_known(claim, "format version distance rounds lower witness sector paulis", "the claim")
        claim, hints = {"witness": None} | claim, {"views": {}, "parts": {}} | hints
        require_known(hints, "views parts", "hints.json")
        require_known(hints["views"], "X Z", '"views"')
        require_known(
            (key for own in hints["views"].values() for view in own for key in view), "checks logicals", "a view"
        )
        require_known(
            (key for part in hints["parts"].values() for key in part),
            "copy_of map symmetries roots trivial order",
            "a part",
        )
    except Rejected as failure:
        raise Rejected(f"reading the certificate: {failure}") from None
    except Exception as error:
        raise Rejected(f"reading: the certificate is damaged ({error})") from None
    return [claim, hints]


# Steps that need no search.


def check_witness(claim: dict[str, Any], problems: dict[str | None, Problem]) -> int:
    """Returns its weight. A code that is not CSS has columns for X, for Z and for Y."""
    sector = None if None in problems else claim.get("sector")
    require(sector in list(problems), "witness: the input has no such sector")
    columns, checks, _ = problems[sector]
    letters, n = claim.get("paulis"), len(columns) // 3
    witness = indices(claim["witness"], n if letters else len(columns), "witness")
    require(len(set(witness)) == len(witness), "witness: it repeats an index")
    if letters:
        witness = [qubit + n * "XZY".index(letter) for qubit, letter in zip(witness, letters, strict=True)]
    flipped = total(1 << row for column in witness for row in columns[column])
    require(not flipped & (1 << checks) - 1, "witness: it violates a check")
    require(flipped, "witness: it flips no logical")
    return len(witness)


def views_of(problem: Problem, views: Any) -> Iterator[Problem]:
    """Lemma 2. A view's checks are sums of rows of H. It takes some rows of L, each with any rows of H added."""
    taken = indices([row for view in views for row, _ in view["logicals"]], problem.logicals, "views")
    require(sorted(taken) == list(range(problem.logicals)), "views: they must share out the rows of L")
    for view in (view for view in views if view["logicals"]):
        sums = [indices(rows, problem.checks, "views") for rows in view["checks"]]
        require(len(sums) <= MOST_CHECKS_OF_A_VIEW * problem.checks, "views: one has too many checks")
        sums += [[*indices(rows, problem.checks, "views"), problem.checks + row] for row, rows in view["logicals"]]
        images = [0] * (problem.checks + problem.logicals)
        for index, rows in enumerate(sums):
            for row in rows:
                images[row] ^= 1 << index
        distinct = dict.fromkeys(total(images[row] for row in column) for column in problem.columns)
        most = MOST_ENTRIES_OF_A_VIEW * sum(map(len, problem.columns)) + SPARE_ENTRIES
        require(sum(map(int.bit_count, distinct)) <= most, "views: one is dense")
        yield Problem([list(bits(one)) for one in distinct if one], len(view["checks"]), len(view["logicals"]))


def classes(count: int, pairs: Iterable[tuple[int, int]]) -> list[int]:
    """For each item, the lowest one that the pairs join it to."""
    parent = list(range(count))

    def root(item: int) -> int:
        while parent[item] != item:
            parent[item] = item = parent[parent[item]]
        return item

    for a, b in pairs:
        parent[max(root(a), root(b))] = min(root(a), root(b))
    return [root(item) for item in range(count)]


def parts_of(view: Problem) -> list[Problem]:
    """Lemma 3. The groups of columns that share no check, in order of their first columns."""
    size, groups, parts = len(view.columns), dict[int, list[list[int]]](), []
    pairs = ((at, size + row) for at, column in enumerate(view.columns) for row in column if row < view.checks)
    for label, column in zip(classes(size + view.checks, pairs), view.columns, strict=False):
        groups.setdefault(label, []).append(column)
    for columns in groups.values():
        names = {row: name for name, row in enumerate(sorted({row for column in columns for row in column}))}
        checks = sum(row < view.checks for row in names)
        parts.append(Problem([[names[row] for row in column] for column in columns], checks, len(names) - checks))
    return parts


def rows_in_order(part: Problem, order: Iterable[int]) -> tuple[list[int], list[int]]:
    """H and L, with column order[i] as bit i."""
    rows = [0] * (part.checks + part.logicals)
    for bit, column in enumerate(order):
        for row in part.columns[column]:
            rows[row] ^= 1 << bit
    return rows[: part.checks], rows[part.checks :]


def check_map(source: Problem, target: Problem, images: Any, name: str) -> list[int]:
    """Lemma 4. The map must take every logical error of the source to one of the target."""
    images, size = indices(images, len(target.columns), name), len(source.columns)
    require(sorted(images) == list(range(size)) and size == len(target.columns), f"{name}: it is no permutation")
    (checks, logicals), (their_checks, their_logicals) = (
        rows_in_order(source, range(size)),
        rows_in_order(target, images),
    )
    own, with_theirs = span(checks), span(checks + their_logicals)
    require(not any(remainder(row, own) for row in their_checks), f"{name}: it does not keep the checks")
    require(not any(remainder(row, with_theirs) for row in logicals), f"{name}: it does not keep the logicals")
    return images


def trivial_sets(part: Problem, listed: Any, symmetries: list[list[int]]) -> list[frozenset[int]]:
    """Each must sum to zero in H and in L. By lemma 4 its images then do too."""
    sets = list(dict.fromkeys(frozenset(indices(one, len(part.columns), "trivial sets")) for one in listed))
    for one in sets:
        require(len(one) <= LONGEST_SET, "trivial sets: one is too long")
        require(not total(1 << row for c in one for row in part.columns[c]), "trivial sets: one does not sum to zero")
    seen, entries = set(sets), 0
    for one in sets:
        for images in symmetries if entries < MOST_SET_ENTRIES else ():
            if (image := frozenset(images[column] for column in one)) not in seen:
                seen.add(image)
                sets.append(image)
                entries += len(image)
    return sets


def order_and_roots(part: Problem, symmetries: list[list[int]], preferred: Any) -> tuple[list[int], list[int]]:
    """Lemma 5. The columns, orbit by orbit, and the first place of each orbit until the rest hold no logical error."""
    size = len(part.columns)
    orbit = classes(size, (pair for images in symmetries for pair in enumerate(images)))
    rank = {orbit[column]: at for at, column in enumerate(indices(preferred, size, "roots"))}
    order = sorted(range(size), key=lambda column: (rank.get(orbit[column], len(preferred)), orbit[column]))
    checks, logicals = rows_in_order(part, order)
    basis = span(checks)
    needed = max((remainder(row, basis).bit_length() for row in logicals), default=0)
    return order, [at for at in range(needed) if at == 0 or orbit[order[at]] != orbit[order[at - 1]]]


def shortest_cycle(part: Problem, roots: list[int], most: int) -> int:
    """Lemma 6, where no column has over two checks. The least weight of a logical error, if it is at most `most`."""
    edges: list[list[tuple[int, int]]] = [[] for _ in range(part.checks + 1)]  # The last vertex is the boundary.
    ends = [[*(row for row in column if row < part.checks), part.checks, part.checks][:2] for column in part.columns]
    for column, (a, b) in zip(part.columns, ends, strict=True):
        flips = total(1 << row - part.checks for row in column if row >= part.checks)
        edges[a].append((b, flips))
        edges[b].append((a, flips))
    for start in {ends[root][1] for root in roots}:
        reached, queue = {start: (0, 0)}, [start]
        for vertex in queue:
            depth, flips = reached[vertex]
            for other, more in edges[vertex] if 2 * depth < most else ():
                if other not in reached:
                    reached[other] = depth + 1, flips ^ more
                    queue.append(other)
                elif reached[other][1] != flips ^ more and depth + 1 + reached[other][0] <= most:
                    return depth + 1 + reached[other][0]
    return 0


def lightest_by_trellis(checks: list[int], logical: int, size: int, cap: int, show: Callable[[float], None]) -> int:
    """Lemma 10. The least weight of a cycle that flips this logical, or `cap` if that is less."""
    even = orthogonal([*checks, logical], size)
    if not (odd := beyond(orthogonal(checks, size), even)):
        return cap
    starting: dict[int, int] = {}  # The same span, in cycles that start in different places and are short.
    for cycle in sorted(even):
        while (start := (cycle & -cycle).bit_length() - 1) in starting:
            cycle ^= starting[start]
        starting[start] = cycle
    # Bit i of an entry's index says whether the i-th open cycle is in the sum.
    table, is_open = np.zeros(1, np.min_scalar_type(cap + 1)), list[int]()
    for place in range(size):
        show(place / size)
        if place in starting:
            table, is_open = np.concatenate([table, table]), [*is_open, starting[place]]
            require(len(is_open) <= WIDEST_TRELLIS, "order: its trellis is too wide")
        is_taken = np.array([odd[0] >> place & 1], table.dtype)
        for cycle in is_open:
            is_taken = np.concatenate([is_taken, is_taken ^ (cycle >> place & 1)])
        table = np.minimum(table + is_taken, cap)
        for cycle in [cycle for cycle in is_open if cycle.bit_length() == place + 1]:
            halves = table.reshape(-1, 2, 1 << is_open.index(cycle))
            table, is_open = np.minimum(halves[:, 0], halves[:, 1]).ravel(), [one for one in is_open if one != cycle]
    return int(table.min())


# The search.


class Lists(NamedTuple):
    """List i is items[start[i]:start[i + 1]]."""

    start: np.ndarray
    items: np.ndarray


class Tables(NamedTuple):
    """Columns are numbered by their places in the order. A hash is the XOR of a random word for each check."""

    rows: Lists  # Each column's checks,
    on_row: Lists  # and each check's columns.
    flips: Lists  # Each column's logicals.
    members: Lists  # Each trivial set's columns,
    through: Lists  # and each column's trivial sets.
    hashes: np.ndarray  # Of each column, and then a zero.
    singles: np.ndarray  # Marks the hash of each sum of at most one column,
    pairs: np.ndarray  # and of at most two.


def packed(lists: list[Any], width: int) -> tuple[Lists, Lists]:
    """The lists, and for each item the lists that hold it."""
    lengths, items = [len(one) for one in lists], np.array([item for one in lists for item in one], np.uint32)
    owners = np.repeat(np.arange(len(lists), dtype=np.uint32), lengths)[np.argsort(items, kind="stable")]
    starts = [np.cumsum([0, *counts]).astype(np.uint32) for counts in (lengths, np.bincount(items, minlength=width))]
    return Lists(starts[0], items), Lists(starts[1], owners)


@step
def at(lists: Lists, index: int) -> Any:
    return lists.items[lists.start[index] : lists.start[index + 1]]


@step
def is_marked(table: np.ndarray, key: Any) -> Any:
    return table[(key >> np.uint64(3)) & np.uint64(len(table) - 1)] >> (key & np.uint64(7)) & 1


@kernel
def marked_sums(hashes: np.ndarray, others: np.ndarray, size: int) -> np.ndarray:
    """A bit for each sum of one from each list. Both lists hold a zero."""
    table = np.zeros(size, np.uint8)
    for first in hashes:
        for second in others:
            key = first ^ second
            table[(key >> np.uint64(3)) & np.uint64(size - 1)] |= 1 << np.int64(key & np.uint64(7))
    return table


def tables_of(part: Problem, order: list[int], sets: list[frozenset[int]]) -> Tables:
    place, columns = {column: at for at, column in enumerate(order)}, [part.columns[column] for column in order]
    checks = [[row for row in column if row < part.checks] for column in columns]
    flips = [[row - part.checks for row in column if row >= part.checks] for column in columns]
    words = np.random.default_rng(0).integers(2**63, size=part.checks).tolist()
    hashes = np.array([total(words[row] for row in rows) for rows in checks] + [0], np.uint64)
    singles = marked_sums(hashes, hashes[-1:], 8 << len(order).bit_length())
    pairs = np.full(1, 0b1111_1111, np.uint8)  # It marks everything.
    if len(order) <= MOST_COLUMNS_FOR_PAIRS:
        pairs = marked_sums(hashes, hashes, 1 << (len(order) ** 2).bit_length())
    members = packed([[place[column] for column in one] for one in sets], len(order))
    return Tables(*packed(checks, part.checks), packed(flips, part.logicals)[0], *members, hashes, singles, pairs)


@step
def last_columns(on_row: Any, hashes: Any, table: Any, banned: Any, row: int, syndrome: Any, out: Any) -> int:
    """Lemma 8. With three columns left or fewer, what one of them leaves is a sum of the others."""
    count = 0
    for column in at(on_row, row):
        out[count] = column
        count += is_marked(table, syndrome ^ hashes[column]) and not banned[column]
    return count


@step
def next_columns(
    on_row: Any, banned: Any, violated: Any, left: int, meets: Any, loads: Any, out: Any, spare: Any
) -> int:
    """Lemma 9. Some column of any completion is among those written to `out`. Returns how many there are."""
    for row in violated:
        for column in at(on_row, row):
            meets[column] += not banned[column]
    weight = 0
    for row in violated:
        most = 1
        for column in at(on_row, row):
            most = max(most, meets[column])
        weight += FULL // most
        for column in at(on_row, row):
            loads[column] += FULL // most
    least_load, count, fewest = weight - FULL * (left - 1), 0, len(banned) + 1
    for row in violated if least_load <= FULL else violated[:0]:
        found = 0
        for column in at(on_row, row):
            spare[found] = column
            found += meets[column] > 0 and loads[column] >= least_load
        if found < fewest:
            count = fewest = found
            for index in range(found):
                out[index] = spare[index]
    found = 0
    for row in violated:
        for column in at(on_row, row):
            spare[found] = column
            found += meets[column] * left >= len(violated) and loads[column] >= least_load
            meets[column] = loads[column] = 0
    if found < count:
        count = found
        for index in range(found):
            out[index] = spare[index]
    return count


@step
def toggle(rows: Lists, column: int, is_violated: Any, before: Any, after: Any) -> int:
    """Adds a column to the syndrome. Lists its violated rows in `after`, given those `before`, and counts them."""
    count = 0
    for row in at(rows, column):
        is_violated[row] ^= 1
        after[count], count = row, count + is_violated[row]
    for row in before:
        after[count], count = row, count + is_violated[row]
    return count


@step
def ban_dearer_halves(tables: Tables, column: int, prices: Any, excess: Any, banned: Any, trail: Any, top: int) -> int:
    """Counts a chosen column in its trivial sets. Bans each member with which over half a set's price would be held."""
    for one in at(tables.through, column):
        excess[one] += 2 * prices[column]
        if excess[one] + 2 * PRICE_OF_A_COLUMN > 0:  # Otherwise no member is dear enough.
            for member in at(tables.members, one):
                if not banned[member] and excess[one] + 2 * prices[member] > 0:
                    banned[member], trail[top], top = True, member, top + 1
    return top


@step
def flips_a_logical(flips: Lists, columns: Any) -> bool:
    flipped = np.zeros(len(flips.items) + 1, np.bool_)
    for column in columns:
        for row in at(flips, column):
            flipped[row] ^= True
    return bool(flipped.any())


@kernel
def search(tables: Tables, root: int, most: int, shard: int, shards: int, stop: np.ndarray) -> bool:
    """Lemma 7. Whether it finds a logical error of at most `most` columns that holds the root and no earlier column."""
    rows, on_row, hashes = tables.rows, tables.on_row, tables.hashes
    size, checks = len(hashes) - 1, len(on_row.start) - 1
    prices = PRICE_OF_A_COLUMN - REBATE_FOR_THE_ROOT * (np.arange(size) <= root) - np.arange(size)
    excess = np.zeros(len(tables.members.start) - 1, np.int64)  # A set's chosen columns' price, less its others'.
    for one in range(len(excess)):
        for member in at(tables.members, one):
            excess[one] -= prices[member]
    banned, trail, top = np.arange(size) < root, np.zeros(size, np.uint32), 0  # The trail lists the later bans.
    is_violated, syndrome_hash, turn = np.zeros(checks, np.uint8), np.uint64(0), 0
    meets, loads, spare = np.zeros(size, np.int32), np.zeros(size, np.int64), np.zeros(size + 1, np.uint32)
    # Entry t of these is for the node with t columns: its untried children, its violated rows, and the child in hand.
    options, untried = np.zeros((most + 1, size + 1), np.uint32), np.zeros(most + 1, np.int64)
    violated, counts = np.zeros((most + 1, checks + 1), np.uint32), np.zeros(most + 1, np.int64)
    chosen, tops = np.zeros(most + 1, np.uint32), np.zeros(most + 1, np.int64)
    options[0, 0], untried[0], depth = root, 1, 0
    while (depth or untried[0]) and not stop[0]:
        if not untried[depth]:  # Back to the parent.
            depth -= 1
            syndrome_hash ^= hashes[chosen[depth]]
            for row in at(rows, chosen[depth]):
                is_violated[row] ^= 1
            if most - depth >= FEWEST_LEFT_FOR_BANS:
                for one in at(tables.through, chosen[depth]):
                    excess[one] -= 2 * prices[chosen[depth]]
            while top > tops[depth]:
                banned[trail[top - 1]], top = False, top - 1
            continue
        untried[depth] -= 1
        column = options[depth, untried[depth]]
        if banned[column]:
            continue
        banned[column], trail[top], top = True, column, top + 1  # This outlasts its branch: that covers it.
        turn += depth == SHARD_DEPTH
        if depth == SHARD_DEPTH and turn % shards != shard:
            continue
        chosen[depth], tops[depth], syndrome_hash = column, top, syndrome_hash ^ hashes[column]
        if most - depth >= FEWEST_LEFT_FOR_BANS:
            top = ban_dearer_halves(tables, column, prices, excess, banned, trail, top)
        count = toggle(rows, column, is_violated, violated[depth, : counts[depth]], violated[depth + 1])
        depth += 1
        counts[depth], untried[depth], left, out = count, 0, most - depth, options[depth]
        if not count:
            if flips_a_logical(tables.flips, chosen[:depth]):
                return True
        elif left > 3:
            untried[depth] = next_columns(on_row, banned, violated[depth, :count], left, meets, loads, out, spare)
        elif left:
            table = tables.pairs if left == 3 else tables.singles
            untried[depth] = last_columns(on_row, hashes, table, banned, violated[depth, 0], syndrome_hash, out)
    return False


# The whole check.


class Share(NamedTuple):
    """Only the tasks whose number is `part` modulo `parts` run. `show` may raise, to stop the check."""

    jobs: int
    part: int = 0
    parts: int = 1
    show: Callable[[str, float], None] = lambda text, fraction: None


def rule_out(tables: Tables, roots: list[int], weight: int, share: Share) -> bool:
    """Whether these tasks find no logical error within the weight."""
    shards = SHARDS_IN_ALL * share.parts // len(roots) + 1 if weight >= LIGHTEST_SHARDED else 1
    tasks = [(root, shard) for root in roots for shard in range(shards)][share.part :: share.parts]
    stop, done = np.zeros(1, np.bool_), list[bool]()

    def work(waiting: Iterator[tuple[int, int]]) -> None:
        for root, shard in waiting:
            done.append(search(tables, root, weight, shard, shards, stop))
            if done[-1] or stop[0]:
                stop[0] = True
                return

    with ThreadPoolExecutor(share.jobs) as pool:
        waiting = iter(tasks)
        try:
            workers = [pool.submit(work, waiting) for _ in range(share.jobs)]
            while wait(workers, 0.2).not_done:
                share.show(f"ruling out weight {weight}", len(done) / len(tasks))
        finally:
            stop[0] = True
    for worker in workers:
        worker.result()
    return len(done) == len(tasks) and not any(done)


def check_by_trellis(part: Problem, index: int, order: Any, lower: int, share: Share) -> None:
    size = len(part.columns)
    require(sorted(indices(order, size, "order")) == list(range(size)), "order: it is no permutation")
    (checks, logicals), cap = rows_in_order(part, order), min(lower, size + 1)
    for logical in logicals[share.part :: share.parts]:
        weight = lightest_by_trellis(checks, logical, size, cap, lambda done: share.show("running a trellis", done))
        require(weight == cap, f"lower bound: part {index} has a logical error of weight {weight} or less")


def check_lower_bound(problems: dict[str | None, Problem], lower: int | None, hints: Any, share: Share) -> None:
    """A lower bound of None says that no logical error exists."""
    parts = []
    for name, problem in problems.items():
        plain = {
            "checks": [[row] for row in range(problem.checks)],
            "logicals": [[r, []] for r in range(problem.logicals)],
        }
        views = hints["views"].get(name or "X") or [plain]
        parts += [part for view in views_of(problem, views) for part in parts_of(view)]
    searches = []
    for index, part in enumerate(parts):
        share.show("checking the hints", index / len(parts))
        hint = hints["parts"].get(str(index), {})
        if "copy_of" in hint:
            (earlier,) = indices([hint["copy_of"]], index, "map between parts")
            check_map(part, parts[earlier], hint["map"], "map between parts")
            continue
        if "order" in hint and lower is not None:
            check_by_trellis(part, index, hint["order"], lower, share)
            continue
        require(len(hint.get("symmetries", [])) <= MOST_SYMMETRIES, "symmetries: there are too many")
        symmetries = [check_map(part, part, images, "symmetry") for images in hint.get("symmetries", [])]
        order, roots = order_and_roots(part, symmetries, hint.get("roots", []))
        require(not roots or (lower is not None and lower <= part.checks + 1), "lower bound: a lighter error exists")
        if roots and lower and all(sum(row < part.checks for row in column) <= 2 for column in part.columns):
            weight = shortest_cycle(part, [order[root] for root in roots], lower - 1)
            require(not weight, f"lower bound: part {index} has a logical error of weight {weight} or less")
        elif roots:
            searches.append(
                (index, tables_of(part, order, trivial_sets(part, hint.get("trivial", []), symmetries)), roots)
            )
    for weight in range(1, (lower or 0) if searches else 0):  # One by one, so that a false claim fails early.
        for index, tables, roots in searches:
            require(
                rule_out(tables, roots, weight, share),
                f"lower bound: part {index} has a logical error of weight {weight} or less",
            )


def check(claim: Any, hints: Any, problems: dict[str | None, Problem], share: Share) -> tuple[int | None, int | None]:
    """The lower and the upper bound that are now proved. Raises Rejected if the claim does not hold."""
    try:
        lower, upper = claim["lower"], None if claim["witness"] is None else check_witness(claim, problems)
        require(lower is None or (type(lower) is int and lower >= 1), "claim: the lower bound is no positive number")
        require(upper is None or (lower is not None and lower <= upper), "claim: the witness is below the lower bound")
        check_lower_bound(problems, lower, hints, share)
    except (AttributeError, IndexError, KeyError, TypeError, ValueError, MemoryError) as error:
        raise Rejected(f"reading: the certificate is malformed ({textwrap.shorten(repr(error), 100)})") from None
    return lower, upper


def verdict(subject: str, lower: int | None, upper: int | None, share: Share) -> str:
    bounds = f"exactly {lower}" if lower == upper else f"at least {lower}" + f" and at most {upper}" * bool(upper)
    claim = f"{subject} is {bounds}." if lower else f"{subject} is undefined, since no logical error exists."
    return (
        f"Proved: {claim}"
        if share.parts == 1
        else f"Part {share.part + 1} of {share.parts} holds; only if all do, {claim}"
    )


def main() -> int:
    parser = argparse.ArgumentParser(description="Check a distance certificate against its input.")
    parser.add_argument("certificate")
    parser.add_argument("input", nargs="+", help=read_problems.__doc__)
    parser.add_argument("--subsystem", action="store_true", help="the code's rows are gauge generators")
    parser.add_argument("--jobs", type=int, default=os.cpu_count() or 1)
    parser.add_argument("--part", default="1/1", help="check one part of many, such as 3/8")
    options = parser.parse_args()
    try:
        part, parts = map(int, options.part.split("/"))
        require(1 <= part <= parts and options.jobs > 0, "--part is I/N with 1 <= I <= N, and --jobs is positive")
        problems = read_problems(options.input, options.subsystem)
    except Exception as error:
        parser.error(f"cannot use the input: {error}")
    share = Share(
        options.jobs, part - 1, parts, lambda text, done: print(f"{done:4.0%} {text}", end="\r", file=sys.stderr)
    )
    try:
        claim, hints = read_certificate(options.certificate)
        bounds = check(claim, hints, problems, share)
    except Rejected as failure:
        print(f"Not proved: {failure}.")
        return 1
    subject = f"the {'dressed ' * options.subsystem}distance of {' and '.join(options.input)}"
    circuits = (Path(path).read_text("utf-8-sig") for path in options.input if path.endswith(".stim"))
    if any(re.search(r"(?im)^\s*(PAULI_CHANNEL_|HERALDED_|ELSE_CORRELATED)", text) for text in circuits):
        subject += ", if all its faults can happen together,"
    print(verdict(subject, *bounds, share).encode(errors="backslashreplace").decode())
    return 0


if __name__ == "__main__":
    sys.exit(main())
