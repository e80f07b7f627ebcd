"""Hypothesis strategies for declarations, for values of them, and for requests."""

import dataclasses
import datetime as dt
import enum
import re
import uuid
from decimal import Decimal
from typing import Any, Literal, NamedTuple

from flask import Flask
from hypothesis import strategies as st
from marshmallow import Schema, fields

from flask_valueproviders import ValueProviders, bind
from flask_valueproviders.fields import Base64


class Colour(enum.Enum):
    RED = "r"
    GREEN = "g"


class Level(enum.IntEnum):
    LOW = 1
    HIGH = 2


class Declared(NamedTuple):
    """One type, as an annotation and as a field, with its values and a way to compare them."""

    annotation: Any
    field: Any
    values: st.SearchStrategy


TEXT = st.one_of(
    st.sampled_from(["", " ", "null", "[1]", "{}", "a,b", "0", "index", "Key", "a.b", "x]", "[y"]),
    st.text(max_size=6),
)
ZONES = st.sampled_from([None, dt.UTC, dt.timezone(dt.timedelta(hours=5, minutes=30))])
KEYS = [
    Declared(str, fields.String, TEXT),
    Declared(int, fields.Integer, st.integers()),
    Declared(dt.date, fields.Date, st.dates()),
    Declared(Colour, lambda **options: fields.Enum(Colour, **options), st.sampled_from(Colour)),
]
SCALARS = [
    *KEYS,
    Declared(float, fields.Float, st.floats(allow_nan=False, allow_infinity=False)),
    Declared(Decimal, fields.Decimal, st.decimals(allow_nan=False, allow_infinity=False)),
    Declared(bool, fields.Boolean, st.booleans()),
    Declared(dt.time, fields.Time, st.times(timezones=ZONES)),
    Declared(dt.datetime, fields.DateTime, st.datetimes(timezones=ZONES)),
    Declared(dt.timedelta, fields.TimeDelta, st.timedeltas()),
    Declared(uuid.UUID, fields.UUID, st.uuids()),
    Declared(bytes, Base64, st.binary(max_size=5)),
    Declared(Level, lambda **kw: fields.Enum(Level, by_value=True, **kw), st.sampled_from(Level)),
    Declared(Literal["a", "B"], fields.String, st.sampled_from(["a", "B"])),
]
NAMES = ["a", "b", "phone_no", "items", "key", "value", "index", "größe", "_id", "id"]


def _optional(inner):
    def field(**options):
        return inner.field(**{**options, "allow_none": True})

    return Declared(inner.annotation | None, field, st.none() | inner.values)


def _list(inner):
    return Declared(
        list[inner.annotation],
        lambda **options: fields.List(inner.field(), **options),
        st.lists(inner.values, max_size=3),
    )


def _dict(key, inner):
    return Declared(
        dict[key.annotation, inner.annotation],
        lambda **options: fields.Dict(key.field(), inner.field(), **options),
        st.dictionaries(key.values, inner.values, max_size=3),
    )


def _model(members):
    cls = dataclasses.make_dataclass("Model", [(n, m.annotation) for n, m in members.items()])
    schema = Schema.from_dict({name: each.field(required=True) for name, each in members.items()})
    values = st.builds(cls, **{name: each.values for name, each in members.items()})
    return Declared(cls, lambda **options: fields.Nested(schema, **options), values)


def models_of(inner):
    return st.dictionaries(st.sampled_from(NAMES), inner, min_size=1, max_size=4).map(_model)


TYPES = st.recursive(
    st.sampled_from(SCALARS),
    lambda inner: st.one_of(
        inner.map(_optional),
        inner.map(_list),
        st.builds(_dict, st.sampled_from(KEYS), inner),
        models_of(inner),
    ),
    max_leaves=6,
)
MODELS = models_of(TYPES)

WORDS = ["", " ", "null", "1", "-3", "1.5", "1e999", "nan", "true", "0", "on", "r", "RED", "a", "x"]
WORDS += ["2024-03-05", "14:30", "2024-03-05T14:30Z", "[1]", "[", '{"a":1}', "{", "1,5", "é", "=="]
JSON_VALUES = st.recursive(
    st.one_of(
        st.none(),
        st.booleans(),
        st.integers(),
        st.sampled_from([0, 1, 7, 1.0, 2.5, 1e300, 10**400]),
        st.sampled_from(WORDS),
        st.text(max_size=4),
    ),
    lambda inner: (
        st.lists(inner, max_size=3)
        | st.dictionaries(
            st.sampled_from([*NAMES, "A", "PhoneNo", "m", "0", ""]), inner, max_size=4
        )
    ),
    max_leaves=10,
)
_SEGMENTS = st.sampled_from([*NAMES, "m", "A", "Key", "Value", "0", "1", "7", "x", ""])
_STEPS = st.builds(str.format, st.sampled_from(["[{}]", ".{}"]), _SEGMENTS)
FLAT_KEYS = st.builds(
    lambda top, steps: top + "".join(steps), _SEGMENTS, st.lists(_STEPS, max_size=3)
)
FLAT_PAIRS = st.lists(st.tuples(FLAT_KEYS, st.sampled_from(WORDS)), max_size=6)


def as_dicts(value):
    """A value with each dataclass in it as the dict that a schema loads."""
    if dataclasses.is_dataclass(value):
        value = vars(value)
    if isinstance(value, dict):
        return {key: as_dicts(item) for key, item in value.items()}
    return [as_dicts(item) for item in value] if isinstance(value, list) else value


def with_brackets(key):
    """`a.b[c.d].e` as `a[b][c.d][e]`."""
    depth, spelled = 0, ""
    for piece in re.findall(r"\.[^.\[\]]+|.", key, re.DOTALL):
        depth += {"[": 1, "]": -1}.get(piece, 0)
        spelled += f"[{piece[1:]}]" if not depth and piece[0] == "." else piece
    return spelled


def echo(view, rule="/", **options):
    """Gives a function that sends a request to `view`, and gives its result or its errors."""
    app = Flask(__name__)
    app.testing = True
    ValueProviders(app)
    bound, results = bind(**options)(view), []

    @app.post(rule)
    def keep(**url_values):
        results.append(bound(**url_values))
        return "ok"

    def send(path="/", **request):
        response = app.test_client().post(path, **request)
        if response.status_code == 200:
            return 200, results.pop()
        return response.status_code, response.json["errors"] or response.json["detail"]

    send.app = app
    return send
