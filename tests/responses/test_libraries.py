"""A schema dumps as marshmallow would, and a pydantic model as pydantic would."""

import datetime as dt
import json
import math
from collections import namedtuple
from dataclasses import dataclass, field
from decimal import Decimal
from types import MappingProxyType, SimpleNamespace
from typing import Annotated, Any, Generic, Literal, TypeVar
from uuid import UUID

import pydantic
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from marshmallow import Schema, fields, post_dump, pre_dump, validate
from marshmallow_oneofschema import OneOfSchema
from pydantic.alias_generators import to_camel

from flask_valueproviders import UNSET, Unset
from flask_valueproviders.errors import DeclarationError
from flask_valueproviders.responses import Page
from tests.support import generated
from tests.support.generated import Colour
from tests.support.responses import described, misfit, sent, serving

T = TypeVar("T")
MOMENT = dt.datetime(2024, 3, 25, 14, 30)


def check_same(schema, value):
    expected = json.loads(json.dumps(schema.dump(value), default=str))
    assert serving(Any, value, schema).test_client().get("/").json == expected
    return expected


class Shouted(fields.String):
    def _serialize(self, value, attr, obj, **kwargs):
        return f"{attr}={value}!"


class TagSchema(Schema):
    id = fields.Integer()
    label = fields.String(dump_default="none")


class WideSchema(Schema):
    id = fields.Integer(dump_only=True)
    as_text = fields.Integer(attribute="id", as_string=True)
    password = fields.String(load_only=True)
    name = fields.String(data_key='it\'s a "name"\n{0}')
    email = fields.Email(attribute="name")
    loud = Shouted(attribute="name")
    louder = fields.List(Shouted(), attribute="words")
    words = fields.List(fields.String())
    price = fields.Decimal()
    rounded = fields.Decimal(attribute="price", places=1)
    spelled = fields.Decimal(attribute="price", as_string=True)
    ratio = fields.Float()
    flag = fields.Boolean()
    key = fields.UUID()
    at = fields.DateTime()
    day = fields.Date(attribute="at")
    stamp = fields.DateTime("rfc", attribute="at")
    span = fields.TimeDelta()
    colour = fields.Enum(Colour)
    code = fields.Enum(Colour, by_value=True, attribute="colour")
    tag = fields.Nested(TagSchema(only=["label"]))
    tag_id = fields.Integer(attribute="tag.id")
    tags = fields.Nested(TagSchema, many=True, exclude=["label"])
    tag_ids = fields.Pluck(TagSchema, "id", many=True, attribute="tags")
    counts = fields.Dict(fields.String(), fields.Nested(TagSchema))
    made = fields.String(dump_default=lambda: "fresh")
    kind = fields.Constant("wide")
    twice = fields.Method("double")
    sort = fields.Function(lambda row: type(row).__name__)
    parent = fields.Nested(lambda: WideSchema(only=["id", "parent"]))

    class Meta:
        # marshmallow lets only these share an attribute with another field.
        dump_only = (
            *("as_text", "email", "loud", "louder", "rounded", "spelled", "day", "stamp"),
            *("code", "tag_ids"),
        )

    def double(self, row):
        return Decimal("2.50")


FULL = {
    "id": 1,
    "password": "hunter2",
    "name": "Ada",
    "words": ["a", 1, None],
    "ratio": 1.5,
    "price": Decimal("1.26E-7"),
    "flag": True,
    "key": UUID(int=1),
    "at": MOMENT,
    "span": dt.timedelta(seconds=90),
    "colour": Colour.RED,
    "tag": {"id": 2},
    "tags": [{"id": 3, "label": "c"}],
    "counts": {"a": {"id": 4}},
    "parent": {"id": 5, "name": "b", "parent": {"id": 6, "parent": None}},
}
ROWS = {
    "full": FULL,
    "empty": {},
    "none": dict.fromkeys(FULL),
    "loose": {"id": "7", "name": b"x", "price": 3, "ratio": 2, "flag": 0, "words": "ab"},
}
SOURCES = {
    "dict": dict,
    "object": lambda row: SimpleNamespace(**row),
    "mapping": MappingProxyType,
    "tuple": lambda row: namedtuple("Row", row)(**row),
}


@pytest.mark.parametrize("row", ROWS)
@pytest.mark.parametrize("source", SOURCES)
def test_a_schema_dumps_as_marshmallow_would(row, source):
    value = SOURCES[source](ROWS[row])
    assert "password" not in check_same(WideSchema(), value)
    check_same(WideSchema(many=True, exclude=["name", "parent.id"]), [value, FULL, value])


class Enveloped(TagSchema):
    price = fields.Decimal()

    @pre_dump
    def widen(self, row, **_):
        return {**row, "price": "1.10"}

    @post_dump(pass_original=True)
    def add(self, data, original, **_):
        return {**data, "double": data["price"] * 2, "had": sorted(original)}


def _wrap(self, data, many, **_):
    return {"all" if many else "one": data}


try:
    _WHOLE = post_dump(pass_collection=True)
except TypeError:  # marshmallow 3
    _WHOLE = post_dump(pass_many=True)


class Whole(Enveloped):
    wrap = _WHOLE(_wrap)


class Before(TagSchema):
    @pre_dump
    def rename(self, row, **_):
        return {"label": str(row["id"])}


class Narrowing(TagSchema):
    @pre_dump
    def hide(self, row, **_):
        self.dump_fields.pop("label", None)
        return row


class OwnAccess(TagSchema):
    def get_attribute(self, obj, attr, default):
        return len(attr)


class OwnDump(TagSchema):
    def dump(self, obj, **options):
        return {"wrapped": super().dump(obj, **options)}


@pytest.mark.parametrize("cls", [Enveloped, Whole, Before, Narrowing, OwnAccess, OwnDump])
def test_a_schemas_own_code_runs(cls):
    row = {"id": 1, "label": "a"}
    assert serving(cls, row).test_client().get("/").json == check_same(cls(), row)
    check_same(cls(many=True), [row, row])
    outer = Schema.from_dict({"one": fields.Nested(cls), "all": fields.List(fields.Nested(cls))})
    check_same(outer(), {"one": row, "all": [row]})


@settings(max_examples=settings().max_examples // 2)
@given(st.data())
def test_any_schema_of_stock_fields_dumps_the_same(data):
    declared = data.draw(generated.MODELS)
    schema, value = declared.field().schema, data.draw(declared.values)
    check_same(schema, value)
    sent(schema, value)


def test_a_schema_may_stand_anywhere_in_an_annotation():
    row = {"id": 1, "password": "hunter2"}
    data = {"id": 1, "label": "none"}
    assert sent(list[TagSchema], [row]) == [data]
    assert sent(Annotated[list[dict], TagSchema], iter([row])) == [data]
    assert sent(Annotated[dict[str, Any] | None, TagSchema(only=["id"])], row) == {"id": 1}
    assert sent(Page[TagSchema], Page([row], 1)) == {"items": [data], "total": 1}


def test_the_variants_of_schemas_are_told_apart():
    class Cat(Schema):
        kind = fields.String(validate=validate.Equal("cat"))
        lives = fields.Integer()

    class Dog(Schema):
        kind = fields.String(validate=validate.Equal("dog"))

    class Pet(OneOfSchema):
        type_schemas = {"cat": Cat, "dog": Dog}  # noqa: RUF012

        def get_obj_type(self, obj):
            return obj["kind"]

    assert sent(Cat | Dog, {"kind": "dog", "lives": 1}) == {"kind": "dog"}
    assert sent(Pet, {"kind": "dog", "lives": 1}) == {"kind": "dog", "type": "dog"}


@pytest.mark.parametrize(
    ("schema", "value", "message"),
    [
        (WideSchema, {"tags": [{"id": 1}, {"id": "x"}]}, "at 'tags[1].id'"),
        (WideSchema, {"at": "today"}, "at 'at'"),
        (WideSchema, {"ratio": math.nan}, "at 'ratio'"),
        (Enveloped, {"id": "x"}, "at 'id'"),
        (OwnDump, {"id": "x"}, "at 'id'"),
        (TagSchema, [{"id": 1}], "not list"),
        (TagSchema, Page([{"id": 1}], 1), "Declare it as Page[...]"),
        (TagSchema(many=True), {"id": 1}, "Expected a list"),
    ],
)
def test_what_a_schema_cannot_dump_is_named(schema, value, message):
    assert message in misfit(schema, value)


class Promising(Schema):
    id = fields.Integer(required=True)
    size = fields.Function(lambda row: row.get("size", 0), required=True)
    note = fields.String(required=True, allow_none=True, dump_default=None)
    bio = fields.String()


def test_a_schemas_required_field_is_sent_or_the_value_does_not_fit():
    assert sent(Promising, {"id": 1}) == {"id": 1, "size": 0, "note": None}
    assert "at '[0].id': It is required" in misfit(list[Promising], [{}])
    assert "at 'id': It is None" in misfit(Promising, {"id": None})
    assert "at 'size': It is None" in misfit(Promising, {"id": 1, "size": None})


def test_a_row_that_a_hook_reads_is_not_taken_for_an_errors_message():
    class Renaming(Schema):
        name = fields.String()
        rename = pre_dump(lambda self, row, **_: {"name": row["login"]})

    app = serving(Renaming, ({"login": "ada", "password": "hunter2"}, 409))
    assert app.test_client().get("/").json == {"name": "ada"}


def test_a_post_dump_hook_may_supply_a_required_field():
    class Supplying(Promising):
        supply = post_dump(lambda self, data, **_: {**data, "id": 7})

    assert sent(Supplying, {})["id"] == 7


def test_a_null_that_the_document_lacks_is_sent_and_logged_once(caplog):
    client = serving(list[Promising], [{"id": 1, "bio": None}] * 2).test_client()
    assert [client.get("/").json[0]["bio"] for _ in range(2)] == [None, None]
    (message,) = caplog.messages
    assert "Promising.bio was sent as null" in message and "allow_none=True" in message


def test_a_nested_schema_that_has_no_class_is_refused_at_set_up():
    lost = Schema.from_dict({"rows": fields.List(fields.Nested("NowhereSchema"))})
    with pytest.raises(DeclarationError, match="NowhereSchema"):
        serving(lost, {}).test_client().get("/other")


def test_a_partial_schema_promises_no_field():
    assert sent(Schema.from_dict({"id": fields.Integer(required=True)})(partial=True), {}) == {}


def test_the_document_shows_what_a_schema_dumps():
    properties = described(WideSchema)[1]["Wide"]["properties"]
    assert "password" not in properties
    assert properties["price"]["type"] == properties["as_text"]["type"] == "string"
    assert properties["day"] == {"type": "string", "format": "date"}
    assert properties["kind"]["enum"] == ["wide"]


class Account(pydantic.BaseModel, alias_generator=to_camel, extra="forbid"):
    user_name: str
    balance: Decimal = Decimal("1.50")
    token: pydantic.SecretStr = pydantic.SecretStr("hunter2")
    password: str = pydantic.Field("hunter2", exclude=True)
    seen: dt.datetime = MOMENT

    @pydantic.computed_field
    def initial(self) -> str:
        return self.user_name[0]

    @pydantic.field_serializer("seen")
    def year(self, seen) -> int:
        return seen.year


@pytest.mark.parametrize(
    "value",
    [
        Account(userName="Ada"),
        {"userName": "Ada", "admin": True},
        {"user_name": "Ada"},
        SimpleNamespace(user_name="Ada", admin=True),
    ],
)
def test_a_pydantic_model_is_written_as_pydantic_would(value):
    data = sent(Account, value)
    assert data == json.loads(Account(userName="Ada").model_dump_json(by_alias=True))
    assert "hunter2" not in str(data)
    schema = described(Account)[1]["Account"]
    assert schema["properties"].keys() == set(schema["required"]) == data.keys()


def test_pydantics_roots_generics_and_unions_are_written_and_described():
    class Cat(pydantic.BaseModel):
        kind: Literal["cat"]

    class Dog(pydantic.BaseModel):
        kind: Literal["dog"]

    class Home(pydantic.BaseModel, Generic[T]):
        pet: Annotated[Cat | Dog, pydantic.Field(discriminator="kind")]
        rest: T

    assert sent(pydantic.RootModel[list[int]], [1]) == [1]
    data = {"pet": {"kind": "dog"}, "rest": 1}
    assert sent(Home[int], data) == data
    pet = described(Home[int])[1]["Home_int_"]["properties"]["pet"]
    assert pet["discriminator"]["mapping"]["dog"] == "#/components/schemas/Dog"


def test_the_document_allows_the_naive_moment_that_pydantic_writes():
    event = pydantic.create_model("Event", at=(dt.datetime, ...), end=(pydantic.AwareDatetime, ...))
    value = event(at=MOMENT, end=MOMENT.replace(tzinfo=dt.UTC))
    assert sent(event, value) == {"at": "2024-03-25T14:30:00", "end": "2024-03-25T14:30:00Z"}
    assert described(event)[1]["Event"]["properties"]["end"]["format"] == "date-time"


@pytest.mark.parametrize("ensure_ascii", [True, False])
def test_unsorted_pydantic_keeps_its_order_and_the_providers_escapes(ensure_ascii):
    pair = pydantic.create_model("Pair", z=(str, ...), a=(int | Unset, UNSET))
    app = serving(list[pair], [pair(z="a", a=1), pair(z="é", a=1), pair(z="NaN")])
    vars(app.json).update(sort_keys=False, ensure_ascii=ensure_ascii)
    data = [{"z": "a", "a": 1}, {"z": "é", "a": 1}, {"z": "NaN"}]
    with app.app_context():
        assert app.test_client().get("/").data == app.json.response(data).data


def test_a_secret_in_a_dataclass_stays_hidden():
    @dataclass
    class Login:
        token: pydantic.SecretStr

    assert sent(Login, Login(pydantic.SecretStr("hunter2"))) == {"token": "**********"}


def test_what_pydantic_refuses_is_named():
    assert "at '[0].userName'" in misfit(list[Account], [{"userName": 1}])
    assert "at 'balance'" in misfit(Account, Account.model_construct(user_name="a", balance=[]))


def test_a_load_only_field_that_pydantic_would_send_is_refused():
    @dataclass
    class Login:
        password: str = field(metadata={"load_only": True})

    class Holder(pydantic.BaseModel):
        logins: list[Login]

    with pytest.raises(DeclarationError, match=r"Login\.password: It is load_only"):
        serving(Holder, None).test_client().get("/")
