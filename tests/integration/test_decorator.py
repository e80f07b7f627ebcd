"""How `@bind` sits among Flask's other parts. Every annotation in this module is postponed."""

from __future__ import annotations

import functools
import inspect
from dataclasses import dataclass
from typing import Annotated, NotRequired, TypedDict

import pytest
from flask import Blueprint, abort, request
from flask.views import MethodView, View
from marshmallow import ValidationError
from werkzeug.routing import BaseConverter

from flask_valueproviders import BindAs, BindNever, FromHeader, FromQuery, KeyValueProvider, bind
from tests.support.wire import (
    NOTHING,
    document,
    form,
    headers,
    json_text,
    method,
    path,
    query,
    send,
)


class User:
    def __init__(self, name):
        self.name = name


def supplying(**supplied):
    def decorate(view):
        @functools.wraps(view)
        def wrapper(*args, **kwargs):
            return view(*args, **{**kwargs, **supplied})

        return wrapper

    return decorate


@pytest.mark.parametrize("decorate", [bind, bind(), bind(strict=True)])
def test_the_view_keeps_its_name_its_docs_and_its_signature(decorate):
    def search(text: str, *, page: int = 1):
        """Find things."""

    wrapped = decorate(search)
    assert (wrapped.__name__, wrapped.__doc__) == ("search", "Find things.")
    assert inspect.signature(wrapped) == inspect.signature(search)


def test_an_async_view(app):
    @app.post("/<int:id>")
    @bind
    async def view(id: int, page: int):
        return [id, page]

    assert send(app, document({"page": 2}) | path("/1")).json == [1, 2]
    assert send(app, document({}) | path("/1")).status_code == 422


def test_each_method_of_a_method_view_has_its_own_parameters(app):
    class Item(MethodView):
        @bind
        def get(self, id: int, page: int = 1):
            return [type(self).__name__, id, page]

        @bind
        async def post(self, name: str):
            return [name]

        def put(self, id):
            return [id, request.form.to_dict()]

    app.add_url_rule("/<id>", view_func=Item.as_view("item"))
    assert send(app, path("/1") | query("page=2")).json == ["Item", 1, 2]
    assert send(app, path("/x") | method("HEAD")).status_code == 422
    assert send(app, path("/1") | form("name=a")).json == ["a"]
    assert send(app, path("/1") | form(b"\xff")).status_code == 400
    assert send(app, path("/1") | form(b"\xff") | method("PUT")).json == ["1", {}]


def test_a_class_based_view(app):
    class Page(View):
        @bind
        def dispatch_request(self, page: int):
            return [page]

    app.add_url_rule("/", view_func=Page.as_view("page"))
    assert send(app, query("page=2")).json == [2]


def test_a_bound_method(app):
    class Shop:
        def search(self, page: int):
            return [page]

    app.add_url_rule("/", view_func=bind(Shop().search))
    assert send(app, query("page=2")).json == [2]


def test_a_blueprint_registered_twice_has_two_sets_of_url_variables(app):
    blueprint = Blueprint("shop", __name__)

    @blueprint.post("/")
    @bind
    def view(shop: int):
        return [shop]

    app.register_blueprint(blueprint, url_prefix="/by/<shop>")
    app.register_blueprint(blueprint, url_prefix="/any", name="any")
    assert [send(app, form("shop=9") | path(url)).json for url in ("/by/1/", "/any/")] == [[1], [9]]


@bind
def early_view(later: DefinedLater, token: Annotated[str, FromHeader]):
    return [later.options, token]


@dataclass
class DefinedLater:
    options: Options


class Options(TypedDict):
    size: int
    colour: NotRequired[str]


def test_an_annotation_may_name_a_class_defined_further_down(app):
    app.get("/")(early_view)
    assert send(app, query("options.size=1") | headers({"Token": "t"})).json == [{"size": 1}, "t"]


def test_an_annotation_may_name_a_class_local_to_the_app_factory(app):
    @dataclass
    class Inner:
        n: int

    @dataclass
    class Outer:
        inner: Inner

    @app.get("/")
    @bind
    def view(outer: Outer):
        return [outer.inner.n]

    assert send(app, query("inner.n=1")).json == [1]


def test_authentication_above_bind_answers_before_anything_is_read(app):
    def protected(view):
        @functools.wraps(view)
        def wrapper(**kwargs):
            return view(**kwargs) if request.authorization else abort(401)

        return wrapper

    @app.post("/")
    @protected
    @bind
    def view(page: int): ...

    assert send(app, json_text("{")).status_code == 401
    assert send(app, json_text("{") | {"auth": ("a", "b")}).status_code == 400


def test_a_decorator_below_bind_gets_bound_keywords(app):
    def spy(view):
        return functools.wraps(view)(lambda *args, **kwargs: [args, kwargs])

    @app.get("/<id>")
    @bind
    @spy
    def view(id: int, page: int): ...

    assert send(app, path("/1") | query("page=2")).json == [[], {"id": 1, "page": 2}]


@pytest.mark.parametrize("strict", [False, True])
def test_a_supplied_argument_is_passed_untouched_whatever_its_type(app, strict):
    @app.get("/<id>")
    @supplying(user=User("ann"), limit="not a number", id="replaced")
    @bind(strict=strict)
    def view(id: int, user: User, limit: int, page: int):
        return [id, user.name, limit, page]

    assert send(app, path("/1") | query("page=2")).json == ["replaced", "ann", "not a number", 2]


def test_the_request_cannot_replace_a_supplied_argument(app):
    @app.get("/")
    @supplying(role="guest")
    @bind
    def view(role: str):
        return role

    assert send(app, query("role=admin")).text == "guest"


def test_an_unknown_type_that_no_decorator_supplied_is_named(app):
    @app.get("/")
    @supplying()
    @bind
    def profile(user: User): ...

    with pytest.raises(TypeError, match=r"profile.*'user'.*User"):
        send(app, NOTHING)


def test_a_caller_can_supply_some_arguments_by_position_or_by_keyword(app):
    @bind
    def inner(a: int, b: int, c: int):
        return [a, b, c]

    app.get("/")(lambda: inner("first", c="third"))
    assert send(app, query("a=1&b=2&c=3")).json == ["first", 2, "third"]


def test_outside_a_request_the_view_is_a_plain_function():
    @bind
    def view(a: int, b: int = 2):
        return a, b

    assert [view(1), view(a="x", b=3)] == [(1, 2), ("x", 3)]


def test_url_variables_that_the_view_does_not_name_are_not_passed(app):
    @app.get("/<lang>/<id>", defaults={"extra": 1})
    @bind
    def view(id: int):
        return [id]

    assert send(app, path("/en/1")).json == [1]


def test_a_rules_default_is_route_input(app):
    @app.get("/", defaults={"page": "3", "parent": None})
    @bind
    def view(page: int, parent: int | None = 5):
        return [page, parent]

    assert send(app, query("page=9&parent=9")).json == [3, None]


@dataclass
class Slug:
    text: str


@pytest.mark.parametrize("made", [User("ann"), Slug("a"), ["a", "b"], {"a": 1}, ("a", "b")])
@pytest.mark.parametrize("annotated", [True, False])
def test_what_a_url_converter_makes_reaches_the_view(app, made, annotated):
    class Converter(BaseConverter):
        def to_python(self, value):
            return made

    def view(thing):
        return [thing == made]

    view.__annotations__ = {"thing": type(made)} if annotated else {}
    app.url_map.converters["made"] = Converter
    app.get("/<made:thing>")(bind(view))
    assert send(app, path("/a") | query("thing=b&thing.text=b&text=b")).json == [True]


def test_a_validation_error_raised_by_the_view_is_the_views_own(app):
    @app.get("/")
    @bind
    def view(page: int = 1):
        raise ValidationError("Mine.")

    with pytest.raises(ValidationError, match="Mine"):
        send(app, NOTHING)


@pytest.mark.parametrize("url", ["/7", "/8"])
@pytest.mark.parametrize("marker", [None, FromQuery(), BindAs("p"), BindNever()])
def test_a_callers_argument_stays_even_if_the_url_has_the_same_value(app, ext, marker, url):
    ext.factories.insert(0, lambda request: KeyValueProvider(request.args))

    @bind
    def report(page: Annotated[int, marker] = 1):
        return str(page)

    app.add_url_rule("/<int:page>", "view", lambda page: report(page=7))
    assert send(app, path(url) | query("page=99&p=99")).text == "7"


def test_a_url_value_that_a_caller_passes_on_is_still_converted(app):
    @bind
    def report(page: int):
        return repr(page)

    app.add_url_rule("/<page>", "view", lambda page: report(page=page))
    assert send(app, path("/7")).text == "7"
    assert send(app, path("/seven")).status_code == 422
