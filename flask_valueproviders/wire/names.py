"""Matches submitted names to declared ones, whatever their case, ``_`` and ``-``."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable
from itertools import islice
from keyword import iskeyword

from .keys import Path, named_segments

# Browsers let only the site itself set these cookies, and know them by this exact spelling.
PROTECTED_COOKIES = ("__Host-", "__Secure-")


# What a careless link or file puts before a name: a space, a second "?", the rest of "&amp;".
_BEFORE_NAME = re.compile(r"(?:[\s\ufeff?]|amp;)*")
_AFTER_NAME = re.compile(r"[\[\]{:.=]|%5[Bb]|$")
_MAX_NAME_ENDS = 4


def fold_spelling(name: str) -> str:
    """The name without case and without inner ``_`` and ``-``."""
    name = name.casefold()
    core = name.strip("_-")
    folded = core.replace("_", "").replace("-", "")
    return folded if len(core) == len(name) else name.replace(core, folded, 1)


def fold(name: str) -> str:
    """What names are compared by: ``PageSize`` is ``page_size``, and ``from_`` is ``from``."""
    if name.isalnum():
        return name.casefold()
    folded = fold_spelling(name)
    return folded[:-1] if folded[-1:] == "_" and iskeyword(folded[:-1]) else folded


class LooseIndex:
    """Finds the submitted ``names`` of one level by any spelling that folds alike.

    Binding compares by ``fold``. Options pass ``fold_spelling``, so ``from_`` is not ``from``.
    """

    def __init__(self, names: Iterable[str], by: Callable[[str], str] = fold) -> None:
        self._fold = by
        #: By folded name, its spellings in the order sent.
        self.groups: dict[str, list[str]] = {}
        for name in names:
            self.groups.setdefault(by(name), []).append(name)

    def like(self, name: str) -> list[str]:
        """The spellings that match ``name``, the exact one first."""
        return sorted(self.groups.get(self._fold(name), ()), key=lambda each: each != name)


class NameTable:
    """The declared names of one level, indexed by the segments that match them."""

    __slots__ = ("_start", "declared", "deeper", "exact", "loose")

    def __init__(self, names: Iterable[str] = ()) -> None:
        self.declared = tuple(dict.fromkeys(names))
        self.exact: dict[str, list[str]] = {}
        self.loose: dict[str, list[str]] = {}
        # A declared name may itself be a path, such as "page[size]".
        self.deeper: dict[str, NameTable] = {}
        self._start: re.Pattern[str] | None = None
        for name in self.declared:
            self._add((name,), name)
            path = named_segments(name)
            if path and path != (name,):
                self._add(path, name)

    def add_synonym(self, other: str, name: str) -> None:
        """Have ``other`` match the declared ``name`` too."""
        if name not in self.loose.get(fold(other), ()):
            self._add(named_segments(other) or (other,), name)

    def _add(self, path: Path, name: str) -> None:
        if len(path) > 1:
            self.deeper.setdefault(fold(path[0]), NameTable())._add(path[1:], name)
        else:
            self.exact.setdefault(path[0], []).append(name)
            if not name.startswith(PROTECTED_COOKIES):
                self.loose.setdefault(fold(path[0]), []).append(name)

    def knows(self, segment: str) -> bool:
        """Whether ``segment`` matches a declared name, or the start of one that is a path."""
        folded = fold(segment)
        return folded in self.loose or folded in self.deeper

    def near(self, keys: Iterable[str]) -> list[str]:
        """The ``keys`` that start like a declared name, or are blank: a quick first sieve.

        No other key matches a name or is meant for one.
        """
        starts = self._start or self._compile_start()
        return [
            key
            for key in keys
            if not key or starts.match(key.casefold().replace("_", "").replace("-", ""))
        ]

    def _compile_start(self) -> re.Pattern[str]:
        names = (name.casefold() for name in (*self.exact, *self.deeper))
        choice = "|".join(re.escape(name.replace("_", "").replace("-", "")) for name in names)
        self._start = re.compile(rf"{_BEFORE_NAME.pattern}(?:{choice})(?![^\s\[\]{{:.=%])")
        return self._start

    def meant_by(self, key: str) -> list[str]:
        """The declared names that an unmatched ``key`` spells in a way that is not read.

        ``ids{}``, ``ids:list``, ``ids[1`` and, in JSON, ``ids[]`` are all meant for ``ids``.
        """
        if key.isidentifier() or key.isalnum() or not self.near((key,)):
            return []
        key = _BEFORE_NAME.sub("", key, count=1)
        for end in islice(_AFTER_NAME.finditer(key), _MAX_NAME_ENDS):
            if names := self.loose.get(fold(key[: end.start()].rstrip())):
                return names
        return []
