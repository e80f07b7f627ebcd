"""The kinds of shape that the core knows, and the parts that they are made of."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from functools import cached_property
from typing import Any

from marshmallow import fields

from ..scalars.entries import Scalar
from .models import Model as Model
from .models import names_of as names_of
from .shape import Member as Member
from .shape import Shape as Shape


class ScalarShape(Shape):
    """One value, such as a number, a date, a choice or a union of those."""

    conversion: Scalar | None = None
    #: The members of a union.
    alternatives: tuple[ScalarShape, ...] = ()
    #: A ``Pluck``'s model, whose one field loads the value under a name that is not on the wire.
    plucked_from: Model | None = None
    is_string = False
    is_bool = False
    keeps_blank = False
    #: It reads form text and JSON strings differently.
    tells_text = False

    def parts(self) -> Iterable[Shape]:
        return self.plucked_from.loaded.values() if self.plucked_from else self.alternatives

    @property
    def needs_gathering(self) -> bool:
        # Only gathering can drop a blank from a list that a schema loads whole.
        return self.plucked_from is not None and bool(self.plucked_from.schema.many)

    def is_blank(self, text: str) -> bool:
        if self.keeps_blank or not super().is_blank(text):
            return False
        choices = self.conversion and self.conversion.choices
        return not (choices and choices.has_text(text))


class UntypedShape(Shape):
    """A value that is taken as it was sent, as for ``Any``."""

    @property
    def reads_json_text(self) -> bool:
        return False

    def is_blank(self, text: str) -> bool:
        return False


class FileShape(Shape):
    """One upload."""

    @property
    def is_upload(self) -> bool:
        return True


class ListShape(Shape):
    """A list, a set or a tuple."""

    is_container = True
    item: Shape
    #: The shapes of a tuple of fixed length; ``item`` is then the last of them.
    positions: tuple[Shape, ...] = ()
    delimiter: str | None = None

    def parts(self) -> Iterable[Shape]:
        return self.positions or (self.item,)

    @property
    def needs_gathering(self) -> bool:
        return bool(self.delimiter)

    @property
    def is_upload(self) -> bool:
        return isinstance(self.item, FileShape)

    @property
    def shows_parts(self) -> bool:
        return super().shows_parts or not isinstance(self.field, fields.List)

    @property
    def reads_json_text(self) -> bool:
        return not all(isinstance(part, ScalarShape) and part.is_string for part in self.parts())

    @cached_property
    def takes_envelope(self) -> bool:
        """Whether it is a schema with ``many=True`` whose hook may take the list from an object.

        Rows that need gathering cannot be sent so, since only the hook can find them.
        """
        if not (isinstance(self.item, ModelShape) and self.loads_documents):
            return False
        return bool(self.item.model.schema.many) and self.item.model.preprocesses_list

    def item_at(self, position: int) -> Shape:
        return self.positions[position] if position < len(self.positions) else self.item


class DictShape(Shape):
    """A mapping whose keys the client chooses."""

    is_container = True
    key: Shape
    value: Shape

    def parts(self) -> Iterable[Shape]:
        return self.key, self.value


class ModelShape(Shape):
    """An object with named fields."""

    is_container = True
    model: Model

    def parts(self) -> Iterable[Shape]:
        return (member.shape for member in self.model.members)

    def own_members(self) -> Iterable[Member]:
        return self.model.members

    @property
    def shows_parts(self) -> bool:
        return super().shows_parts or self.model.preprocesses


class CustomShape(Shape):
    """A value that a user's binder makes."""

    binder: Callable[[Any], Any]
    #: The types that the binder was chosen for, most specific first.
    types: tuple[Any, ...] = ()
    reads_own_key = False

    @property
    def needs_gathering(self) -> bool:
        return True

    def is_blank(self, text: str) -> bool:
        return False
