"""Turns marshmallow fields into shapes."""

from __future__ import annotations

import copy
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

from marshmallow import fields, missing
from werkzeug.datastructures import FileStorage

from ..errors import DeclarationError
from ..scalars.binary import File
from ..scalars.entries import scalar_of_field
from ..scalars.fields import Field
from ..shapes import kinds
from ..shapes.binders import Binders
from ..shapes.fields import Unannotated, Union, Unsupported
from ..shapes.filters import filters_of
from ..shapes.kinds import ListShape, ScalarShape, Shape
from ..shapes.markers import Marks, marks_of
from . import adapters, containers
from .adapters import adapt
from .annotations import TYPES, SchemaField
from .audit import audit_binder, audit_field, require_finished
from .chosen_schemas import ChoosingBinder, FactoryField
from .conversions import conversion_for, own_format
from .model_builder import Inherited, ModelBuilder
from .own_code import move_methods

_CALLS_USER_CODE = (fields.Function, fields.Method)


class Unbindable(DeclarationError):
    """Raised for a type that only a binder, a URL converter or a decorator could supply."""


@contextmanager
def unbindable_if_faulty() -> Iterator[None]:
    """Refuse a faulty type only if it has to be bound: a decorator may be supplying it."""
    try:
        yield
    except DeclarationError as error:
        raise Unbindable(str(error)) from None


Recogniser = Callable[["ShapeBuilder", Any, Inherited], Shape | None]
RECOGNISERS: list[Recogniser] = []


def recognises(recogniser: Recogniser) -> Recogniser:
    """Register a function that gives a field's shape, or ``None`` if it is not of its kind."""
    RECOGNISERS.append(recogniser)
    return recogniser


class ShapeBuilder:
    """Builds the shapes of one view. A binder wins over an added kind, and that over a built-in."""

    def __init__(self, binders: Binders, *, strict: bool = False) -> None:
        self._binders = binders
        self._models = ModelBuilder(self.shape, strict=strict)
        #: Where a recogniser keeps what it has built, so that it can recurse.
        self.memo: dict[Any, Any] = {}

    def shape(self, field: Field, marks: Marks, inherited: Inherited | None = None) -> Shape:
        """The shape of ``field``. Raises ``DeclarationError`` if it cannot bind as declared."""
        inherited = inherited or Inherited()
        inherited = replace(inherited, filters=inherited.filters + filters_of(marks))
        added = (recognise(self, field, inherited) for recognise in RECOGNISERS)
        shape = self._chosen(field, marks, inherited) or self._custom(field, marks)
        shape = shape or next(filter(None, added), None)
        shape = shape or self._container(field, inherited) or self._leaf(field)
        # After the shape, so that a type which only a decorator can supply stays Unbindable.
        audit_field(field)
        shape.after_hook = inherited.after_hook
        if not shape.is_container:
            for each in inherited.filters:
                each.check((), "a value that has no fields")
        if marks.delimiter:
            if not isinstance(shape, ListShape):
                raise DeclarationError("Delimited splits text into a list. Declare it as list[T].")
            shape.delimiter = marks.delimiter
        shape.partial = inherited.partial
        if inherited.root is not None:
            shape.field.root = inherited.root
            move_methods(shape.field, inherited.root)
        return shape

    def _chosen(self, field: Field, marks: Marks, inherited: Inherited) -> Shape | None:
        """The shape of a field that has a schema factory, or ``None``."""
        if not isinstance(field, FactoryField):
            return None
        if marks.binder:
            raise DeclarationError("It has both a binder and a schema factory. Keep one of them.")
        binder = ChoosingBinder(field, inherited.filters, inherited.partial)
        shape = self._custom(field, Marks(binder=binder))
        assert shape is not None
        stand_in = copy.copy(field.stand_in)
        stand_in.required, stand_in.allow_none = field.required, field.allow_none
        stand_in.metadata = field.metadata
        try:
            shape.stand_in = self.shape(stand_in, Marks(), Inherited(filters=inherited.filters))
        except DeclarationError:  # the filters may name fields that only the chosen schema has
            shape.stand_in = self.shape(stand_in, Marks())
        shape.is_container = True
        return shape

    def _custom(self, field: Field, marks: Marks) -> Shape | None:
        """The shape of a field that has a binder, or ``None``."""
        types = field.metadata.get(TYPES)
        if types is None:
            types = _types_of_schema_field(field)
        binder = marks.binder or self._binders.find(types)
        if binder is None:
            return None
        audit_binder(binder, field, types)
        shape = kinds.CustomShape()
        shape.binder, shape.types = binder, () if marks.binder else types
        adapted = adapt(field, shape, above=adapters.Bound)
        adapted.validators = [require_finished, *field.validators]
        return shape

    def _container(self, field: Any, inherited: Inherited) -> Shape | None:
        """The shape of a model, a dict or a list, or ``None`` for any other field."""
        # webargs' fields that split text themselves say so with is_multiple.
        if getattr(field, "is_multiple", None) is False:
            return None
        if isinstance(field, fields.Nested):
            return self._nested(field, inherited)
        if isinstance(field, fields.Mapping):
            return self._dict(field, inherited)
        shape = ListShape()
        if isinstance(field, fields.List):
            adapted = adapt(field, shape, beneath=(containers.Listing, fields.List))
            shape.item = self.part(field.inner, adapted, inherited, skippable=True)
            adapted.inner = shape.item.field
        elif isinstance(field, fields.Tuple) and field.tuple_fields:
            adapted = adapt(field, shape)
            positions = [self.part(each, adapted, inherited) for each in field.tuple_fields]
            shape.positions, shape.item = tuple(positions), positions[-1]
            adapted.tuple_fields = [position.field for position in positions]
        elif getattr(field, "is_multiple", False):
            shape.item = self.part(fields.Raw(), adapt(field, shape), inherited)
        else:
            return None
        return shape

    def part(
        self, field: Field, parent: Field, inherited: Inherited, *, skippable: bool = False
    ) -> Shape:
        """The shape of a list's item, a dict's key or value, or a member of a union."""
        marks = marks_of(field)
        if marks.source or marks.name or marks.never:
            raise DeclarationError(
                "A source, a name or BindNever is set on an item of a list, dict or union."
                " Move the marker to the whole."
            )
        shape = self.shape(field, marks, inherited)
        has_default = field.load_default is not missing
        shape.skippable = skippable and not has_default
        shape.field.required = not has_default
        shape.field.parent = parent
        return shape

    def _dict(self, field: Any, inherited: Inherited) -> Shape:
        shape = kinds.DictShape()
        adapted = adapt(field, shape, beneath=(containers.Mapping, fields.Mapping))
        key, value = field.key_field or fields.Raw(), field.value_field
        shape.key = self.part(key, adapted, replace(inherited, filters=()))
        if not isinstance(shape.key, ScalarShape | kinds.UntypedShape | kinds.CustomShape):
            raise DeclarationError("A dict's keys must be scalars. Use a list of models instead.")
        value = value or fields.Raw(allow_none=True)
        shape.value = self.part(value, adapted, inherited, skippable=True)
        return shape

    def _nested(self, field: fields.Nested, inherited: Inherited) -> Shape:
        model = self._models.model(field, inherited)
        row: Shape
        if isinstance(field, fields.Pluck):
            row = ScalarShape()
            row.plucked_from = model
        else:
            row = kinds.ModelShape()
            row.model = model
        shape: Shape = row
        if model.schema.many:
            # The schema loads the whole list; the row's shape only says how to gather it.
            adapt(fields.Raw(), row)
            shape = rows = ListShape()
            rows.item = row
        is_given = isinstance(field, SchemaField)  # marshmallow's own Nested takes no envelope
        adapted = adapt(field, shape, above=adapters.Enveloped if is_given else None)
        adapted._schema, adapted.unknown = model.schema, None
        return shape

    def _leaf(self, field: Field) -> Shape:
        if isinstance(field, Unsupported):
            raise Unbindable(
                f"{field.problem} Use a supported type, give it a binder (BindWith, __bind__ or"
                " ext.binders), or mark it BindNever() if something else supplies it."
            )
        if isinstance(field, Union):
            return self._union(field)
        shape: Shape
        if isinstance(field, File):
            adapt(field, shape := kinds.FileShape())
        elif type(field) in (fields.Raw, fields.Field):
            adapt(field, shape := kinds.UntypedShape(), above=adapters.Untyped)
        else:
            shape = _scalar(field)
        return shape

    def _union(self, field: Union) -> Shape:
        shape = ScalarShape()
        adapted = adapt(field, shape, above=adapters.Alternating)
        for each in field.alternatives:
            alternative = self.part(each, adapted, Inherited())
            if not isinstance(alternative, ScalarShape):
                raise Unbindable(
                    "A union can only hold scalars. Declare one model, or give it a binder."
                )
            shape.alternatives += (alternative,)
        shape.keeps_blank = shape.is_string = any(each.keeps_blank for each in shape.alternatives)
        shape.tells_text = True
        return shape


def _scalar(field: Field) -> ScalarShape:
    shape = ScalarShape()
    shape.is_bool = isinstance(field, fields.Boolean)
    shape.conversion = conversion = conversion_for(field)
    if conversion is not None:
        shape.tells_text = getattr(field, "strict", False)
        above = adapters.Bounded if isinstance(field, fields.NaiveDateTime) else None
        adapt(field, shape, above=above, beneath=(adapters.Converting, conversion.field))
    elif isinstance(field, fields.Email | fields.Url):
        shape.is_string = True
        adapt(field, shape, above=adapters.Trimmed)
    elif isinstance(field, fields.String | Unannotated):
        shape.is_string = shape.keeps_blank = True
        adapt(field, shape)
    elif type(field).__module__ == fields.__name__ and not isinstance(field, _CALLS_USER_CODE):
        adapt(field, shape, above=adapters.Trimmed)
    else:
        adapt(field, shape, above=adapters.Untyped)
    return shape


def _types_of_schema_field(field: Field) -> tuple[Any, ...]:
    """The type that a stock marshmallow field loads, so that its binder can be found."""
    if type(field) is fields.Enum:
        return (field.enum,)
    if type(field) is File:
        return (FileStorage,)
    scalar = scalar_of_field(field)
    is_stock = scalar and type(field) is scalar.field and not own_format(field)
    return (scalar.python_type,) if scalar and is_stock else ()
