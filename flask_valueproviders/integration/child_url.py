"""The URL that a view sees while ``render_action`` runs it. Caches tell views apart by it."""

from __future__ import annotations

import dataclasses
import hmac
import re
import secrets
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from datetime import date, time, timedelta
from decimal import Decimal
from enum import Enum
from typing import Any
from urllib.parse import unquote, urlsplit
from uuid import UUID

from flask import Request, current_app
from werkzeug.routing import BuildError, Rule

#: The query key that stands for the values which the child's path does not show.
VALUES_KEY = "_render_action"

_PLAIN = (type(None), str, bytes, int, float, Decimal, date, time, timedelta, UUID, Enum)
# Werkzeug computes these once, from the path and the query string.
_DERIVED = ("full_path", "url", "base_url")
_MAX_DEPTH = 8
_PROCESS_KEY = secrets.token_hex()


@contextmanager
def at_child_url(request: Request, rule: Rule, values: Mapping[str, Any]) -> Iterator[None]:
    """Give ``request``, which has matched ``rule``, that rule's path and a digest of ``values``."""
    path = _path(request, rule)
    in_path = re.findall(r"(\w+)>", rule.rule)
    hidden = {name: value for name, value in values.items() if name not in in_path}
    added = [(VALUES_KEY, _digest(hidden))] if hidden else []
    parts = request.query_string.split(b"&") if request.query_string else []
    parts = [part for part in parts if not part.startswith(f"{VALUES_KEY}=".encode())]
    query_string = b"&".join([*parts, *(f"{key}={value}".encode() for key, value in added)])

    attributes = vars(request)
    names = ("path", "query_string", "args", "values", *_DERIVED)
    previous = {name: attributes[name] for name in names if name in attributes}
    try:
        for name in _DERIVED:
            attributes.pop(name, None)
        # Made from the parent's, which a hook may have replaced.
        if query_string != request.query_string and (args := previous.get("args")) is not None:
            kept = [pair for pair in args.items(multi=True) if pair[0] != VALUES_KEY]
            attributes["args"] = type(args)([*kept, *added])
        attributes.update(path=path, query_string=query_string)
        yield
    finally:
        for name in names:
            attributes.pop(name, None)
        attributes.update(previous)


def _path(request: Request, rule: Rule) -> str:
    variables = request.view_args or {}
    urls = current_app.url_map.bind("localhost")
    try:
        url = urls.build(rule.endpoint, variables, request.method, append_unknown=False)
    except (BuildError, ValueError, TypeError, AttributeError):
        # A child may lack a URL variable, or be given a value that its converter cannot write.
        return f"{rule.rule};{_digest(variables)}"
    return unquote(urlsplit(url).path)


def _digest(values: Mapping[str, Any]) -> str:
    """A short hash that stands for ``values`` in the child's URL.

    It is keyed, since a child may put its URL into a link, and the values are not the client's.
    """
    key = current_app.secret_key or _PROCESS_KEY
    text = _describe(dict(sorted(values.items())), _MAX_DEPTH).encode()
    return hmac.digest(key.encode() if isinstance(key, str) else key, text, "sha256")[:16].hex()


def _describe(value: Any, depth: int) -> str:
    """Text that is the same only for equal values."""
    kind = type(value)
    if issubclass(kind, _PLAIN):
        return ascii(value)
    if depth and kind is dict:
        items = list(value.items())
    elif depth and kind in (list, tuple, set, frozenset):
        items = list(value)
    elif depth and dataclasses.is_dataclass(kind):
        items = [getattr(value, field.name, None) for field in dataclasses.fields(kind)]
    else:
        return secrets.token_hex()  # any other repr may be the same for different objects
    inner = ",".join(_describe(item, depth - 1) for item in items)
    return f"{kind.__module__}.{kind.__qualname__}({inner})"
