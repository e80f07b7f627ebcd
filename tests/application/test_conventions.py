import functools
from dataclasses import dataclass
from typing import Annotated

import pytest
from flask import Blueprint, request
from flask.views import MethodView

from flask_valueproviders import BindingSource, FromQuery, bind
from flask_valueproviders.application import (
    ActionConvention,
    ApplicationConvention,
    Controller,
    ControllerConvention,
    Description,
    ParameterConvention,
    authorize,
    current_action,
    route,
)


def convention(kind, change):
    return type("Custom", (kind,), {"apply": lambda self, model: change(model)})()


def tagging(tag):
    def decorator(view):
        @functools.wraps(view)
        def wrapper(**values):
            return f"{tag}({view(**values)})"

        return wrapper

    return decorator


def adding(kind, each):
    return convention(kind, lambda model: model.filters.append(each))


def description():
    return current_action.properties["description"]


class RouteOnly(ParameterConvention):
    def apply(self, model):
        if model.name == "id":
            model.source = BindingSource.ROUTE


def test_a_description_is_overridden_level_by_level(app, ext):
    ext.conventions.append(Description("app"))
    app.add_url_rule("/", "home", description)

    @Description("controller")
    class PagesController(Controller):
        def plain(self):
            return description()

        @Description("action")
        def special(self):
            return description()

    ext.map_controllers(app, PagesController)
    texts = [app.test_client().get(url).text for url in ("/", "/pages/plain", "/pages/special")]
    assert texts == ["app", "controller", "action"]


def test_a_convention_may_be_called_on_a_blueprint_a_method_view_or_the_app(app):
    outer, inner = Description("outer")(Blueprint("outer", __name__)), Blueprint("inner", __name__)
    inner.add_url_rule("/inner", view_func=description)

    @Description("class")
    class Items(MethodView):
        def get(self):
            return description()

        @Description("verb")
        def post(self):
            return description()

    inner.add_url_rule("/items", view_func=Items.as_view("items"))
    outer.register_blueprint(inner)
    app.register_blueprint(outer)
    Description("app")(app).add_url_rule("/", "home", lambda: description())
    client = app.test_client()
    assert [client.get(url).text for url in ("/", "/inner", "/items")] == ["app", "outer", "class"]
    assert client.post("/items").text == "verb"


def test_a_convention_counts_above_the_route_decorator_and_its_wrappers(app, ext):
    ext.user_selector = lambda: "ann"

    @Description("found")
    @authorize()
    @app.get("/")
    def home():
        return description()

    assert app.test_client().get("/").text == "found"


def test_global_conventions_run_in_order_and_then_local_ones_outermost_first(app, ext):
    calls = []

    def noting(kind, tag):
        def note(model):
            if getattr(model, "name", None) not in (app.name, "static"):
                calls.append(tag)

        return convention(kind, note)

    ext.conventions += [noting(ParameterConvention, "g1"), noting(ApplicationConvention, "g2")]

    @noting(ControllerConvention, "base")
    class Base(Controller): ...

    @noting(ActionConvention, "class top")
    @noting(ControllerConvention, "class bottom")
    class PagesController(Base):
        @noting(ActionConvention, "top")
        @tagging("copies the marks")
        @noting(ActionConvention, "bottom")
        def show(self, n: Annotated[int, noting(ParameterConvention, "parameter")]): ...

    ext.map_controllers(app, PagesController)
    assert calls == ["g1", "g2", "base", "class top", "class bottom", "top", "bottom", "parameter"]


def test_a_lower_convention_on_a_blueprint_reaches_each_action_within_it_once(app):
    outer, inner = Blueprint("outer", __name__), Blueprint("inner", __name__)
    adding(ActionConvention, tagging("t"))(outer)
    outer.add_url_rule("/a", "a", lambda: "a")
    inner.add_url_rule("/b", "b", lambda: "b")
    outer.register_blueprint(inner)
    app.register_blueprint(outer)
    app.add_url_rule("/c", "c", lambda: "c")
    assert [app.test_client().get(f"/{name}").text for name in "abc"] == ["t(a)", "t(b)", "c"]


@pytest.mark.parametrize("place", ["global", "function", "annotation", "bare annotation"])
def test_a_parameter_convention_makes_id_bind_from_the_route_only(app, ext, place):
    extra = {"annotation": RouteOnly(), "bare annotation": RouteOnly}.get(place)

    @app.get("/things")
    @app.get("/things/<id>")
    @bind
    def thing(id: Annotated[int, extra] = 0):
        return str(id)

    if place == "global":
        ext.conventions.append(RouteOnly())
    elif place == "function":
        RouteOnly()(thing)
    client = app.test_client()
    assert (client.get("/things/3?id=4").text, client.get("/things?id=4").text) == ("3", "0")


def test_a_wire_name_renames_a_parameter_and_leaves_a_model_unprefixed(app, ext):
    @dataclass
    class Page:
        size: int

    def shorten(model):
        model.wire_name = {"search": "q"}.get(model.name, model.wire_name)

    @app.get("/")
    @bind
    def view(search: str, page: Page):
        return f"{search} {page.size}"

    ext.conventions.append(convention(ParameterConvention, shorten))
    assert app.test_client().get("/?q=tea&size=2").text == "tea 2"
    assert list(app.test_client().get("/?search=tea&size=2").json["errors"]) == ["q"]


def test_verbs_that_share_a_function_follow_their_own_parameters(app, ext):
    class Items(MethodView):
        @bind
        def put(self, n: int = 0):
            return str(n)

        patch = put

    def by_verb(model):
        model.wire_name = model.action.name

    app.add_url_rule("/", view_func=Items.as_view("items"))
    ext.conventions.append(convention(ParameterConvention, by_verb))
    client = app.test_client()
    assert (client.put("/?put=1&patch=2").text, client.patch("/?put=1&patch=2").text) == ("1", "2")


def test_filters_nest_from_the_application_inwards(app, ext):
    ext.conventions += [adding(ActionConvention, tagging("action"))]
    ext.conventions += [adding(ApplicationConvention, tagging(tag)) for tag in ("app1", "app2")]

    @adding(ControllerConvention, tagging("controller"))
    class PagesController(Controller):
        def show(self, id: int):
            return id

    ext.map_controllers(app, PagesController)
    assert app.test_client().get("/pages/show/1").text == "app1(app2(controller(action(1))))"


def test_filters_run_before_binding_and_may_supply_arguments(app, ext):
    class Shop: ...

    def open_shop(view):
        return lambda **values: (
            "closed" if "closed" in request.args else view(shop=Shop(), **values)
        )

    @app.get("/")
    @adding(ActionConvention, open_shop)
    @bind
    def view(shop: Shop, n: int):
        return f"{type(shop).__name__} {n}"

    assert app.test_client().get("/?closed&n=x").text == "closed"
    assert app.test_client().get("/?n=1").text == "Shop 1"


def test_a_filter_for_all_controllers_runs_once_in_a_nested_blueprint(app, ext):
    outer, inner = Blueprint("outer", __name__), Blueprint("inner", __name__)
    inner.add_url_rule("/", "leaf", lambda: "leaf")
    outer.register_blueprint(inner)
    app.register_blueprint(outer)
    ext.conventions.append(adding(ControllerConvention, tagging("t")))
    assert app.test_client().get("/").text == "t(leaf)"


def test_filters_reach_a_verb_that_only_dispatch_request_handles(app, ext):
    class Items(MethodView):
        def get(self):
            return "get"

        def dispatch_request(self):
            return "purge" if request.method == "PURGE" else super().dispatch_request()

    app.add_url_rule("/", view_func=Items.as_view("items"), methods=["GET", "PURGE"])
    ext.conventions.append(
        convention(ActionConvention, lambda a: a.filters.append(tagging(a.name)))
    )
    assert app.test_client().get("/").text == "get(get)"
    assert app.test_client().open(method="PURGE").text == "dispatch_request(purge)"


@pytest.mark.parametrize("url", ["/sync", "/async"])
def test_sync_and_async_filters_suit_sync_and_async_views(app, ext, url):
    def awaiting(view):
        async def wrapper(**values):
            return f"async({await view(**values)})"

        return wrapper

    async def async_view():
        return request.args["v"]

    app.add_url_rule("/sync", "sync", lambda: request.args["v"])
    app.add_url_rule("/async", view_func=async_view)
    filters = [awaiting, tagging("sync"), awaiting]
    ext.conventions += [adding(ApplicationConvention, each) for each in filters]
    assert app.test_client().get(f"{url}?v=x").text == "async(sync(async(x)))"


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda action: action.routes.append("/other"), "changed its routes. Flask cannot remove"),
        (lambda action: setattr(action, "name", "other"), "changed its name"),
        (lambda action: action.methods.append("POST"), "changed its methods"),
        (lambda action: setattr(action.controller, "routes", ["/v1"]), "changed its routes"),
        (lambda action: action.controller.actions.remove(action), "Set visible = False"),
        (lambda action: action.filters.append(lambda view: None), "is not a view decorator"),
        (lambda action: setattr(action.parameters[0], "name", "m"), "Set its wire_name"),
        (lambda action: setattr(action.parameters[0], "source", "query"), "Set a BindingSource"),
        (lambda action: setattr(action.parameters[0], "source", None), "cannot be unset"),
    ],
)
def test_a_change_that_flask_could_not_follow_is_an_error(app, change, message):
    @app.get("/")
    @convention(ActionConvention, change)
    @bind
    def view(n: Annotated[int, FromQuery]): ...

    with pytest.raises(TypeError, match=message):
        app.test_client().get("/")


def test_a_convention_in_the_wrong_place_is_an_error(app, ext):
    with pytest.raises(TypeError, match="for a higher level"):
        convention(ControllerConvention, print)(lambda: "")

    @app.get("/")
    @route("elsewhere")
    @bind
    def view(n: Annotated[int, Description("a number")]): ...

    ext.conventions.append(RouteOnly)
    with pytest.raises(TypeError) as error:
        ext.application_model(app)
    lines = str(error.value).splitlines()
    assert len(lines) == 3
    assert "work only in a Controller" in lines[0]
    assert "Add an instance" in lines[1]
    assert "parameter 'n': Description() is a convention for a higher level" in lines[2]
