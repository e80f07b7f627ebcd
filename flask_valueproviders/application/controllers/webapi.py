"""``ApiController`` and its four conventions, after ASP.NET Web API."""

from __future__ import annotations

from collections.abc import Collection
from enum import Enum
from typing import TypeVar

from ...binding.plan import Plan
from ...errors import DeclarationError
from ...providers.sources import BODY, FORM, QUERY, ROUTE, BindingSource
from ...shapes.kinds import CustomShape, DictShape, FileShape, ModelShape, Shape
from ...wire.names import fold
from ..marks import marked
from ..model import ActionModel, facts
from .classes import Controller, words

C = TypeVar("C", bound=type[Controller])

API_PREFIX = "/api"
_VERBS = ("get", "post", "put", "patch", "delete", "head", "options")


class Api(Enum):
    """The mark that each of the four decorators leaves on a class."""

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
    return marked(cls, convention)


def use_api_actions(cls: C) -> C:
    """Take each action's HTTP method from its name, and leave that name out of its URL.

    ``get_all`` answers GET and ``delete`` DELETE. A name that starts with no HTTP method is POST.

    Raises ``DeclarationError`` unless ``cls`` is a subclass of ``Controller``.
    """
    return _use(cls, Api.ACTIONS)


def use_api_overloading(cls: C) -> C:
    """Let actions share a URL and a method. The route and query parameters choose among them.

    With ``get_all(self)`` and ``get_named(self, name: str)``, ``?name=x`` runs the second.

    Raises ``DeclarationError`` unless ``cls`` is a subclass of ``Controller``.
    """
    return _use(cls, Api.OVERLOADING)


def use_api_parameters(cls: C) -> C:
    """Bind unmarked simple types from the route or the query, and models from the body.

    Raises ``DeclarationError`` unless ``cls`` is a subclass of ``Controller``.
    """
    return _use(cls, Api.PARAMETERS)


def use_api_routes(cls: C) -> C:
    """Lead the controller's URLs with ``/api``.

    Raises ``DeclarationError`` unless ``cls`` is a subclass of ``Controller``.
    """
    return _use(cls, Api.ROUTES)


@use_api_actions
@use_api_overloading
@use_api_parameters
@use_api_routes
class ApiController(Controller):
    """A ``Controller`` for a JSON API, with all four ``use_api_...`` conventions::

    class OrdersController(ApiController):
        def get(self, id: int): ...  # GET /api/orders/7
        def post(self, order: Order): ...  # POST /api/orders
    """


def verb_of(method_name: str) -> str:
    """The HTTP method that a method's name starts with, or else POST."""
    first = words(method_name)[0]
    return first.upper() if first in _VERBS else "POST"


def infer_sources(action: ActionModel, draft: Plan, url_names: Collection[str]) -> None:
    """Give a source to each parameter that neither a marker nor a convention has given one."""
    shapes = {parameter.name: parameter.shape for parameter in draft.parameters}
    folded = set(map(fold, url_names))
    for parameter in action.parameters:
        if parameter.source is None and parameter.name in shapes:
            source = _source_for(shapes[parameter.name].described)
            if source is not None and fold(parameter.wire_name) in folded:
                source, facts(parameter).follows_url = ROUTE, True
            parameter.source = source


def _source_for(shape: Shape) -> BindingSource | None:
    if isinstance(shape, CustomShape):  # only its binder knows what it reads
        return None
    if shape.reaches(FileShape):  # JSON cannot carry an upload
        return FORM
    return BODY if shape.reaches(ModelShape, DictShape) else QUERY
