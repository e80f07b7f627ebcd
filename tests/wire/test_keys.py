from dataclasses import dataclass
from typing import Annotated

import pytest
from marshmallow import fields

from flask_valueproviders import BindAs, FromCookie, FromHeader
from tests.support.models import Address, Line, Order, each_order, schema
from tests.support.wire import bound, document, form, headers, invalid, part, parts, query, serve


def multipart(text):
    return parts(*(part(*pair.split("=")) for pair in text.split("&")))


@each_order
@pytest.mark.parametrize("via", [query, form, multipart])
@pytest.mark.parametrize(
    "key", ["x.lines[0].sku", "x[lines][0][sku]", "x.lines.0.sku", "x[lines].0[sku]"]
)
def test_dots_and_brackets_spell_one_key(order, via, key):
    sent = via(f"x.name=Ann&{key}=a&x.lines[0].qty=2")
    assert bound(order, sent) == Order("Ann", lines=[Line("a", 2)])


def test_escaped_brackets_are_brackets():
    assert bound(list[Line], query("x%5B0%5D%5Bsku%5D=a")) == [Line("a")]


@pytest.mark.parametrize("key", ["a.b", "x[y]", "a b", "é", "0", "index", "a[b][c]"])
def test_text_in_brackets_is_literal(key):
    assert bound(dict[str, int], form(f"x[{key}]=1")) == {key: 1}


@pytest.mark.parametrize("key", ["[a", "a[", "a]", "a[b"])
def test_a_malformed_key_is_a_plain_name(key):
    def view(odd: Annotated[int, BindAs(key)], a: int = 0):
        return odd, a

    assert serve(view)(form(f"{key}=1")) == (1, 0)


@pytest.mark.parametrize("text", ["=2&x=1", "&&x=1&", "x=1&="])
@pytest.mark.parametrize("strict", [False, True])
def test_an_empty_key_is_ignored(text, strict):
    assert bound(int, form(text), strict=strict) == 1


@pytest.mark.parametrize(
    ("annotation", "text", "expected"),
    [
        (int, "x[]=1", 1),
        (Line, "sku[]=a", Line("a")),
        (dict[str, int], "x[k][]=1", {"k": 1}),
    ],
)
def test_empty_brackets_are_ignored_where_there_is_no_list(annotation, text, expected):
    assert bound(annotation, query(text)) == expected


def flat(data):
    return query("&".join(f"{key}={value}" for key, value in data.items()))


each_wire = pytest.mark.parametrize("via", [flat, document])


@each_wire
@pytest.mark.parametrize("key", ["phone_no", "PhoneNo", "phone-no", "PHONE_NO", "phoneno"])
def test_names_ignore_case_and_inner_separators(via, key):
    assert bound(int, via({key: 1}), name="phone_no") == 1


@each_order
@pytest.mark.parametrize(
    "sent",
    [
        form("X.NAME=Ann&x.Address.CITY=Oslo&X[ADDRESS][zip-code]=1&x.Lines[0].SKU=a"),
        document(
            {"Name": "Ann", "ADDRESS": {"City": "Oslo", "zipCode": 1}, "Lines": [{"Sku": "a"}]}
        ),
    ],
)
def test_names_are_loose_at_every_depth(order, sent):
    assert bound(order, sent) == Order("Ann", Address("Oslo", 1), [Line("a")])


@each_wire
@pytest.mark.parametrize(("name", "key"), [("id", "_id"), ("id", "id_"), ("_id", "id")])
def test_outer_separators_count(via, name, key):
    assert bound(int, via({key: 1}), name=name) == invalid(name)


@each_wire
@pytest.mark.parametrize("data", [{"ZipCode": 1, "zip_code": 2}, {"zip_code": 2, "ZipCode": 1}])
def test_an_exact_name_beats_a_loose_one(via, data):
    assert bound(int, via(data), name="zip_code") == 2
    assert bound(Address, via({"city": "Oslo", **data})) == Address("Oslo", 2)


@dataclass
class Twins:
    userid: int = 0
    user_id: int = 0


@each_wire
def test_names_that_differ_only_loosely_each_take_their_own(via):
    def view(n: int = 0, N: int = 0):
        return n, N

    assert serve(view)(via({"N": 2})) == (0, 2)
    assert bound(Twins, via({"user_id": 2})) == Twins(0, 2)
    assert bound(Twins, via({"user_id": 2, "userid": 1})) == Twins(1, 2)


@each_wire
def test_a_data_key_is_matched_loosely(via):
    model = schema(first=fields.Integer(data_key="firstNumber"))
    assert bound(model, via({"first_number": 1})) == {"first": 1}


@pytest.mark.parametrize(
    "sent", [query("x[A_b]=1&x[ab]=2&x.AB=3"), document({"x": {"A_b": 1, "ab": 2, "AB": 3}})]
)
def test_dict_keys_keep_their_spelling(sent):
    assert bound(dict[str, int], sent) == {"A_b": 1, "ab": 2, "AB": 3}


def test_header_and_cookie_names_are_loose_too():
    def view(x_api_key: Annotated[str, FromHeader], session_id: Annotated[str, FromCookie]):
        return x_api_key, session_id

    assert serve(view)(headers({"X-API-Key": "k", "Cookie": "SessionId=s"})) == ("k", "s")


def test_a_dot_in_a_json_name_is_not_a_path():
    sent = document({"name": "Ann", "address.city": "Oslo"})
    assert bound(Order, sent) == invalid("address", saying="'address.city'")


@each_wire
def test_a_wire_name_may_hold_a_dot(via):
    assert bound(Annotated[int, BindAs("hub.challenge")], via({"hub.challenge": 1})) == 1
    model = schema(mode=fields.Integer(data_key="hub.mode"))
    assert bound(model, via({"hub.mode": 1})) == {"mode": 1}


@pytest.mark.parametrize(("cookies", "expected"), [("x=1; x.sig=2", 1), ("x.sig=2", 0)])
def test_another_programs_cookie_is_not_a_key_beneath_ours(cookies, expected):
    assert bound(Annotated[int, FromCookie], headers({"Cookie": cookies}), 0) == expected


@pytest.mark.parametrize("name", ["__Host_id", "__Hostid"])
def test_a_cookie_that_browsers_do_not_protect_cannot_pass_for_one_they_do(name):
    annotation = Annotated[int, FromCookie("__Host-id")]
    assert bound(annotation, headers({"Cookie": "__Host-id=1"}), 0) == 1
    assert bound(annotation, headers({"Cookie": f"{name}=1"}), 0) == 0
