"""Writes a model class's declared fields, from an instance, a mapping or any other object."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from typing import Any

from marshmallow import missing

from ...shapes.sentinels import is_sentinel
from ..outlines import Outline, Part, Record
from .code import Inline, Slot, by_attribute, by_key, object_writer
from .misfits import NOT_OBJECTS, Misfit, Writer, expected

#: Gives the ways to write an outline's value in line, and the writer for all other values.
WaysOf = Callable[[Outline], tuple[Sequence[Inline], Writer]]
#: How many types of source a writer remembers. Some libraries make a class for each query.
_MOST_TYPES = 64


def record_writer(record: Record, ways_of: WaysOf) -> Writer:
    """The writer of a record."""
    cls, names = record.field.cls, {part.name for part in record.parts}
    slots = [_slot(part, ways_of, part.wire_name not in names) for part in record.parts]
    from_keys = object_writer(cls.__name__, slots, by_key)
    from_attributes = object_writer(cls.__name__, slots, by_attribute)
    with_attributes: set[type] = set()

    def from_other(source: Any) -> Any:
        if type(source) is dict or isinstance(source, Mapping):
            return from_keys(source)
        is_data = type(source) is tuple or isinstance(source, (*NOT_OBJECTS, Iterator))
        if (is_data or is_sentinel(source)) and cls not in type(source).__mro__:
            raise expected(f"{cls.__name__}, a dict or an object", source)
        # A proxy may stand for a mapping the next time.
        if len(with_attributes) < _MOST_TYPES and source.__class__ is type(source):
            with_attributes.add(type(source))
        return from_attributes(source)

    write = object_writer(cls.__name__, slots, by_attribute, (with_attributes, from_other))
    return (lambda source: list(write(source).values())) if record.is_array else write


def _slot(part: Part, ways_of: WaysOf, may_read_wire_name: bool) -> Slot:
    inline, write = ways_of(part.outline)
    if part.is_optional:
        write = partial(_unless_absent, write, part.outline.field.allow_none)
    default = part.default

    def write_absent(source: Any) -> Any:
        if may_read_wire_name and isinstance(source, Mapping) and part.wire_name in source:
            return write(source[part.wire_name])
        if default is not missing:
            return write(default() if callable(default) else default)
        if part.is_optional:
            return missing
        raise Misfit(f"It is required, and this {type(source).__name__} lacks it.")

    return Slot(part.wire_name, part.name, part.name, inline, write, write_absent)


def _unless_absent(write: Writer, allows_none: bool, value: Any) -> Any:
    # A database's row has no other way than None to say that it lacks something.
    return missing if is_sentinel(value) or (value is None and not allows_none) else write(value)
