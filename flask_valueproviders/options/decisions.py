"""Hands what ``options.save`` or ``options.reset`` chose to the stores that can take it."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping

from flask import current_app
from marshmallow import missing

from .layout import Slot
from .mount import Mount, Offer
from .origins import cross_site_refusal
from .resolution import Resolution
from .saving import write
from .signals import Failure, SaveFailed, report_failed_saves
from .state import FINISHED, RequestOptions

#: By entry, its new value, or ``None`` to forget it.
Chosen = Mapping[Slot, Offer | None]
#: The stores that must not be written, each with the reason.
Barred = Mapping[Mount, Exception]


def check_in_time(state: RequestOptions, *, now: bool) -> None:
    """Raise if the response has been made: ``SaveFailed`` with ``now``, else ``RuntimeError``."""
    if FINISHED in vars(state.request()):
        raise (SaveFailed if now else RuntimeError)(
            "Options cannot be changed once the response has been made. Call save() and reset()"
            " before the view returns."
        )


def barred_by_failed_reads(
    state: RequestOptions, resolution: Resolution, edited: Collection[Slot]
) -> Barred:
    """The stores in which saving an instance could replace values that it was read without.

    Those are the stores whose read failed, and any above them that would hide their values.
    ``edited`` are the entries that the app changed, perhaps by adding to what it had read.
    """
    mounts, barred = resolution.mounts, {}
    # A store that failed before it knew its user has since been loaded anew.
    failures = {id(each.provider): each.failure for each in state.consulted if each.missed_values}
    for unread in mounts:
        failure = failures.get(id(unread.provider))
        if failure is not None and any(map(unread.can_store, resolution.layout.entries)):
            for store in [unread, *_hiding(resolution, unread, edited)]:
                barred[store] = RuntimeError(
                    f"{unread.provider!r} could not be read, so saving could lose what it holds."
                )
                barred[store].__cause__ = failure
    return barred


def _hiding(resolution: Resolution, unread: Mount, edited: Collection[Slot]) -> Iterator[Mount]:
    for slot in filter(unread.can_store, edited):
        above = resolution.ranked[slot][: resolution.ranked[slot].index(unread)]
        if not any(offer.mount in above for offer in resolution.offers[slot]):
            yield from (store for store in above if store.can_store(slot))


def decide_later(
    state: RequestOptions, resolution: Resolution, chosen: Chosen, barred: Barred
) -> None:
    """Have the stores take ``chosen`` when the response is made."""
    for store, error in barred.items():
        store.barred = error
    for path in _homeless(resolution, chosen):
        current_app.logger.warning(
            "No enabled provider can store %r, so it lasts for this request only.", path
        )
    _want(resolution, chosen)
    state.decide(chosen)


def decide_now(
    state: RequestOptions, resolution: Resolution, chosen: Chosen, barred: Barred
) -> None:
    """Write ``chosen``, and what was chosen for the class before, or raise ``SaveFailed``."""
    chosen = {**state.decided(resolution.layout), **chosen}
    if refusal := cross_site_refusal(state.request(), state.trusted_origins):
        current_app.logger.warning("Options were not saved: %s.", refusal)
        raise SaveFailed(f"The options were not saved: {refusal}.")
    fail_if_any([(store.provider, error) for store, error in barred.items()])
    stores = resolution.stores_for(*chosen)
    if paths := _homeless(resolution, chosen) if stores else [".".join(s.path) for s in chosen]:
        raise SaveFailed(f"No enabled provider can store {', '.join(map(repr, paths))}.")
    earlier = {store: dict(store.wanted) for store in stores}
    _want(resolution, chosen)
    entries = {slot.identity for slot in chosen}
    failures: list[Failure] = []
    for store in stores:
        if failed := write(state, [store], state.early_response(), entries):
            # The caller is told that it failed, so it must not be written later after all.
            store.wanted = earlier[store]
            failures += failed
    if len(failures) < len(stores):
        state.decide(chosen)
    fail_if_any(failures)


def fail_if_any(failures: list[Failure]) -> None:
    """Log and signal the failures, if there are any, and then raise ``SaveFailed``."""
    if failures:
        report_failed_saves(failures)
        told = " ".join(f"{provider!r} could not save: {error}" for provider, error in failures)
        raise SaveFailed(told, dict(failures)) from failures[0][1]


def _homeless(resolution: Resolution, chosen: Chosen) -> list[str]:
    return [
        ".".join(slot.path)
        for slot, offer in chosen.items()
        if offer is not None and not resolution.stores_for(slot)
    ]


def _want(resolution: Resolution, chosen: Chosen) -> None:
    for slot, offer in chosen.items():
        for store in resolution.stores_for(slot):
            store.want(slot, missing if offer is None else offer.text)
