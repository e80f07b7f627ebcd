"""``TypedDict`` classes, from ``typing`` or ``typing_extensions``."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from ..hints import annotations_of, is_typed_dict
from .base import Attribute, Family


class TypedDicts(Family):
    """Binds the keys of a ``TypedDict`` into a plain dict."""

    makes_dicts = True
    defers_faults = False

    def owns(self, cls: type) -> bool:
        return is_typed_dict(cls)

    def attributes(self, cls: Any) -> Iterable[Attribute]:
        required = cls.__required_keys__
        return [Attribute(name, required=name in required) for name in annotations_of(cls)]
