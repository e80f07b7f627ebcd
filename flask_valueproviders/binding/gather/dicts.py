"""Gathering for dicts."""

from __future__ import annotations

from functools import partial
from typing import Any

from marshmallow import ValidationError, missing

from ...engine.loading import Entries, Refused
from ...engine.stock_messages import field_message
from ...providers.nodes import Matches, Node
from ...shapes.jobs import GATHER
from ...shapes.kinds import CustomShape, DictShape, ModelShape, Shape, UntypedShape
from ...wire.json_text import is_object
from ...wire.keys import Path, is_number
from ...wire.limits import MAX_ITEMS
from ...wire.names import NameTable, fold
from ...wording.values import KEY_NOT_ONE_VALUE, KEY_TWICE, NO_KEY, NO_VALUE, NOT_AN_OBJECT
from .blanks import gather_part, is_quoted_null
from .embedded import sent_values
from .gatherer import Gatherer, Nodes, through_brackets
from .lists import gather_row
from .rows import Row, by_segment, first_with_data, in_order, item_node, listed_order, widen_rows
from .scope import Scope
from .unnumbered import shape_at, unnumbered_rows
from .values import is_filled

_HALVES = NameTable(["Key", "Value"])


@GATHER.of(DictShape)
def gather_dict(run: Gatherer, shape: DictShape, nodes: Nodes, key: str, scope: Scope) -> Any:
    """A dict's entries, sent as ``d[a]=1``, as Key and Value pairs, or as a JSON object."""
    chosen = first_with_data(run, nodes, key, scope)
    if not chosen:
        return missing
    scope = scope.of_winner(chosen[0].origin)
    objects: list[Node] = []
    for node in chosen:
        for found in _objects(run, shape, node):
            if isinstance(found, Refused):
                return found
            objects.append(found)
    if not objects:
        return chosen[0].values()[0]  # blank
    first = objects[0]
    if first.is_document:
        if is_quoted_null(first.data) and not shape.sees_blank:
            return run.refuse(field_message(shape.field, "invalid"), objects)
        run.fill(is_filled(shape, first.data))
        if run.is_ready(shape, objects) or not is_object(first.data):
            run.took(key, objects)
            return first.data
    try:
        pairs, rows = _rows(run, shape, objects)
    except ValidationError as error:
        return run.refuse(error.messages, chosen)
    run.limits.check(MAX_ITEMS, len(pairs) + len(rows))
    if shape.inner_sources:
        widen_rows(rows, nodes, chosen)
    entries = Entries()
    entries.labels = {}
    for name, row in rows:
        value = gather_row(run, shape.value, row, f"{key}[{name}]", scope)
        if value is not missing:
            entries[_key(run, shape, name, row[0], f"{key}[{name}]", scope)] = value
    for pair in pairs:
        _add_pair(run, shape, entries, pair, key, scope)
    return entries


def _objects(run: Gatherer, shape: DictShape, node: Node) -> list[Node | Refused]:
    """The positions that hold entries: any JSON text in ``node``, and the keys beneath it."""
    if node.is_document:
        return [node]
    found = [
        run.embedded(node, value, "{") or run.refuse(NOT_AN_OBJECT, [node])
        for value in sent_values(node)
        if is_filled(shape, value)
    ]
    return [*found, node] if node.segments() else found


def _key(run: Gatherer, shape: DictShape, name: Any, row: Node, key: str, scope: Scope) -> Any:
    """An entry's key. It is left for loading to convert, unless it needs its source.

    A key with a binder does, and so does a union.
    """
    if not (isinstance(shape.key, CustomShape) or getattr(shape.key, "tells_text", False)):
        return name
    with run.section(counts=False):
        gathered = run.gather(shape.key, [item_node(row, name)], key, scope)
    return name if gathered is missing else gathered


def _rows(run: Gatherer, shape: DictShape, objects: Nodes) -> tuple[list[Row], list[Row]]:
    """The rows that are Key and Value pairs, and the rows whose label is their key."""
    named = by_segment(objects)
    pairs: list[Row] = []
    if _may_have_pairs(shape):
        if "" in named and _is_pair(named[""]):
            pairs += unnumbered_rows(named.pop(""), partial(_half_at, shape))
        index = [value for node in named.get("index", ()) for value in node.values()]
        listed = set(map(str, index))
        labels = [label for label in named if is_number(label) or label in listed]
        if paired := {label: named.pop(label) for label in labels if _is_pair(named[label])}:
            pairs = in_order(paired, listed_order(run, named)) + pairs
    if unindexed := [node for node in named.get("", ()) if not node.is_document]:
        del named[""]
        for name, nodes in by_segment(through_brackets(unindexed)).items():
            if name:
                named.setdefault(name, []).extend(nodes)
    return pairs, list(named.items())


def _half_at(shape: DictShape, path: Path) -> Shape | None:
    """The shape that takes ``path`` within a Key and Value pair."""
    return shape_at(shape.value if fold(path[0]) == "value" else shape.key, path[1:])


def _may_have_pairs(shape: DictShape) -> bool:
    """Whether ``Key`` and ``Value`` in a row mean a pair, and cannot be the value's own names."""
    if isinstance(shape.value, ModelShape):
        return not any(map(shape.value.model.names.knows, _HALVES.declared))
    return not isinstance(shape.value, UntypedShape)


def _is_pair(nodes: Nodes) -> bool:
    return all(
        not node.is_document
        and not node.values()
        and all(fold(segment) in _HALVES.loose for segment in node.segments())
        for node in nodes
    )


def _add_pair(
    run: Gatherer, shape: DictShape, entries: Entries, pair: Row, key: str, scope: Scope
) -> None:
    """Add the entry that was sent as ``d[0].Key=a&d[0].Value=1``, or refuse a broken pair."""
    label, row = pair
    halves: Matches = {}
    for node in row:
        node.match(_HALVES, halves, [])
    row_key = key if label is None else f"{key}[{label}]"
    name = gather_part(run, shape.key, halves.get("Key", ()), f"{row_key}.Key", scope)
    value = gather_row(run, shape.value, halves.get("Value", ()), f"{row_key}.Value", scope)
    if name == "" and value == "":  # a spare row that was left empty
        return
    if name is missing:
        name = run.refuse(NO_KEY)
    elif isinstance(name, list | dict):
        name = run.refuse(KEY_NOT_ONE_VALUE)
    elif name in entries:
        name = run.refuse(KEY_TWICE)
    if "Value" not in halves:
        value = run.refuse(NO_VALUE)
    if value is not missing or isinstance(name, Refused):
        entries[name] = value
        entries.labels[name] = label
