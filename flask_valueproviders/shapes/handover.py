"""Notes on the fields whose data a library validates, such as those of a pydantic model."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

from ..scalars.fields import Field
from .families.library import Library, Location, Validator

#: The metadata key of a field's ``Handover``.
HANDOVER = "valueproviders.handover"


@dataclass(frozen=True)
class Handover:
    """How one field's data is handed to ``library``."""

    library: Library
    #: Makes the validator of a field that loads through the library when nothing around it does.
    validator: Callable[[], Validator] | None = None
    #: The library cannot make this value, or check it, so binding does and hands over the result.
    is_loaded_here: bool = False
    #: The validator has checks that were written beside the type.
    has_checks: bool = False
    #: The user's code gets the value before it is converted.
    sees_raw: bool = False
    #: For an attribute, where the library looks for it. The first is where it is put.
    locations: tuple[Location, ...] = ()
    #: The library's constraints as marshmallow's validators, for describing them.
    constraints: Sequence[Any] = ()
    #: Turns a value into the one that the field's shape writes.
    unwrap: Callable[[Any], Any] | None = None
    #: Makes the field to use if this one has no shape, as with a union that has no tag.
    fallback: Callable[[], Field] | None = None

    def with_type_of(self, other: Handover) -> Handover:
        """These notes, for the field that ``other`` is the notes of."""
        return replace(self, validator=self.validator or other.validator, unwrap=other.unwrap)


def handover_of(field: Any) -> Handover | None:
    handover: Handover | None = field.metadata.get(HANDOVER)
    return handover


def hand_over(field: Field, library: Library, **notes: Any) -> None:
    """Add to the notes on ``field``."""
    handover = replace(handover_of(field) or Handover(library), **notes)
    field.metadata = {**field.metadata, HANDOVER: handover}


class Opaque(Field):
    """One value of a type that only a library can read, such as pydantic's ``HttpUrl``."""

    def _serialize(self, value: Any, *_: Any, **__: Any) -> Any:
        return value
