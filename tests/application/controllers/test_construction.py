"""What a controller's constructor may take, and what it may not set."""

from dataclasses import dataclass
from typing import Annotated

import pytest
from flask_login import login_required

from flask_valueproviders import FromHeader, FromQuery
from flask_valueproviders.application import Controller, authorize
from flask_valueproviders.errors import DeclarationError


def test_an_argument_with_a_source_marker_is_bound(app, ext):
    @dataclass(frozen=True, slots=True)
    class PagesController(Controller):
        tenant: Annotated[int, FromHeader("X-Tenant")]

        def index(self, n: int):
            return [self.tenant, n]

    class BooksController(Controller):
        def __init__(
            self,
            shelf: "Annotated[int, FromQuery]",
            store="main",
            row: Annotated[int, FromQuery] = 1,
        ):
            self.place = [store, shelf, row]

        def index(self):
            return self.place

    ext.map_controllers(app, PagesController, BooksController)
    client = app.test_client()
    assert client.get("/pages?n=1", headers={"X-Tenant": "7"}).json == [7, 1]
    assert set(client.get("/pages").json["errors"]) == {"X-Tenant", "n"}
    assert client.get("/books?shelf=2&store=x").json == ["main", 2, 1]
    assert client.get("/books?shelf=2&row=3").json == ["main", 2, 3]


def test_decorators_that_the_constructor_sets_are_refused_at_set_up(app, ext):
    class Base(Controller):
        def __init__(self):
            self.decorators = [login_required]

    class PagesController(Base):
        def index(self): ...

    with pytest.raises(DeclarationError, match=r"sets self\.decorators.*in the class's body"):
        ext.map_controllers(app, PagesController)


@pytest.mark.parametrize(
    "change",
    [
        lambda page: page.decorators.append(login_required),
        lambda page: vars(page).update(decorators=[login_required]),
        lambda page: vars(page).update(filters=[authorize()]),
        lambda page: vars(page).update(method_decorators={"index": [login_required]}),
    ],
)
def test_an_action_never_runs_without_a_guard_that_its_instance_was_given(app, ext, change):
    class PagesController(Controller):
        decorators = []  # noqa: RUF012

        def __init__(self):
            change(self)

        def index(self):
            return "secret"

    ext.map_controllers(app, PagesController)
    with pytest.raises(DeclarationError, match="nothing would apply them"):
        app.test_client().get("/pages")


def test_such_attributes_may_still_be_the_controllers_own_data(app, ext):
    class PagesController(Controller):
        def __init__(self):
            self.decorators = ["Ann"]
            self.filters = [str.upper]

        def index(self):
            return self.filters[0](self.decorators[0])

    ext.map_controllers(app, PagesController)
    assert app.test_client().get("/pages").text == "ANN"
