"""JSON bodies of the kinds that people send. To measure another, add it to ``PAYLOADS``."""

import enum
from collections.abc import Callable
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from decimal import Decimal
from typing import Any
from uuid import UUID

from .families import ATTRS, DATACLASSES, PYDANTIC, SCHEMAS, STRUCTS, TAG, Family, Model, Tagged


@dataclass
class Payload:
    """A body of the form ``{"rows": [...]}``. It is measured once for each family."""

    title: str
    count: int
    row: Model | Tagged
    #: Makes the JSON of the row with this number.
    make_row: Callable[[int], dict[str, Any]]
    families: tuple[Family, ...] = (DATACLASSES, SCHEMAS, PYDANTIC)

    @property
    def body(self) -> Model:
        return Model("Body", {"rows": [self.row]})

    def data(self) -> dict[str, Any]:
        return {"rows": [self.make_row(number) for number in range(self.count)]}


class Status(enum.Enum):
    OPEN = "open"
    PAID = "paid"
    SENT = "sent"


def _undeclared(n: int) -> dict[str, Any]:
    values = (f"https://example.com/items/{n}", n, True, None, {"id": n, "name": "Ada"}, ["a", "b"])
    return {f"other_field_{index}": values[index % len(values)] for index in range(26)}


def _vector(n: int) -> list[float]:
    return [round((n - i - 0.5) / 1009, 8) for i in range(1000)]


PAYLOADS = [
    Payload(
        "500 rich rows",
        500,
        Model(
            "Row",
            {
                "id": UUID,
                "created": datetime,
                "amount": Decimal,
                "status": Status,
                "tags": list[str],
                "labels": dict[str, str],
                "due": date | None,
            },
        ),
        lambda n: {
            "id": str(UUID(int=(n + 1) * 0x9E3779B97F4A7C15F39CC0605CEDC835 % 2**128, version=4)),
            "created": f"2024-03-05T12:{n // 60:02}:{n % 60:02}Z",
            "amount": f"{n}.{n % 100:02}",
            "status": ("open", "paid", "sent")[n % 3],
            "tags": ["tea", "gift", f"batch-{n}"],
            "labels": {"region": "north", "shelf": f"S{n}"},
            "due": f"2024-04-{n % 28 + 1:02}" if n % 2 else None,
        },
    ),
    Payload(
        "1,000 rows with camelCase keys",
        1000,
        Model(
            "Row",
            {"product_code": str, "item_count": int, "unit_price": float, "is_gift": bool},
            camel_case=True,
        ),
        lambda n: {"productCode": f"P{n}", "itemCount": n, "unitPrice": n + 0.5, "isGift": n < 9},
    ),
    Payload(
        "Webhook, 3 of 29 fields in 200 rows",
        200,
        Model("Row", {"id": int, "action": str, "live": bool}, extra_keys=True),
        lambda n: {"id": n, "action": "opened", **_undeclared(n), "live": True},
    ),
    Payload(
        "10 vectors of 1,000 floats",
        10,
        Model("Row", {"id": int, "vector": list[float]}),
        lambda n: {"id": n, "vector": _vector(n)},
    ),
    Payload(
        "1,000 rows of whole numbers for floats",
        1000,
        Model("Row", {"x": float, "y": float, "width": float, "height": float}),
        lambda n: {"x": n, "y": 2 * n, "width": 640, "height": 480},
    ),
    Payload(
        "The vectors, each with a price as a number",
        10,
        Model("Row", {"price": Decimal, "vector": list[float]}),
        lambda n: {"price": n + 0.25, "vector": _vector(n)},
    ),
    Payload(
        "100 articles of 5 kB",
        100,
        Model("Row", {"id": int, "reading_time": timedelta, "text": str}),
        lambda n: {"id": n, "reading_time": f"PT{n}M", "text": f'Step {n}: say "when".\n' * 250},
    ),
    Payload(
        "1,000 rows of a tagged union",
        1000,
        Tagged(
            [
                Model("click", {"x": int, "y": int}),
                Model("key", {"code": str, "shift": bool}),
                Model("scroll", {"by": float}),
            ]
        ),
        lambda n: (
            {TAG: "click", "x": n, "y": 2 * n},
            {TAG: "key", "code": f"Key{n}", "shift": n % 2 == 0},
            {TAG: "scroll", "by": n + 0.5},
        )[n % 3],
    ),
    Payload(
        "1,000 plain rows",
        1000,
        Model("Row", {"sku": str, "qty": int, "price": float, "gift": bool}),
        lambda n: {"sku": f"SKU-{n}", "qty": n, "price": n + 0.5, "gift": n % 2 == 0},
        families=(DATACLASSES, SCHEMAS, PYDANTIC, ATTRS, STRUCTS),
    ),
]
