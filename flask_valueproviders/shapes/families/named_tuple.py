"""Named tuples, from ``typing`` or ``collections``."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from marshmallow import missing

from ..hints import annotations_of
from .base import Attribute, Family


class NamedTuples(Family):
    """Binds a named tuple from an object, or from a JSON array."""

    def owns(self, cls: type) -> bool:
        return issubclass(cls, tuple) and hasattr(cls, "_field_defaults")

    def attributes(self, cls: Any) -> Iterable[Attribute]:
        typed = {name for base in cls.__mro__ for name in annotations_of(base)}
        return [
            Attribute(
                name,
                cls._field_defaults.get(name, missing),
                annotation=missing if name in typed else Any,
            )
            for name in cls._fields
        ]

    def is_positional(self, cls: Any) -> bool:
        return True
