"""The JSON array of ``{"Key": ..., "Value": ...}`` that a field or a cookie holds."""

from __future__ import annotations

import json
from collections.abc import Iterable
from typing import Any, NamedTuple

from ...providers.json_text import parse_json
from ...providers.limits import Limits


class Listed(NamedTuple):
    key: str
    value: Any
    #: In a cookie, the mark of the user whose choice it is.
    user: str | None = None


def parse_entries(text: str, limits: Limits) -> list[Listed]:
    """Raises a ``ValueError`` that says what is wrong with the text."""
    data = parse_json(text, limits, exact=True)
    if not isinstance(data, list):
        raise ValueError("it is not an array")
    entries = []
    for position, item in enumerate(data):
        parts = {name.lower(): part for name, part in item.items()} if type(item) is dict else {}
        if not isinstance(parts.get("key"), str) or "value" not in parts:
            raise ValueError(f"item {position} lacks a Key or a Value")
        user = parts.get("user")
        entries.append(Listed(parts["key"], parts["value"], None if user is None else str(user)))
    return entries


def dump_entries(entries: Iterable[Listed]) -> str:
    data = [
        {"Key": key, "Value": value, **({"User": user} if user else {})}
        for key, value, user in entries
    ]
    return json.dumps(data, ensure_ascii=False, separators=(",", ":"))
