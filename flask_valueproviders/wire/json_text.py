"""Decodes and parses JSON within the limits."""

from __future__ import annotations

import json
import re
from collections.abc import Callable, Iterator, Mapping
from typing import Any, NamedTuple, NoReturn

from ..wording.message import known
from ..wording.requests import JSON_BODY, JSON_CONSTANT, JSON_DIGITS, JSON_FAULT_AT, JSON_SURROGATE
from .charsets import codec_for, decode
from .limits import MAX_DEPTH, MAX_ITEMS, Limits, exceeded


class ExactFloat(float):
    """A JSON number that remembers its digits, for ``Decimal`` targets."""

    __slots__ = ("text",)

    def __init__(self, text: str) -> None:
        self.text = str(text)


class InvalidJson(ValueError):
    """The text is not JSON; the message gives the cause."""


class QuickParser(NamedTuple):
    """A library's parsers. Each gives what ours would, or raises, as for half a surrogate pair."""

    plain: Callable[[str], Any]
    #: The one that makes each fraction an ``ExactFloat``, if it has one.
    exact: Callable[[str], Any] | None
    #: What they raise for text that they do not take.
    errors: tuple[type[Exception], ...]


def _refuse_constant(name: str) -> NoReturn:
    raise InvalidJson(JSON_CONSTANT.filled(name=name))


_PLAIN = json.JSONDecoder(parse_constant=_refuse_constant)
_EXACT = json.JSONDecoder(parse_constant=_refuse_constant, parse_float=ExactFloat)

_SURROGATE = re.compile(r"\\u[dD][89a-fA-F]")
_SURROGATE_PAIR = re.compile(r"\\u[dD][89abAB]..\\u[dD][c-fC-F]")
_PLAIN_LEAVES = frozenset((str, int, bool, type(None)))
_CONTAINERS = frozenset((dict, list))
#: Measuring this much text with escapes takes as long as walking over one value.
_CHARACTERS_PER_VALUE = 40
_SHORT = 2500
_AS_SQUARE = bytes.maketrans(b"{}", b"[]")
_NOT_STRUCTURE = bytes(set(range(256)) - set(b'[]{}"'))


def is_json_type(mimetype: str) -> bool:
    """Whether a lower-case media type is ``application/json`` or ends in ``+json``."""
    return mimetype == "application/json" or mimetype.endswith("+json")


def decode_json(data: bytes, charset: str | None) -> str:
    """The text of a JSON body. A byte-order mark or UTF-16's zero bytes outrank ``charset``."""
    codec: str = "utf-8" if data[:2] == b'{"' else json.detect_encoding(data)
    if charset and codec == "utf-8":
        codec = codec_for(charset)
    return decode(data, codec, JSON_BODY)


def parse_json(text: str, limits: Limits, *, exact: bool, quick: QuickParser | None = None) -> Any:
    """Parse ``text``. With ``exact``, each fraction is an ``ExactFloat``.

    Raises ``InvalidJson``, or ``LimitExceeded`` if it is too deep or has too many items.
    """
    data = None
    if quick and (parse := quick.exact if exact else quick.plain):
        try:
            data = parse(text)
        except quick.errors:
            data = None  # our own parser names the fault
    if data is None:
        data = _parse_strictly(text, limits, exact=exact)
    check_parsed(text, data, limits)
    return data


def check_parsed(text: str, data: Any, limits: Limits) -> None:
    """Raise ``LimitExceeded`` if ``text``, parsed as ``data``, is too deep or too wide."""
    # Escapes make the text slow to measure, and long prose has few values to walk over.
    if not ("\\" in text and _is_few_values(data, len(text) // _CHARACTERS_PER_VALUE, limits)):
        check_depth(text, limits)
    if may_have_too_many_items(text, limits):
        for level in _levels(data):
            limits.check(MAX_ITEMS, max(map(len, level)))


def _parse_strictly(text: str, limits: Limits, *, exact: bool) -> Any:
    try:
        decoder = _EXACT if exact else _PLAIN
        # decode() searches for white space at both ends, which programs seldom send.
        data, end = decoder.raw_decode(text) if text[:1] == "{" else (None, -1)
        if end < 0 or (end < len(text) and text[end:].strip(" \t\r\n")):
            data = decoder.decode(text)
    except RecursionError:
        raise exceeded(MAX_DEPTH, limits[MAX_DEPTH]) from None
    except json.JSONDecodeError as error:
        # Pythons differ in how deep they go before they give up; the answer must not.
        limits.check(MAX_DEPTH, _depth_at_end(text[: error.pos]))
        fault = JSON_FAULT_AT.filled(fault=known(error.msg), line=error.lineno, column=error.colno)
        raise InvalidJson(fault) from None
    except InvalidJson:
        raise
    except ValueError:
        raise InvalidJson(JSON_DIGITS) from None
    if "\\" in text and _SURROGATE.search(text):
        text = _without_escaped_quotes(text)
        # Half a pair makes a string that no page, log or database can encode.
        if _SURROGATE.search(text) and _SURROGATE.search(_SURROGATE_PAIR.sub("", text)):
            raise InvalidJson(JSON_SURROGATE)
    return data


def may_have_too_many_items(text: str, limits: Limits) -> bool:
    """Whether JSON has enough commas for a list or an object in it to be past the limit."""
    max_items = limits[MAX_ITEMS]
    return len(text) > 2 * max_items and text.count(",") >= max_items


def _is_few_values(data: Any, most: int, limits: Limits) -> bool:
    """Whether parsed JSON has at ``most`` that many values, and is within the limit on depth."""
    for depth, level in enumerate(_levels(data), 1):
        most -= sum(map(len, level))
        if most < 0 or depth > limits[MAX_DEPTH]:
            return False
    return True


def _levels(data: Any) -> Iterator[list[Any]]:
    """The lists and objects at each depth of parsed JSON, which shares no parts."""
    level = [data] if type(data) in _CONTAINERS else []
    while level:
        yield level
        level = [
            item
            for container in level
            for item in (container.values() if type(container) is dict else container)
            if type(item) in _CONTAINERS
        ]


def _without_escaped_quotes(text: str) -> str:
    return text.replace("\\\\", "__").replace('\\"', "")


def _depth_at_end(text: str) -> int:
    structure = "".join(_without_escaped_quotes(text).split('"')[::2])
    return sum(map(structure.count, "[{")) - sum(map(structure.count, "]}"))


def check_depth(text: str, limits: Limits) -> None:
    """Measure valid JSON by its brackets, which costs a fraction of a walk over the data."""
    max_depth = limits[MAX_DEPTH]
    if len(text) < _SHORT and text.count("{") + text.count("[") <= max_depth:
        return
    unescaped = _without_escaped_quotes(text) if "\\" in text else text
    marks = unescaped.encode(errors="replace").translate(_AS_SQUARE, _NOT_STRUCTURE)
    if marks.count(b"[") <= max_depth:
        return
    brackets = marks.translate(None, b'"')
    if marks.count(b'""') * 2 != len(marks) - len(brackets):  # some string holds a bracket
        brackets = b"".join(marks.split(b'"')[::2])
    for _ in range(max_depth):
        brackets = brackets.replace(b"[]", b"")
        if not brackets:
            return
    raise exceeded(MAX_DEPTH, max_depth)


def check_document(data: Any, limits: Limits) -> None:
    """Raise ``LimitExceeded`` if nested data is too deep or has too many items.

    The data may share parts or have cycles.
    """
    containers = (dict, list, tuple)
    level = [data] if isinstance(data, containers) else []
    depth = 0
    while level:
        depth += 1
        limits.check(MAX_DEPTH, depth)
        limits.check(MAX_ITEMS, max(map(len, level)))
        inner = {
            id(item): item
            for container in level
            for item in (container.values() if isinstance(container, dict) else container)
            if isinstance(item, containers)
        }
        level = list(inner.values())


def plain_numbers(value: Any) -> Any:
    """The value with each ``ExactFloat`` in it replaced by an ordinary float."""
    if type(value) is ExactFloat:
        return float(value)
    if type(value) is list:
        return [item if type(item) in _PLAIN_LEAVES else plain_numbers(item) for item in value]
    if type(value) is dict:
        value = value.copy()
        for key, item in value.items():
            if type(item) not in _PLAIN_LEAVES:
                value[key] = plain_numbers(item)
    return value


def is_object(value: Any) -> bool:
    """Whether ``value`` is a mapping, as a JSON object is."""
    return type(value) is dict or isinstance(value, Mapping)
