"""The mixins that load lists and dicts, in place of marshmallow's own loops."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from functools import partial
from typing import Any

from marshmallow import ValidationError, missing

from ..shapes.kinds import DictShape, ListShape, Shape
from ..wire.json_text import is_object
from ..wording.values import SAME_KEY, UNHASHABLE
from .guard import is_same_partial
from .hashing import FEW, HashTally, distinct
from .loading import BadKey, current_loading

Loader = Callable[[Any], Any]


class Listing:
    """Drops blank items, and stops at the limit on errors."""

    _shape: ListShape

    def _deserialize(self: Any, value: Any, attr: Any, data: Any, **kwargs: Any) -> Any:
        if not isinstance(value, list | tuple | set | frozenset):
            raise self.make_error("invalid")
        items = load_items(self._shape, value, _loader(self._shape.item, kwargs))
        return collected(getattr(self, "build", list), items)


def collected(build: Any, items: list[Any]) -> Any:
    """The loaded items in the collection that ``build`` makes."""
    try:
        if len(items) > FEW and build in (set, frozenset):
            return build(distinct(items))
        return items if build is list else build(items)
    except TypeError:
        raise ValidationError(UNHASHABLE) from None


def _loader(part: Shape, options: dict[str, Any]) -> Loader:
    """The loader of an item or a value, which passes on a ``partial`` that ``load`` chose."""
    if is_same_partial(options.get("partial", part.partial), part.partial):
        return part.load
    return partial(part.field.deserialize, partial=options["partial"])


def load_items(shape: ListShape, values: Iterable[Any], load: Loader | None = None) -> list[Any]:
    """Load a list's items, less the blank ones. Errors are raised together, by position."""
    loading = current_loading.get()
    failures = loading.failures
    items: list[Any] = []
    errors: dict[int, Any] = {}
    load, dropped = load or shape.item.load, 0
    for value in values:
        try:
            item = load(value)
        except ValidationError as error:
            errors[len(items) + len(errors) + dropped] = error.messages
            failures = loading.count(failures, error.messages)
            if loading.exhausted:
                break
        else:
            if item is missing:
                dropped += 1
            else:
                items.append(item)
    if errors:
        raise ValidationError(errors)
    return items


def load_positions(shape: ListShape, values: list[Any]) -> tuple[Any, ...]:
    """Load a tuple's items, which are as many as it declares, as marshmallow's field does."""
    items, errors = [], {}
    for position, part in enumerate(shape.positions):
        try:
            items.append(part.load(values[position]))
        except ValidationError as error:
            errors[position] = error.messages
            if error.valid_data is not None:
                items.append(error.valid_data)
    if errors:
        raise ValidationError(errors, valid_data=items)
    return tuple(items)


class Mapping:
    """Drops blank values, refuses keys that convert to one, and stops at the limit on errors."""

    _shape: DictShape

    def _deserialize(self: Any, value: Any, attr: Any, data: Any, **kwargs: Any) -> Any:
        if not is_object(value):
            raise self.make_error("invalid")
        return load_entries(self._shape, value, _loader(self._shape.value, kwargs))


def load_entries(shape: DictShape, sent: Any, load: Loader | None = None) -> Any:
    """Load a dict's keys and values. Errors are raised together, by the key that was sent."""
    loading = current_loading.get()
    failures = loading.failures
    entries = shape.field.mapping_type()
    errors: dict[Any, Any] = {}
    faults: dict[Any, Any] = {}
    tally = HashTally() if len(sent) > FEW else None
    load_key, load = shape.key.load, load or shape.value.load
    for sent_key, sent_value in sent.items():
        try:
            key = load_key(sent_key)
            if key in entries:
                raise ValidationError(SAME_KEY)
            if tally and type(key) is not str:
                tally.add(key)
        except ValidationError as error:
            faults[BadKey(sent_key)] = error.messages
        try:
            value = load(sent_value)
        except ValidationError as error:
            faults[sent_key] = error.messages
        if faults:
            errors.update(faults)
            failures, faults = loading.count(failures, faults), {}
            if loading.exhausted:
                break
        elif value is not missing:
            entries[key] = value
    if errors:
        raise ValidationError(errors)
    return entries
