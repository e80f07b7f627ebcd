"""What binding needs to know about a family of model classes, such as dataclasses."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

from marshmallow import EXCLUDE, ValidationError, missing

from .library import Library, Location


@dataclass(frozen=True)
class Attribute:
    """One attribute of a model class, as its family declares it."""

    name: str
    default: Any = field(default_factory=lambda: missing)
    default_factory: Callable[[], Any] | None = None
    #: For a key of a dict, whether it must be there. Otherwise its default decides.
    required: bool | None = None
    #: Markers, marshmallow's options and OpenAPI's keywords.
    metadata: Mapping[str, Any] = field(default_factory=dict)
    #: Its type, if that is not the one written in the class's annotations.
    annotation: Any = field(default_factory=lambda: missing)
    #: The type that is sent for it, if its class converts that into the type above.
    converted_from: Any = field(default_factory=lambda: missing)
    #: Where its class looks for it in the data, if not under ``name``. The first is preferred.
    locations: tuple[Location, ...] = ()
    #: The user's code gets its value before it is converted.
    sees_raw: bool = False
    #: Its library may leave it out when it writes an instance.
    is_omitted: bool = False


class Family(ABC):
    """Says which classes are its own, lists their attributes, and builds and reads instances."""

    #: Whether an instance is a plain dict: it may lack keys, and ``isinstance`` cannot tell it.
    makes_dicts = False
    #: Whether a fault in a class's declaration waits until the class has to be bound. Views often
    #: get such objects from a decorator or a URL converter.
    defers_faults = True

    @abstractmethod
    def owns(self, cls: type) -> bool:
        """Whether ``cls`` is a model class of this family."""

    @abstractmethod
    def attributes(self, cls: Any) -> Iterable[Attribute]:
        """The attributes that an instance is built from."""

    def held(self, cls: Any) -> Iterable[Attribute]:
        """The attributes that an instance has, and that a response therefore shows."""
        return self.attributes(cls)

    def library(self, cls: Any) -> Library | None:
        """The library that validates the class's data. With none, its attributes are loaded."""
        return None

    def schema(self, cls: Any) -> Any:
        """The marshmallow schema that loads the class in place of its attributes, if any."""
        return None

    def schema_only_check(self, cls: Any) -> str | None:
        """Names a check of the class that is skipped if it is loaded without its schema."""
        return None

    def root(self, cls: Any) -> Attribute | None:
        """The one attribute that is sent in place of the whole, for a class that only wraps it."""
        return None

    def unknown(self, cls: Any) -> str:
        """What the class does with a JSON key that it does not declare, in marshmallow's words."""
        return EXCLUDE

    def sees_raw(self, cls: Any) -> bool:
        """Whether the user's code gets the class's data before its attributes do."""
        return False

    def is_positional(self, cls: Any) -> bool:
        """Whether its JSON may be an array of its attributes."""
        return False

    def build(self, cls: Any, values: dict[str, Any]) -> Any:
        """An instance. A ``ValueError`` is reported to the client as an invalid value."""
        keywords = self.keywords(cls)
        given = {keywords.get(name, name): values[name] for name in values} if keywords else values
        try:
            return cls(**given)
        except Exception as error:
            if fault := self.fault_in(cls, values, error):
                raise fault from error
            raise

    def keywords(self, cls: Any) -> Mapping[str, str]:
        """By attribute, the argument that the class takes it as, where that has another name."""
        return {}

    def fault_in(
        self, cls: Any, values: Mapping[str, Any], error: Exception
    ) -> ValidationError | None:
        """The error to report under one attribute, if that is why calling the class raised."""
        return None

    def read(self, instance: Any, name: str, default: Any) -> Any:
        """The value of an instance's attribute, or ``default`` if it has none."""
        return read_attribute(instance, name, default)

    def extras(self, instance: Any) -> Mapping[str, Any]:
        """What an instance holds under keys that its class does not declare."""
        return {}


def read_attribute(holder: Any, path: str, default: Any) -> Any:
    """Follow a dotted path through attributes and keys, or give ``default``.

    Unlike marshmallow's own, this does not take a dict's ``items`` method for a key of that name.
    """
    for name in path.split("."):
        is_mapping = isinstance(holder, Mapping)
        holder = holder.get(name, default) if is_mapping else getattr(holder, name, default)
        if holder is default:
            break
    return holder
