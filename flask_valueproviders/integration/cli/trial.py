"""Binds the current request without running a hook or the view, and reports how it went."""

from __future__ import annotations

from collections.abc import Iterator

import click
from flask import current_app, request
from werkzeug.exceptions import HTTPException, MethodNotAllowed, NotFound
from werkzeug.routing import RequestRedirect

from ...application.model import ActionModel, facts
from ...application.parameters import plan_of
from ...binding.run import Binding, request_plan_for
from ...errors import BindingError, InvalidValues
from ...providers.state import state_of
from ..app_state import AppState
from ..diagnostics import explain

_WIDEST_VALUE = 200


def trial() -> Iterator[str]:
    """The lines of the report. A request that would be refused ends in a ``ClickException``."""
    try:
        yield from _report()
    except HTTPException as error:
        raise click.ClickException(f"{error.code} {error.name}. {_cause(error)}") from None


def _report() -> Iterator[str]:
    if request.routing_exception is not None:
        raise request.routing_exception
    app_state = AppState.of(current_app, "flask bindings")
    action = app_state.published().table.current_or_refusal()
    yield f"{request.method} {getattr(request.url_rule, 'rule', None)}  {request.endpoint}"
    is_automatic = getattr(request.url_rule, "provide_automatic_options", False)
    if request.method == "OPTIONS" and is_automatic:
        yield "Flask answers this by itself, so nothing is bound."
    elif action is None or not facts(action).views:
        yield "This view has no @bind, so nothing is bound."
    else:
        yield from _binding(action, app_state)


def _binding(action: ActionModel, app_state: AppState) -> Iterator[str]:
    state, view = state_of(request), facts(action).views[-1]
    plan = plan_of(action, app_state.binders(), request.url_rule)
    state.view_feeds = view.feeds
    request_plan = request_plan_for(plan, state, app_state.feeds(view.feeds))
    # These come from decorators and hooks, which do not run here.
    supplied = {
        *plan.unbindable,
        *(each.name for each in plan.parameters if each.is_injected and not each.is_raw_body),
    }
    binding = Binding(request_plan, state, supplied)
    state.last_binding = request_plan, supplied, binding.asked
    try:
        arguments = binding.arguments()
    except InvalidValues:
        yield str(explain())
        raise
    yield str(explain())
    states = [arguments.pop(name) for name in plan.state_names]
    if arguments:
        yield "Arguments:"
        yield from (f"  {name} = {_shortened(repr(value))}" for name, value in arguments.items())
    if states and not states[0].is_valid:
        yield "The view would run, with these errors in its ModelState:"
        yield from _error_lines(states[0].errors)


def _shortened(text: str) -> str:
    return text if len(text) <= _WIDEST_VALUE else f"{text[:_WIDEST_VALUE]}..."


def _error_lines(errors: dict[str, list[str]]) -> list[str]:
    lines = (f"{key or '(top level)'}: {text}" for key in errors for text in errors[key])
    return [f"  {line if line.isprintable() else repr(line)}" for line in lines]


def _cause(error: HTTPException) -> str:
    if isinstance(error, BindingError):
        return "\n".join([str(error.description), *_error_lines(error.errors)])
    if isinstance(error, RequestRedirect):
        return f"The request is sent on to {error.new_url}; explain that URL instead."
    if error is request.routing_exception:
        if isinstance(error, MethodNotAllowed):
            allowed = ", ".join(sorted(error.valid_methods or ()))
            return f"{request.path} takes {allowed}, not {request.method}. Choose with --method."
        if isinstance(error, NotFound):
            return f"No rule matches {request.path}. 'flask routes' lists the rules."
    return str(error.description)
