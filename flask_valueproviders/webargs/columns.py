"""Loads a list's rows one field at a time, so that most loops run in C.

A column is the values that all the rows have for one field. This handles only valid data, and only
fields and schemas that run none of the user's code. So it can give up at any point, and the rows
are then loaded one by one as if nothing had happened.
"""

from __future__ import annotations

import enum
import math
from collections.abc import Callable, Iterable
from inspect import getattr_static
from itertools import chain, islice, repeat
from types import NoneType
from typing import Any
from uuid import UUID

from marshmallow import EXCLUDE, INCLUDE, RAISE, Schema, fields, missing, validate
from webargs.fields import Nested

from ..binding.fast.trees import Unusual
from ..engine.as_written import converter_of, has_hooks, is_stock_schema, is_stock_throughout
from ..scalars.usual import USUAL

Column = list[Any]

#: Shorter lists load sooner one value at a time.
LEAST_ROWS = 6
_MISSING = type(missing)
_SENT_TYPES = frozenset((str, int, float, bool, list, dict))
_COLLECTIONS = (list, tuple, set, frozenset, dict, range)


def load_column(field: Any, values: Column, partial: Any) -> Column | None:
    """Each of ``values`` as ``field`` loads it, or ``None`` if they must be loaded one by one."""
    return _attempt(_column, field, values, partial)


def load_rows(schema: Schema, rows: Column, partial: Any, unknown: str) -> Column | None:
    """The fields of each row as ``schema`` loads them, without its hooks; or ``None``."""
    return _attempt(_rows, schema, rows, partial, unknown)


def nested_options(field: Any, partial: Any) -> tuple[Any, str]:
    """The ``partial`` and the ``unknown`` that a nested field's schema loads with."""
    unknown = field.schema.unknown if field.unknown is None else field.unknown
    return field.schema.partial if partial is None else partial, unknown


def _attempt(load: Callable[..., Column], by: Any, values: Column, *options: Any) -> Column | None:
    if len(values) < LEAST_ROWS:
        return None
    try:
        return load(by, values, *options)
    except Exception:  # whatever a field raises, it raises again at its proper turn
        return None


def _require(condition: Any) -> None:
    if not condition:
        raise Unusual


def _rows(schema: Schema, rows: Column, partial: Any, unknown: str) -> Column:
    _require(set(map(type, rows)) <= {dict} and schema.dict_class is dict and schema.load_fields)
    _require(partial is None or type(partial) is bool)
    loaded: Column = [{} for _ in rows]
    keys = set()
    for name, field in schema.load_fields.items():
        keys.add(key := name if field.data_key is None else field.data_key)
        _require("." not in (attribute := field.attribute or name))
        column = _column(field, [row.get(key, missing) for row in rows], partial, may_lack=True)
        for row, value in zip(loaded, column, strict=True):
            if value is not missing:
                row[attribute] = value
    _require(unknown == EXCLUDE or (unknown in (RAISE, INCLUDE) and set().union(*rows) <= keys))
    return loaded


def _column(field: Any, values: Column, partial: Any, *, may_lack: bool = False) -> Column:
    _require(type(field) in _LOADERS and is_stock_throughout(field))
    types = set(map(type, values))
    if types <= _SENT_TYPES:
        loaded = _LOADERS[type(field)](field, values, types, partial) if values else []
        for validator in field.validators:
            _CHECKS[type(validator)](validator, loaded)
        return loaded
    _require(types - _SENT_TYPES <= {NoneType, _MISSING})
    _require(NoneType not in types or field.allow_none)
    _require(_MISSING not in types or may_lack)
    make_default = _default_maker(field, partial) if _MISSING in types else list
    present = [each for each in values if each is not None and each is not missing]
    take = iter(_column(field, present, partial)).__next__
    return [
        None if each is None else make_default() if each is missing else take() for each in values
    ]


def _default_maker(field: Any, partial: Any) -> Callable[[], Any]:
    default = missing if partial is True else field.load_default
    _require(partial is True or not field.required)
    if not callable(default):
        return repeat(default).__next__
    _require(default in (list, dict, set, tuple))
    return default  # type: ignore[no-any-return]


def _each(field: Any, values: Column, types: set[type], partial: Any) -> Column:
    return list(map(converter_of(field), values, repeat(None), repeat(None)))


def _unchanged_if(cls: type) -> Callable[..., Column]:
    def load(field: Any, values: Column, types: set[type], partial: Any) -> Column:
        return values.copy() if types == {cls} else _each(field, values, types, partial)

    return load


def _floats(field: Any, values: Column, types: set[type], partial: Any) -> Column:
    if types <= {float, int} and math.isfinite(sum(numbers := list(map(float, values)))):
        return numbers
    return _each(field, values, types, partial)


def _choices(field: Any, values: Column, types: set[type], partial: Any) -> Column:
    """Convert each different value once. Values of two types may be equal, as 1 and True are."""
    if types not in ({str}, {bool}, {int}):
        return _each(field, values, types, partial)
    convert = converter_of(field)
    table = {value: convert(value, None, None) for value in set(values)}
    return list(map(table.__getitem__, values))


def _members(field: Any, values: Column, types: set[type], partial: Any) -> Column:
    _require(type(field.enum) is enum.EnumType)
    _require(getattr_static(field.enum, "_missing_") is getattr_static(enum.Enum, "_missing_"))
    _require(type(field.field) in SCALAR_FIELDS and is_stock_throughout(field.field))
    return _choices(field, values, types, partial)


def _uuids(field: Any, values: Column, types: set[type], partial: Any) -> Column:
    read: Any = USUAL[UUID][0].read
    if types == {str} and all(loaded := list(map(read, values))):
        return loaded
    return _each(field, values, types, partial)


def _regrouped(items: Iterable[Any], groups: Column, build: Callable[[Any], Any]) -> Column:
    """``items`` in runs as long as each of ``groups``."""
    return list(map(build, map(islice, repeat(iter(items)), map(len, groups))))


def _lists(field: Any, values: Column, types: set[type], partial: Any) -> Column:
    _require(types == {list})
    items = _column(field.inner, list(chain.from_iterable(values)), partial)
    return _regrouped(items, values, list)


def _dicts(field: Any, values: Column, types: set[type], partial: Any) -> Column:
    _require(types == {dict} and field.mapping_type is dict)
    keys = list(chain.from_iterable(values))
    items = list(chain.from_iterable(map(dict.values, values)))
    if field.key_field is not None:
        keys = _column(field.key_field, keys, partial)
    if field.value_field is not None:
        items = _column(field.value_field, items, partial)
    return _regrouped(zip(keys, items, strict=True), values, dict)


def _objects(field: Any, values: Column, types: set[type], partial: Any) -> Column:
    schema = field.schema
    _require(is_stock_schema(schema) and not has_hooks(schema))
    partial, unknown = nested_options(field, partial)
    if not (schema.many or field.many):
        return _rows(schema, values, partial, unknown)
    _require(schema.many and types == {list})
    rows = _rows(schema, list(chain.from_iterable(values)), partial, unknown)
    return _regrouped(rows, values, list)


_SCALAR_LOADERS: dict[type, Callable[..., Column]] = {
    **dict.fromkeys((fields.String, fields.Email, fields.Url), _unchanged_if(str)),
    **dict.fromkeys((fields.Raw, fields.Decimal, fields.IP, fields.IPv4, fields.IPv6), _each),
    **dict.fromkeys((fields.Date, fields.Time, fields.TimeDelta, fields.DateTime), _each),
    **dict.fromkeys((fields.AwareDateTime, fields.NaiveDateTime), _each),
    fields.Integer: _unchanged_if(int),
    fields.Float: _floats,
    fields.Boolean: _choices,
    fields.UUID: _uuids,
}
#: The classes of field that convert a value with no help from another field.
SCALAR_FIELDS = frozenset(_SCALAR_LOADERS)
_LOADERS = _SCALAR_LOADERS | {
    fields.Enum: _members,
    fields.List: _lists,
    fields.Dict: _dicts,
    fields.Nested: _objects,
    Nested: _objects,
}


def _check_each(validator: Any, values: Column) -> None:
    for value in values:
        validator(value)


def _check_range(validator: validate.Range, values: Column) -> None:
    is_ordered = set(map(type, values)) == {int}  # floats are not, if one is NaN
    _check_each(validator, [min(values), max(values)] if is_ordered else values)


def _check_length(validator: validate.Length, values: Column) -> None:
    _check_each(validator, values and [min(values, key=len), max(values, key=len)])


def _check_choices(validator: validate.OneOf, values: Column) -> None:
    _require(type(validator.choices) in _COLLECTIONS)  # another kind may run a query
    _check_each(validator, values)


#: By exact class, how a validator that runs none of the user's code checks a column.
_CHECKS: dict[type, Callable[[Any, Column], None]] = {
    **dict.fromkeys((validate.Regexp, validate.Email, validate.URL, validate.Equal), _check_each),
    validate.Range: _check_range,
    validate.Length: _check_length,
    validate.OneOf: _check_choices,
}
