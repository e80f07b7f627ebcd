"""Mixins that hold private copies of marshmallow's fields to the binding rules.

``adapt`` puts ``Guard`` on top of the field's class. These go beneath it, most of them just above
the marshmallow class, so a subclass's own ``_deserialize`` still sees the value first.
"""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from marshmallow import ValidationError, fields, missing

from ..scalars.fields import Field
from ..scalars.text import Text, Unreadable
from ..shapes.kinds import ListShape, ScalarShape, Shape
from ..wire.json_text import is_object, plain_numbers
from ..wording.message import chained, is_text, text_of
from ..wording.values import (
    EITHER,
    HINT_JSON_INTEGER,
)
from .checks import prepare_checks
from .guard import WRONG_KIND, Guard
from .loading import current_loading
from .mixing import with_mixins
from .own_code import converts_itself


def as_text(value: Any, shape: ScalarShape) -> Text | None:
    """The value as a flat source's text, with its locale; ``None`` if it is not known as such."""
    if type(value) is Text:
        return value
    if shape.after_hook and isinstance(value, str):
        gathered = current_loading.get().texts.get(shape)
        return None if gathered is None else Text.of(value, gathered.locale)
    return None


def unreadable(shape: Any, value: Any, cause: Exception) -> ValidationError:
    """The error for a value that the shape's strict reader refused."""
    error: ValidationError = shape.conversion.error(shape.field, value, cause)
    error.kwargs[WRONG_KIND] = True
    return error


class Converting:
    """Converts with the scalar's strict reader, in place of marshmallow's."""

    _shape: ScalarShape

    def _deserialize(self: Any, value: Any, attr: Any, data: Any, **kwargs: Any) -> Any:
        conversion = self._shape.conversion
        text = as_text(value, self._shape)
        try:
            if text is not None and text.locale:
                converted = conversion.read_in(text, text.locale)
            elif text is None and getattr(self, "strict", False) and type(value) is not int:
                raise Unreadable(HINT_JSON_INTEGER)
            else:
                converted = conversion.read(value)
        except (ValueError, OverflowError) as cause:
            raise unreadable(self._shape, value, cause) from None
        if isinstance(self, fields.Number):  # places, rounding and allow_nan are the field's
            return super()._deserialize(converted, attr, data, **kwargs)  # type: ignore[misc]
        return converted


class Bounded:
    """Reports a datetime as invalid if converting its time zone overflows year 1 or 9999."""

    def _deserialize(self: Any, value: Any, attr: Any, data: Any, **kwargs: Any) -> Any:
        try:
            return super()._deserialize(value, attr, data, **kwargs)  # type: ignore[misc]
        except OverflowError:
            raise self.make_error("invalid", input=value, obj_type=self.OBJ_TYPE) from None


class Alternating:
    """Loads a union with the first of its members that accepts the value."""

    _shape: ScalarShape

    def _deserialize(self, value: Any, attr: Any, data: Any, **kwargs: Any) -> Any:
        text = as_text(value, self._shape)
        if text is not None:
            return load_first(self._shape.alternatives, text)
        return load_first(in_order_for(self._shape, type(value)), value)


def in_order_for(union: ScalarShape, sent: type) -> list[ScalarShape]:
    """A union's members, in the order that they are tried for a JSON value of the type ``sent``."""
    sent = float if issubclass(sent, float) else sent
    return sorted(union.alternatives, key=lambda each: _rank(each, sent))


def load_first(alternatives: Iterable[ScalarShape], value: Any) -> Any:
    """Load ``value`` with the first of these that accepts it."""
    messages: list[Any] = []
    for alternative in alternatives:
        try:
            loaded = alternative.load(value)
        except ValidationError as error:
            messages += [error.messages] if is_text(error.messages) else error.messages
        else:
            if loaded is not missing:
                return loaded
    raise ValidationError(chained(EITHER, map(text_of, messages)) if messages else "")


def _rank(shape: ScalarShape, sent: type) -> int:
    """How early a union tries this member for a JSON value of the type ``sent``; 0 is first."""
    if shape.conversion is None:
        return 0 if sent is str and shape.is_string else 1
    loads = shape.conversion.python_type
    if loads is sent or (sent is str and loads not in (int, float, bool)):
        return 0
    return 2 if loads is bool else 1


class Untyped:
    """Gives the field plain JSON numbers; only ``Decimal`` targets need their exact digits."""

    def _deserialize(self, value: Any, attr: Any, data: Any, **kwargs: Any) -> Any:
        if current_loading.get().exact:
            value = plain_numbers(value)
        return super()._deserialize(value, attr, data, **kwargs)  # type: ignore[misc]


class Trimmed:
    """Strips the spaces around text before the field reads it."""

    def _deserialize(self, value: Any, attr: Any, data: Any, **kwargs: Any) -> Any:
        if isinstance(value, str):
            value = value.strip()
        return super()._deserialize(value, attr, data, **kwargs)  # type: ignore[misc]


class Withheld:
    """Treats a field that never binds as absent, whatever was sent."""

    _shape: Shape

    def deserialize(self, value: Any, attr: Any = None, data: Any = None, **kwargs: Any) -> Any:
        if self._shape.skippable:
            return missing
        return super().deserialize(missing, attr, data, **kwargs)  # type: ignore[misc]


class Enveloped:
    """Lets an object through to a schema whose hook takes its list out of one."""

    _shape: Shape

    def _test_collection(self, value: Any) -> None:
        shape = self._shape
        if not (isinstance(shape, ListShape) and is_object(value) and shape.takes_envelope):
            super()._test_collection(value)  # type: ignore[misc]


class Delegating:
    """Has the shape convert the data. An added kind gives its shape a ``convert`` method."""

    _shape: Any

    def _deserialize(self, value: Any, attr: Any, data: Any, **kwargs: Any) -> Any:
        return self._shape.convert(value)


class Bound:
    """Skips conversion, since a binder has made the value. The validators still run."""

    def _deserialize(self, value: Any, attr: Any, data: Any, **kwargs: Any) -> Any:
        return value


def adapt(
    field: Field,
    shape: Shape,
    *,
    above: type | None = None,
    beneath: tuple[type, type] | None = None,
) -> Any:
    """Copy ``field`` with mixins added, make the copy the shape's field, and return it.

    ``above`` is a mixin that runs before the field's class. ``beneath`` is a mixin and a
    marshmallow class: it runs after a user's subclass, and before that class.
    """
    cls: type = type(field)
    adapted: Any = object.__new__(with_mixins(cls, Guard, above, beneath))
    vars(adapted).update(vars(field))
    adapted._shape = shape
    prepare_checks(adapted, has_conversion=getattr(shape, "conversion", None) is not None)
    shape.text_hooks, adapted.pre_load = getattr(field, "pre_load", ()), []
    shape.sees_blank = converts_itself(field) or isinstance(field, fields.Function | fields.Method)
    shape.field, shape.load = adapted, adapted.deserialize
    return adapted
