"""The marshmallow fields that annotations need and marshmallow lacks."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from typing import TYPE_CHECKING, Any

from marshmallow import fields

# marshmallow 3 cannot subscript its fields, and marshmallow 4 wants them subscripted.
if TYPE_CHECKING:
    Field = fields.Field[Any]
    List = fields.List[Any]
else:
    Field = fields.Field
    List = fields.List


class Collection(List):
    """A list that loads as another collection, such as a set."""

    def __init__(self, inner: Field, build: Callable[[Iterable[Any]], Any]) -> None:
        super().__init__(inner)
        self.build = build


class Choice(Field):
    """One of some values: a ``Literal``'s, or an ``Enum``'s members."""

    default_error_messages = {"unknown": "Must be one of: {choices}."}  # noqa: RUF012

    def __init__(self, options: Sequence[Any]) -> None:
        super().__init__()
        self.options = options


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
