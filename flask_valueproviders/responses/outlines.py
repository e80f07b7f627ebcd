"""An outline: what a response's body is declared to be. Writers and OpenAPI both read it.

A shape holds only what binds. An outline holds what is sent, which includes fields that never
bind, leaves out the ``load_only`` ones, and may be a union that has no tag.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from ..scalars.choices import Choices
from ..scalars.entries import Scalar


@dataclass(eq=False)
class Outline:
    """What one value is declared to be. Each subclass is a kind of outline."""

    #: The field that was made for its annotation. It says whether ``None`` fits.
    field: Any


@dataclass(eq=False)
class Value(Outline):
    """One value of a scalar type."""

    scalar: Scalar


@dataclass(eq=False)
class OneOf(Outline):
    """A member of an ``Enum``, or one of a ``Literal``'s values."""

    choices: Choices


@dataclass(eq=False)
class Untyped(Outline):
    """``Any``: the value's own type decides."""


@dataclass(eq=False)
class Converted(Outline):
    """An instance of ``cls``, which only ``convert`` can turn into JSON data."""

    cls: type
    convert: Callable[[Any], Any]
    json_schema: dict[str, Any]


@dataclass(eq=False)
class Items(Outline):
    """A list, a set or any other run of like values."""

    item: Outline


@dataclass(eq=False)
class Positions(Outline):
    """A tuple of fixed length."""

    items: Sequence[Outline]


@dataclass(eq=False)
class Entries(Outline):
    """A mapping."""

    key: Outline
    value: Outline


@dataclass(eq=False)
class Part:
    """One attribute of a model class that is sent."""

    name: str
    wire_name: str
    outline: Outline
    #: The value, or a function that makes it, for a source that lacks it; else ``missing``.
    default: Any
    #: It is left out if it is absent and has no default, or is ``UNSET``.
    is_optional: bool


@dataclass(eq=False)
class Record(Outline):
    """A model class. All records of one class share the list ``parts``, so it may be recursive."""

    parts: list[Part]
    #: It is sent as an array of its parts, as an ``array_like`` Struct is.
    is_array: bool


@dataclass(eq=False)
class Either(Outline):
    """A union."""

    options: Sequence[Outline]


@dataclass(eq=False)
class Alias(Outline):
    """An alias where it is met within itself. ``target`` has one item once that is built."""

    target: list[Outline]


@dataclass(eq=False)
class Dumped(Outline):
    """A marshmallow field or schema that the user gave, which dumps the value."""


@dataclass(eq=False)
class Pydantic(Outline):
    """A pydantic model or type, which pydantic writes."""

    cls: Any
    adapter: Any
