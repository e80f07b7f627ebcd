"""Nests flat keys into a tree, as far down as something reads it."""

from __future__ import annotations

import sys
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from ..wire.keys import Path, dotted, has_nested_brackets, parse_key, parsed_keys
from ..wire.limits import MAX_DEPTH, MAX_KEY_LENGTH, MAX_KEYS, MAX_TREE_SIZE, Limits, exceeded

# A tree is plain data, because it is built for every request. One text value is just that text.
# Anything else is a dict of children by segment, with the position's own values under OWN, or an
# ``Unread`` that stands for such a dict.
Tree = dict[Any, Any]
OWN = None

#: The rest of a key, as a path or as segments joined by dots, and the key's value.
_Entry = tuple[Path | str, Any]

# Nesting a few levels in one pass is quicker where they are read, and wasted where they are not.
_LEVELS_AT_ONCE = 3
# In a source of a few keys, those of ordinary length are parsed whole, and cached.
_FEW_KEYS = 1000
_ORDINARY_LENGTH = 64


class _Tally:
    """Counts the levels in the keys that have been read from one source."""

    def __init__(self, limits: Limits) -> None:
        self._limits = limits
        self._size = 0

    def add(self, size: int) -> None:
        self._limits.check(MAX_TREE_SIZE, self._size + size)
        self._size += size


class Unread(list[Any]):
    """A branch whose keys have not been nested yet. It lists the rest of each, then its value.

    Reading one raises ``LimitExceeded`` if it takes the tree past the limit on its size.
    """

    __slots__ = ("tally", "tree")

    #: What it has yet to be counted in.
    tally: _Tally | None
    tree: Tree | None

    def opened(self) -> Tree:
        """The branch, which may have unread branches further down."""
        if self.tree is None:
            self.tree = _nest(self._entries(), _LEVELS_AT_ONCE)[0]
        return self.tree

    def whole(self) -> tuple[Tree, bool]:
        """A new copy of the branch to its ends, and whether it is only names and single texts."""
        return _nest(self._entries(), sys.maxsize)

    def _entries(self) -> Iterator[_Entry]:
        if self.tally:
            rests = self[::2]
            self.tally.add(sum(r.count(".") + 1 if type(r) is str else len(r) for r in rests))
            self.tally = None
        items = iter(self)
        return zip(items, items)  # noqa: B905 - the keyword doubles the cost of a small branch


def build_tree(pairs: Sequence[tuple[str, Any]], limits: Limits) -> Tree:
    """Nest the pairs by their keys' segments. Raises ``LimitExceeded`` past a limit on keys."""
    count, max_length = len(pairs), limits[MAX_KEY_LENGTH]
    limits.check(MAX_KEYS, count)
    root: Tree = {}
    for key, value in pairs:  # most sources have only plain names, each sent once
        if "[" in key or "." in key or key in root or not 0 < len(key) <= max_length:
            break
        root[key] = value if type(value) is str else {OWN: [value]}
    else:
        return root
    tally = _Tally(limits)
    if count <= _FEW_KEYS and count * limits[MAX_DEPTH] <= limits[MAX_TREE_SIZE]:
        entries = _known(pairs, limits) or _checked(pairs, limits, tally, keeps_paths=True)
        return _nest(entries, _LEVELS_AT_ONCE)[0]
    return _nest(_checked(pairs, limits, tally, keeps_paths=False), 1, tally)[0]


def _known(pairs: Sequence[tuple[str, Any]], limits: Limits) -> Iterable[_Entry] | None:
    """Each key's path with its value, if all were parsed before and are within the limits."""
    keys, values = zip(*pairs, strict=True)
    paths: list[Any] = list(map(parsed_keys.get, keys))
    if not all(paths) or max(map(len, paths)) > limits[MAX_DEPTH]:
        return None
    return (
        zip(paths, values, strict=True) if max(map(len, keys)) <= limits[MAX_KEY_LENGTH] else None
    )


def _checked(
    pairs: Iterable[tuple[str, Any]], limits: Limits, tally: _Tally, *, keeps_paths: bool
) -> Iterator[_Entry]:
    """Each key's segments with its value. The limits on one key hold whether or not it is read."""
    max_length, max_depth = limits[MAX_KEY_LENGTH], limits[MAX_DEPTH]
    for key, value in pairs:
        if len(key) > max_length:
            raise exceeded(MAX_KEY_LENGTH, max_length)
        text = None if keeps_paths and len(key) <= _ORDINARY_LENGTH else dotted(key)
        if text is not None and text.count(".") < max_depth:
            yield text, value
            continue
        if text is None and has_nested_brackets(key):  # these are paired up one by one
            tally.add(key.count("["))
        path = parse_key(key)
        if len(path) > max_depth and len(path) > 1 and (len(path) > max_depth + 1 or path[-1]):
            raise exceeded(MAX_DEPTH, max_depth)
        if path:
            yield path, value


def _nest(entries: Iterable[_Entry], levels: int, tally: _Tally | None = None) -> tuple[Tree, bool]:
    """Nest ``levels`` deep, and say whether that gave nothing but names and single texts."""
    root: Tree = {}
    is_plain = True
    path: Sequence[Any]
    for rest, value in entries:
        path = rest.split(".", levels) if type(rest) is str else rest
        goes_on = len(path) > levels
        if goes_on and path is rest:
            path = (*path[:levels], path[levels:])
        branch = root
        for segment in path[: -2 if goes_on else -1]:
            child = branch.get(segment)
            if child is None:
                child = branch[segment] = {}
                if not segment:
                    is_plain = False
            elif type(child) is not dict:
                child = branch[segment] = {OWN: [child]}
                is_plain = False
            branch = child
        if goes_on:
            child = branch.get(path[-2])
            if type(child) is not Unread:
                child = branch[path[-2]] = _unread(child, tally)
            child += path[-1], value
            continue
        last = path[-1] if path else ""
        if last and last not in branch and type(value) is str:
            branch[last] = value
            continue
        is_plain = False
        if last:
            child = branch.get(last)
            if type(child) is Unread:
                child += (), value
                continue
            if type(child) is not dict:
                child = branch[last] = {} if child is None else {OWN: [child]}
            branch = child
        branch.setdefault(OWN, []).append(value)
    return root, is_plain


def _unread(earlier: Tree | str | None, tally: _Tally | None) -> Unread:
    """A new branch, with any values that were sent ``earlier`` for its own position."""
    branch = Unread()
    branch.tally, branch.tree = tally, None
    if earlier is not None:
        for value in [earlier] if isinstance(earlier, str) else earlier[OWN]:
            branch += (), value
    return branch
