"""One entry for each scalar type: how it is read, written, explained and described."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from marshmallow import ValidationError

from ..wording.message import Message, followed_by, worded
from ..wording.values import (
    AMBIGUOUS,
    HINT_LOCAL_DATE,
    HINT_LOCAL_DATETIME,
    HINT_LOCAL_INTEGER,
    HINT_LOCAL_NUMBER,
    NOT_A_VALUE,
)
from .choices import Choices
from .fields import Field
from .locales import formats_for
from .text import Unreadable
from .usual import Usual

#: By notation, the hint for text that neither the invariant form nor the locale's can read.
_LOCAL_HINTS = {
    "integer": HINT_LOCAL_INTEGER,
    "number": HINT_LOCAL_NUMBER,
    "date": HINT_LOCAL_DATE,
    "datetime": HINT_LOCAL_DATETIME,
}


class ScalarField(Field):
    """The field of a scalar type for which marshmallow has none."""

    default_error_messages = {"invalid": NOT_A_VALUE}  # noqa: RUF012

    def __init__(self, scalar: Scalar) -> None:
        super().__init__()
        self.scalar = scalar


def _unchanged(value: Any) -> Any:
    return value


@dataclass(frozen=True, eq=False)
class Scalar:
    """All that binding, ``encode`` and OpenAPI need to know about one type of single value."""

    python_type: type
    json_schema: dict[str, Any]
    #: Converts text or a JSON value, or raises ``ValueError``. Left out, ``field`` converts.
    read: Callable[[Any], Any] = _unchanged
    #: Gives the text or the JSON value that reads back as the same.
    write: Callable[[Any], Any] = _unchanged
    #: The sentence that an error adds, to say what to send.
    expected: str = ""
    #: marshmallow's field for the type. Schemas that use it get ``read`` in place of its own.
    field: Any = ScalarField
    #: How a locale writes it: "integer", "number", "date" or "datetime".
    notation: str | None = None
    error_key: str = "invalid"
    choices: Choices | None = None
    #: ``read`` refuses blank text and runs no user's code, so the fast path may try it first.
    is_plain: bool = True
    #: Its usual forms, which the fast path reads in line. ``read`` must give the same for them.
    usual: tuple[Usual, ...] = ()

    @property
    def has_reader(self) -> bool:
        return self.read is not _unchanged

    def new_field(self) -> Field:
        field: Field = ScalarField(self) if self.field is ScalarField else self.field()
        return field

    def read_in(self, text: str, locale: str) -> Any:
        """Read text that may be in the invariant form or in that of ``locale``.

        Text that means one thing in each is refused: ``1.234`` is 1234 in German.
        """
        formats = formats_for(locale) if self.notation else None
        if formats is None or self.notation is None:
            return self.read(text)
        readings = []
        for spelling in (text, formats.rewrite(text, self.notation)):
            with suppress(ValueError):
                readings.append(self.read(spelling))
        example = formats.examples[self.notation]
        if not readings:
            raise Unreadable(_LOCAL_HINTS[self.notation].filled(example=example))
        if len(readings) == 2 and readings[0] != readings[1]:
            invariant, local = (str(reading).removesuffix(".0") for reading in readings)
            raise Unreadable(
                AMBIGUOUS.filled(
                    text=text.strip(), local=local, invariant=invariant, example=example
                )
            )
        return readings[0]

    def error(self, field: Field, value: Any, cause: Exception) -> ValidationError:
        """The field's message, with the expected form unless the user wrote that message."""
        details = {"input": value, "obj_type": getattr(field, "OBJ_TYPE", "")}
        if self.choices is not None:
            choices = ", ".join(map(str, self.choices.spellings))
            return field.make_error(self.error_key, choices=choices, **details)
        error = field.make_error(self.error_key, **details)
        said = error.messages[0] if type(error.messages) is list and error.messages else None
        if type(said) is Message:
            hint = cause.args[0] if isinstance(cause, Unreadable) else self.expected
            code = getattr(hint, "code", "") or said.code
            return ValidationError(
                followed_by(said, hint, code) if said.msgid else worded(said, code)
            )
        return error


SCALARS: dict[type, Scalar] = {}


def register_scalars(*scalars: Scalar) -> None:
    """Make these types bindable. List a marshmallow field's entry before its base's."""
    SCALARS.update((scalar.python_type, scalar) for scalar in scalars)


Deriver = Callable[[type], Scalar | None]
_DERIVERS: list[Deriver] = []


def derives_scalars(deriver: Deriver) -> Deriver:
    """Register a function that gives the entry of an unlisted class, such as a subclass."""
    _DERIVERS.append(deriver)
    return deriver


def scalar_of_type(cls: type) -> Scalar | None:
    """The entry of a declared class."""
    return SCALARS.get(cls) or next(filter(None, (derive(cls) for derive in _DERIVERS)), None)


def scalar_of_field(field: Any) -> Scalar | None:
    """The first entry whose marshmallow class ``field`` is an instance of."""
    if isinstance(field, ScalarField):
        return field.scalar
    return next((each for each in SCALARS.values() if isinstance(field, each.field)), None)


def scalar_of_value(value: Any) -> Scalar | None:
    """The entry for the value's class or its nearest base, or ``None``."""
    return next((SCALARS[cls] for cls in type(value).__mro__ if cls in SCALARS), None)
