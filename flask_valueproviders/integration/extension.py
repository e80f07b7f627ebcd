"""``ValueProviders``, the hooks that it puts on an app, and ``current_values``."""

from __future__ import annotations

from collections.abc import Callable
from types import ModuleType
from typing import Any

from flask import Flask
from werkzeug.local import LocalProxy

from ..application.controllers.classes import Controller, find_controllers, refuse_blueprint
from ..application.model import ApplicationModel
from ..providers.composite import CompositeValueProvider
from ..providers.state import APP_STATE_KEY, STATE_ATTRIBUTE, RequestState, state_of
from ..wire import limits
from .actions import render_action
from .app_state import AppState, current_request
from .cli import bindings
from .decorator import bind_view
from .settings import SharedSettings

EXTENSION_NAME = "valueproviders"
_VALUES_ATTRIBUTE = "_valueproviders_values"


class ValueProviders(SharedSettings):
    """The Flask extension that ``@bind`` needs. Pass it ``app``, or call ``init_app`` later::

        ext = ValueProviders(app)
        ext.binders[Money] = bind_money

    Its attributes are settings that its apps share. An app can change its own, at
    ``app.extensions["valueproviders"]``.

    ``factories`` make a request's providers, in order of precedence. ``binders`` maps a type to its
    binder, and each of ``binder_providers`` is asked for a type's binder before that.
    ``locale_selector`` returns the name of the locale that the current request's form is written
    in, or ``None``.

    ``model_providers`` and then ``conventions`` shape the application model. ``user_selector``
    returns the current user for ``@authorize``, in place of Flask-Login, and ``policies`` maps a
    name to a function of that user.
    """

    def __init__(self, app: Flask | None = None) -> None:
        super().__init__()
        if app is not None:
            self.init_app(app)

    def init_app(self, app: Flask) -> None:
        """Register on ``app``, and give its config the default limits. A second call does nothing.

        Raises ``RuntimeError`` if the app has another ``ValueProviders``.
        """
        if EXTENSION_NAME in app.extensions:
            if AppState.of(app, "init_app()").extension is self:
                return
            raise RuntimeError(
                f"Another ValueProviders is already registered on the app {app.name!r}."
                " Import and use that one instead."
            )
        for key, default in limits.DEFAULTS.items():
            app.config.setdefault(key, default)
        app_state = AppState(self, app, bind_view)
        app.before_request(_create_values)
        app.full_dispatch_request = _preparing(app, app_state)  # type: ignore[method-assign]
        app.add_template_global(render_action)
        app.cli.add_command(bindings)
        app.extensions.update({EXTENSION_NAME: app_state.settings, APP_STATE_KEY: app_state})

    def map_controllers(self, app: Flask, *controllers: type[Controller] | ModuleType) -> None:
        """Add routes to ``app`` for ``controllers``: classes, or the modules or packages of some.

        This builds the application model, so call it once, as the last step of set-up::

            ext.map_controllers(app, OrdersController, shop.controllers)

        Raises ``DeclarationError`` with every mistake that it finds, if the model is built, or
        if ``app`` is a blueprint: to put controllers beneath one, name it in their ``@area``.
        """
        refuse_blueprint(app)
        AppState.of(app, "map_controllers()").map_controllers(find_controllers(controllers))

    def application_model(self, app: Flask) -> ApplicationModel:
        """Return the frozen model of ``app``. It is built now, if nothing has needed it yet.

        Call it once set-up is over. Raises ``DeclarationError`` if the model has mistakes.
        """
        return AppState.of(app, "application_model()").published().model


def _preparing(app: Flask, app_state: AppState) -> Callable[..., Any]:
    """Wrap the app's ``full_dispatch_request``, to prepare each request before any hook runs.

    Any hook may read the form or pop a URL variable. Receivers of ``request_started`` may too, in
    no fixed order, and sending that signal would cost every request several times as much.
    """
    app_class = app.__class__
    earlier_wrapper = vars(app).get("full_dispatch_request")

    def prepare(*context: Any) -> Any:  # Flask 3.2 passes its context
        current = current_request()
        rule = current.url_rule
        endpoint = None if rule is None else rule.endpoint
        methods = app_state.bound_methods.get(endpoint)
        if methods is None:
            app_state.get_ready(endpoint)
            methods = app_state.bound_methods[endpoint]
        if methods and (None in methods or current.method in methods):
            state = getattr(current, STATE_ATTRIBUTE, None) or RequestState(current, app_state)
            if url_values := current.view_args:
                state.url_values = url_values.copy()
            if "CONTENT_TYPE" in current.environ:
                state.body  # noqa: B018 - making it takes over the parsing of the form
            if (built := app_state.built) and built.table.overloads:
                built.table.choose_overload(current)
            if raw := app_state.raw_bodies:  # before a hook can stream the form away
                chosen = current.endpoint
                state.body.keeps_raw = (chosen, None) in raw or (chosen, current.method) in raw
        if earlier_wrapper:
            return earlier_wrapper(*context)
        # Looked up each time, since tracing tools patch the class.
        return app_class.full_dispatch_request(app, *context)

    return prepare


def _create_values() -> None:
    # A request whose view binds nothing has no state yet, and gets its composite only on demand.
    current = current_request()
    state = getattr(current, STATE_ATTRIBUTE, None)
    if state is not None and not hasattr(current, _VALUES_ATTRIBUTE):
        setattr(current, _VALUES_ATTRIBUTE, CompositeValueProvider(state))


def _values_of(current: Any) -> CompositeValueProvider:
    values: CompositeValueProvider | None = getattr(current, _VALUES_ATTRIBUTE, None)
    if values is None:
        values = CompositeValueProvider(state_of(current, "current_values"))
        setattr(current, _VALUES_ATTRIBUTE, values)
    return values


#: The current request's providers, as one.
current_values: CompositeValueProvider = LocalProxy(lambda: _values_of(current_request()))  # type: ignore[assignment]
