"""Works out which entries ``options.save`` and ``options.reset`` change."""

from __future__ import annotations

from typing import Any

from marshmallow import ValidationError, missing

from ..errors import InvalidValues
from ..shapes.sentinels import is_sentinel
from .assembly import assemble
from .decisions import barred_by_failed_reads, check_in_time, decide_later, decide_now, fail_if_any
from .layout import Layout, Slot
from .mount import Offer, rekeyed
from .resolution import Resolution
from .signals import Failure, SaveFailed, report_failed_saves
from .state import RequestOptions
from .values import ROOT, Raw, canonical_text


def save(state: RequestOptions, layout: Layout, instance: Any, *, now: bool) -> None:
    """Store the entries of ``instance`` that the app changed or that the request chose.

    Raises ``InvalidValues`` if one is invalid. With ``now`` it writes at once, and may raise
    ``SaveFailed``.
    """
    check_in_time(state, now=now)
    _check_is_visitors(state, layout, instance)
    resolution = state.resolve(layout)
    winners = {offer.slot: offer for offer in resolution.winners()}
    # Loaded anew, since the instance that was handed out may be the one that was changed.
    before = missing if resolution.instance is missing else assemble(layout, winners.values())
    left_over, brought = _from_before(state, resolution, instance)
    chosen: dict[Slot, Offer | None] = {}
    edited: list[Slot] = []
    textless: list[Slot] = []
    errors: dict[str, list[str]] = {}
    for slot in layout.entries:
        value = slot.value_in(instance)
        previous = slot.default() if before is missing else slot.value_in(before)
        if slot not in left_over and not _is_same(slot, value, previous):
            edited.append(slot)
            try:
                chosen[slot] = None if is_sentinel(value) else _offer(slot, value)
            except ValidationError as error:
                errors.update(rekeyed(error, slot.name))
        elif slot in winners and (winners[slot].is_submitted or slot in brought):
            if winners[slot].text is missing:
                textless.append(slot)
            else:
                chosen[slot] = _offer(slot, winners[slot].value, winners[slot].text)
    if errors := errors or _faults(layout, {**winners, **chosen}):
        raise InvalidValues(errors=errors)
    if textless:
        _report_textless(resolution, textless, now=now)
    decide = decide_now if now else decide_later
    decide(state, resolution, chosen, barred_by_failed_reads(state, resolution, edited))


def reset(state: RequestOptions, layout: Layout, *, now: bool) -> None:
    """Remove the user's choices for the class from every store. ``now`` is as in ``save``."""
    check_in_time(state, now=now)
    # What the client may not set was not the user's choice, so it is not theirs to undo.
    slots = [slot for slot in layout.entries if slot.client_shape is not None]
    decide = decide_now if now else decide_later
    decide(state, state.resolve(layout), dict.fromkeys(slots), {})


def _check_is_visitors(state: RequestOptions, layout: Layout, instance: Any) -> None:
    """Nothing tells a copy of a named user's instance from a copy of the visitor's."""
    others = state.read_for_others
    if any(cls in others for cls in (layout.cls, *type(instance).__mro__)):
        if not any(each.instance is instance for each in state.handed_out):
            name = layout.cls.__name__
            raise RuntimeError(
                f"save() stores for the current visitor, but this request has called get({name},"
                " user=...), and this instance may hold that user's options, which are only for"
                f" reading. Save before that call, or change and save the very instance that"
                f" get({name}) gave."
            )


def _report_textless(resolution: Resolution, slots: list[Slot], *, now: bool) -> None:
    """The request chose values that a store could not give back."""
    names = ", ".join(repr(slot.name) for slot in slots)
    error = ValueError(f"No text is read back as the value of {names}.")
    failures: list[Failure] = [(store.provider, error) for store in resolution.stores_for(*slots)]
    if now:
        fail_if_any(failures)
        raise SaveFailed(str(error))
    report_failed_saves(failures)


def _from_before(
    state: RequestOptions, current: Resolution, instance: Any
) -> tuple[set[Slot], set[Slot]]:
    """The entries that ``instance`` still has from before someone signed in or out, in two sets.

    The first are another user's values, or defaults. The second are an anonymous visitor's choices,
    which alone come along.
    """
    left_over: set[Slot] = set()
    brought: set[Slot] = set()
    layout = current.layout
    handed_out = [each for each in state.handed_out if each.layout is layout]
    # A copy may have been made of any instance, but most likely of the latest.
    origins = [each for each in handed_out if each.instance is instance] or [
        each for each in handed_out if _has_user(each) or each is handed_out[-1]
    ]
    for origin in origins:
        if origin.mounts != current.mounts:
            winners = origin.winners()
            given = assemble(layout, winners)
            choices = {
                offer.slot
                for offer in (() if _has_user(origin) else winners)
                if offer.mount is None or offer.mount.holds_choices
            }
            for slot in layout.entries:
                if _is_same(slot, slot.value_in(instance), slot.value_in(given)):
                    (brought if slot in choices else left_over).add(slot)
    return left_over, brought - left_over


def _has_user(resolution: Resolution) -> bool:
    return any(mount.user is not None for mount in resolution.mounts)


def _is_same(slot: Slot, value: Any, previous: Any) -> bool:
    if value == previous:
        return True
    if value is missing or previous is missing:
        return False
    try:
        return canonical_text(slot.shape, value) == canonical_text(slot.shape, previous)
    except ValidationError:
        return False


def _offer(slot: Slot, value: Any, text: Any = missing) -> Offer:
    text = canonical_text(slot.shape, value) if text is missing else text
    offer = Offer(slot, None, slot.shape, Raw.of_stored(slot.shape, text), slot.name, value)
    offer.text = text
    return offer


def _faults(layout: Layout, offers: dict[Slot, Offer | None]) -> dict[str, list[str]]:
    try:
        assemble(layout, list(filter(None, offers.values())))
    except ValidationError as error:
        return {key[len(ROOT) + 1 :]: texts for key, texts in error.messages_dict.items()}
    return {}
