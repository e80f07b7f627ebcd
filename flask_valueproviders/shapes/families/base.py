"""What binding needs to know about a family of model classes, such as dataclasses."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

from marshmallow import missing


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


class Family(ABC):
    """Says which classes are its own, lists their attributes, and builds and reads instances."""

    #: Whether an instance is a plain dict: it may lack keys, and ``isinstance`` cannot tell it.
    makes_dicts = False

    @abstractmethod
    def owns(self, cls: type) -> bool:
        """Whether ``cls`` is a model class of this family."""

    @abstractmethod
    def attributes(self, cls: Any) -> Iterable[Attribute]:
        """The attributes that an instance is built from."""

    def held(self, cls: Any) -> Iterable[Attribute]:
        """The attributes that an instance has, and that a response therefore shows."""
        return self.attributes(cls)

    def build(self, cls: Any, values: dict[str, Any]) -> Any:
        """An instance. A ``ValueError`` is reported to the client as an invalid value."""
        return cls(**values)

    def read(self, instance: Any, name: str, default: Any) -> Any:
        """The value of an instance's attribute, or ``default`` if it has none."""
        return read_attribute(instance, name, default)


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
