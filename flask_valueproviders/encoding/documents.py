"""A value as the JSON data that would bind back to it."""

from __future__ import annotations

import dataclasses
import re
from collections.abc import Callable, Mapping
from datetime import date, time, timedelta
from decimal import Decimal
from enum import Enum
from typing import Any
from uuid import UUID

from marshmallow import fields, missing
from werkzeug.datastructures import FileStorage

from ..engine.conversions import own_format
from ..scalars.choices import Choices
from ..shapes.binary import Base64
from ..shapes.kinds import DictShape, FileShape, ListShape, ModelShape, ScalarShape, Shape

_LIKE_THOUSANDS = re.compile(r"(-?)([1-9][0-9]{0,2}\.[0-9]{3})")


class Described:
    """Data whose shape was found from its value, deep in something undeclared."""

    def __init__(self, shape: Shape, data: Any) -> None:
        self.shape = shape
        self.data = data


class NotFinite(float):
    """Infinity or NaN, for a target that refuses them."""


class Documenter:
    """``shape_of_class`` gives the shape of a dataclass that is met where none is declared.

    With ``has_locales``, numbers are spelled so that no locale reads them otherwise.
    """

    def __init__(
        self, shape_of_class: Callable[[type], Shape], *, has_locales: bool = False
    ) -> None:
        self._shape_of_class = shape_of_class
        self._has_locales = has_locales

    def document(self, shape: Shape | None, value: Any) -> Any:
        """``missing`` for what is not sent as text: an upload."""
        if value is None or value is missing:
            return value
        if isinstance(shape, FileShape) or isinstance(value, FileStorage):
            return missing
        if isinstance(shape, ModelShape):
            return self._model(shape, value)
        if isinstance(shape, ListShape):
            return self._items([(shape.item_at(at), item) for at, item in enumerate(value)])
        if isinstance(shape, DictShape):
            return self._entries(value, shape.key, shape.value)
        if isinstance(value, float | Decimal) and (shape is None or _is_number(shape)):
            return self._number(shape, value)
        if isinstance(shape, ScalarShape):
            return _scalar(shape, value)
        if shape is None and dataclasses.is_dataclass(value):
            found = self._shape_of_class(type(value))
            return Described(found, self.document(found, value))
        if isinstance(value, Mapping):
            return self._entries(value, None, None)
        if isinstance(value, list | tuple | set | frozenset):
            return self._items([(None, item) for item in value])
        return _plain(value)

    def _number(self, shape: Shape | None, value: float | Decimal) -> Any:
        if not (Decimal(value).is_finite() or (shape and shape.field.allow_nan)):
            return NotFinite(value)
        if self._has_locales and (match := _LIKE_THOUSANDS.fullmatch(str(value))):
            return f"{match[1]}0{match[2]}"  # a group of digits never starts with a zero
        return _plain(value)

    def _model(self, shape: ModelShape, value: Any) -> dict[str, Any]:
        data = {}
        for member in shape.model.members:
            if not member.is_unprefixed:  # headers and cookies do not belong in a link or a form
                held = member.shape.field.get_value(value, member.name, read_attribute)
                if (item := self.document(member.shape, held)) is not missing:
                    data[member.wire_name] = item
        return data

    def _items(self, items: list[tuple[Shape | None, Any]]) -> Any:
        data = [self.document(shape, item) for shape, item in items]
        return missing if any(item is missing for item in data) else data

    def _entries(self, value: Any, keys: Shape | None, values: Shape | None) -> dict[str, Any]:
        entries = ((self.document(keys, k), self.document(values, v)) for k, v in value.items())
        return {as_text(key): item for key, item in entries if item is not missing}


def _is_number(shape: Shape) -> bool:
    return shape.field.declared in (fields.Float, fields.Decimal) and isinstance(shape, ScalarShape)


def read_attribute(holder: Any, path: str, default: Any) -> Any:
    """Unlike marshmallow's own, this does not take a dict's methods for its items."""
    for name in path.split("."):
        is_mapping = isinstance(holder, Mapping)
        holder = holder.get(name, default) if is_mapping else getattr(holder, name, default)
        if holder is default:
            break
    return holder


def _scalar(shape: ScalarShape, value: Any) -> Any:
    conversion, field = shape.conversion, shape.field
    if shape.is_bool and conversion is None:
        words = field.truthy if value else field.falsy
        return value if value in words or not words else min(words, key=str)
    if conversion is not None and conversion.choices is not None:
        return _plain(conversion.choices.spell(value))
    is_unread = conversion is None and not shape.alternatives and not isinstance(field, Base64)
    if shape.has_own_code or is_unread or own_format(field):
        value = field._serialize(value, field.name, None)
    return _plain(value)


def _plain(value: Any) -> Any:
    if isinstance(value, Enum):
        value = Choices([value], by_value=True, by_name=True).spell(value)
    if isinstance(value, date | time):
        return value.isoformat()
    if isinstance(value, timedelta):
        span = abs(value)
        seconds = f"{span.seconds}.{span.microseconds:06}".rstrip("0").rstrip(".")
        return f"{'-' if value.days < 0 else ''}P{span.days}DT{seconds}S"
    if isinstance(value, bytes):
        text = Base64()._serialize(value, None, None)
        return f"{text}=" if text in ("", "null") else text  # unpadded, these would be absent
    if isinstance(value, Decimal | UUID):
        return str(value)
    return value if isinstance(value, str | int | float | list | dict | None) else str(value)


def as_text(data: Any) -> str:
    return str(data).lower() if isinstance(data, bool) else str(data)
