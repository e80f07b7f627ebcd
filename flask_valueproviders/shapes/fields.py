"""The marshmallow fields that annotations need and marshmallow lacks."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from typing import Any

from marshmallow import fields

from ..scalars.fields import Field, List


class Collection(List):
    """A list that loads as another collection, such as a set."""

    def __init__(self, inner: Field, build: Callable[[Iterable[Any]], Any]) -> None:
        super().__init__(inner)
        self.build = build


class Union(Field):
    """The first of some scalar fields that accepts the value."""

    def __init__(self, alternatives: Sequence[Field]) -> None:
        super().__init__()
        self.alternatives = alternatives


class Unannotated(Field):
    """Text, or the value that a URL converter made."""

    default_error_messages = fields.String.default_error_messages


class Unsupported(Field):
    """A type that only a binder can bind."""

    def __init__(self, problem: str) -> None:
        super().__init__()
        self.problem = problem


class Recursive(Field):
    """An alias where it is met within itself. ``make`` gives the field that it stands for."""

    def __init__(self, alias_name: str, make: Callable[[], Field]) -> None:
        super().__init__()
        self.alias_name = alias_name
        self.make = make
