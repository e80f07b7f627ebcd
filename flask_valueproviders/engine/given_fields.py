"""The fields for the marshmallow fields and schemas that users give in annotations."""

from __future__ import annotations

import copy
from collections import abc
from enum import Enum
from typing import Any, get_args, get_origin

from marshmallow import Schema, fields
from marshmallow.validate import Length
from werkzeug.datastructures import FileStorage

from ..errors import DeclarationError
from ..scalars.binary import File
from ..scalars.entries import scalar_of_field, scalar_of_type
from ..scalars.fields import Field
from ..shapes.fields import Collection
from ..shapes.hints import Hint, is_typed_dict, type_name, unwrap
from .audit import refused_if_bound
from .internals import overrides

#: By the declared collection, the one that is built.
COLLECTIONS: dict[Any, Any] = {
    **dict.fromkeys((list, abc.Sequence, abc.MutableSequence, abc.Collection, abc.Iterable), list),
    **dict.fromkeys((set, abc.Set, abc.MutableSet), set),
    frozenset: frozenset,
    tuple: tuple,
}
MAPPINGS = (dict, abc.Mapping, abc.MutableMapping)
FieldOf = abc.Callable[[Any], Field]


class SchemaField(fields.Nested):
    """A schema exactly as it was given; ``Nested`` would initialise its fields anew."""

    def __init__(self, schema: Schema, loads: Any) -> None:
        super().__init__(schema, many=schema.many)
        self._schema = schema
        self.cls = loads if isinstance(loads, type) and not issubclass(loads, Schema) else None


def given_field(given: Any, annotation: Any, field_of: FieldOf) -> Field:
    """A field of our own for the field, schema or dict of fields that a user gave."""
    if isinstance(given, abc.Mapping):
        made = {name: given_field(each, None, field_of) for name, each in given.items()}
        given = Schema.from_dict(made, name="Fields")
    if isinstance(given, type):
        given = _instance_of(given)
    if isinstance(given, Schema):
        return _schema_field(given, annotation, field_of)
    field: Field = copy.copy(given)
    if (get_origin(annotation) or annotation) in COLLECTIONS and _loads_one_item(field):
        with refused_if_bound(field):
            name = type(field).__name__
            raise DeclarationError(
                f"{name} loads one value, so the other items of {type_name(annotation)} would be"
                f" lost. Move it to the items, as in list[Annotated[T, {name}(...)]]."
            )
    return field


def _loads_one_item(field: Field) -> bool:
    """Whether it surely cannot make a collection. Text can: a model may split it afterwards."""
    is_stock = type(field) is File or type(field).__module__ == fields.__name__
    if not is_stock or getattr(field, "post_load", None) or type(field) is fields.String:
        return False
    return type(field) is File or scalar_of_field(field) is not None


def _instance_of(cls: type) -> Any:
    try:
        return cls()
    except TypeError as error:
        raise DeclarationError(
            f"{cls.__name__} cannot be made without arguments: {error}."
            f" Give an instance, as in Annotated[T, {cls.__name__}(...)]."
        ) from None


def _schema_field(schema: Schema, annotation: Any, field_of: FieldOf) -> Field:
    """The field that loads with ``schema``: one object, or each one within the collections."""
    origin, arguments = get_origin(annotation), get_args(annotation)
    if origin in MAPPINGS and len(arguments) == 2 and _holds_objects(schema, unwrap(arguments[1])):
        return fields.Dict(field_of(arguments[0]), _item_field(schema, arguments[1], field_of))
    build = COLLECTIONS.get(origin)
    if build is None:
        return SchemaField(schema, annotation)
    item = next(iter(arguments), None)
    field: Field
    if schema.many and get_origin(unwrap(item).type) not in COLLECTIONS:
        field = SchemaField(schema, item)
    else:
        field = Collection(_item_field(schema, item, field_of), build)
    if build is tuple and arguments and ... not in arguments:
        field.validators = [Length(equal=len(arguments))]
    return field


def _item_field(schema: Schema, annotation: Any, field_of: FieldOf) -> Field:
    hint = unwrap(annotation)
    field = _schema_field(schema, hint.type, field_of)
    field.allow_none = hint.optional
    return field


def _holds_objects(schema: Schema, values: Hint) -> bool:
    """Whether a dict's ``values`` are what the schema loads, rather than its fields' values.

    ``dict[str, Any]`` and ``dict[str, int]`` are the type of one loaded object.
    """
    origin, arguments = get_origin(values.type), get_args(values.type)
    if origin in COLLECTIONS and arguments:
        return _holds_objects(schema, unwrap(arguments[0]))
    if origin in MAPPINGS and len(arguments) == 2 and _holds_objects(schema, unwrap(arguments[1])):
        return True
    cls = origin or values.type
    if not isinstance(cls, type) or cls in (Any, object, *COLLECTIONS):
        return False
    if scalar_of_type(cls) or issubclass(cls, Enum | FileStorage):
        return False
    # A schema with nothing but objects in its fields may be describing the dict itself.
    loaded = (_innermost(each) for each in schema.load_fields.values())
    has_scalar = any(scalar_of_field(each) or isinstance(each, fields.Enum) for each in loaded)
    return has_scalar and (cls in MAPPINGS or is_typed_dict(cls) or _makes_objects(schema))


def _makes_objects(schema: Schema) -> bool:
    return bool(schema._hooks["post_load"]) or overrides(schema, Schema, "load")


def _innermost(field: Any) -> Any:
    return _innermost(field.inner) if isinstance(field, fields.List) else field
