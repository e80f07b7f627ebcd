"""Rewrites a value's text as people write it, where that binds back to the same value."""

from __future__ import annotations

import re
from datetime import timedelta
from decimal import Decimal, InvalidOperation

from ..scalars.locales import formats_for
from .values import ValuePart

_MOMENT = re.compile(r"(\d{4})-(\d\d)-(\d\d)(?:T(\d\d:\d\d)(?::00)?(:\d\d)?)?")
# Past this, a number is easier to read with its exponent.
_MOST_ZEROS = 20


def as_people_write(part: ValuePart, text: str, locale: str | None) -> str | None:
    """``1.5`` as ``1,5`` in German, or ``None`` if only ``text`` itself binds back."""
    value = part.meaning_of(text, None)
    notation = part.conversion and part.conversion.notation
    formats = formats_for(locale) if locale and notation else None
    written = text
    if isinstance(value, timedelta):
        written = _span(value)
    elif notation == "number":
        written = _number(text, is_float=isinstance(value, float))
        written = written.replace(".", formats.decimal) if formats else written
    elif formats and (match := _MOMENT.fullmatch(text)):
        year, month, day, minutes, seconds = match.groups()
        written = formats.date_layout.format(y=year, M=month, d=day)
        written += f" {minutes}{seconds or ''}" if minutes else ""
    return written if part.meaning_of(written, locale) == value else None


def _number(text: str, *, is_float: bool) -> str:
    """Without an exponent. A ``Decimal`` keeps its places, and a float has none to keep."""
    try:
        number = Decimal(text)
    except InvalidOperation:
        return text
    if not number.is_finite() or abs(number.adjusted()) > _MOST_ZEROS:
        return text
    return f"{number:f}".removesuffix(".0" if is_float else "")


def _span(span: timedelta) -> str:
    """As ``H:MM:SS``, which people read more easily than ISO 8601."""
    hours, rest = divmod(abs(span), timedelta(hours=1))
    return f"{'-' if span.days < 0 else ''}{hours}{str(rest)[1:]}"
