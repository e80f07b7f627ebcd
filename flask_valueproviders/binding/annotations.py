"""Annotations, dataclasses and TypedDicts as marshmallow fields, so that one engine validates."""

from __future__ import annotations

import copy
import dataclasses
import functools
import inspect
from collections import abc
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from enum import Enum
from typing import Any, Literal, get_args, get_origin
from uuid import UUID

from marshmallow import EXCLUDE, Schema, ValidationError, fields, missing, post_load
from marshmallow.validate import Validator
from werkzeug.datastructures import FileStorage

from ..errors import DeclarationError
from .binary import Base64, File
from .fields import Choice, Collection, Field, Unannotated, Union, Unsupported
from .hints import (
    UNANNOTATED,
    Hint,
    Namespace,
    is_typed_dict,
    is_union,
    resolve_attribute,
    specialise,
    type_name,
    unwrap,
)
from .markers import is_marker, markers_in

#: The metadata key of the Python types that a field was made from, most specific first.
TYPES = "valueproviders.types"

SCALAR_FIELDS: dict[Any, Any] = {
    str: fields.String,
    int: fields.Integer,
    float: fields.Float,
    Decimal: fields.Decimal,
    bool: fields.Boolean,
    date: fields.Date,
    time: fields.Time,
    datetime: fields.DateTime,
    timedelta: fields.TimeDelta,
    UUID: fields.UUID,
    bytes: Base64,
    FileStorage: File,
}
_COLLECTIONS: dict[Any, Any] = {
    **dict.fromkeys((list, abc.Sequence, abc.MutableSequence, abc.Collection, abc.Iterable), list),
    **dict.fromkeys((set, abc.Set, abc.MutableSet), set),
    frozenset: frozenset,
    tuple: tuple,
}
_MAPPINGS = (dict, abc.Mapping, abc.MutableMapping)


class ClassSchema(Schema):
    """The schema of a dataclass or a TypedDict."""

    class Meta:
        register = False
        unknown = EXCLUDE

    def __init__(self, cls: type, declared: dict[str, Field]) -> None:
        self._declared_fields = declared
        self.cls = cls
        super().__init__()

    @post_load
    def construct(self, data: dict[str, Any], **_: Any) -> Any:
        try:
            return self.cls(**data)
        except ValueError as error:  # how a __post_init__ says that a value is invalid
            raise ValidationError(str(error)) from error


@contextmanager
def blamed_on(target: str) -> Iterator[None]:
    """Name ``target`` in any declaration error raised within."""
    try:
        yield
    except DeclarationError as error:
        raise type(error)(f"{target}: {error}") from None


class FieldMaker:
    """Makes fields from annotations; ``namespace`` has the local names that they may use."""

    def __init__(self, namespace: Namespace) -> None:
        self._namespace = namespace
        # Searched rather than hashed, since type arguments may hold anything.
        self._schemas: list[tuple[type, tuple[Any, ...], ClassSchema]] = []

    def target(self, annotation: Any, default: Any = missing) -> Field:
        """The field of a parameter or an attribute, which is required unless it has a default."""
        if is_marker(default):
            raise DeclarationError(
                f"Its default is the marker {default!r}. Write Annotated[T, {default!r}] instead."
            )
        field = self.field(annotation)
        if default is not missing:
            field.load_default = (lambda: default) if callable(default) else default
            field.allow_none = field.allow_none or default is None
        field.required = field.load_default is missing
        return field

    def field(self, annotation: Any) -> Field:
        hint = unwrap(annotation)
        field = self._given_field(hint)
        types: tuple[Any, ...] = ()
        if field is None:
            field, types = self._field_of_type(hint.type), (*hint.aliases, hint.type)
        field.allow_none = field.allow_none or hint.optional
        field.validators = [*field.validators, *_validators(hint.extras)]
        markers = [*markers_in(field.metadata), *filter(is_marker, hint.extras)]
        field.metadata = {**field.metadata, "bind": markers, TYPES: types}
        return field

    def _given_field(self, hint: Hint) -> Field | None:
        for given in (*reversed(hint.extras), hint.type):
            if isinstance(given, type) and issubclass(given, Schema | fields.Field):
                given = _instance_of(given)
            if isinstance(given, fields.Field):
                return copy.copy(given)
            if isinstance(given, Schema):
                return _schema_field(given, hint.type)
        return None

    def _field_of_type(self, annotation: Any) -> Field:
        origin, arguments = get_origin(annotation) or annotation, get_args(annotation)
        if annotation is UNANNOTATED:
            return Unannotated()
        if annotation in (Any, object):
            return fields.Raw(allow_none=True)
        if origin is Literal:
            choice = Choice([option for option in arguments if option is not None])
            choice.allow_none = None in arguments
            return choice
        if is_union(annotation):
            return Union([self.field(argument) for argument in arguments])
        if isinstance(origin, type) and (field := self._field_of_class(origin, arguments)):
            return field
        return Unsupported(f"The type {type_name(annotation)} cannot be bound.")

    def _field_of_class(self, cls: type, arguments: tuple[Any, ...]) -> Field | None:
        if cls in SCALAR_FIELDS:
            scalar: Field = SCALAR_FIELDS[cls]()
            return scalar
        if issubclass(cls, Enum):
            return Choice(list(cls))
        if dataclasses.is_dataclass(cls) or is_typed_dict(cls):
            return ClassField(cls, arguments, self)
        if cls in _MAPPINGS:
            key, value = arguments or (Any, Any)
            return fields.Dict(self.field(key), self.field(value))
        if cls is tuple and arguments and arguments[-1] is not ...:
            return fields.Tuple([self.field(argument) for argument in arguments])
        if cls in _COLLECTIONS:
            item, build = arguments[0] if arguments else Any, _COLLECTIONS[cls]
            item_type = get_origin(unwrap(item).type) or unwrap(item).type
            if build in (set, frozenset) and getattr(item_type, "__hash__", True) is None:
                return Unsupported(f"A set cannot hold {type_name(item)}, which is not hashable.")
            return Collection(self.field(item), build)
        return None

    def schema_of(self, cls: type, arguments: tuple[Any, ...] = ()) -> ClassSchema:
        """``arguments`` are those of a generic class."""
        for known, known_arguments, schema in self._schemas:
            if known is cls and known_arguments == arguments:
                return schema
        declare = self._typed_dict_field if is_typed_dict(cls) else self._dataclass_field
        declared = {}
        for name in _attribute_names(cls):
            with blamed_on(f"field {cls.__name__}.{name}"):
                annotation = resolve_attribute(cls, name, self._namespace)
                declared[name] = declare(cls, name, specialise(annotation, cls, arguments, name))
                declared[name].attribute = None
        schema = ClassSchema(cls, declared)
        self._schemas.append((cls, arguments, schema))
        return schema

    def _dataclass_field(self, cls: Any, name: str, annotation: Any) -> Field:
        spec = cls.__dataclass_fields__[name]
        default = missing if spec.default is dataclasses.MISSING else spec.default
        field = self.target(annotation, default)
        if spec.default_factory is not dataclasses.MISSING:
            field.load_default, field.required = spec.default_factory, False
        markers = [*markers_in(field.metadata), *markers_in(spec.metadata)]
        field.metadata = {**spec.metadata, **field.metadata, "bind": markers}
        return field

    def _typed_dict_field(self, cls: Any, name: str, annotation: Any) -> Field:
        field = self.target(annotation)
        # With postponed annotations, __required_keys__ does not see NotRequired.
        stated = unwrap(annotation).required
        field.required &= name in cls.__required_keys__ if stated is None else stated
        return field


class ClassField(fields.Nested):
    """A dataclass or a TypedDict. Its schema is made when needed, so that it may be recursive."""

    def __init__(self, cls: type, arguments: tuple[Any, ...], maker: FieldMaker) -> None:
        super().__init__(ClassSchema)
        self.cls = cls
        self.arguments = arguments
        self._maker = maker

    @property
    def schema(self) -> Schema:
        return self._schema or self.class_schema

    @property
    def class_schema(self) -> ClassSchema:
        """The one schema that all fields of this class and these type arguments share."""
        return self._maker.schema_of(self.cls, self.arguments)


class SchemaField(fields.Nested):
    """A schema exactly as it was given; ``Nested`` would initialise its fields anew."""

    def __init__(self, schema: Schema, loads: Any) -> None:
        super().__init__(schema, many=schema.many)
        self._schema = schema
        self.cls = loads if isinstance(loads, type) and not issubclass(loads, Schema) else None


def _instance_of(cls: type) -> Any:
    try:
        return cls()
    except TypeError as error:
        raise DeclarationError(
            f"{cls.__name__} cannot be made without arguments: {error}."
            f" Give an instance, as in Annotated[T, {cls.__name__}(...)]."
        ) from None


def _schema_field(schema: Schema, annotation: Any) -> Field:
    build = _COLLECTIONS.get(get_origin(annotation))
    if build is None:
        return SchemaField(schema, annotation)
    item = SchemaField(schema, next(iter(get_args(annotation)), None))
    return item if schema.many else Collection(item, build)


def _attribute_names(cls: Any) -> list[str]:
    if is_typed_dict(cls):
        return list(cls.__annotations__)
    parameters = inspect.signature(cls.__init__).parameters
    accepted = set(parameters)
    if any(each.kind is each.VAR_KEYWORD for each in parameters.values()):
        accepted.update(each.name for each in dataclasses.fields(cls) if each.init)
    return [name for name in cls.__dataclass_fields__ if name in accepted]


def _validators(extras: list[Any]) -> Iterator[Any]:
    for extra in extras:
        if isinstance(extra, Validator):
            yield extra
        elif isinstance(extra, functools.partial) or inspect.isroutine(extra):
            yield functools.partial(_check_with, extra)


def _check_with(function: Callable[[Any], Any], value: Any) -> None:
    # marshmallow 4 ignores what a validator returns, so a predicate would pass everything.
    if function(value) is False:
        raise ValidationError("Invalid value.")
