"""Absent, blank and repeated values."""

from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from typing import Annotated, Literal
from uuid import UUID

import pytest
from marshmallow import fields

from flask_valueproviders import FromForm, FromHeader, FromQuery
from tests.support.models import Address, Line, Order, both, each_line, each_order, schema
from tests.support.wire import (
    NOTHING,
    bound,
    document,
    form,
    invalid,
    method,
    part,
    parts,
    query,
    serve,
)

TYPED = [int, float, Decimal, bool, date, UUID, Literal["a"]]


@pytest.mark.parametrize("annotation", [str, int | None, *TYPED])
def test_an_absent_value_takes_its_default_or_is_required(annotation):
    assert bound(annotation, NOTHING, "default") == "default"
    assert bound(annotation, NOTHING) == invalid("x", saying="required")


@pytest.mark.parametrize(
    ("annotation", "expected"),
    [(list[int], []), (set[int], set()), (tuple[int, ...], ()), (dict[str, int], {})],
)
def test_an_absent_collection_parameter_is_empty_unless_it_has_a_default(annotation, expected):
    assert bound(annotation, NOTHING) == expected
    assert bound(annotation | None, NOTHING, None) is None


@dataclass
class Basket:
    items: list[int]


@both("basket", Basket, schema(items=fields.List(fields.Integer(), required=True)))
@pytest.mark.parametrize("sent", [form(""), document({})])
def test_an_absent_list_field_is_required(basket, sent):
    assert bound(basket, sent) == invalid("items", saying="required")


def test_requests_do_not_share_an_empty_collection_or_a_made_default():
    def view(ids: list[int], order: Order):
        ids.append(1)
        order.tags.append("a")
        return ids, order.tags

    call = serve(view)
    assert [call(query("name=a")), call(query("name=a"))] == [([1], ["a"])] * 2


@pytest.mark.parametrize(
    ("sent", "expected"),
    [
        (form("other=1"), False),
        (form(""), False),
        (parts(), False),
        (parts(part("f", "a", "a.txt")), False),
        (form("") | query("x=on"), True),
        (query("other=1"), invalid("x")),
        (document({}), invalid("x")),
        (method("POST"), invalid("x")),
    ],
)
def test_a_required_bool_is_an_unticked_box_only_in_a_form(sent, expected):
    assert bound(bool, sent) == expected


@pytest.mark.parametrize(
    ("marker", "expected"),
    [(FromForm, False), (FromQuery, invalid("x")), (FromHeader, invalid("x"))],
)
def test_a_bool_from_another_source_is_no_unticked_box(marker, expected):
    assert bound(Annotated[bool, marker], form("other=1")) == expected


def test_a_bool_with_a_default_keeps_it_in_a_form():
    assert bound(bool, form("other=1"), True) is True


@dataclass
class Task:
    title: str
    done: bool


@dataclass
class Day:
    tasks: list[Task] = field(default_factory=list)
    extra: Task | None = None


TaskSchema = schema(title=fields.String(required=True), done=fields.Boolean(required=True))


def test_a_box_is_unticked_in_rows_but_does_not_make_a_section_exist():
    sent = form("tasks[0].title=a&tasks[1].title=b&tasks[1].done=on&extra.title=")
    assert bound(Day, sent) == Day([Task("a", False), Task("b", True)], None)


@pytest.mark.parametrize(
    ("partial", "expected"),
    [(None, {"done": False}), (True, {}), (("done",), {}), (("title",), {"done": False})],
)
def test_a_partial_load_unticks_nothing(partial, expected):
    assert bound(TaskSchema(partial=partial), form("title=a")) == {"title": "a", **expected}


@each_line
def test_a_model_parameter_with_no_default_is_always_loaded(line):
    assert bound(line, NOTHING) == invalid("sku")


def test_a_model_of_defaults_is_made_from_nothing():
    assert bound(Day, NOTHING) == Day()


@each_line
@pytest.mark.parametrize(
    ("sent", "expected"),
    [
        (NOTHING, None),
        (query("other=1"), None),
        (form("sku=&qty="), None),
        (form("x.sku=&x.qty=+"), None),
        (form("sku=a"), Line("a")),
        (form("qty=2"), invalid("sku")),
        (document({"x": {}}), invalid("x.sku")),
        (document({"x": None}), None),
    ],
)
def test_an_optional_model_exists_only_if_something_was_filled_in(line, sent, expected):
    assert bound(line | None, sent, None) == expected


@each_order
@pytest.mark.parametrize(
    ("sent", "expected"),
    [
        (form("name=a&address.city=&address.zip_code="), Order("a")),
        (form("name=a&address.unknown=1"), Order("a")),
        (form("name=a&address="), Order("a")),
        (form("name=a&address.city=&address.zip_code=1"), Order("a", Address("", 1))),
        (form("name=a&address.zip_code=1"), invalid("address.city")),
        (form("name=a&lines[0].sku=&lines[0].qty="), Order("a", lines=[Line("")])),
        (form("name=a&lines[0].qty="), invalid("lines[0].sku")),
        (document({"name": "a", "address": None}), Order("a")),
        (document({"name": "a", "address": {}}), invalid("address.city")),
        (document({"name": "a", "address": {"city": ""}}), Order("a", Address(""))),
        (document({"name": "a", "lines": [{}]}), invalid("lines[0].sku")),
    ],
)
def test_a_section_left_empty_is_none_but_a_row_or_an_object_exists(order, sent, expected):
    assert bound(order, sent) == expected


@pytest.mark.parametrize("text", ["", " ", "null"])
@pytest.mark.parametrize("annotation", [str, str | None])
def test_blank_text_stays_as_typed_for_strings(annotation, text):
    assert bound(annotation, form(f"x={text}"), "default") == text


@pytest.mark.parametrize("text", ["", "+%09", "null"])
@pytest.mark.parametrize(
    "annotation", [*TYPED, Annotated[str, fields.Email()], Annotated[str, fields.Url()]]
)
def test_blank_text_is_none_where_allowed_and_otherwise_absent(annotation, text):
    sent = query(f"x={text}")
    assert bound(annotation | None, sent, "default") is None
    assert bound(annotation, sent, "default") == "default"
    assert bound(annotation, sent) == invalid("x", saying="required")


def test_blank_text_follows_the_same_rules_in_a_schema():
    model = schema(
        text=fields.String(),
        nullable=fields.Email(allow_none=True),
        default=fields.Integer(load_default=7),
        omitted=fields.Url(),
    )
    expected = {"text": "", "nullable": None, "default": 7}
    assert bound(model, form("text=&nullable=&default=&omitted=")) == expected


@pytest.mark.parametrize("annotation", [str, int, bool, list[int], dict[str, int]])
def test_json_null_is_none_and_never_absent(annotation):
    assert bound(annotation | None, document({"x": None}) | query("x=1"), "default") is None
    assert bound(dict[str, annotation], document({"x": {"a": None}})) == invalid("x[a]")


@each_line
def test_json_null_does_not_fall_back_on_a_default(line):
    assert bound(line, document({"sku": "a", "qty": None})) == invalid("qty", saying="null")
    assert bound(int, document({"x": None}), 1) == invalid("x", saying="null")


@pytest.mark.parametrize(
    ("annotation", "text", "expected"),
    [
        (int, "x=1&x=2", 1),
        (int, "x=1&x=bad", 1),
        (int, "x=bad&x=1", invalid("x")),
        (str, "x=&x=b", ""),
        (bool, "x=false&x=true", True),
        (bool, "x=true&x=false", True),
        (bool, "x=&x=on", True),
        (bool, "x=0&x=off", False),
        (bool | None, "x=0&x=1", True),
        (Task, "title=a&title=b&done=0&done=1", Task("a", True)),
        (TaskSchema, "title=a&title=b&done=0&done=1", {"title": "a", "done": True}),
        (dict[str, bool], "x[a]=0&x[a]=1&x[b]=0", {"a": True, "b": False}),
    ],
)
def test_of_several_values_the_first_counts_but_any_true_ticks_a_box(annotation, text, expected):
    assert bound(annotation, form(text)) == expected
