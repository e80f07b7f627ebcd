import ast
from importlib.util import resolve_name
from pathlib import Path

import pytest

import flask_valueproviders

PACKAGE = Path(flask_valueproviders.__file__).parent
RANKS = {"errors": 0, "providers": 1, "binding": 2, "application": 3, "options": 5, "openapi": 5}
THIN_LAYER = 4


def layer_of(module):
    name = [*module.split("."), ""][1]
    return RANKS.get(name, THIN_LAYER), name


def imported_by(source, package):
    """The names of our own that `source`, a module of `package`, imports in any way."""
    for node in ast.walk(ast.parse(source)):
        names = []
        if isinstance(node, ast.ImportFrom):
            base = resolve_name("." * node.level + (node.module or ""), package)
            names = [f"{base}.{alias.name}" for alias in node.names]
        elif isinstance(node, ast.Import):
            names = [alias.name for alias in node.names]
        yield from (name for name in names if name.split(".")[0] == PACKAGE.name)


def wrong_way(source, module):
    importer = layer_of(module)
    layers = map(layer_of, imported_by(source, module.rpartition(".")[0]))
    return [
        layer
        for layer in layers
        if layer[0] > importer[0] or (layer[0] == importer[0] == 5 and layer != importer)
    ]


def test_imports_point_one_way():
    modules = {
        ".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts): path.read_text("utf-8")
        for path in PACKAGE.rglob("*.py")
    }
    assert len(modules) > 100
    assert [name for name, source in modules.items() if wrong_way(source, name)] == []


@pytest.mark.parametrize(
    "line",
    [
        "from ..binding import plan",
        "from .. import binding",
        "from flask_valueproviders.binding.plan import Plan",
        "from flask_valueproviders import bind",
        "import flask_valueproviders.options",
        "import flask_valueproviders",
    ],
)
def test_an_import_the_wrong_way_is_seen_however_it_is_written(line):
    assert wrong_way(line, "flask_valueproviders.providers.keys")
