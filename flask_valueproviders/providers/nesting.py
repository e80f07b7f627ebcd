"""Nests flat keys into a tree, as far down as something reads it."""

from __future__ import annotations

import sys
from collections.abc import Iterable, Iterator, Sequence
from operator import itemgetter
from typing import Any

from ..wire.keys import Path, dotted, has_nested_brackets, parse_key, parsed_keys, path_pattern
from ..wire.limits import MAX_DEPTH, MAX_KEY_LENGTH, MAX_KEYS, MAX_TREE_SIZE, Limits, exceeded

# A tree is plain data, because it is built for every request. One text value is just that text.
# Anything else is a dict of children by segment, with the position's own values under OWN, or an
# ``Unread`` that stands for such a dict.
Tree = dict[Any, Any]
OWN = None

#: The rest of a key, as a path or as segments joined by dots, and the key's value. A list is a
#: key that is split already, into its first name and its rest.
_Entry = tuple[Path | str | list[str], Any]

# Nesting a few levels in one pass is quicker where they are read, and wasted where they are not.
_LEVELS_AT_ONCE = 3
# In a source of a few keys, those of ordinary length are parsed whole, and cached.
_FEW_KEYS = 1000
_ORDINARY_LENGTH = 64
# A deep level is a dict that costs the client two bytes, and real keys have none.
_SHALLOW_LEVELS = 10
_DEEP_WEIGHT = 10
# Rows within rows that have no indexes take that much longer to tell apart.
_UNNUMBERED_WEIGHT = 100


class _Unparsed(str):
    """A whole key that stands for its own rest, until something reads its first name."""

    __slots__ = ()


def _weight(levels: int) -> int:
    """What a key with that many levels beneath its first name adds to the size of the tree."""
    return levels + max(levels - _SHALLOW_LEVELS, 0) * (_DEEP_WEIGHT - 1)


def _unnumbered_weight(rests: list[Any]) -> int:
    """What the keys add to the size of the tree for each ``[]`` past a key's first."""
    paths = (
        rest if type(rest) is not str else rest.split(".") if ".." in f".{rest}." else ()
        for rest in rests
    )
    return _UNNUMBERED_WEIGHT * sum(path.count("") - 1 for path in paths if "" in path)


class _Tally:
    """Counts the levels in the keys that have been read from one source."""

    def __init__(self, limits: Limits) -> None:
        self._limits = limits
        self._size = 0

    def add(self, size: int) -> None:
        if self._size + size > self._limits[MAX_TREE_SIZE]:
            raise exceeded(MAX_TREE_SIZE, self._limits[MAX_TREE_SIZE])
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
            self.tree = _nest(self._entries(), _LEVELS_AT_ONCE)
        return self.tree

    def whole(self) -> Tree:
        """A new copy of the branch to its ends."""
        return _nest(self._entries(), sys.maxsize)

    def as_data(self) -> dict[str, Any] | None:
        """The branch as dicts of text, with a list for a repeated key or one that ends in ``[]``.

        ``None`` if it is anything else, such as a key with both a value and keys beneath it.
        """
        root: dict[str, Any] = {}
        for rest, value in self._entries():
            path = rest.split(".") if type(rest) is str else list(rest)
            is_item = bool(path) and not path[-1]
            if is_item:
                path.pop()
            if not (path and all(path)) or type(value) is not str:
                return None
            last = path.pop()
            branch = root
            for segment in path:
                if segment not in branch:
                    branch[segment] = branch = {}
                elif type(branch := branch[segment]) is not dict:
                    return None
            if last not in branch:
                branch[last] = [value] if is_item else value
            elif type(branch[last]) is str:
                branch[last] = [branch[last], value]
            elif type(branch[last]) is list:
                branch[last].append(value)
            else:
                return None
        return root

    def _entries(self) -> Iterator[_Entry]:
        if self.tally:
            rests = [parse_key(str(r))[1:] if type(r) is _Unparsed else r for r in self[::2]]
            levels = [r.count(".") + 1 if type(r) is str else len(r) for r in rests]
            size = sum(levels if max(levels) <= _SHALLOW_LEVELS else map(_weight, levels))
            self.tally.add(size + _unnumbered_weight(rests))
            self[::2], self.tally = rests, None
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
    if count <= _FEW_KEYS and _most_size(pairs, limits) <= limits[MAX_TREE_SIZE]:
        entries = _known(pairs, limits) or _checked(pairs, limits, tally, keeps_paths=True)
        return _nest(entries, _LEVELS_AT_ONCE)
    return _nest(_checked(pairs, limits, tally, keeps_paths=False), 1, tally)


def _most_size(pairs: Sequence[tuple[str, Any]], limits: Limits) -> int:
    """A size that the tree of these keys cannot be past."""
    unnumbered = "".join(map(itemgetter(0), pairs)).count("[]")
    return len(pairs) * _weight(limits[MAX_DEPTH]) + unnumbered * _UNNUMBERED_WEIGHT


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
    match_path = path_pattern(max_depth).fullmatch
    for key, value in pairs:
        if len(key) > max_length:
            raise exceeded(MAX_KEY_LENGTH, max_length)
        text = None if keeps_paths and len(key) <= _ORDINARY_LENGTH else dotted(key)
        if text is not None and text.count(".") < max_depth:
            yield text, value
            continue
        is_nested = text is None and has_nested_brackets(key)
        if is_nested:  # these are paired up one by one
            tally.add(key.count("["))
        if text is None and not keeps_paths and key and key[0] != "[":
            if found := match_path(key):
                yield [found[1], _Unparsed(key)], value
                continue
            if not is_nested and key.count("[") + key.count(".") < max_depth:
                yield (key,), value  # it is not too deep, so it is malformed
                continue
        path = parse_key(key)
        if len(path) > max_depth and len(path) > 1 and (len(path) > max_depth + 1 or path[-1]):
            raise exceeded(MAX_DEPTH, max_depth)
        if path:
            yield path, value


def _nest(entries: Iterable[_Entry], levels: int, tally: _Tally | None = None) -> Tree:
    """Nest ``levels`` deep, and leave what is further down unread."""
    root: Tree = {}
    path: Sequence[Any]
    for rest, value in entries:
        path = rest.split(".", levels) if type(rest) is str else rest
        goes_on = len(path) > levels
        if goes_on and type(rest) is tuple:
            path = (*path[:levels], path[levels:])
        branch = root
        for segment in path[: -2 if goes_on else -1]:
            child = branch.get(segment)
            if child is None:
                child = branch[segment] = {}
            elif type(child) is not dict:
                child = branch[segment] = {OWN: [child]}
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
        if last:
            child = branch.get(last)
            if type(child) is Unread:
                child += (), value
                continue
            if type(child) is not dict:
                child = branch[last] = {} if child is None else {OWN: [child]}
            branch = child
        branch.setdefault(OWN, []).append(value)
    return root


def _unread(earlier: Tree | str | None, tally: _Tally | None) -> Unread:
    """A new branch, with any values that were sent ``earlier`` for its own position."""
    branch = Unread()
    branch.tally, branch.tree = tally, None
    if earlier is not None:
        for value in [earlier] if isinstance(earlier, str) else earlier[OWN]:
            branch += (), value
    return branch
