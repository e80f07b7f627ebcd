"""The recipes by which the ``speed`` extra decodes unions."""

from __future__ import annotations

import operator
from functools import reduce
from typing import Any

from ..binding.fast.typed.models import Tag, model_recipe
from ..binding.fast.typed.recipes import RECIPES, Recipe, Recipes, is_struct_key, is_unchecked, only
from ..scalars.choices import wire_value
from ..shapes.kinds import DictShape, ListShape, ModelShape
from ..wire.names import fold
from .either import LIST, OBJECT, EitherShape
from .tagged import TaggedShape, Variant


def _tagged_recipe(recipes: Recipes, shape: TaggedShape) -> Recipe | None:
    """A Struct for each value of the tag."""
    learned = recipes.lessons.keys.setdefault(shape, [])
    key = learned[0] if learned else shape.tag.key
    values = [(wire_value(each), variant) for variant in shape.variants for each in variant.values]
    kinds = {type(value) for value, _ in values}
    if not (is_unchecked(shape) and is_struct_key(key) and kinds in ({str}, {int})):
        return None
    if not all(map(_is_unambiguous, shape.variants)):
        return None
    parts: dict[Any, Recipe] = {}
    for value, variant in values:
        is_usable = is_struct_key(value) if kinds == {str} else value.bit_length() < 63
        if not is_usable or type(variant.shape) is not ModelShape or value in parts:
            return None
        tag = Tag(shape.tag.key, key, value, is_kept=not shape.declared.removes_tag)
        if (part := model_recipe(recipes, variant.shape, tag)) is None:
            return None
        parts[value] = part
    if len(parts) < 2:  # msgspec would not ask for the tag
        return None
    loaders: dict[type, Any] = {part.annotation: part.load for part in parts.values()}
    general = shape.load

    def learn(sent: list[Any]) -> None:
        objects = only(dict, sent)
        if len(objects) > 1 and not learned and not any(key in each for each in objects):
            learned.extend(filter(is_struct_key, shape.tag_keys(objects[0])[:1]))
        for value, part in parts.items():
            part.learn([each for each in objects if each.get(key) == value])

    return Recipe(
        reduce(operator.or_, loaders),
        lambda data: loaders.get(type(data), general)(data),
        max(part.depth for part in parts.values()),
        learn,
    )


def _is_unambiguous(variant: Variant) -> bool:
    """Whether no other member of the variant could be sent under a spelling of the tag."""
    alike = variant.shape.model.names.loose.get(fold(variant.tag.key), ())
    return all(name == variant.tag.key for name in alike)


def _either_recipe(recipes: Recipes, shape: EitherShape) -> Recipe | None:
    """The recipes of its list and its object. Single values are left to the union's loader."""
    options = [option for kind, option in shape.options.items() if kind in (LIST, OBJECT)]
    is_plain = all(type(each) in (ListShape, DictShape, ModelShape) for each in options)
    if not (options and is_plain and is_unchecked(shape)):
        return None
    parts = [recipes.of(option) for option in options]
    if any(part.annotation is Any for part in parts):
        return None
    by_option = dict(zip(options, (part.load for part in parts), strict=True))
    if any(option.field.allow_none for option in options):
        return None
    load_list, load_object = (by_option.get(shape.options.get(kind)) for kind in (LIST, OBJECT))  # type: ignore[arg-type]
    general, struct = shape.load, recipes.msgspec.Struct

    def load_either(data: Any) -> Any:
        if type(data) in (list, tuple):
            return load_list(data) if load_list else data
        if type(data) is dict or isinstance(data, struct):
            return load_object(data) if load_object else data
        return general(data)

    def learn(sent: list[Any]) -> None:
        for part in parts:
            part.learn(sent)
        if any(isinstance(each, float) for each in sent):
            recipes.lessons.unusual.add(shape)

    if recipes.exact and shape in recipes.lessons.unusual:
        return None
    scalars = str | int | bool if recipes.exact else str | int | bool | float
    annotation = reduce(operator.or_, (part.annotation for part in parts), scalars)
    return Recipe(annotation, load_either, max(part.depth for part in parts), learn)


RECIPES[TaggedShape], RECIPES[EitherShape] = _tagged_recipe, _either_recipe
