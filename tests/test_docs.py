"""Runs the manual: a page's `python` blocks are executed and its `pycon` blocks are doctests.

The blocks of one page run in order and share their names. The tutorial's blocks are files and
commands instead, and test_tutorial.py follows those.
"""

import doctest
import re
import sys
import types
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
BLOCK = re.compile(r"^```(python|pycon)\n(.*?)^```", re.MULTILINE | re.DOTALL)
FENCED = re.compile(r"^```.*?^```", re.MULTILINE | re.DOTALL)
LINK = re.compile(r"\]\((?!\w+:)([^)#]*)#?([^)]*)\)")


def name_of(page):
    return page.relative_to(ROOT).as_posix().removeprefix("docs/")


def has_examples(page):
    return page.name != "tutorial.md" and BLOCK.search(page.read_text("utf-8"))


@pytest.mark.parametrize("page", list(filter(has_examples, PAGES)), ids=name_of)
def test_examples_do_what_the_page_says(page, monkeypatch, tmp_path):
    text = page.read_text("utf-8")
    module = types.ModuleType("manual")
    module.__file__ = str(tmp_path / "manual.py")
    monkeypatch.setitem(sys.modules, "manual", module)
    monkeypatch.chdir(tmp_path)
    runner = doctest.DocTestRunner(
        verbose=False, optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
    )
    for block in BLOCK.finditer(text):
        line = text.count("\n", 0, block.start(2))
        if block[1] == "python":
            exec(compile("\n" * line + block[2], str(page), "exec"), vars(module))
        else:
            test = doctest.DocTestParser().get_doctest(block[2], {}, page.name, str(page), line)
            test.globs = vars(module)
            runner.run(test, clear_globs=False)
    assert runner.failures == 0


def prose_of(page):
    return FENCED.sub("", page.read_text("utf-8"))


def links_in(page):
    """Each link within the repository, as its file and its anchor."""
    found = LINK.findall(re.sub(r"`[^`\n]*`", "", prose_of(page)))
    return [(page.parent / path if path else page, anchor) for path, anchor in found]


def anchors_in(page):
    headings = re.findall(r"^#+ (.*)", prose_of(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_links_lead_to_files(page):
    assert [path for path, _ in links_in(page) if not path.exists()] == []


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_anchors_lead_to_headings(page):
    links = [(path, anchor) for path, anchor in links_in(page) if anchor]
    assert [(path.name, anchor) for path, anchor in links if anchor not in anchors_in(path)] == []
