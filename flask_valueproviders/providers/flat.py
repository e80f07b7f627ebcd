"""Provides flat keys and values, which it parses once into a tree."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import Any

from werkzeug.datastructures import MultiDict
from werkzeug.utils import cached_property

from ..wire.keys import Path, parse_key, parsed_keys, scan_key
from ..wire.limits import MAX_DEPTH, MAX_KEY_LENGTH, MAX_KEYS, UNLIMITED, Limits, exceeded
from ..wire.names import NameTable
from ..wire.urlencoded import PairsWithBareKeys
from .nodes import Node, Origin, ProviderTree
from .tree import TreeProvider

# A tree is plain data, because it is built for every request. One text value is just that text.
# Anything else is a dict of children by segment, with the position's own values under OWN.
Tree = dict[Any, Any]
OWN = None

Pairs = Mapping[str, Any] | Iterable[tuple[str, Any]]


def build_tree(pairs: Sequence[tuple[str, Any]], limits: Limits) -> Tree:
    """Nest the pairs by their keys' segments. Raises ``LimitExceeded`` past a limit on keys."""
    limits.check(MAX_KEYS, len(pairs))
    max_length, max_depth = limits[MAX_KEY_LENGTH], limits[MAX_DEPTH]
    root: Tree = {}
    for key, value in pairs:
        if len(key) > max_length:
            raise exceeded(MAX_KEY_LENGTH, max_length)
        path = parsed_keys.get(key) or parse_key(key)
        if len(path) == 1 and type(value) is str and path[0] and path[0] not in root:
            root[path[0]] = value
            continue
        if len(path) > max_depth and (len(path) > max_depth + 1 or path[-1]):
            raise exceeded(MAX_DEPTH, max_depth)
        if not path:
            continue
        branch = root
        for segment in path[:-1]:
            child = branch.get(segment)
            if type(child) is not dict:
                child = branch[segment] = {} if child is None else {OWN: [child]}
            branch = child
        last = path[-1]
        if last and last not in branch and type(value) is str:
            branch[last] = value
            continue
        if last:
            child = branch.get(last)
            if type(child) is not dict:
                child = branch[last] = {} if child is None else {OWN: [child]}
            branch = child
        branch.setdefault(OWN, []).append(value)
    return root


class FlatNode(Node):
    """A position among flat keys. ``data`` is one text or a ``Tree``."""

    __slots__ = ()

    @property
    def is_one_value(self) -> bool:
        return type(self.data) is str

    def values(self) -> Sequence[Any]:
        return self.data.get(OWN, ()) if type(self.data) is dict else (self.data,)

    def segments(self) -> Collection[str]:
        data = self.data
        if type(data) is not dict:
            return ()
        return [segment for segment in data if segment is not OWN] if OWN in data else data

    def child(self, segment: str) -> Node:
        return FlatNode(self.data[segment], self.origin, self, segment)

    def without(self, names: NameTable) -> Node | None:
        if type(self.data) is not dict:
            return self
        rest = {key: item for key, item in self.data.items() if not (key and names.knows(key))}
        return FlatNode(rest, self.origin, self.parent, self.segment) if rest else None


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
            self.bare_paths = set(map(parse_key, pairs.bare_keys))

    def enforce(self, limits: Limits) -> None:
        if self._built is None:
            self._built = build_tree(self._pairs, limits)
            return
        # Its factory has looked into it, or hands the same provider to every request.
        current = limits[MAX_KEYS], limits[MAX_KEY_LENGTH], limits[MAX_DEPTH]
        if current != self._checked_against:
            build_tree(self._pairs, limits)
            self._checked_against = current

    def order_beneath(self, rows: Node) -> Sequence[Path]:
        return self._unnumbered.get(rows.path, ())

    @cached_property
    def _unnumbered(self) -> dict[Path, list[Path]]:
        unnumbered: dict[Path, list[Path]] = {}
        for key, _ in self._pairs:
            path = parse_key(key)
            for end in (at + 1 for at, segment in enumerate(path[:-1]) if not segment):
                unnumbered.setdefault(path[:end], []).append(path[end:])
        return unnumbered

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
        return FlatNode(build_tree(pairs, UNLIMITED), origin)

    def spelling(self, node: Node) -> str:
        return self._spellings.get(node.path) or super().spelling(node)

    @cached_property
    def _spellings(self) -> dict[Path, str]:
        spellings: dict[Path, str] = {}
        for key, _ in self._pairs:
            path: Path = ()
            for segment, end in scan_key(key):
                path += (segment,)
                spellings.setdefault(path, key[:end])
        return spellings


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
