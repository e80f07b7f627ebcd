"""The families of model classes that bind without a schema."""

from __future__ import annotations

from .attrs_classes import AttrsClasses
from .base import Family
from .dataclass import Dataclasses
from .marshmallow_dataclass import MarshmallowDataclasses
from .msgspec_structs import Structs
from .named_tuple import NamedTuples
from .pydantic_models import PydanticModels
from .typed_dict import TypedDicts

#: A class belongs to the first of these that owns it.
FAMILIES: list[Family] = [
    PydanticModels(),
    MarshmallowDataclasses(),
    Dataclasses(),
    TypedDicts(),
    AttrsClasses(),
    Structs(),
    NamedTuples(),
]


def family_of(cls: type) -> Family | None:
    return next((family for family in FAMILIES if family.owns(cls)), None)
