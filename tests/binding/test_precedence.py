from dataclasses import dataclass
from typing import Annotated

import pytest
from marshmallow import fields

from flask_valueproviders import FromBody, FromForm, FromQuery, bind
from tests.support.models import Address, Line, Order, both, each_order, schema
from tests.support.wire import (
    bound,
    document,
    form,
    headers,
    invalid,
    method,
    part,
    parts,
    path,
    query,
    send,
    serve,
)


@pytest.mark.parametrize(
    ("sent", "expected"),
    [
        (form("x=form") | query("x=query"), "form"),
        (document({"x": "json"}) | query("x=query"), "json"),
        (form("other=1") | query("x=query"), "query"),
        (form("X=loose") | query("x=exact"), "loose"),
        (form("x=") | query("x=query"), ""),
        (parts(part("x", "a", "a.txt")) | query("x=query"), "query"),
        (headers({"X": "header", "Cookie": "x=cookie"}), "default"),
    ],
)
def test_the_first_provider_that_has_a_scalar_wins(sent, expected):
    assert bound(str, sent, "default") == expected


@pytest.mark.parametrize(("text", "expected"), [("x=", 7), ("x=bad", invalid("x"))])
def test_a_blank_or_invalid_value_does_not_fall_through(text, expected):
    assert bound(int, form(text) | query("x=1"), 7) == expected


@each_order
@pytest.mark.parametrize(
    "body", [form("name=a&address.city=Oslo"), document({"name": "a", "address": {"city": "Oslo"}})]
)
def test_one_model_mixes_sources(order, body):
    sent = body | query("name=b&address.zip_code=1&tags=t")
    assert bound(order, sent) == Order("a", Address("Oslo", 1), tags=["t"])


@each_order
@pytest.mark.parametrize(
    "body",
    [
        form("name=a&tags=&lines[0].sku=a&prices[eur]=1"),
        document({"name": "a", "tags": [], "lines": [{"sku": "a"}], "prices": {"eur": 1}}),
    ],
)
def test_a_list_or_dict_comes_whole_from_one_provider(order, body):
    sent = body | query("tags=t&lines[0].qty=9&lines[1].sku=b&prices[usd]=2")
    assert bound(order, sent) == Order("a", lines=[Line("a")], prices={"eur": 1})


@pytest.mark.parametrize("verb", ["GET", "HEAD"])
@pytest.mark.parametrize(
    ("annotation", "body", "expected"),
    [
        (int, form("x=1"), 2),
        (int, document({"x": 1}), 2),
        (Annotated[int, FromForm], form("x=1"), 1),
        (Annotated[int, FromBody], document(1), 1),
    ],
)
def test_get_and_head_read_a_body_only_when_told_to(verb, annotation, body, expected):
    assert bound(annotation, body | query("x=2") | method(verb)) == expected


@pytest.mark.parametrize("verb", ["POST", "PUT", "PATCH", "DELETE"])
def test_other_methods_read_the_body(verb):
    assert bound(int, document({"x": 1}) | query("x=2") | method(verb)) == 1


POSTED_IDS = [form("id=9"), form("ID=9"), form("id[]=9"), document({"id": 9}), query("id=9")]


@pytest.mark.parametrize("sent", POSTED_IDS)
def test_a_posted_id_never_replaces_the_urls(sent):
    assert bound(int, sent | path("/1"), name="id", rule="/<int:id>") == 1


@pytest.mark.parametrize("sent", POSTED_IDS)
def test_a_posted_id_never_replaces_one_that_a_preprocessor_popped(app, sent):
    app.url_value_preprocessor(lambda endpoint, values: values.pop("id"))
    assert bound(int, sent | path("/1"), name="id", rule="/<int:id>", app=app) == 1


def test_a_parameter_named_loosely_like_the_variable_is_guarded_too():
    sent = form("shop_id=9&shopId=9") | path("/1")
    assert bound(int, sent, name="shop_id", rule="/<int:shopId>") == 1


def test_only_the_matched_rule_guards_a_name(app):
    @app.post("/default", defaults={"id": 1})
    @app.post("/variable/<int:id>")
    @app.post("/free")
    @bind
    def view(id: int):
        return str(id)

    urls = ["/default", "/variable/2", "/free", "/default"]
    assert [send(app, form("id=9") | path(url)).text for url in urls] == ["1", "2", "9", "1"]


def test_a_parameter_that_names_its_source_may_share_a_variables_name():
    sent = path("/1") | query("id=9")
    assert bound(Annotated[int, FromQuery], sent, name="id", rule="/<int:id>") == 9


@dataclass
class Item:
    id: int
    parent: "Item | None" = None


class ItemSchema(schema(id=fields.Integer(required=True))):
    parent = fields.Nested(lambda: ItemSchema, load_default=None)


def ids_of(item):
    if isinstance(item, Item | dict):
        data = item if isinstance(item, dict) else vars(item)
        return [data["id"], *(ids_of(data["parent"]) or [])]
    return item


@both("item", Item, ItemSchema)
@pytest.mark.parametrize(
    ("sent", "expected"),
    [
        (form(""), [1]),
        (form("id=1"), [1]),
        (form("id=01"), [1]),
        (form("id="), [1]),
        (document({"id": 1}), [1]),
        (document({"parent": {"id": 9}}), [1, 9]),
        (form("x.parent.id=9"), [1, 9]),
        *((sent, invalid("id")) for sent in POSTED_IDS),
        (form("id=1") | query("id=9"), invalid("id")),
        (form("id=1&id=9"), invalid("id")),
        (document({"id": True}), invalid("id")),
        (form("x.id=9"), invalid("x.id")),
        (document({"x": {"id": 9}}), invalid("x.id")),
    ],
)
def test_a_models_field_takes_the_urls_value_and_another_is_an_error(item, sent, expected):
    assert ids_of(bound(item, sent | path("/1"), rule="/<int:id>")) == expected


def test_a_parameter_and_a_model_can_both_take_the_urls_value():
    def view(id: int, item: Item):
        return id, item

    assert serve(view, rule="/<int:id>")(document({}) | path("/1")) == (1, Item(1))


def test_the_rows_of_a_list_keep_their_own_ids():
    sent = document([{"id": 8}, {"id": 9}]) | path("/1")
    assert bound(list[Item], sent, rule="/<int:id>") == [Item(8), Item(9)]
