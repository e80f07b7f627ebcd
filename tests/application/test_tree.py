import gc
import inspect
import threading
import time
from typing import Annotated

import pytest
from flask import Blueprint, Flask, jsonify
from flask.views import MethodView, View
from werkzeug.local import LocalProxy

from flask_valueproviders import BindAs, BindingSource, FromHeader, ValueProviders, bind
from flask_valueproviders.application import (
    ActionConvention,
    ApplicationConvention,
    Controller,
    Description,
    ModelProvider,
    current_action,
)


class Each(ActionConvention):
    def __init__(self, change):
        self.change = change

    def apply(self, model):
        self.change(model)


class Root(ApplicationConvention):
    def __init__(self, change):
        self.change = change

    def apply(self, model):
        self.change(model)


def actions_of(model):
    return [action for controller in model.controllers for action in controller.actions]


def test_every_kind_of_endpoint_is_in_the_tree(app, ext):
    outer, inner = Blueprint("outer", __name__), Blueprint("inner", __name__)
    inner.add_url_rule("/leaf", "leaf", lambda: "")
    outer.register_blueprint(inner)
    app.register_blueprint(outer, url_prefix="/a")
    app.register_blueprint(outer, url_prefix="/b", name="again")
    app.add_url_rule("/", "home", lambda: "", methods=["GET", "POST"])

    class Items(MethodView):
        def get(self): ...
        def post(self): ...

    class Page(View):
        def dispatch_request(self): ...

    class OrderItemsController(Controller):
        def show(self, id: int): ...

    app.add_url_rule("/items", view_func=Items.as_view("items"))
    app.add_url_rule("/page", view_func=Page.as_view("page"))
    ext.map_controllers(app, OrderItemsController)

    found = {
        (a.controller.name, a.name): (a.endpoint, a.routes, a.methods)
        for a in actions_of(ext.application_model(app))
    }
    assert found == {
        (app.name, "static"): ("static", ["/static/<path:filename>"], ["GET"]),
        (app.name, "home"): ("home", ["/"], ["GET", "POST"]),
        ("outer.inner", "leaf"): ("outer.inner.leaf", ["/a/leaf"], ["GET"]),
        ("again.inner", "leaf"): ("again.inner.leaf", ["/b/leaf"], ["GET"]),
        ("items", "get"): ("items", ["/items"], ["GET"]),
        ("items", "post"): ("items", ["/items"], ["POST"]),
        ("page", "dispatch_request"): ("page", ["/page"], ["GET"]),
        ("order_items", "show"): ("order_items.show", ["[action]/<id?>"], ["GET"]),
    }


def test_parameters_show_their_source_and_wire_name(app, ext):
    @app.get("/")
    @bind
    def view(a: int, b: Annotated[str, FromHeader("X-B")], c: Annotated[int, BindAs("see")]): ...

    parameters = actions_of(ext.application_model(app))[-1].parameters
    assert [(each.name, each.source, each.wire_name) for each in parameters] == [
        ("a", None, "a"),
        ("b", BindingSource.HEADER, "X-B"),
        ("c", None, "see"),
    ]


def test_properties_are_inherited_down_to_parameters_and_may_be_overridden(app, ext):
    ext.conventions.append(Each(lambda action: action.properties.update(b="action")))
    ext.conventions.append(Root(lambda model: setattr(model, "properties", {"a": 1, "b": 2})))

    @app.get("/")
    @bind
    def view(page: int = 1):
        return jsonify(current_action.properties)

    assert app.test_client().get("/").json == {"a": 1, "b": "action"}
    model = ext.application_model(app)
    assert model.properties == {"a": 1, "b": 2}
    assert actions_of(model)[-1].parameters[0].properties == {"a": 1, "b": "action"}


def test_the_nearest_setting_of_visible_wins(app, ext):
    shop = Blueprint("shop", __name__)
    shop.add_url_rule("/a", "a", lambda: "")
    shop.add_url_rule("/b", "b", lambda: "")
    app.register_blueprint(shop)

    def hide(model):
        controller = model.controllers[1]
        controller.visible, controller.actions[1].visible = False, True

    ext.conventions.append(Root(hide))
    visible = {a.endpoint: a.visible for a in actions_of(ext.application_model(app))}
    assert visible == {"static": True, "shop.a": False, "shop.b": True}


def test_current_action_follows_the_verb_and_is_false_without_a_view(app):
    class Items(MethodView):
        def get(self):
            return "", {"Action": current_action.name}

        post = get

    app.add_url_rule("/", view_func=Items.as_view("items"))
    app.register_error_handler(404, lambda error: (str(bool(current_action)), 404))
    client = app.test_client()
    names = [client.open(method=verb).headers["Action"] for verb in ("GET", "HEAD", "POST")]
    assert names == ["get", "get", "post"]
    assert client.get("/nowhere").text == "False"


@pytest.mark.parametrize(
    "change",
    [
        lambda model: model.filters.append(print),
        lambda model: model.controllers.clear(),
        lambda model: model.properties.update(a=1),
        lambda model: setattr(model, "visible", False),
        lambda model: setattr(model.controllers[0], "name", "other"),
        lambda model: model.controllers[0].actions[0].routes.append("/x"),
        lambda model: model.controllers[0].actions[0].properties.__setitem__("a", 1),
    ],
)
def test_the_built_model_is_frozen(app, ext, change):
    model = ext.application_model(app)
    assert ext.application_model(app) is model
    with pytest.raises(TypeError, match="after the application model was built"):
        change(model)


def test_providers_run_up_then_down_and_before_conventions(app, ext):
    calls = []

    class Noting(ModelProvider):
        def __init__(self, order):
            self.order = order

        def on_executing(self, model):
            calls.append(("up", self.order, bool(model.controllers)))

        def on_executed(self, model):
            calls.append(("down", self.order))

    assert [provider.order for provider in ext.model_providers] == [-1000, -990, -990]
    ext.model_providers += [Noting(5), Noting(-2000)]
    ext.conventions.append(Root(lambda model: calls.append("convention")))
    app.test_client().get("/")
    assert calls == [
        ("up", -2000, False),
        ("up", 5, True),
        ("down", 5),
        ("down", -2000),
        "convention",
    ]


def test_a_model_without_discovery_is_refused(app, ext):
    ext.model_providers = [ModelProvider]
    with pytest.raises(TypeError, match=r"(?s)Add an instance.*Keep the built-in providers"):
        app.test_client().get("/")


def test_an_app_that_only_binds_keeps_its_views_and_gains_no_hooks(app):
    app.add_url_rule("/", "home", bind(lambda page=1: str(page)))

    def parts():
        hooks = app.before_request_funcs, app.after_request_funcs, app.url_value_preprocessors
        return dict(app.view_functions), [list(each.get(None, ())) for each in hooks]

    before = parts()
    assert app.test_client().get("/?page=2").text == "2"
    assert parts() == before


def test_an_app_that_only_binds_may_add_views_after_a_test_context(app):
    with app.test_request_context() as context:
        takes_context = "ctx" in inspect.signature(app.preprocess_request).parameters
        app.preprocess_request(*[context] * takes_context)
    app.add_url_rule("/", "home", bind(lambda page=1: str(page)))
    assert app.test_client().get("/?page=2").text == "2"


def test_two_apps_from_one_factory_keep_their_own_conventions():
    ext, shared = ValueProviders(), Blueprint("shared", __name__)
    shared.add_url_rule("/", "home", lambda: dict(current_action.properties))
    ext.conventions.append(Root(lambda model: model.properties.update(shared=True)))

    class PagesController(Controller):
        def about(self):
            return current_action.name

    def create_app(name):
        def rename(action):
            if action.controller.controller_class:
                action.name = name

        app = Flask(__name__)
        ext.init_app(app)
        app.register_blueprint(shared)
        app.extensions["valueproviders"].conventions += [Description(name), Each(rename)]
        ext.map_controllers(app, PagesController)
        return app.test_client()

    one, two = create_app("one"), create_app("two")
    assert one.get("/").json == {"shared": True, "description": "one"}
    assert two.get("/").json == {"shared": True, "description": "two"}
    assert (one.get("/pages/one").text, two.get("/pages/two").text) == ("one", "two")
    assert one.get("/pages/two").status_code == 404


def test_first_requests_that_arrive_together_share_one_build(app, ext):
    builds, answers, start = [], [], threading.Barrier(12)

    def slowly(model):
        builds.append(model)
        time.sleep(0.02)  # lets the other threads reach the half-built model
        model.filters.append(lambda view: lambda **values: f"[{view(**values)}]")

    def visit():
        start.wait()
        answers.append(app.test_client().get("/?n=1").text)

    ext.conventions.append(Root(slowly))
    app.add_url_rule("/", "home", bind(lambda n: n))
    threads = [threading.Thread(target=visit) for _ in range(12)]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    assert (len(builds), answers) == (1, ["[1]"] * 12)


@pytest.mark.parametrize("name", ["conventions", "model_providers"])
@pytest.mark.parametrize("whose", ["extension", "app"])
def test_a_late_convention_or_provider_is_an_error(app, ext, name, whose):
    app.test_client().get("/")
    holder = ext if whose == "extension" else app.extensions["valueproviders"]
    with pytest.raises(RuntimeError, match=f"{name} w.* changed after the application model"):
        getattr(holder, name).append(Description("late"))
    with pytest.raises(RuntimeError, match="too late"):
        setattr(holder, name, [])


def test_the_extension_may_change_once_no_built_app_follows_it():
    ext = ValueProviders()
    gone, independent = Flask("gone"), Flask("independent")
    for app in (gone, independent):
        ext.init_app(app)
    independent.extensions["valueproviders"].conventions = []
    ext.application_model(gone), ext.application_model(independent)
    gc.disable()
    try:
        del gone
        ext.conventions.append(Description("new"))
    finally:
        gc.enable()
    app = Flask("new")
    ext.init_app(app)
    assert ext.application_model(app).properties == {"description": "new"}


def test_views_added_after_the_build_are_reported_together_and_never_served(app, ext):
    ext.map_controllers(app)
    app.add_url_rule("/a", "a", lambda: "")
    app.add_url_rule("/b", "b", lambda: "")
    for _ in range(2):
        with pytest.raises(TypeError, match=r"(?s)'a' was added after.*'b' was added.*last step"):
            app.test_client().get("/a")


def test_a_local_convention_after_the_build_is_an_error_unless_it_repeats_itself(app, ext):
    shop = Description("shop")(Blueprint("shop", __name__))
    app.register_blueprint(shop)
    ext.application_model(app)
    assert Description("shop")(shop) is shop
    with pytest.raises(RuntimeError, match="too late"):
        Description("other")(shop)


def test_a_convention_cannot_ask_for_the_model_that_it_is_building(app, ext):
    ext.conventions.append(Root(lambda model: ext.application_model(app)))
    with pytest.raises(RuntimeError, match="use the model that it is given"):
        ext.application_model(app)


def test_building_the_model_wakes_no_proxy_that_a_view_closes_over(app):
    woken = []
    user = LocalProxy(lambda: woken.append(True))
    app.add_url_rule("/", "home", lambda **values: str(user))
    assert app.test_client().get("/elsewhere").status_code == 404
    assert woken == []


def test_a_view_class_that_is_not_flasks_is_an_ordinary_view(app):
    def view():
        return "ok"

    view.view_class = object
    app.add_url_rule("/", view_func=view)
    assert app.test_client().get("/").text == "ok"
