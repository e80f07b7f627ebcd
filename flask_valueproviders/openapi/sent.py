"""The JSON Schema of what ``@serialize`` sends, from the outline that it writes by."""

from __future__ import annotations

from datetime import datetime
from decimal import Decimal
from enum import Flag
from functools import singledispatchmethod
from typing import Any, get_args, get_origin

from marshmallow import fields

from ..engine.dumping import dump_field
from ..errors import DeclarationError
from ..kinds.tags import is_one_model, variants_of_union
from ..responses import outlines
from ..responses.outlines import Outline
from ..responses.writing.scalars import spelled
from ..scalars.choices import wire_value
from ..shapes.hints import is_union, unwrap
from .components import Components, Json, any_of, name_of, nullable, object_of
from .field_schemas import enum_schema, json_type, python_type_of, scalar_schema, stated_in_metadata
from .outputs import ANY_MOMENT, SAMPLES, SUFFIX, Outputs, one_of
from .prose import class_description
from .pydantic_schemas import serialization_schema

#: Where what is sent differs from what binding asks for.
_SENT: dict[Any, Json] = {
    Decimal: {"type": "string", "format": "decimal", "examples": ["12.50"]},
    datetime: ANY_MOMENT,
}


class Sent(Outputs):
    """Describes outlines. Its base describes the marshmallow fields within them."""

    def __init__(self, app: Any, components: Components) -> None:
        super().__init__(app, components, {})

    def outline(self, outline: Outline) -> Json:
        schema, field = self._kind(outline), outline.field
        # A pydantic type's field holds the schema of what it reads.
        stated = {} if isinstance(outline, outlines.Pydantic) else stated_in_metadata(field)
        if "type" in schema and not isinstance(outline, outlines.Dumped):
            stated.pop("type", None)  # it may be what is read, as a number is for a Decimal
        return {**(nullable(schema) if field.allow_none else schema), **stated}

    @singledispatchmethod
    def _kind(self, outline: Outline) -> Json:
        raise NotImplementedError(f"Nothing says how to describe a {type(outline).__name__}.")

    @_kind.register
    def _value(self, outline: outlines.Value) -> Json:
        return dict(_SENT.get(outline.scalar.python_type, outline.scalar.json_schema))

    @_kind.register
    def _choice(self, outline: outlines.OneOf) -> Json:
        choices = outline.choices
        schema = enum_schema(spelled(choices, each) for each in choices.options)
        return {"type": "integer"} if any(isinstance(x, Flag) for x in choices.options) else schema

    @_kind.register
    def _untyped(self, outline: outlines.Untyped) -> Json:
        return {}

    @_kind.register
    def _converted(self, outline: outlines.Converted) -> Json:
        return dict(outline.json_schema)

    @_kind.register
    def _items(self, outline: outlines.Items) -> Json:
        return {"type": "array", "items": self.outline(outline.item)}

    @_kind.register
    def _positions(self, outline: outlines.Positions) -> Json:
        return _array_of(list(map(self.outline, outline.items)))

    @_kind.register
    def _entries(self, outline: outlines.Entries) -> Json:
        return {"type": "object", "additionalProperties": self.outline(outline.value)}

    @_kind.register
    def _record(self, outline: outlines.Record) -> Json:
        cls, parts = outline.field.cls, outline.parts

        def make() -> Json:
            properties = {part.wire_name: self.outline(part.outline) for part in parts}
            required = [part.wire_name for part in parts if not part.is_optional]
            schema = object_of(properties, required)
            schema = _array_of([*properties.values()]) if outline.is_array else schema
            return {**schema, **class_description(cls)}

        name = "Of".join(filter(None, [name_of(cls), _names_of(outline.field.arguments)]))
        return self._components.refer((Sent, id(parts)), name, SUFFIX, make)

    @_kind.register
    def _either(self, outline: outlines.Either) -> Json:
        models = {each.field: each for each in outline.options if is_one_model(each.field)}
        tagged = self._by_tag(models, outline) if len(models) > 1 else None
        others = [each for each in outline.options if not (tagged and each.field in models)]
        return any_of([*([tagged] if tagged else []), *map(self.outline, others)])

    def _by_tag(self, models: dict[Any, Outline], union: outlines.Either) -> Json | None:
        """``oneOf``, if the models have a tag that each is sure to send under its name."""
        try:
            variants = variants_of_union([*models], union.field.metadata.get("discriminator"))
        except DeclarationError:  # a response needs no tag
            return None
        if not all(_sends(each, variants.tag) for each in models.values()):
            return None
        choices = []
        for model, values in variants.choices:
            if isinstance(variant := models[model], outlines.Dumped):  # a validator holds its tag
                tag = {variants.tag: enum_schema(map(wire_value, values))}
                choices.append((self._dumped(variant.field.schema, tag), values))
            else:
                choices.append((self.outline(variant), values))
        return one_of(variants.tag, choices)

    @_kind.register
    def _alias(self, outline: outlines.Alias) -> Json:
        target, name = outline.target, outline.field.alias_name
        return self._components.refer(
            (Sent, id(target)), name, SUFFIX, lambda: self.outline(target[0])
        )

    @_kind.register
    def _given(self, outline: outlines.Dumped) -> Json:
        return self._bare(outline.field)

    @_kind.register
    def _pydantic(self, outline: outlines.Pydantic) -> Json:
        return serialization_schema(outline.adapter, self._components, SUFFIX)

    def _scalar(self, field: Any) -> Json:
        python_type = python_type_of(field)
        if isinstance(field, fields.Constant):
            return enum_schema([field.constant])
        if python_type not in SAMPLES or getattr(field, "as_string", False):
            return super()._scalar(field)
        dumped = dump_field(field, sample := SAMPLES[python_type])
        if isinstance(dumped, Decimal):
            return dict(_SENT[Decimal])
        if python_type is datetime and dumped == sample.isoformat():
            if not isinstance(field, fields.AwareDateTime):
                return dict(_SENT[datetime])
        if isinstance(dumped, str) and dumped == getattr(sample, "isoformat", str)():
            return scalar_schema(field)
        kind = json_type(dumped)
        return {"type": "number" if kind == "integer" else kind, "examples": [dumped]}


def _array_of(items: list[Json]) -> Json:
    return {"type": "array", "prefixItems": items, "minItems": len(items), "maxItems": len(items)}


def _sends(model: Outline, key: str) -> bool:
    if isinstance(model, outlines.Record):
        return not model.is_array and any(part.wire_name == key for part in model.parts)
    if isinstance(model, outlines.Pydantic):
        declared = model.cls.__pydantic_fields__.items()
        return any((each.serialization_alias or name) == key for name, each in declared)
    dumped = model.field.schema.dump_fields.items()
    return any((each.data_key or name) == key for name, each in dumped)


def _names_of(arguments: tuple[Any, ...]) -> str:
    """The part of a generic model's name that its arguments give: ``Order`` in ``PageOfOrder``."""
    names = []
    for each in arguments:
        kind = unwrap(each).type
        cls = get_origin(kind) or kind
        own = "" if is_union(kind) else name_of(cls if isinstance(cls, type) else type(cls))
        names.append(own[:1].upper() + own[1:] + _names_of(get_args(kind)))
    return "".join(names)
