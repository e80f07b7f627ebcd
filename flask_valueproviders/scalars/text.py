"""Strict readers of numbers, booleans and UUIDs, from text or from a JSON value.

Each raises ``ValueError`` rather than guess: 1.5 is not an integer, nor ``true`` a number.
"""

from __future__ import annotations

import re
from decimal import Decimal, InvalidOperation
from typing import Any
from uuid import UUID

from ..wire.json_text import ExactFloat

_INTEGER = re.compile(r"[+-]?[0-9]+")
_NUMBER = re.compile(r"[+-]?([0-9]+(\.[0-9]*)?|\.[0-9]+)([eE][+-]?[0-9]+)?")
_SPECIAL = re.compile(r"[+-]?(nan|inf|infinity)", re.IGNORECASE | re.ASCII)
_UUID = re.compile(r"(urn:uuid:)?\{?[0-9a-fA-F-]{32,36}\}?")
_BOOLEANS = {
    **dict.fromkeys(("true", "1", "on", "yes", "y", "t"), True),
    **dict.fromkeys(("false", "0", "off", "no", "n", "f"), False),
}
# Past this, a float no longer tells which integer was written.
_EXACT_INTEGERS = 2**53


class Text(str):
    """Text from a flat source, for the few targets that must tell it from a JSON string."""

    __slots__ = ("locale",)

    locale: str | None

    @classmethod
    def of(cls, text: str, locale: str | None) -> Text:
        marked = cls(text)
        marked.locale = locale
        return marked


class Unreadable(ValueError):
    """A reader's error whose message the client sees, in place of the type's usual hint."""


def read_int(value: Any) -> int:
    if isinstance(value, str):
        if (value.isdigit() and value.isascii()) or _INTEGER.fullmatch(value := value.strip()):
            return int(value)
    elif isinstance(value, int) and not isinstance(value, bool):
        return int(value)
    elif isinstance(value, float | Decimal) and -_EXACT_INTEGERS < float(value) < _EXACT_INTEGERS:
        if (whole := int(value)) == value:
            return whole
    raise ValueError


def read_float(value: Any) -> float:
    """Read a number. Infinity and NaN pass, so that the field's ``allow_nan`` can decide."""
    if isinstance(value, str):
        value = value.strip()
        if _NUMBER.fullmatch(value) or _SPECIAL.fullmatch(value):
            return float(value)
    elif isinstance(value, int | float | Decimal) and not isinstance(value, bool):
        return float(value)
    raise ValueError


def read_decimal(value: Any) -> Decimal:
    if isinstance(value, bool) or not isinstance(value, str | int | float | Decimal):
        raise ValueError
    text = value.text if isinstance(value, ExactFloat) else str(value).strip()
    if not (_NUMBER.fullmatch(text) or _SPECIAL.fullmatch(text)):
        raise ValueError
    try:
        return Decimal(text)
    except InvalidOperation:
        raise ValueError from None


def read_bool(value: Any) -> bool:
    if isinstance(value, str):
        if (answer := _BOOLEANS.get(value.strip().lower())) is not None:
            return answer
    elif isinstance(value, int) and value in (0, 1):
        return bool(value)
    raise ValueError


def read_uuid(value: Any) -> UUID:
    if isinstance(value, UUID):
        return value
    if isinstance(value, str) and _UUID.fullmatch(value := value.strip()):
        return UUID(value)
    raise ValueError
