import enum
from datetime import UTC, date, datetime, time, timedelta, timezone
from decimal import Decimal
from typing import Annotated, Any, Literal, NewType
from urllib.parse import quote
from uuid import UUID

import pytest
from marshmallow import fields

from flask_valueproviders.fields import Base64
from tests.support.models import schema
from tests.support.wire import NO_DEFAULT, bound, document, invalid, json_text, path, query

ID = UUID("12345678-1234-5678-1234-567812345678")
PLUS_TWO = timezone(timedelta(hours=2))
UserId = NewType("UserId", int)


class Colour(enum.Enum):
    RED = "r"
    DARK_BLUE = "b"


class Level(enum.IntEnum):
    LOW = 1
    HIGH = 2


class Crossed(enum.Enum):
    A = "B"
    B = "A"


FIELDS = {
    str: fields.String,
    int: fields.Integer,
    float: fields.Float,
    Decimal: fields.Decimal,
    bool: fields.Boolean,
    date: fields.Date,
    time: fields.Time,
    datetime: fields.DateTime,
    UUID: fields.UUID,
    bytes: Base64,
}


def outcomes(annotation, sent):
    """What a parameter receives, and a schema's field if there is one for the type."""
    yield bound(annotation, sent)
    if annotation in FIELDS:
        loaded = bound(schema(x=FIELDS[annotation](required=True)), sent, name="model")
        yield loaded["x"] if isinstance(loaded, dict) else loaded


@pytest.mark.parametrize(
    ("annotation", "text", "expected"),
    [
        (str, " a b ", " a b "),
        (str, "null", "null"),
        (str, '{"a": 1}', '{"a": 1}'),
        (int, " -12\t", -12),
        (int, "+007", 7),
        (int, str(2**70), 2**70),
        (float, " 1.5 ", 1.5),
        (float, "2", 2.0),
        (float, "-.5e1", -5.0),
        (Decimal, " 1.10 ", Decimal("1.10")),
        (Decimal, "0." + "123456789" * 5, Decimal("0." + "123456789" * 5)),
        *((bool, text, True) for text in ["true", "tRuE", "1", "ON", "Yes", "y", "T", " on "]),
        *((bool, text, False) for text in ["false", "fAlSe", "0", "OFF", "No", "n", "F"]),
        (date, " 2024-03-05 ", date(2024, 3, 5)),
        (time, "14:30", time(14, 30)),
        (time, "14:30:05.25", time(14, 30, 5, 250000)),
        (datetime, "2024-03-05T14:30", datetime(2024, 3, 5, 14, 30)),
        (datetime, "2024-03-05 14:30", datetime(2024, 3, 5, 14, 30)),
        (datetime, "2024-03-05T14:30:00.000Z", datetime(2024, 3, 5, 14, 30, tzinfo=UTC)),
        (datetime, "2024-03-05T14:30:00+02:00", datetime(2024, 3, 5, 14, 30, tzinfo=PLUS_TWO)),
        (datetime, "2024-03-05T14:30:00 02:00", datetime(2024, 3, 5, 14, 30, tzinfo=PLUS_TWO)),
        (datetime, "2024-03-05T14:30 0200", datetime(2024, 3, 5, 14, 30, tzinfo=PLUS_TWO)),
        (timedelta, "PT1H30M", timedelta(minutes=90)),
        (timedelta, "P2DT0.5S", timedelta(days=2, milliseconds=500)),
        (timedelta, "90", timedelta(seconds=90)),
        (UUID, f" {ID} ", ID),
        (UUID, ID.hex.upper(), ID),
        (bytes, "aGk=", b"hi"),
        (bytes, "+/8=", b"\xfb\xff"),
        (bytes, "-_8", b"\xfb\xff"),
        (Colour, "r", Colour.RED),
        (Colour, " Dark_Blue ", Colour.DARK_BLUE),
        (Level, "2", Level.HIGH),
        (Level, "low", Level.LOW),
        (Crossed, "A", Crossed.B),
        (Literal["asc", "desc"], "desc", "desc"),
        (Literal[1, 2], "2", 2),
        (Literal[True], "on", True),
        (Literal[Colour.RED], "r", Colour.RED),
        (UserId, "5", 5),
        (int | None, "5", 5),
        (int | str, "5", 5),
        (int | str, "five", "five"),
        (int | float, "1.5", 1.5),
        (int | Literal["all"], "all", "all"),
        (date | datetime, "2024-03-05T14:30", datetime(2024, 3, 5, 14, 30)),
        (NO_DEFAULT, "5", "5"),
        (Any, "5", "5"),
    ],
)
def test_text_converts_to_the_declared_type(annotation, text, expected):
    for outcome in outcomes(annotation, query(f"x={quote(text)}")):
        assert (type(outcome), outcome, str(outcome)) == (type(expected), expected, str(expected))


NOT_NUMBERS = ["1_000", "1,000", "46,5", "1 000", "nan", "NaN", "inf", "-Infinity", "0x10", "1-"]


@pytest.mark.parametrize(
    ("annotation", "text", "form"),
    [
        *((kind, text, "") for kind in (int, float, Decimal) for text in NOT_NUMBERS),
        (int, "1.9", "integer"),
        (int, "²", "integer"),
        (float, "1e999", "infinity"),
        (Decimal, "sNaN", "number"),
        (Decimal, "1e" + "9" * 30, "number"),
        (bool, "2", "true"),
        (bool, "maybe", "false"),
        (date, "05/03/2024", "-"),
        (date, "2024-02-30", "date"),
        (date, "2024-03-05T14:30", "date"),
        (time, "2:30 pm", ":"),
        (time, "25:00", ":"),
        (datetime, "yesterday", "-"),
        (datetime, "2024-03-05T14:30+99:00", "date"),
        (timedelta, "soon", "seconds"),
        (timedelta, "9" * 30, ""),
        (timedelta, "P1M", ""),
        (UUID, "1234", "UUID"),
        (bytes, "a", "base64"),
        (bytes, "a*b?", "base64"),
        (bytes, "éééé", "base64"),
        (Colour, "green", "r, b"),
        (Level, "3", "1, 2"),
        (Literal["asc", "desc"], "up", "asc, desc"),
        (UserId, "me", "integer"),
        (int | date, "neither", "integer"),
    ],
)
def test_other_text_is_an_error_that_says_what_is_expected(annotation, text, form):
    for outcome in outcomes(annotation, query(f"x={quote(text)}")):
        assert outcome == invalid("x", saying=form)


@pytest.mark.parametrize(
    ("annotation", "text", "expected"),
    [
        (int, "5", 5),
        (int, '" 5 "', 5),
        (float, "5", 5.0),
        (float, "1.5", 1.5),
        (Decimal, "1.10", Decimal("1.10")),
        (
            Decimal,
            "0.1234567890123456789012345678901",
            Decimal("0.1234567890123456789012345678901"),
        ),
        (Decimal, "12345678901234567890123", Decimal("12345678901234567890123")),
        (bool, "false", False),
        (bool, '"yes"', True),
        (date, '"2024-03-05"', date(2024, 3, 5)),
        (timedelta, "1.5", timedelta(seconds=1.5)),
        (Level, "2", Level.HIGH),
        (Colour, '"red"', Colour.RED),
        (int | str, '"5"', "5"),
        (str | int, "5", 5),
        (int | bool, "true", True),
        (int | float, "1.9", 1.9),
        (Any, "1.5", 1.5),
    ],
)
def test_json_values_convert_to_the_declared_type(annotation, text, expected):
    for outcome in outcomes(annotation, json_text(f'{{"x": {text}}}')):
        assert (type(outcome), repr(outcome)) == (type(expected), repr(expected))


@pytest.mark.parametrize(
    ("annotation", "text"),
    [
        *((kind, text) for kind in (int, UserId, Level, Literal[1]) for text in ("1.9", "true")),
        (int, '"1_0"'),
        (float, '"12_5"'),
        (float, "true"),
        (float, "1e999"),
        (float, "9" * 400),
        (Decimal, "true"),
        (bool, "2"),
        (date, "20240305"),
        (UUID, "5"),
        (bytes, "5"),
        *((kind, '{"a": 1}') for kind in (str, int, bool, date, Colour, Literal["a"], int | str)),
        *((kind, "[[]]") for kind in (str, int, bool, Colour)),
    ],
)
def test_json_of_another_kind_is_an_error(annotation, text):
    for outcome in outcomes(annotation, json_text(f'{{"x": {text}}}')):
        assert outcome == invalid("x")


@pytest.mark.parametrize(
    ("annotation", "data", "key"),
    [
        (list[int], [1, 1.9], "x[1]"),
        (dict[str, int], {"a": True}, "x[a]"),
        (tuple[int, int], [1, 1.9], "x[1]"),
        (schema(a=fields.List(fields.Integer())), {"a": [1.9]}, "x.a[0]"),
        (schema(a=fields.Dict(values=fields.Integer())), {"a": {"b": 1.9}}, "x.a[b]"),
    ],
)
def test_an_integer_refuses_fractions_and_booleans_at_any_depth(annotation, data, key):
    assert bound(annotation, document({"x": data})) == invalid(key)


def test_untyped_targets_get_floats_beside_a_decimal():
    model = schema(exact=fields.Decimal(), loose=fields.Raw(), bag=fields.Dict())
    loaded = bound(model, json_text('{"exact": 1.10, "loose": [1.10], "bag": {"a": {"b": 1.10}}}'))
    assert str(loaded["exact"]) == "1.10"
    assert (type(loaded["loose"][0]), type(loaded["bag"]["a"]["b"])) == (float, float)


@pytest.mark.parametrize(
    ("annotation", "rule", "url", "expected"),
    [
        (NO_DEFAULT, "/<x>", "/5", "5"),
        (NO_DEFAULT, "/<int:x>", "/5", 5),
        (NO_DEFAULT, "/<uuid:x>", f"/{ID}", ID),
        (int, "/<x>", "/5", 5),
        (int, "/<x>", "/five", invalid("x")),
        (UUID, "/<uuid:x>", f"/{ID}", ID),
        (str, "/<int:x>", "/5", "5"),
        (Decimal, "/<float:x>", "/1.1", Decimal("1.1")),
        (Level, "/<int:x>", "/2", Level.HIGH),
        (str, "/<path:x>", "/a/b.c", "a/b.c"),
    ],
)
def test_a_url_variable_converts_too(annotation, rule, url, expected):
    assert bound(annotation, path(url), rule=rule) == expected


def test_a_plus_that_was_not_escaped_is_recovered_in_base64():
    assert bound(bytes, query("x=a+b+")) == b"k\xe6\xfe"


@pytest.mark.parametrize(
    ("field", "text", "expected"),
    [
        (fields.Date(format="%d/%m/%Y"), "05/03/2024", date(2024, 3, 5)),
        (fields.Date(format="%d/%m/%Y"), "2024-03-05", invalid("x")),
        (fields.DateTime(format="%Y %H %M"), "2024+14+30", datetime(2024, 1, 1, 14, 30)),
        (fields.DateTime(format="timestamp"), "86400", datetime(1970, 1, 2)),
        (fields.Boolean(truthy={"ja"}, falsy={"nein"}), "ja", True),
        (fields.Boolean(truthy={"ja"}, falsy={"nein"}), "nein", False),
        (fields.Boolean(truthy={"ja"}), "yes", invalid("x")),
        (fields.Boolean(truthy={"ja"}), "0&x=ja", True),
        (fields.Decimal(places=1), "1.26", Decimal("1.3")),
        (fields.Float(allow_nan=True), "inf", float("inf")),
        (fields.Integer(strict=True), "5", 5),
        (fields.TimeDelta(precision="minutes"), "2", timedelta(minutes=2)),
        (fields.AwareDateTime(), "2024-03-05T14:30", invalid("x")),
        (fields.Enum(Colour), "RED", Colour.RED),
        (fields.Enum(Level, by_value=True), "2", Level.HIGH),
        (fields.Email(), "+a@example.com+", "a@example.com"),
        (fields.Integer(error_messages={"invalid": "Mine."}), "a", invalid("x", saying="Mine.")),
    ],
)
def test_the_options_of_a_field_win(field, text, expected):
    assert bound(Annotated[Any, field], query(f"x={text}")) == expected
