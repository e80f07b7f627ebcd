"""What clients may send. The pages and the API bind the same classes."""

import re
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from typing import Annotated, Literal

from marshmallow import ValidationError, fields
from marshmallow.validate import Email, Length, Range, Regexp
from sqlalchemy import select
from werkzeug.datastructures import FileStorage

from flask_valueproviders import UNSET, Delimited, Unset
from flask_valueproviders.fields import File

from .database import Product, db
from .german import lazy, say

MAX_UPLOAD = 1_000_000


def no_controls(text: str) -> None:
    if re.search(r"[\x00-\x08\x0b\x0c\x0e-\x1f\x7f]", text):
        raise ValidationError(say("Must not contain control characters."))


def not_blank(text: str) -> None:
    if not text.strip():
        raise ValidationError(say("Must not be blank."))


def whole_cents(amount: Decimal) -> None:
    if int(amount.as_tuple().exponent) < -2:
        raise ValidationError(say("Must have at most two decimal places."))


def in_catalog(sku: str) -> None:
    if db.session.scalar(select(Product.id).filter_by(sku=sku)) is None:
        raise ValidationError(say("Choose one of our products."))


def plain_name(upload: FileStorage) -> None:
    # The name goes back out in a Content-Disposition header.
    if not re.fullmatch(r"[^\x00-\x1f\x7f]{1,255}", upload.filename or ""):
        raise ValidationError(say("Its name must be one line of at most 255 characters."))


def example(text: str) -> fields.String:
    """What "Try it out" offers on the docs page."""
    return fields.String(metadata={"examples": [text]})


Kind = Literal["black", "green", "herbal", "teaware"]
Name = Annotated[str, Length(max=100), not_blank, no_controls]
Text = Annotated[str, Length(max=500), no_controls]
Attachment = Annotated[FileStorage | None, File(max_size=MAX_UPLOAD), plain_name]
# Python's numbers have no upper bound and SQLite's do, so every number here has a Range.
Amount = Annotated[Decimal, Range(0, 500), whole_cents]
Id = Annotated[int, Range(1, 1_000_000)]
CardNumber = Annotated[
    str, Regexp(r"^ *([0-9][ -]*){12,19}$", error=lazy("Must have 12 to 19 digits."))
]


@dataclass
class PriceRange:
    min: Annotated[Amount | None, fields.Decimal(metadata={"examples": [0]})] = None
    max: Amount | None = None


@dataclass
class Search:
    q: Text = ""
    kinds: Annotated[list[Kind], Delimited(",")] = field(default_factory=list)
    price: PriceRange = field(default_factory=PriceRange)
    page: Annotated[int, Range(1, 1000)] = 1


@dataclass
class Customer:
    name: Annotated[Name, example("Test")]
    email: Annotated[str, example("test@example.com"), Email(), Length(max=254), no_controls]


@dataclass
class NewLine:
    sku: Annotated[str, example("SENCHA"), in_catalog]
    qty: Annotated[int, Range(1, 99)]


@dataclass
class ByCard:
    method: Literal["card"]
    # Left out of the repr, so that it reaches no log, and a password to forms, so no page.
    number: Annotated[CardNumber, example("4242 4242 4242 4242")] = field(
        repr=False, metadata={"widget": "password"}
    )


@dataclass
class ByInvoice:
    method: Literal["invoice"]
    company: Annotated[Name, example("Test Ltd")]


@dataclass
class OnDelivery:
    method: Literal["delivery"] = "delivery"


@dataclass
class NewOrder:
    customer: Customer
    lines: Annotated[list[NewLine], Length(1, 50, error=lazy("Must have {min} to {max} rows."))]
    deliver_on: date | None = None
    tip: Amount = Decimal(0)
    gift_wrap: bool = False
    note: Text = ""
    payment: ByCard | ByInvoice | OnDelivery = field(default_factory=OnDelivery)  # by `method`


@dataclass
class PageOrder(NewOrder):
    """An order, with what only its page offers."""

    samples: set[Literal["black", "green", "herbal"]] = field(default_factory=set)
    attachment: Attachment = None


@dataclass
class OrderChanges:
    """What is not sent stays as it is. A null `deliver_on` means as soon as possible."""

    deliver_on: date | Unset | None = UNSET
    gift_wrap: bool | Unset = UNSET
    note: Text | Unset = UNSET


@dataclass
class Card:
    """A greeting card. ``length`` counts the characters of ``text``."""

    header: Name
    length: int
    text: Text

    def __post_init__(self) -> None:
        if self.length != len(self.text):
            raise ValueError(f"The text has {len(self.text)} characters, which is not its length.")
