"""The recipes of lists, sets, tuples and dicts."""

from __future__ import annotations

from functools import partial
from itertools import chain
from types import GenericAlias
from typing import Any

from marshmallow import fields

from ....engine.containers import Listing, load_entries, load_items
from ....shapes.kinds import DictShape, ListShape, Shape, UntypedShape
from ..code import Loader
from ..collection_loaders import finisher
from ..scalar_loaders import is_stock
from .models import many_recipe
from .recipes import Recipe, Recipes, is_unchecked, only
from .scalars import OF_JSON


def list_recipe(recipes: Recipes, shape: ListShape) -> Recipe | None:
    if not is_stock(shape):
        return None
    if shape.positions:
        return _tuple_recipe(recipes, shape)
    if not isinstance(shape.field, Listing):
        return many_recipe(recipes, shape)
    item = recipes.of(shape.item)
    load_parts = None if item.load is None else partial(load_items, shape, load=item.load)
    return Recipe(
        recipes.limited(list[item.annotation]),  # type: ignore[name-defined]
        shape.load if item.load == shape.item.load else _loader(shape, list, load_parts),
        item.depth + 1,
        lambda values: item.learn(list(chain.from_iterable(only(list, values)))),
    )


def _tuple_recipe(recipes: Recipes, shape: ListShape) -> Recipe | None:
    parts = [recipes.of(part) for part in shape.positions]
    if shape.field.declared is not fields.Tuple or any(part.load for part in parts):
        return None
    recipes.widest = max(recipes.widest, len(parts))

    def learn(values: list[Any]) -> None:
        for part, column in zip(parts, zip(*only(list, values), strict=False), strict=False):
            part.learn(list(column))

    annotation = GenericAlias(tuple, tuple(part.annotation for part in parts))
    depth = max(part.depth for part in parts) + 1
    return Recipe(annotation, _loader(shape, tuple, None), depth, learn)


def dict_recipe(recipes: Recipes, shape: DictShape) -> Recipe | None:
    if not is_stock(shape) or shape.field.mapping_type is not dict:
        return None
    value = recipes.of(shape.value)
    if value.load is None and _keeps_text(recipes, shape.key):
        load = _loader(shape, dict, None)
    elif value.load == shape.value.load or value.annotation in OF_JSON:
        load = shape.load
    else:
        load = _loader(shape, dict, partial(load_entries, shape, load=value.load or _finished))
    return Recipe(
        recipes.limited(dict[str, value.annotation]),  # type: ignore[name-defined]
        load,
        value.depth + 1,
        lambda values: value.learn([each for one in only(dict, values) for each in one.values()]),
    )


def _keeps_text(recipes: Recipes, key: Shape) -> bool:
    if type(key) is UntypedShape:
        return is_unchecked(key) and key.field.declared is fields.Raw
    recipe = recipes.of(key)
    return recipe.annotation is str and recipe.load is None


def _finished(value: Any) -> Any:
    return value


def _loader(shape: Shape, decoded: type, load_parts: Loader | None) -> Loader | None:
    """A loader that finishes the parts, collects and validates, if any of that is needed."""
    finish = finisher(shape, getattr(shape.field, "build", list))
    if not (load_parts or finish):
        return None
    general = shape.load

    def load_decoded(data: Any) -> Any:
        if type(data) is not decoded:
            return general(data)
        if load_parts is not None:
            data = load_parts(data)
        return data if finish is None else finish(data)

    return load_decoded
