"""The ``Link`` header of a page: the request's own URL, with other page numbers."""

from __future__ import annotations

import json
from collections.abc import Iterator
from contextlib import suppress
from typing import Any
from urllib.parse import quote, unquote_plus

from flask import request

from ..providers.state import STATE_ATTRIBUTE
from ..shapes.kinds import ModelShape
from ..wire.keys import Path, is_number, parse_key
from ..wire.names import fold
from .paging import Paging


def link_header(paging: Paging, total: int) -> str:
    """Links to the first and the last page, and to the previous and the next if there are any."""
    last = max(1, -(-total // paging.page_size))
    pages = {"first": 1, "prev": min(paging.page - 1, last), "next": paging.page + 1, "last": last}
    path = quote(request.root_path + request.path, safe="/:@!$*+=()")
    base = f"{request.scheme}://{quote(request.host, safe=':[]')}{path}"
    kept, key = _query_without_page(type(paging))
    return ", ".join(
        f'<{base}?{"&".join([*kept, f"{quote(key)}={page}"])}>; rel="{relation}"'
        for relation, page in pages.items()
        if 1 <= page <= last
    )


def _query_without_page(cls: type) -> tuple[list[str], str]:
    """The query's other pairs as they were sent, and the key that the page binds from."""
    place, name, is_named = next(_places(cls), ((), "page", False))
    # A parameter is read beneath its own name if anything is there, and else at the top.
    prefixed, bare = tuple(map(fold, place)), tuple(map(fold, place[1:]))
    kept = []
    for pair in _pairs(prefixed):
        path = _path_of(pair)
        is_named = is_named or (bool(place) and len(path) > 1 and path[0] == prefixed[0])
        if path not in ((*prefixed, fold(name)), (*bare, fold(name))):
            kept.append(pair)
    return kept, ".".join([*(place if is_named else place[1:]), name])


def _pairs(prefix: Path) -> Iterator[str]:
    """The query's pairs, fit for a header. JSON text for the paging becomes a pair for each key."""
    for sent in filter(None, request.query_string.split(b"&")):
        pair = quote(sent, safe="%+=")
        key, _, text = pair.partition("=")
        data = None
        if prefix and _path_of(pair) == prefix:
            with suppress(ValueError):
                data = json.loads(unquote_plus(text))
        if not isinstance(data, dict):
            yield pair
            continue
        for name, value in data.items():
            written = value if isinstance(value, str) else json.dumps(value)
            yield f"{key}.{quote(name, safe='')}={quote(written, safe='')}"


def _path_of(pair: str) -> Path:
    """The folded segments of a pair's key. ``page[]`` and ``page[0]`` are ``page``."""
    path = parse_key(unquote_plus(pair.partition("=")[0]))
    if len(path) > 1 and (not path[-1] or is_number(path[-1])):
        path = path[:-1]
    return tuple(map(fold, path))


def _places(cls: type) -> Iterator[tuple[Path, str, bool]]:
    """Where the view binds a ``cls``: its path, its page's name, and whether it needs a prefix."""
    binding = getattr(getattr(request, STATE_ATTRIBUTE, None), "last_binding", None)
    for parameter in binding[0].plan.parameters if binding else ():
        for path, name in _within(parameter.shape, cls, (parameter.wire_name,), []):
            yield path, name, parameter.is_named and not parameter.is_unprefixed


def _within(shape: Any, cls: type, path: Path, seen: list[Any]) -> Iterator[tuple[Path, str]]:
    if isinstance(shape, ModelShape) and shape.model not in seen:
        for member in shape.model.members:
            if shape.model.python_type is cls and member.name == "page":
                yield path, member.wire_name
            yield from _within(member.shape, cls, (*path, member.wire_name), [*seen, shape.model])
