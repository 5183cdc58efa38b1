"""`dirsearch enumerate`."""

from pathlib import Path
from typing import Annotated

import typer

from dirsearch.base.errors import InputError
from dirsearch.base.limits import MAX_ENUMERATION_N, require_between
from dirsearch.catalog.catalog import Catalog
from dirsearch.cli import options
from dirsearch.cli.output import print_json, print_json_array, print_table, while_read
from dirsearch.codes.published import TABLE_2_CONNECTIVITY
from dirsearch.geometry.coupling import connectivity
from dirsearch.geometry.enumeration import describe_word, enumerate_words
from dirsearch.geometry.names import code_id
from dirsearch.geometry.word import Word


def enumerate_command(
    max_weight: options.MaxWeight = None,
    word: options.OneWord = None,
    max_n: Annotated[
        int | None, typer.Option(metavar="N", help="List each word's sound tori up to N data qubits, with [[n,k]].")
    ] = None,
    min_k: Annotated[int, typer.Option(metavar="K", help="With --max-n, leave out codes with a smaller k.")] = 0,
    catalog: Annotated[Path | None, typer.Option(metavar="PATH", help="Also add the words to this catalogue.")] = None,
    as_json: options.AsJson = False,
) -> None:
    """List the valid direction words, or their tori.

    \b
    Examples:
      dirsearch enumerate --max-weight 8
      dirsearch enumerate --word N2E3N2 --max-n 72 --min-k 12
    """
    if (max_weight is None) == (word is None):
        raise InputError("give either --max-weight or --word")
    if max_n is not None:
        require_between("--max-n", max_n, 1, MAX_ENUMERATION_N)
    words = [Word.parse(word or "")] if max_weight is None else enumerate_words(max_weight)
    if catalog is not None:
        with Catalog.editing(catalog) as stored:
            stored.words.update(words)
    if max_n is not None:
        _print_codes(words, max_n, min_k, as_json)
    elif as_json:
        print_json([describe_word(entry) for entry in words])
    else:
        rows = []
        for name, weight, layouts, grid in (describe_word(entry).values() for entry in words):
            published = TABLE_2_CONNECTIVITY.get(name, grid)
            remark = "" if published == grid else f"the paper's Table 2 says {published}"
            rows.append((name, weight, ",".join(map(str, layouts)) or "none", grid, remark))
        print_table(("word", "weight", "layouts", "connectivity", "note"), rows)


def _print_codes(words: list[Word], max_n: int, min_k: int, as_json: bool) -> None:
    """Rows are printed as they come, since there can be millions."""
    from dirsearch.search.candidates import enumerate_codes, layouts_to_search

    for word in words:
        layouts_to_search(word, None)
    codes = while_read(code for word in words for code in enumerate_codes(word, max_n) if code.k >= min_k)
    if as_json:
        print_json_array(code.to_json() for code in codes)
        return
    print(f"{'id':<32}{'sides':<24}{'grid':<8}[[n,k]]")
    for code in codes:
        name = code_id(code.word, code.layout, code.torus)
        print(f"{name:<31} {code.torus.sides:<23} {connectivity(code.word):<8}[[{code.n},{code.k}]]")
