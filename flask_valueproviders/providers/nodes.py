"""What binding sees of a provider: its origin, its tree, and the nodes that it walks.

The three refer to each other, so they are defined together.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

from ..wire.keys import Path, join_path
from ..wire.limits import Limits
from ..wire.names import NameTable, fold
from .base import ValueProvider
from .feeds import Feed

Matches = dict[str, list["Node"]]


@dataclass(eq=False, slots=True)
class Origin:
    """The provider that one feed made for one request: where a value came from.

    Every node points to its origin, so binding can tell whether two values came from the same
    provider, and what its feed allows. ``tree.origin_of`` makes one.
    """

    feed: Feed
    provider: ValueProvider
    limits: Limits
    #: The provider's data, or ``None`` if the provider has to be asked key by key.
    tree: ProviderTree | None
    make_root: Callable[[Origin, bool], Node]

    def root(self, *, exact: bool) -> Node:
        """The node at the top of the data. With ``exact``, JSON numbers keep their digits."""
        return self.make_root(self, exact)


class Node(ABC):
    """A position in one provider's data, such as ``lines[0]``, whatever kind of provider it is.

    ``data`` is what the provider holds there. ``path`` leads to it from the top, and ends in
    ``segment``.
    """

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
        """The locale that the values here are written in."""
        if self.origin.tree is not None:
            return self.origin.tree.locale_at(self)
        return None if self.parent is None else self.parent.locale  # an item of a probed value

    @property
    def is_one_value(self) -> bool:
        """Whether ``data`` is all that there is here."""
        return self.is_document

    def children(self) -> Iterator[Node]:
        """The positions one level down."""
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

    def near(self, names: NameTable) -> Node:
        """This position, perhaps less the children that have nothing to do with ``names``."""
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


class ProviderTree(ABC):
    """The data of a built-in provider, which binding reads directly as ``origin.tree``.

    It is an object apart from the provider so that none of this is public. The defaults suit
    nested data; flat keys override them.
    """

    node_class: ClassVar[type[Node]]
    #: The data came as flat keys, such as ``lines[0].qty``.
    is_flat = False
    #: The locale of its numbers and dates, as far as it is known yet.
    locale: str | None = None
    #: It is nested data whose text is written in ``locale``.
    has_local_documents = False
    #: The keys that were sent with no "=".
    bare_keys: Collection[str] = ()

    @abstractmethod
    def top(self, exact: bool) -> Any:
        """The data at the top level. With ``exact``, JSON numbers keep their digits."""

    @abstractmethod
    def enforce(self, limits: Limits) -> None:
        """Raise ``LimitExceeded`` if the data is past a limit."""

    def forget(self) -> None:  # noqa: B027 - most trees have no text to parse again
        """Drop the parsed data, if it can be made again: the user's code may have changed it."""

    def root(self, origin: Any, exact: bool) -> Node:
        """The node for ``top(exact)``. ``origin`` is ``None`` outside binding."""
        return self.node_class(self.top(exact), origin)

    def spelling(self, node: Node) -> str:
        """The node's key as submitted."""
        return join_path("", node.path)

    def is_bare(self, node: Node) -> bool:
        """Whether the node's key is one of ``bare_keys``."""
        return False

    def has_key(self, path: Path) -> bool:
        """Whether a flat key with exactly this path was sent."""
        return False

    def order_beneath(self, rows: Node) -> Sequence[Path]:
        """The rest of each key beneath the ``[]`` at ``rows``, in the order sent, if known."""
        return ()

    def file_at(self, node: Node, text: str) -> Any:
        """The part of a form that gave ``text`` at ``node`` as an upload, if it may be one."""
        return None

    def has_bracketed(self) -> bool:
        """Whether any key starts with a bracket, as ``[0].qty`` does."""
        return False

    def bracketed(self, origin: Origin, *, with_index: bool) -> Node | None:
        """A root with only the keys that start with a bracket, or ``None`` if there are none.

        They are all that a list or dict takes at the top. ``with_index`` keeps ``index`` too.
        """
        return None

    def may_have_locale(self) -> bool:
        """Whether ``locale_at`` could give a locale. This never runs the locale selector."""
        return self.locale is not None

    def locale_at(self, node: Node) -> str | None:
        """The locale that the values at ``node`` are written in."""
        return self.locale
