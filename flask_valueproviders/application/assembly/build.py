"""Builds an app's model, checks it, and makes the app follow it."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any

from flask import Flask

from ...binding.plan import Plan
from ...binding.views import view_class_of
from ...errors import DeclarationError
from ...shapes.binders import Binders
from ..changes import impossible_changes
from ..controllers.attributes import add_listed_filters
from ..controllers.classes import Controller
from ..controllers.routing import Routing
from ..conventions import apply_conventions
from ..frozen import too_late
from ..guards.authorization import Access, AuthorizationProvider, access_of, unknown_policy
from ..guards.cors import Cors, CorsProvider, policy_of
from ..guards.pipeline import dispatcher, filtered, filters_of
from ..marks import closure_of, marks_by_class, marks_on, note_read
from ..model import ActionModel, ApplicationModel, View
from ..model_providers import ModelProvider, run_providers
from ..parameters import plan_of
from ..table import ActionTable
from .discovery import DiscoveryProvider
from .unapplied import unapplied


def default_model_providers() -> list[ModelProvider]:
    return [DiscoveryProvider(), AuthorizationProvider(), CorsProvider()]


class Application:
    """A built model. Making one changes the app only if nothing is wrong."""

    def __init__(
        self,
        app: Flask,
        settings: Any,
        classes: Sequence[type[Controller]],
        bind: Callable[..., View],
    ) -> None:
        marks = [*marks_by_class(type(app)), marks_on(app)]
        self.model = model = ApplicationModel(app, marks, classes, bind)
        #: The view functions as the app had them, before any was wrapped.
        self.originals = dict(app.view_functions)
        run_providers(model, list(settings.model_providers))
        if not model._discovered:
            model._problems.append(
                "No provider put the app's views into the model, so no guard would reach them."
                " Keep the built-in providers in model_providers, and add yours to them."
            )
        apply_conventions(model, list(settings.conventions))
        add_listed_filters(model)
        model._problems += impossible_changes(model)
        model._problems += unapplied(model)
        binders, actions = settings._binders(), model._actions()
        routing = Routing(model, binders)
        self.access = {action: access_of(action) for action in actions}
        views = {}
        for action in actions:
            try:
                self._check_policies(action, settings)
                views[action] = filtered(action)
            except DeclarationError as error:
                model._problems.append(str(error))
        model._problems += _plan_problems(actions, binders, of_controllers=True)
        if model._problems:
            # Otherwise these wait for the first request, since binders may still be added.
            model._problems += _plan_problems(actions, binders, of_controllers=False)
            raise DeclarationError("\n".join(dict.fromkeys(model._problems)))
        overloads = routing.register()
        self.table = ActionTable(actions, overloads)
        #: Whether the app has anything more to do for a request than it had.
        self.changes_app = self._install(app, views)
        self._views = dict(app.view_functions)
        self._rules = set(map(id, app.url_map.iter_rules()))
        note_read(model._sources)
        for node in {*model._walk(), *model._discovered}:
            node._freeze()

    def _check_policies(self, action: ActionModel, settings: Any) -> None:
        for requirement in self.access[action].requirements:
            name = requirement.policy
            if isinstance(name, str) and name not in settings.policies:
                raise DeclarationError(f"{action._label}: {unknown_policy(name)}")

    def _install(self, app: Flask, views: dict[ActionModel, View]) -> bool:
        dispatchers = {
            endpoint: dispatcher(actions, views, self.access, self.table)
            for endpoint, actions in self.table.by_endpoint.items()
            if any(_needs_dispatcher(each, views[each], self.access[each]) for each in actions)
        }
        policies = {action: policy for action in views if (policy := policy_of(action))}
        if policies:
            Cors(self.table, policies).install(app)
        app.view_functions.update(dispatchers)
        return bool(dispatchers or policies)

    def late_additions(self, app: Flask) -> list[str]:
        """What the app has gained since, and so is beyond the reach of conventions and guards."""
        late = [rule.endpoint for rule in app.url_map.iter_rules() if id(rule) not in self._rules]
        for endpoint, view in app.view_functions.items():
            known = self._views.get(endpoint)
            if not any(layer is known for layer in closure_of(view)):
                late.append(endpoint)
        fix = "Register it earlier, and make map_controllers() the last step of set-up."
        return [too_late(f"View {endpoint!r} was added", fix) for endpoint in dict.fromkeys(late)]


def _needs_dispatcher(action: ActionModel, view: View, access: Access) -> bool:
    is_method = action.controller.controller_class is not None
    return is_method or view is not action._view_function or any(access)


def _plan_problems(
    actions: Sequence[ActionModel], binders: Binders, *, of_controllers: bool
) -> Iterator[str]:
    for action in actions:
        if action._views and of_controllers == (action.controller.controller_class is not None):
            try:
                yield from unsupplied(action, plan_of(action, binders))
            except DeclarationError as error:
                yield str(error)


def unsupplied(action: ActionModel, plan: Plan) -> Iterable[str]:
    """The errors of the parameters that cannot be bound, if no outer decorator could pass them."""
    wrapper = action._views[-1].wrapper
    is_outermost = wrapper is action.function or wrapper is action._view_function
    has_decorators = getattr(view_class_of(action._view_function), "decorators", None)
    if is_outermost and not has_decorators and not filters_of(action):
        return plan.unbindable.values()
    return ()
