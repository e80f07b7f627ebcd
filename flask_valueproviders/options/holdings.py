"""What one provider loaded, looked up by entry."""

from __future__ import annotations

from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from ..errors import LimitExceeded
from ..providers.form import FormValue
from ..providers.result import ValueProviderResult
from ..shapes.kinds import Shape
from ..wire.json_text import InvalidJson, parse_json
from ..wire.keys import Path, named_segments, parse_key
from ..wire.limits import Limits
from .layout import Slot
from .paths import is_within
from .providers.base import Layered, OptionsProvider
from .tree import Item, Level, as_one_value, item_of
from .values import Raw, reads_locale


class Holdings:
    """The values that ``provider`` has ``loaded``, at its prefix in the dictionary."""

    def __init__(
        self, provider: OptionsProvider, loaded: Mapping[str, Any], limits: Limits
    ) -> None:
        self._provider = provider
        self._prefix = prefix = named_segments(provider.prefix)
        self._limits = limits
        items = [item_of(prefix + parse_key(key), value, key) for key, value in loaded.items()]
        self._root = Level(items, self._as_object)
        self._own_keys = loaded.own_keys if isinstance(loaded, Layered) else None
        self._entries: dict[Slot, tuple[Path, list[Item]]] = {}

    def _as_object(self, value: Any) -> Mapping[Any, Any] | None:
        if isinstance(value, ValueProviderResult):
            value = value.values[0]
        if self._provider.from_request and isinstance(value, str) and value.lstrip()[:1] == "{":
            with suppress(InvalidJson, LimitExceeded):
                value = parse_json(value, self._limits, exact=True)
        return value if isinstance(value, Mapping) else None

    def levels(self, path: Path) -> list[Level]:
        """What is held at ``path``: one level for each spelling, exact ones first."""
        return self._root.find(path)

    def items(self, *paths: Path) -> list[Item]:
        """All that is held at or beneath these paths, in any spelling."""
        return [item for path in paths for level in self.levels(path) for item in level.items]

    def is_own(self, item: Item) -> bool:
        """Whether the item is this user's, rather than one that serves whoever has none."""
        return self._own_keys is None or item.key in self._own_keys

    def entry(self, slot: Slot) -> tuple[Path, list[Item]]:
        """The entry's path as it is spelled here, and the items that make its value, if any."""
        if slot not in self._entries:
            self._entries[slot] = self._find(slot)
        return self._entries[slot]

    def _find(self, slot: Slot) -> tuple[Path, list[Item]]:
        levels = self.levels(self._path_of(slot))
        levels = [each for each in levels if _in_form(each.items)] or levels
        levels = levels if slot.shape.is_container else levels[:1]
        items = [item for level in levels for item in level.items]
        if not (self._provider.from_request or self._provider.client_controlled):
            items = list(map(as_one_value, items))
        return levels[0].spelling if levels else slot.path, _in_form(items) or items

    def _path_of(self, slot: Slot) -> Path:
        if not slot.former_paths or self._provider.from_request:
            return slot.path
        held = [path for path in (slot.path, *slot.former_paths) if self.levels(path)]
        own = [path for path in held if any(map(self.is_own, self.items(path)))]
        return next(iter(own or held), slot.path)

    def priority(self, path: Path, items: list[Item]) -> int:
        """The priority of the entry at ``path``: its value's, its path's, or the provider's."""
        if given := [item.priority for item in items if item.priority is not None]:
            return max(given)
        listed = [
            (len(start), priority)
            for key, priority in self._provider.entry_priorities.items()
            if is_within(path, start := self._prefix + named_segments(key))
        ]
        return max(listed)[1] if listed else self._provider.priority

    def raw(self, shape: Shape, items: list[Item]) -> Raw:
        """The value that the items of one entry make."""
        first = items[0].value
        if not items[0].tail and not isinstance(first, ValueProviderResult):
            if self._provider.can_save:
                return Raw.of_stored(shape, first, self._limits)
            if not isinstance(first, str):
                return Raw(data=first)
        pairs: list[tuple[Path, Any]] = []
        locales = set()
        for tail, value, *_ in items:
            is_result = isinstance(value, ValueProviderResult)
            pairs += [(tail, each) for each in (value.values if is_result else [value])]
            locales.add(value.locale if is_result and reads_locale(shape) else None)
        return Raw(pairs, locale=locales.pop() if len(locales) == 1 else None)


def _in_form(items: list[Item]) -> list[Item]:
    """The form outranks the query string, however each spells the key."""
    return [item for item in items if isinstance(item.value, FormValue)]
