"""Turns a view's declarations into the model's parameters, and those back into a plan."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Sequence
from contextlib import suppress
from dataclasses import replace

from marshmallow import missing
from werkzeug.routing import Rule

from ..binding.parameters import Declaration
from ..binding.plan import Plan, declared_origin
from ..binding.stacking import beside, whole
from ..binding.views import BoundView, decorators_of
from ..errors import DeclarationError
from ..providers.sources import QUERY
from ..shapes.binders import Binders
from ..shapes.hints import unwrap
from ..wire.names import fold
from .conventions import Convention
from .marks import Mark
from .model import ActionModel, ParameterModel, View, facts


def add_parameters(
    action: ActionModel, view: BoundView, declarations: Iterable[Declaration]
) -> None:
    """Add to ``action`` the parameters that ``view`` binds."""
    facts(action).views.append(view)
    added = [_parameter(action, view, declaration) for declaration in declarations]
    action.parameters = (*action.parameters, *added)


def add_decorator_parameters(action: ActionModel, *functions: View) -> None:
    """Add to ``action`` what the decorators on ``functions`` bind for themselves."""
    views = facts(action).views
    for view in (each for function in functions for each in decorators_of(function)):
        if view not in views:
            view.label = f"{facts(action).label}, its decorator {view.decorator_name!r}"
            if action.function is not facts(action).view_function:
                view.check_can_wrap_method(action.function)
            add_parameters(action, view, view.declarations())
    views.sort(key=lambda view: not view.is_decorator)  # the view's own stays last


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
        (
            *((each.source, each.wire_name) for each in _declarations(action, rule, None)),
            *(facts(action).views if _decorators(action) else ()),
        )
        for action in actions
        for rule in facts(action).rules
    }
    return len(ways) < 2


def plan_of(
    action: ActionModel, binders: Binders, rule: Rule | None = None, view: BoundView | None = None
) -> Plan:
    """The plan of ``view`` when ``rule`` has matched; with no view, that of the whole action."""
    if _decorators(action):
        return _stacked_plan(action, binders, rule, view)
    return _plan(
        action, binders, view or facts(action).views[-1], _declarations(action, rule, view)
    )


def _decorators(action: ActionModel) -> list[BoundView]:
    return [view for view in facts(action).views if view.is_decorator]


def _plan(
    action: ActionModel, binders: Binders, view: BoundView, declarations: Sequence[Declaration]
) -> Plan:
    plan = view.plan(binders, url_names_of(action), declarations)
    plan.is_dispatched = True
    return plan


def _stacked_plan(
    action: ActionModel, binders: Binders, rule: Rule | None, view: BoundView | None
) -> Plan:
    """``plan_of`` for an action whose decorators bind too."""
    decorators = _decorators(action)
    passed = {name for each in decorators for name in each.names}
    plans = {}
    for each in facts(action).views:
        declarations = _declarations(action, rule, each)
        # The view gets a parameter that is named like a decorator's from that decorator.
        left_out = () if each.is_decorator else _only_passed(action) if each is view else passed
        kept = [d for d in declarations if d.name not in left_out]
        plans[each] = plan = _plan(action, binders, each, kept)
        if each is view:
            required = (d.name for d in declarations if d.name in left_out and d.default is missing)
            plan.unbindable |= {name: _not_passed(each, name) for name in required}
        if not each.is_decorator and not all(other.wraps(each) for other in decorators):
            plan.unbindable = {}  # a decorator beneath has yet to run, and may supply them
    if view is None:
        return whole(list(plans.values()))
    plan = plans.pop(view)
    return beside(plan, [parameter for each in plans.values() for parameter in each.parameters])


def _only_passed(action: ActionModel) -> set[str]:
    """The view's parameters that would read another key than a decorator's of the same name.

    If the decorator did not pass one on, a client could set it by a key that is not documented.
    """
    origins: dict[bool, dict[str, object]] = {True: {}, False: {}}
    for each in action.parameters:
        origins[facts(each).view.is_decorator][each.name] = each.source, fold(each.wire_name)
    decorators, own = origins.values()
    differing = {name for name in own.keys() & decorators.keys() if own[name] != decorators[name]}
    return differing - url_names_of(action)


def _not_passed(view: BoundView, name: str) -> str:
    return (
        f"{view.label}, parameter {name!r}: A decorator binds a parameter of that name, and did not"
        f" pass it on. Have its wrapper pass {name}=..., or rename one of the two."
    )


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
