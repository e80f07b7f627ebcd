"""The base of providers whose data is a tree that binding can walk directly."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Collection, Mapping, Sequence
from typing import Any

from ..wire.keys import Path, named_segments
from ..wire.limits import Limits
from ..wire.names import PROTECTED_COOKIES, fold
from .base import ValueProvider
from .nodes import Node
from .result import ValueProviderResult

_QUESTIONS = ("contains_prefix", "get_value", "get_keys_from_prefix")


class TreeProvider(ValueProvider):
    # False for a subclass that answers in its own way: binding must then ask it key by key.
    _walkable = True
    is_flat = False
    _loose_indexes: dict[int, tuple[Any, dict[str, list[str]]]] | None = None
    _node_class: type[Node]
    _locale: str | None = None
    has_local_documents = False
    #: The keys that were sent with no "=".
    bare_paths: Collection[Path] = ()

    def __init_subclass__(cls, **kwargs: Any) -> None:
        super().__init_subclass__(**kwargs)
        if any(name in vars(cls) for name in _QUESTIONS):
            cls._walkable = False

    @abstractmethod
    def top(self, exact: bool) -> Any:
        """The tree's data. With ``exact``, JSON numbers keep their digits."""

    def _root(self, origin: Any, *, exact: bool) -> Node:
        return self._node_class(self.top(exact), origin)

    @abstractmethod
    def _enforce(self, limits: Limits) -> None:
        """Raise if the data is past a limit."""

    @abstractmethod
    def spelling(self, node: Node) -> str:
        """The node's key as submitted."""

    def order_beneath(self, rows: Node) -> Sequence[Path]:
        """The rest of each key beneath the ``[]`` at ``rows``, in the order sent, if known."""
        return ()

    def file_at(self, node: Node, text: str) -> Any:
        return None

    def has_bracketed(self) -> bool:
        return False

    def bracketed(self, origin: Any, *, with_index: bool) -> Node | None:
        return None

    def may_have_locale(self) -> bool:
        return self._locale is not None

    def _locale_at(self, node: Node) -> str | None:
        return self._locale

    def contains_prefix(self, prefix: str) -> bool:
        nodes = self._find(prefix)
        if prefix or not nodes:
            return bool(nodes)
        return bool(nodes[0].segments() or (not nodes[0].is_document and nodes[0].values()))

    def get_value(self, key: str) -> ValueProviderResult | None:
        for node in self._find(key):
            if values := node.values():
                raw_value = values[0] if len(values) == 1 else list(values)
                return ValueProviderResult(raw_value, self._locale_at(node))
        return None

    def get_keys_from_prefix(self, prefix: str) -> Mapping[str, str]:
        keys: dict[str, str] = {}
        for node in self._find(prefix):
            for child in node.children():
                if child.segment:
                    keys.setdefault(child.segment, self.spelling(child))
        return keys

    def _find(self, key: str) -> list[Node]:
        root = self._root(None, exact=True)
        nodes = [root]
        for segment in named_segments(key):
            nodes = [child for node in nodes for child in self._children_like(node, segment)]
        return nodes or self._children_like(root, key)

    def _children_like(self, node: Node, segment: str) -> list[Node]:
        if self._loose_indexes is None:
            self._loose_indexes = {}
        if id(node.data) not in self._loose_indexes:
            index: dict[str, list[str]] = {}
            for name in node.segments():
                index.setdefault(fold(name), []).append(name)
            self._loose_indexes[id(node.data)] = node.data, index
        index = self._loose_indexes[id(node.data)][1]
        names = sorted(index.get(fold(segment), ()), key=lambda name: name != segment)
        if segment.startswith(PROTECTED_COOKIES):
            names = [name for name in names if name == segment]
        children = [node.child(name) for name in names]
        if "" in index and not node.is_document:
            children += self._children_like(node.child(""), segment)
        return children
