"""Makes the site's sidebar from index.md, so that this page can stay plain Markdown.

Each `##` heading there is a group. A list item that starts with a link to a page puts it in that
group. Sphinx warns of a page that is in none.
"""

import re

SECTION = re.compile(r"^## (.+)\n((?:(?!## ).*\n)*)", re.MULTILINE)
ENTRY = re.compile(r"^- \[(.+?)\]\((.+?)\.md\)", re.MULTILINE)


def add_sidebar(app, docname, source):
    if docname != app.config.root_doc:
        return
    for caption, body in SECTION.findall(source[0]):
        entries = [f"{title.replace('`', '')} <{page}>" for title, page in ENTRY.findall(body)]
        lines = ["", "```{toctree}", ":hidden:", f":caption: {caption}", "", *entries, "```", ""]
        source[0] += "\n".join(lines)


def setup(app):
    app.connect("source-read", add_sidebar)
