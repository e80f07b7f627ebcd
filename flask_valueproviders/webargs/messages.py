"""Holds marshmallow's nested error messages to the limit on errors."""

from __future__ import annotations

from typing import Any

from marshmallow.error_store import merge_errors
from marshmallow.exceptions import SCHEMA

from ..wire.limits import MAX_ERRORS


def cut_short(messages: Any, limit: int) -> Any:
    """``messages``, or if more than ``limit`` values are invalid, those of the first and a note."""
    if not isinstance(messages, dict):
        return messages
    kept, room = _first(messages, limit)
    if room >= 0:
        return messages
    note = f"Only the first {limit:,} errors are listed, the limit set by {MAX_ERRORS}."
    return merge_errors(kept, {SCHEMA: [note]})  # type: ignore[no-untyped-call]


def _first(messages: dict[Any, Any], room: int) -> tuple[dict[Any, Any], int]:
    """The errors that there is ``room`` for, and the room left: less than 0 if some were cut."""
    kept: dict[Any, Any] = {}
    for key, inner in messages.items():
        if room <= 0:
            return kept, -1
        if isinstance(inner, dict):
            kept[key], room = _first(inner, room)
        else:
            kept[key], room = inner.copy() if type(inner) is list else inner, room - 1
    return kept, room
