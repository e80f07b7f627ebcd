"""The package's rooms keep to themselves: imports point one way, and private means private."""

import ast
from graphlib import CycleError, TopologicalSorter
from importlib.util import resolve_name
from pathlib import Path

import pytest

import flask_valueproviders
from flask_valueproviders.engine.internals import PRIVATE_PARTS

PACKAGE = Path(flask_valueproviders.__file__).parent
CORE = "wording errors wire providers scalars shapes engine binding"
CORE += " encoding kinds application integration"
RANKS = {room: rank for rank, room in enumerate(CORE.split())}
PUBLIC_FACE, FEATURE = len(RANKS), len(RANKS) + 1
#: Each feature, and the other features that it may import.
FEATURES = {
    "options": (),
    "responses": (),
    "webargs": (),
    "forms": ("options",),
    "openapi": ("responses",),
}
RANKS |= dict.fromkeys(FEATURES, FEATURE)
SOURCES = {
    ".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts): path.read_text("utf-8")
    for path in PACKAGE.rglob("*.py")
}
MARSHMALLOWS = {name for names in PRIVATE_PARTS.values() for name in names.split()}
#: Of Flask and Werkzeug, as the manual lists them, and of the standard library.
OTHER_LIBRARIES = {"_cached_data", "_converters", "_got_first_request", "_get_current_object"}
OTHER_LIBRARIES |= {"_getframe", "_asdict", "_make", "_replace"}


def layer_of(module):
    name = [*module.split("."), ""][1]
    return RANKS.get(name, PUBLIC_FACE), name


def imported_by(source, module):
    """The names of our own that `source` imports in any way."""
    for node in ast.walk(ast.parse(source)):
        names = []
        if isinstance(node, ast.ImportFrom):
            base = resolve_name("." * node.level + (node.module or ""), module.rpartition(".")[0])
            names = [f"{base}.{alias.name}" for alias in node.names]
        elif isinstance(node, ast.Import):
            names = [alias.name for alias in node.names]
        yield from (name for name in names if name.split(".")[0] == PACKAGE.name)


def wrong_way(source, module):
    rank, room = layer_of(module)
    return [
        other
        for other_rank, other in map(layer_of, imported_by(source, module))
        if other_rank > rank
        or (other_rank == rank == FEATURE and other not in (room, *FEATURES[room]))
    ]


def test_imports_point_one_way():
    assert len(SOURCES) > 100
    assert [name for name, source in SOURCES.items() if wrong_way(source, name)] == []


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


def module_of(name):
    holder = name.rpartition(".")[0]
    candidates = (name, f"{name}.__init__", holder, f"{holder}.__init__")
    return next(each for each in candidates if each in SOURCES)


def test_there_is_no_import_cycle():
    graph = {name: set(map(module_of, imported_by(text, name))) for name, text in SOURCES.items()}
    try:
        TopologicalSorter(graph).prepare()
    except CycleError as error:
        pytest.fail(" <- ".join(error.args[1]))


def borrowed_names(source, module):
    """The underscore names that `source` imports, or uses on others without defining them."""
    nodes = list(ast.walk(ast.parse(source)))
    attributes = [node for node in nodes if isinstance(node, ast.Attribute)]
    on_others = [each for each in attributes if ast.unparse(each.value) not in ("self", "cls")]
    defined = {each.attr for each in attributes if each not in on_others}
    defined |= {node.name for node in nodes if isinstance(node, ast.FunctionDef | ast.ClassDef)}
    defined |= {node.id for node in nodes if isinstance(node, ast.Name)}
    used = {each.attr for each in on_others if ast.unparse(each.value) != "super()"} - defined
    used |= {name.rpartition(".")[2] for name in imported_by(source, module)}
    return {name for name in used if name.startswith("_") and not name.endswith("__")}


def test_no_module_reaches_into_anothers_underscore_names():
    assert borrowed_names("from .a import _b\nplan._c", "flask_valueproviders.x") == {"_b", "_c"}
    found = {}
    for module, source in SOURCES.items():
        allowed = OTHER_LIBRARIES | (MARSHMALLOWS if layer_of(module)[1] == "engine" else set())
        if names := borrowed_names(source, module) - allowed:
            found[module] = names
    assert found == {}
