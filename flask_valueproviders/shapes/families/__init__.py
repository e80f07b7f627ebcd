"""The families of model classes that bind without a schema."""

from __future__ import annotations

from .base import Family
from .dataclass import Dataclasses
from .typed_dict import TypedDicts

#: A class belongs to the first of these that owns it.
FAMILIES: list[Family] = [Dataclasses(), TypedDicts()]


def family_of(cls: type) -> Family | None:
    return next((family for family in FAMILIES if family.owns(cls)), None)
