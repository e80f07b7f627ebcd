"""What one provider loaded, as a tree that is unfolded only along the declared paths."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from functools import cached_property
from typing import Any, NamedTuple

from ..wire.keys import Path, parse_key
from ..wire.names import LooseIndex, fold_spelling
from .paths import full_key
from .providers.base import Prioritized


class Item(NamedTuple):
    """One value that a provider loaded, as seen from a level above it."""

    #: The rest of its path, beneath the level that holds it.
    tail: Path
    value: Any
    #: The provider's own spelling of its path.
    key: str
    #: What ``Prioritized`` gave it, or a mapping around it.
    priority: int | None


def item_of(tail: Path, value: Any, key: str, priority: int | None = None) -> Item:
    """The item for a loaded value, which has ``priority`` unless it brings its own."""
    while isinstance(value, Prioritized):
        value, priority = value.value, value.priority
    return Item(tail, value, key, priority)


def as_one_value(item: Item) -> Item:
    """The item with no ``Prioritized`` within its value. The highest of those counts for it all."""
    priorities: list[int] = []

    def bare(value: Any) -> Any:
        if isinstance(value, Prioritized):
            priorities.append(value.priority)
            return bare(value.value)
        if isinstance(value, Mapping):
            return {key: bare(each) for key, each in value.items()}
        return type(value)(map(bare, value)) if type(value) in (list, tuple) else value

    value = bare(item.value)
    return item._replace(value=value, priority=max(priorities)) if priorities else item


class Level:
    """One position in what a provider loaded, with the ``items`` at or beneath it.

    Unlike a value provider's tree, it mixes flat keys with nested values, and keeps each value's
    key so that a save can replace it. ``as_object`` gives the mapping that a value stands for, if
    it stands for one. ``spelling`` is the level's path as the provider spelled it.
    """

    def __init__(
        self,
        items: list[Item],
        as_object: Callable[[Any], Mapping[Any, Any] | None],
        spelling: Path = (),
    ) -> None:
        self.items = items
        self.spelling = spelling
        self._as_object = as_object

    def find(self, path: Path) -> list[Level]:
        """The levels at ``path``, one for each spelling, exact ones first."""
        levels = [self]
        for name in path:
            levels = [level._children[like] for level in levels for like in level._index.like(name)]
        return levels

    def strays(self) -> list[Item]:
        """The items at this very level whose values are not objects."""
        return [x for x in self.items if not x.tail and self._as_object(x.value) is None]

    def flattened(self, depth: int) -> Iterator[tuple[Path, Item]]:
        """The items down to ``depth`` levels beneath this one, with their paths."""
        for item in self.strays():
            yield self.spelling, item
        for spellings in self._index.groups.values() if depth else ():
            for name in spellings:
                yield from self._children[name].flattened(depth - 1)

    @cached_property
    def _index(self) -> LooseIndex:
        return LooseIndex(self._children, fold_spelling)

    @cached_property
    def _children(self) -> dict[str, Level]:
        children: dict[str, Level] = {}
        for tail, value, key, priority in self._unfolded():
            while tail[:1] == ("",):  # "[]" means nothing where there is no list
                tail = tail[1:]
            if tail:
                if tail[0] not in children:
                    children[tail[0]] = Level([], self._as_object, (*self.spelling, tail[0]))
                children[tail[0]].items.append(Item(tail[1:], value, key, priority))
        return children

    def _unfolded(self) -> Iterator[Item]:
        yield from self.items
        for item in self.items:
            if not item.tail:
                for name, value in (self._as_object(item.value) or {}).items():
                    key = full_key(item.key, str(name))
                    yield item_of(parse_key(str(name)), value, key, item.priority)
