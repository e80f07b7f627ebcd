"""Writes what a marshmallow schema or field would dump, without its loop where that is safe."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from datetime import date, datetime, time
from decimal import Decimal
from functools import cache, partial
from typing import Any
from uuid import UUID

from flask import current_app, request
from marshmallow import Schema, fields, missing
from marshmallow.utils import get_value

from ...engine.dumping import (
    dump_around,
    dump_field,
    dumps_in_own_way,
    fields_at,
    has_hooks,
    is_promised,
    takes_rows,
)
from ...engine.internals import overrides
from .code import (
    BY_TYPE,
    MOST_TYPES,
    NONE,
    Inline,
    Slot,
    by_attribute,
    by_call,
    by_identity,
    by_key,
    object_writer,
    value_writer,
)
from .misfits import NOT_OBJECTS, Misfit, Writer, expected, is_run, lacking, refuse_non_row, within
from .notations import DATA, Notation

_STEPS = ("serialize", "_serialize", "get_value", "_format_num", "_to_string", "num_type")
#: marshmallow's fields that look only at their value, each with a value to try it on.
#: A field comes before its bases.
_SAMPLES: dict[Any, Any] = {
    fields.UUID: UUID(int=1),
    fields.String: "a",
    fields.Integer: 1,
    fields.Float: 1.5,
    fields.Decimal: Decimal("1.2E-7"),
    fields.Boolean: True,
    fields.Date: date(2024, 3, 25),
    fields.Time: time(14, 30, 5, 7),
    fields.DateTime: datetime(2024, 3, 25, 14, 30, 5, 7),
}
_STOCK = (*_SAMPLES, fields.Enum, fields.Nested, fields.List)
_UNTYPED = (fields.Raw, fields.Method, fields.Function, fields.Constant)
#: How many levels of nested schemas get their writers before any value needs one.
_EAGER_LEVELS = 2


class SchemaWriters:
    """Makes the writers of fields and schemas.

    ``plain`` turns what they dump into JSON data. With ``None``, it stays as marshmallow has it,
    which is what a ``post_dump`` hook must be shown. It is then not held to ``required`` and
    ``allow_none`` either, since the hook may add or drop keys.
    """

    def __init__(self, plain: Writer | None, notation: Notation, depth: int = 0) -> None:
        self._plain, self._notation, self._depth = plain, notation, depth
        self._is_raw = plain is None
        self._finish: Writer = notation.after(plain or (lambda value: value))

    def of_given(self, field: Any) -> Writer:
        """The writer of a field or a schema that stands in an annotation."""
        write = value_writer(self._notation, *self._ways(field))
        if _stock_class(field) is fields.Nested and takes_rows(field.schema):
            if field.many or field.schema.many:
                return partial(_checked_run, write)
            return partial(_checked_object, write)
        return partial(_checked_run, write) if _stock_class(field) is fields.List else write

    def _ways(self, field: Any) -> tuple[Sequence[Inline], Writer]:
        """How a field's values are written in line, and the writer for all others."""
        stock, notation = _stock_class(field), self._notation
        if stock is fields.Nested:
            return [NONE], self._of_nested(field)
        if stock is fields.List and _looks_only_at_value(field):
            return [NONE], partial(notation.each, value_writer(notation, *self._ways(field.inner)))
        return self._inline(field, stock), lambda value: self._finish(dump_field(field, value))

    def _of_nested(self, field: Any) -> Writer:
        def make() -> Writer:
            inner = SchemaWriters(self._plain, self._notation, self._depth + 1)
            return inner._of_schema(field.schema, field.many or field.schema.many)

        if self._depth < _EAGER_LEVELS:
            return make()
        # A recursive schema makes a new instance at each level, so the data must say how deep.
        made = cache(make)
        return lambda value: made()(value)

    def _inline(self, field: Any, stock: Any) -> list[Inline]:
        if stock is fields.Enum and _looks_only_at_value(field):
            dumped = [(each, dump_field(field, each)) for each in field.enum]
            return [
                by_identity(
                    [pair for pair in dumped if type(pair[1]) in (str, int)], self._notation
                ),
                NONE,
            ]
        if stock not in _SAMPLES:
            return []
        sample = _SAMPLES[stock]
        inline, dumped = BY_TYPE[type(sample)], dump_field(field, sample)
        if stock is fields.Decimal:
            is_usual = field.places is None and not field.as_string and not self._is_raw
        elif stock is fields.Boolean:
            is_usual = dumped is True and dump_field(field, False) is False
        else:
            usual = value_writer(DATA, [inline], str)(sample)
            is_usual = dumped == usual and getattr(field, "format", None) in (None, "iso")
        return [inline, NONE] if is_usual else []

    def _of_schema(self, schema: Schema, many: bool) -> Writer:
        """The writer that gives what ``schema.dump(value, many=many)`` does."""
        if dumps_in_own_way(schema):
            return partial(self._by_dump, schema.dump, many, self._finish)
        if has_hooks(schema, "post_dump"):
            row = SchemaWriters(None, DATA, self._depth)._row_writer(schema)
            return partial(self._by_dump, dump_around(schema, row), many, self._finish)
        row = self._row_writer(schema)
        if has_hooks(schema, "pre_dump"):
            finish = self._notation.array if many else None
            return partial(self._by_dump, dump_around(schema, row), many, finish)
        return partial(self._notation.each, row) if many else row

    @staticmethod
    def _by_dump(dump: Any, many: bool, finish: Writer | None, value: Any) -> Any:
        try:
            data = dump(list(value) if isinstance(value, Iterator) else value, many=many)
        except Exception as error:
            names = [] if isinstance(error, Misfit) else fields_at(error)
            raise within(error, *names)  # noqa: B904 - it has its cause
        return finish(data) if finish else data

    def _row_writer(self, schema: Schema) -> Writer:
        slots = [self._slot(schema, name, field) for name, field in schema.dump_fields.items()]
        made = partial(object_writer, self._notation, type(schema).__name__, slots)
        if overrides(schema, Schema, "get_attribute"):
            write = made(by_call(schema.get_attribute))
        else:
            from_dict, from_any = made(by_key), made(by_call(get_value))
            with_attributes: set[type] = set()

            def from_other(source: Any) -> Any:
                if type(source) is dict:
                    return from_dict(source)
                may_have_keys = hasattr(source, "__getitem__") or hasattr(source, "__getattr__")
                if not may_have_keys and len(with_attributes) < MOST_TYPES:
                    with_attributes.add(type(source))
                return from_any(source)

            write = made(by_attribute, (with_attributes, from_other))
        if self._is_raw and schema.dict_class is not dict:
            return lambda source: schema.dict_class(write(source))
        return write

    def _slot(self, schema: Schema, name: str, field: Any) -> Slot:
        is_required = not self._is_raw and is_promised(schema, field)
        check_none = None if self._is_raw else _none_check(schema, name, field)
        reads_rows = not overrides(schema, Schema, "get_attribute")

        def serialize(source: Any) -> Any:
            data = field.serialize(name, source, accessor=schema.get_attribute)
            if data is missing:
                if reads_rows:
                    refuse_non_row(source)
                if is_required:
                    raise lacking(source)
                return missing
            if data is None and check_none:
                check_none()
            return self._finish(data)

        key = name if field.data_key is None else field.data_key
        read = name if field.attribute is None else field.attribute
        if "." in read or not _looks_only_at_value(field):
            return Slot(key, name, None, (), None, serialize)
        inline, write = self._ways(field)
        if not check_none:
            return Slot(key, name, read, inline, write, serialize)
        null = self._notation.of(None)

        def write_checked(value: Any) -> Any:
            if value is not None:
                return write(value)
            check_none()
            return null

        inline = [each for each in inline if each is not NONE]
        return Slot(key, name, read, inline, write_checked, serialize)


def _stock_class(field: Any) -> Any:
    """The marshmallow class that the field dumps just like, or ``None``."""
    stock = next((cls for cls in _STOCK if isinstance(field, cls)), None)
    is_changed = overrides(field, stock or object, *_STEPS) or vars(field).keys() & _STEPS
    return None if is_changed else stock


def _looks_only_at_value(field: Any) -> bool:
    """Whether the field has no use for the object that its value is from."""
    stock = _stock_class(field)
    inner = {fields.List: "inner", fields.Enum: "field"}.get(stock)
    if inner is None:
        return stock is not None
    return type(held := getattr(field, inner)) is fields.Raw or _looks_only_at_value(held)


def _checked_run(write: Writer, value: Any) -> Any:
    if not is_run(value):
        raise expected("a list", value)
    return write(value)


def _checked_object(write: Writer, value: Any) -> Any:
    """marshmallow would dump a list or a text as ``{}``, and hide the mistake."""
    if isinstance(value, (*NOT_OBJECTS, Iterator)):
        raise expected("a dict or an object", value)
    return write(value)


def _none_check(schema: Schema, name: str, field: Any) -> Callable[[], None] | None:
    """What to call when a field dumps a ``None`` that the document does not allow."""

    def refuse() -> None:
        raise Misfit("It is None, and is required. To send null, give it allow_none=True.")

    # Schemas that dump nullable columns without saying so are too common to fail.
    @cache
    def warn() -> None:
        current_app.logger.warning(
            "%s.%s was sent as null (endpoint %r), which the OpenAPI document does not allow and"
            " which would not bind back. Give the field allow_none=True.",
            *(type(schema).__name__, name, request.endpoint),
        )

    if field.allow_none:
        return None
    if is_promised(schema, field):
        return refuse
    return None if isinstance(field, _UNTYPED) else warn
