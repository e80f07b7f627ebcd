"""Generates straight-line loaders for models."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from marshmallow import ValidationError, missing
from marshmallow.exceptions import SCHEMA

from ...engine.internals import loads_fields_itself, overrides, plain_post_load_hooks
from ...engine.keys import with_declared_names
from ...shapes.families.base import Family
from ...shapes.hints import signature_of
from ...shapes.kinds import Model, ModelShape, Shape
from .code import FunctionCode
from .scalar_loaders import inline_check, is_stock, static_default

Loader = Callable[[Any], Any]
Errors = dict[str, Any] | None


def model_loader(shape: ModelShape) -> Loader | None:
    """A loader for the whole field, or ``None`` unless its hooks are plain ``post_load`` ones."""
    model, schema, general = shape.model, shape.model.schema, shape.load
    hooks = plain_post_load_hooks(schema)
    if hooks is None or schema.many or not _has_plain_fields(model):
        return None

    def otherwise(data: Any) -> Any:
        if model.has_own_fields:  # they are shown the keys that renaming drops
            return general(data)
        if type(data) is dict and (renamed := with_declared_names(model, data)) is not data:
            if renamed.keys() <= model.by_key.keys():
                # A hook that asks for the original data has no fast loader, so it is not missed.
                return load(renamed)
        return general(data)

    finish = _constructor(model) or (_finisher(hooks) if hooks else None)
    load = _generate(model, "load", otherwise, finish)
    return load


def fields_loader(model: Model) -> Loader | None:
    """A loader that replaces marshmallow's loop over the fields, and leaves it the hooks."""
    if not _has_plain_fields(model):
        return None
    return _generate(model, "load_fields_of", lambda data: NotImplemented, None)


def _has_plain_fields(model: Model) -> bool:
    # Code that runs before the fields may change them.
    if model.preprocesses or model.is_validated or loads_fields_itself(model.schema):
        return False
    return not any("." in (shape.field.attribute or name) for name, shape in model.loaded.items())


def _constructor(model: Model) -> Loader | None:
    """Does what ``ClassSchema.construct`` does, by position, which takes half the time."""
    family = model.family
    if family is None or family.makes_dicts or overrides(family, Family, "build"):
        return None
    parameters = signature_of(model.declared).parameters.values()
    positional = [each.name for each in parameters if each.kind is each.POSITIONAL_OR_KEYWORD]
    if positional != list(model.loaded) or model.schema.partial:
        return None
    make, count = model.declared, len(positional)

    def construct(loaded: dict[str, Any]) -> Any:
        try:
            return make(*loaded.values()) if len(loaded) == count else make(**loaded)
        except ValueError as error:
            raise ValidationError({SCHEMA: [str(error)]}, valid_data=loaded) from error
        except ValidationError as error:
            raise ValidationError({error.field_name: error.messages}, valid_data=loaded) from None

    return construct


def _finisher(hooks: list[Loader]) -> Loader:
    """A function that runs the ``post_load`` hooks in turn."""

    def finish(loaded: Any) -> Any:
        result = loaded
        try:
            for hook in hooks:
                result = hook(result)
        except ValidationError as error:
            raise ValidationError({error.field_name: error.messages}, valid_data=loaded) from None
        return result

    return finish


def _generate(model: Model, verb: str, otherwise: Loader, finish: Loader | None) -> Loader:
    """Generate a model's loader. It hands unusual data to ``otherwise``, and ends by ``finish``."""
    code = FunctionCode(
        f"{verb}_{model.declared.__name__}",
        otherwise=otherwise,
        finish=finish,
        missing=missing,
        ValidationError=ValidationError,
    )
    variables = {name: f"value_{position}" for position, name in enumerate(model.loaded)}
    _add_reading(code, model, variables)
    mapping = model.schema.dict_class
    code.add("loaded = {}" if mapping is dict else f"loaded = {code.constant(mapping)}()")
    code.add("errors = None")
    for name, shape in model.loaded.items():
        _add_loading(code, name, shape, variables[name])
    code.add("if errors:", "    raise ValidationError(errors, valid_data=loaded)")
    code.add("return loaded" if finish is None else "return finish(loaded)")
    return code.function()


def _add_reading(code: FunctionCode, model: Model, variables: dict[str, str]) -> None:
    """Take each value out of ``data``, which must have the declared keys and no others."""
    required = [each for each in model.members if each.shape.is_required]
    code.add("if type(data) is not dict:", "    return otherwise(data)")
    if required:
        code.add("try:")
        for member in required:
            code.add(f"    {variables[member.name]} = data[{code.constant(member.key)}]")
        code.add("except KeyError:", "    return otherwise(data)")
    code.add(f"known = {len(required)}")
    for member in model.members:
        if member not in required:
            key, value = code.constant(member.key), variables[member.name]
            code.add(f"if {key} in data:", f"    {value} = data[{key}]", "    known += 1")
            code.add("else:", f"    {value} = missing")
    code.add("if len(data) != known:", "    return otherwise(data)")
    for name in sorted(variables.keys() - {member.name for member in model.members}):
        code.add(f"{variables[name]} = missing")


def _add_loading(code: FunctionCode, name: str, shape: Shape, value: str) -> None:
    """Add the lines that load one field: in line for common values, and else by a call."""
    attribute = shape.field.attribute or name
    target = f"loaded[{code.constant(attribute)}]"
    branches = []
    if check := inline_check(shape, value, code.constant):
        branches.append((check, f"{target} = {value}"))
    if is_stock(shape):
        if (default := static_default(shape)) is not missing:
            branches.append((f"{value} is missing", f"{target} = {code.constant(default)}"))
        elif not shape.field.required and shape.field.load_default is missing:
            branches.append((f"{value} is missing", "pass"))
        if shape.field.allow_none:
            branches.append((f"{value} is None", f"{target} = None"))
    for position, (condition, action) in enumerate(branches):
        code.add(f"{'elif' if position else 'if'} {condition}:", f"    {action}")
    key = name if shape.field.data_key is None else shape.field.data_key
    settle = code.constant(_settler(shape, attribute, key))
    call = f"errors = {settle}({value}, data, loaded, errors)"
    code.add(*(("else:", f"    {call}") if branches else (call,)))


def _settler(shape: Shape, attribute: str, key: str) -> Callable[..., Errors]:
    """Loads one field, and keeps its value or its error as marshmallow does."""
    needs_only_value, deserialize = is_stock(shape), shape.field.deserialize

    def settle(value: Any, data: Any, loaded: dict[str, Any], errors: Errors) -> Errors:
        try:
            value = shape.load(value) if needs_only_value else deserialize(value, key, data)
        except ValidationError as error:
            errors = errors or {}
            errors[key] = error.messages
            value = error.valid_data or missing
        if value is not missing:
            loaded[attribute] = value
        return errors

    return settle
