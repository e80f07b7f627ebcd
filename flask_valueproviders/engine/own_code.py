"""What a user's schema or field does itself, as far as binding has to know."""

from __future__ import annotations

import dis
import inspect
import re
from collections.abc import Iterable, Iterator, Mapping
from types import CodeType, FunctionType, MethodType
from typing import Any

from marshmallow import Schema, fields

_STOCK = ("marshmallow.", "flask_valueproviders.")
# From a hook to a helper, to the helper's table of names, to that table's rows.
_DEPTH = 6


def _own_classes(instance: object) -> list[type]:
    classes = type(instance).__mro__[:-1]
    return [cls for cls in classes if not cls.__module__.startswith((*_STOCK, "typing", "abc"))]


def converts_itself(field: Any) -> bool:
    """Whether the field's class has loading code that is neither marshmallow's nor ours."""
    return any({"deserialize", "_deserialize"} & vars(cls).keys() for cls in _own_classes(field))


def named_keys(schema: Schema) -> frozenset[str]:
    """The text written in the schema's methods and in the helpers and tables that they use."""
    return frozenset(each for each in _written_in(schema) if isinstance(each, str))


def named_parts(schema: Schema, names: Iterable[str]) -> dict[str, list[str]]:
    """By declared name, the pieces of it that the schema's code may test a key for.

    Code that reads the schema's table of fields may test for any whole name.
    """
    written = _written_in(schema)
    if any(_reads_field_table(each) for each in written if isinstance(each, CodeType)):
        return {name: [name] for name in names}
    # Without the ends of a regex or a glob, such as "_id$" or "*_id".
    texts = {each.strip("^$.*+") for each in written if isinstance(each, str)}
    return {name: [text for text in texts if text in name] for name in names}


def _reads_field_table(code: CodeType) -> bool:
    steps = dis.get_instructions(code)  # a global of that name is marshmallow's module
    return any(step.opname == "LOAD_ATTR" and step.argval in _FIELD_TABLES for step in steps)


def _written_in(schema: Schema) -> list[str | CodeType]:
    attributes = [each for cls in _own_classes(schema) for each in vars(cls).values()]
    seen: set[int] = set()
    methods = [each for each in attributes if isinstance(each, FunctionType)]
    return [found for each in methods for found in _reached(each, schema, _DEPTH, seen)]


def _reached(value: Any, schema: Schema, depth: int, seen: set[int]) -> Iterator[str | CodeType]:
    if isinstance(value, str | CodeType):
        yield value
    if depth and id(value) not in seen:
        seen.add(id(value))
        for part in _parts(value, schema):
            yield from _reached(part, schema, depth - 1, seen)


def _parts(value: Any, schema: Schema) -> list[Any]:
    if type(value) is dict:
        return [*value, *value.values()]
    if type(value) in (list, tuple, set, frozenset):
        return list(value)
    if type(value) is CodeType:
        return list(value.co_consts)
    if type(value) is re.Pattern:
        return [value.pattern]
    if type(value) in (staticmethod, classmethod):
        return [value.__func__]
    if type(value) is not FunctionType or str(value.__module__).startswith(_STOCK):
        return []
    names = _names(value.__code__)
    held = [inspect.getattr_static(schema, name, None) for name in names - _FIELD_TABLES]
    try:
        enclosed = [cell.cell_contents for cell in value.__closure__ or ()]
    except ValueError:  # a variable that is not set yet
        enclosed = []
    return [value.__code__, *held, *enclosed, *map(value.__globals__.get, names)]


# They hold every declared name, and so say nothing about the ones that the code reads.
_FIELD_TABLES = {"fields", "load_fields", "dump_fields", "declared_fields", "_declared_fields"}


def _names(code: CodeType) -> set[str]:
    inner = (each for each in code.co_consts if isinstance(each, CodeType))
    return set(code.co_names).union(*map(_names, inner))


def move_methods(field: Any, schema: Schema) -> None:
    """Make a private field call methods on the private ``schema``, on which the hooks run."""

    def moved(function: Any) -> Any:
        owner = function.__self__ if isinstance(function, MethodType) else None
        is_original = isinstance(owner, Schema) and owner.declared_fields is schema.declared_fields
        return MethodType(function.__func__, schema) if is_original else function

    field.validators = list(map(moved, field.validators))
    field.load_default = moved(field.load_default)
    if isinstance(field, fields.Method):
        field._deserialize_method = moved(field._deserialize_method)
    elif isinstance(field, fields.Function):
        field.deserialize_func = moved(field.deserialize_func)


def share_context(schema: Schema, outer: Schema | None) -> None:
    """Let a nested schema see what the outer one's hooks put in marshmallow 3's ``context``."""
    context = None if outer is None else vars(outer).get("context")
    if isinstance(context, Mapping) and vars(schema).get("context") == context:
        vars(schema)["context"] = context
