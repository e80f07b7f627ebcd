"""Refuses a body that names a parameter, but was sent in a way that no provider reads."""

from __future__ import annotations

import dis
import inspect
import json
import re
from collections.abc import Callable, Iterable, Sequence
from itertools import pairwise
from typing import Any
from urllib.parse import unquote_plus

from ..errors import MalformedRequest, UnsupportedBody
from ..providers.state import RequestState
from ..shapes.kinds import ListShape
from ..wire.body import FORM_TYPES, URLENCODED
from ..wire.json_text import is_json_type
from ..wire.limits import MAX_BODY_SIZE
from ..wire.names import NameTable
from ..wire.peeking import peek
from ..wording.message import Message, followed_by
from ..wording.requests import ENCODED_TWICE, HOLDS_FORM, HOLDS_JSON, SEND_AS
from .content_types import describe_body
from .readings import Reading

_FIRST_BYTES = 256
_JSON_START = re.compile(r'\s*(\{\s*"|\[|"\s*[{[])')
_FORM_START = re.compile(r"[\w.%\[\]-]+=")
_RAW_READERS = frozenset({"data", "get_data", "input_stream", "stream"})
# Text that was encoded more often than this is not plainly meant for anything.
_MAX_ENCODINGS = 4


def check_body_is_not_for(
    absent: Sequence[Reading], state: RequestState, view: Callable[..., Any] | None, *, exact: bool
) -> None:
    """Raise if the body names one of the ``absent`` parameters, for which nothing was found."""
    mimetype = state.body.mimetype
    if mimetype in FORM_TYPES:
        return
    feeds = {feed for reading in absent for feed in reading.feeds if feed.in_body}
    origins = list(filter(None, map(state.origin, feeds)))
    if origins or is_json_type(mimetype):
        texts = (origin.tree.top(exact) for origin in origins if origin.tree)
        if any(type(text) is str and _is_json_for(absent, text) for text in texts):
            if not _reads_raw_body(view):
                raise MalformedRequest(ENCODED_TWICE)
    elif state.body.exists() and not _reads_raw_body(view):
        text = _text_of_body(state)
        if _is_json_for(absent, text):
            raise _wrong_type(mimetype, HOLDS_JSON, "application/json")
        if _is_form_for(absent, text):
            raise _wrong_type(mimetype, HOLDS_FORM, URLENCODED)


def _wrong_type(sent: str, fault: Message, expected: str) -> UnsupportedBody:
    fix = SEND_AS.filled(type=expected)
    return UnsupportedBody(followed_by(fault.filled(body=describe_body(sent)), fix))


def _reads_raw_body(view: Callable[..., Any] | None) -> bool:
    """Whether the view's own code says ``request.stream``, ``request.get_data`` or the like."""
    code = None if view is None else getattr(inspect.unwrap(view), "__code__", None)
    if code is None or _RAW_READERS.isdisjoint(code.co_names):
        return False
    names = (each.argval for each in dis.get_instructions(code) if type(each.argval) is str)
    return any(holder == "request" and name in _RAW_READERS for holder, name in pairwise(names))


def _text_of_body(state: RequestState) -> str:
    """The body's text if it starts like JSON or a form. Any other is left to stream."""
    request = state.request()
    start = _decoded(peek(request, _FIRST_BYTES))
    if not (_JSON_START.match(start) or _FORM_START.match(start)):
        return ""
    return _decoded(peek(request, state.limits[MAX_BODY_SIZE]))


def _decoded(data: bytes) -> str:
    return data.decode(json.detect_encoding(data), "replace")


def _is_json_for(absent: Sequence[Reading], text: str) -> bool:
    """Whether ``text`` is JSON, perhaps encoded repeatedly, for an ``absent`` parameter."""
    readers = [each for each in absent if any(feed.is_body for feed in each.feeds)]
    data: Any = text
    try:
        for _ in range(_MAX_ENCODINGS):
            data = json.loads(data) if type(data) is str else data
    except (ValueError, RecursionError):
        return False
    if type(data) is list:
        parameters = (each.parameter for each in readers)
        return any(isinstance(each.shape, ListShape) and not each.is_named for each in parameters)
    return type(data) is dict and _names_any(readers, data)


def _is_form_for(absent: Sequence[Reading], text: str) -> bool:
    """Whether ``text`` is a URL-encoded form that names an ``absent`` parameter."""
    if not _FORM_START.match(text) or "\n" in text.rstrip():
        return False
    readers = [each for each in absent if any(feed.is_form for feed in each.feeds)]
    keys = (unquote_plus(match[1]) for match in re.finditer(r"(?:^|&)([^&=]+)=", text))
    return _names_any(readers, keys)


def _names_any(readers: Sequence[Reading], keys: Iterable[str]) -> bool:
    names = NameTable(name for each in readers for name in each.parameter.top_names)
    return any(names.knows(key) or names.meant_by(key) for key in keys)
