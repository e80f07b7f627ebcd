"""The examples in public docstrings are fragments, so they are read here and not run.

Each must compile, use only names that exist, and call our functions with arguments that they take.
"""

import ast
import builtins
import dataclasses
import inspect
import os
import re
import textwrap
import typing
from importlib import import_module

import flask
import flask_smorest
import jinja2
import marshmallow
import pytest
import sqlalchemy
from flask_jwt_extended import jwt_required
from werkzeug.datastructures import FileStorage
from werkzeug.local import LocalProxy

from flask_valueproviders import CompositeValueProvider, ValueProviders
from flask_valueproviders.forms import Form
from flask_valueproviders.options import UserOptions
from tests.support.servers import ROOT
from tests.test_public_names import PACKAGE

REFERENCE = "".join(page.read_text("utf-8") for page in sorted(ROOT.glob("docs/reference/*.md")))
MODULES = re.findall(rf"<!-- public names: {PACKAGE}(\S*) -->", REFERENCE)
EXAMPLE = re.compile(r"::\n\n(( +)\S.*\n(?:\2.*\n|\n)*)")
PUBLIC = {
    f"{suffix}.{name}".lstrip("."): getattr(import_module(PACKAGE + suffix), name)
    for suffix in MODULES
    for name in getattr(import_module(PACKAGE + suffix), "__all__", ())
}
REAL = {
    **vars(builtins),
    **{name: getattr(typing, name) for name in typing.__all__},
    **vars(flask),
    **{name.rpartition(".")[2]: thing for name, thing in PUBLIC.items()},
    "app": flask.Flask(__name__),
    "current_values": CompositeValueProvider.__new__(CompositeValueProvider),
    "dataclass": dataclasses.dataclass,
    "ext": ValueProviders(),
    "fields": marshmallow.fields,
    "FileStorage": FileStorage,
    "flask_smorest": flask_smorest,
    "form": Form.__new__(Form),
    "jwt_required": jwt_required,
    "options": UserOptions(),
    "os": os,
    "Range": marshmallow.validate.Range,
    "Schema": marshmallow.Schema,
    "select": sqlalchemy.select,
}
#: What the examples leave to the reader's own app.
IMAGINED = {
    *("Event", "Mail", "Money", "NewOrder", "Order", "OrderOut", "OrdersController", "Point"),
    *("Product", "ProductOut", "bind_money", "db", "load", "order", "save", "shop", "welcome"),
    "with_region",
}


def described():
    """Each public class, function, method and property that has a docstring."""
    for name, thing in PUBLIC.items():
        if type(thing) is LocalProxy or not callable(thing):
            continue
        yield name, thing
        for member, value in vars(thing).items() if inspect.isclass(thing) else ():
            is_code = inspect.isroutine(value) or isinstance(value, property)
            if is_code and value.__doc__ and not member.startswith("_"):
                yield f"{name}.{member}", getattr(value, "__func__", value)


def faults_in(example):
    if example.startswith(("{{", "{%", "<")):
        jinja2.Environment().parse(example)
        return
    nodes = list(ast.walk(ast.parse(example)))
    own = {node.id for node in nodes if isinstance(node, ast.Name) and type(node.ctx) is ast.Store}
    own |= {node.arg for node in nodes if isinstance(node, ast.arg)}
    own |= {getattr(node, "name", None) for node in nodes}
    real = {name: thing for name, thing in REAL.items() if name not in own - {"ext", "options"}}

    def find(node):
        """The real thing that a name or a dotted name stands for, or `None`."""
        if isinstance(node, ast.Attribute):
            return getattr(find(node.value), node.attr, None)
        found = real.get(node.id) if isinstance(node, ast.Name) else None
        return None if type(found) is LocalProxy else found

    for node in nodes:
        if isinstance(node, ast.Name) and node.id not in {*real, *own, *IMAGINED}:
            yield f"{node.id} is unknown. If it stands for the reader's code, add it to IMAGINED."
        elif isinstance(node, ast.Attribute) and (owner := find(node.value)) is not None:
            if not hasattr(type(owner), node.attr) and not hasattr(owner, node.attr):
                yield f"{ast.unparse(node)} does not exist."
        elif isinstance(node, ast.Call) and is_ours(function := find(node.func)):
            try:
                signature_of(function).bind(*node.args, **{each.arg: 0 for each in node.keywords})
            except TypeError as error:
                yield f"{ast.unparse(node)}: {error}"


def is_ours(thing):
    return (getattr(thing, "__module__", None) or "").startswith(PACKAGE)


def signature_of(thing):
    if inspect.isclass(thing):  # a marker's __new__ takes anything
        return inspect.signature(thing.__init__.__get__(thing))
    return inspect.signature(thing)


def examples():
    for name, thing in described():
        for found in EXAMPLE.finditer(f"{thing.__doc__}\n"):
            yield pytest.param(textwrap.dedent(found[1]), id=name)


@pytest.mark.parametrize("example", list(examples()))
def test_an_example_compiles_and_uses_real_names_and_arguments(example):
    assert list(faults_in(example)) == []


@pytest.mark.parametrize(
    "example",
    ["FromHeaders()", "FromHeader(alias='a')", "ext.factory.append(1)", "current_values.bind()"],
)
def test_a_wrong_example_is_noticed(example):
    assert len(list(faults_in(example))) == 1


def test_each_described_parameter_exists():
    described_parameters = [
        (name, parameter, signature_of(thing).parameters)
        for name, thing in described()
        for parameter in re.findall(r":param (\w+):", thing.__doc__ or "")
    ]
    assert described_parameters
    assert [(name, each) for name, each, real in described_parameters if each not in real] == []
