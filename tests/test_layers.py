import ast
from importlib.util import resolve_name
from pathlib import Path

import flask_valueproviders

PACKAGE = Path(flask_valueproviders.__file__).parent
RANKS = {"errors": 0, "providers": 1, "binding": 2, "application": 3, "options": 5, "openapi": 5}
THIN_LAYER = 4


def layer_of(module):
    name = [*module.split("."), ""][1]
    return RANKS.get(name, THIN_LAYER), name


def imports():
    for path in PACKAGE.rglob("*.py"):
        parts = path.relative_to(PACKAGE.parent).with_suffix("").parts
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.ImportFrom) and node.level:
                base = resolve_name("." * node.level + (node.module or ""), ".".join(parts[:-1]))
                for alias in node.names:
                    yield ".".join(parts), f"{base}.{alias.name}"


def test_imports_point_one_way():
    found = [(layer_of(importer), layer_of(imported), importer) for importer, imported in imports()]
    assert len(found) > 100
    assert [each for each in found if each[1][0] > each[0][0]] == []
    assert [each for each in found if each[0][0] == each[1][0] == 5 and each[0] != each[1]] == []
