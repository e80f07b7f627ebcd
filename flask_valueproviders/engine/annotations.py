"""Turns annotations and model classes into marshmallow fields, so that one engine validates."""

from __future__ import annotations

import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from enum import Enum
from functools import partial
from typing import Any, Literal, get_args, get_origin

from marshmallow import fields, missing
from werkzeug.datastructures import FileStorage

from ..errors import DeclarationError
from ..scalars.binary import File
from ..scalars.entries import scalar_of_type
from ..scalars.fields import Choice, Field
from ..shapes import hints
from ..shapes.constraints import is_pydantic_field
from ..shapes.extras import apply_checks, check_default, check_loaders, declared_within, is_loader
from ..shapes.families import family_of
from ..shapes.families.base import Attribute, Family
from ..shapes.families.library import Library
from ..shapes.field_metadata import apply_options, extras_in
from ..shapes.fields import Collection, Recursive, Unannotated, Union, Unsupported
from ..shapes.handover import hand_over
from ..shapes.hints import Hint, type_name, unwrap
from ..shapes.markers import is_marker, markers_in
from ..shapes.schema_factories import is_schema_factory
from ..shapes.sentinels import UNSET
from . import converted, library_fields
from .audit import DECLARES_WITHIN, refused_if_bound
from .chosen_schemas import FactoryField
from .class_fields import ClassField as ClassField
from .class_fields import ClassSchema as ClassSchema
from .given_fields import COLLECTIONS, MAPPINGS, given_field
from .given_fields import SchemaField as SchemaField
from .internals import require_private_parts

#: The metadata key of the Python types that a field was made from, most specific first.
TYPES = "valueproviders.types"


@contextmanager
def blamed_on(target: str) -> Iterator[None]:
    """Name ``target`` in any declaration error raised within."""
    try:
        yield
    except DeclarationError as error:
        raise type(error)(f"{target}: {error}") from None


@dataclass(frozen=True)
class Within:
    """Where a field stands, as far as that changes how it is made."""

    #: The library that validates it.
    library: Library | None = None
    #: The library that gets its finished value, and then applies its own checks.
    checked_by: Library | None = None
    #: The aliases and root models around it, which it may name again.
    names: tuple[Any, ...] = ()


_NOWHERE = Within()


class FieldMaker:
    """Makes fields from annotations; ``namespace`` has the local names that they may use."""

    def __init__(self, namespace: hints.Namespace) -> None:
        require_private_parts()
        self._namespace = namespace
        # Searched rather than hashed, since type arguments may hold anything.
        self._schemas: list[tuple[tuple[Any, ...], ClassSchema]] = []
        self._makers: list[tuple[Any, Callable[[], Field]]] = []

    def target(
        self,
        annotation: Any,
        default: Any = missing,
        extras: Sequence[Any] = (),
        within: Within = _NOWHERE,
    ) -> Field:
        """The field of a parameter or an attribute, which is required unless it has a default.

        ``extras`` count as if they were written in ``Annotated``.
        """
        if is_marker(default):
            raise DeclarationError(
                f"Its default is the marker {default!r}. Write Annotated[T, {default!r}] instead."
            )
        if is_pydantic_field(default):
            extras, default = [*extras, default], missing
        field = self.field(annotation, extras, within)
        if default is missing and field.load_default is missing and not within.library:
            default = UNSET if unwrap(annotation).may_be_unset else missing
        if default is not missing:
            with refused_if_bound(field):
                check_default(default)
            field.load_default = (lambda: default) if callable(default) else default
            # A library goes by the type alone.
            field.allow_none = field.allow_none or (default is None and not within.library)
        field.required = field.load_default is missing
        return field

    def field(
        self, annotation: Any, extras: Sequence[Any] = (), within: Within = _NOWHERE
    ) -> Field:
        """The field for an annotation, with its markers and checks but no default."""
        hint = unwrap(annotation)
        hint.extras += extras
        if again := [each for each in (*hint.named, hint.type) if each in within.names]:
            return self._recursive(annotation, hint, again[0], within)
        within = replace(within, names=(*within.names, *hint.named))
        loaders = list(filter(is_loader, (hint.type, *hint.extras)))
        if within.library and library_fields.is_left_to(within.library, hint):
            field = self._validated(hint, within.library, within)
        else:
            field = self._loaded(hint, within)
        field.allow_none = field.allow_none or hint.optional
        markers = [*markers_in(field.metadata), *filter(is_marker, hint.extras)]
        types = () if loaders else (*hint.aliases, hint.type)
        is_declared = declared_within(hint.type)
        notes = {"bind": markers, TYPES: types, DECLARES_WITHIN: is_declared}
        field.metadata = {**field.metadata, **notes}
        with refused_if_bound(field):
            check_loaders(loaders, hides_items=is_declared)
        return field

    def _loaded(self, hint: Hint, within: Within) -> Field:
        """A field that loads its own value, and applies the checks that no library will."""
        outer = within.library or within.checked_by
        own = replace(hint, extras=[e for e in hint.extras if not (outer and outer.applies(e))])
        if library := library_fields.needed_by(own):
            field = self._validated(own, library, Within(library, names=within.names))
            library_fields.validate_alone(field, own, library)
            own.extras = library_fields.left_over(own, library)
        elif loaders := list(filter(is_loader, (hint.type, *hint.extras))):
            make = FactoryField if is_schema_factory(loaders[-1]) else given_field
            field = make(loaders[-1], hint.type, self.field)
        else:
            field = self._field_of_type(hint.type, Within(None, outer, within.names))
        with refused_if_bound(field):
            apply_checks(field, own)
        if within.library:
            library_fields.note_checks(field, hint, within.library, is_loaded_here=True)
        return field

    def _validated(self, hint: Hint, library: Library, within: Within) -> Field:
        """A field that only gathers and describes what ``library`` validates."""
        opaque = partial(library_fields.opaque_field, hint, library, self._annotations_in)
        field = (
            None if library_fields.claims(library, hint) else self._field_of_type(hint.type, within)
        )
        if field is None or isinstance(field, Unsupported):
            field = opaque()
        fallback = opaque if isinstance(field, Union) else None
        library_fields.note_checks(field, hint, library, fallback=fallback)
        return field

    def _recursive(self, annotation: Any, hint: Hint, named: Any, within: Within) -> Field:
        """Equal annotations get one ``make``, by which the builder knows that it has looped."""
        key = annotation, replace(within, names=())
        make = next((make for known, make in self._makers if known == key), None)
        if make is None:
            self._makers.append((key, make := partial(self.field, annotation, (), key[1])))
        field = Recursive(named.__name__, make)
        field.allow_none = hint.optional
        if within.library:
            hand_over(field, within.library)
        return field

    def _field_of_type(self, annotation: Any, within: Within) -> Field:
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
            return Union([self.field(argument, (), within) for argument in arguments])
        if isinstance(origin, type) and (field := self._field_of_class(origin, arguments, within)):
            return field
        return Unsupported(f"The type {type_name(annotation)} cannot be bound.")

    def _field_of_class(
        self, cls: type, arguments: tuple[Any, ...], within: Within
    ) -> Field | None:
        part = partial(self.field, within=within)
        if scalar := scalar_of_type(cls):
            return scalar.new_field()
        if cls is FileStorage:
            return File()
        if issubclass(cls, Enum):
            return Choice(list(cls))
        if family := family_of(cls):
            try:
                return self._model(cls, arguments, family, within)
            except DeclarationError as error:
                return Unsupported(str(error))
        if cls in MAPPINGS:
            key, value = arguments or (Any, Any)
            return fields.Dict(part(key), part(value))
        if cls is tuple and arguments and arguments[-1] is not ...:
            return fields.Tuple(list(map(part, arguments)))
        if cls in COLLECTIONS:
            item, build = arguments[0] if arguments else Any, COLLECTIONS[cls]
            item_type = get_origin(unwrap(item).type) or unwrap(item).type
            if build in (set, frozenset) and getattr(item_type, "__hash__", True) is None:
                return Unsupported(f"A set cannot hold {type_name(item)}, which is not hashable.")
            return Collection(part(item), build)
        return None

    def _model(self, cls: Any, arguments: tuple[Any, ...], family: Family, within: Within) -> Field:
        own = family.library(cls)
        library = within.library or own
        library = library and library.inside(cls)
        field: Field = ClassField(cls, arguments, family, library, self._schema_of)
        if library and (root := family.root(cls)):
            field = self.field(root.annotation, (), Within(library, None, (*within.names, cls)))
            library_fields.wrap_root(field, library, root, sees_raw=family.sees_raw(cls))
        if library and own:
            annotation = cls[arguments] if arguments else cls
            hand_over(field, library, validator=library_fields.validator_of(own, annotation))
        return field

    def _schema_of(self, model: ClassField) -> ClassSchema:
        """The one schema that all fields of this class and these type arguments share."""
        key = model.cls, model.arguments, model.library
        for known, schema in self._schemas:
            if known == key:
                return schema
        declared = {}
        for attribute in model.family.attributes(model.cls):
            with blamed_on(f"field {model.cls.__name__}.{attribute.name}"):
                declared[attribute.name] = self.attribute_field(model, attribute)
        self._schemas.append((key, schema := ClassSchema(model, declared)))
        return schema

    def annotation_of(self, cls: type, arguments: Sequence[Any], attribute: Attribute) -> Any:
        """An attribute's annotation, resolved and with its type variables filled in."""
        written = attribute.annotation
        if written is missing:
            written = hints.resolve_attribute(cls, attribute.name, self._namespace)
        elif isinstance(written, str):
            written = hints.resolve(written, vars(sys.modules[cls.__module__]), self._namespace)
        return hints.specialise(written, cls, arguments, attribute.name)

    def _annotations_in(self, cls: type, family: Family) -> list[Any]:
        return [self.annotation_of(cls, (), each) for each in family.attributes(cls)]

    def attribute_field(self, model: ClassField, attribute: Attribute) -> Field:
        """The field of one attribute of a model class, with its default and its options."""
        annotation = self.annotation_of(model.cls, model.arguments, attribute)
        extras, within = extras_in(attribute.metadata), Within(model.library)
        result = None
        if attribute.converted_from is not missing:
            annotation, result = converted.as_sent(annotation, attribute.converted_from, extras)
            extras = []
        field = self.target(annotation, attribute.default, extras, within)
        field.attribute = None
        if attribute.default_factory:
            field.load_default, field.required = attribute.default_factory, False
        if attribute.required is not None:
            # With postponed annotations, a TypedDict's own list does not see NotRequired.
            stated = unwrap(annotation).required
            field.required &= attribute.required if stated is None else stated
        with refused_if_bound(field):
            library_fields.place(field, attribute, model.library)
            apply_options(field, attribute.metadata)
            if result:
                converted.note_result(field, result)
        return field
