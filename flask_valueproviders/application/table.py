"""Finds the action that a request has reached."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any, NamedTuple

from flask import Request, request
from werkzeug.routing import Rule

from ..errors import BindingError
from ..providers.state import state_of
from .model import ActionModel, facts, is_method
from .overloads import Overloads

#: The request's attribute that says how choosing an overload went: ``None``, or a ``Refusal``.
CHOICE = "_valueproviders_overload"


class Refusal(NamedTuple):
    """The error of a request that fits none of these overloads, or several."""

    overloads: Overloads
    error: BindingError


class ActionTable:
    """An app's actions, by endpoint, rule and method."""

    def __init__(
        self, actions: Iterable[ActionModel], overloads: dict[tuple[int, str], Overloads]
    ) -> None:
        #: By the id of a rule, and a method.
        self.overloads = overloads
        self.by_endpoint: dict[Any, list[ActionModel]] = {}
        # Several actions of a controller may share a name, but each has its own rules.
        self._by_rule: dict[int, ActionModel] = {}
        for action in actions:
            self.by_endpoint.setdefault(action.endpoint, []).append(action)
            if is_method(action):
                self._by_rule.update(dict.fromkeys(map(id, facts(action).rules), action))

    def action_at(self, endpoint: Any, rule: Rule | None, method: str) -> ActionModel | None:
        """The action of ``endpoint`` that ``rule`` and ``method`` lead to."""
        actions = self.by_endpoint.get(endpoint, ())
        if len(actions) < 2:
            return actions[0] if actions else None
        if (action := self._by_rule.get(id(rule))) in actions:
            return action
        for verb in (method, "GET" if method == "HEAD" else method):
            for action in actions:
                if verb in action.methods:
                    return action
        return actions[-1]  # a class-based view's dispatch_request, if it can be reached

    def reached_by(self, rule: Rule, method: str) -> ActionModel | None:
        """The action for this request's query string, had it matched ``rule`` with ``method``."""
        if overloads := self.overloads.get((id(rule), method)):
            try:
                return overloads.choose(state_of(request)).action
            except BindingError:
                return overloads.candidates[0].action
        return self.action_at(rule.endpoint, rule, method)

    def choose_overload(self, current: Request) -> None:
        """Make the request's rule the chosen overload's, so that hooks see the true endpoint."""
        overloads = self.overloads.get((id(current.url_rule), current.method))
        if overloads is not None and CHOICE not in vars(current):
            vars(current)[CHOICE] = None
            try:
                current.url_rule = overloads.choose(state_of(current)).rule
            except BindingError as error:  # raised later, once the user is known
                vars(current)[CHOICE] = Refusal(overloads, error)

    def current(self) -> ActionModel | None:
        """The current request's action, or ``None`` if it matched no view."""
        current: Request = request._get_current_object()  # type: ignore[attr-defined]
        self.choose_overload(current)
        rule = current.url_rule
        return None if rule is None else self.action_at(rule.endpoint, rule, current.method)

    def current_or_refusal(self) -> ActionModel | None:
        """As ``current``, but a request that fits no overload raises its ``BindingError``."""
        action = self.current()
        if refusal := getattr(request, CHOICE, None):
            raise refusal.error
        return action


def stated_methods(rule: Rule) -> set[str]:
    """The rule's methods, without those that Flask and Werkzeug add by themselves."""
    methods = set(rule.methods or ())
    if getattr(rule, "provide_automatic_options", False):
        methods.discard("OPTIONS")
    return methods - {"HEAD"} if "GET" in methods else methods
