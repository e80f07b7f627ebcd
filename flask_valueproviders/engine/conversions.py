"""The kinds of scalar, and the strict conversion that stands in for marshmallow's own."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from functools import partial
from typing import Any
from uuid import UUID

from marshmallow import ValidationError, fields

from ..scalars.choices import Choices
from ..scalars.locales import formats_for
from ..scalars.temporal import read_date, read_datetime, read_time, read_timedelta
from ..scalars.text import Unreadable, read_bool, read_decimal, read_float, read_int, read_uuid
from ..shapes.fields import Choice, Field


@dataclass(frozen=True)
class Conversion:
    #: The marshmallow class whose conversion this replaces.
    base: type
    python_type: type
    read: Callable[[Any], Any]
    expected: str
    #: How a locale writes it: "integer", "number", "date" or "datetime".
    notation: str | None = None
    error_key: str = "invalid"
    choices: Choices | None = None

    def read_in(self, text: str, locale: str) -> Any:
        """Read ``text`` both as invariant and as ``locale`` writes it; the two must not differ."""
        formats = formats_for(locale) if self.notation else None
        if formats is None or self.notation is None:
            return self.read(text)
        readings = []
        for spelling in (text, formats.rewrite(text, self.notation)):
            with suppress(ValueError):
                readings.append(self.read(spelling))
        if not readings:
            example = formats.example(self.notation)
            raise Unreadable(f"{self.expected[:-1]}, or the local form, such as {example}.")
        if len(readings) == 2 and readings[0] != readings[1]:
            invariant, local = (str(reading).removesuffix(".0") for reading in readings)
            raise Unreadable(
                f"{text.strip()!r} is ambiguous: it could mean {local} or {invariant}."
                f" Write it like {formats.example(self.notation)}."
            )
        return readings[0]

    def error(self, field: Field, value: Any, cause: Exception) -> ValidationError:
        """The field's message, with the expected form unless the user wrote that message."""
        details = {"input": value, "obj_type": getattr(field, "OBJ_TYPE", "")}
        if self.choices is not None:
            choices = ", ".join(map(str, self.choices.spellings))
            return field.make_error(self.error_key, choices=choices, **details)
        error = field.make_error(self.error_key, **details)
        stock = [
            vars(cls).get("default_error_messages", {}).get(self.error_key)
            for cls in self.base.__mro__
        ]
        if field.error_messages[self.error_key] not in stock:
            return error
        hint = str(cause) if isinstance(cause, Unreadable) else self.expected
        return ValidationError(f"{error.args[0]} {hint}")


_NUMBER = "Expected a number such as 1234.5."
# Subclasses come first: on marshmallow 3 a date and a time are each a DateTime.
CONVERSIONS = (
    Conversion(fields.Integer, int, read_int, "Expected a whole number such as 1234.", "integer"),
    Conversion(fields.Float, float, read_float, _NUMBER, "number"),
    Conversion(fields.Decimal, Decimal, read_decimal, _NUMBER, "number"),
    Conversion(fields.Boolean, bool, read_bool, "Expected true or false, 1 or 0, on or off."),
    Conversion(fields.Date, date, read_date, "Expected YYYY-MM-DD, such as 2024-03-25.", "date"),
    Conversion(fields.Time, time, read_time, "Expected HH:MM or HH:MM:SS, such as 14:30."),
    Conversion(
        fields.DateTime,
        datetime,
        read_datetime,
        "Expected ISO 8601, such as 2024-03-25T14:30.",
        "datetime",
    ),
    Conversion(
        fields.TimeDelta,
        timedelta,
        read_timedelta,
        "Expected a number, or an ISO 8601 duration such as PT1H30M.",
    ),
    Conversion(
        fields.UUID,
        UUID,
        read_uuid,
        "Expected 32 hexadecimal digits, with or without hyphens.",
        error_key="invalid_uuid",
    ),
)


def overrides(instance: object, base: type, *methods: str) -> bool:
    cls = type(instance)
    return any(getattr(cls, name, None) is not getattr(base, name, None) for name in methods)


def conversion_for(field: Any) -> Conversion | None:
    """``None`` where the field converts in a way of its own, which then wins."""
    if isinstance(field, Choice):
        return _choice(Choice, Choices(field.options, by_value=True, by_name=True))
    if isinstance(field, fields.Enum):
        if type(field.field) not in (fields.Raw, fields.String, fields.Integer, fields.Float):
            return None
        by_value = field.by_value is not False
        members: Any = field.enum
        choices = Choices(list(members), by_value=by_value, by_name=not by_value)
        return _choice(fields.Enum, choices)
    conversion = next((each for each in CONVERSIONS if isinstance(field, each.base)), None)
    if conversion is None or overrides(field, conversion.base, "_validated", "_format_num"):
        return None
    if conversion.python_type is bool and _has_own_words(field):
        return None
    if conversion.python_type is timedelta:
        expected = conversion.expected.replace("a number", f"a number of {field.precision}")
        read = partial(read_timedelta, unit=field.precision)
        return replace(conversion, read=read, expected=expected)
    if own_format(field):
        return _with_format(conversion, field)
    return conversion


def own_format(field: Any) -> str | None:
    if not hasattr(field, "DESERIALIZATION_FUNCS"):
        return None
    layout: str | None = field.format
    if overrides(field, fields.DateTime, "DEFAULT_FORMAT"):
        layout = layout or field.DEFAULT_FORMAT
    return None if layout in (None, "iso", "iso8601") else layout


def _with_format(conversion: Conversion, field: Any) -> Conversion:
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

    return replace(conversion, read=read, expected=f"Expected the format {layout}.", notation=None)


def _choice(base: type, choices: Choices) -> Conversion:
    return Conversion(base, object, choices.read, "", error_key="unknown", choices=choices)


def _has_own_words(field: Any) -> bool:
    return bool(field.truthy != fields.Boolean.truthy or field.falsy != fields.Boolean.falsy)
