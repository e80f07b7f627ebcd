"""Gives a class's own marshmallow schema the markers and checks in the class's annotations."""

from __future__ import annotations

import copy
from typing import Any

from marshmallow import EXCLUDE, RAISE, Schema, fields

from ..scalars.fields import Choice
from ..shapes.fields import Union
from ..shapes.handover import handover_of
from ..shapes.markers import markers_in
from .class_fields import ClassField

_PARTS = ("inner", "key_field", "value_field")


def own_schema(model: ClassField, schema_class: type[Schema]) -> Schema:
    """An instance of the schema that heeds what the class declares for binding."""
    schema = schema_class()
    done: dict[type, Schema] = {}
    _carry_over(model, schema, done)
    # As for any dataclass, unknown keys are ignored until someone asks for them to be refused.
    if getattr(schema.Meta, "unknown", None) != RAISE:
        for each in done.values():
            if each.unknown == RAISE and not hasattr(each.Meta, "unknown"):
                each.unknown = EXCLUDE
    return schema


def _carry_over(model: ClassField, schema: Schema, done: dict[type, Schema]) -> None:
    done[model.cls] = schema
    for name, ours in model.class_schema.fields.items():
        if name in schema.load_fields:
            merged = _merged(ours, schema.fields[name], done)
            schema.fields[name] = schema.load_fields[name] = merged


def _merged(ours: Any, theirs: Any, done: dict[type, Schema]) -> Any:
    """A copy of the schema's field ``theirs``, with what ``ours`` has from the same annotation."""
    is_nested = isinstance(ours, ClassField) and isinstance(theirs, fields.Nested)
    # A mere name could be that of another class's schema.
    is_unsure = is_nested and ours.cls not in done and isinstance(theirs.nested, str)
    if is_unsure or handover_of(ours):  # another library validates it
        merged = copy.copy(ours)
        merged.data_key, merged.attribute = theirs.data_key, theirs.attribute
        return merged
    merged = copy.copy(theirs)
    # Its unions read no nested keys, and its literals no text.
    is_union = isinstance(ours, Union) and hasattr(theirs, "union_fields")
    if is_union or (isinstance(ours, Choice) and type(theirs) is fields.Raw):
        merged = copy.copy(ours)
        vars(merged).update(vars(theirs), error_messages=ours.error_messages)
    markers = [*markers_in(ours.metadata), *markers_in(theirs.metadata)]
    notes = {key: each for key, each in ours.metadata.items() if key.startswith("valueproviders.")}
    merged.metadata = {**theirs.metadata, **notes, "bind": markers}
    # A check in the dataclass field's metadata is in both, and ours may be wrapped.
    added = [
        each
        for each in ours.validators
        if not any(check in theirs.validators for check in (each, *getattr(each, "args", ())))
    ]
    merged.validators = [*theirs.validators, *added]
    if is_nested:
        if ours.cls not in done:
            _carry_over(ours, type(theirs.schema)(), done)
        merged._schema = done[ours.cls]
        return merged
    for name in _PARTS:
        if getattr(ours, name, None) and getattr(theirs, name, None):
            setattr(merged, name, _merged(getattr(ours, name), getattr(theirs, name), done))
    if isinstance(ours, fields.Tuple) and isinstance(theirs, fields.Tuple):
        pairs = zip(ours.tuple_fields, theirs.tuple_fields, strict=True)
        merged.tuple_fields = [_merged(*pair, done) for pair in pairs]
    return merged
