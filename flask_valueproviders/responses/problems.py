"""``problem_details``, which answers HTTP errors as RFC 9457 has it."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from typing import Any, TypeVar

from flask import Blueprint, Flask, current_app, request
from flask.blueprints import BlueprintSetupState
from werkzeug.exceptions import HTTPException, MethodNotAllowed

from ..errors import PROBLEM_JSON, BindingError, DeclarationError

Scope = TypeVar("Scope", bound=Flask | Blueprint)

#: The key in ``app.extensions`` of its ``_Dispatch``.
_KEY = "valueproviders.problems"
_VARIABLE = re.compile(r"(<[^>]*>)")
_OF_THE_OLD_BODY = ("content-type", "content-length")


def problem_details(scope: Scope, /) -> Scope:
    """Answer every HTTP error of an app or a blueprint as ``application/problem+json``.

    That covers ``abort``, binding's errors, guards, the 500 of an unhandled exception, and a 404
    or 405 beneath a blueprint's ``url_prefix``. The OpenAPI document says so. Returns ``scope``::

        api = problem_details(Blueprint("api", __name__, url_prefix="/api"))

    Your own handlers for a status or a narrower exception still win. Call it before a blueprint is
    registered. Raises ``DeclarationError`` if ``scope`` has a handler for ``HTTPException``.
    """
    if not isinstance(scope, Flask | Blueprint):
        raise DeclarationError(f"problem_details takes an app or a blueprint, not {scope!r}.")
    known = scope.error_handler_spec.get(None, {}).get(None, {}).get(HTTPException)
    if known is answer_with_problem:
        return scope
    if known is not None:
        raise DeclarationError(
            f"{scope!r} has a handler for HTTPException, which problem_details would replace."
            " Remove that handler, or call problem_details on a blueprint."
        )
    scope.register_error_handler(HTTPException, answer_with_problem)
    if isinstance(scope, Blueprint):
        scope.record(lambda state: _dispatch_of(state.app).add(state))
    else:
        _dispatch_of(scope)
    return scope


def handler_for(
    app: Flask, error: type[Exception], code: int | None, blueprints: Iterable[str]
) -> Callable[..., Any] | None:
    """The handler that answers an error within ``blueprints``, which are innermost first.

    It is the one that Flask finds, except that ours gives way to any for a narrower class.
    """
    ours = None
    for key in dict.fromkeys((code, None)):
        for name in (*blueprints, None):
            handlers = app.error_handler_spec.get(name, {}).get(key, {})
            for cls in filter(handlers.__contains__, error.__mro__):
                if handlers[cls] is answer_with_problem:
                    ours = answer_with_problem
                elif ours is None or not issubclass(HTTPException, cls):
                    return handlers[cls]
    return ours


def has_problem_details(app: Flask, blueprints: Iterable[str]) -> bool:
    """Whether ``problem_details`` covers a view within ``blueprints``."""
    return handler_for(app, HTTPException, None, blueprints) is answer_with_problem


def answer_with_problem(error: HTTPException) -> Any:
    """The response for an error. A redirect, or an error with a response of its own, stays."""
    if error.response is not None or (error.code or 0) < 400:
        return error
    # webargs and flask-smorest put what they know of an error in its data.
    data = getattr(error, "data", None)
    data = data if isinstance(data, Mapping) else {}
    problem = error if isinstance(error, BindingError) else _restated(error, data)
    headers = [each for each in error.get_headers() if each[0].lower() not in _OF_THE_OLD_BODY]
    response = current_app.response_class(
        problem.get_body({**request.environ, "HTTP_ACCEPT": PROBLEM_JSON}),
        error.code,
        headers,
        content_type=PROBLEM_JSON,
    )
    response.headers.update(data.get("headers") or {})
    return response


class _Restated(BindingError):
    """Any HTTP error, in the words of a binding's."""

    code = 500
    name = ""


def _restated(error: HTTPException, data: Mapping[str, Any]) -> BindingError:
    detail: Any = data.get("message") or error.description or error.name
    errors = data.get("errors") or data.get("messages") or {}
    if isinstance(detail, Mapping | list):  # as in abort(400, form.errors)
        detail, errors = type(error).description or error.name, detail
    problem = _Restated(str(detail), errors if isinstance(errors, Mapping) else {"": errors})
    vars(problem).update(code=error.code, name=error.name)
    return problem


class _Dispatch:
    """Wraps an app's ``handle_http_exception``, which knows no blueprint for a routing error."""

    def __init__(self, app: Flask) -> None:
        self._app, self._otherwise = app, app.handle_http_exception
        #: Each blueprint's name, subdomain and prefix, the longest prefix first.
        self._prefixes: list[tuple[str, re.Pattern[str] | None, re.Pattern[str]]] = []

    def add(self, state: BlueprintSetupState) -> None:
        name = f"{state.name_prefix}.{state.name}".lstrip(".")
        prefix = (state.url_prefix or "").rstrip("/")
        if prefix or state.subdomain:
            subdomain = _pattern(state.subdomain, "[^.]+", "$") if state.subdomain else None
            self._prefixes.append((name, subdomain, _pattern(prefix, "[^/]+", "(/|$)")))
            self._prefixes.sort(key=lambda each: -each[2].pattern.count("/"))

    def __call__(self, *arguments: Any) -> Any:  # Flask 3.2 passes its context first
        error, app = arguments[-1], self._app
        if (error.code or 0) < 400:
            return self._otherwise(*arguments)
        blueprints = request.blueprints if request.url_rule else self._blueprints_at(error)
        if not has_problem_details(app, blueprints):
            return self._otherwise(*arguments)
        handler: Any = handler_for(app, type(error), type(error).code, blueprints)
        answer = app.ensure_sync(handler)(error)
        return answer_with_problem(answer) if isinstance(answer, HTTPException) else answer

    def _blueprints_at(self, error: HTTPException) -> list[str]:
        """The blueprints that a URL belongs to, though it reached none of their views."""
        adapter: Any = self._app.create_url_adapter(request) if error.code in (404, 405) else None
        if adapter is None:
            return []
        if isinstance(error, MethodNotAllowed):
            for method in sorted(set(error.valid_methods or ()) - {"OPTIONS"}):
                with suppress(HTTPException):
                    return blueprints_of(adapter.match(method=method)[0])
        for name, subdomain, prefix in self._prefixes:
            if prefix.match(request.path) and (not subdomain or subdomain.match(adapter.subdomain)):
                return blueprints_of(f"{name}.")
        return []


def blueprints_of(endpoint: Any) -> list[str]:
    """The names of the blueprints that an endpoint is in, innermost first."""
    parts = str(endpoint).split(".")
    return [".".join(parts[:length]) for length in range(len(parts) - 1, 0, -1)]


def _dispatch_of(app: Any) -> _Dispatch:
    if _KEY not in app.extensions:
        app.handle_http_exception = app.extensions[_KEY] = _Dispatch(app)
    dispatch: _Dispatch = app.extensions[_KEY]
    return dispatch


def _pattern(template: str, variable: str, end: str) -> re.Pattern[str]:
    """Matches the start of a text that ``template`` describes, as ``/<lang>/api`` does."""
    pieces = _VARIABLE.split(template)
    return re.compile("".join(variable if p[:1] == "<" else re.escape(p) for p in pieces) + end)
