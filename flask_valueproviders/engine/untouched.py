"""Recognises JSON that a library can be given just as it was parsed.

The data is looked at a column at a time, so that no Python code runs for each row or value.
"""

from __future__ import annotations

from functools import cached_property
from itertools import chain, repeat
from operator import itemgetter
from typing import Any

from marshmallow import EXCLUDE

from ..shapes.kinds import DictShape, ListShape, ModelShape, Shape
from ..wire.names import fold
from .library_keys import is_loaded_here, is_restricted

_JSON_TYPES = frozenset({dict, list, str, int, float, bool, type(None)})
#: How many undeclared keys a model remembers as harmless.
_REMEMBERED = 500


class Columns:
    """Looks at all the values that one shape takes in a document. ``known`` has those of others."""

    def __init__(self, shape: Shape, known: dict[Shape, Columns]) -> None:
        self._shape, self._known = shape, known
        known[shape] = self

    def _of(self, shape: Shape) -> Columns:
        return self._known.get(shape) or Columns(shape, self._known)

    @cached_property
    def _harmless(self) -> set[str]:
        shape: Any = self._shape  # its model may be unfinished until now, if it is recursive
        return set(shape.model.by_key)

    @cached_property
    def _needs_preparing(self) -> bool:
        shape = self._shape
        if is_loaded_here(shape) or type(shape) is not ModelShape:
            return is_loaded_here(shape)
        family: Any = shape.model.family
        return is_restricted(shape.model) or bool(family.is_positional(shape.model.declared))

    @cached_property
    def _members(self) -> list[tuple[str, Columns]]:
        shape: Any = self._shape
        members = shape.model.members
        return [(each.key, self._of(each.shape)) for each in members if _matters(each.shape)]

    @cached_property
    def _mattering(self) -> set[Shape]:
        return set(filter(_matters, self._shape.parts()))

    def are_untouched(self, values: list[Any]) -> bool:
        """Whether preparing would change nothing in any of ``values`` that the library reads."""
        shape = self._shape
        kinds = set(map(type, values))
        if not kinds <= _JSON_TYPES or (self._needs_preparing and kinds - {type(None)}):
            return False
        if not shape.is_container or kinds.isdisjoint((dict, list)):
            return True
        if type(shape) is ModelShape:
            return self._objects(_only(dict, values, kinds))
        if isinstance(shape, ListShape):
            lists = _only(list, values, kinds)
            if shape.positions:
                return not self._mattering
            return self._items(shape.item, chain.from_iterable(lists))
        if isinstance(shape, DictShape):
            entries = chain.from_iterable(map(dict.values, _only(dict, values, kinds)))
            return shape.key not in self._mattering and self._items(shape.value, entries)
        present = [each for each in values if each is not None] if type(None) in kinds else values
        if isinstance(shape, ModelShape) and self._suit_every_variant(shape, present):
            return True
        return all(
            part is not None and part is not shape and self._of(part).are_untouched(its)
            for part, its in shape.by_choice(present)
        )

    def _items(self, shape: Shape, items: Any) -> bool:
        return shape not in self._mattering or self._of(shape).are_untouched(list(items))

    def _suit_every_variant(self, union: ModelShape, objects: list[Any]) -> bool:
        """Whether a tagged union's objects are untouched whichever flat model each one is.

        That spares sorting them by their tags.
        """
        tag = union.model.members[0].key
        try:
            tags = set(map(itemgetter(tag), objects))
        except (KeyError, TypeError):
            return False
        chosen = [union.chosen_for({tag: each}) if type(each) is str else None for each in tags]
        if not all(type(each) is ModelShape for each in chosen):
            return False
        variants = [self._of(each) for each in chosen if each]
        if any(each._needs_preparing or each._members for each in variants):
            return False
        keys = set().union(*objects)
        return all(each._takes(keys) for each in variants)

    def _takes(self, keys: set[Any]) -> bool:
        """Whether each key is one that its model declares, or is harmless."""
        if others := keys - self._harmless:
            shape: Any = self._shape
            if not all(_is_harmless(shape, key) for key in others):
                return False
            if len(self._harmless) + len(others) < _REMEMBERED:
                self._harmless = self._harmless | {key for key in others if len(key) < 100}
        return True

    def _objects(self, objects: list[Any]) -> bool:
        return self._takes(set().union(*objects)) and all(
            column.are_untouched(list(map(dict.get, objects, repeat(key))))
            for key, column in self._members
        )


def _matters(shape: Shape) -> bool:
    """Whether JSON for this shape could need preparing at all."""
    return any(isinstance(part, ModelShape) or is_loaded_here(part) for part in shape.reachable())


def _only(kind: type, values: list[Any], kinds: set[type]) -> list[Any]:
    return values if kinds == {kind} else [each for each in values if type(each) is kind]


def _is_harmless(shape: ModelShape, key: Any) -> bool:
    """Whether an undeclared key is no spelling of a declared one."""
    model = shape.model
    if type(key) is not str or model.names.knows(key) or key in model.library_names:
        return False
    if model.schema.unknown == EXCLUDE:
        return not model.names.meant_by(key)
    return fold(key) not in model.reserved
