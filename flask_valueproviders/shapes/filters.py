"""``BindAs(include=..., exclude=...)``, followed down through nested models."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass

from ..errors import DeclarationError
from ..wire.keys import Path, named_segments
from ..wire.names import fold
from .markers import Marks


@dataclass(frozen=True)
class FieldFilter:
    """The paths of one ``include`` list, if ``keeps``, or else of one ``exclude`` list."""

    keeps: bool
    paths: frozenset[Path]

    def check(self, names: Collection[str], owner: str) -> None:
        """Raise unless each path starts with one of ``names``."""
        known = set(map(fold, names))
        for path in sorted(self.paths):
            if not path or fold(path[0]) not in known:
                fix = f"Name one of: {', '.join(names)}." if names else "Remove that name."
                raise DeclarationError(
                    f"BindAs({'include' if self.keeps else 'exclude'}=...) names"
                    f" {'.'.join(path[:1])!r}, which is not a field of {owner}. {fix}"
                )

    def tails(self, aliases: Collection[str], declared: Collection[str]) -> frozenset[Path]:
        """The rest of each path that starts at the field known by ``aliases``."""
        folded = set(map(fold, aliases))
        return frozenset(
            path[1:]
            for path in self.paths
            if path[0] in aliases or (path[0] not in declared and fold(path[0]) in folded)
        )


Filters = tuple[FieldFilter, ...]


def filters_of(marks: Marks) -> Filters:
    """A filter for each of ``include`` and ``exclude`` that the marks have."""
    lists = ((True, marks.include), (False, marks.exclude))
    return tuple(
        FieldFilter(keeps, frozenset(map(named_segments, paths)))
        for keeps, paths in lists
        if paths is not None
    )


def narrow(filters: Filters, aliases: Collection[str], declared: Collection[str]) -> Filters | None:
    """The filters that apply within a field, or ``None`` if the field must not bind."""
    narrowed = []
    for each in filters:
        tails = each.tails(aliases, declared)
        if (not tails) if each.keeps else (() in tails):
            return None
        if tails and () not in tails:
            narrowed.append(FieldFilter(each.keeps, tails))
    return tuple(narrowed)
