"""Walks a user's own provider by asking it key by key."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Sequence
from typing import Any

from werkzeug.utils import cached_property

from ..wire.keys import join_name
from ..wire.limits import MAX_DEPTH, MAX_ITEMS
from ..wire.names import NameTable
from .nodes import Matches, Node, Origin
from .result import ValueProviderResult


class ProbeNode(Node):
    """A position in a provider that has no tree to read. ``data`` is the key to ask it for."""

    @classmethod
    def root(cls, origin: Origin, exact: bool) -> Node:
        """The top of the origin's provider, whose numbers are as exact as it makes them."""
        return cls("", origin)

    @cached_property
    def _answer(self) -> ValueProviderResult | None:
        return self.origin.provider.get_value(self.data) if self.data else None

    def values(self) -> Sequence[Any]:
        return () if self._answer is None else self._answer.values

    @property
    def locale(self) -> str | None:
        return None if self._answer is None else self._answer.locale

    def segments(self) -> Collection[str]:
        return self._keys

    @cached_property
    def _keys(self) -> dict[str, str]:
        listed = self.origin.provider.get_keys_from_prefix(self.data)
        return dict(listed or ([] if self.values() else self._probe_rows()))

    def _probe_rows(self) -> Iterator[tuple[str, str]]:
        provider = self.origin.provider
        index_key = join_name(self.data, "index")
        if (index := provider.get_value(index_key)) is not None:
            rows = [(str(label), f"{self.data}[{label}]") for label in index.values]
            if rows := [row for row in rows if provider.contains_prefix(row[1])]:
                yield from [*rows, ("index", index_key)]
                return
        count = 0
        while provider.contains_prefix(key := f"{self.data}[{count}]"):
            yield str(count), key
            count += 1
            self.origin.limits.check(MAX_ITEMS, count)

    def child(self, segment: str) -> Node:
        return self._at(self._keys[segment], segment)

    def _at(self, key: str, segment: str) -> ProbeNode:
        self.origin.limits.check(MAX_DEPTH, len(self.path) + 1)
        return ProbeNode(key, self.origin, self, segment)

    def bracketed(self, *, with_index: bool) -> Node | None:
        """A root with only the keys that start with a bracket, as ``ProviderTree.bracketed``."""
        top = ProbeNode(self.data, self.origin)
        keys = self._keys
        top._keys = {name: key for name, key in keys.items() if key[:1] == "["}
        if top._keys and with_index and "index" in keys:
            top._keys["index"] = keys["index"]
        return top if top._keys else None

    def has_keys_for(self, names: NameTable) -> bool:
        provider = self.origin.provider
        return any(provider.contains_prefix(join_name(self.data, name)) for name in names.declared)

    def match(self, names: NameTable, found: Matches, extras: list[Node]) -> None:
        for name in names.declared:
            key = join_name(self.data, name)
            if self.origin.provider.contains_prefix(key):
                found.setdefault(name, []).append(self._at(key, name))
