"""Annotations may name what is defined later. Python 3.14 needs no future import for that."""

import sys
import types

import pytest

from flask_valueproviders.errors import DeclarationError
from tests.support.wire import query, send

FUTURE = "" if sys.version_info >= (3, 14) else "from __future__ import annotations\n"
IMPORTS = """
from dataclasses import dataclass
from typing import Annotated, NotRequired, TypedDict
from flask_valueproviders import BindNever, bind
"""


@pytest.fixture
def run(app, monkeypatch):
    """Runs a module whose `view` is routed, and gives what that answers to a query."""

    def run(source, text):
        module = types.ModuleType("deferred")
        monkeypatch.setitem(sys.modules, "deferred", module)
        exec(FUTURE + IMPORTS + source, vars(module))
        app.add_url_rule("/", view_func=module.view)
        return send(app, query(text))

    return run


LATER = """
@bind
def view(n: Annotated[int, positive], node: Node | None = None) -> Reply:
    return repr((n, node))

@dataclass
class Node:
    leaf: Leaf
    next: Node | None = None
    db: Annotated[Session | None, BindNever()] = None

class Leaf(TypedDict):
    size: Annotated[int, positive]
    db: NotRequired[Annotated[Session, BindNever()]]

def positive(value):
    return value > 0
"""


def test_names_defined_later_or_only_for_type_checkers(run):
    reply = run(LATER, "n=1&node.leaf.size=2")
    assert reply.text == "(1, Node(leaf={'size': 2}, next=None, db=None))"


def test_a_check_defined_later_is_applied(run):
    assert set(run(LATER, "n=0&node.leaf.size=0").json["errors"]) == {"n", "node.leaf.size"}


@pytest.mark.parametrize("annotation", ["Nowhere", "list[Nowhere]", "Annotated[int, Nowhere(1)]"])
def test_a_name_that_is_never_defined_is_refused(run, annotation):
    with pytest.raises(DeclarationError, match=r"'n'.*Nowhere"):
        run(f"@bind\ndef view(n: {annotation}): ...", "n=1")
