"""Unions and Unset in the document."""

import json
from dataclasses import dataclass
from typing import Annotated, Literal

import pytest
from marshmallow import Schema, fields
from marshmallow_oneofschema import OneOfSchema

from flask_valueproviders import UNSET, FromBody, Unset, bind
from tests.openapi.client import JSON, Api
from tests.support.families import FAMILIES, model


def variants(family):
    card = model(family, "Card", method=Literal["card"], number=str)
    return card | model(family, "Invoice", method=Literal["invoice"], days=int)


class CardSchema(Schema):
    number = fields.String(required=True)


class InvoiceSchema(Schema):
    days = fields.Integer(required=True)


class PaymentSchema(OneOfSchema):
    type_field = "method"
    type_schemas = {"card": CardSchema, "invoice": InvoiceSchema}  # noqa: RUF012


def returned(app, annotation):
    @app.get("/")
    def view() -> dict[str, annotation]: ...

    api = Api(app)
    content = api.operation("GET /")["responses"]["200"]["content"]
    return api, content[JSON]["schema"]["additionalProperties"]


@pytest.mark.parametrize("payment", [*map(variants, FAMILIES), PaymentSchema])
def test_a_tagged_response_is_one_of_with_a_discriminator(app, payment):
    api, schema = returned(app, payment)
    mapping = {tag: f"#/components/schemas/{tag.title()}" for tag in ("card", "invoice")}
    assert schema["discriminator"] == {"propertyName": "method", "mapping": mapping}
    assert len(schema["oneOf"]) == 2
    assert api.allows(schema, {"method": "card", "number": "1", "days": 1})
    assert not api.allows(schema, {"method": "invoice", "number": "1"})


def test_a_response_may_be_a_tagged_union_or_something_else(app):
    api, schema = returned(app, variants("dataclass") | int | None)
    assert all(api.allows(schema, each) for each in (None, 1, {"method": "invoice", "days": 1}))
    assert "discriminator" in schema["anyOf"][0]


def test_a_response_needs_no_tag(app):
    _, schema = returned(app, model("dataclass", "A", a=int) | model("dataclass", "B", b=int))
    assert len(schema["anyOf"]) == 2


def test_an_optional_tagged_union_allows_null(app):
    @app.post("/")
    @bind
    def view(payment: Annotated[variants("dataclass") | None, FromBody()] = None): ...

    api = Api(app)
    schema = api.content("POST /")[JSON]["schema"]
    assert api.allows(schema, None)
    assert api.allows(schema, {"method": "card", "number": "1"})
    assert not api.allows(schema, {"method": "cash"})


def test_unset_never_shows(app):
    @dataclass
    class Changes:
        gift_wrap: bool | Unset = UNSET

    @app.patch("/")
    @bind
    def view(changes: Changes, flag: bool | Unset) -> Changes: ...

    api = Api(app)
    assert "UNSET" not in json.dumps(api.document)
    assert "required" not in api.schemas["Changes"]
    assert not api.parameters("PATCH /")["flag"]["required"]
