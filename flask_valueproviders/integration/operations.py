"""Lists an app's operations, for the OpenAPI document and ``flask bindings``."""

from __future__ import annotations

import inspect
from dataclasses import dataclass
from typing import Any

from flask import Flask
from werkzeug.routing import Rule

from ..application.model import ActionModel, actions_of, facts
from ..application.parameters import plan_of
from ..application.table import stated_methods
from ..binding.plan import Plan
from ..binding.readings import RequestPlan
from ..binding.views import BoundView
from ..errors import DeclarationError
from ..shapes.hints import UNANNOTATED, Namespace, annotations_of, resolve
from .app_state import AppState


@dataclass(frozen=True)
class Operation:
    """One action, as one rule and one HTTP method reach it."""

    action: ActionModel
    rule: Rule
    method: str
    #: How it binds on this rule, its controller's attributes first; ``None`` without ``@bind``.
    plan: Plan | None
    #: What that plan reads for this method.
    request_plan: RequestPlan | None
    #: It can answer 401, and 403.
    needs_user: bool
    has_policy: bool
    #: The actions, itself included, that share its URL and method; empty if it is alone there.
    #: With any, it can answer 400.
    overloads: tuple[ActionModel, ...]

    @property
    def namespace(self) -> Namespace:
        """The local names that its annotations may refer to."""
        views = facts(self.action).views
        return views[-1].namespace if views else {}

    @property
    def returns(self) -> Any:
        """The function's return annotation, or ``UNANNOTATED`` if it has none that resolves."""
        function = inspect.unwrap(self.action.function)
        annotation = annotations_of(function).get("return", UNANNOTATED)
        try:
            return resolve(annotation, getattr(function, "__globals__", {}), self.namespace)
        except DeclarationError:
            return UNANNOTATED


def operations(app: Flask) -> list[Operation]:
    """Every operation, whether or not its action is ``visible``. This builds the model."""
    app_state = AppState.of(app, "Describing the API")
    built = app_state.published()
    found = []
    for action in actions_of(built.model):
        views, requirements = facts(action).views, built.access[action].requirements
        guards = bool(requirements), any(each.policy is not None for each in requirements)
        for rule in facts(action).rules:
            plan = plan_of(action, app_state.binders(), rule) if views else None
            for method in _methods(action, rule):
                group = built.table.overloads.get((id(rule), method))
                others = tuple(each.action for each in group.candidates) if group else ()
                request_plan = _request_plan(app_state, views, plan, rule, method) if plan else None
                found.append(Operation(action, rule, method, plan, request_plan, *guards, others))
    return found


def _request_plan(
    app_state: AppState, views: list[BoundView], plan: Plan, rule: Rule, method: str
) -> RequestPlan:
    def read_by(view: BoundView) -> RequestPlan:
        feeds = app_state.feeds(view.feeds)
        return RequestPlan(plan, feeds, rule.arguments, bodiless=method in ("GET", "HEAD"))

    request_plan = read_by(views[-1])
    # A decorator reads its own factories, whichever the view has.
    for view in (each for each in views if each.is_decorator and each.feeds != views[-1].feeds):
        for at, reading in enumerate(read_by(view).readings):
            if reading.parameter.name in view.names:
                request_plan.readings[at] = reading
    return request_plan


def _methods(action: ActionModel, rule: Rule) -> list[str]:
    allowed = stated_methods(rule) | ({"HEAD"} & set(rule.methods or ()))
    methods = [method.upper() for method in action.methods]
    return [method for method in methods if rule.methods is None or method in allowed]
