"""Describes what a client may send for a shape, as JSON Schema."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass, replace

from marshmallow import RAISE, fields

from ..encoding.documents import as_text
from ..providers.sources import BindingSource
from ..shapes import kinds
from ..shapes.jobs import DESCRIBE
from ..shapes.kinds import Member, Model, Shape
from .components import Components, Json, any_of, name_of, nullable, object_of, take
from .constraints import constrained, default_of
from .field_schemas import enum_schema, scalar_schema, stated_in_metadata
from .prose import class_description, with_note


def holds_only_files(shape: Shape) -> bool:
    """Whether ``shape`` is a file, or lists or dicts with only files in them."""
    if isinstance(shape, kinds.ListShape | kinds.DictShape):
        return holds_only_files(shape.item if isinstance(shape, kinds.ListShape) else shape.value)
    return isinstance(shape, kinds.FileShape)


@dataclass(frozen=True)
class Inputs:
    """Describes shapes as they are sent in ``sources``: as JSON, or else as text."""

    components: Components
    sources: frozenset[BindingSource]
    is_text: bool

    @property
    def as_json(self) -> Inputs:
        return replace(self, is_text=False)

    def members(self, model: Model, without: Collection[Member] = ()) -> list[Member]:
        """The members of ``model`` that can be sent in these sources, less those in ``without``."""
        return [
            member
            for member in model.members
            if member not in without and (member.source is None or member.source in self.sources)
        ]

    def schema(self, shape: Shape, without: Collection[Member] = ()) -> Json:
        """The JSON Schema of ``shape``, with its constraints and its default.

        ``without`` are members to leave out of this very model, because the URL supplies them.
        """
        shape = shape.described
        stated = stated_in_metadata(shape.field)
        bare = DESCRIBE[type(shape)](self, shape, frozenset(without))
        bare = bare or ({"type": "string"} if self.is_text else {})
        schema = constrained({**bare, **stated}, shape)
        if shape.field.allow_none and not self.is_text:
            prose = take(schema, "title", "description")
            schema = {**nullable(schema), **prose}
        return {**schema, **default_of(schema, shape)} if "default" not in stated else schema

    @DESCRIBE.of(kinds.UntypedShape, kinds.CustomShape)
    def _anything(self, shape: Shape, _: object) -> Json:
        return {}

    @DESCRIBE.of(kinds.ScalarShape)
    def _scalar(self, shape: kinds.ScalarShape, _: object) -> Json:
        field = shape.field
        if shape.alternatives:
            return any_of([self.schema(each) for each in shape.alternatives])
        if shape.conversion and shape.conversion.choices:
            return enum_schema(shape.conversion.choices.spellings)
        if shape.is_bool and shape.conversion is None and field.truthy:  # words of its own
            words = {*field.truthy, *field.falsy}
            return enum_schema(sorted(map(str, words) if self.is_text else words, key=repr))
        return _plucked(field) if isinstance(field, fields.Pluck) else scalar_schema(field)

    @DESCRIBE.of(kinds.ListShape)
    def _list(self, shape: kinds.ListShape, _: object) -> Json:
        if isinstance(shape.field, fields.Pluck):
            return {"type": "array", "items": _plucked(shape.field)}
        if not shape.positions:
            return {"type": "array", "items": self.schema(shape.item)}
        positions = [self.schema(each) for each in shape.positions]
        size = {"minItems": len(positions), "maxItems": len(positions)}
        return {"type": "array", "prefixItems": positions, "items": any_of(positions), **size}

    @DESCRIBE.of(kinds.DictShape)
    def _dict(self, shape: kinds.DictShape, _: object) -> Json:
        schema = {"type": "object", "additionalProperties": self.schema(shape.value)}
        key = replace(self, is_text=True).schema(shape.key)
        if "enum" in key:
            key = {"enum": list(map(as_text, key["enum"]))}
        elif key.get("type") == "integer":
            key = {"pattern": "^-?[0-9]+$"}
        elif key.get("type") != "string" or len(key) == 1:
            return schema
        return {**schema, "propertyNames": key}

    @DESCRIBE.of(kinds.ModelShape)
    def _model(self, shape: kinds.ModelShape, without: frozenset[Member]) -> Json:
        model = shape.model

        def make() -> Json:
            # A file has no spelling in JSON.
            members = [m for m in self.members(model, without) if not holds_only_files(m.shape)]
            schema = object_of(
                {member.wire_name: self.schema(member.shape) for member in members},
                [member.wire_name for member in members if member.shape.is_required],
            )
            # A pre_load hook may take keys that no field has.
            if model.schema.unknown == RAISE and not model.preprocesses:
                schema["additionalProperties"] = False
            return {**schema, **class_description(model.declared)}

        if self.is_text:
            return make()
        is_cut = without or model.withheld or model.schema.only or model.schema.exclude
        suffix = "Partial" if model.schema.partial else "Input" if is_cut else ""
        key = model, self.sources, without
        return self.components.refer(key, name_of(model.declared), suffix, make)


def _plucked(field: fields.Pluck) -> Json:
    return scalar_schema(field.schema.fields[field.field_name])


@DESCRIBE.of(kinds.FileShape)
def _file(inputs: Inputs, shape: kinds.FileShape, _: object) -> Json:
    field = shape.field
    schema: Json = {"type": "string", "format": "binary"}
    if field.extensions:
        schema = with_note(schema, f"Its name ends in {' or '.join(field.extensions)}.")
    if field.content_types:
        schema = with_note(schema, f"Its type is `{'` or `'.join(field.content_types)}`.")
    if field.max_size is not None:
        schema = with_note(schema, f"At most {field.max_size:,} bytes.")
    return schema
