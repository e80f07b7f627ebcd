from typing import Annotated

import pytest
from flask import request
from marshmallow import post_load

from flask_valueproviders import BindingError, BindWith, FromQuery, KeyValueProvider, bind, explain
from tests.support.models import LineSchema, Order, each_order
from tests.support.wire import (
    document,
    form,
    headers,
    json_text,
    part,
    parts,
    path,
    query,
    send,
    serve,
)


def explained(order, sent, **options):
    def view(x: order, page: int = 1):
        return explain()

    return serve(view, **options)(sent)


@each_order
def test_each_bound_key_has_its_winner_and_those_it_shadowed(order):
    sent = form("NAME=a&address.city=c") | query("name=c&page=2")
    assert set(explained(order, sent).bound) == {
        ("name", "form", ("query",)),
        ("address.city", "form", ()),
        ("page", "query", ()),
    }


def test_a_url_variable_wins_over_what_was_posted():
    def view(id: int):
        return explain()

    explanation = serve(view, rule="/<id>")(form("id=9") | path("/1"))
    assert [(key, winner) for key, winner, _ in explanation.bound] == [("id", "route")]
    assert "form" in str(explanation)


@each_order
def test_a_shadowed_list_is_not_called_unused(order):
    explanation = explained(order, document({"name": "a", "tags": ["t"]}) | query("tags=u"))
    assert ("tags", "body", ("query",)) in explanation.bound
    assert explanation.unused == []


@each_order
@pytest.mark.parametrize(
    ("sent", "expected"),
    [
        (form("name=a") | headers({"X-Other": "1", "Cookie": "other=1"}), []),
        (query("name=a&pgae=2"), [("pgae", "query", "page")]),
        (query("name=a&utm_source=s"), [("utm_source", "query", None)]),
        (form("name=a&lines[3].sku=s&lines[3].qyt=1"), [("lines[3].qyt", "form", "lines[3].qty")]),
        (parts(part("name", "a"), part("photo", "1", "a.png")), [("photo", "file", None)]),
    ],
)
def test_keys_that_nothing_took_come_with_the_nearest_name(order, sent, expected):
    assert explained(order, sent).unused == expected


def test_an_unused_json_name_is_found_at_any_depth():
    sent = document({"name": "a", "address": {"city": "c", "zip_cod": 1}})
    assert explained(Order, sent).unused == [("address.zip_cod", "body", "address.zip_code")]


def test_a_factory_without_a_source_goes_by_its_name(app, ext):
    def tenant(request):
        return KeyValueProvider({"name": "a"})

    ext.factories.insert(0, tenant)
    assert explained(Order, query("name=b"), app=app).bound == [("name", "tenant", ("query",))]


def test_the_text_names_keys_and_providers_but_no_values():
    text = str(explained(Order, form("name=hunter2") | query("name=b&pgae=2")))
    assert all(word in text for word in ["name", "form", "query", "pgae", "page"])
    assert "hunter2" not in text


@pytest.mark.parametrize("where", ["before_request", "errorhandler"])
def test_it_works_before_the_view_and_after_a_failure(app, where):
    register = app.errorhandler(BindingError) if where == "errorhandler" else app.before_request
    register(lambda *error: explain().unused)

    @app.get("/")
    @bind
    def view(page: int): ...

    assert send(app, query("pgae=2")).json == [["pgae", "query", "page"]]


def test_a_view_without_bind_has_nothing_bound(app):
    app.get("/")(lambda: explain().bound)
    assert send(app, query("a=1")).json == []


def test_explaining_does_not_run_hooks_or_binders_again():
    calls = []

    class Counted(LineSchema):
        @post_load
        def make(self, data, **kwargs):
            calls.append("hook")

    def view(
        line: Counted, n: Annotated[int, BindWith(lambda context: calls.append("binder") or 1)]
    ):
        return explain().unused

    assert serve(view)(query("sku=a&n=1")) == []
    assert sorted(calls) == ["binder", "hook"]


@pytest.mark.parametrize(
    ("debug", "text", "count"),
    [
        (True, "name=a&pgae=2", 1),
        (True, "pgae=2", 1),
        (True, "name=a&pgae%0A=2", 1),
        (True, "name=a&page=2&utm_source=s", 0),
        (False, "name=a&pgae=2", 0),
    ],
)
def test_debug_mode_logs_a_near_miss_on_one_line(app, caplog, debug, text, count):
    def view(name: str, page: int = 1): ...

    app.debug = debug
    serve(view, app)(query(text))
    assert len(caplog.messages) == count
    assert all("pgae" in line and "'page'" in line and "\n" not in line for line in caplog.messages)


@pytest.mark.parametrize("sent", [json_text("{"), form("a=1")])
def test_debug_mode_leaves_an_unneeded_body_unread_too(app, sent):
    def view(page: Annotated[int, FromQuery]):
        return page, request.stream.read()

    app.debug = True
    assert serve(view, app)(sent | query("page=1")) == (1, sent["data"])
