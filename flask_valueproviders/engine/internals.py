"""The private parts of marshmallow that the engine uses, and what other rooms need of them."""

from __future__ import annotations

import copy
from collections.abc import Callable
from datetime import datetime, time
from functools import cache
from importlib.metadata import version
from typing import Any

from marshmallow import Schema, fields, post_load

#: By class. The manual lists the same.
PRIVATE_PARTS = {
    "Schema": "_declared_fields _default_error_messages _deserialize _do_load _hooks"
    " _invoke_load_processors _invoke_processors _serialize",
    "Field": "_deserialize _serialize _validate _validate_all",
    "Nested": "_schema _test_collection",
    "Number": "_format_num _validated",
    "DateTime": "_make_object_from_format",
    "Method": "_deserialize_method",
    "post_load": "__marshmallow_hook__",
}


@cache
def require_private_parts() -> None:
    """Raise a clear error if the installed marshmallow lacks one of ``PRIVATE_PARTS``."""
    hook = post_load(lambda: None)
    samples = Schema(), fields.Raw(), fields.Nested(Schema), fields.Float(), fields.DateTime()
    holders = (*samples, fields.Method(), hook)
    for (owner, names), holder in zip(PRIVATE_PARTS.items(), holders, strict=True):
        if lacking := [name for name in names.split() if not hasattr(holder, name)]:
            raise RuntimeError(
                f"marshmallow {version('marshmallow')} has no {owner}.{lacking[0]}, which"
                " flask-valueproviders relies on. Upgrade flask-valueproviders, or install an"
                " earlier marshmallow."
            )


def overrides(instance: object, base: type, *methods: str) -> bool:
    """Whether the instance's class replaces any of these attributes of ``base``."""
    cls = type(instance)
    return any(getattr(cls, name, None) is not getattr(base, name, None) for name in methods)


def dump(field: Any, value: Any) -> Any:
    """What ``field`` writes for ``value``."""
    return field._serialize(value, field.name, None)


def validation_of(shape: Any) -> Any:
    """The function that runs all the validators of a shape's field."""
    conversion = getattr(shape, "conversion", None)
    is_moment = conversion is not None and conversion.python_type in (datetime, time)
    # For these the client decides what can be compared, and the guard reports a mismatch.
    if is_moment or getattr(shape, "alternatives", None) or shape.field.declared is fields.Raw:
        return shape.field._validate
    return shape.field._validate_all


def with_schema(field: Any, schema: Schema) -> Any:
    """A copy of a nested field that loads with exactly ``schema``."""
    field = copy.copy(field)
    field._schema = schema
    return field


def loads_fields_itself(schema: Schema) -> bool:
    """Whether the schema's class replaces marshmallow's loop over the fields."""
    return overrides(schema, Schema, "_deserialize", "_do_load")


def own_steps(field: Any, guard: type) -> tuple[Any, Any] | None:
    """A field's methods that convert and that validate, unless more than those load a value.

    ``guard`` is the one mixin that may stand around marshmallow's ``deserialize``.
    """
    others = (cls for cls in type(field).__mro__ if cls not in (guard, fields.Field))
    around = {"deserialize", "_validate", "_validate_all", "_validate_missing"}
    if any(around & vars(cls).keys() for cls in others if cls.__module__ != "marshmallow.base"):
        return None
    return None if "deserialize" in vars(field) else (field._deserialize, field._validate)


def load_with(field: Any, convert: Callable[..., Any]) -> None:
    """Have a private field convert its values with ``convert``."""
    field._deserialize = convert
