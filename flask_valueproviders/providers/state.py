"""Everything that binding keeps about one request. It lives on the request object."""

from __future__ import annotations

import weakref
from collections.abc import Callable, Iterable
from typing import Any, Protocol

from flask import Flask, Request, current_app
from werkzeug.exceptions import BadRequest

from ..errors import MalformedRequest
from ..wire.body import RequestBody
from ..wire.limits import Limits
from .feeds import Feed, Origin
from .traits import HAS_ACTION, HAS_QUERY, HAS_URL_VALUES, body_traits

EXTENSION_NAME = "valueproviders"
STATE_ATTRIBUTE = "_valueproviders"


class AppSettings(Protocol):
    _limits: Limits
    _key_readers: list[Callable[[], Iterable[str]]]

    @property
    def locale_selector(self) -> Callable[[], Any] | None: ...

    def _current_feeds(self, own: tuple[Feed, ...] | None = None) -> tuple[Feed, ...]: ...


class RequestState:
    # Class-level defaults keep the cost low for requests that never bind anything.
    _body: RequestBody | None = None
    #: The URL's values before any preprocessor changed them.
    url_values: dict[str, Any] | None = None
    #: The values given to the ``render_action`` call in progress, and how deep it is nested.
    action_values: dict[str, Any] | None = None
    action_depth = 0
    #: Whether the request is a GET or a HEAD, while ``render_action`` has changed its method.
    is_bodiless: bool | None = None
    #: The feeds of a view that has its own factories, while it runs.
    view_feeds: tuple[Feed, ...] | None = None
    #: The latest binding, for ``explain()``.
    last_binding: Any = None

    def __init__(self, request: Request, settings: AppSettings) -> None:
        self.request: Callable[[], Any] = weakref.ref(request)
        self.settings = settings
        self.limits = settings._limits
        self.key_readers = settings._key_readers
        self.origins: dict[int, Origin | Exception | None] = {}
        setattr(request, STATE_ATTRIBUTE, self)

    @property
    def body(self) -> RequestBody:
        if self._body is None:
            self._body = RequestBody(self.request(), self.settings._limits)
        return self._body

    def reads_no_body(self) -> bool:
        if self.is_bodiless is None:
            return self.request().method in ("GET", "HEAD")
        return self.is_bodiless

    def route_values(self) -> dict[str, Any]:
        """The URL's values as preprocessors left them, and the ones that they popped."""
        values: dict[str, Any] = self.request().view_args or {}
        return {**self.url_values, **values} if self.url_values else values

    def traits(self, request: Request) -> int:
        found = (
            body_traits((self._body or self.body).mimetype)
            if "CONTENT_TYPE" in request.environ
            else 0
        )
        if request.query_string:
            found |= HAS_QUERY
        if request.view_args or self.url_values:
            found |= HAS_URL_VALUES
        return found | HAS_ACTION if self.action_values else found

    def origin(self, feed: Feed) -> Origin | None:
        """Run the feed's factory, at most once."""
        origins = self.origins
        if feed.identity in origins:
            origin = origins[feed.identity]
            if isinstance(origin, Exception):
                raise origin
            return origin
        # A factory that reads current_values must find itself absent, not run again.
        origins[feed.identity] = None
        try:
            provider = feed.create(self.request())
            if provider is None:
                return None
            origin = origins[feed.identity] = Origin(feed, provider, self.settings._limits)
        except Exception as failure:
            if type(failure) is BadRequest and failure.response is None:  # a factory's abort(400)
                malformed = origins[feed.identity] = MalformedRequest(failure.description)
                raise malformed from failure
            origins[feed.identity] = failure
            raise
        return origin


def settings_of(app: Flask, needed_by: str) -> Any:
    try:
        return app.extensions[EXTENSION_NAME]
    except KeyError:
        raise RuntimeError(
            f"{needed_by} needs the ValueProviders extension, which is not registered on the app"
            f" {app.name!r}. Did you forget to call ValueProviders(app) or ext.init_app(app)?"
        ) from None


def state_of(request: Request, needed_by: str = "Reading request values") -> RequestState:
    state: RequestState | None = getattr(request, STATE_ATTRIBUTE, None)
    if state is None:
        request = getattr(request, "_get_current_object", lambda: request)()
        state = RequestState(request, settings_of(current_app, needed_by))
    return state
