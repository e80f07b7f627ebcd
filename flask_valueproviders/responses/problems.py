"""``problem_details``, which answers HTTP errors as RFC 9457 has it."""

from __future__ import annotations

import json
import re
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from typing import Any, TypeVar

from flask import Blueprint, Flask, current_app, request
from flask.blueprints import BlueprintSetupState
from werkzeug.exceptions import HTTPException, MethodNotAllowed, default_exceptions

from ..errors import PROBLEM_JSON, BindingError, DeclarationError

Scope = TypeVar("Scope", bound=Flask | Blueprint)

#: The key in ``app.extensions`` of its ``_Lookup``.
_KEY = "valueproviders.problems"
_VARIABLE = re.compile(r"(<[^>]*>)")
_OF_THE_OLD_BODY = ("content-type", "content-length")


def problem_details(scope: Scope, /) -> Scope:
    """Answer every HTTP error of an app or a blueprint as ``application/problem+json``.

    That covers ``abort``, binding's errors, guards and the 500 of an unhandled exception. For a
    blueprint it covers every URL beneath its ``url_prefix``, also one that has no view. The OpenAPI
    document says so. Returns ``scope``::

        api = problem_details(Blueprint("api", __name__, url_prefix="/api"))

    A handler for an exception class of your own still wins, and so does one that ``scope`` has for
    a status. Call it before a blueprint is registered.

    Raises ``DeclarationError`` if ``scope`` has a handler for ``HTTPException``.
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
        scope.record(lambda state: _lookup_of(state.app).add(state))
    else:
        _lookup_of(scope)
    return scope


def is_used_by(app: Flask) -> bool:
    """Whether ``problem_details`` covers any part of the app."""
    return _KEY in app.extensions


def scopes_of(app: Flask, endpoint: Any, path: str, subdomain: str | None) -> list[str]:
    """The blueprints whose handlers answer for a view, innermost first.

    After its own come those of a covered prefix that it is beneath, as a controller may be.
    """
    parts = str(endpoint).split(".")
    own = [".".join(parts[:length]) for length in range(len(parts) - 1, 0, -1)]
    if not is_used_by(app) or any(_is_covered(app, name) for name in own):
        return own
    name = app.extensions[_KEY].blueprint_at(path, subdomain)
    return own if name is None else [*own, name]


def handler_for(
    app: Flask, error: type[Exception], code: int | None, blueprints: Iterable[str]
) -> Callable[..., Any] | None:
    """The handler that answers an error within ``blueprints``, which are innermost first.

    It is the one that Flask finds, with two changes. Ours gives way to any for a class of the
    app's own, and it outranks what the scopes around it have for a bare status.
    """
    scopes, ours = [*blueprints, None], None
    covered = next((at for at, name in enumerate(scopes) if _is_covered(app, name)), len(scopes))
    for key in dict.fromkeys((code, None)):
        for at, name in enumerate(scopes):
            handlers = app.error_handler_spec.get(name, {}).get(key, {})
            for cls in filter(handlers.__contains__, error.__mro__):
                is_general = issubclass(HTTPException, cls) or cls in default_exceptions.values()
                if handlers[cls] is answer_with_problem:
                    ours = answer_with_problem
                elif not (is_general and (ours or at > covered)):
                    return handlers[cls]
    return ours


def has_problem_details(app: Flask, blueprints: Iterable[str]) -> bool:
    """Whether ``problem_details`` covers a view within ``blueprints``."""
    return handler_for(app, HTTPException, None, blueprints) is answer_with_problem


def _is_covered(app: Flask, blueprint: str | None) -> bool:
    handlers = app.error_handler_spec.get(blueprint, {}).get(None, {})
    return handlers.get(HTTPException) is answer_with_problem


def answer_with_problem(error: HTTPException) -> Any:
    """The response for an error. A redirect, or an error with a response of its own, stays."""
    if error.response is not None or (error.code or 0) < 400:
        return error
    # webargs and flask-smorest put what they know of an error in its data.
    data = getattr(error, "data", None)
    data = data if isinstance(data, Mapping) else {}
    if isinstance(error, BindingError):
        body = error.get_body({**request.environ, "HTTP_ACCEPT": PROBLEM_JSON})
    else:
        body = json.dumps(_problem(error, data))
    headers = [each for each in error.get_headers() if each[0].lower() not in _OF_THE_OLD_BODY]
    response = current_app.response_class(body, error.code, headers, content_type=PROBLEM_JSON)
    response.headers.update(data.get("headers") or {})
    return response


def _problem(error: HTTPException, data: Mapping[str, Any]) -> dict[str, Any]:
    detail: Any = data.get("message") or error.description or error.name
    errors = data.get("errors") or data.get("messages")
    if isinstance(detail, Mapping | list):  # as in abort(400, form.errors)
        detail, errors = type(error).description or error.name, detail
    problem = {"title": error.name, "status": error.code, "detail": str(detail)}
    by_key = BindingError(errors=errors if isinstance(errors, Mapping) else {"": errors}).errors
    return {**problem, "errors": by_key} if errors else problem


class _Lookup:
    """Finds an app's error handlers. Flask's own knows no blueprint for a routing error."""

    def __init__(self, app: Any) -> None:
        self._app, self._otherwise = app, app._find_error_handler
        app._find_error_handler = self._find_error_handler
        #: Each covered blueprint's name, subdomain and prefix, the longest prefix first.
        self._prefixes: list[tuple[str, re.Pattern[str] | None, re.Pattern[str]]] = []

    def add(self, state: BlueprintSetupState) -> None:
        name = f"{state.name_prefix}.{state.name}".lstrip(".")
        prefix = (state.url_prefix or "").rstrip("/")
        if prefix or state.subdomain:
            subdomain = _pattern(state.subdomain, "[^.]+", "$") if state.subdomain else None
            self._prefixes.append((name, subdomain, _pattern(prefix, "[^/]+", "(/|$)")))
            self._prefixes.sort(key=lambda each: -each[2].pattern.count("/"))

    def blueprint_at(self, path: str, subdomain: str | None) -> str | None:
        """The covered blueprint whose prefix a URL is beneath."""
        for name, host, prefix in self._prefixes:
            if prefix.match(path) and (not host or host.match(subdomain or "")):
                return name
        return None

    def _find_error_handler(self, error: Exception, blueprints: list[str]) -> Any:
        scopes = self._current_scopes(error) if isinstance(error, HTTPException) else None
        if scopes is None or not has_problem_details(self._app, scopes):
            return self._otherwise(error, blueprints)
        handler = handler_for(self._app, type(error), getattr(type(error), "code", None), scopes)

        def answer(error: HTTPException) -> Any:
            given = self._app.ensure_sync(handler)(error)
            return answer_with_problem(given) if isinstance(given, HTTPException) else given

        return answer

    def _current_scopes(self, error: HTTPException) -> list[str]:
        try:
            adapter = self._app.create_url_adapter(request)
        except HTTPException:  # the host is not trusted
            return []
        endpoint = request.endpoint
        if endpoint is None and isinstance(error, MethodNotAllowed):
            for method in sorted(set(error.valid_methods or ()) - {"OPTIONS"}):
                with suppress(HTTPException):
                    endpoint = endpoint or adapter.match(method=method)[0]
        return scopes_of(self._app, endpoint, request.path, adapter.subdomain)


def _lookup_of(app: Any) -> _Lookup:
    if _KEY not in app.extensions:
        app.extensions[_KEY] = _Lookup(app)
    lookup: _Lookup = app.extensions[_KEY]
    return lookup


def _pattern(template: str, variable: str, end: str) -> re.Pattern[str]:
    """Matches the start of a text that ``template`` describes, as ``/<lang>/api`` does."""
    pieces = _VARIABLE.split(template)
    return re.compile("".join(variable if p[:1] == "<" else re.escape(p) for p in pieces) + end)
