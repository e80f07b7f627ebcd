"""Generates straight-line loaders for models."""

from __future__ import annotations

import dataclasses
import inspect
from collections.abc import Callable
from typing import Any

from marshmallow import Schema, ValidationError, missing
from marshmallow.exceptions import SCHEMA

from ...engine.annotations import ClassSchema
from ...engine.conversions import overrides
from ...engine.schemas import with_declared_names
from ...shapes.hints import signature_of
from ...shapes.kinds import Model, ModelShape, Shape
from .code import Source
from .scalar_loaders import inline_check, is_stock, static_default

Loader = Callable[[Any], Any]
Errors = dict[str, Any] | None

# marshmallow 4 also tells its hooks the setting of "unknown".
_HOOKS_TAKE_UNKNOWN = "unknown" in inspect.signature(Schema._invoke_load_processors).parameters


def model_loader(shape: ModelShape) -> Loader | None:
    """Stands in for the whole field, where the only hooks are plain ``post_load`` ones."""
    model, schema, general = shape.model, shape.model.schema, shape.load
    hooks = _plain_post_load_hooks(schema)
    if hooks is None or schema.many or not _has_plain_fields(model):
        return None

    def otherwise(data: Any) -> Any:
        if type(data) is dict and (renamed := with_declared_names(model, data)) is not data:
            if renamed.keys() <= model.by_key.keys():
                # A hook that asks for the original data has no fast loader, so it is not missed.
                return load(renamed)
        return general(data)

    finish = _constructor(model) or (_finisher(schema, hooks) if hooks else None)
    load = _generate(model, "load", otherwise, finish)
    return load


def fields_loader(model: Model) -> Loader | None:
    """Stands in for marshmallow's loop over the fields; marshmallow runs the hooks around it."""
    if not _has_plain_fields(model):
        return None
    return _generate(model, "load_fields_of", lambda data: NotImplemented, None)


def _has_plain_fields(model: Model) -> bool:
    # Code that runs before the fields may change them.
    if model.preprocesses or overrides(model.schema, Schema, "_deserialize", "_do_load"):
        return False
    return not any("." in (shape.field.attribute or name) for name, shape in model.loaded.items())


def _plain_post_load_hooks(schema: Schema) -> list[Callable[..., Any]] | None:
    hooks = schema._hooks
    if hooks["validates"] or hooks["validates_schema"] or overrides(schema, Schema, "handle_error"):
        return None
    if any(whole or options.get("pass_original") for _, whole, options in hooks["post_load"]):
        return None
    return [getattr(schema, name) for name, _, _ in hooks["post_load"]]


def _constructor(model: Model) -> Loader | None:
    """Does what ``ClassSchema.construct`` does, by position, which takes half the time."""
    if not (isinstance(model.schema, ClassSchema) and dataclasses.is_dataclass(model.declared)):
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


def _finisher(schema: Schema, hooks: list[Callable[..., Any]]) -> Loader:
    options = {"many": False, "partial": schema.partial}
    if _HOOKS_TAKE_UNKNOWN:
        options["unknown"] = schema.unknown

    def finish(loaded: Any) -> Any:
        result = loaded
        try:
            for hook in hooks:
                result = hook(result, **options)
        except ValidationError as error:
            raise ValidationError({error.field_name: error.messages}, valid_data=loaded) from None
        return result

    return finish


def _generate(model: Model, verb: str, otherwise: Loader, finish: Loader | None) -> Loader:
    source = Source(
        f"{verb}_{model.declared.__name__}",
        otherwise=otherwise,
        finish=finish,
        missing=missing,
        ValidationError=ValidationError,
    )
    variables = {name: f"value_{position}" for position, name in enumerate(model.loaded)}
    _add_reading(source, model, variables)
    mapping = model.schema.dict_class
    source.add("loaded = {}" if mapping is dict else f"loaded = {source.constant(mapping)}()")
    source.add("errors = None")
    for name, shape in model.loaded.items():
        _add_loading(source, name, shape, variables[name])
    source.add("if errors:", "    raise ValidationError(errors, valid_data=loaded)")
    source.add("return loaded" if finish is None else "return finish(loaded)")
    return source.function()


def _add_reading(source: Source, model: Model, variables: dict[str, str]) -> None:
    """Take each value out of ``data``, which must have the declared keys and no others."""
    required = [each for each in model.members if each.shape.is_required]
    source.add("if type(data) is not dict:", "    return otherwise(data)")
    if required:
        source.add("try:")
        for member in required:
            source.add(f"    {variables[member.name]} = data[{source.constant(member.key)}]")
        source.add("except KeyError:", "    return otherwise(data)")
    source.add(f"known = {len(required)}")
    for member in model.members:
        if member not in required:
            key, value = source.constant(member.key), variables[member.name]
            source.add(f"if {key} in data:", f"    {value} = data[{key}]", "    known += 1")
            source.add("else:", f"    {value} = missing")
    source.add("if len(data) != known:", "    return otherwise(data)")
    for name in sorted(variables.keys() - {member.name for member in model.members}):
        source.add(f"{variables[name]} = missing")


def _add_loading(source: Source, name: str, shape: Shape, value: str) -> None:
    attribute = shape.field.attribute or name
    target = f"loaded[{source.constant(attribute)}]"
    branches = []
    if check := inline_check(shape, value, source.constant):
        branches.append((check, f"{target} = {value}"))
    if is_stock(shape):
        if (default := static_default(shape)) is not missing:
            branches.append((f"{value} is missing", f"{target} = {source.constant(default)}"))
        elif not shape.field.required and shape.field.load_default is missing:
            branches.append((f"{value} is missing", "pass"))
        if shape.field.allow_none:
            branches.append((f"{value} is None", f"{target} = None"))
    for position, (condition, action) in enumerate(branches):
        source.add(f"{'elif' if position else 'if'} {condition}:", f"    {action}")
    key = name if shape.field.data_key is None else shape.field.data_key
    settle = source.constant(_settler(shape, attribute, key))
    call = f"errors = {settle}({value}, data, loaded, errors)"
    source.add(*(("else:", f"    {call}") if branches else (call,)))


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
