"""Turns annotations and model classes into marshmallow fields, so that one engine validates."""

from __future__ import annotations

import copy
from collections import abc
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from enum import Enum
from functools import partial
from typing import Any, Literal, get_args, get_origin

from marshmallow import EXCLUDE, Schema, ValidationError, fields, missing, post_load
from marshmallow.validate import Length
from werkzeug.datastructures import FileStorage

from ..errors import DeclarationError
from ..scalars.binary import File
from ..scalars.entries import scalar_of_type
from ..scalars.fields import Choice, Field
from ..shapes import hints
from ..shapes.constraints import is_foreign_check, is_pydantic_field
from ..shapes.extras import apply_checks, check_default, check_loaders, declared_within, is_loader
from ..shapes.families import family_of
from ..shapes.families.base import Attribute, Family
from ..shapes.field_metadata import apply_options, extras_in
from ..shapes.fields import Collection, Recursive, Unannotated, Union, Unsupported
from ..shapes.hints import type_name, unwrap
from ..shapes.markers import is_marker, markers_in
from .audit import DECLARES_WITHIN, checks_itself, refused_if_bound
from .internals import require_private_parts

#: The metadata key of the Python types that a field was made from, most specific first.
TYPES = "valueproviders.types"

_COLLECTIONS: dict[Any, Any] = {
    **dict.fromkeys((list, abc.Sequence, abc.MutableSequence, abc.Collection, abc.Iterable), list),
    **dict.fromkeys((set, abc.Set, abc.MutableSet), set),
    frozenset: frozenset,
    tuple: tuple,
}
_MAPPINGS = (dict, abc.Mapping, abc.MutableMapping)


class ClassSchema(Schema):
    """The schema that is made for a model class, and that loads an instance of it."""

    class Meta:
        register = False
        unknown = EXCLUDE

    def __init__(self, cls: type, family: Family, declared: dict[str, Field]) -> None:
        self._declared_fields = declared
        self.cls, self.family = cls, family
        super().__init__()

    @post_load
    def construct(self, data: dict[str, Any], **_: Any) -> Any:
        try:
            return self.family.build(self.cls, data)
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

    def __init__(self, namespace: hints.Namespace) -> None:
        require_private_parts()
        self._namespace = namespace
        # Searched rather than hashed, since type arguments may hold anything.
        self._schemas: list[tuple[type, tuple[Any, ...], ClassSchema]] = []
        self._open_aliases: list[Any] = []
        self._makers: list[tuple[Any, Callable[[], Field]]] = []
        #: The fields being made are a pydantic dataclass's, so its constraints are left to it.
        self._pydantic_checks = False

    def target(self, annotation: Any, default: Any = missing, extras: Sequence[Any] = ()) -> Field:
        """The field of a parameter or an attribute, which is required unless it has a default.

        ``extras`` count as if they were written in ``Annotated``.
        """
        if is_marker(default):
            raise DeclarationError(
                f"Its default is the marker {default!r}. Write Annotated[T, {default!r}] instead."
            )
        if is_pydantic_field(default) and not self._pydantic_checks:
            extras, default = [*extras, default], missing
        field = self.field(annotation, extras)
        if default is not missing:
            if not self._pydantic_checks:
                with refused_if_bound(field):
                    check_default(default)
            field.load_default = (lambda: default) if callable(default) else default
            field.allow_none = field.allow_none or default is None
        field.required = field.load_default is missing
        return field

    def field(self, annotation: Any, extras: Sequence[Any] = ()) -> Field:
        """The field for an annotation, with its markers and checks but no default."""
        hint = unwrap(annotation)
        hint.extras += extras
        if any(alias in self._open_aliases for alias in hint.named):
            return self._recursive(annotation, hint)
        if self._pydantic_checks:
            hint.extras = [each for each in hint.extras if not is_foreign_check(each)]
        loaders = list(filter(is_loader, (hint.type, *hint.extras)))
        types = () if loaders else (*hint.aliases, hint.type)
        outer, self._open_aliases = self._open_aliases, [*self._open_aliases, *hint.named]
        try:
            field = (
                _given_field(loaders[-1], hint.type) if loaders else self._field_of_type(hint.type)
            )
        finally:
            self._open_aliases = outer
        field.allow_none = field.allow_none or hint.optional
        markers = [*markers_in(field.metadata), *filter(is_marker, hint.extras)]
        within = declared_within(hint.type)
        field.metadata = {**field.metadata, "bind": markers, TYPES: types, DECLARES_WITHIN: within}
        with refused_if_bound(field):
            apply_checks(field, hint)
            check_loaders(loaders, hides_items=within)
        return field

    def _recursive(self, annotation: Any, hint: hints.Hint) -> Field:
        """Equal annotations get one ``make``, by which the builder knows that it has looped."""
        make = next((make for known, make in self._makers if known == annotation), None)
        if make is None:
            self._makers.append((annotation, make := partial(self.field, annotation)))
        field = Recursive(hint.named[0].__name__, make)
        field.allow_none = hint.optional
        return field

    def _field_of_type(self, annotation: Any) -> Field:
        origin, arguments = get_origin(annotation) or annotation, get_args(annotation)
        if annotation is hints.UNANNOTATED:
            return Unannotated()
        if annotation in (Any, object):
            return fields.Raw(allow_none=True)
        if origin is Literal:
            choice = Choice([option for option in arguments if option is not None])
            choice.allow_none = None in arguments
            return choice
        if hints.is_union(annotation):
            return Union([self.field(argument) for argument in arguments])
        if isinstance(origin, type) and (field := self._field_of_class(origin, arguments)):
            return field
        return Unsupported(f"The type {type_name(annotation)} cannot be bound.")

    def _field_of_class(self, cls: type, arguments: tuple[Any, ...]) -> Field | None:
        if scalar := scalar_of_type(cls):
            return scalar.new_field()
        if cls is FileStorage:
            return File()
        if issubclass(cls, Enum):
            return Choice(list(cls))
        if family := family_of(cls):
            return ClassField(cls, arguments, family, self)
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

    def schema_of(self, model: ClassField) -> ClassSchema:
        """The one schema that all fields of this class and these type arguments share."""
        cls, arguments = model.cls, model.arguments
        for known, known_arguments, schema in self._schemas:
            if known is cls and known_arguments == arguments:
                return schema
        declared = {}
        self._pydantic_checks = checks_itself(cls)
        try:
            for attribute in model.family.attributes(cls):
                with blamed_on(f"field {cls.__name__}.{attribute.name}"):
                    annotation = self.annotation_of(model, attribute)
                    declared[attribute.name] = self._attribute_field(attribute, annotation)
        finally:
            self._pydantic_checks = False
        schema = ClassSchema(cls, model.family, declared)
        self._schemas.append((cls, arguments, schema))
        return schema

    def annotation_of(self, model: ClassField, attribute: Attribute) -> Any:
        """An attribute's annotation, resolved and with its type variables filled in."""
        written = hints.resolve_attribute(model.cls, attribute.name, self._namespace)
        return hints.specialise(written, model.cls, model.arguments, attribute.name)

    def _attribute_field(self, attribute: Attribute, annotation: Any) -> Field:
        field = self.target(annotation, attribute.default, extras_in(attribute.metadata))
        field.attribute = None
        if attribute.default_factory:
            field.load_default, field.required = attribute.default_factory, False
        if attribute.required is not None:
            # With postponed annotations, a TypedDict's own list does not see NotRequired.
            stated = unwrap(annotation).required
            field.required &= attribute.required if stated is None else stated
        with refused_if_bound(field):
            apply_options(field, attribute.metadata)
        return field


class ClassField(fields.Nested):
    """A model class. Its schema is made when needed, so that the class may be recursive."""

    def __init__(
        self, cls: type, arguments: tuple[Any, ...], family: Family, maker: FieldMaker
    ) -> None:
        super().__init__(ClassSchema)
        self.cls, self.arguments, self.family = cls, arguments, family
        self._maker = maker

    @property
    def schema(self) -> Schema:
        return self._schema or self.class_schema

    @property
    def class_schema(self) -> ClassSchema:
        return self._maker.schema_of(self)


class SchemaField(fields.Nested):
    """A schema exactly as it was given; ``Nested`` would initialise its fields anew."""

    def __init__(self, schema: Schema, loads: Any) -> None:
        super().__init__(schema, many=schema.many)
        self._schema = schema
        self.cls = loads if isinstance(loads, type) and not issubclass(loads, Schema) else None


def _given_field(given: Any, annotation: Any) -> Field:
    """A field of our own for the field, schema or dict of fields that a user gave."""
    if isinstance(given, abc.Mapping):
        made = {name: _given_field(each, None) for name, each in given.items()}
        given = Schema.from_dict(made, name="Fields")
    if isinstance(given, type):
        given = _instance_of(given)
    field: Field = _schema_field(given, annotation) if isinstance(given, Schema) else given
    return copy.copy(field)


def _instance_of(cls: type) -> Any:
    try:
        return cls()
    except TypeError as error:
        raise DeclarationError(
            f"{cls.__name__} cannot be made without arguments: {error}."
            f" Give an instance, as in Annotated[T, {cls.__name__}(...)]."
        ) from None


def _schema_field(schema: Schema, annotation: Any) -> Field:
    """The field that loads with ``schema``: one object, or a collection if so annotated."""
    build = _COLLECTIONS.get(get_origin(annotation))
    if build is None:
        return SchemaField(schema, annotation)
    arguments = get_args(annotation)
    item = SchemaField(schema, next(iter(arguments), None))
    field = item if schema.many else Collection(item, build)
    if build is tuple and arguments and ... not in arguments:
        field.validators = [Length(equal=len(arguments))]
    return field
