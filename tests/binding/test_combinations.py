"""Rules that must still hold where two features meet."""

from decimal import Decimal
from importlib.metadata import version
from typing import Annotated

import marshmallow as ma
import pytest
from marshmallow import fields

from flask_valueproviders import BindNever, FromHeader, ModelState, bind, encode
from tests.support.models import schema
from tests.support.wire import (
    bound,
    document,
    form,
    invalid,
    json_text,
    path,
    query,
    raw,
    refused,
    serve,
)

WHOLE = {"pass_many" if version("marshmallow").startswith("3.") else "pass_collection": True}


class Enveloped(ma.Schema):
    unit_price = fields.Integer()

    @ma.pre_load(**WHOLE)
    def unwrap(self, data, **kwargs):
        return data.get("rows", data) if isinstance(data, dict) else data

    @ma.pre_load
    def with_default(self, row, **kwargs):
        return {**row, "unit_price": row.get("unit_price", 0)}


@pytest.mark.parametrize(
    ("sent", "expected"),
    [
        ({"rows": [{"UnitPrice": "1"}, {}]}, [{"unit_price": 1}, {"unit_price": 0}]),
        ([{"unit_price": 1}], [{"unit_price": 1}]),
        ({"rows": [{"unit_price": "x"}]}, invalid("[0].unit_price")),
        ({"rows": [5]}, invalid("[0]")),
        ({"rows": 5}, invalid("")),
        ({"other": []}, invalid("")),
    ],
)
def test_a_hook_takes_a_list_out_of_its_envelope(sent, expected):
    assert bound(Enveloped(many=True), document(sent)) == expected


def test_an_envelope_cannot_fill_a_rows_header():
    class Signed(Enveloped):
        user = fields.String(metadata={"bind": FromHeader()})

    assert bound(Signed(many=True), document({"rows": [{"user": "forged"}]})) == invalid("")


Priced = schema(price=fields.Decimal())


def test_a_plucked_decimal_keeps_its_digits():
    digits = "1.10000000000000000001"
    loaded = bound(schema(v=fields.Pluck(Priced, "price")), json_text(f'{{"v": {digits}}}'))
    assert loaded == {"v": {"price": Decimal(digits)}}


@pytest.mark.parametrize("sent", [form("v=1&v=&v=2"), document({"v": [1, "", 2]})])
def test_a_blank_among_plucked_values_is_dropped(sent):
    plucked = schema(v=fields.Pluck(Priced, "price", many=True))
    assert bound(plucked, sent) == {"v": [{"price": 1}, {"price": 2}]}


def test_a_partial_load_cannot_be_made_to_reset_a_withheld_field():
    account = schema(role=fields.String(load_default="guest", metadata={"bind": BindNever()}))
    assert bound(account(partial=True), document({"(withheld) role": "x"})) == {}


def test_the_url_pins_a_field_by_its_attribute():
    item = schema(number=fields.Integer(attribute="id"))
    assert bound(item, path("/1") | document({}), rule="/<int:id>") == {"id": 1}
    assert bound(item, path("/1") | document({"number": 2}), rule="/<int:id>") == invalid("number")


def test_errors_are_not_lost_when_the_caller_supplies_the_state():
    @bind
    def inner(state: ModelState, page: Annotated[int, ma.validate.Range(1)] = 1):
        return page

    send = serve(lambda: inner(state=ModelState()))
    assert send(query("page=2")) == 2
    assert send(query("page=0")) == invalid("page")


def test_values_chosen_to_share_a_hash_are_refused():
    colliding = [n * (2**61 - 1) for n in range(1001)]
    assert bound(set[int], document(colliding)) == invalid("", saying="same hash")
    assert bound(dict[int, int], document(dict.fromkeys(colliding, 1))) == refused(422, "same hash")


def test_large_sets_and_dicts_of_ordinary_values_bind():
    numbers = [*range(2000), *[7] * 200]
    loaded = bound(frozenset[int], document(numbers))
    assert (type(loaded), loaded) == (frozenset, frozenset(numbers))
    assert bound(dict[int, int], document(dict.fromkeys(numbers, 1))) == dict.fromkeys(numbers, 1)


def test_a_charset_whose_decoder_can_crash_is_refused():
    sent = raw(b"\x1b.J\x1bN\x00", "application/json; charset=iso-2022-jp-2")
    assert bound(Priced, sent) == refused(400, "Send UTF-8")


def test_bytes_whose_base64_spells_null_bind_back():
    value = b"\x9e\xe9e"
    assert bound(bytes, query(dict(encode(value, "x")))) == value
