"""Chooses the strict conversion that stands in for a marshmallow field's own."""

from __future__ import annotations

from dataclasses import replace
from datetime import timedelta
from functools import partial
from typing import Any

from marshmallow import fields

from ..scalars.choices import Choices
from ..scalars.entries import Scalar, scalar_of_field
from ..scalars.fields import Choice
from ..scalars.temporal import read_span
from ..scalars.text import read_float
from ..scalars.usual import usual_spans
from ..wording.message import known
from ..wording.values import HINT_DURATION_IN, HINT_FORMAT
from .internals import overrides


def conversion_for(field: Any) -> Scalar | None:
    """The strict conversion for ``field``, or ``None`` if it converts in a way of its own."""
    if isinstance(field, Choice):
        return _choice(Choice, Choices(field.options, by_value=True, by_name=True))
    if isinstance(field, fields.Enum):
        if type(field.field) not in (fields.Raw, fields.String, fields.Integer, fields.Float):
            return None
        by_value = field.by_value is not False
        members: Any = field.enum
        choices = Choices(list(members), by_value=by_value, by_name=not by_value)
        return _choice(fields.Enum, choices)
    conversion = scalar_of_field(field)
    if conversion is None or not conversion.has_reader:
        return None
    if overrides(field, conversion.field, "_validated", "_format_num"):
        return None
    if conversion.python_type is bool and _has_own_words(field):
        return None
    if conversion.python_type is timedelta:
        expected = HINT_DURATION_IN.filled(unit=known(field.precision))
        read = partial(read_span, unit=field.precision)
        return replace(conversion, read=read, expected=expected, usual=usual_spans(field.precision))
    if own_format(field):
        return _with_format(conversion, field)
    return conversion


def own_format(field: Any) -> str | None:
    """The format of a date or time field, or ``None`` if it is ISO 8601."""
    if not hasattr(field, "DESERIALIZATION_FUNCS"):
        return None
    layout: str | None = field.format
    if overrides(field, fields.DateTime, "DEFAULT_FORMAT"):
        layout = layout or field.DEFAULT_FORMAT
    return None if layout in (None, "iso", "iso8601") else layout


def _with_format(conversion: Scalar, field: Any) -> Scalar:
    layout = own_format(field)
    named_reader = field.DESERIALIZATION_FUNCS.get(layout)

    def read(value: Any) -> Any:
        if type(value) is conversion.python_type:
            return value
        value = value.strip() if isinstance(value, str) else value
        try:
            if named_reader is None:
                return field._make_object_from_format(value, layout)
            return named_reader(read_float(value) if "timestamp" in str(layout) else value)
        except (TypeError, AttributeError, LookupError):
            raise ValueError from None

    expected = HINT_FORMAT.filled(format=layout)
    return replace(conversion, read=read, expected=expected, notation=None, usual=())


def _choice(base: type, choices: Choices) -> Scalar:
    entry = Scalar(object, {}, choices.read, field=base, error_key="unknown", choices=choices)
    return replace(entry, usual=choices.usual)


def _has_own_words(field: Any) -> bool:
    """Whether a boolean field has its own ``truthy`` or ``falsy`` values."""
    return bool(field.truthy != fields.Boolean.truthy or field.falsy != fields.Boolean.falsy)
