"""``Guard``, the mixin on top of every private field, with the rules that all fields share."""

from __future__ import annotations

from collections.abc import Callable
from datetime import datetime, time
from types import MethodType
from typing import Any

from marshmallow import ValidationError, fields, missing, validate

from ..scalars.text import Text
from ..shapes.kinds import ListShape, ModelShape, ScalarShape, Shape, UntypedShape
from ..wording.values import (
    HAS_OFFSET,
    NEEDS_OFFSET,
    NOT_AN_OBJECT,
    TYPE_NOT_ALLOWED,
)
from .checks import check_field
from .loading import Refused, Sifted, current_loading
from .schemas import is_surprise
from .stock_messages import CodedErrors

_JSON_TYPES = (dict, list, str, int, float, bool)
#: Marks the error of a strict reader, as opposed to that of a user's subclass.
WRONG_KIND = "unreadable"


class Guard(CodedErrors):
    """Applies the rules that all fields share, before the field's own code runs.

    It raises the error of a ``Refused``, treats blank text as no value, and passes ``partial`` on.
    It also gives the messages of the field and its validators their codes.
    """

    _shape: Shape
    allow_none: bool
    validators: list[Any]

    def deserialize(self, value: Any, attr: Any = None, data: Any = None, **kwargs: Any) -> Any:
        shape = self._shape
        if type(value) is Refused:
            raise ValidationError(value.messages)
        is_flat = type(value) is Text
        if value is not missing and (value is not None or self.allow_none):
            for hook in shape.text_hooks:
                value = hook(value)
        if type(data) is Sifted:
            data = data.whole
        # An overridden load() may have changed the partial that the shapes were built for.
        is_as_built = is_same_partial(kwargs.setdefault("partial", shape.partial), shape.partial)
        if kwargs["partial"] is None:
            del kwargs["partial"]
        load = super().deserialize  # type: ignore[misc]
        if isinstance(value, str) and shape.is_blank(value):
            is_flat = is_flat or (shape.after_hook and current_loading.get().has_flat_blanks)
            if is_flat or not value.strip():
                if _is_shown_blank(shape, is_flat=is_flat):
                    try:
                        return load(str(value), attr, data, **kwargs)
                    except Exception as error:
                        if not _leaves_blank(error, is_flat=is_flat):
                            raise
                if isinstance(shape, ListShape) and not value.strip():
                    value = []
                else:
                    value = None if self.allow_none else missing
                if value is missing and (shape.skippable or kwargs.get("partial") is True):
                    return missing
        if value is missing and shape.skippable and is_as_built:
            return missing
        if isinstance(shape, ModelShape) and _is_loaded(value, shape):
            self._validate(value)
            return value
        return load(value, attr, data, **kwargs)

    @property
    def _validate_all(self) -> Callable[[Any], Any]:
        return MethodType(check_field, self)

    def _validate(self, value: Any) -> None:
        try:
            super()._validate(value)  # type: ignore[misc]
        except TypeError as error:
            # The client decides whether there is an offset, and Python cannot compare the two.
            if isinstance(value, datetime | time) and "offset-naive" in str(error):
                raise ValidationError(HAS_OFFSET if value.tzinfo else NEEDS_OFFSET) from None
            # It also decides the type of an untyped value or a union's.
            shape = self._shape
            is_union = isinstance(shape, ScalarShape) and bool(shape.alternatives)
            is_open = is_union or shape.is_union or isinstance(shape, UntypedShape)
            modules = {type(each).__module__ for each in self.validators}
            if is_open and modules <= {validate.__name__}:
                raise ValidationError(TYPE_NOT_ALLOWED) from None
            raise


def is_same_partial(one: Any, other: Any) -> bool:
    """Whether two values of marshmallow's ``partial`` excuse the same fields."""
    if isinstance(one, bool | None) or isinstance(other, bool | None):
        return one is other
    return set(one) == set(other)


def _is_shown_blank(shape: Shape, *, is_flat: bool) -> bool:
    """Whether the user's code may make a value of blank text, before that counts as none."""
    if not is_flat:
        return shape.sees_blank or (isinstance(shape, ModelShape) and shape.model.preprocesses)
    # A form has no other way to say None, or to leave a section empty.
    is_list = isinstance(shape.field, fields.List)
    return shape.sees_blank and not shape.is_container and (is_list or not shape.field.allow_none)


def _leaves_blank(error: Exception, *, is_flat: bool) -> bool:
    """Whether ``error`` means only that the user's code has no use for blank text."""
    if not isinstance(error, ValidationError):
        return is_surprise(error)
    return is_flat or WRONG_KIND in error.kwargs or NOT_AN_OBJECT in str(error.messages)


def _is_loaded(value: Any, shape: ModelShape) -> bool:
    """Whether a URL converter or ``render_action`` supplied the finished object."""
    cls = shape.model.python_type
    return cls is not None and isinstance(value, cls) and not isinstance(value, _JSON_TYPES)
