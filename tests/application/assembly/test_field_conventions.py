"""A convention inside a parameter's type is refused, since it would not be applied."""

from dataclasses import dataclass
from typing import Annotated, TypedDict

import pydantic
import pytest

from flask_valueproviders import BindingSource, bind
from flask_valueproviders.application import Controller, ParameterConvention
from flask_valueproviders.errors import DeclarationError


class RouteOnly(ParameterConvention):
    def apply(self, model):
        model.source = BindingSource.ROUTE


@dataclass
class Line:
    id: "Annotated[int, RouteOnly()] | None" = None


class Order(TypedDict):
    lines: list[Line]


class Tagged(pydantic.BaseModel):
    ids: list[Annotated[int, RouteOnly]]


@pytest.mark.parametrize(
    ("annotation", "place"),
    [
        (Line, "the field Line.id"),
        (Order, "the field Line.id"),
        (Tagged, "the field Tagged.ids"),
        (list[Annotated[int, RouteOnly()]], "its items"),
    ],
)
def test_a_convention_within_a_views_parameter_is_refused(app, annotation, place):
    @app.post("/")
    @bind
    def view(thing: annotation): ...

    with pytest.raises(DeclarationError, match=f"'thing': RouteOnly is on {place}, but"):
        app.test_client().post("/")


def test_in_a_controller_it_is_refused_when_that_is_mapped(app, ext):
    class LinesController(Controller):
        def index(self, line: Line): ...

    with pytest.raises(DeclarationError, match="Move it to the parameter"):
        ext.map_controllers(app, LinesController)
