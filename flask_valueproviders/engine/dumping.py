"""Dumping with a schema's own hooks around a faster loop over its fields."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any

from marshmallow import Schema

from .internals import overrides
from .self_use import dump_may_change_fields


def has_hooks(schema: Schema, tag: str) -> bool:
    """Whether the schema has a hook of this sort, such as ``"post_dump"``."""
    return bool(schema._hooks[tag])


def dumps_in_own_way(schema: Schema) -> bool:
    """Whether only the schema's own ``dump`` is sure to give what it dumps."""
    return overrides(schema, Schema, "dump", "_serialize") or dump_may_change_fields(schema)


def dump_field(field: Any, value: Any) -> Any:
    """What ``field`` writes for ``value``, also if it is a list's item and so has no name."""
    return field._serialize(value, field.name or "", None)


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
