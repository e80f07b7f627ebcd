"""The changes to the model that Flask, or binding, could not follow."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from ..providers.sources import BindingSource
from .model import ActionModel, ApplicationModel, ControllerModel, Node, ParameterModel

_FIXED = (
    "Flask cannot remove a rule, so only a Controller class's names, routes and methods can"
    " change. Have the convention skip controllers whose controller_class is None."
)


def fixed_parts(node: Node) -> dict[str, Any]:
    """What no provider or convention may change of ``node``."""
    if isinstance(node, ParameterModel):
        return {"name": node.name}
    if isinstance(node, ControllerModel) and node.controller_class is None:
        return {"name": node.name, "routes": list(node.routes)}
    if isinstance(node, ActionModel) and node.controller.controller_class is None:
        return {"name": node.name, "routes": list(node.routes), "methods": set(node.methods)}
    return {}


def impossible_changes(model: ApplicationModel) -> Iterator[str]:
    present = set(model._walk())
    for node, before in model._discovered.items():
        if isinstance(node, ParameterModel):
            yield from _parameter_problems(node, before, present)
            continue
        for part, value in fixed_parts(node).items():
            if value != before[part]:
                yield f"{node._label}: A convention changed its {part}. {_FIXED}"
        if isinstance(node, ActionModel) and before and node not in present:
            yield (
                f"{node._label}: A convention removed it, but Flask cannot remove a rule."
                " Set visible = False to hide it, or add a filter that refuses requests."
            )
    for controller in model.controllers:
        for action in controller.actions:
            if action.function is not action._as_written:
                yield (
                    f"{action._label}: A convention replaced its function, which is only there to"
                    " be read. Add the decorator to its filters instead."
                )
            if action.controller is not controller:
                yield (
                    f"{action._label}: A convention moved it to {controller._label}, but an action"
                    " belongs where it is defined. Change its routes instead."
                )


def _parameter_problems(
    parameter: ParameterModel, before: dict[str, Any], present: set[Node]
) -> Iterator[str]:
    if parameter.action not in present:
        return
    if parameter not in present or parameter.name != before["name"]:
        yield (
            f"{parameter._label}: A convention renamed or removed it, but the function still takes"
            " it. Set its wire_name or its source instead."
        )
    is_marked = parameter._as_written[0] is not None
    if not isinstance(parameter.source, BindingSource) and (is_marked or parameter.source):
        yield (
            f"{parameter._label}: A convention set its source to {parameter.source!r}."
            " Set a BindingSource, such as BindingSource.ROUTE; a marker's source cannot be unset."
        )
