"""Rows sent with ``[]``, as in ``a[][n]=1&a[][m]=2``, which only their order tells apart."""

from __future__ import annotations

from bisect import bisect_right
from collections import Counter
from collections.abc import Callable, Sequence
from typing import Any

from marshmallow import ValidationError

from ...providers.flat import FlatNode
from ...providers.nesting import OWN, Tree
from ...providers.nodes import Node
from ...shapes.kinds import DictShape, ListShape, ModelShape, ScalarShape, Shape
from ...wire.keys import Path
from ...wire.names import fold
from ...wording.values import UNCLEAR_ROWS, UNEQUAL_ROWS
from .gatherer import Nodes
from .rows import Row

#: For each key beneath the rows, the row of each of its values.
_Placement = dict[Path, Sequence[int]]
#: Gives the shape that takes a key within a row.
_Taker = Callable[[Path], Shape | None]


def unnumbered_rows(nodes: Nodes, taker: _Taker) -> list[Row]:
    """The rows at ``nodes``. Raises ``ValidationError`` if they could be split in several ways.

    The n-th value of each field belongs to the n-th row. A list within the rows may have any
    number of items, so these go to the row among whose fields they were sent.
    """
    if not nodes:
        return []
    sent = [(node, _counts(node)) for node in nodes]
    listed = [_list_keys(node, counts, taker) for node, counts in sent]
    lengths = {
        length
        for (_, counts), lists in zip(sent, listed, strict=True)
        for path, length in counts.items()
        if path not in lists
    }
    most = max((length for _, counts in sent for length in counts.values()), default=0)
    if len(lengths) > 1:
        raise ValidationError(UNEQUAL_ROWS)
    # In "a[][]=1&a[][]=2" nothing says where one row ends.
    if most > 1 and (not lengths or any(node.values() for node in nodes)):
        raise ValidationError(UNCLEAR_ROWS)
    count = max(lengths, default=most)
    rows: list[Row] = [(None, []) for _ in range(count)]
    for (node, counts), lists in zip(sent, listed, strict=True):
        placement: _Placement = {path: range(count) for path in counts}
        if lists and count == 1:
            placement.update((path, [0] * counts[path]) for path in lists)
        elif lists:
            placement.update(_place_items(node, counts, lists))
        for (_, positions), tree in zip(rows, _split(node, placement, count), strict=True):
            positions.append(FlatNode(tree, node.origin, node.parent, ""))
    return rows


def _counts(rows: Node) -> dict[Path, int]:
    """How many values each key beneath the rows has."""
    return {leaf.path[len(rows.path) :]: len(leaf.values()) for leaf in rows.leaves()}


def _order(rows: Node) -> Sequence[Path]:
    """The keys beneath the rows, in the order in which they were sent."""
    return () if rows.origin.tree is None else rows.origin.tree.order_beneath(rows)


def _list_keys(rows: Node, counts: dict[Path, int], taker: _Taker) -> set[Path]:
    """The keys that one row may send several times."""
    shapes = {path: taker(path) for path in counts}
    found = {path for path, shape in shapes.items() if _takes_repeats(shape)}
    if any(not isinstance(shape, ScalarShape | ListShape) for shape in shapes.values()):
        # Where nothing declares a list, the client's [] does.
        found.update(
            path
            for path, shape in shapes.items()
            if not isinstance(shape, ScalarShape) and _has_brackets(rows, path)
        )
    return found


def _has_brackets(rows: Node, path: Path) -> bool:
    """Whether the key beneath the rows was sent with a ``[]`` of its own."""
    tree, whole = rows.origin.tree, rows.path + path
    if tree is None:
        return False
    return tree.has_key((*whole, "")) or ("" in path and path[-1] != "" and tree.has_key(whole))


def shape_at(shape: Shape | None, path: Path) -> Shape | None:
    """The shape that takes the key, or the list that it is an unnumbered item of."""
    for segment in path:
        if isinstance(shape, ListShape):
            if not segment:
                break
            shape = shape.item
        elif isinstance(shape, DictShape) and segment:
            shape = shape.value
        elif isinstance(shape, ModelShape) and segment:
            members, name = shape.model.members, fold(segment)
            shape = next((each.shape for each in members if fold(each.wire_name) == name), None)
    return shape


def _takes_repeats(shape: Shape | None) -> bool:
    return isinstance(shape, ListShape) and not shape.delimiter


def _without_last_brackets(path: Path) -> Path:
    return path if path[-1] else path[:-1]


def _place_items(rows: Node, counts: dict[Path, int], lists: set[Path]) -> _Placement:
    """The row of each item, told from where it stands among the rows' other fields."""
    if len(_order(rows)) != sum(counts.values()):  # these are rows within one of several rows
        raise ValidationError(UNCLEAR_ROWS)
    order = list(map(_without_last_brackets, _order(rows)))
    if Counter(order) != counts or lists == counts.keys():
        raise ValidationError(UNCLEAR_ROWS)
    positions: dict[Path, list[int]] = {}
    for position, path in enumerate(order):
        positions.setdefault(path, []).append(position)
    fields = [each for path, each in positions.items() if path not in lists]
    starts, ends = ([pick(row) for row in zip(*fields, strict=True)] for pick in (min, max))
    if any(end > start for end, start in zip(ends, starts[1:], strict=False)):
        raise ValidationError(UNCLEAR_ROWS)  # sent column by column
    return {path: _rows_of(positions[path], starts, ends) for path in lists}


def _rows_of(items: list[int], starts: list[int], ends: list[int]) -> list[int]:
    """The row of each item, given where each row's fields start and end.

    An item between two rows' fields is placed only if the first or last row shows the layout.
    """
    leads, trails = items[0] < starts[0], items[-1] > ends[-1]
    is_a_column = len(items) == len(starts) and (items[-1] < starts[0] or items[0] > ends[-1])
    if (leads and trails) or is_a_column:
        raise ValidationError(UNCLEAR_ROWS)
    placed = []
    for item in items:
        row = bisect_right(starts, item) - 1
        is_between = row < 0 or item > ends[row]
        if is_between and not (leads or trails):
            raise ValidationError(UNCLEAR_ROWS)
        placed.append(row + 1 if is_between and leads else row)
    return placed


def _split(rows: Node, placement: _Placement, count: int) -> list[Tree]:
    """Deal the values out into one tree for each row."""
    trees: list[Tree] = [{} for _ in range(count)]
    for leaf in rows.leaves():
        path = leaf.path[len(rows.path) :]
        for row, value in zip(placement[path], leaf.values(), strict=True):
            branch = trees[row]
            for segment in path:
                branch = branch.setdefault(segment, {})
            branch.setdefault(OWN, []).append(value)
    return list(map(_compact, trees))


def _compact(tree: Tree) -> Any:
    """Replace each branch that holds one text with that text, as in a provider's tree."""
    values = tree.get(OWN)
    if len(tree) == 1 and values and len(values) == 1 and type(values[0]) is str:
        return values[0]
    return {key: item if key is OWN else _compact(item) for key, item in tree.items()}
