"""The JSON Schema of one scalar field, and what a field's metadata adds to a schema."""

from __future__ import annotations

import json
from collections.abc import Iterable
from datetime import date, datetime, time
from decimal import Decimal
from typing import Any

from marshmallow import fields

from ..engine.conversions import own_format
from ..engine.internals import dump
from ..scalars.entries import scalar_of_field
from ..shapes.fields import Unannotated
from .components import Json

_JSON_TYPES: dict[type, str] = {bool: "boolean", int: "integer", float: "number", str: "string"}
_TEXT_FORMATS: dict[Any, Json] = {
    fields.Email: {"format": "email"},
    fields.Url: {"format": "uri"},
    fields.IPv4: {"format": "ipv4"},
    fields.IPv6: {"format": "ipv6"},
    (fields.IP, fields.IPInterface, Unannotated): {},
}
_KEYWORDS = frozenset(
    {"title", "description", "deprecated", "examples", "externalDocs", "default", "enum"}
    | {"type", "format", "pattern", "minLength", "maxLength", "items", "minItems", "maxItems"}
    | {"minimum", "maximum", "exclusiveMinimum", "exclusiveMaximum", "multipleOf", "uniqueItems"}
)
_SAMPLE_MOMENT = datetime.fromisoformat("2024-03-25T14:30:00+00:00")


def python_type_of(field: Any) -> type | None:
    scalar = scalar_of_field(field)
    return None if scalar is None else scalar.python_type


def scalar_schema(field: Any) -> Json:
    """The JSON Schema of a scalar field.

    It is empty for a field of the user's own kind, whose wire type only its metadata can tell.
    """
    if layout := own_format(field):
        if "timestamp" in layout:
            return {"type": "number", "minimum": 0}
        sample = dump(field, _SAMPLE_MOMENT)
        return {"type": "string", "examples": [sample]}
    if isinstance(field, fields.NaiveDateTime) and field.timezone is None:
        return {"type": "string", "format": "date-time-local", "examples": ["2024-03-25T14:30:00"]}
    for cls, keywords in _TEXT_FORMATS.items():
        if isinstance(field, cls):
            return {"type": "string", **keywords}
    scalar = scalar_of_field(field)
    return {} if scalar is None else dict(scalar.json_schema)


def enum_schema(values: Iterable[Any]) -> Json:
    listed = [as_json(each) for each in values]
    types = list(dict.fromkeys(map(json_type, listed)))
    return {"type": types[0] if len(types) == 1 else types, "enum": listed} if listed else {}


def json_type(value: Any) -> str:
    others: dict[type, str] = {list: "array", dict: "object", type(None): "null"}
    return next(name for cls, name in (_JSON_TYPES | others).items() if isinstance(value, cls))


def as_json(value: Any) -> Any:
    """``value`` as plain JSON data. Metadata and validators may hold objects of any type."""
    return json.loads(json.dumps(value, default=_plain))


def _plain(value: Any) -> Any:
    if isinstance(value, Decimal) and value.is_finite():
        return int(value) if value == int(value) else float(value)
    return value.isoformat() if isinstance(value, date | time) else str(value)


def stated_in_metadata(field: Any) -> Json:
    """The JSON Schema keywords in a field's ``metadata``, where apispec's users put them."""
    stated = {}
    for key, value in field.metadata.items():
        if key == "example":
            stated["examples"] = [as_json(value)]
        elif key in _KEYWORDS:
            stated[key] = as_json(value)
        elif str(key).startswith(("x-", "x_")):
            stated[key.replace("_", "-")] = as_json(value)
    return stated
