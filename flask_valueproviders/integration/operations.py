"""The model as a flat list, for whatever describes the API. Not public."""

from __future__ import annotations

import inspect
from dataclasses import dataclass
from typing import Any

from flask import Flask
from werkzeug.routing import Rule

from ..application.assembly.build import Application
from ..application.assembly.discovery import stated_methods
from ..application.model import ActionModel
from ..application.parameters import plan_of
from ..binding.plan import Plan
from ..binding.readings import RequestPlan
from ..errors import DeclarationError
from ..providers.state import settings_of
from ..shapes.hints import UNANNOTATED, annotations_of, resolve


@dataclass(frozen=True)
class Operation:
    """One action, as one rule and one HTTP method reach it."""

    action: ActionModel
    rule: Rule
    method: str
    #: How it binds on this rule, its controller's attributes first; ``None`` without ``@bind``.
    plan: Plan | None
    #: What that plan reads for this method.
    route: RequestPlan | None
    #: It can answer 401, and 403.
    needs_user: bool
    has_policy: bool
    #: The actions, itself included, that share its URL and method; empty if it is alone there.
    #: With any, it can answer 400.
    overloads: tuple[ActionModel, ...]

    @property
    def returns(self) -> Any:
        """The function's return annotation, or ``UNANNOTATED`` if it has none that resolves."""
        function, views = inspect.unwrap(self.action.function), self.action._views
        annotation = annotations_of(function).get("return", UNANNOTATED)
        namespace = views[-1].namespace if views else {}
        try:
            return resolve(annotation, getattr(function, "__globals__", {}), namespace)
        except DeclarationError:
            return UNANNOTATED


def operations(app: Flask) -> list[Operation]:
    """Every operation, whether or not its action is ``visible``. This builds the model."""
    settings = settings_of(app, "Describing the API")
    built: Application = settings._published(app)
    found = []
    for action in built.model._actions():
        requirements = built.access[action].requirements
        has_policy = any(each.policy is not None for each in requirements)
        for rule in action._rules:
            plan = plan_of(action, settings._binders(), rule) if action._views else None
            for method in _methods(action, rule):
                group = built.table.overloads.get((id(rule), method))
                others = tuple(each.action for each in group.candidates) if group else ()
                route = None
                if plan is not None:
                    feeds = settings._current_feeds(action._views[-1].feeds)
                    route = RequestPlan(
                        plan, feeds, rule.arguments, bodiless=method in ("GET", "HEAD")
                    )
                found.append(
                    Operation(
                        action, rule, method, plan, route, bool(requirements), has_policy, others
                    )
                )
    return found


def _methods(action: ActionModel, rule: Rule) -> list[str]:
    allowed = stated_methods(rule) | ({"HEAD"} & set(rule.methods or ()))
    methods = [method.upper() for method in action.methods]
    return [method for method in methods if rule.methods is None or method in allowed]
