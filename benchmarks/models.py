"""One order, declared for each library."""

from dataclasses import dataclass
from datetime import date
from typing import Annotated, Any

import pydantic
from marshmallow import Schema, fields, post_load, validate


class AddressSchema(Schema):
    street = fields.String(required=True)
    city = fields.String(required=True)
    zip = fields.String(required=True)


class LineSchema(Schema):
    sku = fields.String(required=True, validate=validate.Length(min=1, max=20))
    qty = fields.Integer(required=True, validate=validate.Range(min=1, max=999))
    price = fields.Float(required=True)
    gift = fields.Boolean(load_default=False)


class OrderSchema(Schema):
    name = fields.String(required=True)
    day = fields.Date(required=True)
    address = fields.Nested(AddressSchema, required=True)
    lines = fields.List(fields.Nested(LineSchema), required=True)


@dataclass
class Address:
    street: str
    city: str
    zip: str


@dataclass
class Line:
    sku: Annotated[str, validate.Length(min=1, max=20)]
    qty: Annotated[int, validate.Range(min=1, max=999)]
    price: float
    gift: bool = False


@dataclass
class Order:
    name: str
    day: date
    address: Address
    lines: list[Line]


class LineObjectSchema(LineSchema):
    @post_load
    def make_line(self, data: dict[str, Any], **_: Any) -> Line:
        return Line(**data)


class OrderObjectSchema(OrderSchema):
    lines = fields.List(fields.Nested(LineObjectSchema), required=True)


class AddressModel(pydantic.BaseModel):
    street: str
    city: str
    zip: str


class LineModel(pydantic.BaseModel):
    sku: str = pydantic.Field(min_length=1, max_length=20)
    qty: int = pydantic.Field(ge=1, le=999)
    price: float
    gift: bool = False


class OrderModel(pydantic.BaseModel):
    name: str
    day: date
    address: AddressModel
    lines: list[LineModel]


class SearchSchema(Schema):
    q = fields.String(required=True)
    page = fields.Integer(load_default=1)
    size = fields.Integer(load_default=20)
    in_stock = fields.Boolean(load_default=False)
    max_price = fields.Float(load_default=None)


class SearchModel(pydantic.BaseModel):
    q: str
    page: int = 1
    size: int = 20
    in_stock: bool = False
    max_price: float | None = None


def order_data(lines: int, *, qty: Any = 2) -> dict[str, Any]:
    return {
        "name": "Ada Lovelace",
        "day": "2024-03-05",
        "address": {"street": "12 St James's Square", "city": "London", "zip": "SW1Y 4JH"},
        "lines": [
            {"sku": f"SKU-{row}", "qty": qty, "price": 9.5 + row % 50, "gift": row % 2 == 0}
            for row in range(lines)
        ],
    }
