"""Tells a schema factory, a function of the request that returns a schema, from a validator."""

from __future__ import annotations

import dis
import functools
import inspect
from collections.abc import Iterator, Mapping
from contextlib import suppress
from types import FunctionType, MethodType, ModuleType
from typing import Any, get_args, get_origin

from marshmallow import Schema, fields
from werkzeug.wrappers import Request

from ..errors import DeclarationError
from .hints import is_union, resolve, signature_of, unwrap

_FIELD_MODULES = ("marshmallow", "marshmallow.fields", "webargs.fields")


def is_schema_factory(item: Any) -> bool:
    """Whether its annotations say so, or it takes ``request`` and names a schema.

    One that this misses is taken for a validator, and is refused for what it returns.
    """
    function = _function_of(item)
    if function is None:
        return False
    try:
        signature = signature_of(item)
    except (TypeError, ValueError):
        return False
    first = next(iter(signature.parameters.values()), None)
    if _is_schema_type(_resolved(signature.return_annotation, function)):
        return True
    if first is None:
        return False
    if _is_subclass(_resolved(first.annotation, function), Request):
        return True
    return first.name in ("request", "req", "_request") and _only_names_schemas(function)


def returned_schema(factory: Any) -> type[Schema] | None:
    """The one schema class that the factory's return annotation names."""
    returned = _resolved(signature_of(factory).return_annotation, _function_of(factory))
    if get_origin(returned) is type:
        (returned,) = get_args(returned)
    return returned if _is_subclass(returned, Schema) and returned is not Schema else None


def _function_of(item: Any) -> Any:
    """The Python function that calling ``item`` runs, or ``None``."""
    # Not by isinstance, which would wake a proxy such as Flask's request.
    cls = type(item)
    if cls is FunctionType:
        return inspect.unwrap(item)
    if cls is MethodType or cls is functools.partial:
        return _function_of(item.__func__ if cls is MethodType else item.func)
    call = None if issubclass(cls, type) else inspect.getattr_static(cls, "__call__", None)
    if type(call) is FunctionType and not cls.__module__.startswith(("typing", "werkzeug.")):
        return call
    return None


def _resolved(annotation: Any, function: Any) -> Any:
    try:
        names = getattr(function, "__globals__", {})
        return unwrap(resolve(annotation, names, _enclosed(function))).type
    except (DeclarationError, AttributeError, SyntaxError, TypeError):
        return None  # a validator's annotations need not mean anything at run time


def _enclosed(function: Any) -> dict[str, Any]:
    found = {}
    for name, cell in zip(function.__code__.co_freevars, function.__closure__ or (), strict=True):
        with suppress(ValueError):  # an empty cell
            found[name] = cell.cell_contents
    return found


def _is_subclass(item: Any, base: Any) -> bool:
    return issubclass(type(item), type) and issubclass(item, base)


def _is_schema_type(annotation: Any) -> bool:
    origin, arguments = get_origin(annotation), get_args(annotation)
    if origin is type or is_union(annotation):
        return bool(arguments) and all(map(_is_schema_type, arguments))
    if _is_subclass(origin, Mapping) and len(arguments) == 2:
        return _is_subclass(get_origin(arguments[1]) or arguments[1], fields.Field)
    return _is_subclass(annotation, Schema)


def _only_names_schemas(function: Any) -> bool:
    """Whether its code names a schema or a field, and loads nothing."""
    if type(function) is not FunctionType:
        return False
    names = function.__code__.co_names
    named = [*map(function.__globals__.get, names), *_enclosed(function).values()]
    if "ValidationError" in names or not any(map(_is_marshmallows, _with_entries(named))):
        return False
    # As attributes only, since the module ``validate`` is used in making fields.
    steps = dis.get_instructions(function)
    used = {step.argval for step in steps if step.opname in ("LOAD_ATTR", "LOAD_METHOD")}
    return used.isdisjoint({"load", "loads", "validate", "deserialize"})


def _with_entries(values: list[Any]) -> Iterator[Any]:
    for value in values:
        yield from value.values() if type(value) is dict else [value]


def _is_marshmallows(value: Any) -> bool:
    if type(value) is ModuleType:
        return value.__name__ in _FIELD_MODULES
    return any(_is_subclass(each, Schema | fields.Field) for each in (value, type(value)))
