"""Parses query strings and urlencoded forms strictly."""

from __future__ import annotations

import codecs
import json
import re
from operator import itemgetter
from urllib.parse import unquote_to_bytes

from ..errors import MalformedRequest, UnsupportedBody
from ..wording.message import Message, followed_by
from ..wording.requests import (
    FORM_KEY,
    FORM_VALUE,
    JSON_AS_FORM,
    QUERY_KEY,
    QUERY_VALUE,
    SEND_AS,
    WIDE_CHARSET,
)
from .charsets import codec_for, decode
from .limits import MAX_KEYS, Limits

CHARSET_FIELD = "_charset_"

_CHARSET_FIELD = re.compile(rb"(?:^|&)_charset_=([^&]+)")
_JSON_OBJECT = re.compile(r'\s*(\[\s*)*\{\s*("|\}[\s\]]*$)')
_EQUALS_SIGN = itemgetter(1)
_MAY_START_JSON = b"{[ \t\r\n\x00\xef\xfe\xff"


class PairsWithBareKeys(list[tuple[str, str]]):
    """Pairs of which some were sent with no ``=``, as in ``?verbose``. Their values are blank."""

    bare_keys: list[str]


def parse_form(body: bytes, charset: str | None, limits: Limits) -> list[tuple[str, str]]:
    """The pairs of an urlencoded body, in ``charset``, its ``_charset_`` field's, or UTF-8.

    Raises what ``parse_pairs`` does, and ``UnsupportedBody`` if the body is really JSON.
    """
    if body and body[0] in _MAY_START_JSON and _is_json(body):
        raise UnsupportedBody(followed_by(JSON_AS_FORM, SEND_AS.filled(type="application/json")))
    if not charset and b"_charset_=" in body and (field := _CHARSET_FIELD.search(body)):
        charset = unquote_to_bytes(field[1][:120]).decode("latin-1")
    codec = codec_for(charset) if charset else "utf-8"
    if codec.startswith(("utf-16", "utf-32")):
        raise MalformedRequest(WIDE_CHARSET.filled(charset=codec.upper()))
    return parse_pairs(body.removeprefix(codecs.BOM_UTF8), codec, limits, "form")


def parse_pairs(data: bytes, codec: str, limits: Limits, where: str) -> list[tuple[str, str]]:
    """Split ``a=1&b=2`` into decoded pairs. ``where`` names the data in errors.

    Raises ``MalformedRequest`` for bytes that ``codec`` lacks, and ``LimitExceeded`` for too many.
    """
    text = data.decode("latin-1").replace("+", " ")
    if "%" in text:
        # Brackets are most of a nested form's escapes; this spares decoding those keys one by one.
        text = text.replace("%5B", "[").replace("%5D", "]")
    is_decoded = codec == "utf-8" and "%" not in text
    if is_decoded and not text.isascii():
        try:
            text = text.encode("latin-1").decode()
        except UnicodeDecodeError:
            is_decoded = False  # the error names the field
    fields = text.split("&")
    if len(fields) > limits[MAX_KEYS]:
        fields = list(filter(None, fields))
        limits.check(MAX_KEYS, len(fields))
    if is_decoded:
        pairs = []
        for field in fields:
            key, equals, value = field.partition("=")
            if not equals:
                break
            pairs.append((key, value))
        else:
            return pairs
    parts = [field.partition("=") for field in fields if field]
    if is_decoded:
        pairs = [(key, value) for key, _, value in parts]
    else:
        pairs = _unescaped(parts, codec, where)
    if all(map(_EQUALS_SIGN, parts)):
        return pairs
    marked = PairsWithBareKeys(pairs)
    marked.bare_keys = [pair[0] for pair, part in zip(pairs, parts, strict=True) if not part[1]]
    return marked


def _unescaped(parts: list[tuple[str, str, str]], codec: str, where: str) -> list[tuple[str, str]]:
    a_key, a_value = (FORM_KEY, FORM_VALUE) if where == "form" else (QUERY_KEY, QUERY_VALUE)
    pairs = []
    for key, _, value in parts:
        if "%" in key or not key.isascii():
            key = _unescape(key, codec, a_key)
        if "%" in value or not value.isascii():
            value = _unescape(value, codec, a_value, key)
        pairs.append((key, value))
    return pairs


def _unescape(text: str, codec: str, what: Message, key: str = "") -> str:
    return decode(unquote_to_bytes(text.encode("latin-1")), codec, what, key)


def _is_json(body: bytes) -> bool:
    text = body.decode(json.detect_encoding(body), "replace")
    if _JSON_OBJECT.match(text[:200]):
        return True
    try:
        return isinstance(json.loads(text), list | dict)
    except (ValueError, RecursionError):
        return False
