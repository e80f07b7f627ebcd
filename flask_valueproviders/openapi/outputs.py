"""The JSON Schema of what a view returns.

Shapes hold only what loads, so this reads the fields themselves: a schema's as marshmallow dumps
them, and a class's as the app's JSON provider writes them.
"""

from __future__ import annotations

from collections.abc import Sequence
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from typing import Any

from flask import Flask
from marshmallow import Schema, fields, missing

from ..engine.annotations import TYPES, ClassField, FieldMaker
from ..engine.chosen_schemas import FactoryField
from ..engine.dumping import is_promised
from ..engine.internals import dump
from ..errors import DeclarationError
from ..kinds.tags import (
    Variants,
    by_wire_name,
    is_one_model,
    members_of,
    variants_of_one_of_schema,
    variants_of_union,
)
from ..scalars.choices import wire_value
from ..scalars.fields import Choice
from ..shapes.families.base import Attribute
from ..shapes.fields import Union
from ..shapes.hints import Namespace
from ..shapes.sentinels import is_sentinel
from .components import Components, Json, any_of, name_of, nullable, object_of
from .field_schemas import enum_schema, json_type, python_type_of, scalar_schema, stated_in_metadata
from .prose import class_description

SUFFIX = "Output"
#: The types that JSON lacks, and that each JSON provider writes in its own way.
SAMPLES: dict[Any, Any] = {
    date: date(2024, 3, 25),
    datetime: datetime.fromisoformat("2024-03-25T14:30:00+00:00"),
    time: time(14, 30),
    timedelta: timedelta(minutes=90),
    Decimal: Decimal("12.5"),
}
#: The format "date-time" promises a UTC offset, which a naive value lacks.
ANY_MOMENT: Json = {
    "anyOf": [{"type": "string", "format": each} for each in ("date-time", "date-time-local")]
}


def _is_always_written(attribute: Attribute) -> bool:
    may_be_unset = attribute.default is not missing and is_sentinel(attribute.default)
    return not (may_be_unset or attribute.is_omitted)


def _written_tag(model: Any, tag: str) -> str | None:
    """The name under which a variant writes the tag that it reads as ``tag``, if it does."""
    field = by_wire_name(model)[tag]
    if not isinstance(model, ClassField):
        return None if field.load_only else str(field.data_key or field.name)
    held = [each.name for each in model.family.held(model.cls)]
    return next((name for name in (field.name, tag) if name in held), None)


def one_of(tag: str, choices: Sequence[tuple[Json, Sequence[Any]]]) -> Json:
    mapping = {str(wire_value(value)): schema for schema, values in choices for value in values}
    return {
        "type": "object",
        "required": [tag],
        "oneOf": [schema for schema, _ in choices],
        "discriminator": {"propertyName": tag, "mapping": mapping},
    }


class Outputs:
    """Describes the types that a view returns."""

    def __init__(self, app: Flask, components: Components, namespace: Namespace) -> None:
        self._app = app
        self._components = components
        self._maker = FieldMaker(namespace)

    def schema(self, annotation: Any) -> Json:
        return self._field(self._maker.field(annotation))

    def _field(self, field: Any) -> Json:
        schema = self._bare(field)
        return {**(nullable(schema) if field.allow_none else schema), **stated_in_metadata(field)}

    def _bare(self, field: Any) -> Json:
        """The field's schema, before ``null`` and its metadata are added."""
        if isinstance(field, ClassField):
            return self._class(field)
        if isinstance(field, FactoryField):
            return self._bare(field.stand_in)
        if isinstance(field, fields.Nested):
            if isinstance(field, fields.Pluck):
                row = self._field(field.schema.fields[field.field_name])
            elif variants := variants_of_one_of_schema(field, field.schema):
                row = self._one_of_schema(variants)
            else:
                row = self._dumped(field.schema)
            return {"type": "array", "items": row} if field.many or field.schema.many else row
        if isinstance(field, fields.List):
            return {"type": "array", "items": self._field(field.inner)}
        if isinstance(field, fields.Tuple):
            return {"type": "array", "prefixItems": list(map(self._field, field.tuple_fields))}
        if isinstance(field, fields.Mapping):
            values = self._field(field.value_field) if field.value_field else {}
            return {"type": "object", "additionalProperties": values}
        if isinstance(field, Union):
            return self._union(field)
        if isinstance(field, Choice):
            return enum_schema(map(wire_value, field.options))
        if isinstance(field, fields.Enum):
            members: Any = field.enum
            return enum_schema(dump(field, each) for each in members)
        return self._scalar(field)

    def _union(self, union: Union) -> Json:
        """``oneOf`` for the models that a tag tells apart, and ``anyOf`` for all else."""
        members = members_of(union)
        models = list(filter(is_one_model, members))
        tagged = self._tagged(models, union) if len(models) > 1 else None
        others = [each for each in members if not (tagged and each in models)]
        return any_of([*([tagged] if tagged else []), *map(self._field, others)])

    def _tagged(self, models: list[Any], union: Union) -> Json | None:
        try:
            variants = variants_of_union(models, union.metadata.get("discriminator"))
        except DeclarationError:  # a response needs no tag
            return None
        names = {_written_tag(model, variants.tag) for model in models}
        if len(names) > 1 or (name := names.pop()) is None:
            return None
        return one_of(name, [(self._field(model), values) for model, values in variants.choices])

    def _one_of_schema(self, variants: Variants) -> Json:
        """A ``OneOfSchema`` adds the tag to what each of its variants dumps."""
        choices = []
        for model, values in variants.choices:
            tag = {variants.tag: enum_schema(values)}
            choices.append((self._dumped(model.schema, tag), values))
        return one_of(variants.tag, choices)

    def _scalar(self, field: Any) -> Json:
        python_type, schema = python_type_of(field), scalar_schema(field)
        if getattr(field, "as_string", False):
            return {"type": "string"}
        if python_type not in SAMPLES:
            return schema
        sample = SAMPLES[python_type]
        try:
            dumped = sample if field.metadata.get(TYPES) else dump(field, sample)
            written = self._app.json.loads(self._app.json.dumps(dumped))
        except TypeError:  # the view must convert it, in some way of its own
            return {}
        # The format "date-time" promises a UTC offset, which only an aware field has for certain.
        has_format = python_type is date or isinstance(field, fields.AwareDateTime)
        if has_format and written == sample.isoformat():
            return schema
        kind = json_type(written)
        return {"type": "number" if kind == "integer" else kind, "examples": [written]}

    def _class(self, model: ClassField) -> Json:
        def make() -> Json:
            if model.family.makes_dicts:
                declared = model.class_schema.fields
                properties = {name: self._field(field) for name, field in declared.items()}
                required = [name for name, field in declared.items() if field.required]
            else:  # written whole and under its Python names, whatever its markers say
                held = list(model.family.held(model.cls))
                properties = {each.name: self._attribute(model, each) for each in held}
                required = [each.name for each in held if _is_always_written(each)]
            return {**object_of(properties, required), **class_description(model.cls)}

        key: Any = SUFFIX, model.cls, repr(model.arguments)
        return self._components.refer(key, name_of(model.cls), SUFFIX, make)

    def _attribute(self, model: ClassField, attribute: Attribute) -> Json:
        try:
            field = self._maker.field(
                self._maker.annotation_of(model.cls, model.arguments, attribute)
            )
        except DeclarationError:  # its type exists only for type checkers
            return {}
        field.allow_none = field.allow_none or attribute.default is None
        field.metadata = {**attribute.metadata, **field.metadata}
        return self._field(field)

    def _dumped(self, schema: Schema, added: Json | None = None) -> Json:
        """A reference to the JSON Schema of what a schema dumps, with ``added`` properties."""
        dumped = {field.data_key or name: field for name, field in schema.dump_fields.items()}

        def make() -> Json:
            properties = {key: self._field(field) for key, field in dumped.items()}
            properties |= added or {}
            required = [
                key
                for key in properties
                if key in (added or ()) or is_promised(schema, dumped[key])
            ]
            return {**object_of(properties, required), **class_description(type(schema))}

        # Not the instance: a recursive schema makes a new one at each level.
        selections = tuple(
            (key, *(frozenset(getattr(field, name, None) or ()) for name in ("only", "exclude")))
            for key, field in dumped.items()
        )
        key: Any = type(self), type(schema), selections, repr(added), repr(schema.partial)
        return self._components.refer(key, name_of(type(schema)), SUFFIX, make)
