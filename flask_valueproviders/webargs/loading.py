"""Loads data as ``schema.load`` does, in less time.

It takes marshmallow's steps in marshmallow's order, without the set-up that each has there. Every
conversion, validator, hook and message is still the schema's own. The schema is read as it is at
that moment and nothing is kept, so it may be made or changed for each request.
"""

from __future__ import annotations

import functools
from collections.abc import Callable
from typing import Any

from marshmallow import EXCLUDE, INCLUDE, RAISE, Schema, ValidationError, fields, missing
from marshmallow.error_store import ErrorStore
from marshmallow.utils import set_value
from webargs.fields import Nested
from webargs.multidictproxy import MultiDictProxy
from werkzeug.datastructures import ImmutableMultiDict

from ..binding.fast import switch
from ..engine.as_written import (
    converter_of,
    field_loop_of,
    has_hooks,
    hooks_can_wait,
    is_stock_field,
    is_stock_schema,
    load_around,
    validator_of,
)
from .columns import LEAST_ROWS, SCALAR_FIELDS, load_column, load_rows, nested_options
from .layouts import fields_by_key

_UNKNOWN_CHOICES = (RAISE, EXCLUDE, INCLUDE)
_NAME_LISTS = (list, tuple, set, frozenset)
_new_store: Callable[[], Any] = ErrorStore


def load(schema: Schema, data: Any, unknown: Any) -> Any:
    """What ``schema.load`` gives or raises. An empty ``unknown`` is not passed on."""
    if switch.enabled and is_stock_schema(schema):
        return _load_schema(schema, data, None, unknown or None)
    return schema.load(data, unknown=unknown) if unknown else schema.load(data)


def _load_schema(schema: Schema, data: Any, partial: Any, unknown: Any) -> Any:
    chosen = schema.unknown if unknown is None else unknown
    if has_hooks(schema) or chosen not in _UNKNOWN_CHOICES:
        return load_around(schema, functools.partial(_load_fields, schema), data, partial, unknown)
    store = _new_store()
    partial = schema.partial if partial is None else partial
    loaded = _load_fields(schema, data, store, schema.many, partial, chosen)
    if store.errors:
        raise ValidationError(store.errors, data=data, valid_data=loaded)
    return loaded


def _load_fields(
    schema: Schema, data: Any, error_store: Any, many: bool, partial: Any, unknown: str
) -> Any:
    """Stands in for marshmallow's loop over the fields, whose names for the arguments it keeps."""
    if partial is None or type(partial) is bool or _names_own_fields(partial):
        if not many and type(data) in (dict, MultiDictProxy):
            return _load_object(schema, data, error_store, partial, unknown)
        if many and type(data) is list and schema.opts.index_errors:
            rows = load_rows(schema, data, partial, unknown)
            return rows or _load_each_row(schema, data, error_store, partial, unknown)
    loop = field_loop_of(schema)
    return loop(data, error_store=error_store, many=many, partial=partial, unknown=unknown)


def _names_own_fields(partial: Any) -> bool:
    """Whether it lists no nested field. Releases of marshmallow differ in how those are named."""
    return type(partial) in _NAME_LISTS and not any("." in name for name in partial)


def _load_each_row(
    schema: Schema, rows: list[Any], store: Any, partial: Any, unknown: str
) -> list[Any]:
    loaded = []
    for index, row in enumerate(rows):
        # With one store, marshmallow 3 would copy all the errors so far for each new one.
        own = _new_store()
        loaded.append(_load_fields(schema, row, own, False, partial, unknown))
        if own.errors:
            store.errors[index] = own.errors
    return loaded


def _load_object(schema: Schema, data: Any, store: Any, partial: Any, unknown: str) -> Any:
    loaded, keys = schema.dict_class(), set()
    lists_names = type(partial) in _NAME_LISTS
    values = data if type(data) is dict else _as_dict(data)
    for name, field in schema.load_fields.items():
        keys.add(key := name if field.data_key is None else field.data_key)
        value = values.get(key, missing)
        if value is missing and (partial is True or (lists_names and name in partial)):
            continue
        try:
            value = _load_value(field, value, key, data, [] if lists_names else partial)
        except ValidationError as error:
            store.store_error(error.messages, key)
            value = error.valid_data or missing
        if value is not missing:
            if "." in (attribute := field.attribute or name):
                set_value(loaded, attribute, value)
            else:
                loaded[attribute] = value
    if unknown != EXCLUDE and not keys.issuperset(values):
        _take_unknown_keys(schema, data, loaded, store, unknown)
    return loaded


def _as_dict(proxy: MultiDictProxy) -> Any:
    """What the proxy shows, as a dict if that cannot change. Each look through it is slow."""
    sent: Any = proxy.data
    if type(sent) is not ImmutableMultiDict:
        return proxy
    values = dict(sent.items())
    for key in proxy.multiple_keys & values.keys():
        values[key] = sent.getlist(key)
    return values


def _take_unknown_keys(schema: Schema, data: Any, loaded: Any, store: Any, unknown: str) -> None:
    others = set(data) - set(fields_by_key(schema))
    if unknown == INCLUDE:
        for key in others:
            loaded[key] = data[key]
    elif unknown == RAISE and others:
        store.store_error({key: [schema.error_messages["unknown"]] for key in others})


def _load_value(field: Any, value: Any, key: str | None, data: Any, partial: Any) -> Any:
    """What ``field.deserialize`` gives or raises."""
    cls = type(field)
    if value is not missing and value is not None and cls in _KNOWN and is_stock_field(field):
        if cls in SCALAR_FIELDS:
            loaded = converter_of(field)(value, key, data)
        else:
            loaded = _CONTAINERS[cls](field, value, key, data, partial)
        if field.validators:
            validator_of(field)(loaded)
        return loaded
    if partial is None:
        return field.deserialize(value, key, data)
    return field.deserialize(value, key, data, partial=partial)


def _converted(field: Any, value: Any, key: str | None, data: Any, partial: Any) -> Any:
    options = {} if partial is None else {"partial": partial}
    return converter_of(field)(value, key, data, **options)


def _load_list(field: Any, value: Any, key: str | None, data: Any, partial: Any) -> Any:
    if type(value) is not list:
        return _converted(field, value, key, data, partial)
    if items := load_column(field.inner, value, partial):
        return items
    rows = _rows_awaiting_hooks(field.inner, value, partial)
    items, errors = [], {}
    for index, item in enumerate(value):
        try:
            if rows:
                items.append(_run_hooks(field.inner, item, rows[index], partial))
            else:
                items.append(_load_value(field.inner, item, None, None, partial))
        except ValidationError as error:
            errors[index] = error.messages
            if error.valid_data is not None:
                items.append(error.valid_data)
    if errors:
        raise ValidationError(errors, valid_data=items)
    return items


def _rows_awaiting_hooks(field: Any, rows: list[Any], partial: Any) -> list[Any] | None:
    """The fields of all the rows, if they load in columns and only later hooks are left to run."""
    if _CONTAINERS.get(type(field)) is not _load_nested or not is_stock_field(field):
        return None
    if field.validators or field.many or not rows or type(rows[0]) is not dict:
        return None
    schema = field.schema
    if not is_stock_schema(schema) or schema.many or not has_hooks(schema):
        return None
    if len(rows) < LEAST_ROWS or not hooks_can_wait(schema):
        return None
    return load_rows(schema, rows, *nested_options(field, partial))


def _run_hooks(field: Any, sent: Any, loaded: Any, partial: Any) -> Any:
    return load_around(field.schema, lambda *_, **__: loaded, sent, partial, field.unknown)


def _load_nested(field: Any, value: Any, key: str | None, data: Any, partial: Any) -> Any:
    schema = field.schema
    expected = list if schema.many or field.many else dict
    if type(value) is not expected or not is_stock_schema(schema):
        return _converted(field, value, key, data, partial)
    try:
        return _load_schema(schema, value, partial, field.unknown)
    except ValidationError as error:
        raise ValidationError(error.messages, valid_data=error.valid_data) from error


_CONTAINERS: dict[type, Callable[..., Any]] = {
    fields.List: _load_list,
    fields.Nested: _load_nested,
    Nested: _load_nested,
}
_KNOWN = SCALAR_FIELDS | _CONTAINERS.keys()
