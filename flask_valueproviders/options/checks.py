"""Refuses options classes and providers that are wrong, alone or together."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping
from itertools import product

from ..errors import DeclarationError
from ..wire.keys import Path, join_path, named_segments
from .layout import Layout, Slot
from .paths import folded, is_within, overlaps
from .providers.base import OptionsProvider


def check_provider(provider: object, layouts: Collection[Layout]) -> None:
    """Raise ``DeclarationError`` unless it is a provider whose settings can take effect."""
    if not isinstance(provider, OptionsProvider):
        raise DeclarationError(
            f"{provider!r} is in options.providers, but is not a provider. Add an instance of an"
            " OptionsProvider subclass."
        )
    if (provider.auto_save or provider.auto_create) and not provider.can_save:
        raise DeclarationError(f"{provider!r} cannot save. Remove its auto_save and auto_create.")
    _check_priorities(provider, layouts)
    prefix = named_segments(provider.prefix)
    for label, slot, former in _renamed(layouts) if provider.can_save else ():
        if is_within(former, prefix) and not is_within(slot.path, prefix):
            raise DeclarationError(
                f"{provider!r} holds {join_path('', former)!r}, the former key of {label}, but its"
                " prefix leaves out the present one, so a reset could not remove the value. Give"
                " it a prefix that covers both, or the new prefix with its old source_prefix."
            )


def _check_priorities(provider: OptionsProvider, layouts: Collection[Layout]) -> None:
    priorities = provider.entry_priorities
    if not isinstance(priorities, Mapping) or not all(
        isinstance(key, str) and isinstance(value, int) for key, value in priorities.items()
    ):
        raise DeclarationError(
            f"{provider!r} has the entry_priorities {priorities!r}. Map each path to a whole"
            ' number, as in {"theme": 5}.'
        )
    for key in priorities:
        path = named_segments(provider.prefix) + named_segments(key)
        if not any(is_within(slot.path, path) for each in layouts for slot in each.entries):
            raise DeclarationError(
                f"{provider!r} gives {key!r} a priority, but no options class has a field at"
                f" {join_path('', path)!r}. Write the path from the provider's prefix on."
            )


def check_former_keys(layouts: Collection[Layout]) -> None:
    """Raise ``DeclarationError`` if two fields could take, or remove, one stored value."""
    for (label, slot, former), (other_label, other) in product(
        _renamed(layouts), _entries(layouts)
    ):
        key = join_path("", former)
        is_shared = other.identity == slot.identity
        if is_shared and folded(former) not in map(folded, other.former_paths):
            raise DeclarationError(
                f"{label} and {other_label} are one entry, but only the first names its former key"
                f" {key!r}, which a reset of the second would leave. Give both the same Formerly."
            )
        for path in (other.path, *(() if is_shared else other.former_paths)):
            if overlaps(former, path):
                kind = "key" if path is other.path else "former key"
                raise DeclarationError(
                    f"The former key {key!r} of {label} collides with {join_path('', path)!r}, the"
                    f" {kind} of {other_label}, so one stored value would serve both. Give one of"
                    " them another name, or remove that Formerly."
                )


def _entries(layouts: Collection[Layout]) -> Iterator[tuple[str, Slot]]:
    return ((f"{each.cls.__name__}.{slot.name}", slot) for each in layouts for slot in each.entries)


def _renamed(layouts: Collection[Layout]) -> Iterator[tuple[str, Slot, Path]]:
    return ((label, slot, path) for label, slot in _entries(layouts) for path in slot.former_paths)
