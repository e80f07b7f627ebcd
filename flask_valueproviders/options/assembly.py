"""Loads an options class from one offer for each entry."""

from __future__ import annotations

from collections.abc import Collection, Iterator
from typing import Any

from marshmallow import missing

from ..binding.standalone import load_from
from ..providers.flat import KeyValueProvider
from ..shapes.sentinels import is_sentinel
from ..wire.limits import UNLIMITED
from .layout import Layout, Slot
from .mount import Offer
from .values import ROOT, Raw, document, key_at


def assemble(layout: Layout, offers: Collection[Offer]) -> Any:
    """Load an instance of the class from ``offers``, with defaults for the other entries.

    Raises a ``ValidationError`` whose keys start with ``ROOT``.
    """
    pairs = [pair for offer in offers for pair in _pairs(layout, offer.slot, _raw(offer))]
    given = {offer.slot for offer in offers}
    absent: list[Slot] = []
    for section in layout.sections:
        if any(map(section.is_in, absent)):
            continue
        if section.shape.field.required or any(slot.is_in(section) for slot in given):
            pairs.append((key_at(section.path[len(layout.path) :]), {}))
            for slot, raw in _section_defaults(layout, section, given):
                pairs += _pairs(layout, slot, raw)
                given.add(slot)
        else:
            absent.append(section)
    return load_from(layout.shape, KeyValueProvider(pairs), ROOT, UNLIMITED)


def _raw(offer: Offer) -> Raw:
    """The class's hooks see what was given, unless only its own source could read that rightly."""
    shape = offer.shape
    is_filtered = shape.is_container and shape is not offer.slot.shape
    if offer.value is not missing and (offer.raw.locale or (is_filtered and any(shape.members()))):
        return Raw(data=document(shape, offer.value))
    return offer.raw


def _pairs(layout: Layout, slot: Slot, raw: Raw) -> list[tuple[str, Any]]:
    path = slot.path[len(layout.path) :]
    if raw.pairs:
        return raw.pairs_at(path)
    # Inside an object, data stays data: None, or a list, is not mistaken for flat values.
    return [(key_at(path[:-1]), {path[-1]: raw.data})]


def _section_defaults(
    layout: Layout, section: Slot, given: Collection[Slot]
) -> Iterator[tuple[Slot, Raw]]:
    """Choosing one field of a nested class leaves the others as its parent's default has them."""
    default = section.default()
    for slot in layout.entries:
        if slot.is_in(section) and slot not in given:
            value = slot.value_in(default, len(section.members))
            if not is_sentinel(value) and value != slot.default():
                yield slot, Raw(data=document(slot.shape, value))


def remainder(error_key: str, slot: Slot) -> str | None:
    """What follows the entry's name in the key of an error, if the error is that entry's."""
    rest = error_key.removeprefix(f"{ROOT}.{slot.name}")
    return rest if rest != error_key and rest[:1] in ("", ".", "[") else None


def concerns(error_key: str, slot: Slot) -> bool:
    """Whether an error is the entry's own, or one of a class that contains it."""
    is_above = f"{ROOT}.{slot.name}".startswith(f"{error_key}.")
    return is_above or remainder(error_key, slot) is not None
