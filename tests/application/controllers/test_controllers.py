from __future__ import annotations

import functools
from dataclasses import dataclass
from typing import Annotated

import pytest
from flask import Blueprint, abort, request, url_for
from flask.cli import routes_command
from flask_wtf import CSRFProtect

from flask_valueproviders import FromForm, FromHeader, FromQuery, ModelState, bind
from flask_valueproviders.application import (
    ActionConvention,
    ApiController,
    Controller,
    ControllerConvention,
    NamespaceRouting,
    action_name,
    non_action,
    route,
)


class OrdersController(Controller):
    def index(self, page: int = 1):
        return f"page {page}"

    def show(self, id: int):
        return f"order {id!r}"

    @route("<int:id>/cancel", methods=["POST"])
    def cancel(self, id: int, reason: str):
        return f"{id} cancelled: {reason}"


class Each(ActionConvention):
    def __init__(self, change):
        self.change = change

    def apply(self, model):
        if model.controller.controller_class:
            self.change(model)


def rules(app):
    return {
        (rule.rule, *sorted(rule.methods - {"HEAD", "OPTIONS"}))
        for rule in app.url_map.iter_rules()
        if rule.endpoint != "static"
    }


def test_actions_get_conventional_and_attribute_routes(app, ext):
    ext.map_controllers(app, OrdersController)
    client = app.test_client()
    assert client.get("/orders").text == "page 1"
    assert client.get("/orders/index?page=2").text == "page 2"
    assert client.get("/orders/show/3?id=4").text == "order 3"
    assert client.get("/orders/show?id=4").text == "order 4"
    assert client.post("/orders/3/cancel", data={"reason": "late"}).text == "3 cancelled: late"
    assert client.get("/orders/show/x").status_code == 422
    assert client.post("/orders/show/3").status_code == 405
    assert client.get("/orders/index/3").status_code == 404


def test_a_controller_is_a_blueprint_to_url_for_and_flask_routes(app, ext):
    ext.map_controllers(app, OrdersController)
    assert isinstance(app.blueprints["orders"], Blueprint)
    with app.test_request_context("/orders"):
        assert request.blueprint == "orders"
        assert url_for(".index") == "/orders"
        assert url_for("orders.show", id=3) == "/orders/show/3"
        assert url_for("orders.cancel", id=3) == "/orders/3/cancel"
    listing = app.test_cli_runner().invoke(routes_command).output
    assert ["orders.show", "GET", "/orders/show/<id>"] in map(str.split, listing.splitlines())


def test_only_public_methods_of_controllers_are_actions(app, ext):
    class Mixin:
        def mixed_in(self): ...

    class Base(Controller):
        def inherited(self): ...

        @non_action
        def helper(self): ...

    class PagesController(Mixin, Base):
        def own(self): ...
        def helper(self): ...
        def _private(self): ...

        @property
        def computed(self): ...

        @staticmethod
        def static(): ...

        @classmethod
        def shared(cls): ...

        class Inner: ...

    ext.map_controllers(app, PagesController)
    assert rules(app) == {("/pages/inherited", "GET"), ("/pages/own", "GET")}


def test_each_request_has_a_new_instance_and_actions_may_be_async(app, ext):
    class CounterController(Controller):
        def __init__(self):
            self.total = 0

        async def add(self, n: int):
            self.total += n
            return str(self.total)

    ext.map_controllers(app, CounterController)
    assert [app.test_client().get("/counter/add?n=2").text for _ in range(2)] == ["2", "2"]


def test_marked_attributes_are_bound_and_their_errors_come_with_the_rest(app, ext):
    @dataclass
    class Page:
        size: int = 10

    class Base(Controller):
        tenant: Annotated[int, FromHeader("X-Tenant")]
        store: OnlyForTypeCheckers  # noqa: F821

    class PagesController(Base):
        page: Annotated[Page, FromQuery]
        lang: Annotated[str, FromQuery()] = "en"
        role: str = "guest"

        def show(self, n: int):
            return f"{self.tenant} {self.page.size} {self.lang} {self.role} {n}"

    ext.map_controllers(app, PagesController)
    client = app.test_client()
    response = client.get("/pages/show?n=1&size=5&role=admin", headers={"X-Tenant": "7"})
    assert response.text == "7 5 en guest 1"
    assert set(client.get("/pages/show").json["errors"]) == {"X-Tenant", "n"}


def test_an_action_may_take_its_errors_or_set_the_options_of_bind(app, ext):
    class FormsController(Controller):
        lang: Annotated[str, FromQuery] = "en"

        def lenient(self, n: int, state: ModelState):
            return list(state.errors)

        @bind(strict=True)
        def strict(self, n: int):
            return f"{self.lang} {n}"

        @bind(factories=[])
        def deaf(self, n: int = 0):
            return str(n)

    ext.map_controllers(app, FormsController)
    client = app.test_client()
    assert client.get("/forms/lenient?n=x").json == ["n"]
    assert client.get("/forms/strict?n=1&lang=de").text == "de 1"
    assert list(client.get("/forms/strict?n=1&m=2").json["errors"]) == ["m"]
    assert client.get("/forms/deaf?n=1").text == "0"


def test_decorators_above_an_explicit_bind_run_before_it(app, ext):
    def with_user(method):
        @functools.wraps(method)
        def wrapper(self, **values):
            return method(self, user=request.args.get("as") or abort(401), **values)

        return wrapper

    class PagesController(Controller):
        lang: Annotated[str, FromQuery] = "en"

        @with_user
        @bind
        def show(self, user: str, id: int):
            return f"{user} {id!r} {self.lang}"

    ext.map_controllers(app, PagesController)
    assert app.test_client().get("/pages/show/x").status_code == 401
    assert app.test_client().get("/pages/show/3?as=ann&lang=de").text == "ann 3 de"


def test_a_decorator_without_wraps_hides_neither_parameters_nor_routes(app, ext):
    def careless(method):
        return lambda *args, **kwargs: method(*args, **kwargs)

    class PagesController(Controller):
        @careless
        @route("see/<id>")
        def show(self, id: int):
            return repr(id)

    ext.map_controllers(app, PagesController)
    assert app.test_client().get("/pages/see/3").text == "3"


@pytest.mark.parametrize("url", ["/orders/3/cancel", "/api/notes", "/api/notes?draft=1"])
def test_an_actions_body_is_read_strictly_whoever_reads_it_first(app, ext, url):
    class NotesController(ApiController):
        def post(self, reason: Annotated[str, FromForm]): ...
        def post_draft(self, draft: int, reason: Annotated[str, FromForm]): ...

    app.before_request(lambda: request.form.get("token"))
    ext.map_controllers(app, OrdersController, NotesController)
    form = "application/x-www-form-urlencoded"
    assert app.test_client().post(url, data=b"reason=\xff", content_type=form).status_code == 400


def test_templates_may_be_absolute_optional_stacked_and_on_the_class(app, ext):
    @route("shop/<lang>/[controller]")
    class PagesController(Controller):
        @route("/")
        def home(self): ...

        @route("archive/<int:year?>/<int:month?>")
        def archive(self, year: int = 0, month: int = 0): ...

        @route("[action]", methods=["get"])
        @route("save/", methods=["PUT"])
        def edit(self): ...

    ext.map_controllers(app, PagesController)
    assert rules(app) == {
        ("/", "GET"),
        ("/shop/<lang>/pages/archive", "GET"),
        ("/shop/<lang>/pages/archive/<int:year>", "GET"),
        ("/shop/<lang>/pages/archive/<int:year>/<int:month>", "GET"),
        ("/shop/<lang>/pages/edit", "GET"),
        ("/shop/<lang>/pages/save/", "PUT"),
    }


def test_action_name_moves_the_url_and_two_verbs_may_share_it(app, ext):
    class PagesController(Controller):
        def edit(self, id: int):
            return f"form {id}"

        @action_name("edit")
        @route(methods=["POST"])
        def save(self, id: int, title: str):
            return f"saved {id} {title}"

    ext.map_controllers(app, PagesController)
    client = app.test_client()
    assert client.get("/pages/edit/1").text == "form 1"
    assert client.post("/pages/edit/1", data={"title": "x"}).text == "saved 1 x"
    assert client.post("/pages/save/1").status_code == 404


def test_conventions_rename_reroute_and_remove_actions(app, ext):
    class Versioned(ControllerConvention):
        def apply(self, model):
            if model.controller_class:
                model.name = "sales"
                model.routes = [f"/v1/{each}" for each in model.routes]
                del model.actions[2]

    ext.conventions += [Versioned(), Each(lambda action: setattr(action, "name", action.name[:2]))]
    ext.map_controllers(app, OrdersController)
    assert {rule for rule, _ in rules(app)} == {"/v1/sales/in", "/v1/sales/sh", "/v1/sales/sh/<id>"}
    assert app.test_client().get("/v1/sales/sh/3").text == "order 3"
    with app.test_request_context():
        assert url_for("sales.sh", id=3) == "/v1/sales/sh/3"


@pytest.mark.parametrize("name", ["create", "update_all", "deleteAll"])
def test_an_action_that_changes_things_must_state_its_methods(app, ext, name):
    controller = type("ThingsController", (Controller,), {name: route("it")(lambda self: "done")})
    with pytest.raises(TypeError, match=rf"ThingsController.{name}.*State its methods"):
        ext.map_controllers(app, controller)
    ext.conventions.append(Each(lambda action: setattr(action, "methods", ["GET"])))
    ext.map_controllers(app, controller)
    assert app.test_client().get("/things/it").text == "done"


def test_flask_wtf_can_exempt_an_action(app, ext):
    csrf = CSRFProtect(app)

    class HooksController(Controller):
        @csrf.exempt
        @route(methods=["POST"])
        def paid(self):
            return "ok"

    ext.map_controllers(app, HooksController, OrdersController)
    assert app.test_client().post("/hooks/paid").text == "ok"
    assert app.test_client().post("/orders/1/cancel", data={"reason": "x"}).status_code == 400


@pytest.fixture
def package(write_package):
    head = "from abc import ABC\nfrom flask import request\n"
    head += "from flask_valueproviders.application import *\n"
    action = "\n    def index(self): return request.endpoint\n"
    files = {
        "__init__.py": "",
        "__main__.py": "raise SystemExit",
        "home.py": f"{head}class HomeController(Controller):{action}"
        f"class Base(Controller, ABC):{action}class _Hidden(Controller):{action}",
        "admin/__init__.py": f"{head}@route('fixed')\nclass FixedController(Controller):{action}",
        "admin/users.py": f"{head}from ..home import HomeController\n"
        f"class UsersController(Controller):{action}"
        "class KeysController(ApiController):\n    def get(self): return 'keys'",
    }
    return write_package("corner_shop", files)


def test_a_package_gives_the_controllers_that_it_defines(app, ext, package):
    ext.map_controllers(app, package, OrdersController, OrdersController)
    assert set(app.blueprints) == {"home", "fixed", "users", "keys", "orders"}
    assert app.test_client().get("/users").text == "users.index"


@pytest.mark.parametrize(("root", "lead"), [("", "/corner_shop"), ("corner_shop", "")])
def test_namespace_routing_leads_urls_with_the_package_path(app, ext, package, root, lead):
    ext.conventions.append(NamespaceRouting(root))
    ext.map_controllers(app, package)
    urls = [f"{lead}/home", f"{lead}/admin/users", f"/api{lead}/admin/keys", "/fixed"]
    texts = [app.test_client().get(url).text for url in urls]
    assert texts == ["home.index", "users.index", "keys", "fixed.index"]


def test_set_up_mistakes_are_reported_together_and_leave_the_app_untouched(app, ext):
    class Unknown: ...

    class BrokenController(Controller):
        lang: Annotated[str, FromQuery] = "en"

        def __init__(self, database): ...

        @route("same/<a>")
        def one(self): ...

        @route("same/<b>")
        def two(self): ...

        @route("/taken")
        def three(self): ...

        @route("<nonsense:id>")
        def four(self): ...

        @route("[area]")
        def five(self): ...

        @route("<id?>/end")
        def six(self): ...

        def seven(self, thing: Unknown): ...
        def eight(self, lang: str): ...

        @action_name("a.b")
        def nine(self): ...

    app.add_url_rule("/taken", "taken", lambda: "")
    app.register_blueprint(Blueprint("orders", __name__))
    with pytest.raises(TypeError) as error:
        ext.map_controllers(app, BrokenController, OrdersController)
    expected = [
        "Give its parameters defaults",
        "'BrokenController.one' and Action 'BrokenController.two' clash",
        "'BrokenController.three' and View 'taken' clash: both answer GET /taken",
        "is not a valid rule",
        "unknown token [area]",
        "optional variable before a required part",
        "'BrokenController.seven', parameter 'thing'",
        "Read self.lang",
        "has no dot",
        "is named 'orders', and so is a blueprint",
    ]
    lines = str(error.value).splitlines()
    assert [sum(part in line for line in lines) for part in expected] == [1] * len(lines)
    assert rules(app) == {("/taken", "GET")}


def test_two_controllers_cannot_share_a_name(app, ext):
    with pytest.raises(TypeError, match=r"named 'orders', and so is .*OrdersController"):
        ext.map_controllers(app, OrdersController, type("Orders", (Controller,), {}))


@pytest.mark.parametrize(
    ("misuse", "message"),
    [
        (lambda app, ext: ext.map_controllers(app, "shop"), "Pass subclasses of Controller"),
        (lambda app, ext: ext.map_controllers(app, functools), "found no controller"),
        (lambda app, ext: [ext.map_controllers(app) for _ in "12"], "Call it once"),
        (lambda app, ext: route(print), "needs arguments"),
        (lambda app, ext: route(methods="POST"), "must be a list"),
        (lambda app, ext: route("x", methods=["POST"])(OrdersController), "on each action"),
        (lambda app, ext: action_name(print), "needs a name"),
    ],
)
def test_misuse_says_what_to_do(app, ext, misuse, message):
    with pytest.raises(TypeError, match=message):
        misuse(app, ext)
