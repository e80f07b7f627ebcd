"""Compares paths in the options dictionary, ignoring case, ``_`` and ``-``."""

from __future__ import annotations

from ..wire.keys import Path, named_segments, scan_key
from ..wire.names import fold_spelling


def folded(path: Path) -> Path:
    """The path in the form that paths are compared in."""
    return tuple(map(fold_spelling, path))


def is_within(path: Path, prefix: Path) -> bool:
    """Whether ``path`` is ``prefix`` or lies beneath it."""
    return folded(path[: len(prefix)]) == folded(prefix)


def overlaps(one: Path, other: Path) -> bool:
    """Whether the paths are the same, or one lies beneath the other."""
    return is_within(one, other) or is_within(other, one)


def relative_key(key: str, prefix: str) -> str | None:
    """The rest of ``key`` after ``prefix``, as it was spelled, or ``None`` if it is elsewhere."""
    start = named_segments(prefix)
    if not start:
        return key
    head = scan_key(key)[: len(start)]
    if not is_within(tuple(segment for segment, _ in head), start):
        return None
    return key[head[-1][1] :].removeprefix(".")


def full_key(prefix: str, key: str) -> str:
    """Put ``key`` beneath ``prefix``: the inverse of ``relative_key``."""
    return f"{prefix}.{key}" if prefix and key and key[0] != "[" else prefix + key
