"""Reads a flat source's tree straight into data, when its keys are the declared ones."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from functools import partial
from itertools import repeat
from typing import Any

from marshmallow import ValidationError, missing

from ...engine.loading import Entries, Rows
from ...errors import BindingError
from ...providers.nesting import OWN, Unread
from ...shapes.kinds import (
    DictShape,
    ListShape,
    Model,
    ModelShape,
    ScalarShape,
    Shape,
    UntypedShape,
)
from ...wire.names import fold
from ..gather.blanks import marked_if_blank
from ..gather.objects import false_for, is_unticked
from ..gather.rows import in_order
from ..gather.unnumbered import shape_at
from ..gather.values import choose_checkbox, is_filled, untyped_tree

#: Takes a part of a tree, whether it is a form's, and the limit on items.
TreeReader = Callable[[Any, bool, int], Any]


class Unusual(Exception):
    """The request needs the general path."""


def give_up(*_: Any) -> Any:
    """Stand in for a shortcut or a reader where only the general path will do."""
    raise Unusual


def is_plain_scalar(shape: Shape) -> bool:
    """Whether the shape is a scalar that need not know if its value came as text or JSON."""
    return type(shape) is ScalarShape and not shape.tells_text


def opened(tree: Any) -> Any:
    """A part of a tree as text or a dict."""
    return tree.opened() if type(tree) is Unread else tree


def _texts(tree: Any) -> list[str]:
    """The values of a repeated key."""
    tree = opened(tree)
    values: list[str] = tree.get(OWN)
    if len(tree) != 1 or not values or any(type(value) is not str for value in values):
        raise Unusual
    return values


class TreeReaders:
    """Makes a tree reader for each shape. Those of models are kept, so a model can nest itself.

    A ``strict`` reader gives up unless it takes every key, and each scalar was sent once.
    """

    def __init__(self, *, strict: bool) -> None:
        self._strict = strict
        self._models: dict[Model, TreeReader] = {}

    def of(self, shape: Shape) -> TreeReader:
        if type(shape) is ScalarShape and is_plain_scalar(shape):
            return _scalar(shape, strict=self._strict)
        if type(shape) is ListShape and not (shape.positions or shape.delimiter):
            return self._list(shape)
        if type(shape) is DictShape:
            return self._dict(shape)
        if type(shape) is ModelShape:
            return self._section(shape.model)
        return give_up

    def of_model(self, model: Model, *, at_top: bool = False) -> TreeReader:
        """The reader of a model that exists whatever it holds.

        A model ``at_top`` of a source shares that level, so it passes over others' keys there.
        """
        if model.takes_extras or not all(member.is_plain for member in model.members):
            return give_up
        if at_top and self._strict:
            own = {member.key: self.of(member.shape) for member in model.members}
            return _model(model, own, takes_all=False)
        if model not in self._models:
            readers: dict[str, TreeReader] = {}
            self._models[model] = _model(model, readers, takes_all=self._strict)
            readers.update((member.key, self.of(member.shape)) for member in model.members)
        return self._models[model]

    def _section(self, model: Model) -> TreeReader:
        """The reader of a nested model, which gives up unless a value in it is plainly filled."""
        read_model = self.of_model(model)

        def read_section(tree: Any, is_form: bool, max_items: int) -> Any:
            data = read_model(tree, is_form, max_items)
            for key, value in opened(tree).items():
                if type(value) is str and key in data and is_filled(model.by_key[key].shape, value):
                    return data
            raise Unusual  # it may have been left blank

        return read_section

    def _row(self, shape: Shape) -> TreeReader:
        return self.of_model(shape.model) if type(shape) is ModelShape else self.of(shape)

    def _dict(self, shape: DictShape) -> TreeReader:
        if not (is_plain_scalar(shape.key) or type(shape.key) is UntypedShape):
            return give_up
        if type(shape.value) is UntypedShape:
            return _dict(_read_untyped)
        read = self._row(shape.value)
        return _dict(read if type(shape.value) is ScalarShape else _unless_a_pair(read))

    def _list(self, shape: ListShape) -> TreeReader:
        item = shape.item
        read_row = self._row(item)

        def read_list(tree: Any, is_form: bool, max_items: int) -> Any:
            tree = opened(tree)
            if type(tree) is dict and OWN not in tree:
                if len(tree) > max_items:
                    raise Unusual
                if list(tree) == list(map(str, range(len(tree)))):
                    return [read_row(row, is_form, max_items) for row in tree.values()]
                rows = _unnumbered(item, tree, max_items) if "" in tree else _labelled(tree)
                return Rows((label, read_row(row, is_form, max_items)) for label, row in rows)
            items = [tree] if type(tree) is str else _texts(tree)
            if not is_plain_scalar(item) or len(items) > max_items:
                raise Unusual
            if len(items) == 1 and (items[0].strip()[:1] in ("", "[") or items[0] == "null"):
                raise Unusual  # the empty list, JSON text, or no list
            return Rows(zip(repeat(None), map(partial(marked_if_blank, item), items)))

        return read_list


def _labelled(tree: Any) -> Iterable[tuple[str | None, Any]]:
    """Rows with gaps or names, in order."""
    if "index" in map(str.lower, tree):
        raise Unusual
    return in_order(tree, [])


def _unnumbered(item: Shape, tree: Any, max_items: int) -> Iterable[tuple[str | None, Any]]:
    """Rows sent with ``[]``, if their keys are all for scalars and were sent equally often."""
    if len(tree) > 1 or isinstance(item, ScalarShape):
        raise Unusual
    rows = _dealt_out(item, tree[""])
    if len(rows) > max_items:
        raise Unusual
    return zip(repeat(None), rows)


def _dealt_out(shape: Shape | None, columns: Any) -> list[Any]:
    """One tree for each row, with that row's value of each key in ``columns``."""
    columns = opened(columns)
    if isinstance(shape, ScalarShape):
        return [columns] if type(columns) is str else _texts(columns)
    is_container = type(shape) in (ModelShape, DictShape, ListShape)
    if not (is_container and type(columns) is dict and all(columns)):
        raise Unusual
    values = [_dealt_out(shape_at(shape, (key,)), columns[key]) for key in columns]
    if len(set(map(len, values))) > 1:
        raise Unusual
    return [dict(zip(columns, row, strict=True)) for row in zip(*values, strict=True)]


def _unless_a_pair(read: TreeReader) -> TreeReader:
    """Have the reader of a dict's values give up on what may be a Key and Value pair."""

    def read_value(tree: Any, is_form: bool, max_items: int) -> Any:
        tree = opened(tree)
        if type(tree) is dict and fold(next(iter(tree)) or "") in ("key", "value"):
            raise Unusual
        return read(tree, is_form, max_items)

    return read_value


def _dict(read_value: TreeReader) -> TreeReader:
    """The reader of a dict that was sent as ``d[a]=1``."""

    def read_dict(tree: Any, is_form: bool, max_items: int) -> Any:
        ready = None
        if read_value is _read_untyped and type(tree) is Unread and len(tree) // 2 <= max_items:
            ready = tree.as_data()
        tree = ready or opened(tree)
        if type(tree) is not dict or OWN in tree or "" in tree or len(tree) > max_items:
            raise Unusual
        entries = Entries(tree)
        entries.labels = {}
        for key in () if ready else tree:
            entries[key] = read_value(tree[key], is_form, max_items)
        return entries

    return read_dict


def _read_untyped(tree: Any, is_form: bool, max_items: int) -> Any:
    if type(tree) is not str and OWN in opened(tree):
        _texts(tree)  # an upload may stand for no value
    try:
        return untyped_tree(tree, max_items, bool)
    except (ValidationError, BindingError):
        raise Unusual from None


def _scalar(shape: ScalarShape, *, strict: bool) -> TreeReader:
    def read_scalar(tree: Any, is_form: bool, max_items: int) -> Any:
        if type(tree) is str:
            return marked_if_blank(shape, tree)
        values = _texts(tree)
        if strict and len(values) > 1 and not shape.is_bool:
            raise Unusual
        value = choose_checkbox(shape, values) if shape.is_bool else values[0]
        return marked_if_blank(shape, value)

    return read_scalar


def _model(model: Model, readers: dict[str, TreeReader], *, takes_all: bool) -> TreeReader:
    scalars = {member.key for member in model.members if is_plain_scalar(member.shape)}
    scalars -= {member.key for member in model.members if member.shape.sees_blank}
    checkboxes = [member for member in model.members if is_unticked(member.shape, missing)]

    names = model.names

    def read_others(keys: list[str], tree: Any, data: Any, is_form: bool, max_items: int) -> None:
        """Add to ``data`` the keys that are a member's only spelling, and pass over the unknown."""
        if model.shows_unknown or (names.deeper and names.near(keys)):
            raise Unusual
        for key in names.near(keys):
            match names.loose.get(fold(key)):
                case [name] if name in readers and name not in data and key not in model.unloaded:
                    data[name] = readers[name](tree[key], is_form, max_items)
                case _ if not key or names.knows(key) or names.meant_by(key):
                    raise Unusual

    def read_model(tree: Any, is_form: bool, max_items: int) -> Any:
        if type(tree) is not dict and type(tree := opened(tree)) is not dict:
            raise Unusual
        data = {}
        others = []
        for key, value in tree.items():
            if type(value) is str and key in scalars and "null" not in value:
                data[key] = value
            elif key in readers:
                data[key] = readers[key](value, is_form, max_items)
            elif key is OWN:
                raise Unusual
            else:
                others.append(key)
        if others:
            read_others(others, tree, data, is_form, max_items)
            if takes_all and len(data) < len(tree):
                raise Unusual
        for member in checkboxes if is_form else ():
            if is_unticked(member.shape, data.get(member.key, missing)):
                data[member.key] = false_for(member.shape)
        return data

    return read_model
