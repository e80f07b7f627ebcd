"""UNSET tells "not sent" from null."""

import copy
import dataclasses
import json
import pickle
from dataclasses import dataclass, make_dataclass
from typing import Annotated

import marshmallow
import msgspec
import pytest
from marshmallow.validate import Range

from flask_valueproviders import UNSET, Unset, bind, encode
from flask_valueproviders.openapi import build_spec


@dataclass
class Address:
    city: str


@dataclass
class Patch:
    name: str | Unset | None = UNSET
    age: Annotated[int | Unset | None, Range(min=1)] = UNSET
    size: int | Unset = UNSET
    active: bool | Unset = UNSET
    tags: list[str] | Unset = UNSET
    address: Address | Unset | None = UNSET


@pytest.mark.parametrize(
    ("sent", "expected"),
    [
        ({"json": {}}, Patch()),
        ({"json": {"name": None, "address": None, "tags": []}}, Patch(None, tags=[], address=None)),
        ({"data": {"name": "", "age": "", "size": ""}}, Patch("", None)),
        ({"data": {"active": "0", "address.city": "X"}}, Patch(active=False, address=Address("X"))),
    ],
)
def test_what_was_not_sent_stays_unset(app, sent, expected):
    @app.patch("/")
    @bind
    def view(patch: Patch):
        return repr(patch)

    assert app.test_client().patch("/", **sent).text == repr(expected)
    assert app.test_client().patch("/", data=dict(encode(expected, "patch"))).text == repr(expected)


def test_a_parameter_needs_no_default_and_takes_no_null_unless_it_says_so(app):
    @app.patch("/")
    @bind
    def view(size: int | Unset, tags: list[str] | Unset):
        return repr((size, tags))

    assert app.test_client().patch("/", json={}).text == "(UNSET, UNSET)"
    assert list(app.test_client().patch("/", json={"size": None}).json["errors"]) == ["size"]


def test_it_is_false_and_there_is_only_one():
    assert not UNSET
    assert isinstance(UNSET, Unset)
    assert copy.deepcopy(UNSET) is copy.copy(UNSET) is pickle.loads(pickle.dumps(UNSET)) is UNSET


@pytest.mark.parametrize(
    "sentinel", [UNSET, msgspec.UNSET, marshmallow.missing, dataclasses.MISSING, ...]
)
def test_no_sentinel_shows_in_openapi_or_encode(app, sentinel):
    @app.get("/")
    @bind
    def view(name: str | type(sentinel) = sentinel):
        return ""

    (parameter,) = build_spec(app)["paths"]["/"]["get"]["parameters"]
    assert json.dumps(parameter["schema"]) == '{"type": "string"}'
    model = make_dataclass("Model", [("a", str), ("b", int)])
    assert encode(model(sentinel, 1)) == encode({"a": sentinel, "b": 1}) == [("b", "1")]
    assert encode(sentinel, "a") == []
