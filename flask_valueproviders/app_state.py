"""What the extension keeps on each app, as ``app.extensions["valueproviders"]``."""

from __future__ import annotations

import threading
from collections.abc import Callable, Collection, MutableMapping, MutableSequence
from typing import Any

from flask import Flask, Request, request

from .binding.binders import Binder, BinderProvider, Binders
from .binding.locales import require_babel
from .binding.plan import Plan
from .binding.views import BoundView, bound_view_of, handlers, layers
from .errors import DeclarationError
from .providers.feeds import Factory, Feed, feeds_of
from .providers.limits import Limits
from .settings import Followed, FollowingDict, FollowingList

#: The attribute that ``@bind`` leaves on the function it was given.
BOUND_LATER = "_valueproviders_bound_by"

current_request: Callable[[], Request] = request._get_current_object  # type: ignore[attr-defined]

_FOLLOW: Any = object()


class AppState:
    """One app's settings. Each follows the extension's until it is changed here."""

    factories: Followed[MutableSequence[Factory]] = Followed(FollowingList)
    binders: Followed[MutableMapping[Any, Binder]] = Followed(FollowingDict)
    binder_providers: Followed[MutableSequence[BinderProvider]] = Followed(FollowingList)

    def __init__(self, extension: Any, app: Flask) -> None:
        self._extension = extension
        self._locale_selector: Callable[[], Any] | None = _FOLLOW
        self._factories: Any = self.factories
        self._feeds: tuple[list[Factory], tuple[Feed, ...]] = ([], ())
        self._config = app.config
        self._limits = Limits(app.config)
        self._plans: dict[tuple[Any, BoundView], Plan] = {}
        #: By endpoint, the HTTP methods that lead to ``@bind``; ``None`` among them means all.
        self._bound_methods: dict[Any, Collection[str | None]] = {}
        self._is_ready = False
        self._lock = threading.RLock()

    @property
    def locale_selector(self) -> Callable[[], Any] | None:
        selector = self._locale_selector
        return self._extension.locale_selector if selector is _FOLLOW else selector

    @locale_selector.setter
    def locale_selector(self, selector: Callable[[], Any] | None) -> None:
        self._locale_selector = selector

    def _current_feeds(self) -> tuple[Feed, ...]:
        factories = self._factories._current
        known, feeds = self._feeds
        if factories != known:
            feeds = feeds_of(factories)
            self._feeds = list(factories), feeds
        return feeds

    def _binders(self) -> Binders:
        return Binders(tuple(self.binder_providers), tuple(self.binders.items()))

    def _plan(self, app: Flask, endpoint: Any, view: BoundView) -> Plan:
        """The view's plan when it is reached through ``endpoint``."""
        with self._lock:
            if (endpoint, view) not in self._plans:
                rules = [rule for rule in app.url_map.iter_rules() if rule.endpoint == endpoint]
                url_names = {name for rule in rules for name in rule.arguments}
                self._plans[endpoint, view] = view.plan(self._binders(), url_names)
            return self._plans[endpoint, view]

    def _get_ready(self, app: Flask) -> None:
        """Check every view, once set-up is over, so that a mistake shows at the first request."""
        with self._lock:
            if self._is_ready:
                return
            if self.locale_selector is not None:
                require_babel()
            problems = _misplaced_decorators(app)
            for endpoint, view_function in app.view_functions.items():
                problems += self._check_endpoint(app, endpoint, view_function)
            if problems:
                raise DeclarationError("\n".join(dict.fromkeys(problems)))
            self._is_ready = True

    def _check_endpoint(self, app: Flask, endpoint: Any, view_function: Any) -> list[str]:
        problems = []
        methods = set()
        for method, handler in handlers(view_function).items():
            if view := bound_view_of(handler):
                methods.add(method)
                try:
                    plan = self._plan(app, endpoint, view)
                except DeclarationError as error:
                    problems.append(str(error))
                    continue
                view_class = getattr(view_function, "view_class", None)
                if handler is view.wrapper and not getattr(view_class, "decorators", None):
                    problems += plan.unbindable.values()  # no outer decorator could supply them
        if methods:
            self._bound_methods[endpoint] = methods
        return problems


def _misplaced_decorators(app: Flask) -> list[str]:
    """``@bind`` above ``@route`` wraps a function that Flask already holds, and never runs."""
    functions = list(app.view_functions.values())
    registered = {id(layer) for function in functions for layer in layers(function)}
    return [
        f"{view.label}: @bind is above the route decorator, so Flask calls the view without it."
        " Move @bind below @app.route."
        for function in functions
        if isinstance(view := getattr(function, BOUND_LATER, None), BoundView)
        and view.function is function
        and id(view.wrapper) not in registered
    ]
