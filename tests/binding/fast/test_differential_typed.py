"""The speed extra gives the values, errors and calls that the other two paths give."""

import dataclasses
import datetime as dt
import json
import uuid
from contextlib import contextmanager, nullcontext
from decimal import Decimal
from typing import Annotated, Any, Literal
from unittest import mock

import marshmallow as ma
import msgspec
import pydantic
import pytest
from flask import request
from hypothesis import given, settings
from hypothesis import strategies as st
from marshmallow import fields

from flask_valueproviders import (
    UNSET,
    BindNever,
    FromBody,
    FromQuery,
    ModelState,
    current_values,
    explain,
)
from flask_valueproviders.binding.fast import switch
from flask_valueproviders.binding.fast.typed import decoders
from flask_valueproviders.providers import KeyValueProvider, document
from flask_valueproviders.providers.factories import default_factories
from tests.binding.fast.test_differential_json import (
    ID,
    OTHERS,
    SCALARS,
    as_json,
    calls,
    given_field,
    note,
    objects,
    picky,
    schemas,
    shown,
    types,
)
from tests.support.generated import Colour, echo

JSON = "application/json"
# Each example makes four apps.
fewer = settings(max_examples=settings().max_examples // 4)


@contextmanager
def on_path(name):
    # What the decoder learns from one near miss would keep the next one from msgspec.
    forgetful = mock.patch.object(decoders.Decoder, "missed")
    with (
        mock.patch.multiple(switch, enabled=name != "general", use_msgspec=name != "pure"),
        forgetful if name == "typed, not learning" else nullcontext(),
    ):
        yield


def assert_same(view, bodies, *, url="/", rule="/", limits=None, content_type=JSON, **options):
    """Send each body on each path, and once more to be decoded with what it has taught."""
    expected = {}
    for path in ("general", "pure", "typed", "typed, not learning"):
        with on_path(path):
            send = echo(view, rule, **options)
            send.app.config.update({"VALUEPROVIDERS_MAX_ERRORS": 5, **(limits or {})})
            for body in bodies:
                for _ in range(2 if path == "typed" else 1):
                    calls.clear()
                    outcome = shown(send(url, data=body, content_type=content_type)), list(calls)
                    assert outcome == expected.setdefault(body, outcome), (path, body[:300])


def view_of(annotation, *, digits=False, marked=True):
    annotation = Annotated[annotation, FromBody()] if marked else annotation

    def view(m: annotation):
        return m

    def view_with_digits(m: annotation, price: Decimal = Decimal(0)):
        return m, price

    return view_with_digits if digits else view


def is_decoded(view, body, url="/", rule="/"):
    """Whether a body like this one comes to be bound without being parsed."""
    with on_path("typed"):
        send = echo(view, rule)
        answers = [send(url, json=body) for _ in range(2)]
        with mock.patch.object(document, "parse_json", wraps=document.parse_json) as parse:
            assert send(url, json=body) == answers[0]
    assert answers[0][0] == 200, answers[0]
    return not parse.called


def model_of(annotation):
    places = [("one", annotation), ("many", list[annotation]), ("keyed", dict[str, annotation])]
    return dataclasses.make_dataclass("Model", [(*place, UNSET) for place in places])


@pytest.mark.parametrize(("annotation", "values"), SCALARS, ids=map(str, range(len(SCALARS))))
def test_near_misses_of_each_type_load_the_same(annotation, values):
    sent = [{"one": each, "many": [each], "keyed": {"a": each}} for each in values + OTHERS]
    assert_same(view_of(model_of(annotation)), list(map(as_json, sent)))


@pytest.mark.parametrize(
    ("annotation", "value"),
    [
        *[(int, 7), (int, "7"), (float, 2), (bool, True), (str, ""), (bytes, "aGk="), (Any, [1.5])],
        *[(Decimal, "2.50"), (Decimal, 2.5), (uuid.UUID, ID), (Colour, "r"), (int | str, "a")],
        *[(dt.date, "2024-03-05"), (dt.date | None, None), (dt.timedelta, "PT1H")],
        *[(dt.time, "14:30"), (dt.datetime, "2024-03-05T14:30:05.1234567Z")],
        *[(set[int], [1]), (tuple[int, str], [1, "a"]), (dict[int, Decimal], {"1": "2"})],
        *[(bool | list[str], ["a"]), (Annotated[int, picky], 1)],
    ],
)
def test_each_type_is_decoded(annotation, value):
    body = {"one": value, "many": [value], "keyed": {"a": value}}
    assert is_decoded(view_of(model_of(annotation)), body)


def edits_of(text):
    spans = st.tuples(
        st.integers(0, len(text)), st.integers(0, 3), st.text("0123569-+:.TtZz _a", max_size=3)
    )
    return spans.map(lambda edit: text[: edit[0]] + edit[2] + text[edit[0] + edit[1] :])


SAMPLES = [
    (dt.datetime, "2024-02-29T23:59:59.999999+01:30"),
    (dt.datetime, "0001-01-01 00:00:00Z"),
    (dt.time, "23:59:59.99999-00:00"),
    (dt.date, "2024-02-29"),
    (uuid.UUID, ID),
    (uuid.UUID, ID.replace("-", "")),
]


@fewer
@given(st.sampled_from(SAMPLES), st.data())
def test_text_that_msgspec_converts_loads_the_same(sample, data):
    annotation, text = sample
    texts = data.draw(st.lists(edits_of(text), min_size=12, max_size=12))
    assert_same(view_of(list[annotation]), [json.dumps([each]) for each in texts])


NUMBERS = st.from_regex(
    r"-?(0|[1-9][0-9]{0,24})(\.[0-9]{1,24})?([eE][-+]?[0-9]{1,3})?", fullmatch=True
)


@fewer
@given(
    st.sampled_from([int, float, Decimal, Any, int | float]),
    st.lists(NUMBERS, min_size=8, max_size=8),
)
def test_numbers_load_the_same(annotation, numbers):
    assert_same(view_of(list[annotation]), [f"[{each}]" for each in numbers])


@fewer
@given(types(2, "model") | types(2, "list"), st.booleans(), st.booleans(), st.data())
def test_classes_load_the_same_and_call_the_same(declared, digits, marked, data):
    annotation, values = declared
    sent = [data.draw(values) for _ in range(3)]
    if not marked:
        sent += [{"m": sent[0]}, {"m": sent[1], "price": 2.5}]
    view = view_of(annotation, digits=digits, marked=marked)
    assert_same(view, list(map(as_json, sent)))


@fewer
@given(schemas(1), st.booleans(), st.sampled_from([None, None, True]), st.booleans(), st.data())
def test_schemas_load_the_same_and_call_the_same(declared, many, partial, marked, data):
    schema, values = declared
    sent = st.lists(objects(values), max_size=8) if many else objects(values)
    view = view_of(given_field(schema(many=many, partial=partial)), marked=marked)
    assert_same(view, [as_json(data.draw(sent)) for _ in range(3)])


@dataclasses.dataclass
class Row:
    user_id: int = 0
    tags: list[str] = dataclasses.field(default_factory=list)
    seen: dt.datetime | None = None
    is_admin: Annotated[bool, BindNever()] = False

    def __post_init__(self):
        note("init", vars(self))


class PydanticRow(pydantic.BaseModel):
    user_id: int = 0
    tags: list[str] = []
    seen: Any = None

    @pydantic.model_validator(mode="after")
    def check(self):
        note("check", vars(self))
        return self


class StructRow(msgspec.Struct):
    user_id: int = 0
    tags: list[str] = []
    seen: Any = None


ODD_VALUES = [
    *rb'1 1e999 -0 -0.0 NaN Infinity 01 1. [1,] "\ud800" "\udc00" "\ud800a" "\ud800\u0041"'.split(),
    *rb'"\ud83d\ude00" "\\ud800" "\ud800\ud800" "\u0000" "[[[[[[[[" "\"[[[[[[" "\x"'.split(),
    *[b'"\xff"', b'"\xed\xa0\x80"', b'"\x01"', '"é"'.encode(), b"9" * 4300, b"9" * 4301],
    *[b"-" + b"9" * 4300, b'"%s"' % (b"9" * 5000), b"[[[1]]]", b"[[[[1]]]]", b"[" * 9000],
    *[b"[1,2,3,4,5,6,7,8,9]", b"[1,2,3,4,5,6,7,8,9,0]", b"[" * 9000 + b"]" * 9000],
]
ODD_ROWS = [
    *(b'{"other":%s,"seen":null}' % value for value in ODD_VALUES),
    *(b'{"seen":%s}' % value for value in ODD_VALUES),
    *b'{"userId":1} {"userId":1,"user_id":2} {"user_id":2,"userId":1} {"userId":""}'.split(),
    *b'{"UserID":3,"userId":1} {"userId":1,"UserID":3} {"user_id":"x","user_id":1}'.split(),
    *b'{"user_id":1,"user_id":2} {"tags[]":["a"]} {"is_admin":true} {"isAdmin":true}'.split(),
    *rb'{"user\u005fid":1} {"":1} {"a\"b":1} {"m":1} {"M":{}} {"m.user_id":1} {} {}x'.split(),
    rb'{"seen":"2024-03-05T14:30:05.123456\u0037Z"}',
    json.dumps({"tags": ["a"] * 10}).encode(),
    json.dumps(dict.fromkeys("abcdefghij", 1)).encode(),
]
TIGHT = {"VALUEPROVIDERS_MAX_DEPTH": 5, "VALUEPROVIDERS_MAX_ITEMS": 9}


@pytest.mark.parametrize("limits", [None, TIGHT, {"VALUEPROVIDERS_MAX_DEPTH": 2}])
@pytest.mark.parametrize("row", [Row, PydanticRow, StructRow])
def test_odd_json_and_the_limits_are_answered_the_same(row, limits):
    assert_same(view_of(list[row]), [b"[%s]" % each for each in ODD_ROWS], limits=limits)
    assert_same(view_of(row, marked=False), ODD_ROWS, limits=limits)


@pytest.mark.parametrize("charset", ["utf-8-sig", "utf-16", "utf-32-be", "latin-1"])
def test_other_charsets_are_read_the_same(charset):
    content_type = f"{JSON}; charset=latin-1" if charset == "latin-1" else JSON
    assert_same(view_of(Row), ['{"tags":["é"]}'.encode(charset)], content_type=content_type)


def beside_scalars(row: Row, dry: bool = False, page: Annotated[int, FromQuery()] = 1):
    return row, dry, page


def by_name(row: Row, rows: list[Row], dry: bool = False):
    return row, rows, dry


def sharing_a_name(row: Row, user_id: int = 0):
    return row, user_id


def looking_afterwards(row: Row, state: ModelState):
    sent = current_values.get_value("user_id")
    return row, state.errors, str(explain()), request.get_json(), sent and sent.raw_value


def only_the_row(row: Row):
    return row


def tenant(request):
    note("factory", None)
    return KeyValueProvider({"user_id": "9"}) if "tenant" in request.args else None


BODIES = [
    *[{}, [], None, "{}", {"user_id": 1}, {"userId": 1, "x": 1}, {"user_id": "x", "dry": True}],
    *[{"Dry": True}, {"page": 3}, {"row": {"userId": 1}}, {"row": {}, "user_id": 2}, {"row": None}],
    *[{"row": {"user_id": 1}, "rows": [{"userId": 2}], "dry": dry} for dry in (True, "", 2.5, [])],
    *[{"rows": [{"seen": "x"}], "user_id": 1}, {"row": {}, "rows": []}],
]


@pytest.mark.parametrize("query", ["", "dry=1&page=2", "userId=5", "row.tags=a", "tenant=1"])
@pytest.mark.parametrize("view", [beside_scalars, by_name, sharing_a_name, looking_afterwards])
def test_other_parameters_and_sources_are_read_the_same(view, query):
    factories = [tenant, *default_factories()]
    assert_same(view, list(map(json.dumps, BODIES)), url=f"/?{query}", factories=factories)


@pytest.mark.parametrize("options", [{"strict": True}, {"rule": "/<int:user_id>", "url": "/4"}])
def test_strict_views_and_fields_from_the_url_are_read_the_same(options):
    def view(row: Row, **url_values):
        return row

    assert_same(view, list(map(json.dumps, BODIES)), **options)


@dataclasses.dataclass
class Click:
    event_type: Literal["click"]
    x: float


@dataclasses.dataclass
class Key:
    event_type: Literal["key", "press"]


class Line(ma.Schema):
    unit_price = fields.Float(required=True)


class Order(ma.Schema):
    lines = fields.Nested(Line, many=True)


@pytest.mark.parametrize(
    ("view", "body"),
    [
        (only_the_row, {"userId": 1, "other": {"a": [1]}}),
        (only_the_row, {"row": {"userId": 1}}),
        (beside_scalars, {"user_id": 1}),
        (by_name, {"row": {}, "rows": [{"userId": 2}], "dry": True}),
        (view_of(list[Row], marked=False), [{"user_id": 1}]),
        (view_of(list[Click | Key]), [{"event_type": "click", "x": 1}, {"event_type": "press"}]),
        (view_of(list[Click | Key]), [{"eventType": "click", "x": 1}, {"eventType": "key"}]),
        (view_of(given_field(Order())), {"lines": [{"unitPrice": 1}]}),
    ],
)
def test_usual_bodies_are_decoded(view, body):
    assert is_decoded(view, body, url="/?page=2")


def test_keys_that_clients_choose_make_only_so_many_decoders():
    with on_path("typed"), mock.patch.object(decoders, "Version", wraps=decoders.Version) as made:
        send = echo(only_the_row)
        for number in range(60):
            assert send(json={"user_id": 1, f"junk{number}": 1}) == (200, Row(1))
        assert made.call_count == 32
        send = echo(only_the_row)
        for _ in range(3):
            assert send(json={f"junk{number}": 1 for number in range(999)}) == (200, Row())
        assert made.call_args.args[0].widest < 140


def test_an_old_msgspec_is_not_used():
    with mock.patch.object(msgspec, "__version__", "0.18.6"):
        assert not is_decoded(only_the_row, {"user_id": 1})
