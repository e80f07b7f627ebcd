"""Gives msgspec's stock messages their codes, and the nearest of ours to be translated as.

Its errors have nothing but their text.
"""

from __future__ import annotations

import re

from ...wording import stock, values
from ...wording.message import worded

_NUMBER = "Expected `(?:int|float)`"
_SIZED = r"Expected `\w+` of length"
_OF_TYPE = r"Expected `{}(?: \| null)?`(?:, got `\w+`)?"
#: In order. A pattern's named groups fill its message's placeholders.
_PATTERNS = {
    rf"{_NUMBER} >= (?P<min>.+)": stock.AT_LEAST,
    rf"{_NUMBER} > (?P<min>.+)": stock.ABOVE,
    rf"{_NUMBER} <= (?P<max>.+)": stock.AT_MOST,
    rf"{_NUMBER} < (?P<max>.+)": stock.BELOW,
    rf"{_NUMBER} that's a multiple of (?P<step>.+)": values.NOT_MULTIPLE,
    rf"{_SIZED} >= (?P<min>\d+)": stock.TOO_SHORT,
    rf"{_SIZED} <= (?P<max>\d+)": stock.TOO_LONG,
    r"Expected `array` of at least length (?P<min>\d+).*": stock.TOO_SHORT,
    r"Expected `array` of at most length (?P<max>\d+).*": stock.TOO_LONG,
    r"Expected `array` of length (?P<equal>\d+)(?:, got \d+)?": stock.WRONG_LENGTH,
    r"Expected `str` matching regex .*": stock.NO_MATCH,
    r"Expected `\w+` with a timezone component": values.NEEDS_OFFSET,
    r"Expected `\w+` with no timezone component": values.HAS_OFFSET,
    r"Expected `.*`, got `null`": stock.NULL,
    _OF_TYPE.format("int"): stock.NOT_INTEGER,
    _OF_TYPE.format("(?:float|decimal)"): stock.NOT_NUMBER,
    _OF_TYPE.format("str"): stock.NOT_STRING,
    _OF_TYPE.format("bool"): stock.NOT_BOOLEAN,
    _OF_TYPE.format("array"): stock.NOT_LIST,
    _OF_TYPE.format("object"): values.NOT_AN_OBJECT,
    _OF_TYPE.format("date") + "|Invalid RFC3339 encoded date": stock.NOT_DATE,
    _OF_TYPE.format("time") + "|Invalid RFC3339 encoded time": stock.NOT_TIME,
    _OF_TYPE.format("datetime") + "|Invalid RFC3339 encoded datetime": stock.NOT_DATETIME,
    _OF_TYPE.format("duration") + "|Invalid ISO8601 duration": stock.NOT_DURATION,
    _OF_TYPE.format("uuid") + "|Invalid UUID": stock.NOT_UUID,
    r"Expected `.*`, got `\w+`": stock.WRONG_TYPE,
    r"Invalid (?:enum )?value .*": stock.NOT_A_CHOICE,
    "Invalid decimal string": stock.NOT_NUMBER,
    "Invalid base64 encoded string": values.NOT_BASE64,
    "Number out of range|Integer value out of range": stock.HUGE_NUMBER,
}


def msgspec_message(text: str) -> str:
    """The text of an error that msgspec itself found, as a ``Message``."""
    for pattern, message in _PATTERNS.items():
        if match := re.fullmatch(pattern, text, re.DOTALL):
            return message.written_as(text, **match.groupdict())
    return worded(text, stock.INVALID.code)
