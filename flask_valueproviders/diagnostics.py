"""``explain()``, and the hints that debug mode logs."""

from __future__ import annotations

from typing import Any

from flask import current_app

from .app_state import current_request
from .binding.explanation import Explanation, explain_binding
from .binding.run import route_for
from .binding.views import bound_view_of, handlers
from .providers.state import state_of


def explain() -> Explanation:
    """Who won each key of the current request, and which submitted keys nothing took.

    The result has ``bound`` and ``unused``, and reads well as text.
    """
    request = current_request()
    state = state_of(request, "explain()")
    if state.last_binding is not None:
        route, supplied, asked = state.last_binding
        return explain_binding(route, state, supplied, asked)
    functions = handlers(current_app.view_functions.get(request.endpoint or ""))
    view = bound_view_of(functions.get(request.method) or functions.get(None))
    if view is None:
        return Explanation([], [])
    settings: Any = state.settings
    plan = settings._plan(current_app, request.endpoint, view)
    feeds = settings._current_feeds() if view.feeds is None else view.feeds
    return explain_binding(route_for(plan, state, feeds), state, (), None)


def log_near_misses(label: str) -> None:
    for key, provider, nearest in explain().unused:
        if nearest is not None:
            hint = "Did you mean %r?" if nearest != key else "%r is not read from there."
            current_app.logger.warning(
                f"%s did not take the %s key %r. {hint}", label, provider, key[:200], nearest
            )
