"""What a provider answers for one key."""

from __future__ import annotations

import json
from collections.abc import Callable
from typing import Any, TypeVar, overload

from werkzeug.datastructures import FileStorage

from ..wire.json_text import ExactFloat, plain_numbers
from ..wire.parts import require_text

T = TypeVar("T")
_conversion: Callable[[Any, Any, str | None], Any]


def converts_results(function: Callable[[Any, Any, str | None], Any]) -> None:
    """Register what ``convert_to`` calls. It needs the engine, which providers must not import."""
    global _conversion
    _conversion = function


class ValueProviderResult:
    """The value or values at one key, and the locale that they are written in.

    >>> ValueProviderResult(["1", "2"]).convert_to(list[int])
    [1, 2]

    :param raw_value: One value, or a list of them for a repeated key.
    :param locale: A locale, such as ``"de"``, in which numbers and dates are also read.
    """

    __slots__ = ("_exact", "locale")

    def __init__(self, raw_value: Any, locale: str | None = None) -> None:
        require_text(_as_tuple(raw_value))
        self._exact = raw_value
        self.locale = locale

    @property
    def raw_value(self) -> Any:
        """One value, or a list of them."""
        return plain_numbers(self._exact)

    @property
    def values(self) -> tuple[Any, ...]:
        """The values as a tuple, even if there is only one."""
        return _as_tuple(self.raw_value)

    @property
    def attempted_value(self) -> str:
        """The values as text, joined by commas."""
        return ",".join(map(_as_text, _as_tuple(self._exact)))

    @overload
    def convert_to(self, type: type[T], locale: str | None = None) -> T: ...
    @overload
    def convert_to(self, type: Any, locale: str | None = None) -> Any: ...
    def convert_to(self, type: Any, locale: str | None = None) -> Any:
        """Convert the value as ``@bind`` would for a parameter of this type.

        :param type: An annotation, such as ``int`` or ``list[date]``.
        :param locale: The locale to read it in, in place of the result's own.
        :raises marshmallow.ValidationError: If the value is not valid for the type.
        """
        return _conversion(self._exact, type, locale or self.locale)

    def __repr__(self) -> str:
        return f"ValueProviderResult({self.raw_value!r}, locale={self.locale!r})"


def _as_tuple(value: Any) -> tuple[Any, ...]:
    return tuple(value) if isinstance(value, list | tuple) else (value,)


def _as_text(value: Any) -> str:
    if value is None:
        return ""
    if isinstance(value, ExactFloat):
        return value.text
    if isinstance(value, FileStorage):
        return value.filename or ""
    if isinstance(value, bool | dict | list):
        return json.dumps(value, ensure_ascii=False, default=str)
    return str(value)
