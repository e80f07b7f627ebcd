"""``@enable_cors`` and ``@disable_cors``. Flask-CORS decides the headers."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Iterable, Mapping
from re import Pattern
from typing import Any, TypeVar, cast, overload

from flask import Flask, Response, current_app, request
from flask.globals import app_ctx
from flask.sansio.scaffold import Scaffold
from werkzeug.exceptions import HTTPException

from ...errors import DeclarationError, import_extra
from ..marks import is_container, items_of, marked
from ..model import ActionModel, ApplicationModel, Filter, actions_of, facts, lineage
from ..model_providers import ModelProvider
from ..table import ActionTable

T = TypeVar("T")
Decorated = TypeVar("Decorated", bound=Callable[..., Any] | Scaffold)

# Flask-CORS leaves alone a response that has this attribute.
_EVALUATED = "_FLASK_CORS_EVALUATED"
# From Flask 3.2 on, the methods that dispatch a request are passed its context.
_TAKES_CONTEXT = "ctx" in inspect.signature(Flask.make_default_options_response).parameters


class CorsPolicy:
    """What ``enable_cors(...)`` returns: a decorator or a filter. ``None`` disables CORS."""

    def __init__(self, options: Mapping[str, Any] | None) -> None:
        self.options = options

    def __call__(self, target: T) -> T:
        return marked(target, self)

    def __repr__(self) -> str:
        return "disable_cors" if self.options is None else "enable_cors()"


_DISABLED = CorsPolicy(None)


@overload
def enable_cors(
    origins: str | Pattern[str] | Iterable[str | Pattern[str]] | None = None, **options: Any
) -> CorsPolicy: ...
@overload
def enable_cors(origins: Decorated, /) -> Decorated: ...
def enable_cors(origins: Any = None, **options: Any) -> Any:
    """Allow cross-origin requests from ``origins``: by default, from everywhere.

    ``options`` are those of Flask-CORS's ``cross_origin``. The result decorates a view, a class, a
    blueprint or an app, or stands in a node's ``filters``::

        @app.get("/prices")
        @enable_cors("https://shop.example", max_age=600)
        def prices(): ...

    Raises ``DeclarationError`` for an unknown option, and ``ImportError`` without the ``cors``
    extra.
    """
    if is_container(origins) or callable(origins):
        return enable_cors(**options)(origins)
    known = set(import_extra("flask_cors.core", "cors", "@enable_cors").DEFAULT_OPTIONS)
    known -= {"resources", "intercept_exceptions", "automatic_options"}
    # Flask-CORS only logs these, and a misspelt "origins" would let every origin in.
    if unknown := sorted(options.keys() - known):
        raise DeclarationError(
            f"enable_cors() has no option {unknown[0]!r}. Use one of: {', '.join(sorted(known))}."
        )
    return CorsPolicy(options if origins is None else {**options, "origins": origins})


def disable_cors(target: T) -> T:
    """Send no CORS headers for a view, a class or a blueprint, whatever the levels above it say."""
    return _DISABLED(target)


class CorsProvider(ModelProvider):
    """Adds the policy of each CORS decorator to its node's ``filters``."""

    order = -990

    def on_executing(self, model: ApplicationModel) -> None:
        for node in (model, *model.controllers, *actions_of(model)):
            # Of stacked decorators the top one counts, and of classes the nearest.
            for marks in facts(node).marks:
                node.filters += items_of([marks], CorsPolicy)[:1]


def is_cors_filter(each: Filter) -> bool:
    """Whether a filter enables or disables CORS."""
    return each is enable_cors or each is disable_cors or isinstance(each, CorsPolicy)


def cors_policy_in(each: Filter) -> CorsPolicy | None:
    """The policy that a filter stands for, if it is a CORS filter."""
    if each is enable_cors:
        return enable_cors()
    return _DISABLED if each is disable_cors else each if isinstance(each, CorsPolicy) else None


def policy_of(action: ActionModel) -> CorsPolicy | None:
    """The policy of the action's nearest level. There, a decorator outranks a convention."""
    for node in reversed(lineage(action)):
        found = list(filter(is_cors_filter, node.filters))
        written = items_of(facts(node).marks, CorsPolicy)
        for each in reversed([each for each in found if each in written] or found):
            return cors_policy_in(each)
    return None


class Cors:
    """Sends each action's CORS headers, from hooks, which also see preflights and errors."""

    def __init__(self, table: ActionTable, policies: Mapping[ActionModel, CorsPolicy]) -> None:
        self._table = table
        self._senders = {action: _sender(policy) for action, policy in policies.items()}

    def install(self, app: Flask) -> None:
        """Add the hooks to ``app``."""
        # Not by app.before_request, which refuses once the first request has begun.
        app.before_request_funcs.setdefault(None, []).append(self._answer_preflight)
        app.after_request_funcs.setdefault(None, []).append(self._send_headers)

    def _answer_preflight(self) -> Response | None:
        if _asked_method() and self._senders.get(self._action(), _withhold) is not _withhold:
            respond: Callable[..., Response] = current_app.make_default_options_response
            return (
                respond(cast(Any, app_ctx)._get_current_object()) if _TAKES_CONTEXT else respond()
            )
        return None

    def _send_headers(self, response: Response) -> Response:
        send = self._senders.get(self._action())
        return response if send is None else send(response)

    def _action(self) -> Any:
        """The request's action; for a preflight, the one that its method would reach."""
        method = _asked_method()
        if not method:
            return self._table.current()
        try:
            adapter = current_app.create_url_adapter(request)  # refuses an untrusted host
            rule = adapter.match(method=method, return_rule=True)[0] if adapter else None
        except HTTPException:
            return None
        return rule and self._table.reached_by(rule, method)


def _asked_method() -> str:
    if request.method != "OPTIONS":
        return ""
    return request.headers.get("Access-Control-Request-Method", "").upper()


def _sender(policy: CorsPolicy) -> Callable[[Response], Response]:
    if policy.options is None:
        return _withhold
    cross_origin = import_extra("flask_cors", "cors", "@enable_cors").cross_origin
    # To Flask-CORS this is a view that returns the response that it is given.
    decorate = cross_origin(**policy.options, automatic_options=False)
    send: Callable[[Response], Response] = decorate(_cleared)
    return send


def _withhold(response: Response) -> Response:
    setattr(_cleared(response), _EVALUATED, True)
    return response


def _cleared(response: Response) -> Response:
    """Remove the CORS headers, which an app-wide ``CORS(app)`` puts on an error response."""
    for name in {name for name, _ in response.headers}:
        if name.lower().startswith("access-control-"):
            del response.headers[name]
    vars(response).pop(_EVALUATED, None)
    return response
