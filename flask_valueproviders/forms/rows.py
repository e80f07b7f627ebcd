"""The parts that hold any number of rows: a list, a set, a dict."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import count
from typing import Any

from marshmallow import ValidationError, missing

from ..binding.gather.embedded import sent_values
from ..binding.gather.rows import Row, by_segment, in_order, item_node, listed_order
from ..binding.gather.unnumbered import shape_at, unnumbered_rows
from ..providers.nodes import Node
from ..shapes.kinds import DictShape, ListShape
from .drafts import Draft, Note
from .edits import Edits
from .groups import EntryPart
from .parts import Part, PartOf, Reading, Role, Showing


class RowsPart(Part):
    """The items of a list or a set. Each keeps the index that it was sent under."""

    item: Part

    def open(self, part_of: PartOf) -> None:
        assert isinstance(self.shape, ListShape)
        self.item = part_of(self.shape.item, self.name, Role.ROW)

    @property
    def when_blank(self) -> Note:
        return Note.ABSENT if self.role is Role.ROW else Note.KEPT

    def marker(self, key: str) -> tuple[str, str]:
        """The hidden input that makes it empty, rather than its default, if no row is sent."""
        return f"{key}.index", ""

    def spare(self, showing: Showing) -> Draft:
        """The draft of a row that has not been filled in."""
        return self.item.show(missing, showing)

    def _items_in(self, value: Any) -> Iterable[Any]:
        if isinstance(value, set | frozenset):
            return sorted(value, key=str)
        if isinstance(value, str | bytes) or not isinstance(value, Iterable):
            delimiter = getattr(self.shape, "delimiter", None)  # one item, as binding reads it
            return value.split(delimiter) if delimiter and isinstance(value, str) else [value]
        return value

    def _filled(self, value: Any, showing: Showing) -> Draft:
        showing = replace(showing, is_spare=False, has_defaults=True)
        rows = (self.item.show(item, showing) for item in self._items_in(self._unwrapped(value)))
        kept = (row for row in rows if not row.is_unused or row.notes)
        return Draft(self, within={str(at): row for at, row in enumerate(kept)})

    def _sent(self, nodes: Sequence[Node], reading: Reading, current: Any) -> Draft:
        draft = Draft(self)
        rows = self._rows_at(nodes, reading, draft)
        taken = {label for label, _ in rows}
        free = (label for label in map(str, count()) if label not in taken)
        for label, positions in rows:
            row = self.item.read(positions, reading)
            if not row.is_unused or Note.NONE in row.notes:
                draft.within[next(free) if label is None else label] = row
        return draft

    def _rows_at(self, nodes: Sequence[Node], reading: Reading, draft: Draft) -> list[Row]:
        shape: Any = self.shape
        named = by_segment(nodes)
        unindexed = named.pop("", [])
        rows = in_order(named, listed_order(reading.gatherer, named))
        is_text = any(node.is_document and isinstance(node.data, str) for node in nodes)
        draft.has_strays = is_text or any(node.segments() for node in unindexed)
        with suppress(ValidationError):  # binding reports it
            rows += unnumbered_rows(unindexed, partial(shape_at, shape.item))
        for node in nodes:
            for value in () if node.is_document else sent_values(node):
                is_split = shape.delimiter and isinstance(value, str)
                items = value.split(shape.delimiter) if is_split else [value]
                rows += [(None, [item_node(node, item)]) for item in items]
        return rows

    def _is_blank(self, draft: Draft, has_defaults: bool) -> bool:
        return not draft.within

    def _keep(self, nodes: Sequence[Node], edits: Edits) -> None:
        edits.give(nodes, [])


class EntriesPart(RowsPart):
    """The entries of a dict. Each is a row with a control for its key, so that keys can change."""

    shape: DictShape

    def open(self, part_of: PartOf) -> None:
        self.item = EntryPart(self.shape, self.shape.key, self.name, Role.ROW)
        self.item.open(part_of)

    def marker(self, key: str) -> tuple[str, str]:
        return key, "{}"

    def _items_in(self, value: Any) -> Iterable[Any]:
        return list(value.items())

    def _rows_at(self, nodes: Sequence[Node], reading: Reading, draft: Draft) -> list[Row]:
        named = by_segment(nodes)
        rows = in_order(named, listed_order(reading.gatherer, named))
        values = (value for node in nodes if not node.is_document for value in sent_values(node))
        is_json = any(node.is_document and node.data for node in nodes)  # it has no such pairs
        draft.has_strays = is_json or any(value not in ("", "{}") for value in values)
        return rows

    def _keep(self, nodes: Sequence[Node], edits: Edits) -> None:
        edits.give(nodes, {})
