"""Turns a view's declarations into the model's parameters, and those back into a plan."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Sequence
from contextlib import suppress
from dataclasses import replace

from werkzeug.routing import Rule

from ..binding.plan import Declaration, Plan, declared_origin
from ..binding.views import BoundView
from ..errors import DeclarationError
from ..providers.sources import QUERY
from ..shapes.binders import Binders
from ..shapes.hints import unwrap
from ..wire.names import fold
from .conventions import Convention
from .marks import Mark
from .model import ActionModel, ParameterModel, facts


def add_parameters(
    action: ActionModel, view: BoundView, declarations: Iterable[Declaration]
) -> None:
    """Add to ``action`` the parameters that ``view`` binds."""
    facts(action).views.append(view)
    added = [_parameter(action, view, declaration) for declaration in declarations]
    action.parameters = (*action.parameters, *added)


def _parameter(action: ActionModel, view: BoundView, declaration: Declaration) -> ParameterModel:
    source, wire_name = None, declaration.name
    with suppress(DeclarationError):  # its plan will say what is wrong
        source, wire_name = declared_origin(declaration, view.namespace)
    conventions = []
    for extra in unwrap(declaration.annotation).extras:
        if isinstance(extra, type) and issubclass(extra, Convention):
            extra = extra()  # as with a marker, the parentheses may be left out
        if isinstance(extra, Convention):
            conventions.append(Mark(extra, declaration))
    return ParameterModel(action, [conventions], view, declaration, source, wire_name)


def url_names_of(action: ActionModel) -> set[str]:
    """The variables of all the action's rules."""
    return {name for rule in facts(action).rules for name in rule.arguments}


def binds_alike(actions: Sequence[ActionModel]) -> bool:
    """Whether one plan serves all these actions, which share a view, on all their rules."""
    ways = {
        tuple((each.source, each.wire_name) for each in _declarations(action, rule, None))
        for action in actions
        for rule in facts(action).rules
    }
    return len(ways) < 2


def plan_of(
    action: ActionModel, binders: Binders, rule: Rule | None = None, view: BoundView | None = None
) -> Plan:
    """The plan of ``view`` when ``rule`` has matched; with no view, that of the whole action."""
    declarations = _declarations(action, rule, view)
    plan = (view or facts(action).views[-1]).plan(binders, url_names_of(action), declarations)
    plan.is_dispatched = True
    return plan


def _declarations(
    action: ActionModel, rule: Rule | None, view: BoundView | None
) -> list[Declaration]:
    variables = None if rule is None else set(map(fold, rule.arguments))
    return [
        _declaration(parameter, variables)
        for parameter in action.parameters
        if view is None or facts(parameter).view is view
    ]


def _declaration(parameter: ParameterModel, variables: Collection[str] | None) -> Declaration:
    source, wire_name = parameter.source, parameter.wire_name
    if facts(parameter).follows_url and variables is not None and fold(wire_name) not in variables:
        source = QUERY
    # Only a changed name is passed on, since a given name is always a model's prefix.
    is_renamed = wire_name != facts(parameter).as_written[1]
    return replace(
        facts(parameter).declaration, source=source, wire_name=wire_name if is_renamed else None
    )
