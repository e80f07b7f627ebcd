"""A position in a provider's data: what binding walks, whatever the provider."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Collection, Iterator, Sequence
from typing import TYPE_CHECKING, Any, ClassVar

from ..wire.keys import Path
from ..wire.names import NameTable, fold

if TYPE_CHECKING:
    from .feeds import Origin

Matches = dict[str, list["Node"]]


class Node(ABC):
    __slots__ = ("data", "origin", "parent", "path", "segment")

    is_document: ClassVar[bool] = False

    def __init__(
        self, data: Any, origin: Origin, parent: Node | None = None, segment: str = ""
    ) -> None:
        self.data = data
        self.origin = origin
        self.parent = parent
        self.segment = segment
        self.path: Path = () if parent is None else (*parent.path, segment)

    @abstractmethod
    def values(self) -> Sequence[Any]:
        """What was sent for exactly this position."""

    @abstractmethod
    def segments(self) -> Collection[str]:
        """The names and indexes one level down, as submitted."""

    @abstractmethod
    def child(self, segment: str) -> Node:
        """The position at one of ``segments()``."""

    @property
    def locale(self) -> str | None:
        return self.origin.locale_at(self)

    @property
    def is_one_value(self) -> bool:
        """Whether ``data`` is all that there is here."""
        return False

    def children(self) -> Iterator[Node]:
        return map(self.child, self.segments())

    def leaves(self) -> Iterator[Node]:
        """The positions at or beneath this one that have values."""
        if self.values():
            yield self
        for child in self.children():
            yield from child.leaves()

    def has_keys_for(self, names: NameTable) -> bool:
        """Whether anything was sent beneath this position, where ``names`` are declared."""
        return bool(self.segments())

    def without(self, names: NameTable) -> Node | None:
        """This position less what ``names`` match, or ``None`` if nothing is left."""
        return self

    def match(self, names: NameTable, found: Matches, extras: list[Node]) -> None:
        """Add the children to ``found`` by declared name, exact ones first, or to ``extras``."""
        loose: list[tuple[str, Node]] = []
        for child in self.children():
            segment = child.segment
            if names.deeper and (deeper := names.deeper.get(fold(segment))):
                shared = fold(segment) in names.loose
                child.match(deeper, found, [] if shared else extras)
                rest = child.without(deeper) if shared else None
                if rest is None:
                    continue
                child = rest
            if declared := names.exact.get(segment):
                for name in declared:
                    found.setdefault(name, []).append(child)
            elif declared := names.loose.get(fold(segment)):
                loose.extend((name, child) for name in declared)
            elif segment or self.is_document:
                extras.append(child)
            else:  # "[]" where the target is no list
                child.match(names, found, extras)
        for name, child in loose:
            found.setdefault(name, []).append(child)
