"""Builds an app's model, checks it, and makes the app follow it."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from types import FunctionType
from typing import Any
from weakref import WeakSet

from flask import Flask

from ...binding.plan import Plan
from ...binding.views import view_class_of
from ...errors import DeclarationError
from ...shapes.binders import Binders
from ..changes import impossible_changes
from ..controllers.areas import late_blueprints, qualify_namesakes
from ..controllers.attributes import add_listed_filters
from ..controllers.classes import Controller
from ..controllers.routing import Routing
from ..conventions import apply_conventions
from ..frozen import TooLate
from ..guards.authorization import Access, AuthorizationProvider, access_of, unknown_policy
from ..guards.cors import Cors, CorsProvider, policy_of
from ..guards.pipeline import dispatcher, filtered, filters_of
from ..host import ModelSettings
from ..marks import closure_of, marks_by_class, marks_on, note_read
from ..model import (
    ActionModel,
    ApplicationModel,
    View,
    actions_of,
    facts,
    freeze,
    is_method,
    noting_problems,
    walk,
)
from ..model_providers import ModelProvider, run_providers
from ..parameters import add_decorator_parameters, plan_of
from ..table import ActionTable
from .discovery import DiscoveryProvider
from .field_conventions import conventions_within
from .unapplied import unapplied

#: The wrappers and filters that only write a view's answer, and so supply none of its arguments.
only_answering: WeakSet[Any] = WeakSet()


def default_model_providers() -> list[ModelProvider]:
    """A new list of the built-in model providers."""
    return [DiscoveryProvider(), AuthorizationProvider(), CorsProvider()]


class Application:
    """A built model. Making one changes the app only if nothing is wrong."""

    def __init__(
        self,
        app: Flask,
        settings: ModelSettings,
        current_binders: Callable[[], Binders],
        classes: Sequence[type[Controller]],
        bind: Callable[..., View],
    ) -> None:
        marks = [*marks_by_class(type(app)), marks_on(app)]
        self.model = model = ApplicationModel(app, marks, classes, bind)
        facts(model).binders = current_binders()
        problems = facts(model).problems
        #: The view functions as the app had them, before any was wrapped.
        self.originals = dict(app.view_functions)
        run_providers(model, list(settings.model_providers))
        if not facts(model).discovered:
            problems.append(
                "No provider put the app's views into the model, so no guard would reach them."
                " Keep the built-in providers in model_providers, and add yours to them."
            )
        apply_conventions(model, list(settings.conventions))
        qualify_namesakes(model)
        add_listed_filters(model)
        problems += impossible_changes(model)
        problems += unapplied(model)
        binders, actions = current_binders(), actions_of(model)
        routing = Routing(model, binders)
        self.access = {action: access_of(action) for action in actions}
        views = {}
        for action in actions:
            with noting_problems(model):
                self._check_policies(action, settings)
                views[action] = filtered(action)
                add_decorator_parameters(action, views[action])
        problems += _binding_problems(actions, binders, of_controllers=True)
        if problems:
            # Otherwise these wait for the first request, since binders may still be added.
            problems += _binding_problems(actions, binders, of_controllers=False)
            raise joined(problems)
        self.table = ActionTable(actions, routing.register())
        #: Whether the app has anything more to do for a request than it had.
        self.changes_app = self._install(app, views)
        self._views = dict(app.view_functions)
        self._blueprints = set(app.blueprints)
        self._rules = set(map(id, app.url_map.iter_rules()))
        note_read(facts(model).sources)
        for node in {*walk(model), *facts(model).discovered}:
            freeze(node)

    def _check_policies(self, action: ActionModel, settings: ModelSettings) -> None:
        for requirement in self.access[action].requirements:
            name = requirement.policy
            if isinstance(name, str) and name not in settings.policies:
                raise DeclarationError(f"{facts(action).label}: {unknown_policy(name)}")

    def _install(self, app: Flask, views: dict[ActionModel, View]) -> bool:
        """Put the guards and filters in place, and return whether there were any."""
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
        """An error for each view added since the build, which conventions and guards missed."""
        late = [rule.endpoint for rule in app.url_map.iter_rules() if id(rule) not in self._rules]
        for endpoint, view in app.view_functions.items():
            known = self._views.get(endpoint)
            if not any(layer is known for layer in closure_of(view)):
                late.append(endpoint)
        fix = "Register it earlier, and make map_controllers() the last step of set-up."
        views = [str(TooLate(f"View {name!r} was added", fix)) for name in dict.fromkeys(late)]
        return [*views, *late_blueprints(self.model, self._blueprints)]


def joined(problems: Iterable[str]) -> DeclarationError:
    """One error that tells of each of these problems once."""
    return DeclarationError("\n".join(dict.fromkeys(problems)))


def _needs_dispatcher(action: ActionModel, view: View, access: Access) -> bool:
    return is_method(action) or view is not facts(action).view_function or any(access)


def _binding_problems(
    actions: Sequence[ActionModel], binders: Binders, *, of_controllers: bool
) -> Iterator[str]:
    for action in actions:
        if facts(action).views and of_controllers == is_method(action):
            yield from plan_problems(action, partial(plan_of, action, binders))


def plan_problems(action: ActionModel, make_plan: Callable[[], Plan]) -> Iterable[str]:
    """Why the action cannot bind: its plan fails, or has parameters that nothing could supply."""
    try:
        plan = make_plan()
    except DeclarationError as error:
        return [str(error)]
    if misplaced := list(conventions_within(action, plan)):
        return misplaced
    wrapper = facts(action).views[-1].wrapper
    outermost = action.function, facts(action).view_function
    is_outermost = any(wrapper is _beneath_answering(each) for each in outermost)
    has_filters = any(not _only_answers(each) for each in filters_of(action))
    has_decorators = getattr(view_class_of(facts(action).view_function), "decorators", None)
    if is_outermost and not has_decorators and not has_filters:
        return plan.unbindable.values()
    return ()


def _only_answers(function: Any) -> bool:
    return type(function) in (FunctionType, partial) and function in only_answering


def _beneath_answering(view: Any) -> Any:
    while _only_answers(view):
        view = view.__wrapped__
    return view
