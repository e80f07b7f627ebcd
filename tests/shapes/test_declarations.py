"""A declaration that cannot work names the view, the parameter and the fix."""

import threading
from dataclasses import dataclass
from typing import Annotated

import pytest
from flask import Flask
from marshmallow import fields

from flask_valueproviders import (
    BindAs,
    BindNever,
    BindWith,
    Delimited,
    From,
    FromBody,
    FromForm,
    FromQuery,
    bind,
)
from tests.support.models import Line, LineSchema, Order, schema
from tests.support.wire import NO_DEFAULT, NOTHING, bound, path, send, taking


@dataclass
class Job:
    worker: threading.Thread


@dataclass
class BodyInField:
    line: Annotated[Line, FromBody]


@dataclass
class NeverButRequired:
    owner: Annotated[str, BindNever]


@dataclass
class SameWireName:
    a: Annotated[int, BindAs("b")]
    b: int


def complaint(app, view):
    """The error that shows by the first request, even if that is for another page."""
    with pytest.raises(TypeError) as caught:
        view.__qualname__ = "checkout"
        app.add_url_rule("/", view_func=bind(view))
        send(app, path("/elsewhere"))
    return str(caught.value)


@pytest.mark.parametrize(
    ("annotation", "words"),
    [
        (threading.Thread, ["Thread", "BindWith"]),
        (list[complex], ["complex", "BindWith"]),
        (Job, ["Job.worker", "Thread", "BindWith"]),
        (Line | Order, ["union"]),
        (set[Line], ["Line", "hashable"]),
        (dict[Line, int], ["keys must be scalars", "list"]),
        ("Undefined", ["Undefined", "import"]),
        (Annotated[Line, BindAs(include=["skew"])], ["include", "skew", "sku, qty"]),
        (Annotated[Line, LineSchema, BindAs(exclude=["skew"])], ["exclude", "skew", "sku, qty"]),
        (Annotated[Order, BindAs(include=["name", "lines.skew"])], ["skew", "sku, qty"]),
        (Annotated[int, BindAs(include=["a"])], ["no fields", "Remove"]),
        (Annotated[Line, BindAs(exclude=["sku"])], ["sku", "default"]),
        (Annotated[int, Delimited], ["Delimited", "list[T]"]),
        (Annotated[int, FromQuery, FromForm], ["source", "Keep one"]),
        (Annotated[int, FromQuery("a"), BindAs("b")], ["name", "Keep one"]),
        (Annotated[int, BindWith], ["BindWith", "argument"]),
        (list[Annotated[int, FromQuery]], ["item", "Move the marker"]),
        (BodyInField, ["line", "FromBody", "parameters only"]),
        (NeverButRequired, ["owner", "default"]),
        (Annotated[int, BindNever], ["default"]),
        (SameWireName, ["'b'", "Rename"]),
        (schema(a=fields.Integer(metadata={"bind": "query"})), ["'query'", "FromQuery()"]),
    ],
)
def test_a_parameter_that_cannot_be_bound(app, annotation, words):
    message = complaint(app, taking(annotation, NO_DEFAULT, "basket"))
    assert [word for word in ["checkout", "'basket'", *words] if word not in message] == []


def test_a_marker_given_as_the_default(app):
    message = complaint(app, taking(int, FromQuery(), "page"))
    assert all(word in message for word in ["checkout", "'page'", "Annotated[T, FromQuery()]"])


def test_two_whole_bodies_are_refused_at_once():
    def checkout(a: Annotated[Line, FromBody], b: Annotated[Line, FromBody()]): ...

    with pytest.raises(TypeError, match=r"checkout.*'a' and 'b'.*FromBody.*Keep one"):
        bind(checkout)


def test_a_positional_only_parameter_is_refused_at_once():
    def checkout(page: int, /): ...

    with pytest.raises(TypeError, match=r"checkout.*'page'.*Remove the '/'"):
        bind(checkout)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: From("tenant"), r"From\(BindingSource\('tenant'\)\)"),
        (lambda: BindWith("parse"), "needs a function"),
        (lambda: Delimited(""), "needs a delimiter"),
        (lambda: BindAs(["sku"]), "must be text"),
    ],
)
def test_a_marker_with_a_wrong_argument_is_refused_at_once(make, message):
    with pytest.raises(TypeError, match=message):
        make()


def test_bind_above_the_route(app):
    @bind
    @app.get("/")
    def checkout(page: int = 1):
        return "ran unbound"

    with pytest.raises(TypeError, match=r"checkout.*Move @bind below"):
        send(app, NOTHING)


def test_no_init_app():
    app = Flask(__name__)
    app.testing = True

    @app.get("/")
    @bind
    def checkout(page: int = 1): ...

    with pytest.raises((TypeError, RuntimeError), match=r"checkout.*init_app"):
        send(app, NOTHING)


def test_every_faulty_view_is_reported_at_every_request(app):
    app.add_url_rule("/a", "a", bind(taking(complex, name="first")))
    app.add_url_rule("/b", "b", bind(taking(complex, name="second")))
    for _ in range(2):
        with pytest.raises(TypeError, match=r"(?s)'first'.*'second'"):
            send(app, NOTHING)


def test_a_factory_class_in_place_of_an_instance(app, ext):
    ext.factories.append(type(ext.factories[1]))
    app.get("/")(bind(taking(int)))
    with pytest.raises(TypeError, match=r"FormValueProviderFactory.*instance"):
        send(app, NOTHING)


@pytest.mark.parametrize(
    ("marker", "written"),
    [
        (FromQuery("q"), "FromQuery('q')"),
        (BindAs(exclude=["id"]), "BindAs(exclude=['id'])"),
        (BindWith(int), "BindWith(int)"),
    ],
)
def test_a_message_shows_a_marker_with_its_arguments(marker, written):
    with pytest.raises(TypeError) as raised:
        bound(int, NOTHING, marker)
    assert f"Annotated[T, {written}]" in str(raised.value)
