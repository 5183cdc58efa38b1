"""Pauli strings as text: dense (XZZXI) or sparse (X0*Z1), named or not, and one or several on a line."""

import re
from itertools import pairwise
from typing import NamedTuple, NoReturn

from scipy import sparse

from dirsearch.base import gf2
from dirsearch.base.errors import InputError
from dirsearch.base.limits import MAX_DATA_QUBITS, require_between
from dirsearch.formats.content import Content, Named
from dirsearch.formats.dense_text import rectangle
from dirsearch.formats.lines import (
    Line,
    could_hold_a_row,
    refuse_text_below,
    require_nothing_left_out,
    without_parameters,
)

_WRAPPER = re.compile(r"\b(?:stim\.)?(?:PauliString|PauliList|Pauli)(?=\()|\b[PS](?=\")|\$")
_PRODUCT = re.compile(r"(?<=[\w}]) ?(?:\*|⊗|·|\\otimes) ?(?=[IXYZixyz])")
_SUBSCRIPT = re.compile(r"(?<=[A-Za-z])_?\{(\d+)\}|(?<=[IXYZ])_(\d+)")
_SUBSCRIPT_DIGITS = str.maketrans("₀₁₂₃₄₅₆₇₈₉", "0123456789")
_GAP = re.compile(r"([\s,;|&\\\[\](){}<>⟨⟩\"'+-]+)")
_DENSE = re.compile(r"[IXYZ_]+|[ixyz_]+")
_SPARSE = re.compile(r"(?:[IXYZixyz]\d{1,9})+")
_FACTOR = re.compile(r"([IXYZ])(\d+)")
_NAME = re.compile(r"[A-HJ-Wa-hj-w][A-Za-z]*_?\d+[.)]?|\d+[.)]")
_GENERATOR_WORDS = re.compile(
    r"(?i)(?:stabili[sz]ers?|generators?|checks?|gauge|operators?|plaquettes?|stars?|rows?|type|and|[gsmhkab]?_?[xz]?)"
)
_NOT_A_GENERATOR = re.compile(
    r"(?i)logical(?! qubit)|observable|normali[sz]er|destabili|bar\b|\bL_?[xz]?\d*\b|\b[xz]_?L|\u0304|shift|permutation"
)


class _Entry(NamedTuple):
    """A line's operators or their pieces, and the separators between them."""

    line: Line
    tokens: list[str]
    gaps: list[str]


def holds_pauli_strings(lines: list[Line]) -> bool:
    """Whether more of the text looks like Pauli strings than like bits."""
    paulis = bits = 0
    for line in lines[:20] + lines[-20:]:
        for word in re.findall(r"\w+", without_parameters(line.text[-2_000:])):
            paulis += len(word) if _DENSE.fullmatch(word) or _SPARSE.fullmatch(word) else 0
            bits += 0 if word.strip("01") else len(word)
    return paulis > bits and not all(re.fullmatch(r"[^A-Za-z_]*[01][^A-Za-z_]*", line.text) for line in lines[-2:])


def read_pauli_strings(lines: list[Line]) -> Content:
    entries, prose, labels = list[_Entry](), list[Line](), list[Line]()
    for line in lines:
        if line.text:
            entry, names = _entry(line)
            if entry is None:
                prose.append(line)
            else:
                entries += [entry] if entry.tokens else []
                labels += [line._replace(text=name) for name in names]
                prose += [line] if names and not entry.tokens else []
    if not entries:
        _refuse_line(next((line for line in prose if could_hold_a_row(line.text, 4)), (prose or lines)[0]))
    is_sparse = bool(_SPARSE.fullmatch(entries[0].tokens[0]))
    for entry in entries:
        if not all(map((_SPARSE if is_sparse else _DENSE).fullmatch, entry.tokens)):
            entry.line.refuse(f"mixes sparse and dense Pauli strings with line {entries[0].line.number}")
    parts = _sparse_parts(_operators(entries, True)) if is_sparse else _dense_parts(entries)
    _check_text(prose, labels, entries, parts["x"].shape[1])
    return Content(parts, "sparse Pauli strings" if is_sparse else "Pauli strings", [line.number for line in prose])


def _entry(line: Line) -> tuple[_Entry | None, list[str]]:
    """The line's data and labels; no entry if it is text of another kind."""
    text = _SUBSCRIPT.sub(r"\1\2", _WRAPPER.sub("", line.text.translate(_SUBSCRIPT_DIGITS)))
    first, *rest = re.split(r":=|[:=]", _PRODUCT.sub("", text))
    labels, data = [first] * bool(rest), rest[-1] if rest else first
    for middle in rest[-2::-1]:  # The data of one label, and then the next label.
        before, _, label = middle.strip().replace(",", " , ").replace(";", " ; ").rpartition(" ")
        labels.append(label)
        data = f"{before.rstrip(' ,;')}, {data.strip()}"
    pieces = _GAP.split(data.rstrip(" .") if data.count(".") == 1 else data)
    words = [(word, gap) for word, gap in zip(pieces[::2], ["", *pieces[1::2]], strict=True) if word]
    if len(words) > 1 and (_NAME.fullmatch(words[0][0]) or (words[0][0].isdigit() and len(words[1][0]) > 1)):
        labels.append(words.pop(0)[0])
    if not all(_DENSE.fullmatch(word) or _SPARSE.fullmatch(word) for word, _ in words):
        return None, []
    return _Entry(line, [word.upper() for word, _ in words], [gap for _, gap in words[1:]]), labels


def _check_text(prose: list[Line], labels: list[Line], entries: list[_Entry], n: int) -> None:
    """Titles and labels must hold no generator, and must not say that what follows is something else."""
    first, last = entries[0].line.number, entries[-1].line.number
    for line in prose:
        factors = [word for word in re.findall(r"\w+", line.text) if _SPARSE.fullmatch(word) and word.isupper()]
        if line.number > first:
            require_nothing_left_out(line)
        if could_hold_a_row(line.text, n) or factors:
            _refuse_line(line)
    for line in labels:
        if could_hold_a_row(line.text, max(n, 3)) or len(_FACTOR.findall(line.text)) > 1:
            _refuse_line(line)
    shapes = {re.sub(r"[\d\W_]", "", line.text) for line in labels if line.number >= first}
    for line in prose + labels:
        if _NOT_A_GENERATOR.search(line.text) and (line.number >= first or line.text.endswith(":")):
            line.refuse(f"names something other than generators: {line.quoted}. List every generator, and nothing else")
        words = re.findall(r"[A-Za-z_]+", line.text)
        is_heading = bool(words) and all(map(_GENERATOR_WORDS.fullmatch, words))
        if line.number > first and line in prose[-1:] and line.number > last:
            refuse_text_below(line)
        # Among generators called g1, g2 and so on, an X1 is likely to be a logical operator.
        is_bare = words in (["X"], ["Z"]) and bool(shapes - {"X", "Z"})
        if line.number > first and (is_bare or not (is_heading or not words or (len(shapes) == 1 and line in labels))):
            refuse_text_below(line)


def _refuse_line(line: Line) -> NoReturn:
    require_nothing_left_out(line)
    line.refuse(f"is not a Pauli string of I, X, Y, Z and _: {line.quoted}. If it is a remark, start it with #")


def _operators(entries: list[_Entry], is_sparse: bool) -> list[tuple[int, str]]:
    """If every token is one factor, a line's first kind of separator joins factors, and any other parts operators."""
    one_factor = _FACTOR.fullmatch if is_sparse else lambda token: len(token) == 1
    if not all(all(map(one_factor, entry.tokens)) for entry in entries):
        for entry in entries if is_sparse else ():
            if any(one_factor(a) and one_factor(b) and gap.isspace() for (a, b), gap in _neighbours(entry)):
                entry.line.refuse("joins factors with spaces, unlike other operators in the file; write X0*Z1")
        return [(entry.line.number, token) for entry in entries for token in entry.tokens]
    operators = []
    for line, tokens, gaps in entries:
        kinds = [gap if len(entries) == 1 and gap.isspace() else re.sub(r"\s", "", gap) for gap in gaps]
        inner = "" if is_sparse and "" in kinds else kinds[0] if kinds else ""
        cuts = [0, *(index for index, kind in enumerate(kinds, 1) if kind != inner), len(tokens)]
        operators += [(line.number, "".join(tokens[start:end])) for start, end in pairwise(cuts)]
    return operators


def _neighbours(entry: _Entry) -> list[tuple[tuple[str, str], str]]:
    return list(zip(pairwise(entry.tokens), entry.gaps, strict=True))


def _dense_parts(entries: list[_Entry]) -> Named:
    """Lines such as "ZZI III III" hold one operator in blocks, and lines such as "XZZXI IXZZX" hold several."""
    operators = _operators(entries, False)
    lengths = {tuple(map(len, entry.tokens)) for entry in entries}
    texts = [text for _, text in operators]
    if len(entries) == 1 or len(lengths) > 1 or len(texts) != sum(len(entry.tokens) for entry in entries):
        return _parts_of(operators)
    is_even = len(set(map(len, texts))) == 1
    is_tidy = is_even and len(set(texts)) == len(texts) and all(text.strip("I_") for text in texts)
    if is_tidy or len(texts) == len(entries):
        return _parts_of(operators)
    if not all(gap.isspace() for entry in entries for gap in entry.gaps) or (is_even and _is_a_code(operators)):
        entries[0].line.refuse("may hold several generators, or one in blocks; put one on each line, with no gaps")
    return _parts_of([(entry.line.number, "".join(entry.tokens)) for entry in entries])


def _is_a_code(operators: list[tuple[int, str]]) -> bool:
    x, z = _parts_of(operators).values()
    return not gf2.as_binary(x @ z.T + z @ x.T).nnz and gf2.rank(sparse.hstack([x, z])) < x.shape[1]


def _parts_of(operators: list[tuple[int, str]]) -> Named:
    letters = rectangle(operators)
    return {part: gf2.as_binary((letters == ord(part.upper())) | (letters == ord("Y"))) for part in "xz"}


def _sparse_parts(operators: list[tuple[int, str]]) -> Named:
    products = []
    for number, text in operators:
        factors = _FACTOR.findall(text)
        products.append({int(qubit): letter for letter, qubit in factors})
        if len(products[-1]) < len(factors):
            raise InputError(f"line {number} names a qubit twice in one operator; part operators with commas")
    named = set[int]().union(*products)
    require_between("n", n := max(named) + 1, 1, MAX_DATA_QUBITS)
    if idle := set(range(n)) - named:
        raise InputError(
            f"no operator names qubit {min(idle)}. Number the qubits from 0 with no gaps or, if that qubit is really "
            f"idle, add the factor I{min(idle)} to an operator"
        )
    return {
        part: gf2.from_supports([[q for q, letter in factors.items() if letter in letters] for factors in products], n)
        for part, letters in (("x", "XY"), ("z", "ZY"))
    }
