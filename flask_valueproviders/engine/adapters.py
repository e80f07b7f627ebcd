"""Mixins that hold private copies of marshmallow's fields to the binding rules.

``Guard`` goes on top of the field's class. The others go just above the marshmallow class that it
derives from, so a subclass's own ``_deserialize`` still sees the value first.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable
from datetime import datetime, time
from types import MethodType
from typing import Any

from marshmallow import ValidationError, fields, missing, validate

from ..scalars.fields import Field
from ..scalars.text import Text, Unreadable
from ..shapes.kinds import ListShape, ModelShape, ScalarShape, Shape, UntypedShape
from ..wire.json_text import is_object, plain_numbers
from ..wording.message import chained, is_text, text_of
from ..wording.values import (
    EITHER,
    HAS_OFFSET,
    HINT_JSON_INTEGER,
    NEEDS_OFFSET,
    NOT_AN_OBJECT,
    TYPE_NOT_ALLOWED,
)
from .checks import check_field, prepare_checks
from .loading import Refused, Sifted, current_loading
from .mixing import with_mixins
from .own_code import converts_itself
from .schemas import is_surprise
from .stock_messages import CodedErrors

_JSON_TYPES = (dict, list, str, int, float, bool)
# Marks the error of a strict reader, as opposed to that of a user's subclass.
_WRONG_KIND = "unreadable"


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
    return is_flat or _WRONG_KIND in error.kwargs or NOT_AN_OBJECT in str(error.messages)


def _is_loaded(value: Any, shape: ModelShape) -> bool:
    """Whether a URL converter or ``render_action`` supplied the finished object."""
    cls = shape.model.python_type
    return cls is not None and isinstance(value, cls) and not isinstance(value, _JSON_TYPES)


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
    error.kwargs[_WRONG_KIND] = True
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
