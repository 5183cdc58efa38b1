"""The README and the manual: their commands, tables and links. pytest runs their Python examples as doctests."""

import doctest
import re
import shlex
from pathlib import Path

import pytest
import stim

import dirsearch
from benchmarks.manual import current

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", ROOT / "models" / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]
GUIDE = [page for page in PAGES if page.parent.name == "guide"]


def commands_of(page):
    """Each command of a page's console blocks, with the output that the page shows."""
    blocks = "".join(re.findall(r"(?ms)^```console\n(.*?)^```", page.read_text()))
    return [(shlex.split(line), shown) for line, shown in re.findall(r"(?m)^\$ (.*)\n((?:(?!\$ ).*\n)*)", blocks)]


def without_what_varies(text, command):
    text = re.sub(r"-{2,}", "-", re.sub(r"[\d.]+ s\)", "SECONDS)", text))
    return re.sub(r"\d[\d.,]*(e-\d+)?", "NUMBER", text) if command in ("simulate", "estimate") else text


@pytest.mark.slow
@pytest.mark.parametrize("page", [page for page in GUIDE if commands_of(page)], ids=lambda page: page.stem)
def test_the_guide_shows_what_its_commands_print(page, cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for (program, *words), shown in commands_of(page):
        if program == "cat":
            Path(*words).write_text(shown)
        elif program == "stim":
            assert stim.main(command_line_args=words) == 0
        else:
            outcome = cli(*words)
            assert (program, outcome.status) == ("dirsearch", 0), outcome.err
            texts = (without_what_varies(text, words[0]) for text in (shown, outcome.out))
            flags = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
            assert doctest.OutputChecker().check_output(*texts, flags), outcome.out


def test_the_tables_are_those_of_the_catalogues_and_the_benchmarks():
    assert [page.name for page in PAGES if current(page) != page.read_text()] == []


def test_no_estimate_stands_without_its_floor():
    lines = [line for page in PAGES for line in page.read_text().splitlines()]
    assert [line for line in lines if re.search(r"~\d", line) and "floor" not in line] == []


def test_the_readme_is_short():
    assert len((ROOT / "README.md").read_text().split()) < 700


def test_the_reference_names_every_public_name():
    page = (ROOT / "docs" / "reference" / "python.md").read_text()
    assert [name for name in dirsearch.__all__ if name not in page] == []


def test_every_link_leads_somewhere():
    def anchors(page):
        titles = re.findall(r"(?m)^#+ (.*)", page.read_text())
        return {re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-") for title in titles}

    broken = []
    for page in PAGES:
        for path, anchor in re.findall(r"\]\((?!http)([^)#\s]*)#?([^)\s]*)\)", page.read_text()):
            target = page.parent / path if path else page
            if not target.exists() or (anchor and anchor not in anchors(target)):
                broken.append((page.name, path, anchor))
    assert broken == []
