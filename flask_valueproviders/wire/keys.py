"""Parses and spells flat keys: ``a.b[0].c``, ``a[b][0][c]`` and ``a.b.0.c`` are one path."""

from __future__ import annotations

import re
from collections.abc import Iterable
from functools import lru_cache

Path = tuple[str, ...]

_NAME = re.compile(r"[^.\[\]]+")
# A key whose brackets hold no dots or brackets, which can simply be split.
_ORDINARY = re.compile(r"[^.\[\]]++(?:\.[^.\[\]]++|\[[^.\[\]]*+\])*+")
# A key with no bracket inside another, and one segment of it.
_UNNESTED = re.compile(r"(?:[^.\[\]]++|(?=\[))(?:\.[^.\[\]]++|\[[^\[\]]*+\])*+")
_SEGMENT = re.compile(r"(?<=\[)[^\]]*+(?=\])|[^.\[\]]++")
_NESTED = re.compile(r"\[[^\[\]]*+\[")
_MOST_REPEATS = 2**30  # a lifted limit is too large a number for a pattern

# Clients choose the keys, so the cache is bounded in both count and size.
_CACHED_KEYS = 8192
_CACHED_KEY_LENGTH = 128
parsed_keys: dict[str, Path] = {}


def parse_key(key: str) -> Path:
    """Split a key into its segments: ``a.b[0]`` gives ``("a", "b", "0")``.

    ``[]`` is the empty segment, and a malformed key is one plain name.
    """
    path = parsed_keys.get(key)
    if path is None:
        if (text := dotted(key)) is not None:
            path = tuple(text.split("."))
        elif _UNNESTED.fullmatch(key):
            name, _, rest = key.partition("[")
            if name and "." not in name and "]." not in rest:
                path = (name, *rest[:-1].split("]["))
            else:
                path = tuple(_SEGMENT.findall(key))
        elif not key or has_nested_brackets(key):
            path = tuple(segment for segment, _ in scan_key(key))
        else:
            path = (key,)
        if len(key) <= _CACHED_KEY_LENGTH:
            if len(parsed_keys) >= _CACHED_KEYS:
                parsed_keys.clear()
            parsed_keys[key] = path
    return path


def dotted(key: str) -> str | None:
    """The key's segments joined by dots, or ``None`` if it takes ``parse_key`` to find them."""
    if "[" not in key and "." not in key:
        return key or None
    return key.replace("]", "").replace("[", ".") if _ORDINARY.fullmatch(key) else None


@lru_cache(maxsize=8)
def path_pattern(max_depth: int) -> re.Pattern[str]:
    """Matches a key that starts with a name, its group 1, and has up to ``max_depth`` segments.

    It allows one level of brackets in brackets.
    """
    text, name = r"[^\[\]]*+", r"[^.\[\]]++"
    segment = rf"\[{text}(?:\[{text}\]{text})*+\]|\.{name}"
    return re.compile(rf"({name})(?:{segment}){{0,{max(0, min(max_depth - 1, _MOST_REPEATS))}}}+")


def has_nested_brackets(key: str) -> bool:
    """Whether one bracket opens inside another, and as many close as open: ``a[b[c]]``."""
    return key.count("[") == key.count("]") and _NESTED.search(key) is not None


def is_malformed(key: str) -> bool:
    """Whether the key's dots or brackets make no path, as in ``a[b`` and ``a..b``."""
    return not _NAME.fullmatch(key) and parse_key(key) == (key,)


def named_segments(key: str) -> Path:
    """The key's segments without any ``[]``."""
    return tuple(filter(None, parse_key(key)))


def scan_key(key: str) -> list[tuple[str, int]]:
    """Each segment, with the position in ``key`` at which it ends."""
    segments: list[tuple[str, int]] = []
    position = 0
    while position < len(key):
        if key[position] == "[":
            end = _closing_bracket(key, position)
            if end is None:
                return [(key, len(key))]
            segments.append((key[position + 1 : end - 1], end))
        else:
            name = _NAME.match(key, position + 1 if position else 0)
            if name is None or (position and key[position] != "."):
                return [(key, len(key))]
            end = name.end()
            segments.append((name.group(), end))
        position = end
    return segments


def _closing_bracket(key: str, start: int) -> int | None:
    depth, position = 1, start + 1
    while depth:
        closing = key.find("]", position)
        if closing < 0:
            return None
        depth += key.count("[", position, closing)
        # It takes at least as many characters to close them as there are brackets open.
        position = closing + depth
        depth += key.count("[", closing, position) - key.count("]", closing, position)
    return position


def is_number(segment: str) -> bool:
    """Whether the segment is all ASCII digits, as a list's index is."""
    return segment.isdigit() and segment.isascii()


class KeyTail(str):
    """The end of a key, such as ``qty`` or ``[0].qty``, where otherwise one name would stand."""

    __slots__ = ()

    def __str__(self) -> str:
        return self


def join_name(prefix: str, name: str) -> str:
    """The key of ``name`` beneath ``prefix``, which may be empty."""
    if type(name) is KeyTail and name[:1] in ("", "["):
        return prefix + name
    return f"{prefix}.{name}" if prefix else name


def join_path(prefix: str, path: Iterable[str]) -> str:
    """Spell a path whose shape is unknown: names are dotted, everything else is bracketed."""
    for segment in path:
        if is_number(segment) or (prefix and not _NAME.fullmatch(segment)):
            prefix = f"{prefix}[{segment}]"
        else:
            prefix = join_name(prefix, segment)
    return prefix
