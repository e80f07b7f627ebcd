"""Reads and writes the JSON array of ``{"Key": ..., "Value": ...}`` in a field or a cookie."""

from __future__ import annotations

import json
from collections.abc import Collection, Iterable
from typing import Any, NamedTuple

from ...wire.json_text import parse_json
from ...wire.keys import Path, named_segments
from ...wire.limits import Limits
from ...wording.values import INCOMPLETE_ENTRY, NOT_AN_ARRAY
from ..paths import folded


class Listed(NamedTuple):
    """One item of the array."""

    key: str
    value: Any
    #: In a cookie, the mark of the user whose choice it is.
    user: str | None = None


def parse_entries(text: str, limits: Limits) -> list[Listed]:
    """Parse the array. Raises a ``ValueError`` that names the fault, or ``LimitExceeded``."""
    data = parse_json(text, limits, exact=True)
    if not isinstance(data, list):
        raise ValueError(NOT_AN_ARRAY)
    entries = []
    for position, item in enumerate(data):
        parts = {name.lower(): part for name, part in item.items()} if type(item) is dict else {}
        if not isinstance(parts.get("key"), str) or "value" not in parts:
            raise ValueError(INCOMPLETE_ENTRY.filled(position=position))
        user = parts.get("user")
        entries.append(Listed(parts["key"], parts["value"], None if user is None else str(user)))
    return entries


def without_members(entry: Listed, paths: Collection[Path]) -> Listed:
    """The entry without what lies at ``paths`` inside its value, if a script wrote an object."""
    gone = set(map(folded, paths))

    def pruned(value: Any, above: Path) -> Any:
        if not isinstance(value, dict):
            return value
        places = {name: above + folded(named_segments(name)) for name in value}
        return {name: pruned(value[name], at) for name, at in places.items() if at not in gone}

    return entry._replace(value=pruned(entry.value, folded(named_segments(entry.key))))


def dump_entries(entries: Iterable[Listed]) -> str:
    """Write the array as compact JSON."""
    data = [
        {"Key": key, "Value": value, **({"User": user} if user else {})}
        for key, value, user in entries
    ]
    return json.dumps(data, ensure_ascii=False, separators=(",", ":"))
