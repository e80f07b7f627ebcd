"""The names of the fields that an outline declares, by which a value is told from another."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from marshmallow import fields

from ..engine.annotations import ClassField
from ..engine.dumping import takes_rows
from . import outlines
from .outliner import fields_within
from .outlines import Outline


def names_in(outline: Outline) -> frozenset[str]:
    """The fields of the models in an outline, as their sources name them.

    Of a schema or a pydantic model, these are its own fields, and not those of what it holds.
    """
    return frozenset(_names(outline, set()))


def reshapes_source(outline: Outline) -> bool:
    """Whether the model has code that gets a source first, and so may read other names."""
    if isinstance(outline, outlines.Items | outlines.Either):
        held = [outline.item] if isinstance(outline, outlines.Items) else outline.options
        return any(map(reshapes_source, held))
    if isinstance(field := outline.field, ClassField):
        return field.family.sees_raw(field.cls)
    return isinstance(field, fields.Nested) and not takes_rows(field.schema)


def _names(outline: Outline, seen: set[int]) -> Iterator[str]:
    held: Any = ()
    if isinstance(outline, outlines.Record):
        yield from (name for part in outline.parts for name in (part.name, part.wire_name))
        held = [part.outline for part in outline.parts]
    elif isinstance(outline, outlines.Dumped | outlines.Pydantic):
        yield from _of_field(outline.field)
    elif isinstance(outline, outlines.Items):
        held = [outline.item]
    elif isinstance(outline, outlines.Either):
        held = outline.options
    for each in held:
        if id(each) not in seen:
            seen.add(id(each))
            yield from _names(each, seen)


def _of_field(field: Any) -> Iterator[str]:
    if isinstance(field, ClassField):
        for attribute in field.family.attributes(field.cls):
            yield from (attribute.name, *(str(path[0]) for path in attribute.locations))
    elif isinstance(field, fields.Nested):
        for name, each in field.schema.fields.items():
            yield from (name, (each.attribute or name).partition(".")[0])
    for each in fields_within(field):
        yield from _of_field(each)
