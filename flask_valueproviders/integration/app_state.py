"""What the extension works out for each app: its feeds, its model and its views' plans."""

from __future__ import annotations

import threading
from collections.abc import Callable, Collection, Sequence
from functools import partial
from typing import Any

from flask import Flask, Request, current_app, has_app_context, has_request_context, request

from ..application.assembly.build import Application, joined, plan_problems
from ..application.assembly.unapplied import unapplied_on_hooks
from ..application.controllers.classes import Controller
from ..application.frozen import TooLate
from ..application.host import ModelHost
from ..application.model import ActionModel, facts, is_method
from ..application.parameters import binds_alike, plan_of
from ..application.table import ActionTable
from ..binding.plan import Plan
from ..binding.views import BoundView, layers
from ..errors import DeclarationError
from ..providers.feeds import Factory, Feed, feeds_of
from ..providers.state import APP_STATE_KEY
from ..scalars.locales import require_babel
from ..shapes.binders import BinderProvider, Binders
from ..shapes.raw_body import RAW_BODY
from ..wording.language import CHOOSER_KEY
from .invalid_status import apply_invalid_status
from .settings import AppSettings, SharedSettings, current_items
from .translation.chooser import LanguageChooser

#: The attribute that ``@bind`` leaves on the function it was given.
BOUND_LATER = "_valueproviders_bound_by"

current_request: Callable[[], Request] = request._get_current_object  # type: ignore[attr-defined]


class AppState(ModelHost):
    """One app's model and plans, made from its ``settings`` when they are first needed."""

    settings: AppSettings

    def __init__(self, extension: SharedSettings, app: Flask, bind: Callable[..., Any]) -> None:
        super().__init__(app)
        self.extension = extension
        self.settings = AppSettings(extension, app.name, self._has_model)
        self.injectors: list[BinderProvider] = []
        #: The plans that are the same for every request to an endpoint.
        self.plans: dict[tuple[Any, BoundView], Plan] = {}
        #: By endpoint, the HTTP methods that lead to ``@bind``; ``None`` among them means all.
        #: An endpoint is missing until the app has been checked with it.
        self.bound_methods: dict[Any, Collection[str | None]] = {}
        #: The endpoints and methods whose views take the ``RawBody``; ``None`` means any method.
        self.raw_bodies: set[tuple[Any, str | None]] = set()
        self.built: Application | None = None
        #: Whether anyone could notice if the model were built again.
        self.is_final = False
        self._bind = bind
        self._language = app.extensions[CHOOSER_KEY] = LanguageChooser(self)
        self._factories = self.settings.factories
        self._feeds: tuple[list[Factory], tuple[Feed, ...]] = ([], ())
        #: The plans of views that bind differently on different rules or methods.
        self._varying_plans: dict[tuple[int, str, BoundView], Plan] = {}
        self._is_building = False
        self._lock = threading.RLock()

    def _has_model(self) -> bool:
        return self._is_building or self.built is not None

    def locale_selector(self) -> Callable[[], Any] | None:
        return self.settings.locale_selector

    def feeds(self, own: tuple[Feed, ...] | None = None) -> tuple[Feed, ...]:
        if own is not None:
            return own
        factories = current_items(self._factories)
        known, feeds = self._feeds
        if factories != known:
            feeds = feeds_of(factories)
            self._feeds = list(factories), feeds
        return feeds

    def binders(self) -> Binders:
        """The app's binders as they are now."""
        providers, by_type = self.settings.binder_providers, self.settings.binders.items()
        return Binders(tuple(providers), tuple(by_type), tuple(self.injectors))

    def table(self) -> ActionTable:
        return self.application().table

    def application(self) -> Application:
        """The built model. This builds it, if nothing has yet."""
        if self.built is not None:
            return self.built
        with self._lock:
            return self.built or self._build(())

    def published(self) -> Application:
        """The built model for someone who will read it, and so must find every endpoint in it."""
        with self._lock:
            if late := self._catch_up():
                raise joined(late)
            self.is_final = True
            return self.application()

    def map_controllers(self, classes: Sequence[type[Controller]]) -> None:
        """Build the model with these classes in it."""
        with self._lock:
            if self._has_model() or self.app._got_first_request:
                raise TooLate(
                    "map_controllers() was called",
                    "Call it once, with all the controllers, as the last step of set-up.",
                )
            self._build(classes)
            self.is_final = True

    def _build(self, classes: Sequence[type[Controller]]) -> Application:
        if self._is_building:
            raise RuntimeError(
                "The application model was asked for while it was being built."
                " In a convention or a provider, use the model that it is given."
            )
        self._is_building = True
        try:
            built = Application(self.app, self.settings, self.binders, classes, self._bind)
        except DeclarationError as error:
            if misplaced := _misplaced_decorators(self.app.view_functions.values()):
                raise joined([str(error), *misplaced]) from None
            raise
        finally:
            self._is_building = False
        self.is_final = built.changes_app or bool(self.settings.conventions)
        self.built = built
        return built

    def _catch_up(self) -> list[str]:
        """Build the model again if it has missed views; if it is too late, return their errors."""
        late = self.application().late_additions(self.app)
        if late and not self.is_final:
            # The model has had no effect, so someone who uses only @bind need not hear of it.
            self.plans.clear()
            self._build(())
            return []
        return late

    def plan(self, endpoint: Any, view: BoundView) -> Plan:
        """The view's plan when the current request reaches it through ``endpoint``."""
        rule, method = (request.url_rule, request.method) if has_request_context() else (None, "")
        if plan := self._varying_plans.get((id(rule), method, view)):
            return plan
        with self._lock:
            if (endpoint, view) in self.plans:
                return self.plans[endpoint, view]
            table = self.table()
            actions = [x for x in table.by_endpoint.get(endpoint, ()) if view in facts(x).views]
            if binds_alike(actions):
                plan = self.plans[endpoint, view] = self._steady_plan(endpoint, view, actions)
                return plan
            reached = table.action_at(endpoint, rule, method)
            action = reached if reached in actions else actions[0]
            plan = plan_of(action, self.binders(), rule, view)
            return self._varying_plans.setdefault((id(rule), method, view), plan)

    def _steady_plan(self, endpoint: Any, view: BoundView, actions: Sequence[ActionModel]) -> Plan:
        if actions:
            return plan_of(actions[0], self.binders(), view=view)
        # A bound function that a view calls.
        rules = [rule for rule in self.app.url_map.iter_rules() if rule.endpoint == endpoint]
        return view.plan(self.binders(), {name for rule in rules for name in rule.arguments})

    def get_ready(self, endpoint: Any) -> None:
        """Check every view, once set-up is over, so that a mistake shows at the first request."""
        with self._lock:
            if endpoint in self.bound_methods:
                return
            if self.settings.locale_selector is not None:
                require_babel()
            apply_invalid_status(self.app)
            self._language.check()
            problems = self._catch_up()
            built = self.application()
            problems += _misplaced_decorators(built.originals.values())
            problems += unapplied_on_hooks(built.model)  # hooks may be added after the build
            bound: dict[Any, Collection[str | None]] = {None: (), endpoint: ()}
            for name, actions in built.table.by_endpoint.items():
                actions = [action for action in actions if facts(action).views]
                bound[name] = {method for action in actions for method in _methods_of(action)}
                for action in actions:
                    make_plan = partial(self.plan, name, facts(action).views[-1])
                    problems += plan_problems(action, make_plan)
                    if _takes_raw_body(action):
                        self.raw_bodies.update((name, method) for method in _methods_of(action))
            if problems:
                raise joined(problems)
            self.bound_methods = {**self.bound_methods, **bound}


def current_app_state() -> AppState | None:
    """The current app's state, if there is an app and it has the extension."""
    return current_app.extensions.get(APP_STATE_KEY) if has_app_context() else None


def _takes_raw_body(action: ActionModel) -> bool:
    return any(facts(each).as_written[0] is RAW_BODY for each in action.parameters)


def _methods_of(action: ActionModel) -> list[str | None]:
    """The HTTP methods that lead to the action; ``None`` stands for all of its endpoint's.

    Only the verbs of a ``MethodView`` can share an endpoint with views that do not bind.
    """
    is_verb = not is_method(action) and action.name.upper() in action.methods
    if not is_verb or action.function is facts(action).view_function:
        return [None]
    return [*action.methods, "HEAD"] if "GET" in action.methods else [*action.methods]


def _misplaced_decorators(functions: Collection[Any]) -> list[str]:
    """An error for each ``@bind`` above ``@route``, where it would never run."""
    registered = {id(layer) for function in functions for layer in layers(function)}
    return [
        f"{view.label}: @bind is above the route decorator, so Flask calls the view without it."
        " Move @bind below @app.route."
        for function in functions
        if isinstance(view := getattr(function, BOUND_LATER, None), BoundView)
        and view.function is function
        and id(view.wrapper) not in registered
    ]
