"""A `Decimal` keeps its digits on every path, and the floats beside it do not pay for that."""

import dataclasses
import datetime as dt
import json
from decimal import Decimal
from typing import Any, NamedTuple
from unittest import mock

import marshmallow as ma
import pytest

from flask_valueproviders import current_values
from flask_valueproviders.wire.json_text import ExactFloat
from tests.binding.fast.test_differential_typed import JSON, assert_same, on_path, view_of
from tests.support.generated import echo

VECTOR = "[" + ", ".join(["0.10", "1.00000049999999999999", "-2e3", "7"] * 10) + "]"
LONG = VECTOR[:-1]
VALUES = [
    VECTOR,
    f"[{VECTOR}, {VECTOR}]",
    *(f"{LONG}, {last}]" for last in ("NaN", "-Infinity", "1e999", '"3"', "null", '{"a": 1.50}')),
    f"{LONG},]",
    LONG,
    f"[{'9' * 5000}]",
    "[" * 40 + VECTOR + "]" * 40,
    "[" * 3000 + "]" * 3000,
    json.dumps(f"x: {VECTOR}"),
    '"\\ud800"',
    "NaN",
    '"NaN"',
]


def priced(annotation):
    return dataclasses.make_dataclass(
        "Priced", [("price", Decimal), ("v", annotation), ("note", Any, None)]
    )


class Triple(NamedTuple):
    first: Decimal
    second: float = 0


class Moving(ma.Schema):
    price = ma.fields.Decimal()

    @ma.pre_load
    def take_first(self, data, **options):
        return {"price": data["v"][0] if data["v"] and isinstance(data["v"], list) else None}


ITEMS = [float, int, Decimal, dt.timedelta, Any, list[float], list[Decimal], float | Decimal]


@pytest.mark.parametrize("model", [*(priced(list[item]) for item in ITEMS), priced(Any), Moving])
def test_long_arrays_beside_a_decimal_load_the_same(model):
    bodies = [f'{{"price": 1.50, "v": {value}}}' for value in VALUES]
    bodies += [f'{{"note":{value},"v":{VECTOR},"price":1.50}}' for value in VALUES]
    bodies += [f'{{"price": {VECTOR}, "v": []}}', f'{{"price": 0.0, "v": {VECTOR}, "v": [1.0]}}']
    assert_same(view_of(model), bodies)
    assert_same(view_of(model), bodies[:2], limits={"VALUEPROVIDERS_MAX_ITEMS": 30})


def test_a_model_that_is_sent_as_an_array_keeps_its_digits():
    rows = ", ".join(["[1.10, 2.5]"] * 30)
    assert_same(view_of(priced(list[Triple])), [f'{{"price": 1.50, "v": [{rows}]}}'])


@pytest.mark.parametrize("path", ["pure", "typed"])
def test_only_the_decimal_pays_for_its_digits(path):
    request = {"data": f'{{"price": 1.50, "v": {VECTOR}}}', "content_type": JSON}
    with on_path(path):
        send = echo(view_of(priced(list[float])))
        send(**request)
        with mock.patch.object(
            ExactFloat, "__init__", autospec=True, side_effect=ExactFloat.__init__
        ) as made:
            status, result = send(**request)
    assert (status, str(result.price), made.call_count) == (200, "1.50", 1)


@pytest.mark.parametrize("path", ["pure", "typed"])
def test_a_later_binding_gets_the_digits_in_an_array(path):
    def view(m: priced(list[float])):
        return str(current_values.bind(list[Decimal], "v")[0])

    with on_path(path):
        assert echo(view)(data=f'{{"price": 1, "v": {VECTOR}}}', content_type=JSON) == (200, "0.10")


@pytest.mark.parametrize("price", ['"1.50"', "1.50", "0.0", "1e-99999999999999999999"])
def test_untyped_data_beside_a_decimal_has_plain_floats(price):
    body = f'{{"price": {price}, "v": {{"a": [2.50, {{"b": 1.0}}]}}, "note": 0.5}}'
    assert_same(view_of(priced(dict[str, Any])), [body])
