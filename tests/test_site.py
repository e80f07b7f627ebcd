"""The manual as a site: it has every public name, works offline, and refuses a broken page."""

import html
import re
import shutil
import subprocess
import sys

import pytest

from tests.support.browser import chromium
from tests.support.servers import ROOT
from tests.test_public_names import PACKAGE, pinned


def build(source, site):
    """Build with the options that `make docs` uses."""
    options = re.search(r"-m sphinx (.*) --doctree-dir", (ROOT / "Makefile").read_text())[1]
    command = [sys.executable, "-m", "sphinx", *options.split(), source, site]
    return subprocess.run(command, cwd=ROOT, capture_output=True, text=True)


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    folder = tmp_path_factory.mktemp("site")
    done = build(ROOT / "docs", folder)
    assert done.returncode == 0, done.stderr
    return folder


def test_the_reference_has_every_public_name(site):
    pages = "".join(page.read_text("utf-8") for page in site.glob("reference/*.html"))
    names = [line for line in pinned() if re.fullmatch(r"([a-z]+\.)?\w+", line)]
    assert len(names) > 50
    assert [name for name in names if f'id="{PACKAGE}.{name}"' not in pages] == []


@pytest.mark.parametrize(
    ("page", "name", "shown"),
    [
        ("forms", "Form", "class Form"),
        ("forms", "Field", "class Field"),
        ("application", "ActionModel", "class ActionModel"),
        ("responses", "Paging", "class Paging(page: int = 1, page_size: int = 20)"),
    ],
)
def test_a_class_is_shown_with_only_what_a_user_passes(site, page, name, shown):
    text = (site / f"reference/{page}.html").read_text("utf-8")
    entry = re.search(rf'id="{PACKAGE}.{page}.{name}">(.*?)</dt>', text, re.DOTALL)[1]
    assert html.unescape(re.sub("<[^>]+>", "", entry)).strip("\n¶") == shown


def test_search_finds_a_name_with_nothing_but_the_files(site):
    asked, errors = [], []
    with chromium() as browser:
        page = browser.new_page(viewport={"width": 1400, "height": 900})
        page.on("request", lambda request: asked.append(request.url))
        page.on("requestfailed", lambda request: errors.append(request.url))
        page.on("pageerror", errors.append)
        page.goto((site / "index.html").as_uri())
        page.get_by_placeholder("Search").fill("FromHeader")
        page.keyboard.press("Enter")
        page.get_by_role("link", name=f"{PACKAGE}.FromHeader").click()
        entry = page.locator(f'[id="{PACKAGE}.FromHeader"]').inner_text()
    assert "FromHeader(name: str | None = None)" in entry
    assert [url for url in asked if not url.startswith(("file:", "data:"))] == []
    assert errors == []


@pytest.mark.parametrize(
    ("index", "complaint"),
    [
        ("- [A](a.md), [its part](a.md#a-part)", None),
        ("- [A](a.md), [lost](lost.md)", "lost"),
        ("- [A](a.md), [lost](a.md#lost)", "lost"),
        ("- [A](a.md), [lost](#lost)", "lost"),
        ("- [A](a.md), [lost](../lost.py)", "lost"),
        ("- [A](a.md), ![lost](lost.png)", "lost"),
        ("No pages.", "isn't included in any toctree"),
    ],
)
def test_a_broken_link_or_an_unlisted_page_fails_the_build(tmp_path, index, complaint):
    source = tmp_path / "docs"
    shutil.copytree(ROOT / "docs/_site", source / "_site")
    shutil.copy(ROOT / "docs/conf.py", source)
    (source / "index.md").write_text(f"# Manual\n\n## Pages\n\n{index}\n")
    (source / "a.md").write_text("# A\n\n## A part\n")
    done = build(source, tmp_path / "site")
    assert (done.returncode == 0) == (complaint is None), done.stderr
    assert (complaint or "") in done.stderr
