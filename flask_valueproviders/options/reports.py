"""Builds the answers of ``options.explain`` and ``options.entries``."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any, NamedTuple

from marshmallow import missing

from ..providers.result import ValueProviderResult
from ..wire.keys import Path, join_path
from ..wire.limits import MAX_DEPTH
from .layout import Layout
from .paths import folded, is_within, overlaps
from .providers.base import OptionsProvider
from .resolution import Resolution
from .state import RequestOptions


class Entry(NamedTuple):
    """One field's ``path`` and ``value``, the ``provider`` that won, and those it ``shadowed``."""

    path: str
    value: Any
    #: The winner, or ``None`` for the class's default.
    provider: OptionsProvider | None
    #: The other providers that have a valid value, in order of precedence.
    shadowed: tuple[OptionsProvider, ...]


def explain(resolution: Resolution) -> dict[str, Entry]:
    """Say where each field of a resolved class got its value, by the field's name."""
    entries = {}
    for slot, offers in resolution.offers.items():
        mounts = [offer.mount for offer in offers if offer.mount is not None]
        if offers and offers[0].mount is None:  # just saved: it will come from these stores
            stores = [mount for mount in resolution.ranked[slot] if slot.identity in mount.wanted]
            mounts = stores and stores + mounts
        providers = [mount.provider for mount in mounts]
        value = slot.value_in(resolution.instance)
        entries[slot.name] = Entry(
            join_path("", slot.path),
            None if value is missing else value,
            providers[0] if providers else None,
            tuple(providers[1:]),
        )
    return entries


def winning_entries(
    state: RequestOptions, prefix: Path, layouts: Iterable[Layout]
) -> dict[str, Any]:
    """The winning values at or beneath ``prefix`` by path, typed where a class declares them."""
    declared: list[Path] = []
    found: dict[Path, tuple[Path, Any]] = {}
    for layout in layouts:
        if overlaps(layout.path, prefix):
            resolution = state.resolve(layout)
            declared += [
                path for slot in layout.entries for path in (slot.path, *slot.former_paths)
            ]
            for slot in (offer.slot for offer in resolution.winners()):
                if is_within(slot.path, prefix):
                    value = slot.value_in(resolution.instance)
                    if value is not missing:
                        found.setdefault(slot.identity, (slot.path, value))
    best: dict[Path, tuple[int, int]] = {}
    for mount in state.mounts(prefix):
        for level in mount.holdings.levels(prefix):
            for path, item in level.flattened(state.limits[MAX_DEPTH]):
                rank, value = (mount.holdings.priority(path, [item]), mount.position), item.value
                is_best = folded(path) not in best or rank > best[folded(path)]
                if is_best and not any(overlaps(path, each) for each in declared):
                    plain = value.raw_value if isinstance(value, ValueProviderResult) else value
                    best[folded(path)], found[folded(path)] = rank, (path, plain)
    return {join_path("", path): value for path, value in found.values()}
