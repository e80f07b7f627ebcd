"""Saving back, once the response is known."""

from __future__ import annotations

from flask import Request, Response
from marshmallow import missing

from .resolution import Resolution
from .signals import report_failed_save
from .source import Source
from .state import FINISHED, RequestOptions


def finish(state: RequestOptions, response: Response) -> None:
    request = state.request()
    # Flask runs the hooks again, on an error response, if a later step fails.
    if FINISHED not in vars(request):
        if response.status_code < 400 and not is_cross_site(request):
            _save(state, request, response)
    if any(source.provider.per_user for source in state.consulted):
        response.vary.add("Cookie")


def is_cross_site(request: Request) -> bool:
    site = request.headers.get("Sec-Fetch-Site")
    if site is not None:
        return site not in ("same-origin", "same-site", "none")
    origin = request.headers.get("Origin")
    # The scheme is left out: behind a proxy that ends TLS, the app may not know its own.
    return origin is not None and origin.partition("://")[2].lower() != request.host.lower()


def _save(state: RequestOptions, request: Request, response: Response) -> None:
    left = [source for source in state.consulted if source.has_other_user(request)]
    # Across a login or a logout, nothing says whose choices the winning values are.
    if not left and not state.user_changed:
        for layout in list(state.used):
            _follow_winners(state.resolve(layout))
    for source in list(state.consulted):
        try:
            changed, removed = source.changes()
            if changed or removed:
                if source in left:
                    raise RuntimeError("The user signed in or out after the options were changed.")
                source.provider.save(request, response, changed, removed)
        except Exception as error:
            report_failed_save(source.provider, error)


def _follow_winners(resolution: Resolution) -> None:
    """Have the stores that save by themselves take the choices that outranked them."""
    for offer in resolution.winners():
        winner, slot = offer.source, offer.slot
        if winner is None or not winner.holds_choices:
            continue
        for store in resolution.sources[resolution.sources.index(winner) + 1 :]:
            if store.can_store(slot) and _follows(store, winner):
                try:
                    if offer.text is missing:
                        raise ValueError(f"No text is read back as the value of {slot.name!r}.")
                    store.wanted.setdefault(slot.identity, (slot, offer.text))
                except Exception as error:  # making the text runs the app's fields and binders
                    report_failed_save(store.provider, error)


def _follows(store: Source, winner: Source) -> bool:
    # A store that knows no user would pass one user's values on to the next.
    if winner.user is not None and store.user is None:
        return False
    return store.provider.auto_create or (store.provider.auto_save and store.exists)
