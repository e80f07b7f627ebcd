"""A value as the JSON data that would bind back to it."""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping
from decimal import Decimal
from enum import Enum
from typing import Any

from marshmallow import fields, missing
from werkzeug.datastructures import FileStorage

from ..engine.conversions import own_format
from ..engine.internals import dump
from ..scalars.binary import Base64
from ..scalars.choices import Choices
from ..scalars.entries import scalar_of_value
from ..shapes import kinds
from ..shapes.families import family_of
from ..shapes.families.base import read_attribute
from ..shapes.handover import handover_of
from ..shapes.jobs import DOCUMENT
from ..shapes.kinds import Shape
from ..shapes.sentinels import is_sentinel
from ..wire.names import fold

_LIKE_THOUSANDS = re.compile(r"(-?)([1-9][0-9]{0,2}\.[0-9]{3})")


class Described:
    """Data with the shape of its own class, for a model that was met where none is declared."""

    def __init__(self, shape: Shape, data: Any) -> None:
        self.shape = shape
        self.data = data


class NotFinite(float):
    """Infinity or NaN, for a target that refuses them."""


class Documenter:
    """Turns values into the JSON data that binds back to them.

    ``shape_of_class`` gives the shape of a model that is met where none is declared. With
    ``has_locales``, numbers are spelled so that no locale reads them otherwise.
    """

    def __init__(
        self, shape_of_class: Callable[[type], Shape], *, has_locales: bool = False
    ) -> None:
        self.shape_of_class = shape_of_class
        self._has_locales = has_locales

    def document(self, shape: Shape | None, value: Any) -> Any:
        """The JSON data for ``value``, or ``missing`` for an upload, which is not sent as text.

        Raises ``ValueError`` for a sentinel such as ``UNSET``, which only a model or a dict can
        leave out.
        """
        if value is None or value is missing:
            return value
        if is_sentinel(value):
            raise ValueError(f"{value!r} stands for no value, so nothing binds back to it.")
        if isinstance(value, FileStorage):
            return missing
        if shape is None and family_of(type(value)):
            found = self.shape_of_class(type(value))
            return Described(found, self.document(found, value))
        if shape is None:
            return self.undeclared(None, value)
        if (handover := handover_of(shape.field)) and handover.unwrap:
            value = handover.unwrap(value)
        return None if value is None else DOCUMENT[type(shape)](self, shape, value)

    @DOCUMENT.of(kinds.UntypedShape)
    def undeclared(self, shape: Shape | None, value: Any) -> Any:
        """The data for a value, going by its own type."""
        if shape is None and isinstance(value, float | Decimal):
            return self._number(None, value)
        if isinstance(value, Mapping):
            return self._entries(value, None, None)
        if isinstance(value, list | tuple | set | frozenset):
            return self._items([(None, item) for item in value])
        return (
            _plain(value)
            if isinstance(value, Enum) or scalar_of_value(value)
            else self.unknown(value)
        )

    def unknown(self, value: Any) -> Any:
        """The data for a value of a type that binding does not know."""
        return str(value)

    @DOCUMENT.of(kinds.FileShape)
    def _file(self, shape: kinds.FileShape, value: Any) -> Any:
        return missing

    @DOCUMENT.of(kinds.ScalarShape)
    def _scalar(self, shape: kinds.ScalarShape, value: Any) -> Any:
        is_number = shape.field.declared in (fields.Float, fields.Decimal)
        if is_number and isinstance(value, float | Decimal):
            return self._number(shape, value)
        return _scalar(shape, value)

    @DOCUMENT.of(kinds.ListShape)
    def _list(self, shape: kinds.ListShape, value: Any) -> Any:
        return self._items([(shape.item_at(at), item) for at, item in enumerate(value)])

    @DOCUMENT.of(kinds.DictShape)
    def _dict(self, shape: kinds.DictShape, value: Any) -> Any:
        return self._entries(value, shape.key, shape.value)

    def _number(self, shape: Shape | None, value: float | Decimal) -> Any:
        if not (Decimal(value).is_finite() or (shape and shape.field.allow_nan)):
            return NotFinite(value)
        if self._has_locales and (match := _LIKE_THOUSANDS.fullmatch(str(value))):
            return f"{match[1]}0{match[2]}"  # a group of digits never starts with a zero
        return _plain(value)

    @DOCUMENT.of(kinds.ModelShape)
    def _model(self, shape: kinds.ModelShape, value: Any) -> dict[str, Any]:
        data = {}
        read = shape.model.family.read if shape.model.family else read_attribute
        for member in shape.model.members:
            if not member.is_unprefixed:  # headers and cookies do not belong in a link or a form
                held = member.shape.field.get_value(value, member.name, read)
                if (
                    not is_sentinel(held)
                    and (item := self.document(member.shape, held)) is not missing
                ):
                    data[member.wire_name] = item
        if shape.model.family and (extras := shape.model.family.extras(value)):
            for name in extras:
                if fold(name) in shape.model.reserved:
                    raise ValueError(f"The extra {name!r} is named like a field.")
            data |= self._entries(extras, None, None)
        return data

    def _items(self, items: list[tuple[Shape | None, Any]]) -> Any:
        data = [self.document(shape, item) for shape, item in items]
        return missing if any(item is missing for item in data) else data

    def _entries(self, value: Any, keys: Shape | None, values: Shape | None) -> dict[str, Any]:
        sent = ((key, item) for key, item in value.items() if not is_sentinel(item))
        entries = ((self._key(keys, key), self.document(values, item)) for key, item in sent)
        return {as_text(key): item for key, item in entries if item is not missing}

    def _key(self, shape: Shape | None, key: Any) -> Any:
        data = _plain(key) if shape is None else self.document(shape, key)
        if isinstance(data, Described):
            raise ValueError(f"A {type(key).__name__} has no text that binds back as a key.")
        return data


def _scalar(shape: kinds.ScalarShape, value: Any) -> Any:
    conversion, field = shape.conversion, shape.field
    if shape.is_bool and conversion is None:
        words = field.truthy if value else field.falsy
        return value if value in words or not words else min(words, key=str)
    if conversion is not None and conversion.choices is not None:
        return _plain(conversion.choices.spell(value))
    is_unread = conversion is None and not shape.alternatives and not isinstance(field, Base64)
    if shape.has_own_code or is_unread or own_format(field):
        value = dump(field, value)
    return _plain(value)


def _plain(value: Any) -> Any:
    """A value as JSON data, going by its own type rather than a declared one."""
    if isinstance(value, Enum):
        value = Choices([value], by_value=True, by_name=True).spell(value)
    if scalar := scalar_of_value(value):
        return scalar.write(value)
    return value if isinstance(value, list | dict | None) else str(value)


def as_text(data: Any) -> str:
    """A JSON scalar as the text of a form's value: ``True`` is ``true``."""
    return str(data).lower() if isinstance(data, bool) else str(data)
