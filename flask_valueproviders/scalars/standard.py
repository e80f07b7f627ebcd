"""The entries of the standard library's everyday types."""

from __future__ import annotations

from dataclasses import replace
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from operator import methodcaller
from typing import Any
from uuid import UUID

from marshmallow import fields

from .binary import Base64, write_base64
from .entries import Scalar, register_scalars
from .temporal import read_date, read_datetime, read_span, read_time, write_span
from .text import read_bool, read_decimal, read_float, read_int, read_uuid
from .usual import USUAL


def _text(layout: str, *examples: str) -> dict[str, Any]:
    return {"type": "string", "format": layout} | ({"examples": [*examples]} if examples else {})


_WHOLE = "Expected a whole number such as 1234."
_NUMBER = "Expected a number such as 1234.5."
_TRUTH = "Expected true or false, 1 or 0, on or off."
_DAY = "Expected YYYY-MM-DD, such as 2024-03-25."
_CLOCK = "Expected HH:MM or HH:MM:SS, such as 14:30."
_MOMENT = "Expected ISO 8601, such as 2024-03-25T14:30."
_SPAN = "Expected a number, or an ISO 8601 duration such as PT1H30M."
_HEX = "Expected 32 hexadecimal digits, with or without hyphens."
_ISO = methodcaller("isoformat")

# Fields come before their bases: on marshmallow 3, Date and Time are DateTimes, and UUID a String.
_ENTRIES = (
    Scalar(int, {"type": "integer"}, read_int, int, _WHOLE, fields.Integer, "integer"),
    Scalar(float, {"type": "number"}, read_float, float, _NUMBER, fields.Float, "number"),
    Scalar(Decimal, {"type": "number"}, read_decimal, str, _NUMBER, fields.Decimal, "number"),
    Scalar(bool, {"type": "boolean"}, read_bool, bool, _TRUTH, fields.Boolean),
    Scalar(date, _text("date"), read_date, _ISO, _DAY, fields.Date, "date"),
    # The format "time" demands a UTC offset, which a browser's time input never sends.
    Scalar(time, _text("time-local", "14:30:00"), read_time, _ISO, _CLOCK, fields.Time),
    Scalar(datetime, _text("date-time"), read_datetime, _ISO, _MOMENT, fields.DateTime, "datetime"),
    Scalar(timedelta, _text("duration", "PT1H30M"), read_span, write_span, _SPAN, fields.TimeDelta),
    Scalar(UUID, _text("uuid"), read_uuid, str, _HEX, fields.UUID, error_key="invalid_uuid"),
    Scalar(str, {"type": "string"}, field=fields.String),
    Scalar(bytes, _text("byte") | {"contentEncoding": "base64"}, write=write_base64, field=Base64),
)
register_scalars(*(replace(each, usual=USUAL.get(each.python_type, ())) for each in _ENTRIES))
