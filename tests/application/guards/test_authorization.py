import functools
import itertools
from types import SimpleNamespace

import pytest
from flask import Blueprint, Flask, request
from flask.views import MethodView
from flask_login import LoginManager, UserMixin, login_required, login_user

from flask_valueproviders import ValueProviders, bind, render_action
from flask_valueproviders.application import (
    ActionConvention,
    ApplicationConvention,
    Controller,
    ControllerConvention,
    allow_anonymous,
    authorize,
    current_action,
)


@pytest.fixture
def named_users(ext):
    ext.user_selector = lambda: request.headers.get("User")
    ext.policies["admin"] = is_admin


def is_admin(user):
    return user == "admin"


def statuses(app, url="/", method="GET"):
    """For a stranger, a user and an admin."""
    users = {}, {"User": "ann"}, {"User": "admin"}
    client = app.test_client()
    return [client.open(url, method=method, headers=user).status_code for user in users]


def adding(kind, each):
    return type("Guard", (kind,), {"apply": lambda self, model: model.filters.append(each)})()


def wrapping(view):
    return functools.wraps(view)(lambda **values: view(**values))


def careless(view):
    return lambda **values: view(**values)


def opaque(view):
    return lambda: view()


class AsObject:
    def __init__(self, view):
        self.view = view

    def __call__(self):
        return self.view()


OPEN, USERS, ADMINS = [200, 200, 200], [401, 200, 200], [401, 403, 200]


async def is_admin_eventually(user):
    return user == "admin"


@pytest.mark.parametrize(
    ("guard", "expected"),
    [
        (authorize, USERS),
        (authorize(), USERS),
        (authorize("admin"), ADMINS),
        (authorize(is_admin), ADMINS),
        (authorize(policy=is_admin), ADMINS),
        (authorize(is_admin_eventually), ADMINS),
        (authorize(lambda user: is_admin_eventually(user)), ADMINS),
    ],
)
@pytest.mark.parametrize("place", ["view", "async", "blueprint", "class", "app", "filters"])
def test_every_spelling_guards_every_kind_of_target(app, ext, named_users, guard, expected, place):
    async def async_view():
        return "ok"

    class Page(MethodView):
        def get(self):
            return "ok"

    blueprint = Blueprint("pages", __name__)
    view = async_view if place == "async" else lambda: "ok"
    if place == "filters":
        ext.conventions.append(adding(ApplicationConvention, guard))
    elif place == "class":
        view = guard(Page).as_view("page")
    elif place in ("view", "async"):
        view = guard(view)
    else:
        guard(app if place == "app" else blueprint)
    blueprint.add_url_rule("/", "page", view)
    app.register_blueprint(blueprint)
    assert statuses(app) == expected


@pytest.mark.parametrize("other", [wrapping, careless, opaque, AsObject])
@pytest.mark.parametrize("order", list(itertools.permutations(range(3))))
def test_no_order_of_decorators_fails_open(app, named_users, other, order):
    def routed(view):
        app.add_url_rule("/", "secret", view)
        return view

    def view():
        return "secret"

    for position in order:
        view = (authorize("admin"), other, routed)[position](view)
    assert statuses(app) == ADMINS


@pytest.mark.parametrize("order", list(itertools.permutations([authorize, bind, careless])))
def test_refusal_comes_before_binding(app, named_users, order):
    def view(n: int): ...

    for decorator in order:
        view = decorator(view)
    app.add_url_rule("/", "view", view)
    assert app.test_client().get("/?n=x").status_code == 401


def test_refusal_comes_before_filters_and_a_policy_is_asked_once(app, ext, named_users):
    asked = []
    ext.conventions.append(adding(ApplicationConvention, lambda view: lambda: view() and "cached"))
    app.add_url_rule("/", "view", authorize(lambda user: not asked.append(user))(lambda: "ok"))
    assert statuses(app) == USERS
    assert asked == ["ann", "admin"]


def test_a_hidden_class_based_view_is_still_guarded(app, named_users):
    @authorize("admin")
    class Page(MethodView):
        def get(self):
            return "ok"

    app.add_url_rule("/", "page", opaque(Page.as_view("page")))
    assert statuses(app) == ADMINS


@pytest.mark.parametrize("kind", [ApplicationConvention, ControllerConvention, ActionConvention])
def test_a_global_guard_with_flask_login_misses_no_endpoint(app, ext, kind):
    class User(UserMixin):
        id = "1"

    LoginManager(app).user_loader(lambda id: User())
    ext.conventions.append(adding(kind, authorize()))

    @app.post("/login")
    @allow_anonymous
    def login():
        return str(login_user(User()))

    class Items(MethodView):
        @allow_anonymous
        def get(self):
            return "ok"

        def post(self):
            return "ok"

    class PagesController(Controller):
        def index(self):
            return "ok"

    outer, inner, public = (Blueprint(name, __name__) for name in ("outer", "inner", "public"))
    inner.add_url_rule("/leaf", "leaf", lambda: "ok")
    inner.add_url_rule("/items", view_func=Items.as_view("items"))
    public.add_url_rule("/public", "page", lambda: "ok")
    outer.register_blueprint(inner)
    app.register_blueprint(outer, url_prefix="/a")
    app.register_blueprint(outer, url_prefix="/b", name="again")
    app.register_blueprint(allow_anonymous(public))
    app.add_url_rule("/plain", "plain", lambda: "ok")
    ext.map_controllers(app, PagesController)
    client = app.test_client()

    def guarded():
        gets = [client.get(url) for url in ("/plain", "/a/leaf", "/b/leaf", "/pages")]
        return {each.status_code for each in (*gets, client.post("/b/items"))}

    assert guarded() == {401}
    assert client.get("/static/a.css").status_code == 401
    assert client.get("/a/items").text == client.get("/public").text == "ok"
    assert client.post("/login").text == "True"
    assert guarded() == {200}


def test_a_convention_may_use_login_required_where_anonymous_is_not_allowed(app, ext):
    class Guard(ActionConvention):
        def apply(self, model):
            if not model.allows_anonymous:
                model.filters.append(login_required)

    LoginManager(app).user_loader(lambda id: None)
    ext.conventions.append(Guard())
    app.add_url_rule("/", "secret", lambda: "ok")

    @allow_anonymous
    @app.get("/open")
    def above_its_route():
        return "ok"

    assert (statuses(app)[0], statuses(app, "/open")[0]) == (401, 200)


def test_allow_anonymous_lifts_only_the_levels_above_it(app, ext, named_users):
    @authorize("admin")
    class ClosedController(Controller):
        @allow_anonymous
        def open(self):
            return "ok"

        @allow_anonymous
        @authorize
        def both(self):
            return "ok"

    @allow_anonymous
    class OpenController(Controller):
        @authorize
        def closed(self):
            return "ok"

        @adding(ActionConvention, authorize("admin"))
        def by_convention(self):
            return "ok"

    ext.map_controllers(app, ClosedController, OpenController)
    assert statuses(app, "/closed/open") == OPEN
    assert statuses(app, "/closed/both") == statuses(app, "/open/closed") == USERS
    assert statuses(app, "/open/by_convention") == ADMINS


def test_requirements_add_up_through_nesting_and_inheritance(app, ext, named_users):
    @authorize
    class Base(Controller):
        @authorize("admin")
        def purge(self): ...

    class PagesController(Base):
        def index(self):
            return "ok"

        def purge(self):
            return "ok"

    outer, inner = Blueprint("outer", __name__), Blueprint("inner", __name__)
    inner.add_url_rule("/", "leaf", authorize(lambda: "ok"))
    outer.register_blueprint(inner)
    app.register_blueprint(authorize("admin")(outer))
    ext.map_controllers(app, PagesController)
    assert statuses(app, "/pages") == USERS
    assert statuses(app, "/pages/purge") == statuses(app) == ADMINS


def test_a_verb_may_lift_the_guard_of_its_method_view(app, named_users):
    class Items(MethodView):
        decorators = (authorize("admin"),)

        @allow_anonymous
        def get(self):
            return "ok"

        def post(self):
            return "ok"

    app.add_url_rule("/", view_func=Items.as_view("items"))
    assert (statuses(app), statuses(app, method="POST")) == (OPEN, ADMINS)


def test_allow_anonymous_does_not_spread_to_other_views(app, named_users):
    def shared():
        return "ok"

    public = allow_anonymous(shared)
    authorize(app)
    app.add_url_rule("/public", "public", public)
    app.add_url_rule("/same", "same", shared)
    app.add_url_rule("/caller", "caller", lambda **values: public())
    assert statuses(app, "/public") == OPEN
    assert statuses(app, "/same") == statuses(app, "/caller") == USERS


def test_a_guard_does_not_spread_to_a_view_that_it_calls(app, ext, named_users):
    @app.get("/")
    def home():
        return "ok"

    app.add_url_rule("/secret", "secret", authorize(lambda: home()))

    class PagesController(Controller):
        @authorize
        def index(self):
            return home()

    ext.map_controllers(app, PagesController)
    assert (statuses(app), statuses(app, "/secret")) == (OPEN, USERS)


def test_a_filter_that_authorizes_stays_within_its_app():
    def view():
        return "ok"

    results = []
    for conventions in ([adding(ApplicationConvention, lambda inner: authorize()(inner))], []):
        app = Flask(__name__)
        ValueProviders(app).conventions += conventions
        app.add_url_rule("/", view_func=view)
        results.append(statuses(app)[0])
    assert results == [401, 200]


@pytest.mark.parametrize(
    "user",
    [
        None,
        False,
        {},
        SimpleNamespace(is_authenticated=False),
        SimpleNamespace(is_authenticated=lambda: False),
    ],
)
def test_whoever_is_not_plainly_signed_in_is_anonymous(app, user):
    app.extensions["valueproviders"].user_selector = lambda: user
    app.add_url_rule("/", "view", authorize(lambda: "ok"))
    assert statuses(app)[0] == 401


def test_with_no_source_of_users_everyone_is_anonymous(app):
    app.config["LOGIN_DISABLED"] = True
    app.add_url_rule("/", "view", authorize(lambda: "ok"))
    assert statuses(app) == [401] * 3


def test_guards_hold_without_the_authorization_provider(app, ext, named_users):
    del ext.model_providers[1]
    authorize(app).add_url_rule("/", "view", lambda: "ok")
    assert statuses(app) == USERS


@pytest.mark.parametrize("place", ["view", "blueprint"])
def test_a_guard_without_the_extension_is_an_error(place):
    app, blueprint = Flask(__name__), Blueprint("pages", __name__)
    app.testing = True
    blueprint.add_url_rule("/", "view", authorize(lambda: "") if place == "view" else lambda: "")
    app.register_blueprint(authorize(blueprint) if place == "blueprint" else blueprint)
    with pytest.raises(RuntimeError, match="@authorize needs the ValueProviders extension"):
        app.test_client().get("/")


def test_an_unknown_policy_is_a_set_up_error(app, ext):
    app.add_url_rule("/", "view", authorize("staff")(lambda: "ok"))
    with pytest.raises(TypeError, match=r"View 'view'.*Set ext.policies\['staff'\]"):
        ext.application_model(app)
    with pytest.raises(TypeError, match="Pass a function of the user"):
        authorize(["staff"])


@pytest.mark.parametrize("is_async", [False, True])
def test_a_child_action_has_its_own_guards_filters_and_current_action(
    app, ext, named_users, is_async
):
    class PanelsController(Controller):
        @authorize("admin")
        @adding(ActionConvention, lambda view: lambda **values: f"[{view(**values)}]")
        async def sales(self):
            return current_action.name

    def page():
        return f"{render_action('panels.sales')} {current_action.name}"

    async def async_page():
        return page()

    app.add_url_rule("/", "page", authorize(async_page if is_async else page))
    ext.map_controllers(app, PanelsController)
    assert statuses(app) == ADMINS
    assert app.test_client().get("/", headers={"User": "admin"}).text == "[sales] page"


def test_a_child_action_is_guarded_before_any_request_was_dispatched(app, ext):
    ext.conventions.append(adding(ApplicationConvention, authorize()))
    app.add_url_rule("/", "secret", lambda: "ok")
    with app.test_request_context(), pytest.raises(Exception, match="401"):
        render_action("secret")


def test_an_open_copy_of_a_view_that_is_never_routed_opens_nothing(app, ext, named_users):
    ext.conventions.append(adding(ApplicationConvention, authorize()))
    for_debugging = Blueprint("debugging", __name__)

    @app.get("/called")
    def called():
        return "secret"

    @for_debugging.get("/preview")
    @allow_anonymous
    @app.get("/stacked")
    def stacked():
        return "secret"

    @allow_anonymous
    @app.get("/public")
    def public():
        return "ok"

    class Page(MethodView):
        def get(self):
            return "secret"

    class Preview(Page):
        get = allow_anonymous(Page.get)

    for_debugging.add_url_rule("/copy", view_func=allow_anonymous(called))
    app.add_url_rule("/page", view_func=Page.as_view("page"))
    app.add_url_rule("/theirs", "theirs", lambda: "ok")
    app.view_functions["theirs"] = allow_anonymous(app.view_functions["theirs"])
    assert [statuses(app, url) for url in ("/called", "/stacked", "/page")] == [USERS] * 3
    assert [statuses(app, url) for url in ("/public", "/theirs")] == [OPEN] * 2


@pytest.mark.parametrize("other", [wrapping, careless, opaque, AsObject])
def test_a_guard_between_two_routes_holds_on_both(app, named_users, other):
    @app.get("/helper")
    def helper():
        return "ok"

    @app.get("/outer", endpoint="outer")
    @authorize("admin")
    @other
    @app.get("/inner")
    def view():
        return helper()

    assert [statuses(app, url) for url in ("/outer", "/inner", "/helper")] == [ADMINS, ADMINS, OPEN]


@pytest.mark.parametrize("other", [lambda view: view, wrapping, careless, opaque, AsObject])
def test_a_guard_on_any_class_holds_for_its_routed_methods(app, named_users, other):
    @authorize("admin")
    class Base:
        def users(self):
            return "secret"

        @classmethod
        def groups(cls):
            return "secret"

        def __call__(self):
            return "secret"

        @allow_anonymous
        def about(self):
            return "ok"

    class Admin(Base): ...

    app.add_url_rule("/users", "users", other(Admin().users))
    app.add_url_rule("/groups", "groups", other(Admin.groups))
    app.add_url_rule("/call", "call", Admin())
    app.add_url_rule("/about", "about", Admin().about)
    assert [statuses(app, url) for url in ("/users", "/groups", "/call")] == [ADMINS] * 3
    assert statuses(app, "/about") == OPEN


def test_a_guard_on_the_class_of_an_app_or_a_blueprint_holds():
    @authorize
    class Private(Flask): ...

    @authorize(is_admin)
    class AdminArea(Blueprint): ...

    app, area = Private(__name__), AdminArea("area", __name__)
    ValueProviders(app).user_selector = lambda: request.headers.get("User")
    app.add_url_rule("/", "home", lambda: "secret")
    area.add_url_rule("/admin", "admin", lambda: "secret")
    app.register_blueprint(area)
    assert (statuses(app), statuses(app, "/admin")) == (USERS, ADMINS)
