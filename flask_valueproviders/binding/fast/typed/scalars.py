"""The recipes of single values. msgspec converts only the types that it reads just as we do."""

from __future__ import annotations

import math
import re
from datetime import date, datetime, time
from typing import Any
from uuid import UUID

from marshmallow import fields

from ....scalars.entries import SCALARS
from ....shapes.kinds import ScalarShape, UntypedShape
from ....wire.json_text import plain_numbers
from ..scalar_loaders import is_stock
from .recipes import Recipe, Recipes, is_unchecked, only

OF_JSON = (str, int, float, bool)
_FROM_TEXT = (UUID, date, datetime, time)
#: Seconds with more digits than Python keeps.
LONG_FRACTION = re.compile(r"\.(?<=:\d\d\.)\d{7}", re.ASCII)


def scalar_recipe(recipes: Recipes, shape: ScalarShape) -> Recipe | None:
    if shape in recipes.lessons.unusual or shape.plucked_from:
        return None
    loaded = _native_type(shape)
    is_finished = loaded is not None and not shape.field.validators
    if is_finished or loaded in OF_JSON:
        annotation: Any = loaded
    else:  # a typed float would lose its digits
        annotation = str | int | bool if recipes.exact else str | int | bool | float
    is_time = annotation in (datetime, time)
    recipes.has_times |= is_time

    def learn(values: list[Any]) -> None:
        try:
            recipes.msgspec.convert(plain_numbers(values), list[annotation | None])
        except recipes.msgspec.ValidationError:
            recipes.lessons.unusual.add(shape)
        if is_time and any(map(LONG_FRACTION.search, only(str, values))):
            recipes.lessons.unusual.add(shape)

    return Recipe(annotation, None if is_finished else shape.load, learn=learn)


def _native_type(shape: ScalarShape) -> type | None:
    """The type that msgspec can convert to in place of the field, if any."""
    if not is_stock(shape) or shape.alternatives or shape.after_hook:
        return None
    if shape.conversion is None:
        return str if shape.is_string and shape.keeps_blank else None
    loaded = shape.conversion.python_type
    is_standard = loaded in (*OF_JSON, *_FROM_TEXT) and shape.conversion is SCALARS[loaded]
    return loaded if is_standard else None


def untyped_recipe(recipes: Recipes, shape: UntypedShape) -> Recipe | None:
    is_raw = is_unchecked(shape) and shape.field.declared is fields.Raw
    if recipes.marks_fractions or not (is_raw and shape.field.allow_none):
        return None
    return Recipe(Any, depth=math.inf)
