"""Writes a model class's declared fields, from an instance, a mapping or any other object."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from typing import Any

from marshmallow import missing

from ...shapes.sentinels import is_sentinel
from ..outlines import Outline, Part, Record
from .code import MOST_TYPES, Inline, Slot, by_attribute, by_key, object_writer, value_writer
from .misfits import NOT_OBJECTS, Writer, expected, lacking, refuse_non_row
from .notations import Notation

#: Gives the ways to write an outline's value in line, and the writer for all other values.
WaysOf = Callable[[Outline], tuple[Sequence[Inline], Writer]]


def record_writer(record: Record, ways_of: WaysOf, notation: Notation) -> Writer:
    """The writer of a record."""
    cls, names = record.field.cls, {part.name for part in record.parts}
    slots = [_slot(part, ways_of, notation, part.wire_name not in names) for part in record.parts]
    from_keys = object_writer(notation, cls.__name__, slots, by_key)
    from_attributes = object_writer(notation, cls.__name__, slots, by_attribute)
    with_attributes: set[type] = set()

    def from_other(source: Any) -> Any:
        if type(source) is dict or isinstance(source, Mapping):
            return from_keys(source)
        is_data = type(source) is tuple or isinstance(source, (*NOT_OBJECTS, Iterator))
        if (is_data or is_sentinel(source)) and cls not in type(source).__mro__:
            raise expected(f"{cls.__name__}, a dict or an object", source)
        # A proxy may stand for a mapping the next time.
        if len(with_attributes) < MOST_TYPES and source.__class__ is type(source):
            with_attributes.add(type(source))
        return from_attributes(source)

    return object_writer(notation, cls.__name__, slots, by_attribute, (with_attributes, from_other))


def _slot(part: Part, ways_of: WaysOf, notation: Notation, may_read_wire_name: bool) -> Slot:
    inline, write = ways_of(part.outline)
    if part.is_optional:
        write = partial(_unless_absent, write)
    default, write_any = part.default, value_writer(notation, inline, write)

    def write_absent(source: Any) -> Any:
        if isinstance(getattr(type(source), part.name, None), property):
            # Its AttributeError is a bug, which the default must not hide.
            return write_any(getattr(source, part.name))
        if may_read_wire_name and isinstance(source, Mapping) and part.wire_name in source:
            return write_any(source[part.wire_name])
        refuse_non_row(source)
        if default is not missing:
            return write_any(default() if callable(default) else default)
        if part.is_optional:
            return missing
        raise lacking(source)

    return Slot(part.wire_name, part.name, part.name, inline, write, write_absent)


def _unless_absent(write: Writer, value: Any) -> Any:
    # A None that is allowed was written in line. Otherwise it is how a row says "absent".
    return missing if is_sentinel(value) or value is None else write(value)
