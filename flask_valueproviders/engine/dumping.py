"""Dumping with a schema's own hooks around a faster loop over its fields."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from traceback import walk_tb
from typing import Any

from marshmallow import Schema, fields

from .internals import overrides
from .self_use import dump_may_change_fields


def has_hooks(schema: Schema, tag: str) -> bool:
    """Whether the schema has a hook of this sort, such as ``"post_dump"``."""
    return bool(schema._hooks[tag])


def dumps_in_own_way(schema: Schema) -> bool:
    """Whether only the schema's own ``dump`` is sure to give what it dumps."""
    return overrides(schema, Schema, "dump", "_serialize") or dump_may_change_fields(schema)


def takes_rows(schema: Schema) -> bool:
    """Whether its fields read the very objects that it is given."""
    return not (has_hooks(schema, "pre_dump") or overrides(schema, Schema, "dump", "get_attribute"))


def pre_dumped(schema: Schema, value: Any) -> Any:
    """What the schema's ``pre_dump`` hooks make of one value, for its fields to read."""

    def stop(row: Any) -> None:
        raise _AtFields(row)

    try:
        return dump_around(schema, stop)(value, many=False)
    except _AtFields as reached:
        return reached.args[0]


class _AtFields(Exception):
    """Ends a dump before its fields, and so before its ``post_dump`` hooks."""


def dump_field(field: Any, value: Any) -> Any:
    """What ``field`` writes for ``value``, also if it is a list's item and so has no name."""
    return field._serialize(value, field.name or "", None)


def is_promised(schema: Schema, field: Any) -> bool:
    """Whether what the schema dumps is meant to have the field."""
    is_waived = schema.partial is True or field.name in (schema.partial or ())
    return bool(field.required) and not is_waived


def fields_at(error: Exception) -> list[str]:
    """The fields that marshmallow's own loop was dumping when it raised, outermost first."""
    frames = (frame for frame, _ in walk_tb(error.__traceback__))
    loops = (each.f_locals for each in frames if each.f_code.co_qualname == "Schema._serialize")
    # By type, so that nothing rests on what marshmallow names its variables.
    found = (each for names in loops for each in names.values() if isinstance(each, fields.Field))
    return [str(each.name) for each in found]


def dump_around(schema: Schema, write_row: Callable[[Any], Any]) -> Callable[..., Any]:
    """The schema's ``dump``, with ``write_row`` in place of its loop over the fields."""
    stand_in: Any = _WithLoop(schema, write_row)
    return partial(Schema.dump, stand_in)


class _WithLoop:
    """Stands for the schema in ``Schema.dump`` alone, so that hooks still get the real one."""

    def __init__(self, schema: Schema, write_row: Callable[[Any], Any]) -> None:
        self._schema, self._write_row = schema, write_row

    def __getattr__(self, name: str) -> Any:
        found = vars(self)[name] = getattr(self._schema, name)
        return found

    def _serialize(self, obj: Any, *, many: bool = False) -> Any:
        write = self._write_row
        return [write(row) for row in obj] if many and obj is not None else write(obj)
