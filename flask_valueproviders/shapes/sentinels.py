"""``UNSET``, and other libraries' values that stand for "no value"."""

from __future__ import annotations

import dataclasses
from enum import Enum
from importlib import import_module
from typing import TYPE_CHECKING, Any, Final, Literal, get_args, get_origin

from marshmallow import missing

if TYPE_CHECKING:
    # Type checkers narrow `is UNSET` only for an enum. A real one could be chosen by a client.
    class Unset(Enum):
        """The type of ``UNSET``, the default that tells "not sent" from null::

        name: str | None | Unset = UNSET
        """

        UNSET = 0

        def __bool__(self) -> Literal[False]: ...

    #: The value of a target that was not sent. It is false; test for it with ``is UNSET``.
    UNSET: Final = Unset.UNSET
else:

    class Unset:
        """The type of ``UNSET``, the default that tells "not sent" from null::

        name: str | None | Unset = UNSET
        """

        __slots__ = ()

        def __new__(cls) -> Unset:
            return UNSET

        def __bool__(self) -> bool:
            return False

        def __repr__(self) -> str:
            return "UNSET"

        def __reduce__(self) -> str:
            return "UNSET"

        @classmethod
        def __get_pydantic_core_schema__(cls, *_: Any) -> Any:
            return import_module("pydantic_core").core_schema.is_instance_schema(cls)

    UNSET = object.__new__(Unset)

_TYPES = (Unset, type(missing), type(dataclasses.MISSING), type(...))
#: By package and name, so that no library has to be imported.
_FOREIGN_TYPES = {
    ("msgspec", "UnsetType"),
    ("pydantic_core", "PydanticUndefinedType"),
    ("attr", "_Nothing"),
}


def is_sentinel(value: Any) -> bool:
    """Whether the value stands for "no value", and so has no spelling on the wire."""
    return is_sentinel_type(type(value))


def is_sentinel_type(annotation: Any) -> bool:
    """Whether the annotation allows nothing but a sentinel."""
    if get_origin(annotation) is Literal:
        return all(map(is_sentinel, get_args(annotation)))
    if not isinstance(annotation, type):
        return False
    package = annotation.__module__.partition(".")[0]
    return annotation in _TYPES or (package, annotation.__name__) in _FOREIGN_TYPES
