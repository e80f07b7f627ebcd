"""The extension object and its hooks."""

from __future__ import annotations

import weakref
from collections.abc import Callable
from types import ModuleType
from typing import Any

from flask import Flask
from werkzeug.local import LocalProxy

from ..application.assembly.build import default_model_providers
from ..application.controllers.classes import Controller, find_controllers
from ..application.conventions import Convention
from ..application.guards.authorization import Policy
from ..application.model import ApplicationModel
from ..application.model_providers import ModelProvider
from ..providers.composite import CompositeValueProvider, RequestValues
from ..providers.factories import default_factories
from ..providers.feeds import Factory
from ..providers.state import EXTENSION_NAME, STATE_ATTRIBUTE, RequestState, settings_of, state_of
from ..shapes.binders import Binder, BinderProvider
from ..wire import limits
from .actions import render_action
from .app_state import AppState, current_request
from .cli import bindings
from .decorator import bind_view
from .settings import SharedList

_VALUES_ATTRIBUTE = "_valueproviders_values"


class ValueProviders:
    """Holds the settings that its apps share; each app may override them.

    ``factories`` are in order of precedence. ``binders`` maps a type to its binder, and each of
    ``binder_providers`` is asked for a type's binder before that. ``locale_selector`` returns the
    name of the locale that the current request's form is written in, or ``None``.

    ``model_providers`` and then ``conventions`` shape the application model. ``user_selector``
    returns the current user for ``@authorize``, in place of Flask-Login, and ``policies`` maps a
    name to a function of that user.
    """

    conventions: SharedList[Convention] = SharedList()
    model_providers: SharedList[ModelProvider] = SharedList()

    def __init__(self, app: Flask | None = None) -> None:
        self._apps: weakref.WeakSet[AppState] = weakref.WeakSet()
        self.factories: list[Factory] = default_factories()
        self.binders: dict[Any, Binder] = {}
        self.binder_providers: list[BinderProvider] = []
        self.locale_selector: Callable[[], Any] | None = None
        self.conventions = []
        self.model_providers = default_model_providers()
        self.policies: dict[str, Policy] = {}
        self.user_selector: Callable[[], Any] | None = None
        if app is not None:
            self.init_app(app)

    def init_app(self, app: Flask) -> None:
        if EXTENSION_NAME in app.extensions:
            if app.extensions[EXTENSION_NAME]._extension is self:
                return
            raise RuntimeError(
                f"Another ValueProviders is already registered on the app {app.name!r}."
                " Import and use that one instead."
            )
        for key, default in limits.DEFAULTS.items():
            app.config.setdefault(key, default)
        settings = AppState(self, app, bind_view)
        self._apps.add(settings)
        app.before_request(_create_values)
        app.full_dispatch_request = _preparing(app, settings)  # type: ignore[method-assign]
        app.add_template_global(render_action)
        app.cli.add_command(bindings)
        app.extensions[EXTENSION_NAME] = settings

    def map_controllers(self, app: Flask, *controllers: type[Controller] | ModuleType) -> None:
        """Route these classes, and those that these modules and packages define.

        This builds the application model, so it is the last step of set-up.
        """
        settings_of(app, "map_controllers()")._map_controllers(app, find_controllers(controllers))

    def application_model(self, app: Flask) -> ApplicationModel:
        """The app's frozen model. It is built now, if nothing has needed it yet."""
        settings: AppState = settings_of(app, "application_model()")
        return settings._published(app).model


def _preparing(app: Flask, settings: AppState) -> Callable[..., Any]:
    """The app's ``full_dispatch_request``, led by what must come before every hook.

    Any hook may read the form or pop a URL variable. Receivers of ``request_started`` may too, in
    no fixed order, and sending that signal would cost every request several times as much.
    """
    app_class = app.__class__
    earlier_wrapper = vars(app).get("full_dispatch_request")

    def prepare(*context: Any) -> Any:  # Flask 3.2 passes its context
        current = current_request()
        rule = current.url_rule
        endpoint = None if rule is None else rule.endpoint
        methods = settings._bound_methods.get(endpoint)
        if methods is None:
            settings._get_ready(app, endpoint)
            methods = settings._bound_methods[endpoint]
        if methods and (None in methods or current.method in methods):
            state = getattr(current, STATE_ATTRIBUTE, None) or RequestState(current, settings)
            if url_values := current.view_args:
                state.url_values = url_values.copy()
            if "CONTENT_TYPE" in current.environ:
                state.body  # noqa: B018 - making it takes over the parsing of the form
            if (built := settings._built) and built.table.overloads:
                built.table.choose_overload(current)
        if earlier_wrapper:
            return earlier_wrapper(*context)
        # Looked up each time, since tracing tools patch the class.
        return app_class.full_dispatch_request(app, *context)

    return prepare


def _create_values() -> None:
    # A request whose view binds nothing has no state yet, and gets its composite only on demand.
    current = current_request()
    if hasattr(current, STATE_ATTRIBUTE):
        _values_of(current)


def _values_of(current: Any) -> CompositeValueProvider:
    values: CompositeValueProvider | None = getattr(current, _VALUES_ATTRIBUTE, None)
    if values is None:
        values = RequestValues(state_of(current, "current_values"))
        setattr(current, _VALUES_ATTRIBUTE, values)
    return values


#: The current request's providers, as one.
current_values: CompositeValueProvider = LocalProxy(lambda: _values_of(current_request()))  # type: ignore[assignment]
