"""Strict readers of ISO 8601 and HTTP dates.

Python's own read more, some of it wrongly: ``14:30.5``, or a weekday that does not fit its date.
"""

from __future__ import annotations

import re
from datetime import UTC, date, datetime, time, timedelta
from decimal import Decimal
from typing import Any

from .text import read_decimal

_DATE = r"\d{4}-\d\d-\d\d|\d{8}|\d{4}-W\d\d(?:-\d)?"
_CLOCK = r"\d\d:\d\d(?::\d\d(?:[.,]\d+)?)?"
_ZONE = r"[Zz]|[+ -]\d\d(?::?[0-5]\d(?::[0-5]\d)?)?"
_AMOUNT = r"(\d+(?:\.\d+)?)"

_DATE_ONLY = re.compile(_DATE, re.ASCII)
_TIME = re.compile(rf"({_CLOCK})({_ZONE})?", re.ASCII)
_DATETIME = re.compile(rf"({_DATE})(?:[Tt ]({_CLOCK}|\d{{6}}(?:\.\d+)?)({_ZONE})?)?", re.ASCII)
_DURATION = re.compile(
    rf"([+-]?)P(?=.)(?:{_AMOUNT}W)?(?:{_AMOUNT}D)?"
    rf"(?:T(?=.)(?:{_AMOUNT}H)?(?:{_AMOUNT}M)?(?:{_AMOUNT}S)?)?",
    re.ASCII,
)
_ELAPSED = re.compile(r"([+-]?)()()(\d+):([0-5]\d):([0-5]\d(?:\.\d+)?)", re.ASCII)
_SECONDS_IN = (604_800, 86_400, 3_600, 60, 1)
_MICROSECOND = timedelta(microseconds=1)

_WEEKDAYS = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")
_MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")
_HTTP_CLOCK = r"(?P<clock>\d\d:\d\d:\d\d)"
# The form in use, then the two obsolete ones that RFC 9110 has recipients accept.
_HTTP_DATES = [
    re.compile(pattern, re.ASCII)
    for pattern in (
        rf"(?P<weekday>\w{{3}}), (?P<day>\d\d) (?P<month>\w+) (?P<year>\d{{4}}) {_HTTP_CLOCK} GMT",
        rf"(?P<weekday>\w{{6,9}}), (?P<day>\d\d)-(?P<month>\w+)-(?P<year>\d\d) {_HTTP_CLOCK} GMT",
        rf"(?P<weekday>\w{{3}}) (?P<month>\w+) (?P<day>[ \d]\d) {_HTTP_CLOCK} (?P<year>\d{{4}})",
    )
]


def read_date(value: Any) -> date:
    if isinstance(value, str):
        is_usual = len(value) == 10 and value[4] == value[7] == "-"
        if is_usual or _DATE_ONLY.fullmatch(value := value.strip()):
            return date.fromisoformat(value)
        # Flask's JSON writes a date as its midnight. Any other time would be lost.
        if (moment := _read_http_date(value)).time() == time():
            return moment.date()
    elif isinstance(value, date) and not isinstance(value, datetime):
        return value
    raise ValueError


def read_time(value: Any) -> time:
    if isinstance(value, time):
        return value
    if isinstance(value, str) and (match := _TIME.fullmatch(value.strip())):
        return _time(*match.groups())
    raise ValueError


def read_datetime(value: Any) -> datetime:
    if isinstance(value, datetime):
        return value
    if not isinstance(value, str):
        raise ValueError
    if match := _DATETIME.fullmatch(value.strip()):
        day, clock, zone = match.groups()
        return datetime.combine(date.fromisoformat(day), _time(clock, zone) if clock else time())
    return _read_http_date(value.strip())


def _read_http_date(text: str) -> datetime:
    match = next(filter(None, (pattern.fullmatch(text) for pattern in _HTTP_DATES)), None)
    if match is None:
        raise ValueError
    year = int(match["year"])
    if len(match["year"]) == 2:  # RFC 9110: the latest such year at most 50 years ahead
        latest = datetime.now(UTC).year + 50
        year = latest - (latest - year) % 100
    day = date(year, _MONTHS.index(match["month"]) + 1, int(match["day"]))
    weekday = _WEEKDAYS[day.weekday()]
    if match["weekday"] not in (weekday, weekday[:3]):
        raise ValueError
    return datetime.combine(day, _time(match["clock"], "Z"))


def _time(clock: str, zone: str | None) -> time:
    if clock.startswith("24"):  # newer Pythons read it as the start of the same day
        raise ValueError
    # An unescaped "+" arrives as a space.
    return time.fromisoformat(clock + (zone or "").upper().replace(" ", "+"))


def read_span(value: Any, unit: str = "seconds") -> timedelta:
    """Read an ISO 8601 duration, ``H:MM:SS``, or a number of ``unit``."""
    if isinstance(value, timedelta):
        return value
    text = value.strip() if isinstance(value, str) else ""
    try:
        if match := _DURATION.fullmatch(text) or _ELAPSED.fullmatch(text):
            sign, *amounts = match.groups()
            parts = zip(amounts, _SECONDS_IN, strict=True)
            seconds = sum(Decimal(amount) * size for amount, size in parts if amount)
            microseconds = Decimal(seconds) * (-1_000_000 if sign == "-" else 1_000_000)
        else:
            microseconds = read_decimal(value) * (timedelta(**{unit: 1}) // _MICROSECOND)
        if microseconds.adjusted() > 20:  # spares building a huge integer
            raise ValueError
        return timedelta(microseconds=round(microseconds))
    except ArithmeticError:
        raise ValueError from None


def write_span(value: timedelta) -> str:
    """Write an ISO 8601 duration in days and seconds: 90 minutes is ``P0DT5400S``."""
    span = abs(value)
    seconds = f"{span.seconds}.{span.microseconds:06}".rstrip("0").rstrip(".")
    return f"{'-' if value.days < 0 else ''}P{span.days}DT{seconds}S"
