"""Writes single values: those of a scalar type, and choices."""

from __future__ import annotations

import math
from base64 import b64encode
from contextlib import suppress
from datetime import date, datetime
from decimal import Decimal
from enum import Enum
from typing import Any

from ...scalars.choices import Choices, wire_value
from ...scalars.entries import SCALARS, Scalar, scalar_of_value
from .misfits import Misfit, expected

#: Where binding's own writer guards against a form's blanks, or would call a subclass's __str__.
_WRITERS: dict[type, Any] = {str: str.__str__, bytes: lambda value: b64encode(value).decode()}
_NOT_FINITE = "It is infinite or NaN, which JSON has no number for."


def write_scalar(scalar: Scalar, value: Any) -> Any:
    """The JSON data for a value that is declared to be of the type of ``scalar``.

    A value of another type fits if binding would read it, as with a database's 1 for ``True``.
    """
    cls = scalar.python_type
    if cls not in SCALARS and issubclass(cls, str | int):  # its base's values will do
        scalar = SCALARS[cls := str if issubclass(cls, str) else int]
    value = wire_value(value)
    if not _is_a(value, cls):
        value = _converted(scalar, value)
    if isinstance(value, float | Decimal) and not _is_finite(value):
        raise Misfit(_NOT_FINITE)
    return _WRITERS.get(cls, scalar.write)(value)


def _is_a(value: Any, cls: type) -> bool:
    is_narrower = (cls is int and type(value) is bool) or (
        cls is date and isinstance(value, datetime)
    )
    return isinstance(value, cls) and not is_narrower


def _is_finite(number: float | Decimal) -> bool:
    return number.is_finite() if isinstance(number, Decimal) else math.isfinite(number)


def _converted(scalar: Scalar, value: Any) -> Any:
    cls = scalar.python_type
    if cls is str and hasattr(value, "__html__"):  # a lazily translated text
        return str(value)
    if cls is bytes and isinstance(value, bytearray | memoryview):
        return bytes(value)
    if scalar.has_reader and value is not None and not isinstance(value, date):
        with suppress(ValueError, TypeError, ArithmeticError):
            return scalar.read(str(value) if isinstance(value, Decimal) else value)
    raise expected(cls.__name__, value)


def write_choice(choices: Choices, value: Any) -> Any:
    """The JSON data for one of the choices, which may be given as a client would send it."""
    # A member of another enum counts by its value, and then by its name.
    for given in (value, value.value, value.name) if isinstance(value, Enum) else (value,):
        with suppress(ValueError, TypeError, ArithmeticError):
            option = choices.read(given)
            if isinstance(option, Enum) and option not in choices.options:
                if not all(member in choices.options for member in type(option)):
                    break  # a Literal that names only some of an enum's members
            return spelled(choices, option)
    raise Misfit(f"This {type(value).__name__} is none of: {choices.spellings}.")


def spelled(choices: Choices, option: Any) -> Any:
    """The JSON data for an option."""
    data = choices.spell(option)
    scalar = scalar_of_value(data)
    return data if scalar is None else write_scalar(scalar, data)
