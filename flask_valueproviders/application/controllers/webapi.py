"""The four Web API conventions."""

from __future__ import annotations

from collections.abc import Collection
from enum import Enum
from typing import TypeVar

from ...binding.plan import Plan
from ...errors import DeclarationError
from ...providers.sources import BODY, FORM, QUERY, ROUTE, BindingSource
from ...shapes.kinds import CustomShape, DictShape, FileShape, ModelShape, Shape
from ...wire.names import fold
from ..marks import add_mark
from ..model import ActionModel
from .classes import Controller, words

C = TypeVar("C", bound=type[Controller])

AREA = "/api"
_VERBS = ("get", "post", "put", "patch", "delete", "head", "options")


class Api(Enum):
    ACTIONS = "use_api_actions"
    OVERLOADING = "use_api_overloading"
    PARAMETERS = "use_api_parameters"
    ROUTES = "use_api_routes"


def _use(cls: C, convention: Api) -> C:
    if not (isinstance(cls, type) and issubclass(cls, Controller)):
        raise DeclarationError(
            f"@{convention.value} is on {cls!r}, whose routes are Flask's own."
            " Put it on a subclass of Controller."
        )
    add_mark(cls, convention)
    return cls


def use_api_actions(cls: C) -> C:
    """The verb is the method name's first word, else POST; the action's name leaves the URL."""
    return _use(cls, Api.ACTIONS)


def use_api_overloading(cls: C) -> C:
    """Actions may share a URL and a verb; the route and query parameters choose among them."""
    return _use(cls, Api.OVERLOADING)


def use_api_parameters(cls: C) -> C:
    """Unmarked simple types bind from the route and the query, and models from the body."""
    return _use(cls, Api.PARAMETERS)


def use_api_routes(cls: C) -> C:
    """The area ``api`` leads the URL."""
    return _use(cls, Api.ROUTES)


@use_api_actions
@use_api_overloading
@use_api_parameters
@use_api_routes
class ApiController(Controller):
    """A controller with all four Web API conventions."""


def verb_of(method_name: str) -> str:
    first = words(method_name)[0]
    return first.upper() if first in _VERBS else "POST"


def infer_sources(action: ActionModel, draft: Plan, url_names: Collection[str]) -> None:
    """Give a source to each parameter that neither a marker nor a convention has given one."""
    shapes = {parameter.name: parameter.shape for parameter in draft.parameters}
    folded = set(map(fold, url_names))
    for parameter in action.parameters:
        if parameter.source is None and parameter.name in shapes:
            source = _source_for(shapes[parameter.name])
            if source is not None and fold(parameter.wire_name) in folded:
                source, parameter._follows_url = ROUTE, True
            parameter.source = source


def _source_for(shape: Shape) -> BindingSource | None:
    if isinstance(shape, CustomShape):  # only its binder knows what it reads
        return None
    if shape.reaches(FileShape):  # JSON cannot carry an upload
        return FORM
    return BODY if shape.reaches(ModelShape, DictShape) else QUERY
