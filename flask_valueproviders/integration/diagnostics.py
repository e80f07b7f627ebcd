"""``explain()``, and the hints that debug mode logs."""

from __future__ import annotations

from flask import current_app

from ..application.model import facts
from ..application.parameters import plan_of
from ..binding.explanation import Explanation, explain_binding
from ..binding.plan import Plan
from ..binding.run import request_plan_for
from ..providers.state import state_of
from ..shapes.binders import NO_BINDERS
from .app_state import AppState, current_request


def explain() -> Explanation:
    """Report which provider gave each value of the current request, and which keys nothing took.

    The result has ``bound`` and ``unused``, and reads well as text::

        app.logger.debug("%s", explain())

    A request that fits no overload raises the ``BindingError`` that would answer it.
    """
    return _explain(everywhere=True)


def _explain(*, everywhere: bool) -> Explanation:
    request = current_request()
    state = state_of(request, "explain()")
    if state.last_binding is not None:
        request_plan, supplied, asked = state.last_binding
        return explain_binding(request_plan, state, supplied, asked, everywhere=everywhere)
    app_state = AppState.of(current_app, "explain()")
    action = app_state.table().current_or_refusal()
    if action is None or not facts(action).views:
        if not state.demands:
            return Explanation([], [])
        plan, feeds = Plan("explain()", [], NO_BINDERS), app_state.feeds()
    else:
        plan = plan_of(action, app_state.binders(), request.url_rule)
        feeds = app_state.feeds(facts(action).views[-1].feeds)
    request_plan = request_plan_for(plan, state, feeds)
    return explain_binding(request_plan, state, (), None, everywhere=everywhere)


def log_near_misses(label: str) -> None:
    """Log a warning for each unused key that resembles one that the view ``label`` takes."""
    # The view has yet to run, and may want the stream for itself.
    for key, provider, nearest in _explain(everywhere=False).unused:
        if nearest is not None:
            hint = "Did you mean %r?" if nearest != key else "%r is not read from there."
            current_app.logger.warning(
                f"%s did not take the %s key %r. {hint}", label, provider, key[:200], nearest
            )
