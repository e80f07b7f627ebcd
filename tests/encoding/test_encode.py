import enum
from dataclasses import dataclass, field
from datetime import UTC, date, datetime, time, timedelta
from decimal import Decimal
from typing import Annotated
from urllib.parse import urlencode
from uuid import UUID

import pytest
from flask import url_for
from marshmallow import fields

from flask_valueproviders import BindAs, BindNever, Delimited, FromHeader, encode
from tests.support.models import Address, Line, Order, OrderSchema, schema
from tests.support.wire import bound, form, path, query, serve, taking

ORDER = Order("A&B", Address("Oslo", 1), [Line("a"), Line("b", 2)], ["t", ""], {"a.b": 3})


class Colour(enum.Enum):
    RED = "r"


@dataclass
class Filter:
    active: bool = True
    limit: int | None = 10
    ids: list[int] = field(default_factory=lambda: [1])
    extra: dict[str, int] = field(default_factory=lambda: {"a": 1})


@dataclass
class Marked:
    origin: Annotated[str, BindAs("from")]
    ids: Annotated[list[int], Delimited("|")]
    secret: Annotated[str, BindNever] = "unset"
    token: Annotated[str, FromHeader] = "unset"


def test_pairs_have_the_keys_that_a_form_would_use():
    pairs = encode(Order("a", Address("c", 1), [Line("s", 2)], ["t"], {"eur": 3}), "order")
    assert pairs == [
        ("order.name", "a"),
        ("order.address.city", "c"),
        ("order.address.zip_code", "1"),
        ("order.lines[0].sku", "s"),
        ("order.lines[0].qty", "2"),
        ("order.tags[0]", "t"),
        ("order.prices[eur]", "3"),
    ]


@pytest.mark.parametrize("via", [query, form])
@pytest.mark.parametrize(
    ("annotation", "value"),
    [
        (str, " a&b=é+ "),
        (int, -5),
        (float, 1e-07),
        (Decimal, Decimal("1.10")),
        (bool, False),
        (date, date(2024, 3, 5)),
        (time, time(14, 30, 0, 5)),
        (datetime, datetime(2024, 3, 5, 14, 30, tzinfo=UTC)),
        (timedelta, timedelta(days=-400_000, microseconds=1)),
        (UUID, UUID(int=5)),
        (bytes, b"\xfb\xff"),
        (Colour, Colour.RED),
        (list[str], [""]),
        (list[int | None], [None]),
        (list[list[int]], [[], [1]]),
        (set[int], {1, 2}),
        (tuple[str, int], ("a", 1)),
        (dict[date, list[int]], {date(2024, 3, 5): [1]}),
        (dict[str, int], {"a]b": 1, "": 2, "[": 3}),
        (list[Line], [Line("a")]),
        (Order, ORDER),
        (Order, Order("")),
        (Order, Order("a", Address(""))),
        (Filter, Filter(False, None, [], {})),
        (Marked, Marked("a", [1, 2])),
    ],
)
def test_pairs_bind_back_to_the_value(via, annotation, value):
    assert bound(annotation, via(urlencode(encode(value, "x"))), "default", strict=True) == value


@pytest.mark.parametrize(
    ("annotation", "value"), [(Order, ORDER), (list[Line], [Line("a")]), (list[int], [1, 2])]
)
def test_the_prefix_is_optional(annotation, value):
    assert bound(annotation, query(urlencode(encode(value)))) == value


Event = schema(
    day=fields.Date("%d/%m/%Y", data_key="When"),
    id=fields.Integer(dump_only=True),
    length=fields.TimeDelta("minutes"),
    colour=fields.Enum(Colour),
    open=fields.Boolean(truthy={"ja"}, falsy={"nein"}),
    title=fields.String(attribute="name"),
)
EVENT = {
    "day": date(2024, 3, 5),
    "length": timedelta(minutes=90),
    "colour": Colour.RED,
    "open": True,
    "name": "a",
}


@pytest.mark.parametrize(
    ("model", "value"),
    [
        (OrderSchema, ORDER),
        (OrderSchema(many=True), [ORDER, Order("b")]),
        (Event(), EVENT),
        (schema(line=fields.Pluck(schema(sku=fields.String()), "sku")), {"line": {"sku": "a"}}),
    ],
)
def test_a_schema_decides_names_and_formats(model, value):
    assert bound(model, form(urlencode(encode(value, schema=model))), strict=True) == value


def test_what_would_not_bind_is_left_out():
    assert encode({"id": 1, "day": date(2024, 3, 5)}, schema=Event) == [("When", "05/03/2024")]
    assert "private" not in repr(encode(Marked("a", [1], "private", "private")))


def test_pairs_make_a_link(app):
    call = serve(taking(Order), app)
    with app.test_request_context():
        link = url_for("view", **dict(encode(ORDER)))
    assert call(path(link)) == ORDER


def test_pairs_bind_back_from_a_form_that_has_a_locale(app, ext):
    ext.locale_selector = lambda: "de"
    with app.test_request_context():
        pairs = encode(Decimal("1.234"), "x")
    assert bound(Decimal, form(urlencode(pairs)), app=app) == Decimal("1.234")


def test_a_single_value_needs_a_key():
    with pytest.raises(ValueError, match="prefix"):
        encode(5)


def test_none_alone_has_no_pairs():
    assert encode(None, "x") == []


@dataclass
class Notes:
    lines: list[str | None]
    named: dict[str, str | None]


def test_none_among_strings_is_not_turned_into_a_blank():
    notes = Notes(["", None], {"a": None, "b": ""})
    assert bound(Notes, form(urlencode(encode(notes, "x")))) == notes


def test_a_value_that_could_not_bind_back_is_refused():
    with pytest.raises(ValueError, match="ratio"):
        encode(float("inf"), "ratio")
