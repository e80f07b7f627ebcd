"""Runs code as if there were no request, even during one."""

from __future__ import annotations

from contextvars import Context, ContextVar, copy_context
from typing import Any

from flask import (
    Flask,
    appcontext_tearing_down,
    current_app,
    g,
    has_app_context,
    has_request_context,
    request,
)

from .providers.users import OUTSIDE_REQUEST

_SPARE = "_valueproviders_options_spare_context"


def without_request() -> Context:
    """The current context, less Flask's request, and with it the session and ``current_user``.

    The app, ``g`` and other libraries' variables stay.
    """
    context = Context()
    for variable, value in copy_context().items():
        if not _holds_request(variable, value):
            context.run(variable.set, value)
    if not context.run(has_app_context):  # from Flask 3.2 on, one variable holds both
        for variable, value in _spare_app_context().items():
            context.run(variable.set, value)
    return context


def is_for_want_of_request(error: Exception) -> bool:
    """Whether the error is that of using a request where there is none. Call it where none is."""
    try:
        bool(request.method)
    except RuntimeError as sample:  # releases of Flask word it differently
        if str(error) == str(sample):
            return True
    return isinstance(error, RuntimeError) and OUTSIDE_REQUEST in str(error)


def _holds_request(variable: ContextVar[Any], value: Any) -> bool:
    alone = Context()
    alone.run(variable.set, value)
    return alone.run(has_request_context)


def _spare_app_context() -> Context:
    """The variables of a second app context, which shares ``g`` with this one and ends after it.

    If it ended sooner, a teardown function could roll back a database session that is still in use.
    """
    if _SPARE not in g:
        variables, spare = Context(), current_app.app_context()
        variables.run(spare.push)
        setattr(g, _SPARE, (variables, spare, spare.g))
        appcontext_tearing_down.connect(_end_spare, spare.app)
        spare.g = g._get_current_object()
    return getattr(g, _SPARE)[0]  # type: ignore[no-any-return]


def _end_spare(app: Flask, exc: BaseException | None = None, **_: object) -> None:
    if _SPARE in g:
        variables, spare, own_g = g.pop(_SPARE)
        spare.g = own_g  # what the shared one holds has been torn down already
        variables.run(spare.pop, exc)
