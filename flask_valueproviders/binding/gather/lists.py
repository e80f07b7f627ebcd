"""Gathering for lists."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from typing import Any

from marshmallow import ValidationError, missing
from werkzeug.http import parse_list_header

from ...engine.loading import Refused, Rows, RowsOnDemand
from ...engine.stock_messages import field_message
from ...providers.nodes import Node
from ...providers.sources import HEADER
from ...shapes.jobs import GATHER
from ...shapes.kinds import FileShape, ListShape, ModelShape, ScalarShape, Shape, UntypedShape
from ...wire.limits import MAX_ITEMS
from ...wording.stock import WRONG_TYPE
from ...wording.values import REST_UNREAD
from .blanks import gather_part, is_quoted_null
from .embedded import sent_values
from .gatherer import Gatherer, Nodes
from .rows import Row, by_segment, first_with_data, in_order, item_node, listed_order, widen_rows
from .scope import Scope
from .unnumbered import shape_at, unnumbered_rows
from .values import is_filled

# A longer list is gathered as it is loaded, so that the limit on errors stops both.
_LONG_LIST = 1000


@GATHER.of(ListShape)
def gather_list(run: Gatherer, shape: ListShape, nodes: Nodes, key: str, scope: Scope) -> Any:
    """A list's items, from the first provider that has it."""
    chosen = first_with_data(run, nodes, key, scope)
    if not chosen:
        return missing
    opened = [_open(run, shape, node) for node in chosen]
    if refusal := next((each for each in opened if isinstance(each, Refused)), None):
        return refusal
    chosen = [node for node in opened if isinstance(node, Node)]
    first = chosen[0]
    if first.is_document and is_quoted_null(first.data):
        if not (shape.delimiter or shape.sees_blank):
            has_own = "invalid" in shape.field.error_messages
            return run.refuse(
                field_message(shape.field, "invalid") if has_own else WRONG_TYPE, chosen
            )
    if first.is_document and (run.is_ready(shape, chosen) or not _has_rows(shape, first.data)):
        run.fill(first.data)
        run.took(key, chosen)
        return first.data
    try:
        rows = _rows(run, shape, chosen)
    except ValidationError as error:
        return run.refuse(error.messages, chosen)
    if shape.field.allow_none and not first.is_document and _is_null(shape, rows):
        return None
    run.limits.check(MAX_ITEMS, len(rows))
    if shape.inner_sources:
        widen_rows(rows, nodes, chosen)
    gathered = _gather_rows(run, shape, rows, key, scope.of_winner(first.origin))
    if len(rows) > _LONG_LIST and run.may_defer:
        run.fill()
        return RowsOnDemand(gathered)
    return Rows(gathered)


def _has_rows(shape: ListShape, data: Any) -> bool:
    return isinstance(data, list | tuple) or bool(shape.delimiter and isinstance(data, str))


def _holds_text(shape: Shape) -> bool:
    return isinstance(shape, ScalarShape) and shape.is_string


def _open(run: Gatherer, shape: ListShape, node: Node) -> Node | Refused:
    """The document in ``node``, if its one value is a whole list; else the node itself."""
    values = node.values()
    if node.is_document or len(values) != 1 or node.segments():
        return node
    if isinstance(values[0], str) and not shape.reads_json_text:
        return node
    if isinstance(shape.item, FileShape):
        return node
    document = run.embedded(node, values[0], "[")
    if isinstance(document, Refused) and isinstance(shape.item, UntypedShape):
        run.loading.refusals -= 1  # untyped text need not be JSON
        return node
    return document or node


def _rows(run: Gatherer, shape: ListShape, nodes: Nodes) -> list[Row]:
    """A list's rows: the indexed ones, then those sent with ``[]``, then repeated values."""
    if len(nodes) == 1 and nodes[0].is_document and not isinstance(nodes[0].data, str):
        return [(child.segment, [child]) for child in nodes[0].children()]
    named = by_segment(nodes)
    unindexed = named.pop("", [])
    rows = in_order(named, listed_order(run, named))
    rows += unnumbered_rows(unindexed, partial(shape_at, shape.item))
    for node in nodes:
        if not node.is_document or isinstance(node.data, str):
            rows += [(None, [item_node(node, value)]) for value in _values(run, shape, node)]
    return rows


def _values(run: Gatherer, shape: ListShape, node: Node) -> list[Any]:
    """The items in a key's own values, split at the delimiter or at a header's commas."""
    sent = sent_values(node)
    if len(sent) == 1 and isinstance(sent[0], str) and not sent[0].strip():
        return []
    is_header = node.origin.feed.source == HEADER
    if not (shape.delimiter or is_header):
        return sent
    values: list[Any] = []
    for value in sent:
        if not isinstance(value, str):
            values.append(value)
        elif is_header and shape.delimiter in (None, ","):
            values += parse_list_header(value)
        else:
            values += value.split(shape.delimiter, run.limits[MAX_ITEMS])
        run.limits.check(MAX_ITEMS, len(values))
    return values


def _is_null(shape: ListShape, rows: list[Row]) -> bool:
    """Whether the one item is the text ``null``, which stands for no list at all."""
    if len(rows) != 1 or rows[0][0] is not None or _holds_text(shape.item):
        return False
    return bool(rows[0][1][0].data == "null")


def _gather_rows(
    run: Gatherer, shape: ListShape, rows: list[Row], key: str, scope: Scope
) -> Iterator[tuple[str | None, Any]]:
    for position, (label, nodes) in enumerate(rows):
        if run.loading.refusals > run.loading.max_errors:
            # This item fails for certain, so that a list which was cut short never loads.
            yield None, run.refuse(REST_UNREAD)
            return
        row_key = key if label is None else f"{key}[{label}]"
        item = gather_row(run, shape.item_at(position), nodes, row_key, scope)
        if shape.positions or not (item is missing or _is_blank_row(shape, item)):
            yield label, item


def _is_blank_row(shape: ListShape, item: Any) -> bool:
    """Whether to drop a blank row that loading would keep, as a ``many=True`` schema does."""
    row = shape.item
    if type(item) is str and item.strip():  # a form's null is marked
        return False
    if isinstance(row, ScalarShape) and row.needs_gathering:
        return isinstance(item, str) and all(
            part.is_blank(item) and not part.field.allow_none for part in row.parts()
        )
    return isinstance(row, ModelShape) and row.model.schema.many and not is_filled(row, item)


def gather_row(run: Gatherer, shape: Shape, nodes: Nodes, key: str, scope: Scope) -> Any:
    """Gather one row. A model that was submitted exists, even if all its fields are blank."""
    if isinstance(shape.described, ModelShape):
        exists = any(node.segments() for node in scope.select(nodes))
        return gather_part(run, shape, nodes, key, scope, exists=exists)
    return gather_part(run, shape, nodes, key, scope)
