"""A place: where a draft stands in its form, which gives it its name and its neighbours."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from itertools import count, islice

from ..wire.keys import Path, is_number, join_name, named_segments
from .constraints import lengths_of
from .drafts import Draft, Note
from .groups import GroupPart, leading_name
from .looks import Look
from .page import Page
from .parts import Part
from .rows import RowsPart


def row_number(label: str) -> int | None:
    """The number in a row's label. A client chooses labels, so a long one counts as a name."""
    return int(label) if is_number(label) and len(label) < 10 else None


class Place:
    """One draft, beneath ``parent`` at ``step``: a member's name or a row's label."""

    def __init__(self, page: Page, draft: Draft, parent: Place | None = None, step: str = ""):
        self.page, self.draft, self.parent, self.step = page, draft, parent, step
        self.part: Part = draft.part
        #: The name of its control, and the key that binding files its errors under.
        self.name = self.key = page.prefix
        #: The names on the way to it, with "" for each row.
        self.route: Path = ()
        #: Whether it is in a row, a section or a variant that may be left blank as a whole.
        self.may_be_unused = bool(draft.variants)
        #: The kinds of the spare rows that it is in.
        self._spare_kinds: tuple[object, ...] = ()
        if parent is not None:
            is_row = isinstance(parent.part, RowsPart)
            self.name = parent._joined(parent.name, step)
            self.key = parent._joined(parent.key, draft.wire_name or step)
            self.route = (*parent.route, "" if is_row else step)
            self._spare_kinds = parent._spare_kinds
            self.may_be_unused |= is_row or parent.may_be_unused or parent._is_optional

    @property
    def look(self) -> Look:
        """What its metadata states, and over that what the form was configured with."""
        looks = self.page.looks
        if self.route not in looks:  # once for all rows, since choices may cost a query
            looks[self.route] = self.part.look.changed(
                self.page.options.get(self.route, {})
            ).listed()
        return looks[self.route]

    @property
    def _is_optional(self) -> bool:
        may_be_blank = self.part.when_blank is not Note.KEPT or self.draft.is_unused
        return self.parent is not None and may_be_blank

    def _joined(self, key: str, step: str) -> str:
        part = self.part
        return part.key_of(key, step) if isinstance(part, GroupPart) else f"{key}[{step}]"

    def children(self) -> Iterator[Place]:
        return (Place(self.page, draft, self, step) for step, draft in self.draft.within.items())

    def spare(self, label: str) -> Place:
        """A row of this list that has not been filled in."""
        if not isinstance(self.part, RowsPart):
            raise TypeError(f"The field {self.name!r} is not a list, so it has no blank row.")
        row = Place(self.page, self.part.spare(self.page.showing), self, label)
        row._spare_kinds += (self.part.item.kind,)
        return row

    def spares(self) -> list[Place]:
        """The blank rows to offer. A spare row offers none of its own kind, or it would not end."""
        part, rows = self.part, self.draft.within
        if not isinstance(part, RowsPart) or part.item.kind in self._spare_kinds:
            return []
        low, high = lengths_of(part.shape)
        wanted = max(1, low - len(rows)) if high is None or len(rows) < high else 0
        last = max((number for number in map(row_number, rows) if number is not None), default=-1)
        free = (label for label in map(str, count(last + 1)) if label not in rows)
        return [self.spare(label) for label in islice(free, wanted)]

    def at(self, key: str, *, by_position: bool = False) -> Place:
        """The place at ``key`` within this one. Raises ``KeyError`` if there is none.

        With ``by_position``, an index counts the rows, whatever labels they were sent under.
        """
        place, steps = self, named_segments(key)
        while steps:
            within = place.draft.within
            if isinstance(place.part, RowsPart):
                name, number, steps = steps[0], row_number(steps[0]), steps[1:]
                if by_position and number is not None and number < len(within):
                    name = list(within)[number]
                if name not in within and number is not None:
                    place = place.spare(name)
                    continue
            else:
                chosen = (name for name, each in within.items() if each.wire_name == steps[0])
                steps = (next(chosen, steps[0]), *steps[1:])
                name = leading_name(within, steps) or ""
                steps = steps[len(named_segments(name)) :]
            if name not in within:
                raise KeyError(f"The form has no field {key!r}. There it has: {', '.join(within)}.")
            place = Place(self.page, within[name], place, name)
        return place

    def error_key(self, key: str) -> str:
        """The key for an error at ``key`` in the bound value, which need have no field."""
        with suppress(KeyError):
            return self.at(key, by_position=True).key
        return join_name(self.key, key)
