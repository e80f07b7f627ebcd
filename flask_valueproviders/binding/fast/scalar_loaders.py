"""Loads a plainly valid scalar by its strict reader alone, without the field around it."""

from __future__ import annotations

import math
from collections.abc import Callable
from decimal import Decimal
from typing import Any

from marshmallow import fields, missing

from ...engine.adapters import in_order_for, load_first, unreadable
from ...engine.annotations import ClassField, SchemaField
from ...engine.internals import validation_of
from ...scalars.binary import File
from ...scalars.entries import SCALARS, ScalarField
from ...scalars.fields import Choice
from ...shapes.fields import Collection, Recursive, Unannotated, Union
from ...shapes.kinds import ScalarShape, Shape
from ...wire.json_text import ExactFloat

_STOCK_FIELDS = {
    *(scalar.field for scalar in SCALARS.values()),
    *(fields.Email, fields.Url, fields.Enum, fields.Nested, fields.List),
    *(fields.Raw, fields.Dict, fields.Mapping, fields.Tuple, Union, Recursive),
    *(Choice, Unannotated, Collection, ClassField, SchemaField, File, ScalarField),
}
_READABLE = frozenset((str, int, float, bool, ExactFloat))


def has_field_hooks(shape: Shape) -> bool:
    """Whether more than the field's class loads it: hooks of its own, or a library."""
    return bool(shape.text_hooks or getattr(shape.field, "post_load", None) or shape.is_validated)


def is_stock(shape: Shape) -> bool:
    """Whether the field is a known class with no hooks, and so needs nothing but its value."""
    return shape.field.declared in _STOCK_FIELDS and not has_field_hooks(shape)


def static_default(shape: Shape) -> Any:
    """What an absent value loads as, or ``missing`` if that takes a call or an error."""
    default = shape.field.load_default
    return missing if shape.skippable or shape.field.required or callable(default) else default


def scalar_loader(shape: ScalarShape) -> Callable[[Any], Any] | None:
    """A loader for plainly valid values, which hands any other to the field; or ``None``."""
    read = plain_reader(shape)
    if read is None:
        return None
    general, default = shape.load, static_default(shape)
    validate = validation_of(shape) if shape.field.validators else None

    def load_scalar(value: Any) -> Any:
        if value is missing:
            if shape.is_required:
                raise shape.field.make_error("required")
            return general(value) if default is missing else default
        try:
            loaded = read(value) if type(value) in _READABLE else missing
        except ValueError as cause:
            if type(value) is not str or not shape.is_blank(value):
                raise unreadable(shape, value, cause) from None
            loaded = missing
        except (TypeError, LookupError, ArithmeticError):
            loaded = missing
        if loaded is missing:
            return general(value)
        if validate is not None:
            validate(loaded)
        return loaded

    return load_scalar


def union_loader(shape: ScalarShape) -> Callable[[Any], Any] | None:
    """A loader for a union of scalars, which has its members in order for each JSON type."""
    if not (is_stock(shape) and shape.alternatives) or shape.after_hook:
        return None
    general, orders = shape.load, {sent: in_order_for(shape, sent) for sent in _READABLE}
    validate = validation_of(shape) if shape.field.validators else None

    def load_union(value: Any) -> Any:
        if type(value) not in orders or (type(value) is str and not value.strip()):
            return general(value)
        loaded = load_first(orders[type(value)], value)
        if validate is not None:
            validate(loaded)
        return loaded

    return load_union


def plain_reader(shape: ScalarShape) -> Callable[[Any], Any] | None:
    """A function that gives the converted value, or ``missing`` if in doubt.

    A ``ValueError`` is the strict reader's refusal.
    """
    conversion = shape.conversion
    if shape.alternatives or not is_stock(shape):
        return None
    if conversion is None:
        if shape.keeps_blank:
            return lambda value: value if type(value) is str else missing
        if shape.is_string:
            return lambda value: missing if shape.is_blank(str.strip(value)) else value.strip()
        return None
    if shape.after_hook or shape.tells_text or not conversion.is_plain:
        return None
    if conversion.choices is not None:
        tables: dict[type, Any] = {form.sent: form.read for form in conversion.usual}
        return lambda value: tables[type(value)](value, missing)
    read = conversion.read
    if conversion.python_type is float:
        return lambda value: number if math.isfinite(number := read(value)) else missing
    if conversion.python_type is Decimal:
        places, rounding = shape.field.places, shape.field.rounding

        def read_decimal(value: Any) -> Any:
            if not (number := read(value)).is_finite():
                return missing
            return number if places is None else number.quantize(places, rounding=rounding)

        return read_decimal
    return read
