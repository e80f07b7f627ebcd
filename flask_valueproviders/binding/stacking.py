"""Joins the plans of a view and of the decorators that bind parameters of their own.

Each binds when it is called, but they share one request: a key that one of them takes is not
unknown to the others.
"""

from __future__ import annotations

import copy
from collections.abc import Iterable, Sequence
from dataclasses import replace

from ..providers.sources import COOKIE, HEADER, ROUTE
from .parameters import Parameter
from .plan import Plan


def beside(plan: Plan, others: Iterable[Parameter]) -> Plan:
    """``plan``, made to leave alone the keys of ``others``, which are bound at another time."""
    shared = _extended(plan, filter(_shares_keys, others))
    shared.others = frozenset(each.name for each in shared.parameters[len(plan.parameters) :])
    shared.often_supplied = plan.often_supplied
    return shared


def whole(plans: Sequence[Plan]) -> Plan:
    """One plan that describes what all of ``plans`` bind. The last is the view's."""
    *decorators, view = plans
    # Decorators that declare the same parameter read one value.
    distinct = {(p.name, p.wire_name, p.source): p for each in plans for p in each.parameters}
    joined = _extended(view, (p for p in distinct.values() if p not in view.parameters))
    if any(each.parameters and not each.state_names for each in decorators):
        joined.state_names = []  # a decorator's invalid values are refused in any case
    return joined


def _shares_keys(parameter: Parameter) -> bool:
    is_apart = parameter.source in (HEADER, COOKIE, ROUTE) and not parameter.shape.inner_sources
    return not is_apart


def _extended(plan: Plan, others: Iterable[Parameter]) -> Plan:
    parameters = list(plan.parameters)
    for other in others:
        if other.whole_body and any(each.whole_body for each in parameters):
            continue  # each would keep the body from the other
        name = other.name
        while any(name == each.name for each in parameters):
            name += "'"
        parameters.append(replace(other, name=name))
    extended = copy.copy(plan)
    extended.take(parameters)
    return extended
