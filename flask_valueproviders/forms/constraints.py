"""A shape's checks as HTML attributes. A browser must never refuse what the server would take."""

from __future__ import annotations

import math
import re
from datetime import date, datetime, time
from decimal import Decimal
from typing import Any

from marshmallow import fields, validate

from ..engine.annotations import TYPES
from ..shapes.checks import checks_of
from ..shapes.kinds import Shape
from ..shapes.validators import MultipleOf, Offset, Pattern

# What Python and a browser's "v" flag read alike: no \w, \d or \s, and plain classes only.
_PORTABLE = re.compile(
    r"(?:[\w @#%&,:;<=>~'\"!/^$|*+?)-]|\((?!\?)|\(\?[:=!]|\{\d+(?:,\d*)?\}|\\[.*+?()\[\]{}|^$\\/]"
    r"|\[\^?(?:\w-\w|[\w .@]|\\[.()\[\]{}/\\-])+\]|\.)*"
)
_POSSESSIVE = re.compile(r"[*+?}]\+")


def _of_kind(shape: Shape, kind: Any) -> list[Any]:
    return [check for check in checks_of(shape) if isinstance(check, kind)]


def lengths_of(shape: Shape) -> tuple[int, int | None]:
    """The least and the most that its length may be."""
    checks = _of_kind(shape, validate.Length)
    lows = [check.equal or check.min or 0 for check in checks]
    highs = [check.max if check.equal is None else check.equal for check in checks]
    return max(lows, default=0), min((each for each in highs if each is not None), default=None)


def text_type_of(shape: Shape) -> str:
    """The type of input for text: ``email``, ``url`` or ``text``."""
    layout = shape.field.metadata.get("format")
    if _of_kind(shape, validate.Email) or layout == "email":
        return "email"
    urls = _of_kind(shape, validate.URL)
    return "url" if layout == "uri" or any(not each.relative for each in urls) else "text"


def refuses_blank(shape: Shape) -> bool:
    """Whether a check of a known kind refuses empty text."""
    patterns = _of_kind(shape, validate.Regexp | Pattern)
    is_unmatched = any(not each.regex.search(each.regex.pattern[:0]) for each in patterns)
    return is_unmatched or lengths_of(shape)[0] > 0 or text_type_of(shape) != "text"


def needs_offset(shape: Shape) -> bool:
    """Whether a time must have a UTC offset, which a browser's pickers never send."""
    field = shape.field
    is_aware = isinstance(field, fields.AwareDateTime) and field.default_timezone is None
    # pydantic's type says so only in its name.
    types = (getattr(each, "__name__", "") for each in field.metadata.get(TYPES, ()))
    return (
        is_aware
        or "AwareDatetime" in types
        or any(check.aware for check in _of_kind(shape, Offset))
    )


def text_attributes(shape: Shape) -> dict[str, Any]:
    low, high = lengths_of(shape)
    patterns = filter(None, map(_pattern, _of_kind(shape, validate.Regexp | Pattern)))
    return {"minlength": low or None, "maxlength": high, "pattern": next(patterns, None)}


def _pattern(check: Any) -> str | None:
    """The regex as one that must match the whole text, if a browser reads it as Python does."""
    text = check.regex.pattern
    if not isinstance(text, str) or check.regex.flags & ~(re.UNICODE | re.ASCII):
        return None
    text = re.sub(r"(?<!\\)\\Z$", "$", text)
    if not _PORTABLE.fullmatch(text) or _POSSESSIVE.search(text):
        return None
    if getattr(check, "whole", False) or (
        text[:1] + text[-1:] == "^$" and not re.search(r"\||\\\$$", text)
    ):
        return text
    return f".*(?:{text}).*" if isinstance(check, Pattern) else f"(?:{text}).*"


def range_attributes(shape: Shape, cls: type) -> dict[str, Any]:
    """``min``, ``max`` and ``step``, for a control of numbers, dates or times."""
    checks = _of_kind(shape, validate.Range)
    lows = [_bound(cls, check.min, check.min_inclusive, 1) for check in checks]
    highs = [_bound(cls, check.max, check.max_inclusive, -1) for check in checks]
    low = max((each for each in lows if each is not None), default=None)
    high = min((each for each in highs if each is not None), default=None)
    step: Any = "any" if cls in (float, Decimal) else None
    for check in _of_kind(shape, MultipleOf) if cls is int else ():
        if isinstance(check.step, int) and low is not None:  # a browser counts steps from min
            step, low = abs(check.step), low + -low % abs(check.step)
    return {"min": _written(low), "max": _written(high), "step": step}


def _bound(cls: type, bound: Any, is_inclusive: bool, inwards: int) -> Any:
    if cls in (date, datetime, time):
        is_plain = type(bound) is cls and not getattr(bound, "tzinfo", None)
        # Seconds in a bound would move the steps of the control off whole minutes.
        return (
            bound if is_plain and (cls is date or bound.second == bound.microsecond == 0) else None
        )
    if not isinstance(bound, int | float | Decimal) or not Decimal(bound).is_finite():
        return None
    if cls is not int:
        return bound
    whole = math.ceil(bound) if inwards > 0 else math.floor(bound)
    return whole if is_inclusive or whole != bound else whole + inwards


def _written(bound: Any) -> str | None:
    if isinstance(bound, date | time):
        return bound.isoformat()
    return None if bound is None else str(bound)
