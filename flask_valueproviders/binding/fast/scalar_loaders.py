"""Fast loading of scalars, and the checks that generated loaders run in line."""

from __future__ import annotations

import math
from collections.abc import Callable
from decimal import Decimal
from typing import Any

from marshmallow import ValidationError, fields, missing, validate

from ...engine.annotations import ClassField, SchemaField
from ...engine.internals import validation_of
from ...scalars.binary import File
from ...scalars.entries import SCALARS, ScalarField
from ...scalars.fields import Choice
from ...shapes.fields import Collection, Unannotated
from ...shapes.kinds import ScalarShape, Shape

_STOCK_FIELDS = {
    *(scalar.field for scalar in SCALARS.values()),
    *(fields.Email, fields.Url, fields.Enum, fields.Nested, fields.List),
    *(Choice, Unannotated, Collection, ClassField, SchemaField, File, ScalarField),
}
# These have no effects, so one that fails may run again to give its message.
_PURE_VALIDATORS = {
    *(validate.Range, validate.Length, validate.Regexp, validate.OneOf, validate.NoneOf),
    *(validate.Equal, validate.Email, validate.URL),
}
_JSON_TYPES: dict[type, type] = {
    fields.String: str,
    fields.Integer: int,
    fields.Float: float,
    fields.Boolean: bool,
}
_READABLE = frozenset(_JSON_TYPES.values())


def is_stock(shape: Shape) -> bool:
    """Whether the field is a known class with no hooks, and so needs nothing but its value."""
    field = shape.field
    has_hooks = shape.text_hooks or getattr(field, "post_load", None)
    return field.declared in _STOCK_FIELDS and not (has_hooks or shape.is_validated)


def static_default(shape: Shape) -> Any:
    """What an absent value loads as, or ``missing`` if that takes a call or an error."""
    default = shape.field.load_default
    return missing if shape.skippable or shape.field.required or callable(default) else default


def scalar_loader(shape: ScalarShape) -> Callable[[Any], Any] | None:
    """A loader for plainly valid values, which hands any other to the field; or ``None``."""
    read = _reader(shape) if is_stock(shape) else None
    if read is None:
        return None
    general, default = shape.load, static_default(shape)
    validators = shape.field.validators
    is_pure = all(type(validator) in _PURE_VALIDATORS for validator in validators)
    pure_validators = validators if is_pure else ()
    validate_once = None if is_pure else validation_of(shape.field)

    def load_scalar(value: Any) -> Any:
        if value is missing and default is not missing:
            return default
        try:
            loaded = read(value) if type(value) in _READABLE else missing
            if loaded is not missing:
                for validator in pure_validators:
                    validator(loaded)
        except (ValueError, TypeError, LookupError, OverflowError, ValidationError):
            loaded = missing
        if loaded is missing:
            return general(value)
        if validate_once is not None:
            validate_once(loaded)
        return loaded

    return load_scalar


def _reader(shape: ScalarShape) -> Callable[[Any], Any] | None:
    """A function that gives the converted value, and raises or gives ``missing`` if in doubt."""
    conversion = shape.conversion
    if conversion is None:
        if shape.keeps_blank:
            return lambda value: value if type(value) is str else missing
        if shape.is_string:
            return lambda value: missing if shape.is_blank(str.strip(value)) else value.strip()
        return None
    if shape.after_hook or shape.tells_text or getattr(shape.field, "places", None) is not None:
        return None
    if not conversion.is_plain:
        return None
    if conversion.choices is not None:
        return conversion.choices.by_text.__getitem__
    read = conversion.read
    if conversion.python_type is float:
        return lambda value: number if math.isfinite(number := read(value)) else missing
    if conversion.python_type is Decimal:
        return lambda value: number if (number := read(value)).is_finite() else missing
    return read


def inline_check(shape: Shape, value: str, constant: Callable[[Any], str]) -> str | None:
    """An expression that is true only if the variable ``value`` loads as itself.

    ``constant`` gives the name under which the generated code finds an object.
    """
    json_type = _JSON_TYPES.get(shape.field.declared)
    if json_type is None or not isinstance(shape, ScalarShape) or not is_stock(shape):
        return None
    if shape.conversion is None and json_type is not str:
        return None
    terms = [f"type({value}) is {json_type.__name__}"]
    if json_type is float:
        terms.append(f"{value} - {value} == 0.0")  # false for infinity and NaN
    for validator in shape.field.validators:
        comparisons = _comparisons(validator, json_type, value)
        if comparisons is None:
            return None
        terms += [f"{left} {constant(bound)}" for left, bound in comparisons if bound is not None]
    return " and ".join(terms)


def _comparisons(validator: Any, json_type: type, value: str) -> list[tuple[str, Any]] | None:
    """A validator as pairs like ``("value >=", 1)``, or ``None`` if it cannot run in line."""
    if type(validator) is validate.Range and json_type in (int, float):
        return [
            (f"{value} {'>=' if validator.min_inclusive else '>'}", validator.min),
            (f"{value} {'<=' if validator.max_inclusive else '<'}", validator.max),
        ]
    if type(validator) is validate.Length and json_type is str:
        if validator.equal is not None:
            return [(f"len({value}) ==", validator.equal)]
        return [(f"len({value}) >=", validator.min), (f"len({value}) <=", validator.max)]
    if type(validator) is validate.OneOf and type(validator.choices) in (list, tuple, set):
        return [(f"{value} in", validator.choices)]
    return None
