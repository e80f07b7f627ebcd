"""The entries of the standard library's everyday types."""

from __future__ import annotations

from dataclasses import replace
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from operator import methodcaller
from typing import Any
from uuid import UUID

from marshmallow import fields

from ..wording.values import (
    HINT_BOOLEAN,
    HINT_DATE,
    HINT_DATETIME,
    HINT_DURATION,
    HINT_INTEGER,
    HINT_NUMBER,
    HINT_TIME,
    HINT_UUID,
)
from .binary import Base64, write_base64
from .entries import Scalar, register_scalars
from .temporal import read_date, read_datetime, read_span, read_time, write_span
from .text import read_bool, read_decimal, read_float, read_int, read_uuid
from .usual import USUAL


def _text(layout: str, *examples: str) -> dict[str, Any]:
    return {"type": "string", "format": layout} | ({"examples": [*examples]} if examples else {})


_ISO = methodcaller("isoformat")

# Fields come before their bases: on marshmallow 3, Date and Time are DateTimes, and UUID a String.
_ENTRIES = (
    Scalar(int, {"type": "integer"}, read_int, int, HINT_INTEGER, fields.Integer, "integer"),
    Scalar(float, {"type": "number"}, read_float, float, HINT_NUMBER, fields.Float, "number"),
    Scalar(Decimal, {"type": "number"}, read_decimal, str, HINT_NUMBER, fields.Decimal, "number"),
    Scalar(bool, {"type": "boolean"}, read_bool, bool, HINT_BOOLEAN, fields.Boolean),
    Scalar(date, _text("date"), read_date, _ISO, HINT_DATE, fields.Date, "date"),
    # The format "time" demands a UTC offset, which a browser's time input never sends.
    Scalar(time, _text("time-local", "14:30:00"), read_time, _ISO, HINT_TIME, fields.Time),
    Scalar(
        datetime,
        _text("date-time"),
        read_datetime,
        _ISO,
        HINT_DATETIME,
        fields.DateTime,
        "datetime",
    ),
    Scalar(
        timedelta,
        _text("duration", "PT1H30M"),
        read_span,
        write_span,
        HINT_DURATION,
        fields.TimeDelta,
    ),
    Scalar(UUID, _text("uuid"), read_uuid, str, HINT_UUID, fields.UUID, error_key="invalid_uuid"),
    Scalar(str, {"type": "string"}, field=fields.String),
    Scalar(bytes, _text("byte") | {"contentEncoding": "base64"}, write=write_base64, field=Base64),
)
register_scalars(*(replace(each, usual=USUAL.get(each.python_type, ())) for each in _ENTRIES))
