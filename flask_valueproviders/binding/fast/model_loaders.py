"""Generates straight-line loaders for models."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from marshmallow import EXCLUDE, ValidationError, missing

from ...engine.class_fields import by_position
from ...engine.guard import Guard
from ...engine.hooks import Hooks
from ...engine.internals import loads_fields_itself, own_steps, validation_of
from ...engine.keys import AsSent
from ...engine.loading import Refused, current_loading
from ...engine.self_use import may_change_fields
from ...scalars.usual import NOT_BLANK
from ...shapes.kinds import ListShape, Member, Model, ModelShape, ScalarShape, Shape, UntypedShape
from ...wire.json_text import ExactFloat
from .code import Branch, FunctionCode, Loader
from .endings import Ending, as_load_raises, hook_calls, keeps_unknown, may_be_left_out
from .inline import untyped, usual_branches, usual_forms
from .scalar_loaders import has_field_hooks, is_stock
from .spellings import Showings, Spellings

_NOT_TEXT = frozenset((int, float, bool, list, dict, ExactFloat))


def model_loader(shape: ModelShape) -> Loader | None:
    """A loader for the whole field, or ``None`` if its schema does more than plain hooks do."""
    model, hooks = shape.model, Hooks(shape.model.schema, getattr(shape.field, "unknown", None))
    if model.schema.many or not (_is_bare(shape) and hooks.are_plain and has_plain_fields(model)):
        return None
    load = _generate(model, "load", shape.load, hooks)
    is_positional = model.family is not None and model.family.is_positional(model.declared)
    return _with_arrays(model, load) if is_positional and not model.withheld else load


def _with_arrays(model: Model, load: Loader) -> Loader:
    """A loader that also takes an array with one item for each member."""
    keys = list(model.by_key)

    def load_by_position(data: Any) -> Any:
        if type(data) is not list or len(data) != len(keys):
            return load(data)
        try:
            return load(dict(zip(keys, data)))  # noqa: B905 - a keyword doubles its cost
        except ValidationError as error:
            raise by_position(error, keys) from None

    return load_by_position


def many_loader(shape: ListShape) -> Loader | None:
    """A loader for a schema with ``many=True``, which builds only once every row is valid."""
    if type(shape.item) is not ModelShape or not _is_bare(shape):
        return None
    model, general = shape.item.model, shape.load
    hooks = Hooks(model.schema, shape.field.unknown)
    if hooks.validate or model.preprocesses or model.sees_original:
        return None
    if not (model.schema.many and hooks.are_plain and has_plain_fields(model)):
        return None
    return with_post_load(lambda data: model.adapter.load_rows(data), hooks, general)


def with_post_load(load_rows: Loader, hooks: Any, general: Loader) -> Loader:
    """A loader of a ``many=True`` list: ``load_rows``, and then each hook over all the rows."""

    def load_many(data: Any) -> Any:
        if type(data) is not list:
            return general(data)
        result = loaded = load_rows(data)
        try:
            for hook in hooks.post_load:
                result = [hook(row, **hooks.told) for row in result]
        except ValidationError as error:
            raise as_load_raises(error, loaded) from error
        return result

    return load_many


def fields_loader(model: Model) -> Loader | None:
    """A loader that replaces marshmallow's loop over the fields, and leaves it the hooks."""
    if not has_plain_fields(model):
        return None
    return _generate(model, "load_fields_of", lambda data: NotImplemented, None)


def _is_bare(shape: Shape) -> bool:
    return is_stock(shape) and hasattr(shape.field, "nested") and not shape.field.validators


def has_plain_fields(model: Model) -> bool:
    if model.is_validated or loads_fields_itself(model.schema):
        return False
    if model.preprocesses and may_change_fields(model.schema):
        return False
    return not any("." in (shape.field.attribute or name) for name, shape in model.loaded.items())


def _generate(model: Model, verb: str, otherwise: Loader, hooks: Hooks | None) -> Loader:
    """Generate a model's loader, which hands unusual data to ``otherwise``."""
    code = FunctionCode(
        f"{verb}_{model.declared.__name__}",
        otherwise=otherwise,
        spellings=Spellings(model),
        missing=missing,
        failed=failed,
        ValidationError=ValidationError,
    )
    variables = {name: f"value_{position}" for position, name in enumerate(model.loaded)}
    ending, give_up = Ending(model, hooks), "return otherwise(data)"
    if hooks and (model.preprocesses or model.sees_original):
        _add_preprocessing(code, model, hooks)
        give_up = f"return {code.constant(ending.resume)}(data, original)"
    code.add("if type(data) is not dict:", f"    {give_up}")
    values = [variables[member.name] for member in model.members]
    if keeps_unknown(model):
        code.add("kept = {}")
    _add_exact_reading(code, model, values)
    with code.block("if not is_read:"):
        _add_loose_reading(code, model, values, give_up)
    code.add(*(f"{value} = missing" for value in variables.values() if value not in values))
    code.add("errors = None")
    for name, shape in model.loaded.items():
        add_loading(code, name, shape, variables[name])
    ending.add_to(code, list(variables.values()))
    return code.function()


def _add_preprocessing(code: FunctionCode, model: Model, hooks: Hooks) -> None:
    """Make ``original``, the copy that hooks are shown, and run the ``pre_load`` hooks on it."""
    loading, keys = code.constant(current_loading), code.constant(frozenset(model.by_key))
    code.add("if type(data) is not dict:", "    return otherwise(data)")
    shown = f"{code.constant(Showings(model).copy_of)}(data)"
    code.add(f"original = data.copy() if {keys}.issuperset(data) else {shown}")
    code.add(f"if {loading}.get().refusals:", "    return otherwise(data)", "data = original")
    if hooks.pre_load:
        code.add("try:", f"    data = {hook_calls(code, hooks, 'pre_load', 'data')}")
        code.add("except ValidationError as error:")
        code.add(f"    raise {code.constant(as_load_raises)}(error, None) from error")
    code.add(f"if type(data) is {code.constant(AsSent)}:", "    data = dict(data)")


def _add_exact_reading(code: FunctionCode, model: Model, values: list[str]) -> None:
    """Take each value from under its declared key. ``is_read`` says if no other key matters."""
    by_member = dict(zip(model.members, values, strict=True))
    required = [member for member in model.members if member.shape.is_required]
    known = "known" if len(required) < len(values) else len(values)
    is_read = f"len(data) == {known}"
    if model.schema.unknown == EXCLUDE and not model.has_own_fields:
        is_read = f"{is_read} or known == {len(values)}" if known == "known" else "True"
    lines = [f"{by_member[each]} = data[{code.constant(each.key)}]" for each in required]
    if known == "known":
        lines.append(f"known = {len(required)}")
    for member, value in by_member.items():
        if member not in required:
            key = code.constant(member.key)
            lines += [f"if {key} in data:", f"    {value} = data[{key}]", "    known += 1"]
            lines += ["else:", f"    {value} = missing"]
    lines.append(f"is_read = {is_read}")
    if not required:
        code.add(*lines)
        return
    # One look at the key that is likeliest to be spelled otherwise spares most KeyErrors.
    with code.block(f"if is_read := {code.constant(max(required, key=_has_words).key)} in data:"):
        with code.block("try:"):
            code.add(*lines)
        code.add("except KeyError:", "    is_read = False")


def _has_words(member: Member) -> bool:
    return not (member.key.isalnum() and member.key.islower())


def _add_loose_reading(code: FunctionCode, model: Model, values: list[str], give_up: str) -> None:
    """Take each value from under the key that it was sent with, if the keys are no error."""
    is_odd_mapping = keeps_unknown(model) and model.schema.dict_class is not dict
    if model.has_own_fields or is_odd_mapping or not values:  # own fields are shown all the keys
        code.add(give_up)
        return
    code.add("keys = spellings[tuple(data)]", "if keys is None:", f"    {give_up}")
    code.add(*(f"{value} = data.get(keys[{at}], missing)" for at, value in enumerate(values)))
    if keeps_unknown(model):
        code.add(f"if (kept := {code.constant(_kept)}(data, keys[{len(values)}:])) is None:")
        code.add(f"    {give_up}")


def _kept(data: dict[str, Any], keys: Iterable[str]) -> dict[str, Any] | None:
    """The entries under ``keys``, or ``None`` if one of them could not be gathered."""
    kept = {}
    for key in keys:
        if type(value := data[key]) is Refused:
            return None
        kept[key] = value
    return untyped(kept)  # type: ignore[no-any-return]


def add_loading(code: FunctionCode, name: str, shape: Shape, value: str) -> None:
    """Add the lines that load the variable ``value`` in place, or note its error."""
    key = code.constant(name if shape.field.data_key is None else shape.field.data_key)
    is_validated = shape.field.validators and usual_forms(shape)
    validating = f"{code.constant(validation_of(shape))}({value})" if is_validated else ""
    branches = usual_branches(code, shape, value, validating)
    # Empty errors send the loader to its long ending, which leaves the value out.
    if_nothing = [f"if {value} is missing:", "    errors = errors or {}"]
    call = f"{code.constant(shape.field.deserialize)}({value}, {key}, data)"
    if is_stock(shape):
        call = f"{code.constant(shape, 'shape')}.load({value})"  # read late: it may be recursive
        default = shape.field.load_default
        if may_be_left_out(shape):
            branches.append((f"{value} is missing", []))
        elif not shape.field.required:
            made = f"{value} = {code.constant(default, 'default')}"
            lines = [f"{made}()", *if_nothing] if callable(default) else [made]
            branches.append((f"{value} is missing", lines))
    elif not branches:
        branches = _custom_branches(code, shape, value, key, if_nothing)
    with code.block("try:"):
        code.choose(
            branches, [f"{value} = {call}", *([] if may_be_left_out(shape) else if_nothing)]
        )
    code.add("except ValidationError as error:")
    code.add(f"    {value}, errors = failed(error, {key}, errors)")


def _custom_branches(
    code: FunctionCode, shape: Shape, value: str, key: str, then: list[str]
) -> list[Branch]:
    """A branch that gives a value that is neither absent nor blank straight to a field's class."""
    is_leaf = type(shape) in (ScalarShape, UntypedShape) and shape.partial is None
    steps = own_steps(shape.field, Guard) if is_leaf and not has_field_hooks(shape) else None
    if steps is None:
        return []
    convert, validate = map(code.constant, steps)
    is_text = f"type({value}) is str and {NOT_BLANK.format(value)}"
    lines = [f"{value} = {convert}({value}, {key}, data)"]
    lines += [f"if {code.constant(shape.field, 'field')}.validators:", f"    {validate}({value})"]
    return [(f"{is_text} or type({value}) in {code.constant(_NOT_TEXT)}", lines + then)]


def failed(error: ValidationError, key: str, errors: Any) -> tuple[Any, dict[str, Any]]:
    """Keep a field's error, and the part of its value that is valid, as marshmallow does."""
    errors = errors or {}
    errors[key] = error.messages
    return error.valid_data or missing, errors
