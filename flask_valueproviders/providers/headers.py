"""The provider of headers, where no look-alike may displace a header that a proxy has set."""

from __future__ import annotations

from functools import cached_property
from typing import Any

from ..wire.keys import named_segments
from ..wire.names import NameTable
from .flat import FlatNode, KeyValueProvider
from .nodes import Matches, Node


def _as_received(name: str) -> str:
    """The spelling that Werkzeug gives a header of this name."""
    return name.replace("_", "-").title()


class HeadersNode(FlatNode):
    """The top level. A header sent under a declared name is the only match for that name."""

    __slots__ = ()

    def match(self, names: NameTable, found: Matches, extras: list[Node]) -> None:
        provider: Any = self.origin.tree
        matched: Matches = {}
        super().match(names, matched, extras)
        for name, nodes in matched.items():
            found.setdefault(name, []).extend(provider._own(self, name) or nodes)


class HeaderValueProvider(KeyValueProvider):
    _node_class = HeadersNode

    def __init__(self, pairs: list[tuple[str, str]]) -> None:
        super().__init__(pairs)
        # "X-User[]" and "[X-User]" are the key "X-User", and would join its values.
        self._pairs = [pair for pair in pairs if "[" not in pair[0] or not self._imitates(pair[0])]

    @cached_property
    def _by_name(self) -> dict[str, str]:
        return dict(self._pairs)

    def _imitates(self, name: str) -> bool:
        return any(segment in self._by_name for segment in named_segments(name)[:1])

    def _own(self, root: Node, name: str) -> list[Node]:
        name = _as_received(name)
        value = self._by_name.get(name)
        return [] if value is None else [FlatNode(value, root.origin, root, name)]

    def _find(self, key: str) -> list[Node]:
        return self._own(self._root(None, exact=True), key) or super()._find(key)
