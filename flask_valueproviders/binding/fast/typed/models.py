"""The recipes of models: a generated Struct, and a generated loader that finishes it.

The Struct refuses every key that it was not made for, since one could be another spelling of a
member. Keys that turn out to be spellings, or to be dropped, are learned and get fields too.
"""

from __future__ import annotations

import copy
import math
from dataclasses import dataclass
from itertools import chain
from typing import Any

from marshmallow import ValidationError, missing

from ....engine.hooks import Hooks
from ....engine.keys import member_key_for
from ....engine.loading import current_loading
from ....shapes.kinds import ListShape, Model, ModelShape, Shape
from ....wire.names import fold
from ..code import FunctionCode, Loader
from ..endings import Ending, keeps_unknown
from ..model_loaders import add_loading, failed, has_plain_fields, with_post_load
from .recipes import Recipe, Recipes, is_struct_key, is_unchecked, only

# Clients choose the keys, and msgspec searches a Struct's fields one by one.
_MAX_LEARNED = 128
_MAX_KEY_LENGTH = 128


@dataclass(frozen=True)
class Tag:
    """The member and the value that choose a model in a union. With ``is_kept``, it loads them."""

    key: str
    sent_as: str
    value: str | int
    is_kept: bool


def model_recipe(recipes: Recipes, shape: ModelShape, tag: Tag | None = None) -> Recipe | None:
    model, hooks = shape.model, Hooks(shape.model.schema)
    if model.schema.many or not (is_unchecked(shape) and hooks.are_plain and _is_plain(model)):
        return None
    return _recipe(recipes, shape, Ending(model, hooks), tag)


def many_recipe(recipes: Recipes, shape: ListShape) -> Recipe | None:
    """The recipe of a schema with ``many=True``, which builds only once every row is valid."""
    if type(shape.item) is not ModelShape or not is_unchecked(shape):
        return None
    model, general = shape.item.model, shape.load
    schema, hooks = model.schema, Hooks(model.schema)
    is_usual = schema.many and schema.opts.index_errors and hooks.are_plain and not hooks.validate
    if not (is_usual and _is_plain(model)):
        return None
    row = _recipe(recipes, shape.item, Ending(model, None), None)
    load_many = with_post_load(lambda data: _load_rows(data, row.load), hooks, general)
    return Recipe(
        recipes.limited(list[row.annotation]),  # type: ignore[name-defined]
        load_many,
        row.depth + 1,
        lambda values: row.learn(list(chain.from_iterable(only(list, values)))),
    )


def _load_rows(rows: list[Any], load: Any) -> list[Any]:
    """Load the fields of each row. As in marshmallow, an error holds the valid ones."""
    loading = current_loading.get()
    failures = loading.failures
    loaded: list[Any] = []
    errors: dict[int, Any] = {}
    for row in rows:
        try:
            loaded.append(load(row))
        except ValidationError as error:
            errors[len(loaded)] = error.messages
            loaded.append(error.valid_data)
            failures = loading.count(failures, error.messages)
            if loading.exhausted:
                raise ValidationError(errors) from None
    if errors:
        raise ValidationError(errors, valid_data=loaded)
    return loaded


def _is_plain(model: Model) -> bool:
    """Whether nothing but its fields sees the object that was sent, and a Struct can hold it."""
    if model.shows_unknown or model.strict or not has_plain_fields(model):
        return False
    return all(member.is_plain and is_struct_key(member.key) for member in model.members)


def _recipe(recipes: Recipes, shape: ModelShape, ending: Ending, tag: Tag | None) -> Recipe:
    model = shape.model
    members = [each for each in model.members if not (tag and each.key == tag.key)]
    parts = {member.key: recipes.of(member.shape) for member in members}
    learned = recipes.lessons.keys.setdefault(shape, [])
    #: By key sent, the key of the member that it fills, or ``None``.
    fills: dict[str, Any] = {key: key for key in parts}
    fills |= {key: member_key_for(model, key) for key in learned}
    respelled = {fills[key] for key in learned}
    required = {each.key for each in members if each.shape.is_required} - respelled
    fields = {
        key: (
            recipes.msgspec.Raw if fills[key] is None else parts[fills[key]].annotation,
            recipes.msgspec.NODEFAULT if key in required else missing,
        )
        for key in sorted(fills, key=respelled.__contains__)  # the likelier keys are found first
    }
    struct = recipes.struct(fields, **({"tag_field": tag.sent_as, "tag": tag.value} if tag else {}))
    recipes.has_skips |= None in respelled
    places = {key: f"data.at_{position}" for position, key in enumerate(fields)}
    sources = {key: [places[each] for each in fills if fills[each] == key] for key in parts}
    load = _loader(shape, struct, ending, parts, sources, tag)

    def learn(values: list[Any]) -> None:
        objects = only(dict, values)
        for key in dict.fromkeys(chain.from_iterable(objects)):
            if key not in fills and not (tag and fold(key) == fold(tag.key)):
                _learn_key(model, learned, key, set(parts))
        for key in (*parts, *learned):
            if part := parts.get(member_key_for(model, key)):  # type: ignore[call-overload]
                part.learn([each[key] for each in objects if key in each])

    depth = max((part.depth for part in parts.values()), default=0)
    return Recipe(struct, load, math.inf if None in respelled else depth + 1, learn)


def _learn_key(model: Model, learned: list[str], key: str, members: set[str]) -> None:
    if len(learned) >= _MAX_LEARNED or len(key) > _MAX_KEY_LENGTH or key in learned:
        return
    member = member_key_for(model, key)
    if member in members:
        # Of two other spellings the first that was sent counts, which a Struct cannot tell.
        is_usable = all(member_key_for(model, each) != member for each in learned)
    else:
        is_usable = member is None
    if is_usable and is_struct_key(key):
        learned.append(key)


def _loader(
    shape: ModelShape,
    struct: type,
    ending: Ending,
    parts: dict[str, Recipe],
    sources: dict[str, list[str]],
    tag: Tag | None,
) -> Loader:
    """Generate the loader. ``sources`` has each member's places in the Struct, the exact first."""
    model = shape.model
    code = FunctionCode(
        f"finish_{model.declared.__name__}",
        otherwise=shape.load,
        missing=missing,
        failed=failed,
        ValidationError=ValidationError,
    )
    code.add(f"if type(data) is not {code.constant(struct)}:", "    return otherwise(data)")
    code.add("errors = None", *(["kept = {}"] if keeps_unknown(model) else []))
    keys = {member.name: member.key for member in model.members}
    values = [f"value_{position}" for position in range(len(model.loaded))]
    for (name, inner), value in zip(model.loaded.items(), values, strict=True):
        key = keys.get(name)
        if key not in parts:
            sent = tag.value if tag and tag.is_kept and key == tag.key else missing
            code.add(f"{value} = {code.constant(sent)}")
            add_loading(code, name, inner, value)
            continue
        exact, *others = sources[key]
        code.add(f"{value} = {exact}")
        for other in others:
            code.add(f"if {value} is missing:", f"    {value} = {other}")
        if (load := parts[key].load) is not None:
            add_loading(code, name, _loading_with(inner, load), value)
        elif others or not inner.is_required:
            with code.block(f"if {value} is missing:"):
                add_loading(code, name, inner, value)
    ending.add_to(code, values)
    return code.function()


def _loading_with(shape: Shape, load: Loader) -> Shape:
    shape = copy.copy(shape)
    shape.load = load
    return shape
