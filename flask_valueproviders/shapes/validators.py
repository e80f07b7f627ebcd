"""The validators that other libraries' constraints need and marshmallow lacks."""

from __future__ import annotations

import re
from collections.abc import Callable
from dataclasses import dataclass
from datetime import datetime, time, timedelta, tzinfo
from decimal import Decimal
from typing import Any

from marshmallow import ValidationError
from marshmallow.validate import Validator

from ..wording.stock import INVALID, NO_MATCH
from ..wording.values import (
    HAS_OFFSET,
    MAX_DIGITS,
    MAX_PLACES,
    MAX_WHOLE_DIGITS,
    NEEDS_OFFSET,
    NOT_FINITE,
    NOT_MULTIPLE,
    TYPE_NOT_ALLOWED,
    WRONG_OFFSET,
)


class Constraint(Validator):
    """A validator whose subclasses only say what is wrong with a value."""

    def fault(self, value: Any) -> str | None:
        """The message for an invalid value, or ``None`` for a valid one."""
        raise NotImplementedError

    def __call__(self, value: Any) -> Any:
        if fault := self.fault(value):
            raise ValidationError(fault)
        return value


@dataclass(eq=False)
class Pattern(Constraint):
    """Text that a regex matches anywhere, or as a whole. ``Regexp`` matches at the start."""

    regex: re.Pattern[Any]
    whole: bool = False

    def fault(self, value: Any) -> str | None:
        find = self.regex.fullmatch if self.whole else self.regex.search
        return None if find(value) else NO_MATCH


@dataclass(eq=False)
class Holds(Constraint):
    """A value of which ``predicate`` is true."""

    predicate: Callable[[Any], Any]
    message: str = INVALID

    def fault(self, value: Any) -> str | None:
        return None if self.predicate(value) else self.message


@dataclass(eq=False)
class MultipleOf(Constraint):
    """A multiple of ``step``. Floats count as they are written, so 0.3 is a multiple of 0.1."""

    step: Any

    def fault(self, value: Any) -> str | None:
        if isinstance(self.step, timedelta):
            is_multiple = not value % self.step
        else:
            is_multiple = _divides(_as_decimal(self.step), _as_decimal(value))
        return None if is_multiple else NOT_MULTIPLE.filled(step=self.step)


def _as_decimal(number: Any) -> Decimal:
    if not isinstance(number, int | float | Decimal):
        raise TypeError(f"{type(number).__name__} is not a number")
    return Decimal(repr(number) if isinstance(number, float) else number)


def _divides(step: Decimal, number: Decimal) -> bool:
    # Not by %, which fails beyond 28 digits, nor by fractions, for which 1e999999 is huge.
    if not number.is_finite():
        return False
    (_, digits, exponent), (_, step_digits, step_exponent) = number.as_tuple(), step.as_tuple()
    whole, divisor = int(Decimal((0, digits, 0))), int(Decimal((0, step_digits, 0)))
    shift = int(exponent) - int(step_exponent)
    if shift >= 0:
        return not whole * pow(10, shift, divisor) % divisor
    return not whole % (divisor * 10 ** min(-shift, len(digits)))


@dataclass(eq=False)
class Digits(Constraint):
    """A number that fits SQL's ``NUMERIC(total, places)``. Zeros that end a fraction are free."""

    total: int | None
    places: int | None

    def fault(self, value: Any) -> str | None:
        number = _as_decimal(value)
        if not number.is_finite():
            return NOT_FINITE
        _, digits, exponent = number.as_tuple()
        zeros = len(digits) - len(bytes(digits).rstrip(b"\0"))
        before = max(number.adjusted() + 1, 0) if number else 0
        after = max(-int(exponent) - zeros, 0) if number else 0
        if self.total is not None and before + after > self.total:
            return MAX_DIGITS.filled(max=self.total)
        if self.places is not None and after > self.places:
            return MAX_PLACES.filled(max=self.places)
        if self.total is not None and self.places is not None:
            if before > (room := max(self.total - self.places, 0)):
                return MAX_WHOLE_DIGITS.filled(max=room)
        return None


@dataclass(eq=False)
class Offset(Constraint):
    """A time with a UTC offset or without one. With ``zone``, the offset must be that zone's."""

    aware: bool
    zone: tzinfo | None = None

    def fault(self, value: Any) -> str | None:
        if not isinstance(value, datetime | time):
            raise TypeError(f"{type(value).__name__} has no time zone")
        offset = value.utcoffset()
        if (offset is not None) != self.aware:
            return NEEDS_OFFSET if self.aware else HAS_OFFSET
        in_zone = (value.replace(tzinfo=self.zone, fold=fold).utcoffset() for fold in (0, 1))
        if self.zone is not None and offset not in in_zone:
            return WRONG_OFFSET.filled(zone=str(self.zone))
        return None


@dataclass(eq=False)
class OfAnyType(Validator):
    """Runs ``validator``, and reports a ``TypeError`` as an invalid value.

    It is for targets such as ``Any``, where the client chooses the type.
    """

    validator: Callable[[Any], Any]

    def __call__(self, value: Any) -> Any:
        try:
            return self.validator(value)
        except TypeError:
            raise ValidationError(TYPE_NOT_ALLOWED) from None
