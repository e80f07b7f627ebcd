"""The rows beneath a list's or a dict's key, however the client numbered or named them."""

from __future__ import annotations

from typing import Any

from ...providers.flat import FlatNode
from ...providers.nesting import OWN
from ...providers.nodes import Node
from ...wire.keys import is_number
from .embedded import sent_values
from .gatherer import Gatherer, Nodes
from .scope import Scope

#: A row's submitted index, or ``None``, and its positions in the providers that it is read from.
Row = tuple[str | None, list[Node]]


def first_with_data(run: Gatherer, nodes: Nodes, key: str, scope: Scope) -> list[Node]:
    """The positions in the first provider that has the list or dict, and in the uploads."""
    read = scope.select(nodes)
    present = [node for node in read if node.segments() or sent_values(node)]
    winner = present[0].origin if present else None
    chosen = [node for node in present if node.origin is winner or node.origin.feed.is_upload]
    if chosen and chosen[0].is_document:  # of two spellings in a document, the closer one
        run.pass_over([node for node in chosen[1:] if node.origin is winner])
        chosen = chosen[:1] + [node for node in chosen if node.origin is not winner]
    if run.trace:
        run.trace.contend(key, present)
        winners = set(chosen)
        run.trace.take(node for node in read if node not in winners)
        run.trace.enter(chosen, key)
    return chosen


def item_node(parent: Node, value: Any) -> Node:
    """A position for one of the values of a repeated key."""
    return FlatNode(value if type(value) is str else {OWN: [value]}, parent.origin, parent, "")


def by_segment(nodes: Nodes) -> dict[str, list[Node]]:
    """The children of ``nodes``, grouped by their segment."""
    rows: dict[str, list[Node]] = {}
    for node in nodes:
        for child in node.children():
            rows.setdefault(child.segment, []).append(child)
    return rows


def listed_order(run: Gatherer, rows: dict[str, list[Node]]) -> list[str]:
    """Take ``index`` out of ``rows``, and give the labels that it lists."""
    listed: list[str] = []
    for name in [name for name in rows if len(name) == 5 and name.lower() == "index"]:
        if not any(node.is_document or node.segments() for node in rows[name]):
            if run.trace:
                run.trace.take(rows[name])
            listed += [str(value) for node in rows.pop(name) for value in node.values()]
    return listed


def in_order(rows: dict[str, list[Node]], listed: list[str]) -> list[Row]:
    """Listed rows, then numbered ones by number, then named ones as submitted."""
    numbered = sorted(filter(is_number, rows), key=_magnitude)
    labels = dict.fromkeys([*listed, *numbered, *rows])
    return [(label, rows[label]) for label in labels if label in rows]


def _magnitude(digits: str) -> tuple[int, str]:
    """A sort key that orders digits as numbers, without converting a huge one."""
    digits = digits.lstrip("0")
    return len(digits), digits


def widen_rows(rows: list[Row], nodes: Nodes, chosen: Nodes) -> None:
    """Add to each row its positions in the providers that did not win.

    Fields with a source of their own read those.
    """
    origins = {node.origin for node in chosen}
    others = by_segment([node for node in nodes if node.origin not in origins])
    for label, row in rows:
        row += others.get(label, ()) if label else ()
