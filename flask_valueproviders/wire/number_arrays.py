"""Parses JSON with the digits of its fractions, except for those in long arrays of numbers.

A view with one ``Decimal`` would otherwise pay three times over for each number of a vector.
"""

from __future__ import annotations

import json
import re
from typing import Any

from .json_text import ExactFloat

# Only a member's value can match, so no character is scanned twice.
_LONG_ARRAY = re.compile(r"\[(?:(?<=:\[)|(?<=: \[))[-+.,0-9eE \t\r\n\[\]]{200}")
#: What only the usual parser judges: the constants that JSON lacks, and surrogates.
_DOUBTFUL = ("NaN", "Infinity", "\\ud", "\\uD")
_read_array = json.JSONDecoder().raw_decode


def parse_around_arrays(text: str) -> Any:
    """The data, or ``None`` if the text has no such arrays or needs the usual parser."""
    pieces, arrays, end = [], [], 0
    try:
        while found := _LONG_ARRAY.search(text, end):
            pieces.append(text[end : found.start()])
            array, end = _read_array(text, found.start())
            if any(text.find(mark, found.start(), end) >= 0 for mark in '"NI'):
                return None
            arrays.append(array)
        pieces.append(text[end:])
        if not arrays or any(map("".join(pieces).__contains__, _DOUBTFUL)):
            return None
        # A constant stands in for each array, and the decoder asks what it means.
        arrays.reverse()
        decoder = json.JSONDecoder(parse_float=ExactFloat, parse_constant=lambda _: arrays.pop())
        data = decoder.decode("NaN".join(pieces))
    except (ValueError, RecursionError):
        return None
    return None if arrays else data  # one that is left over was within a string
