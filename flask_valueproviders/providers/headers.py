"""Provides headers, so that no look-alike can displace a header that a proxy has set."""

from __future__ import annotations

from functools import cached_property
from typing import Any

from ..wire.keys import named_segments
from ..wire.names import NameTable
from .flat import FlatNode, FlatTree, KeyValueProvider
from .nodes import Matches, Node


class HeadersNode(FlatNode):
    """The top level of the headers. One sent under a declared name is that name's only match."""

    __slots__ = ()

    def match(self, names: NameTable, found: Matches, extras: list[Node]) -> None:
        tree: Any = self.origin.tree
        matched: Matches = {}
        super().match(names, matched, extras)
        for name, nodes in matched.items():
            found.setdefault(name, []).extend(tree.named(self, name) or nodes)


class HeaderTree(FlatTree):
    """The headers, less any whose name imitates another's."""

    node_class = HeadersNode

    def __init__(self, pairs: list[tuple[str, str]]) -> None:
        super().__init__(pairs)
        # "X-User[]" and "[X-User]" are the key "X-User", and would join its values.
        self._pairs = [pair for pair in pairs if "[" not in pair[0] or not self._imitates(pair[0])]

    @cached_property
    def _by_name(self) -> dict[str, str]:
        return dict(self._pairs)

    def _imitates(self, name: str) -> bool:
        return any(segment in self._by_name for segment in named_segments(name)[:1])

    def named(self, root: Node, name: str) -> list[Node]:
        """The header that was sent under exactly ``name``, as a child of ``root``, if any."""
        name = name.replace("_", "-").title()  # as Werkzeug spells it
        value = self._by_name.get(name)
        return [] if value is None else [FlatNode(value, root.origin, root, name)]


class HeaderValueProvider(KeyValueProvider):
    """Provides the request's headers."""

    _provider_tree: HeaderTree

    def __init__(self, pairs: list[tuple[str, str]]) -> None:
        self._provider_tree = HeaderTree(pairs)

    def _find(self, key: str) -> list[Node]:
        tree = self._provider_tree
        return tree.named(tree.root(None, exact=True), key) or super()._find(key)
