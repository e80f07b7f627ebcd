"""Reads a form's text by binding's own rules, for a value that a library then validates."""

from __future__ import annotations

from decimal import Decimal
from enum import Enum
from typing import Any

from marshmallow import missing

from ..scalars.binary import Base64
from ..scalars.text import Text, Unreadable
from ..shapes.families.library import Library
from ..shapes.kinds import ScalarShape


def read_scalar(shape: ScalarShape, data: Any, library: Library, *, raw: bool) -> Any:
    """The value for the library, or ``missing`` to leave ``data`` to it as it was sent.

    ``raw`` says that the user's code gets the value first, and so expects text. Raises
    ``ValidationError`` for what the library must not be left to guess.
    """
    is_text = type(data) is Text
    locale = data.locale if is_text else None
    may_refuse = not (raw or shape.alternatives)
    for each in shape.alternatives or (shape,):
        conversion = each.conversion
        if is_text and may_refuse and isinstance(each.field, Base64):
            return each.field.deserialize(data)
        if conversion is None or (raw and not (locale or conversion.choices)):
            if each.is_string and is_text and not shape.alternatives:
                return str(data) if each.keeps_blank else data.strip()
            break
        try:
            value = conversion.read_in(data, locale) if locale else conversion.read(data)
        except (ValueError, OverflowError) as cause:
            is_local = locale and isinstance(cause, Unreadable)
            if may_refuse and (is_local or library.reads_json_as_text):
                raise conversion.error(each.field, data, cause) from None
            continue
        if isinstance(value, float | Decimal) and not Decimal(value).is_finite():
            if not getattr(each.field, "allow_nan", True):
                raise each.field.make_error("special")
        is_member = isinstance(value, Enum)
        return value.value if is_member and (raw or library.needs_enum_values) else value
    return missing
