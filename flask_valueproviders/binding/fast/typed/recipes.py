"""Recipes: the type that msgspec decodes a shape's JSON as, and how that value is finished."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Annotated, Any

from ....shapes.kinds import Shape
from ..code import Loader
from ..scalar_loaders import is_stock


@dataclass(frozen=True)
class Recipe:
    """How one shape is decoded."""

    annotation: Any
    #: Loads a decoded value, ``None`` or ``missing``. Without it, a decoded value is finished.
    load: Loader | None = None
    #: How deep the JSON that it accepts can be nested.
    depth: float = 0
    #: Takes the parsed values of a body that did not decode, and adds to the ``Lessons``.
    learn: Callable[[list[Any]], None] = lambda values: None


def as_parsed(shape: Shape) -> Recipe:
    """The recipe that takes any JSON, and leaves it all to the shape's own loader."""
    return Recipe(Any, shape.load, math.inf)


@dataclass
class Lessons:
    """What bodies that did not decode have shown about the clients. It bears on speed alone."""

    #: By model's shape, the undeclared keys that are other spellings or that are dropped.
    keys: dict[Shape, list[str]] = field(default_factory=dict)
    #: The scalars that come in forms which msgspec does not read as we do.
    unusual: set[Shape] = field(default_factory=set)

    @property
    def count(self) -> int:
        return len(self.unusual) + sum(map(len, self.keys.values()))


class Recipes:
    """Makes the recipes of one decoder, and notes what its input must be checked for."""

    #: It reads times, whose fractions msgspec rounds and we cut off.
    has_times = False
    #: It passes over values, whose numbers msgspec does not look at.
    has_skips = False
    #: The most keys that one of its Structs takes.
    widest = 0
    #: It leaves some value as it was parsed, to a loader that may want a fraction's digits.
    has_parsed = False
    #: It decodes each fraction that has no type as an ``ExactFloat``.
    marks_fractions = False

    def __init__(self, msgspec: Any, lessons: Lessons, max_items: int, *, exact: bool) -> None:
        self.msgspec, self.lessons, self.exact = msgspec, lessons, exact
        self.max_items = max_items
        self._made: dict[Shape, Recipe] = {}

    def of(self, shape: Shape) -> Recipe:
        """The shape's recipe, which takes ``null`` if the shape does."""
        if shape not in self._made:
            self._made[shape] = as_parsed(shape)  # where it is met within itself
            make = RECIPES.get(type(shape))
            if make and (recipe := make(self, shape)):
                if shape.field.allow_none and recipe.annotation is not Any:
                    recipe = replace(recipe, annotation=recipe.annotation | None)
                self._made[shape] = recipe
        made = self._made[shape]
        self.has_parsed |= made.annotation is Any and made.load is not None
        return made

    def limited(self, container: Any) -> Any:
        """The type of a list or a dict, held to the limit on items."""
        return Annotated[container, self.msgspec.Meta(max_length=self.max_items)]

    def struct(self, fields: dict[str, tuple[Any, Any]], **options: Any) -> Any:
        """A Struct that takes only these keys, each with its type and default.

        The attribute of the first key is ``at_0``, and so on.
        """
        self.widest = max(self.widest, len(fields) + 1)
        keys = {f"at_{position}": key for position, key in enumerate(fields)}
        specs = [(name, *fields[key]) for name, key in keys.items()]
        options |= {"kw_only": True, "forbid_unknown_fields": True, "gc": False}
        return self.msgspec.defstruct("Sent", specs, rename=keys, **options)


def is_unchecked(shape: Shape) -> bool:
    """Whether the field is a known class with neither hooks nor validators."""
    return is_stock(shape) and not shape.field.validators


def is_struct_key(key: str) -> bool:
    """Whether a Struct can have a field that is sent under ``key``."""
    return key.isprintable() and '"' not in key and "\\" not in key


def only(kind: type, values: list[Any]) -> list[Any]:
    return [value for value in values if type(value) is kind]


#: By exact kind, the function that gives a shape's recipe, or ``None``. A kind may add its own.
RECIPES: dict[type[Shape], Callable[[Recipes, Any], Recipe | None]] = {}
