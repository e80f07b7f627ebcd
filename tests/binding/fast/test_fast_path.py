"""What takes the fast path, and what it must not cost."""

import traceback
from dataclasses import dataclass
from typing import Annotated
from unittest import mock

import marshmallow as ma
import pytest
from hypothesis import given
from hypothesis import strategies as st
from marshmallow import fields, validate

from flask_valueproviders import BindWith
from flask_valueproviders.binding.fast import switch
from flask_valueproviders.binding.finder import Finder
from flask_valueproviders.wire import keys
from tests.support.generated import echo


class LineSchema(ma.Schema):
    sku = fields.String(required=True, validate=[validate.Length(max=9), validate.Regexp("A")])
    qty = fields.Integer(load_default=1, validate=validate.Range(min=1))

    @ma.validates("qty")
    def check_stock(self, value, **kwargs):
        if value == 13:
            raise KeyError("a bug in the app")


class OrderSchema(ma.Schema):
    lines = fields.List(fields.Nested(LineSchema), required=True)

    @ma.post_load
    def count(self, data, **kwargs):
        return sum(line["qty"] for line in data["lines"])


def order_view(order: OrderSchema, page: int = 1):
    return order, page


REQUESTS = [
    {"json": {"lines": [{"sku": "A", "qty": 2}, {"sku": "AB"}]}},
    {
        "data": {
            "lines[0][sku]": "A",
            "lines[0][qty]": "2",
            "lines[1][sku]": "AB",
            "csrf_token": "x",
        }
    },
]


@pytest.mark.parametrize("enabled", [True, False])
@pytest.mark.parametrize("sent", REQUESTS)
def test_hooks_and_validators_stay_on_the_fast_path(sent, enabled):
    with (
        mock.patch.object(switch, "enabled", enabled),
        mock.patch.object(Finder, "find", autospec=True, side_effect=Finder.find) as gathering,
        mock.patch.object(
            ma.Schema, "_deserialize", autospec=True, side_effect=ma.Schema._deserialize
        ) as field_loop,
    ):
        assert echo(order_view)(query_string="page=4", **sent) == (200, (3, 4))
    assert (gathering.called, field_loop.called) == (not enabled, not enabled)


@pytest.mark.parametrize(
    ("extra", "outcome"), [({}, (200, 3)), ({"other": ""}, (422, {"other": ["Unknown field."]}))]
)
def test_a_strict_view_reads_a_form_by_shortcut(extra, outcome):
    def view(order: OrderSchema):
        return order

    with mock.patch.object(Finder, "find", side_effect=AssertionError):
        assert echo(view, strict=True)(data=REQUESTS[1]["data"] | extra) == outcome


def test_a_traceback_shows_the_generated_code():
    with pytest.raises(KeyError) as raised:
        echo(order_view)(json={"lines": [{"sku": "A", "qty": 13}]})
    frames = traceback.extract_tb(raised.tb)
    (line,) = (frame.line for frame in frames if frame.name.endswith("_OrderSchema"))
    assert ".load(value_0)" in line


def test_keys_that_clients_choose_do_not_pile_up():
    send = echo(order_view)
    for batch in range(3):
        send(data={f"junk{batch}[{n}]": "" for n in range(8000)} | {"long" * 100: ""})
    assert 0 < len(keys.parsed_keys) <= 8192
    assert max(map(len, keys.parsed_keys)) <= 128


@given(st.text("a0.[]", max_size=10))
def test_splitting_a_key_agrees_with_scanning_it(key):
    assert keys.parse_key(key) == tuple(segment for segment, _ in keys.scan_key(key))


def test_binders_stop_with_the_limit_on_errors_and_a_long_list_is_otherwise_whole():
    seen = []

    def noted(context):
        seen.append(context.key)
        return context.value.raw_value

    @dataclass
    class Row:
        sku: Annotated[str, BindWith(noted)]
        qty: int

    def view(rows: list[Row]):
        return rows

    send = echo(view)
    rows = [{"sku": str(n), "qty": n} for n in range(3000)]
    assert send(json={"rows": rows}) == (200, [Row(**row) for row in rows])
    seen.clear()
    status, errors = send(json={"rows": rows[:1000] + [{"sku": "A", "qty": "x"}] * 2000})
    assert (status, next(iter(errors)), len(errors), len(seen)) == (
        422,
        "rows[1000].qty",
        200,
        1201,
    )
