"""``render_action``, which runs another view and returns its body for the current page."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from typing import Any

from flask import Request, abort, current_app, request
from markupsafe import Markup
from werkzeug.exceptions import HTTPException
from werkzeug.routing import BuildError, Rule

from ..application.calls import outside_event_loop
from ..application.model import ActionModel, facts
from ..application.table import CHOICE
from ..binding.views import handlers, layers
from ..providers.sources import QUERY
from ..providers.state import RequestState, state_of
from .app_state import AppState
from .child_url import at_child_url

MAX_NESTING = 16


def render_action(endpoint: str, /, **values: Any) -> str:
    """Run the view at ``endpoint`` within this request, and return its body.

    ``values`` bind to its parameters, and outrank the request's own. Templates can call it::

        {{ render_action("cart.summary", compact=True) }}

    HTML comes back as ``Markup``, anything else as text for Jinja to escape. A redirect or an error
    response ends the whole request. Raises ``BuildError`` for an unknown endpoint, and
    ``RuntimeError`` if calls nest too deep or the view takes neither GET nor the current method.
    """
    state = state_of(request, "render_action()")
    current: Request = state.request()
    if state.action_depth >= MAX_NESTING:
        raise RuntimeError(
            f"render_action({endpoint!r}) is nested more than {MAX_NESTING} deep."
            " Does the view render itself?"
        )
    if endpoint.startswith("."):
        endpoint = f"{current.blueprint or ''}{endpoint}".lstrip(".")
    # Building the model puts the guards in place, if no request has been dispatched yet.
    built = AppState.of(current_app, "render_action()").application()
    built.table.choose_overload(current)
    inherited = {**(state.url_values or {}), **(current.view_args or {})}
    rule = _rule(endpoint, current.method, values, inherited)
    actions = built.table.by_endpoint.get(endpoint, ())
    inputs = _inputs(state, actions, values, inherited)
    if inputs:
        _read_query(state, actions)
    with _as_child(state, rule, values, inherited), at_child_url(current, rule, inputs):
        response = current_app.make_response(_dispatch(current, endpoint, built.originals))
    if response.status_code >= 300:
        abort(response)
    with response:
        response.direct_passthrough = False
        charset = response.mimetype_params.get("charset", "utf-8")
        text = response.get_data().decode(charset, "replace")
    return Markup(text) if response.mimetype == "text/html" else text


def _rule(endpoint: str, method: str, values: dict[str, Any], inherited: dict[str, Any]) -> Rule:
    """The endpoint's rule that the values fit best."""
    if endpoint not in current_app.view_functions:
        raise BuildError(endpoint, values, None, current_app.url_map.bind(""))
    rules = [
        rule
        for rule in current_app.url_map.iter_rules(endpoint)
        if rule.methods is None or rule.methods & {"GET", method}
    ]
    if not rules:
        raise RuntimeError(f"render_action({endpoint!r}) cannot render a view that refuses GET.")

    def fit(rule: Rule) -> tuple[bool, bool, int]:
        variables = rule.arguments - set(rule.defaults or ())
        is_complete = variables <= values.keys() | inherited.keys()
        return is_complete, "GET" in (rule.methods or ("GET",)), len(variables & values.keys())

    return max(rules, key=fit)


def _inputs(
    state: RequestState,
    actions: Sequence[ActionModel],
    values: dict[str, Any],
    inherited: dict[str, Any],
) -> dict[str, Any]:
    """What the child may bind from, apart from the query string and the headers."""
    if not any(action.parameters for action in actions):
        return values
    # An object equals no other, so what a child makes of the parent's body is never shared.
    has_body = not state.reads_no_body() and "CONTENT_TYPE" in state.request().environ
    return {**inherited, **values, **({"": object()} if has_body else {})}


def _read_query(state: RequestState, actions: Sequence[ActionModel]) -> None:
    """Have the providers read the query string as it was sent, before the child's replaces it."""
    for own in (None, state.view_feeds, *(view.feeds for x in actions for view in facts(x).views)):
        for feed in state.app_state.feeds(own):
            if feed.source == QUERY:
                with suppress(HTTPException):  # raised again for whoever binds from it
                    state.origin(feed)


@contextmanager
def _as_child(
    state: RequestState, rule: Rule, values: dict[str, Any], inherited: dict[str, Any]
) -> Iterator[None]:
    """Make the request look as if it had matched ``rule``."""
    current = state.request()
    known = {**inherited, **(rule.defaults or {}), **values}
    view_args = {name: known[name] for name in rule.arguments if name in known}
    # A view that handles both GET and POST is asked to show itself, not to act.
    method = "GET" if "GET" in (rule.methods or ("GET",)) else current.method
    vars(current).setdefault(CHOICE, None)
    with (
        _replaced(
            state,
            action_values=values,
            action_depth=state.action_depth + 1,
            url_values={**inherited, **view_args},
            is_bodiless=state.reads_no_body(),
            view_feeds=None,
            last_binding=None,
            demands=(),
        ),
        # The endpoint names the action, so no overload is left to choose.
        _replaced(current, url_rule=rule, view_args=view_args, method=method, **{CHOICE: None}),
        _fresh_route_providers(state),
    ):
        yield


@contextmanager
def _replaced(holder: object, **attributes: Any) -> Iterator[None]:
    """Give ``holder`` these attributes for the length of the block."""
    previous = {name: getattr(holder, name) for name in attributes}
    vars(holder).update(attributes)
    try:
        yield
    finally:
        vars(holder).update(previous)


@contextmanager
def _fresh_route_providers(state: RequestState) -> Iterator[None]:
    """Give the child its own route and action providers. All others belong to the request."""

    def remove() -> dict[int, Any]:
        return {key: state.origins.pop(key) for key in list(state.origins) if key < 0}

    parents = remove()
    try:
        yield
    finally:
        remove()
        state.origins.update(parents)


def _dispatch(current: Request, endpoint: str, originals: Mapping[str, Any]) -> Any:
    """Run the hooks of the child's blueprints, and then its view, as Flask would."""
    blueprints = list(reversed(current.blueprints))
    for name in blueprints:
        for preprocess in current_app.url_value_preprocessors.get(name, ()):
            preprocess(endpoint, current.view_args)
    for name in blueprints:
        for guard in current_app.before_request_funcs.get(name, ()):
            if (answer := _call(guard, {}, _is_async(guard))) is not None:
                return answer
    view = current_app.view_functions[endpoint]
    # What the model has wrapped may hold an async filter, policy or action.
    may_be_async = view is not originals.get(endpoint) or _is_async(view)
    return _call(view, current.view_args or {}, may_be_async)


def _call(function: Callable[..., Any], kwargs: Mapping[str, Any], may_be_async: bool) -> Any:
    call = current_app.ensure_sync(function)
    return outside_event_loop(lambda: call(**kwargs)) if may_be_async else call(**kwargs)


def _is_async(function: Callable[..., Any]) -> bool:
    functions = (function, *handlers(function).values())
    return any(inspect.iscoroutinefunction(layer) for each in functions for layer in layers(each))
