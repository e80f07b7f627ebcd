"""A schema's own code sees what marshmallow would show it."""

import re
from types import SimpleNamespace
from typing import Annotated

import pytest
from marshmallow import (
    EXCLUDE,
    INCLUDE,
    Schema,
    ValidationError,
    fields,
    pre_load,
    validates_schema,
)
from webargs.fields import DelimitedList

from flask_valueproviders import BindAs, FromHeader
from tests.support.models import schema
from tests.support.wire import bound, document, form, invalid, query


@pytest.mark.parametrize("strict", [False, True])
@pytest.mark.parametrize("name", ["x", "X"])
@pytest.mark.parametrize("annotation", [int, int | None, list[int], dict[str, int] | None])
def test_null_in_json_quotes_is_text(annotation, name, strict):
    assert bound(annotation, document({name: "null"}), 3, strict=strict) == invalid("x")


def test_null_is_no_value_in_a_form_and_text_in_json_within_it():
    assert bound(list[int | None], form("x=1&x=null")) == [1, None]
    assert bound(list[int | None], form('x=[1, "null"]')) == invalid("x[1]")


class Timeout(Schema):
    timeout_ms = fields.Integer()
    name = fields.String()

    @pre_load
    def upgrade(self, data, **kwargs):
        data = dict(data)
        if "timeout_ms" not in data:
            data["timeout_ms"] = int(data.pop("timeoutMs")) * 2
        return {**data, "name": data["name"].lower()}


@pytest.mark.parametrize(
    "sent", [document({"timeoutMs": 5, "NAME": "A"}), form("timeoutMs=5&NAME=A")]
)
def test_a_hook_finds_the_spelling_that_it_looks_for(sent):
    assert bound(Timeout, sent) == {"timeout_ms": 10, "name": "a"}


def test_a_hook_that_names_no_key_gets_them_as_sent_and_finds_the_declared_ones():
    seen, settings = [], SimpleNamespace(key="user_id")

    class Looks(schema(user_id=fields.Integer())):
        @pre_load
        def look(self, data, **kwargs):
            seen.append((list(data), data[settings.key]))
            return data

    assert bound(Looks, document({"userId": 1})) == {"user_id": 1}
    assert seen == [(["userId"], 1)]


def hooked(change, **declared):
    class Hooked(schema(**declared)):
        @pre_load
        def run(self, data, **kwargs):
            return change(self, data)

    return Hooked


@pytest.mark.parametrize("sent", [document({"userId": 1, "b": 2}), form("userId=1&b=2")])
def test_a_hook_that_keeps_the_known_keys_loses_no_value(sent):
    def only_known(self, data):
        return {key: value for key, value in data.items() if key in self.fields}

    assert bound(hooked(only_known, user_id=fields.Integer()), sent) == {"user_id": 1}


@pytest.mark.parametrize(
    "is_name", [lambda key: key.endswith("_name"), lambda key: re.search(r".*_name$", key)]
)
@pytest.mark.parametrize("key", ["userName", "USER_NAME", "user-name", "User_name"])
def test_a_loose_spelling_does_not_slip_past_a_test_for_part_of_the_name(key, is_name):
    def lower(self, data):
        return {key: value.lower() if is_name(key) else value for key, value in data.items()}

    model = hooked(lower, user_name=fields.String())
    assert bound(model, document({key: "AB"})) == {"user_name": "ab"}


@pytest.mark.parametrize("keys", [["is_admin", "isAdmin"], ["IsAdmin", "isAdmin"]])
def test_a_second_spelling_does_not_replace_a_key_that_a_hook_removed(keys):
    def remove(self, data):
        return {key: value for key, value in data.items() if key != "is_admin"}

    model = hooked(remove, is_admin=fields.Boolean())
    assert bound(model, document(dict.fromkeys(keys, True))) == {}
    assert bound(model, form("&".join(f"{key}=true" for key in keys))) == {}


def test_a_check_for_unknown_keys_accepts_a_loose_spelling():
    class Strict(schema(user_id=fields.Integer())):
        @validates_schema(pass_original=True)
        def no_unknown(self, data, original, **kwargs):
            if unknown := set(original) - set(self.fields):
                raise ValidationError(f"Unknown: {unknown}")

    assert bound(Strict(unknown=EXCLUDE), document({"userId": 1})) == {"user_id": 1}
    assert bound(Strict(unknown=EXCLUDE), document({"b": 1})) == invalid("", saying="Unknown")


@pytest.mark.parametrize("value", ["text", 5, [1], True])
def test_a_non_object_that_trips_a_hook_is_invalid(value):
    assert bound(schema(t=fields.Nested(Timeout)), document({"t": value})) == invalid("t")
    assert bound(Timeout(many=True), document([value])) == invalid("[0]")


def test_a_bug_in_a_hook_that_got_an_object_is_not_hidden():
    with pytest.raises(KeyError):
        bound(Timeout, document({"name": "a"}))


class FromText(Schema):
    name = fields.String()
    role = fields.String()

    @pre_load
    def expand(self, data, **kwargs):
        return {"name": data, "role": data} if isinstance(data, str) else data


@pytest.mark.parametrize("sent", [document({"t": "a"}), form("t=a")])
def test_what_a_hook_makes_of_text_is_held_to_the_markers(sent):
    class Trusting(FromText):
        role = fields.String(metadata={"bind": FromHeader()})

    outer = schema(t=fields.Nested(FromText, unknown=INCLUDE))
    assert bound(Annotated[dict, outer, BindAs(exclude=["t.role"])], sent) == {"t": {"name": "a"}}
    assert bound(schema(t=fields.Nested(Trusting)), sent) == invalid("t")


def test_a_forms_blank_is_absent_unless_a_custom_field_makes_a_value_of_it():
    model = schema(t=DelimitedList(fields.Int()), n=fields.Function(deserialize=int))
    assert bound(model, query("t=&n=")) == {"t": []}


@pytest.mark.parametrize("sent", [document({"userId": 7}), form("userId=7")])
def test_a_dump_only_name_is_no_spelling_of_another_field(sent):
    model = schema(user_id=fields.Integer(), userId=fields.Integer(dump_only=True))
    assert bound(model(unknown=EXCLUDE), sent) == {}


def test_a_structured_message_is_json_under_its_field():
    def check(value):
        raise ValidationError([{"code": 1}, {"code": 2}])

    city = fields.String(required=True, error_messages={"required": {"code": 7}})
    errors = bound(schema(city=city, n=fields.Integer(validate=check)), document({"n": 1})).errors
    assert errors == {"city": ['{"code": 7}'], "n": ['{"code": 1}', '{"code": 2}']}
