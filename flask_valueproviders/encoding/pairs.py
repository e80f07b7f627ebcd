"""Nested data as the flat pairs that bind back to it."""

from __future__ import annotations

import json
from contextlib import suppress
from typing import Any

from ..scalars.choices import wire_value
from ..shapes import kinds
from ..shapes.jobs import FLATTEN
from ..shapes.kinds import Shape
from ..wire.keys import is_number, join_name, join_path, parse_key
from ..wire.names import fold
from .documents import Described, NotFinite, as_text

Pairs = list[tuple[str, str]]


class NoFlatSpelling(ValueError):
    """Raised for a value that keys and text cannot express. It may still go as JSON text."""

    def __init__(self, key: str, data: Any) -> None:
        super().__init__(
            f"No keys and text bind back to {data!r} at {key!r}. Give encode() a prefix, so that"
            " the whole value can be sent as JSON text."
        )


def flatten(shape: Shape | None, data: Any, key: str, *, is_top: bool = False) -> Pairs:
    """The pairs of key and text that bind back to ``data`` at ``key``.

    ``{"a": [1]}`` at ``d`` gives ``[("d[a][0]", "1")]``. A part with no such spelling is sent as
    JSON text, and ``ValueError`` is raised if that would not bind back either. ``is_top`` says that
    a model exists even if all its fields are blank.
    """
    if isinstance(data, Described):
        shape, data = data.shape, data.data
    if data is None:
        return _none(shape, key)
    try:
        return (_by_data if shape is None else FLATTEN[type(shape)])(shape, data, key, is_top)
    except NoFlatSpelling:
        if not (key and isinstance(data, list | dict) and (shape is None or shape.reads_json_text)):
            raise
        return [(key, json.dumps(data, ensure_ascii=False, default=lambda each: each.data))]


@FLATTEN.of(kinds.ScalarShape, kinds.FileShape, kinds.CustomShape, kinds.ListShape, kinds.DictShape)
def _by_data(shape: Shape | None, data: Any, key: str, is_top: bool) -> Pairs:
    """Flatten by what the data is: a list, a dict or one value."""
    if isinstance(data, list):
        return _items(shape, data, key)
    return _entries(shape, data, key) if isinstance(data, dict) else _scalar(shape, data, key)


@FLATTEN.of(kinds.UntypedShape)
def _untyped(shape: kinds.UntypedShape, data: Any, key: str, is_top: bool) -> Pairs:
    if not isinstance(data, str):  # it would come back as text
        raise NoFlatSpelling(key, data)
    return _scalar(shape, data, key)


def _none(shape: Shape | None, key: str) -> Pairs:
    """The pairs that bind back to ``None``: ``null`` for a list, and else a blank."""
    if shape is None:
        return []
    if isinstance(shape, kinds.ListShape):
        if isinstance(shape.item, kinds.ScalarShape) and shape.item.is_string:
            raise NoFlatSpelling(key, None)
        return [(key, "null")]
    if not shape.is_blank(""):
        raise NoFlatSpelling(key, None)
    return [(key, "")]


def _scalar(shape: Shape | None, data: Any, key: str) -> Pairs:
    if not key:
        raise ValueError("A single value needs a key. Give encode() a prefix.")
    if isinstance(data, NotFinite):
        raise ValueError(f"{data} at {key!r} does not bind back: it is not a finite number.")
    text = as_text(data)
    if isinstance(shape, kinds.ScalarShape) and shape.alternatives:
        # The first alternative that reads the text takes it, whatever the value was.
        if _first_reading(shape, text) is not type(data):
            raise NoFlatSpelling(key, data)
    return [(key, text)]


def _first_reading(union: kinds.ScalarShape, text: str) -> type:
    """The JSON type of the value that ``union`` makes of ``text``."""
    for alternative in union.alternatives:
        if alternative.conversion is None:
            break
        with suppress(ValueError, OverflowError):
            read = wire_value(alternative.conversion.read(text))
            return type(read) if isinstance(read, int | float) else str
    return str


@FLATTEN.of(kinds.ModelShape)
def _fields(shape: kinds.ModelShape, data: dict[str, Any], key: str, is_top: bool) -> Pairs:
    pairs = []
    for member in shape.model.members:
        if member.wire_name not in data or member.is_unprefixed:
            continue
        item, field = data[member.wire_name], member.shape.field
        if item is None and (field.load_default is None or not field.allow_none):
            continue
        pairs += flatten(member.shape, item, join_name(key, member.wire_name))
    declared = {member.wire_name for member in shape.model.members}
    for name, item in data.items():
        if name not in declared:
            # An extra has no type, so anything but text would come back changed.
            if not (isinstance(item, str) and name.isidentifier()):
                raise NoFlatSpelling(key, data)
            pairs.append((join_name(key, name), item))
    # A model that has only blanks does not exist, unless it is sent as an object.
    if is_top or any(text.strip() not in ("", "null") for _, text in pairs):
        return pairs
    raise NoFlatSpelling(key, data)


def _items(shape: Shape | None, data: list[Any], key: str) -> Pairs:
    if not data:
        return [(key, "")] if key else []
    pairs = []
    for position, item in enumerate(data):
        part = shape.item_at(position) if isinstance(shape, kinds.ListShape) else None
        pairs += flatten(part, item, f"{key}[{position}]") or [(f"{key}[{position}]", "")]
    return pairs


def _entries(shape: Shape | None, data: dict[str, Any], key: str) -> Pairs:
    if not data and key:
        raise NoFlatSpelling(key, data)
    part = shape.value if isinstance(shape, kinds.DictShape) else None
    pairs = []
    for name, item in data.items():
        if not name or parse_key(f"[{name}]") != (name,) or _looks_like_pair(name, item):
            raise NoFlatSpelling(key, data)
        if item is None and shape is None:
            continue
        # With no prefix and no declared shape, the keys are the names of parameters.
        inner = f"{key}[{name}]" if key or shape else join_path("", [name])
        pairs += flatten(part, item, inner if parse_key(inner)[-1] == name else f"{key}[{name}]")
    return pairs


def _looks_like_pair(name: str, item: Any) -> bool:
    """Whether an entry would be misread as a pair, as in ``d[0].Key``."""
    if not (is_number(name) and isinstance(item, dict)):
        return False
    return any(fold(inner) in ("key", "value") for inner in item)
