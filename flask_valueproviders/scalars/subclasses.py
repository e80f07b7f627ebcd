"""Subclasses of ``str`` and ``int``: read as their base is, then given to their constructor."""

from __future__ import annotations

import inspect
from dataclasses import replace
from enum import Enum
from functools import partial
from typing import Any

from marshmallow import ValidationError, fields

from ..wording.values import NOT_A_VALUE
from .entries import SCALARS, Scalar, derives_scalars

#: ``__html__`` would make trusted HTML of a client's text. The others mark a model.
_RULED_OUT_BY = ("__html__", "__dataclass_fields__", "__attrs_attrs__")


class _Constructing:
    """Makes an instance of ``cls`` from what the base's field has read."""

    def __init__(self, cls: type) -> None:
        super().__init__()
        self.cls = cls

    def _deserialize(self, value: Any, attr: Any, data: Any, **kwargs: Any) -> Any:
        if isinstance(value, self.cls):  # from a URL converter or render_action
            return value
        plain = super()._deserialize(value, attr, data, **kwargs)  # type: ignore[misc]
        try:
            return self.cls(plain)
        except (ValueError, OverflowError) as error:
            raise ValidationError(str(error) or NOT_A_VALUE) from error


class StringSubclass(_Constructing, fields.String):
    """The field of a subclass of ``str``."""

    def _serialize(self, value: Any, attr: Any, obj: Any, **kwargs: Any) -> Any:
        return str.__str__(value)  # its own __str__ may show something else


class IntegerSubclass(_Constructing, fields.Integer):
    """The field of a subclass of ``int``."""


@derives_scalars
def _subclass_entry(cls: type) -> Scalar | None:
    if not issubclass(cls, str | int) or issubclass(cls, Enum):
        return None
    if any(hasattr(cls, name) for name in _RULED_OUT_BY) or not _takes_one_argument(cls):
        return None
    base, field = (str, StringSubclass) if issubclass(cls, str) else (int, IntegerSubclass)
    return replace(SCALARS[base], python_type=cls, field=partial(field, cls))


def _takes_one_argument(cls: Any) -> bool:
    try:
        for method in filter(inspect.isfunction, (cls.__new__, cls.__init__)):
            inspect.signature(method).bind(cls, "value")
    except TypeError:
        return False
    return True
