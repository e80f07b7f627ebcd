"""What binding needs of a library that validates whole values itself, such as pydantic.

Binding then only gathers the data. The library converts and checks it, once and in its own order.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Sequence
from enum import Enum, auto
from typing import Any, NamedTuple

#: The keys and positions that lead to a part of some data.
Location = tuple[Any, ...]
#: In a location: some value of a dict, and the key itself of the entry just named.
ANY_ENTRY, ITS_KEY = "[...]", "[key]"


class Content(Enum):
    """What the data that a library is given holds."""

    #: Only what JSON has, or what can be written as JSON without loss.
    JSON = auto()
    #: Also objects that are finished, such as uploads.
    OBJECTS = auto()
    #: Also a form's text that is yet to be converted, even for a strict class.
    TEXT = auto()


class Fault(NamedTuple):
    """One thing that a library found wrong."""

    location: Location
    message: str
    #: The value is of another kind altogether, as every member of a union but one will say.
    is_mismatch: bool = False


class Rejected(Exception):
    """The library found the data invalid."""

    def __init__(self, faults: Sequence[Fault]) -> None:
        self.faults = faults


class Validator(ABC):
    """A library's hold on one type."""

    library: Library
    #: Somewhere in the type, the user's code gets data before it is converted.
    sees_raw = False

    @abstractmethod
    def validate(self, data: Any, content: Content, max_faults: int) -> Any:
        """The value that the library makes of ``data``. Raises ``Rejected``."""

    @abstractmethod
    def write(self, value: Any) -> Any:
        """The JSON data that validates as ``value``."""

    @abstractmethod
    def json_schema(self) -> dict[str, Any]:
        """The type's JSON Schema, or an empty one if the library has none."""


class Library(ABC):
    """Says which types and checks are left to the library, and makes its validators."""

    #: A fault within a union names the member, as one more step of its location.
    labels_members = False
    #: It reports only the first fault that it finds.
    stops_at_first = False
    #: It reads a JSON number into a ``Decimal`` with all its digits.
    keeps_digits = False
    #: JSON values are read by the rules for text first, and left to it only if they do not fit.
    reads_json_as_text = False
    #: It reads a positional class only from an array.
    needs_arrays = False
    #: It takes an enum's value, and never the member itself.
    needs_enum_values = False

    @abstractmethod
    def validator(self, annotation: Any) -> Validator:
        """The validator of a type. Raises ``DeclarationError`` if the library cannot make one."""

    @abstractmethod
    def knows(self, cls: type) -> bool:
        """Whether it makes values of this class from data. If not, it is given finished ones."""

    @abstractmethod
    def validates(self, cls: type) -> bool:
        """Whether it validates this model class, when it meets it within one of its own."""

    @abstractmethod
    def applies(self, extra: Any) -> bool:
        """Whether it applies this extra of ``Annotated``."""

    def claims(self, cls: type) -> bool:
        """Whether it writes this scalar type in another way than binding does."""
        return False

    def sees_raw(self, extra: Any) -> bool:
        """Whether this extra runs the user's code on a value before it is converted."""
        return False

    def decodes(self, extra: Any) -> bool:
        """Whether this extra has the value sent as text in some encoding, such as base64."""
        return False

    def chooses(self, extra: Any) -> bool:
        """Whether this extra has the user's code choose among the members of a union."""
        return False

    def converts(self, extra: Any) -> bool:
        """Whether this extra may make a value of a type that the library does not know."""
        return False

    def inside(self, cls: type) -> Library:
        """The library, with the settings that hold for the attributes of ``cls``."""
        return self

    def location_of(self, name: str) -> Location:
        """Where it looks for an attribute of a class that is not its own, such as a dataclass."""
        return (name,)

    def unknown(self) -> str | None:
        """What it does with the undeclared keys of such a class, if it has a setting for that."""
        return None
