"""One order, declared as dataclasses and as schemas that load the same dataclasses."""

from dataclasses import dataclass, field
from typing import Annotated

import pytest
from marshmallow import Schema, fields, post_load


@dataclass
class Address:
    city: str
    zip_code: int | None = None


@dataclass
class Line:
    sku: str
    qty: int = 1


@dataclass
class Order:
    name: str
    address: Address | None = None
    lines: list[Line] = field(default_factory=list)
    tags: list[str] = field(default_factory=list)
    prices: dict[str, int] = field(default_factory=dict)


class Loads(Schema):
    @post_load
    def make(self, data, **kwargs):
        return self.model(**data)


class AddressSchema(Loads):
    model = Address
    city = fields.String(required=True)
    zip_code = fields.Integer(allow_none=True)


class LineSchema(Loads):
    model = Line
    sku = fields.String(required=True)
    qty = fields.Integer(load_default=1)


class OrderSchema(Loads):
    model = Order
    name = fields.String(required=True)
    address = fields.Nested(AddressSchema, load_default=None)
    lines = fields.List(fields.Nested(LineSchema))
    tags = fields.List(fields.String())
    prices = fields.Dict(fields.String(), fields.Integer())


def both(name, model, schema):
    """Run a test once with each declaration, given as its argument `name`."""
    return pytest.mark.parametrize(name, [model, Annotated[model, schema]], ids=["class", "schema"])


each_order = both("order", Order, OrderSchema)
each_line = both("line", Line, LineSchema)


def schema(**declared):
    return Schema.from_dict(declared)
