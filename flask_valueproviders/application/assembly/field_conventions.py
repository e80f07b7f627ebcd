"""Finds the conventions in a parameter's type or default, where nothing would apply them."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from typing import Any, get_args

from ...binding.plan import Plan
from ...errors import DeclarationError
from ...shapes.hints import Namespace, resolve_attribute, unwrap
from ...shapes.kinds import Model, ModelShape
from ..conventions import Convention, Description
from ..model import ActionModel, facts


def conventions_within(action: ActionModel, plan: Plan) -> Iterator[str]:
    """An error for each convention on a model's field, on a parameter's items, or as a default."""
    for each in action.parameters:
        if issubclass(cls := _class_of(facts(each).declaration.default), Convention):
            yield (
                f"{facts(action).label}, parameter {each.name!r}: Its default is {cls.__name__},"
                f" which is not a value. Write Annotated[T, {cls.__name__}(...)] instead."
            )
    namespace = facts(action).views[-1].namespace
    for parameter in plan.parameters:
        places = [("its items", each) for each in get_args(unwrap(parameter.annotation).type)]
        for shape in parameter.shape.reachable():
            if isinstance(shape, ModelShape):
                places += _fields(shape.model, namespace)
        for place, annotation in places:
            for name in _conventions_in(annotation, []):
                yield (
                    f"{facts(action).label}, parameter {parameter.name!r}: {name} is on {place},"
                    " but a convention reaches only whole parameters. Move it to the parameter, or"
                    " use a marker such as FromQuery() or BindAs() there."
                )


def _fields(model: Model, namespace: Namespace) -> Iterator[tuple[str, Any]]:
    cls = model.declared
    for attribute in model.family.attributes(cls) if model.family else ():
        # A class that is made by a call may have no annotation for a field.
        with suppress(DeclarationError, StopIteration):
            annotation = resolve_attribute(cls, attribute.name, namespace)
            yield f"the field {cls.__name__}.{attribute.name}", annotation


def _conventions_in(annotation: Any, seen: list[Any]) -> Iterator[str]:
    if annotation in seen:  # an alias may be recursive
        return
    hint = unwrap(annotation)
    for extra in hint.extras:
        cls = _class_of(extra)
        # A description that is not shown changes no request.
        if issubclass(cls, Convention) and not issubclass(cls, Description):
            yield cls.__name__
    for argument in get_args(hint.type):
        yield from _conventions_in(argument, [*seen, annotation])


def _class_of(item: Any) -> type:
    """A convention may be written without its parentheses."""
    return item if issubclass(type(item), type) else type(item)
