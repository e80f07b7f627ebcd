"""Keeps a client from making a set or a dict take quadratic time.

Python salts the hashes of text, but not those of numbers, UUIDs and tuples of them.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable
from typing import Any

from marshmallow import ValidationError

from ..wording.values import SAME_HASH

#: A collection up to this size is quick to build, whatever it holds.
FEW = 1000
_MAX_PER_HASH = 100


class HashTally:
    """Counts the values of one collection by hash, and refuses too many that collide."""

    def __init__(self) -> None:
        self._counts: Counter[int] = Counter()

    def add(self, value: Any) -> None:
        """Count a value that is new to its collection, or refuse it."""
        self._counts[digest := hash(value)] += 1
        if self._counts[digest] > _MAX_PER_HASH:
            raise ValidationError(SAME_HASH)


def distinct(items: Iterable[Any]) -> set[Any]:
    """The items as a set. Raises ``ValidationError`` if too many share a hash."""
    tally = HashTally()
    found = set()
    for item in items:
        if item not in found:
            tally.add(item)
            found.add(item)
    return found
