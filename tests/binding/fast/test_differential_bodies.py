"""The shortcuts to a model in a JSON body find what gathering finds."""

import dataclasses
from typing import Annotated, Any, Literal
from unittest import mock

import marshmallow as ma
import pytest
from hypothesis import given
from hypothesis import strategies as st
from marshmallow import fields

from flask_valueproviders import BindAs, BindNever, FromBody
from flask_valueproviders.binding.fast import switch
from flask_valueproviders.binding.finder import Finder
from tests.support.generated import echo


@dataclasses.dataclass
class User:
    user_id: int
    nick_name: str = ""
    is_admin: Annotated[bool, BindNever()] = False


@dataclasses.dataclass
class Card:
    pay_by: Literal["card"]
    user_id: int = 0


@dataclasses.dataclass
class Cash:
    pay_by: Literal["cash"]
    nick_name: str = ""


class UserSchema(ma.Schema):
    user_id = fields.Integer(required=True)
    nick_name = fields.String()
    userid = fields.String(dump_only=True)


def viewing(model, marker, beside, *, optional):
    annotation = Annotated[model, marker]

    def alone(m: annotation):
        return m

    def with_page(m: annotation, *, page_no: int = 1):
        return m, page_no

    def with_namesake(m: annotation, *, nick_name: str = "-"):
        return m, nick_name

    def with_model(m: annotation, *, other: Card | None = None):
        return m, other

    def with_id(m: annotation, *, id: int):
        return m, id

    view = [alone, with_page, with_namesake, with_model, with_id][beside]
    view.__defaults__ = (None,) if optional else None
    return view


MODELS = [
    User,
    Card | Cash,
    Annotated[Any, UserSchema],
    Annotated[Any, UserSchema(unknown="exclude")],
]
KEYS = ["user_id", "userId", "USER_ID", "userid", "nick_name", "nickName", "isAdmin", "x", "m", "M"]
KEYS += ["pay_by", "payBy", "page_no", "pageNo", "id", "csrf_token", "user_id[]", "user-id", ""]
VALUES = st.sampled_from([1, 2, "card", "cash", "", None, {}])
OBJECTS = st.builds(
    lambda usual, odd: {**usual, **odd},
    st.sampled_from([{}, {"userId": 1}, {"user_id": 1}, {"payBy": "card"}, {"pay_by": "cash"}]),
    st.dictionaries(st.sampled_from(KEYS), VALUES, max_size=2),
)
BODIES = OBJECTS | st.builds(lambda inner, top: {**top, "m": inner}, OBJECTS, st.just({}) | OBJECTS)
QUERIES = st.sampled_from(["", "", "", "", "page_no=2", "userId=3", "x=1"])


@given(
    st.sampled_from(MODELS),
    st.sampled_from([None, None, FromBody(), BindAs("m")]),
    st.sampled_from([0, 0, 1, 2, 3, 4]),
    st.booleans(),
    st.booleans(),
    st.lists(st.tuples(BODIES, QUERIES), min_size=4, max_size=8),
)
def test_a_body_is_found_the_same(model, marker, beside, optional, strict, requests):
    rule, path = ("/<int:id>", "/1") if beside == 4 else ("/", "/")
    outcomes = []
    for enabled in (True, False):
        with mock.patch.object(switch, "enabled", enabled):
            send = echo(viewing(model, marker, beside, optional=optional), rule, strict=strict)
            answers = (send(path, json=body, query_string=query) for body, query in requests)
            outcomes.append(list(zip(requests, map(repr, answers), strict=True)))
    for fast, general in zip(*outcomes, strict=True):
        assert fast == general


@pytest.mark.parametrize("strict", [False, True])
@pytest.mark.parametrize("optional", [False, True])
@pytest.mark.parametrize(
    ("model", "sent", "expected"),
    [(User, {"userId": 1}, User(1)), (Card | Cash, {"payBy": "cash"}, Cash("cash"))],
)
def test_a_usual_body_is_not_gathered(model, sent, expected, optional, strict):
    send = echo(viewing(model, None, 0, optional=optional), strict=strict)
    with mock.patch.object(Finder, "find", side_effect=AssertionError):
        assert send(json=sent) == (200, expected)
