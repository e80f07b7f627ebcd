"""How programs usually send each scalar, for the fast path to read in line.

These accept less than the strict readers do, and give the same value for all that they accept.
"""

from __future__ import annotations

import re
from binascii import a2b_base64, unhexlify
from collections.abc import Callable
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from functools import lru_cache
from typing import Any
from uuid import UUID, SafeUUID

from ..wire.json_text import ExactFloat


@dataclass(frozen=True)
class Usual:
    """One usual form of a scalar. In its expressions, ``{0}`` is the value that was sent."""

    #: The exact type of that value.
    sent: type
    #: An expression that must be true, if the type is not enough. It must not raise.
    when: str = ""
    #: An expression for the result, or for what ``read`` gets.
    gives: str = "{0}"
    #: Gives the result, or ``None`` to leave the value to the strict reader. It must not raise.
    read: Callable[[Any], Any] | None = None


#: A ``when`` for text that no source counts as blank.
NOT_BLANK = '{0}.strip() not in ("", "null")'
_CLOCK = r"(?:[01]\d|2[0-3]):\d\d(?::\d\d(?:\.\d+|)|)(?:Z|[+-]\d\d:[0-5]\d|)"
_DURATION = re.compile(
    r"P(?=.)(?:(\d{1,8}+)D|)(?:T(?=.)(?:(\d{1,8}+)H|)(?:(\d{1,8}+)M|)(?:(\d{1,8}+)S|)|)", re.ASCII
)
_UNKNOWN_SAFETY = SafeUUID.unknown
_new, _from_bytes = object.__new__, int.from_bytes
_set_number, _set_safety = vars(UUID)["int"].__set__, vars(UUID)["is_safe"].__set__


def _read_uuid(text: str) -> UUID | None:
    if len(text) > 36 or len(digits := text.replace("-", "")) != 32:
        return None
    try:
        number = _from_bytes(unhexlify(digits))
    except ValueError:
        return None
    # As unpickling does. The constructor would check it all again, at three times the cost.
    made = _new(UUID)
    _set_number(made, number)
    _set_safety(made, _UNKNOWN_SAFETY)
    return made


def _read_decimal(text: str) -> Decimal | None:
    if "_" in text or not text.isascii():
        return None
    try:
        number = Decimal(text)
    except (ArithmeticError, ValueError):
        return None
    return number if number.is_finite() else None


def _read_date(text: str) -> date | None:
    try:
        return date.fromisoformat(text) if len(text) == 10 and text[4] == text[7] == "-" else None
    except ValueError:
        return None


@lru_cache(maxsize=1024)  # durations are slow to read, and real data has few different ones
def _read_duration(text: str) -> timedelta | None:
    if (match := _DURATION.fullmatch(text)) is None:
        return None
    days, hours, minutes, seconds = match.groups()
    total = int(seconds) if seconds else 0
    if minutes:
        total += int(minutes) * 60
    if hours:
        total += int(hours) * 3600
    return timedelta(int(days) if days else 0, total)


def usual_spans(unit: str) -> tuple[Usual, ...]:
    """The forms of a ``timedelta`` whose plain numbers count ``unit``."""
    whole = Usual(int, "{0}.bit_length() < 27", read=timedelta(**{unit: 1}).__mul__)
    return Usual(str, "len({0}) < 48", read=_read_duration), whole


def _read_base64(text: str) -> bytes | None:
    try:
        return a2b_base64(text, strict_mode=True) if text and len(text) % 4 == 0 else None
    except ValueError:
        return None


def _iso_reader(cls: type[datetime | time], pattern: str) -> Callable[[str], Any]:
    matches, parse = re.compile(pattern, re.ASCII).fullmatch, cls.fromisoformat

    def read(text: str) -> Any:
        try:
            return parse(text) if matches(text) else None
        except ValueError:
            return None

    return read


_IS_FINITE = "{0} - {0} == 0.0"
_DAY = r"\d\d\d\d-\d\d-\d\d"
_IS_SMALL = "{0}.bit_length() < 999"

#: The forms of the standard types, the commonest first.
USUAL: dict[type, tuple[Usual, ...]] = {
    bool: (Usual(bool),),
    int: (Usual(int), Usual(str, "{0}.isdigit() and {0}.isascii() and len({0}) < 99", "int({0})")),
    float: (
        Usual(float, _IS_FINITE),
        Usual(int, _IS_SMALL, "{0} + 0.0"),  # JavaScript writes 2.0 as 2
        Usual(ExactFloat, _IS_FINITE, "float({0})"),
    ),
    Decimal: (
        Usual(str, read=_read_decimal),
        # Where the float is finite and not zero, the exponent is one that Decimal takes.
        Usual(ExactFloat, f"{{0}} and {_IS_FINITE}", "{0}.text", Decimal),
        Usual(ExactFloat, gives="{0}.text", read=_read_decimal),
        Usual(int, _IS_SMALL, read=Decimal),
    ),
    bytes: (Usual(str, '{0} != "null"', read=_read_base64),),
    UUID: (Usual(str, read=_read_uuid),),
    date: (Usual(str, read=_read_date),),
    time: (Usual(str, read=_iso_reader(time, _CLOCK)),),
    datetime: (Usual(str, read=_iso_reader(datetime, f"{_DAY}[T ]{_CLOCK}")),),
}
