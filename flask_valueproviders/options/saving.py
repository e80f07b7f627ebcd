"""Writes to the stores, at once or when the response is known."""

from __future__ import annotations

from collections.abc import Collection, Iterable

from flask import Response, current_app
from marshmallow import missing

from ..wire.keys import Path, join_path
from .mount import Mount
from .origins import cross_site_refusal
from .resolution import Resolution
from .signals import Failure, report_failed_saves
from .state import FINISHED, RequestOptions


def finish(state: RequestOptions, response: Response) -> None:
    """Save what is waiting for the response, or log why not."""
    request = state.request()
    if state.stand_in is not None:
        response.headers.extend(state.stand_in.headers)
    # Flask runs the hooks again, on an error response, if a later step fails.
    if FINISHED not in vars(request):
        vars(request)[FINISHED] = True
        if response.status_code >= 400:
            _log_unsaved(state, f"the response has the status {response.status_code}")
        else:
            failures = _follow_winners(state)
            if refusal := cross_site_refusal(request, state.trusted_origins):
                _log_unsaved(state, refusal)
            else:
                report_failed_saves(failures + write(state, list(state.consulted), response))
    if any(mount.provider.per_user for mount in state.consulted):
        response.vary.add("Cookie")


def abandon(state: RequestOptions) -> None:
    """Log what is lost because the request ends without a response."""
    _log_unsaved(state, "the request ended without a response")
    if state.stand_in is not None and state.stand_in.headers:
        current_app.logger.warning(
            "The options in a cookie or a header were not sent: the request ended without a"
            " response."
        )


def write(
    state: RequestOptions,
    stores: Iterable[Mount],
    response: Response,
    entries: Collection[Path] | None = None,
) -> list[Failure]:
    """Give each store what it should hold, of ``entries`` or of all. One failure stops no other."""
    failures: list[Failure] = []
    for store in stores:
        try:
            store.write(state.request(), response, entries)
        except Exception as error:
            failures.append((store.provider, error))
    return failures


def _log_unsaved(state: RequestOptions, reason: str) -> None:
    paths = {join_path("", slot.path) for mount in state.consulted for slot in mount.unsaved()}
    if paths:
        current_app.logger.warning(
            "Options were not saved (%s): %s.", ", ".join(sorted(paths)), reason
        )


def _follow_winners(state: RequestOptions) -> list[Failure]:
    """Have the stores that save by themselves take the choices that outranked them."""
    request = state.request()
    # Across a login or a logout, nothing says whose choices the winning values are.
    if state.user_changed or any(mount.has_other_user(request) for mount in state.consulted):
        return []
    return [failure for layout in list(state.used) for failure in _follow(state.resolve(layout))]


def _follow(resolution: Resolution) -> list[Failure]:
    failures: list[Failure] = []
    for offer in resolution.winners():
        winner, slot = offer.mount, offer.slot
        if winner is None or not winner.holds_choices:
            continue
        ranked = resolution.ranked[slot]
        for store in ranked[ranked.index(winner) + 1 :]:
            if store.can_store(slot) and _follows(store, winner):
                try:
                    if offer.text is missing:
                        raise ValueError(f"No text is read back as the value of {slot.name!r}.")
                    store.follow(slot, offer.text)
                except Exception as error:  # making the text runs the app's fields and binders
                    failures.append((store.provider, error))
    return failures


def _follows(store: Mount, winner: Mount) -> bool:
    # A store that knows no user would pass one user's values on to the next.
    if winner.user is not None and store.user is None:
        return False
    may_exist = store.exists or store.is_unread
    return store.provider.auto_create or (store.provider.auto_save and may_exist)
