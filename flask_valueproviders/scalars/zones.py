"""The entry of ``ZoneInfo``."""

from __future__ import annotations

from functools import cache
from typing import Any
from zoneinfo import ZoneInfo, available_timezones

from ..wording.values import HINT_ZONE
from .entries import Scalar, register_scalars


@cache
def _known_names() -> frozenset[str]:
    return frozenset(available_timezones() - {"localtime"})  # that one is the server's own zone


def _read(value: Any) -> ZoneInfo:
    if isinstance(value, ZoneInfo):
        return value
    # ZoneInfo takes its argument for a file's path, so it gets only names from the list.
    if isinstance(value, str) and (name := value.strip()) in _known_names():
        return ZoneInfo(name)
    raise ValueError


def _write(zone: ZoneInfo) -> str:
    if zone.key not in _known_names():
        raise ValueError(f"{zone!r} does not bind back: it has no known name.")
    return zone.key


_SCHEMA = {"type": "string", "examples": ["Europe/Paris"]}
register_scalars(Scalar(ZoneInfo, _SCHEMA, _read, _write, HINT_ZONE))
