"""Sphinx's settings for the manual's site. `make docs` builds it."""

import sys
from pathlib import Path

from pygments.lexers.templates import HtmlDjangoLexer

HERE = Path(__file__).parent
sys.path[:0] = [str(HERE / "_site"), str(HERE.parent)]

project = html_title = "flask-valueproviders"
extensions = ["myst_parser", "sphinx.ext.autodoc", "navigation", "public_names"]

# The anchors that a repository's own viewer gives headings, so that one link works in both.
myst_heading_anchors = 6

autodoc_preserve_defaults = True
python_use_unqualified_type_names = True
add_module_names = False
toc_object_entries_show_parents = "hide"

html_theme = "furo"
html_static_path = ["_site/static"]
html_css_files = ["manual.css"]
html_copy_source = False
html_show_copyright = False
# An excerpt is fetched from its page, which a browser forbids when the site is opened as files.
html_show_search_summary = False


def setup(app):
    # The manual's HTML is Jinja templates, at which the plain lexer gives a warning.
    app.add_lexer("html", HtmlDjangoLexer)
