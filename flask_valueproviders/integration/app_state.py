"""What the extension keeps on each app, as ``app.extensions["valueproviders"]``."""

from __future__ import annotations

import threading
from collections.abc import (
    Callable,
    Collection,
    Iterable,
    MutableMapping,
    MutableSequence,
    Sequence,
)
from typing import Any

from flask import Flask, Request, has_request_context, request

from ..application.assembly.build import Application, unsupplied
from ..application.assembly.unapplied import unapplied_on_hooks
from ..application.controllers.classes import Controller
from ..application.conventions import Convention
from ..application.frozen import TooLate
from ..application.guards.authorization import Policy
from ..application.model import ActionModel
from ..application.model_providers import ModelProvider
from ..application.parameters import binds_alike, plan_of
from ..binding.plan import Plan
from ..binding.views import BoundView, layers
from ..errors import DeclarationError
from ..providers.feeds import Factory, Feed, feeds_of
from ..scalars.locales import require_babel
from ..shapes.binders import Binder, BinderProvider, Binders
from ..wire.limits import Limits
from .settings import Followed, FollowedValue, FollowingDict, FollowingList

#: The attribute that ``@bind`` leaves on the function it was given.
BOUND_LATER = "_valueproviders_bound_by"

current_request: Callable[[], Request] = request._get_current_object  # type: ignore[attr-defined]


class AppState:
    """One app's settings. Each follows the extension's until it is changed here."""

    factories: Followed[MutableSequence[Factory]] = Followed(FollowingList)
    binders: Followed[MutableMapping[Any, Binder]] = Followed(FollowingDict)
    binder_providers: Followed[MutableSequence[BinderProvider]] = Followed(FollowingList)
    conventions: Followed[MutableSequence[Convention]] = Followed(FollowingList, shapes_model=True)
    model_providers: Followed[MutableSequence[ModelProvider]] = Followed(
        FollowingList, shapes_model=True
    )
    policies: Followed[MutableMapping[str, Policy]] = Followed(FollowingDict)
    locale_selector: FollowedValue[Callable[[], Any] | None] = FollowedValue()
    user_selector: FollowedValue[Callable[[], Any] | None] = FollowedValue()

    def __init__(self, extension: Any, app: Flask, bind: Callable[..., Any]) -> None:
        self._extension = extension
        self._app_name = app.name
        self._bind = bind
        self._factories: Any = self.factories
        self._feeds: tuple[list[Factory], tuple[Feed, ...]] = ([], ())
        self._injectors: list[BinderProvider] = []
        #: Each gives the keys that something other than binding reads, which are not unknown.
        self._key_readers: list[Callable[[], Iterable[str]]] = []
        self._config = app.config
        self._limits = Limits(app.config)
        self._plans: dict[tuple[Any, BoundView], Plan] = {}
        #: The plans of views that bind differently on different rules or methods.
        self._varying_plans: dict[tuple[int, str, BoundView], Plan] = {}
        #: By endpoint, the HTTP methods that lead to ``@bind``; ``None`` among them means all.
        #: An endpoint is missing until the app has been checked with it.
        self._bound_methods: dict[Any, Collection[str | None]] = {}
        self._built: Application | None = None
        self._is_building = False
        #: Whether anyone could notice if the model were built again.
        self._is_final = False
        self._lock = threading.RLock()

    @property
    def _has_model(self) -> bool:
        return self._is_building or self._built is not None

    def _current_feeds(self, own: tuple[Feed, ...] | None = None) -> tuple[Feed, ...]:
        """The app's feeds, unless a view has its ``own``."""
        if own is not None:
            return own
        factories = self._factories._current
        known, feeds = self._feeds
        if factories != known:
            feeds = feeds_of(factories)
            self._feeds = list(factories), feeds
        return feeds

    def _binders(self) -> Binders:
        providers, by_type = tuple(self.binder_providers), tuple(self.binders.items())
        return Binders(providers, by_type, tuple(self._injectors))

    def _application(self, app: Flask) -> Application:
        if self._built is not None:
            return self._built
        with self._lock:
            return self._built or self._build(app, ())

    def _published(self, app: Flask) -> Application:
        """The model for someone who will read it, and so must find every endpoint in it."""
        with self._lock:
            if late := self._catch_up(app):
                raise DeclarationError("\n".join(late))
            self._is_final = True
            return self._application(app)

    def _map_controllers(self, app: Flask, classes: Sequence[type[Controller]]) -> None:
        with self._lock:
            if self._has_model or app._got_first_request:
                raise TooLate(
                    "map_controllers() was called",
                    "Call it once, with all the controllers, as the last step of set-up.",
                )
            self._build(app, classes)
            self._is_final = True

    def _build(self, app: Flask, classes: Sequence[type[Controller]]) -> Application:
        if self._is_building:
            raise RuntimeError(
                "The application model was asked for while it was being built."
                " In a convention or a provider, use the model that it is given."
            )
        app = getattr(app, "_get_current_object", lambda: app)()
        self._is_building = True
        try:
            built = Application(app, self, classes, self._bind)
        except DeclarationError as error:
            if misplaced := _misplaced_decorators(app.view_functions.values()):
                raise _joined([str(error), *misplaced]) from None
            raise
        finally:
            self._is_building = False
        self._is_final = built.changes_app or bool(self.conventions)
        self._built = built
        return built

    def _catch_up(self, app: Flask) -> list[str]:
        """The errors of the views that the model has missed."""
        late = self._application(app).late_additions(app)
        if late and not self._is_final:
            # The model has had no effect, so someone who uses only @bind need not hear of it.
            self._plans.clear()
            self._build(app, ())
            return []
        return late

    def _plan(self, app: Flask, endpoint: Any, view: BoundView) -> Plan:
        """The view's plan when it is reached through ``endpoint``.

        It is kept in ``_plans`` only if it is the same for every request that comes that way.
        """
        rule, method = None, ""
        if has_request_context():
            current = current_request()
            rule, method = current.url_rule, current.method
        if plan := self._varying_plans.get((id(rule), method, view)):
            return plan
        with self._lock:
            if (endpoint, view) in self._plans:
                return self._plans[endpoint, view]
            table = self._application(app).table
            actions = [each for each in table.by_endpoint.get(endpoint, ()) if view in each._views]
            if binds_alike(actions):
                return self._steady_plan(app, endpoint, view, actions)
            reached = table.action_at(endpoint, rule, method)
            plan = plan_of(
                reached if reached in actions else actions[0], self._binders(), rule, view
            )
            return self._varying_plans.setdefault((id(rule), method, view), plan)

    def _steady_plan(
        self, app: Flask, endpoint: Any, view: BoundView, actions: Sequence[ActionModel]
    ) -> Plan:
        if actions:
            plan = plan_of(actions[0], self._binders(), view=view)
        else:  # a bound function that a view calls
            rules = [rule for rule in app.url_map.iter_rules() if rule.endpoint == endpoint]
            plan = view.plan(self._binders(), {name for rule in rules for name in rule.arguments})
        self._plans[endpoint, view] = plan
        return plan

    def _get_ready(self, app: Flask, endpoint: Any) -> None:
        """Check every view, once set-up is over, so that a mistake shows at the first request."""
        with self._lock:
            if endpoint in self._bound_methods:
                return
            if self.locale_selector is not None:
                require_babel()
            problems = self._catch_up(app)
            built = self._application(app)
            problems += _misplaced_decorators(built.originals.values())
            problems += unapplied_on_hooks(built.model)  # hooks may be added after the build
            bound: dict[Any, Collection[str | None]] = {None: (), endpoint: ()}
            for name, actions in built.table.by_endpoint.items():
                actions = [action for action in actions if action._views]
                bound[name] = {method for action in actions for method in _methods_of(action)}
                problems += [each for action in actions for each in self._check(app, action)]
            if problems:
                raise _joined(problems)
            self._bound_methods = {**self._bound_methods, **bound}

    def _check(self, app: Flask, action: ActionModel) -> list[str]:
        try:
            plan = self._plan(app, action.endpoint, action._views[-1])
        except DeclarationError as error:
            return [str(error)]
        return list(unsupplied(action, plan))


def _joined(problems: Sequence[str]) -> DeclarationError:
    return DeclarationError("\n".join(dict.fromkeys(problems)))


def _methods_of(action: ActionModel) -> list[str | None]:
    """Only the verbs of a ``MethodView`` can share an endpoint with views that do not bind."""
    is_verb = action.controller.controller_class is None and action.name.upper() in action.methods
    if not is_verb or action.function is action._view_function:
        return [None]
    return [*action.methods, "HEAD"] if "GET" in action.methods else [*action.methods]


def _misplaced_decorators(functions: Collection[Any]) -> list[str]:
    """``@bind`` above ``@route`` wraps a function that Flask already holds, and never runs."""
    registered = {id(layer) for function in functions for layer in layers(function)}
    return [
        f"{view.label}: @bind is above the route decorator, so Flask calls the view without it."
        " Move @bind below @app.route."
        for function in functions
        if isinstance(view := getattr(function, BOUND_LATER, None), BoundView)
        and view.function is function
        and id(view.wrapper) not in registered
    ]
