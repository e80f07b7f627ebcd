"""Times 500 rich rows under ``@serialize`` against ``Schema.dump`` with ``jsonify``.

Run it alone with ``python -m benchmarks.responses``.
"""

import enum
import json
import random
import time
from dataclasses import dataclass
from datetime import date, datetime, timedelta, timezone
from decimal import Decimal
from statistics import median
from typing import Any
from uuid import UUID

import pydantic
from flask import Flask, jsonify
from marshmallow import Schema, fields, post_dump

from flask_valueproviders import ValueProviders
from flask_valueproviders.responses import serialize

from .models import Address, AddressModel, AddressSchema, Line, LineModel, LineSchema
from .wsgi import Request

ROWS, AIM = 500, 0.25
TITLE = f"A response of {ROWS} rich rows"
BASELINE = "Schema.dump and jsonify"
UNSORTED = "pydantic, sort_keys off"


class Status(enum.Enum):
    OPEN = "open"
    PAID = "paid"


@dataclass
class Invoice:
    id: int
    key: UUID
    customer: str
    status: Status
    created: datetime
    due: date
    total: Decimal
    is_gift: bool
    note: str | None
    tags: list[str]
    address: Address
    lines: list[Line]


class InvoiceSchema(Schema):
    id = fields.Integer()
    key = fields.UUID()
    customer = fields.String()
    status = fields.Enum(Status, by_value=True)
    created = fields.DateTime()
    due = fields.Date()
    total = fields.Decimal()
    is_gift = fields.Boolean()
    note = fields.String(allow_none=True)
    tags = fields.List(fields.String())
    address = fields.Nested(AddressSchema)
    lines = fields.List(fields.Nested(LineSchema))


class HookedSchema(InvoiceSchema):
    @post_dump
    def keep(self, data: dict[str, Any], **_: Any) -> dict[str, Any]:
        return data


class InvoiceModel(pydantic.BaseModel):
    id: int
    key: UUID
    customer: str
    status: Status
    created: datetime
    due: date
    total: Decimal
    is_gift: bool
    note: str | None
    tags: list[str]
    address: AddressModel
    lines: list[LineModel]


def invoice(number: int) -> Invoice:
    zone = timezone(timedelta(hours=1))
    created = datetime(2024, 3, 5, 9, 30, tzinfo=zone) + timedelta(minutes=number)
    return Invoice(
        id=number,
        key=UUID(int=number * 2**100),
        customer=f"Customer {number}",
        status=Status.PAID if number % 3 else Status.OPEN,
        created=created,
        due=created.date() + timedelta(days=30),
        total=Decimal(number * 125) / 100,
        is_gift=number % 2 == 0,
        note=None if number % 4 else "Leave it at the door.",
        tags=["web", "priority"],
        address=Address("12 St James's Square", "London", "SW1Y 4JH"),
        lines=[Line(f"SKU-{row}", row + 1, 9.5 + row) for row in range(3)],
    )


def _apps() -> dict[str, tuple[Flask, float | None]]:
    """Each contender's app, with the ratio that it aims to stay within."""
    rows = [invoice(number) for number in range(ROWS)]
    dicts = pydantic.TypeAdapter(list[Invoice]).dump_python(rows)
    models = [InvoiceModel(**each) for each in dicts]
    schema = InvoiceSchema(many=True)
    views = {
        BASELINE: (lambda: jsonify(schema.dump(rows)), None),
        "a schema": (serialize(list[InvoiceSchema])(lambda: rows), AIM),
        "dataclasses": (serialize(list[Invoice])(lambda: rows), AIM),
        "dataclasses, from dicts": (serialize(list[Invoice])(lambda: dicts), None),
        "pydantic models": (serialize(list[InvoiceModel])(lambda: models), None),
        UNSORTED: (serialize(list[InvoiceModel])(lambda: models), AIM),
        "a schema with post_dump": (serialize(list[HookedSchema])(lambda: rows), None),
    }
    apps = {}
    for name, (view, aim) in views.items():
        ValueProviders(app := Flask(__name__))
        app.json.sort_keys = name != UNSORTED  # type: ignore[attr-defined]
        app.add_url_rule("/", "rows", view)
        apps[name] = app, aim
    return apps


def main(rounds: int = 51, only: str = "") -> None:
    """Check that all contenders send the same, and then time them in shuffled turns."""
    if only not in TITLE:
        return
    apps, request = _apps(), Request("/")
    expected = json.loads(request.send(apps[BASELINE][0])[1])
    for name, (app, _) in apps.items():
        status, body = request.send(app)
        if (status, json.loads(body)) != (200, expected) or len(expected) != ROWS:
            raise SystemExit(f"{name} does not send what {BASELINE} does.")
    if not rounds:
        return
    seconds: dict[str, list[float]] = {name: [] for name in apps}
    order = random.Random(0)
    for _ in range(rounds):
        for name in order.sample(list(apps), len(apps)):
            start = time.process_time()
            request.send(apps[name][0])
            seconds[name].append(time.process_time() - start)
    print(f"\n{TITLE}; medians of {rounds} rounds")
    for name, (_, aim) in apps.items():
        ratio = median(a / b for a, b in zip(seconds[name], seconds[BASELINE], strict=True))
        verdict = f"  aim {aim}: {'met' if ratio <= aim else 'MISSED'}" if aim else ""
        print(f"  {name:26}{median(seconds[name]) * 1000:7.1f} ms{ratio:7.2f}{verdict}")


if __name__ == "__main__":
    main()
