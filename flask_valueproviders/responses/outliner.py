"""Turns an annotation into an outline, by way of the field that binding makes for it."""

from __future__ import annotations

from collections import abc
from functools import singledispatchmethod
from typing import Any, TypeVar, get_args, get_origin

from marshmallow import fields, missing

from ..engine.annotations import TYPES, ClassField, FieldMaker, SchemaField, blamed_on
from ..engine.chosen_schemas import FactoryField
from ..engine.model_builder import schema_of
from ..errors import DeclarationError
from ..kinds.tags import members_of
from ..scalars.binary import File
from ..scalars.choices import Choices
from ..scalars.entries import scalar_of_type
from ..scalars.fields import Choice
from ..shapes.binders import Binders
from ..shapes.constraints import is_pydantic_field
from ..shapes.families.base import Attribute
from ..shapes.fields import Recursive, Union
from ..shapes.handover import handover_of
from ..shapes.hints import Namespace, type_name, unwrap
from ..shapes.markers import marks_of
from ..shapes.sentinels import is_sentinel
from . import outlines
from .outlines import Outline, Part
from .pydantic_types import adapter_for, is_pydantics, would_not_bind_back

_STREAMS = (abc.Iterator, abc.Generator)
_TEXT = {"type": "string"}


class Outliner:
    """Makes the outlines of one view. ``namespace`` has the local names of its annotations."""

    def __init__(self, namespace: Namespace, binders: Binders) -> None:
        self._maker, self._binders = FieldMaker(namespace), binders
        # Searched rather than hashed, since type arguments may hold anything.
        self._records: list[tuple[Any, list[Part]]] = []
        self._aliases: dict[Any, list[Outline]] = {}

    def outline(self, annotation: Any) -> Outline:
        """The annotation's outline. Raises ``DeclarationError`` if it cannot be written."""
        return self._of(self._maker.field(annotation))

    def _of(self, field: Any) -> Outline:
        if isinstance(field, Recursive):
            return self._alias(field)
        if not field.metadata.get(TYPES):
            return self._given(field)
        if is_pydantics(declared := field.metadata[TYPES][-1]):
            cls, adapter = get_origin(declared) or declared, adapter_for(declared)
            if not would_not_bind_back(cls, adapter):
                self._refuse_load_only(field, [])
                return outlines.Pydantic(field, cls, adapter)
        return self._made(field, declared)

    def _given(self, field: Any) -> Outline:
        """The outline of a field or a schema that stands in an annotation."""
        if isinstance(field, FactoryField):
            raise DeclarationError(
                "A schema factory chooses how a request is loaded. Name the schema that dumps."
            )
        _find_schemas(field, set())
        return outlines.Dumped(field)

    def _alias(self, field: Recursive) -> Outline:
        is_new = field.make not in self._aliases
        target = self._aliases.setdefault(field.make, [])
        if is_new:
            target.append(self._of(field.make()))
        return outlines.Alias(field, target)

    @singledispatchmethod
    def _made(self, field: Any, declared: Any) -> Outline:
        """The outline of a field that was made for the type ``declared``."""
        cls, handover = get_origin(declared) or declared, handover_of(field)
        if declared in (Any, object):
            return outlines.Untyped(field)
        if isinstance(declared, TypeVar):
            raise DeclarationError("Its class is generic. Give it a type, as in Page[Product].")
        if cls in _STREAMS:
            return outlines.Items(field, self.outline(next(iter(get_args(declared)), Any)))
        if handover and handover.unwrap:  # only its library knows its form
            schema = {
                key: field.metadata[key] for key in ("type", "anyOf") if key in field.metadata
            }
            return outlines.Converted(field, object, handover.unwrap, schema)
        if isinstance(cls, type):
            if scalar := scalar_of_type(cls):
                return outlines.Value(field, scalar)
            binder = marks_of(field).binder or self._binders.find(field.metadata[TYPES])
            if binder and cls.__str__ is not object.__str__:  # type: ignore[comparison-overlap]
                return outlines.Converted(field, cls, str, _TEXT)
        raise DeclarationError(
            f"The type {type_name(declared)} cannot be written as JSON. Declare a dataclass or a"
            " schema with the fields to send; the view can still return the object itself."
            " A type that has a binder is written by its __str__, if it has one."
        )

    @_made.register
    def _file(self, field: File, declared: Any) -> Outline:
        field.allow_none = True
        return outlines.Converted(field, declared, lambda upload: upload.filename, _TEXT)

    @_made.register
    def _choice(self, field: Choice, declared: Any) -> Outline:
        return outlines.OneOf(field, Choices(field.options, by_value=True, by_name=True))

    @_made.register(fields.List)
    def _list(self, field: Any, declared: Any) -> Outline:
        return outlines.Items(field, self._of(field.inner))

    @_made.register(fields.Tuple)
    def _tuple(self, field: Any, declared: Any) -> Outline:
        return outlines.Positions(field, list(map(self._of, field.tuple_fields)))

    @_made.register(fields.Dict)
    def _dict(self, field: Any, declared: Any) -> Outline:
        key = self._of(field.key_field)
        if isinstance(key, outlines.Record | outlines.Items | outlines.Positions):
            raise DeclarationError("A dict's keys must be scalars. Use a list of models instead.")
        return outlines.Entries(field, key, self._of(field.value_field))

    @_made.register
    def _union(self, field: Union, declared: Any) -> Outline:
        members = members_of(field)
        field.allow_none = field.allow_none or any(each.allow_none for each in members)
        return outlines.Either(field, list(map(self._of, members)))

    @_made.register
    def _model(self, field: ClassField, declared: Any) -> Outline:
        if schema := field.family.schema(field.cls):
            given = SchemaField(schema(), field.cls)
            given.allow_none, given.metadata = field.allow_none, field.metadata
            return outlines.Dumped(given)
        key = field.cls, field.arguments
        parts = next((parts for known, parts in self._records if known == key), None)
        if parts is None:
            self._records.append((key, parts := []))
            self._fill(parts, field)
        is_array = field.family.is_positional(field.cls) and not issubclass(field.cls, tuple)
        return outlines.Record(field, parts, is_array)

    def _fill(self, parts: list[Part], model: ClassField) -> None:
        for attribute in _held(model):
            with blamed_on(f"field {model.cls.__name__}.{attribute.name}"):
                if _is_withheld(model, attribute) or not (part := self._part(model, attribute)):
                    continue
                if twins := [each.name for each in parts if each.wire_name == part.wire_name]:
                    raise DeclarationError(
                        f"{twins[0]!r} is also sent as {part.wire_name!r}. Rename one."
                    )
                parts.append(part)

    def _part(self, model: ClassField, attribute: Attribute) -> Part | None:
        field = self._maker.attribute_field(model, attribute)
        hint = unwrap(self._maker.annotation_of(model.cls, model.arguments, attribute))
        options = filter(is_pydantic_field, (*hint.extras, attribute.default))
        if _is_load_only(field) or any(each.exclude is True for each in options):
            return None
        default = field.load_default
        field.allow_none = field.allow_none or default is None
        lacks_value = not field.required if default is missing else is_sentinel(default)
        wire_name = marks_of(field).name or field.data_key or attribute.name
        is_optional = lacks_value or hint.may_be_unset
        return Part(attribute.name, wire_name, self._of(field), default, is_optional)

    def _refuse_load_only(self, field: Any, seen: list[type]) -> None:
        """Raise if pydantic would write a field that is declared never to leave."""
        if _is_load_only(field) and seen:
            raise DeclarationError(
                "It is load_only, but pydantic writes the model around it and would send it."
                " Mark it Field(exclude=True), or answer with a model that lacks it."
            )
        for each in fields_within(field):
            self._refuse_load_only(each, seen)
        if isinstance(field, ClassField) and field.cls not in seen:
            seen.append(field.cls)
            written = {each.name for each in field.family.held(field.cls)}
            for attribute in field.family.attributes(field.cls):
                try:
                    within = self._maker.attribute_field(field, attribute)
                except DeclarationError:  # it cannot bind, which is no obstacle to pydantic
                    continue
                if attribute.name in written or within.data_key in written:
                    with blamed_on(f"field {field.cls.__name__}.{attribute.name}"):
                        self._refuse_load_only(within, seen)


def _held(model: ClassField) -> list[Attribute]:
    """The attributes that an instance has, by their Python names."""
    family, cls = model.family, model.cls
    return list(family.attributes(cls) if family.library(cls) else family.held(cls))


def _is_withheld(model: ClassField, attribute: Attribute) -> bool:
    """Whether marshmallow's options keep it in. Its type then need not be one that is known."""
    meta = getattr(model.cls, "Meta", None)
    listed = (*getattr(meta, "load_only", ()), *getattr(meta, "exclude", ()))
    return attribute.name in listed or bool(attribute.metadata.get("load_only"))


def _is_load_only(field: Any) -> bool:
    is_marked = field.load_only or field.metadata.get("load_only")
    return bool(is_marked) or any(map(_is_load_only, fields_within(field)))


def fields_within(field: Any) -> list[Any]:
    """The fields of a collection's items, or of a union's members."""
    items = filter(None, (getattr(field, name, None) for name in ("inner", "value_field")))
    return [*items, *getattr(field, "alternatives", ()), *getattr(field, "tuple_fields", ())]


def _find_schemas(field: Any, seen: set[type]) -> None:
    """Raise ``DeclarationError`` if a nested schema is given by a name that none has."""
    inner = fields_within(field)
    if isinstance(field, fields.Nested) and type(schema := schema_of(field)) not in seen:
        seen.add(type(schema))
        inner += schema.dump_fields.values()
    for each in inner:
        _find_schemas(each, seen)
