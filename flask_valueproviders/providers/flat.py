"""Provides flat keys and values, which it parses once into a tree."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from typing import Any

from werkzeug.datastructures import MultiDict
from werkzeug.utils import cached_property

from ..wire.keys import Path, parse_key, scan_key
from ..wire.limits import MAX_DEPTH, MAX_KEY_LENGTH, MAX_KEYS, MAX_TREE_SIZE, UNLIMITED, Limits
from ..wire.names import NameTable
from ..wire.urlencoded import PairsWithBareKeys
from .nesting import OWN, Tree, Unread, build_tree
from .nodes import Node, Origin, ProviderTree
from .tree import TreeProvider

Pairs = Mapping[str, Any] | Iterable[tuple[str, Any]]


class FlatNode(Node):
    """A position among flat keys. ``data`` is one text, a ``Tree`` or an ``Unread``."""

    __slots__ = ()

    @property
    def is_one_value(self) -> bool:
        return type(self.data) is str

    def _opened(self) -> Any:
        return self.data.opened() if type(self.data) is Unread else self.data

    def values(self) -> Sequence[Any]:
        data = self._opened()
        return data.get(OWN, ()) if type(data) is dict else (data,)

    def segments(self) -> Collection[str]:
        data = self._opened()
        if type(data) is not dict:
            return ()
        return [segment for segment in data if segment is not OWN] if OWN in data else data

    def has_only_named_keys(self) -> bool:
        """Whether keys were sent beneath it, and neither a value of its own nor ``[]``."""
        data = self._opened()
        return type(data) is dict and bool(data) and OWN not in data and "" not in data

    def children(self) -> Iterator[Node]:
        data, origin = self._opened(), self.origin
        if type(data) is not dict:
            return iter(())
        return (FlatNode(item, origin, self, key) for key, item in data.items() if key is not OWN)

    def child(self, segment: str) -> Node:
        return FlatNode(self._opened()[segment], self.origin, self, segment)

    def without(self, names: NameTable) -> Node | None:
        data = self._opened()
        if type(data) is not dict:
            return self
        rest = {key: item for key, item in data.items() if not (key and names.knows(key))}
        return FlatNode(rest, self.origin, self.parent, self.segment) if rest else None

    def near(self, names: NameTable) -> Node:
        data = self._opened()
        if type(data) is not dict:
            return self
        kept = {key: data[key] for key in names.near(data)}
        return type(self)(kept, self.origin, self.parent, self.segment)


class FlatTree(ProviderTree):
    """Flat keys and values, built into a ``Tree`` when first read."""

    node_class = FlatNode
    is_flat = True
    _built: Tree | None = None
    #: The limits on keys that the tree was found to be within.
    _checked_against: tuple[int, ...] = ()

    def __init__(self, pairs: Pairs, locale: str | None = None) -> None:
        self._pairs: list[Any] = list(pairs) if type(pairs) is list else _as_pairs(pairs)
        self.locale = locale
        if type(pairs) is PairsWithBareKeys:
            self.bare_keys = pairs.bare_keys

    def is_bare(self, node: Node) -> bool:
        return node.path in self._bare_paths

    @cached_property
    def _bare_paths(self) -> set[Path]:
        return set(map(parse_key, self.bare_keys))

    def enforce(self, limits: Limits) -> None:
        if self._built is None:
            self._built = build_tree(self._pairs, limits)
            return
        # Its factory has looked into it, or hands the same provider to every request.
        current = tuple(limits[key] for key in (MAX_KEYS, MAX_KEY_LENGTH, MAX_DEPTH, MAX_TREE_SIZE))
        if current != self._checked_against:
            self._built = build_tree(self._pairs, limits)
            self._checked_against = current

    def has_key(self, path: Path) -> bool:
        return path in self._distinct_paths

    @cached_property
    def _distinct_paths(self) -> set[Path]:
        return {path for _, path in self._paths}

    def order_beneath(self, rows: Node) -> Sequence[Path]:
        if rows.path not in self._orders:
            depth, paths = len(rows.path), (path for _, path in self._keys_at(rows.path))
            self._orders[rows.path] = [path[depth:] for path in paths if len(path) > depth]
        return self._orders[rows.path]

    @cached_property
    def _orders(self) -> dict[Path, list[Path]]:
        return {}

    def _keys_at(self, start: Path) -> Sequence[tuple[str, Path]]:
        """The keys at or beneath ``start`` with their paths, in the order sent."""
        if not start:
            return self._paths
        above, depth = start[:-1], len(start) - 1
        if above not in self._keys_by_segment:
            groups: dict[str, list[tuple[str, Path]]] = {}
            for each in self._keys_at(above):
                if len(each[1]) > depth:
                    groups.setdefault(each[1][depth], []).append(each)
            self._keys_by_segment[above] = groups
        return self._keys_by_segment[above].get(start[-1], ())

    @cached_property
    def _paths(self) -> list[tuple[str, Path]]:
        return [(key, parse_key(key)) for key, _ in self._pairs]

    @cached_property
    def _keys_by_segment(self) -> dict[Path, dict[str, list[tuple[str, Path]]]]:
        """For each position that was asked about, the keys beneath it by their next segment."""
        return {}

    def top(self, exact: bool) -> Tree:
        if self._built is None:
            self._built = build_tree(self._pairs, UNLIMITED)
        return self._built

    def has_bracketed(self) -> bool:
        return any(key[:1] == "[" for key, _ in self._pairs)

    def bracketed(self, origin: Origin, *, with_index: bool) -> Node | None:
        pairs = [pair for pair in self._pairs if pair[0][:1] == "["]
        pairs = [pair for pair in pairs if parse_key(pair[0]) != (pair[0],)]
        if not pairs:
            return None
        if with_index:
            pairs += [pair for pair in self._pairs if pair[0].lower() in ("index", "index[]")]
        return FlatNode(build_tree(pairs, origin.limits), origin)

    def spelling(self, node: Node) -> str:
        if not (node.path and (keys := self._keys_at(node.path))):
            return super().spelling(node)
        key, path = keys[0]
        return key if path == node.path else key[: scan_key(key)[len(node.path) - 1][1]]


class KeyValueProvider(TreeProvider):
    """Provides flat keys such as ``lines[0].qty``, which bind as a form's do.

    >>> KeyValueProvider({"tags": ["a", "b"]}).get_value("tags").values
    ('a', 'b')

    :param pairs_or_mapping: ``(key, value)`` pairs, a ``MultiDict`` or a mapping. A list in a
        mapping stands for a repeated key. Binding holds the keys to the app's limits.
    :param locale: A locale, such as ``"de"``, in which its numbers and dates are also read.
    """

    def __init__(self, pairs_or_mapping: Pairs, locale: str | None = None) -> None:
        self._provider_tree = FlatTree(pairs_or_mapping, locale)


def _as_pairs(source: Pairs) -> list[tuple[str, Any]]:
    if isinstance(source, MultiDict):
        return list(source.items(multi=True))
    if not isinstance(source, Mapping):
        return list(source)
    return [
        (key, item)
        for key, value in source.items()
        # An empty list is the lone blank that stands for one in a form.
        for item in ((value or [""]) if isinstance(value, list | tuple) else [value])
    ]
