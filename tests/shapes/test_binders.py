from dataclasses import dataclass
from decimal import Decimal
from typing import Annotated, NewType

import pytest
from marshmallow import ValidationError, fields, validate

from flask_valueproviders import BindAs, BindingSource, BindWith, FromHeader, FromQuery
from tests.support.models import schema
from tests.support.wire import NOTHING, bound, document, form, headers, invalid, json_text, query


@dataclass
class Point:
    x: int
    y: int

    @classmethod
    def __bind__(cls, context):
        if context.value is None:
            return None
        try:
            return cls(*map(int, context.value.attempted_value.split(";")))
        except (TypeError, ValueError):
            raise ValidationError("Write it as x;y.") from None


@dataclass
class Route:
    start: Point
    stops: list[Point]
    named: dict[str, Point]


@pytest.mark.parametrize(
    "sent",
    [
        query("START=1;2&stops=3;4&stops=5;6&named[a.b]=7;8"),
        form("x.start=1;2&x.stops[4]=3;4&x.stops[9]=5;6&x.named[0].Key=a.b&x.named[0].Value=7;8"),
        document({"start": "1;2", "stops": ["3;4", "5;6"], "named": {"a.b": "7;8"}}),
    ],
)
def test_a_binder_works_at_any_depth(sent):
    assert bound(Route, sent) == Route(
        Point(1, 2), [Point(3, 4), Point(5, 6)], {"a.b": Point(7, 8)}
    )


def test_a_binders_errors_join_the_others_under_the_submitted_keys():
    outcome = bound(Route, query("start=bad&stops[4]=1;2&stops[9]=bad&named[k]=bad"))
    assert outcome.errors == {
        key: ["Write it as x;y."] for key in ["start", "stops[9]", "named[k]"]
    }


def test_a_binder_can_blame_a_part_of_its_value():
    def binder(context):
        raise ValidationError({"low": ["Too high."]})

    assert bound(Annotated[int, BindWith(binder)], query("x.low=1")).errors == {
        "x.low": ["Too high."]
    }


@pytest.mark.parametrize("nested", [False, True], ids=["parameter", "in a list"])
@pytest.mark.parametrize("first", range(5))
def test_the_order_in_which_a_binder_is_chosen(app, ext, first, nested):
    @dataclass
    class Thing:
        n: int

    annotation = Annotated[Thing, BindWith(lambda context: 0)] if first <= 0 else Thing
    if first <= 1:
        Thing.__bind__ = classmethod(lambda cls, context: 1)
    if first <= 2:
        ext.binder_providers.append(lambda cls: None)
        ext.binder_providers.append(lambda cls: (lambda context: 2) if cls is Thing else None)
        ext.binder_providers.append(lambda cls: (lambda context: -1) if cls is Thing else None)
    if first <= 3:
        ext.binders[Thing] = lambda context: 3
    expected = Thing(4) if first == 4 else first
    if nested:
        assert bound(list[annotation], document([{"n": 4}]), app=app) == [expected]
    else:
        assert bound(annotation, query("x.n=4"), app=app) == expected


def test_a_binder_replaces_a_built_in_conversion_in_schemas_too(app, ext):
    ext.binders[int] = lambda context: int(context.value.attempted_value, 16)
    model = schema(a=fields.Integer(), b=fields.List(fields.Integer()))
    assert bound(model, query("a=ff&b=10"), app=app) == {"a": 255, "b": [16]}


def test_a_binder_for_a_new_type_leaves_its_base_alone(app, ext):
    Hex = NewType("Hex", int)
    ext.binders[Hex] = lambda context: int(context.value.attempted_value, 16)
    assert bound(tuple[Hex, int], query("x=10&x=10"), app=app) == (16, 10)


def test_a_binder_makes_an_unknown_type_bindable(app, ext):
    ext.binders[complex] = lambda context: complex(context.value.attempted_value)
    assert bound(complex | None, query("x=2j"), None, app=app) == 2j


def test_a_schema_field_can_have_a_binder():
    field = fields.Raw(metadata={"bind": BindWith(Point.__bind__)})
    assert bound(schema(at=field), query("at=1;2")) == {"at": Point(1, 2)}


SPY = BindWith(lambda context: (context.key, context.value and context.value.values))


@dataclass
class Spied:
    seen: Annotated[tuple, SPY]


@pytest.mark.parametrize(
    ("annotation", "sent", "expected"),
    [
        (Annotated[tuple, SPY], query("X=1&X=2"), ("x", ("1", "2"))),
        (Annotated[tuple, SPY], NOTHING, ("x", None)),
        (Annotated[tuple, SPY], query("x="), ("x", ("",))),
        (Annotated[tuple, SPY, BindAs("n")], query("n=1"), ("n", ("1",))),
        (Annotated[tuple, SPY, FromQuery], form("x=1") | query("x=2"), ("x", ("2",))),
        (Annotated[tuple, SPY, FromHeader], headers({"X": "1"}), ("x", ("1",))),
        (Spied, query("seen=1"), Spied(("seen", ("1",)))),
        (Spied, query("x.seen=1"), Spied(("x.seen", ("1",)))),
        (list[Spied], query("x[7][seen]=1"), [Spied(("x[7].seen", ("1",)))]),
    ],
)
def test_the_context_has_the_key_and_its_value(annotation, sent, expected):
    assert bound(annotation, sent) == expected


def span(context):
    ends = (context.values.get_value(f"{context.key}.{end}") for end in ("low", "high"))
    return range(*(end.convert_to(int) for end in ends))


@pytest.mark.parametrize(
    ("marker", "sent", "expected"),
    [
        (None, form("x.low=1") | query("x.low=2&x.high=5"), range(1, 5)),
        (FromQuery, form("x.low=1") | query("x.low=2&x.high=5"), range(2, 5)),
        (None, document({"x": {"low": 1, "high": 5}}), range(1, 5)),
        (None, query("x.low=1&x.high=bad"), invalid("x")),
    ],
)
@pytest.mark.parametrize("strict", [False, True])
def test_a_binder_reads_other_keys_from_the_targets_providers(marker, sent, expected, strict):
    assert bound(Annotated[range, BindWith(span), marker], sent, strict=strict) == expected


def test_a_binder_in_a_row_reads_that_rows_keys():
    sent = query("x[3].low=1&x[3].high=2&x[8].low=3&x[8].high=4")
    assert bound(list[Annotated[range, BindWith(span)]], sent) == [range(1, 2), range(3, 4)]


def test_a_binder_can_name_an_opt_in_source():
    def agent(context):
        return context.values.filter(BindingSource.HEADER).get_value("X-Agent").raw_value

    assert bound(Annotated[str, BindWith(agent)], headers({"X-Agent": "curl"})) == "curl"


def test_a_binder_gets_every_digit_of_a_json_number():
    binder = BindWith(lambda context: context.value.convert_to(Decimal))
    outcome = bound(Annotated[Decimal, binder], json_text('{"x": 0.12345678901234567890}'))
    assert str(outcome) == "0.12345678901234567890"


def test_validators_check_what_a_binder_gives():
    annotation = Annotated[int, BindWith(lambda context: 9), validate.Range(max=5)]
    assert bound(annotation, query("x=1")) == invalid("x")


def test_a_binder_runs_once_even_when_another_field_is_invalid():
    calls = []

    @dataclass
    class Model:
        a: Annotated[int | None, BindWith(calls.append)]
        b: int

    assert bound(Model, document({"a": 1, "b": "bad"}), strict=True) == invalid("b")
    assert len(calls) == 1


def test_a_fault_in_a_binder_is_not_blamed_on_the_client():
    with pytest.raises(ZeroDivisionError):
        bound(Annotated[int, BindWith(lambda context: 1 / 0)], query("x=1"))
