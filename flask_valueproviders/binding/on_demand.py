"""Binding one annotation when code asks for it: ``current_values.bind`` and ``context.bind``."""

from __future__ import annotations

import copy
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from marshmallow import missing

from ..errors import DeclarationError, InvalidValues
from ..providers.composite import binds_on_demand
from ..providers.feeds import Feed
from ..providers.state import RequestState
from ..shapes.binders import types_being_bound
from ..shapes.kinds import CustomShape, FileShape, ScalarShape, UntypedShape
from ..wire.names import NameTable, fold
from ..wording.reports import messages_of
from .fast.trees import give_up
from .finder import Finder
from .gather.binders import ABSENT, NotBound, built_in_types
from .parameters import Parameter
from .plan import Plan
from .readings import Reading, RequestPlan
from .run import Binding
from .single_plans import single_plan


@binds_on_demand
def _bind_by_name(
    state: RequestState,
    feeds: Sequence[Feed],
    chosen: Sequence[Feed] | None,
    annotation: Any,
    name: str,
) -> Any:
    """Bind from ``feeds``. An unmarked target reads those ``chosen``, if a choice was made."""
    if not isinstance(name, str):
        raise DeclarationError(f"bind() takes the annotation and then a name, not {name!r}.")
    rule = state.request().url_rule
    url_names = () if rule is None else rule.arguments
    if chosen is not None and not any(feed.is_route for feed in chosen):
        # To leave the route out is to name a source, as a marker does.
        if any(feed.is_route for feed in state.app_state.feeds(state.view_feeds)):
            url_names = ()
    is_in_url = fold(name) in map(fold, url_names)
    plan = single_plan(annotation, built_in=types_being_bound.get(), is_in_url=is_in_url)
    (declared,) = plan.parameters
    if declared.is_named:
        parameter = replace(declared, name=name or declared.wire_name)
    else:
        parameter = replace(
            declared, name=name, wire_name=name, is_named=bool(name), is_unprefixed=not name
        )
    is_one_value = isinstance(parameter.shape, ScalarShape | FileShape | UntypedShape)
    if is_one_value and not (parameter.wire_name or parameter.whole_body):
        raise DeclarationError(f'{plan.owner}: One value needs a name, as in bind(int, "page").')
    request_plan = RequestPlan(
        _with(plan, parameter), feeds, url_names, bodiless=state.reads_no_body(), chosen=chosen
    )
    return _run(request_plan, state)


def _bind_in_place_of(
    finder: Finder, reading: Reading, target: CustomShape, annotation: Any
) -> Any:
    """Bind as if the binder's parameter had been declared with ``annotation``."""
    outer, place = finder.request_plan, reading.parameter
    plan = single_plan(
        annotation,
        default=missing if target.is_required else ABSENT,
        built_in=built_in_types(target),
        strict=outer.plan.strict,
        is_in_url=outer.is_url_name(place.wire_name),
    )
    (declared,) = plan.parameters
    parameter = replace(place, shape=declared.shape, annotation=annotation)
    if declared.source is not None:
        parameter = replace(parameter, source=declared.source, whole_body=declared.whole_body)
    if declared.is_named:
        parameter = replace(parameter, wire_name=declared.wire_name, is_named=True)
    others = [each for each in outer.plan.parameters if each is not place]
    plan = _with(plan, parameter, *others)
    plan.reads_raw_body |= outer.plan.reads_raw_body
    request_plan = RequestPlan(
        plan,
        outer.feeds,
        outer.url_names,
        bodiless=outer.bodiless,
        forwarded=outer.forwarded,
        chosen=outer.chosen,
    )
    del request_plan.readings[1:]  # the others are there only to keep their keys
    try:
        return _run(request_plan, finder.state)
    except InvalidValues as invalid:
        raise NotBound(messages_of(invalid)) from None


Finder.bind_in_place_of = _bind_in_place_of


def _with(plan: Plan, *parameters: Parameter) -> Plan:
    """A copy of a remembered plan, for these parameters."""
    plan = copy.copy(plan)
    plan.parameters = list(parameters)
    plan.names = NameTable(each.wire_name for each in parameters if each.wire_name)
    return plan


def _run(request_plan: RequestPlan, state: RequestState) -> Any:
    (reading,) = request_plan.readings
    reading.shortcut = give_up  # making one would cost more than it saves in one use
    binding = Binding(request_plan, state)
    state.demands += ((request_plan, binding.asked),)
    return binding.value()
