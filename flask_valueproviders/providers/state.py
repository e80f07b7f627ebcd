"""What is kept about one request, and what providers need to know of the app."""

from __future__ import annotations

import weakref
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable
from typing import Any, Self, TypeVar

from flask import Flask, Request, current_app
from werkzeug.exceptions import BadRequest

from ..errors import MalformedRequest
from ..wire.body import RequestBody
from ..wire.json_text import QuickParser
from ..wire.limits import Limits
from .feeds import Feed
from .nodes import Origin
from .traits import HAS_ACTION, HAS_QUERY, HAS_URL_VALUES, body_traits
from .tree import origin_of

APP_STATE_KEY = "valueproviders.state"
STATE_ATTRIBUTE = "_valueproviders"

T = TypeVar("T")


class ProviderHost(ABC):
    """The part of an app's state that providers read."""

    def __init__(self, app: Flask) -> None:
        self.app = _unproxied(app)
        self.limits = Limits(app.config)
        #: Each gives the keys that something other than binding reads, which are not unknown.
        self.key_readers: list[Callable[[], Iterable[str]]] = []

    @classmethod
    def of(cls, app: Flask, needed_by: str) -> Self:
        """The app's state. Without the extension, a ``RuntimeError`` names ``needed_by``."""
        app_state: Self | None = app.extensions.get(APP_STATE_KEY)
        if app_state is None:
            raise RuntimeError(
                f"{needed_by} needs the ValueProviders extension, which is not registered on the"
                f" app {app.name!r}. Did you forget to call ValueProviders(app) or"
                " ext.init_app(app)?"
            )
        return app_state

    @abstractmethod
    def locale_selector(self) -> Callable[[], Any] | None:
        """The function that names the locale of a request's form, if the app has one."""

    @abstractmethod
    def feeds(self, own: tuple[Feed, ...] | None = None) -> tuple[Feed, ...]:
        """The app's feeds in order of precedence, unless a view has its ``own``."""


class RequestState:
    """What binding keeps about one request: its body and its providers. It lives on the request."""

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
    #: A faster parser for the JSON body, if the plan that is being bound has one.
    quick_parser: QuickParser | None = None
    #: Whether a bound value may hold lists or dicts of the parsed body itself.
    has_shared_data = False
    #: The latest binding, for ``explain()``.
    last_binding: Any = None
    #: For each binding on demand, its request plan and the keys that its binders read.
    demands: tuple[tuple[Any, set[str]], ...] = ()

    def __init__(self, request: Request, app_state: ProviderHost) -> None:
        self.request: Callable[[], Any] = weakref.ref(request)
        self.app_state = app_state
        self.limits = app_state.limits
        self.key_readers = app_state.key_readers
        self.origins: dict[int, Origin | Exception | None] = {}
        setattr(request, STATE_ATTRIBUTE, self)

    @property
    def body(self) -> RequestBody:
        """The request's body. The first use takes over the parsing of its form."""
        if self._body is None:
            self._body = RequestBody(self.request(), self.limits)
        return self._body

    def reads_no_body(self) -> bool:
        """Whether the client sent a GET or a HEAD, whose body unmarked targets do not read."""
        if self.is_bodiless is None:
            return self.request().method in ("GET", "HEAD")
        return self.is_bodiless

    def route_values(self) -> dict[str, Any]:
        """The URL's values as preprocessors left them, and the ones that they popped."""
        values: dict[str, Any] = self.request().view_args or {}
        return {**self.url_values, **values} if self.url_values else values

    def traits(self, request: Request) -> int:
        """Bit flags for what the request has: which kind of body, a query, URL values."""
        found = HAS_ACTION if self.action_values else 0
        if "CONTENT_TYPE" in request.environ:
            found |= body_traits((self._body or self.body).mimetype)
        if request.query_string:
            found |= HAS_QUERY
        if request.view_args or self.url_values:
            found |= HAS_URL_VALUES
        return found

    def forget_shared_data(self) -> None:
        """Have the next binding read what was sent, whatever became of the values bound so far."""
        self.has_shared_data = False
        for origin in self.origins.values():
            if isinstance(origin, Origin) and origin.tree is not None:
                origin.tree.forget()

    def origin(self, feed: Feed) -> Origin | None:
        """The feed's provider for this request, if it has one. Its factory runs at most once."""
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
            origin = origins[feed.identity] = origin_of(feed, provider, self.limits)
        except Exception as failure:
            if type(failure) is BadRequest and failure.response is None:  # a factory's abort(400)
                malformed = origins[feed.identity] = MalformedRequest(failure.description)
                raise malformed from failure
            origins[feed.identity] = failure
            raise
        return origin


def _unproxied(thing: T) -> T:
    return getattr(thing, "_get_current_object", lambda: thing)()


def state_of(request: Request, needed_by: str = "Reading request values") -> RequestState:
    """The request's state, made on first use. A missing extension blames ``needed_by``."""
    state: RequestState | None = getattr(request, STATE_ATTRIBUTE, None)
    return state or RequestState(_unproxied(request), ProviderHost.of(current_app, needed_by))
