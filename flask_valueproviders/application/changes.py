"""Finds the changes to the model that Flask, or binding, could not follow."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from ..providers.sources import BindingSource
from .model import (
    ActionModel,
    ApplicationModel,
    ControllerModel,
    ModelNode,
    ParameterModel,
    facts,
    is_method,
    walk,
)

_FIXED = (
    "Flask cannot remove a rule, so only a Controller class's names, routes and methods can"
    " change. Have the convention skip controllers whose controller_class is None."
)


def fixed_parts(node: ModelNode) -> dict[str, Any]:
    """What no provider or convention may change of ``node``."""
    if isinstance(node, ParameterModel):
        return {"name": node.name}
    if isinstance(node, ControllerModel) and node.controller_class is None:
        return {"name": node.name, "routes": list(node.routes)}
    if isinstance(node, ActionModel) and not is_method(node):
        return {"name": node.name, "routes": list(node.routes), "methods": set(node.methods)}
    return {}


def impossible_changes(model: ApplicationModel) -> Iterator[str]:
    """An error for each change that a provider or a convention made and that cannot work."""
    present = set(walk(model))
    for node, before in facts(model).discovered.items():
        if isinstance(node, ParameterModel):
            yield from _parameter_problems(node, before, present)
            continue
        for part, value in fixed_parts(node).items():
            if value != before[part]:
                yield f"{facts(node).label}: A convention changed its {part}. {_FIXED}"
        if isinstance(node, ActionModel) and before and node not in present:
            yield (
                f"{facts(node).label}: A convention removed it, but Flask cannot remove a rule."
                " Set visible = False to hide it, or add a filter that refuses requests."
            )
    for controller in model.controllers:
        for action in controller.actions:
            if action.function is not facts(action).as_written:
                yield (
                    f"{facts(action).label}: A convention replaced its function, which is only"
                    " there to be read. Add the decorator to its filters instead."
                )
            if action.controller is not controller:
                yield (
                    f"{facts(action).label}: A convention moved it to {facts(controller).label},"
                    " but an action belongs where it is defined. Change its routes instead."
                )


def _parameter_problems(
    parameter: ParameterModel, before: dict[str, Any], present: set[ModelNode]
) -> Iterator[str]:
    if parameter.action not in present:
        return
    if parameter not in present or parameter.name != before["name"]:
        yield (
            f"{facts(parameter).label}: A convention renamed or removed it, but the function"
            " still takes it. Set its wire_name or its source instead."
        )
    is_marked = facts(parameter).as_written[0] is not None
    if not isinstance(parameter.source, BindingSource) and (is_marked or parameter.source):
        yield (
            f"{facts(parameter).label}: A convention set its source to {parameter.source!r}."
            " Set a BindingSource, such as BindingSource.ROUTE; a marker's source cannot be unset."
        )
