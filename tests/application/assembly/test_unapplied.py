"""A guard holds, or is refused."""

import functools
import subprocess
import sys
from types import SimpleNamespace

import pytest
from flask import Blueprint, Flask, abort, redirect, request
from flask.views import MethodView
from sqlalchemy import column
from sqlalchemy.orm import Query
from werkzeug.exceptions import Forbidden
from werkzeug.local import LocalProxy

from flask_valueproviders import ValueProviders
from flask_valueproviders.application import (
    ActionConvention,
    Controller,
    Description,
    allow_anonymous,
    authorize,
    disable_cors,
    non_action,
    route,
)
from flask_valueproviders.errors import DeclarationError
from tests.application.guards.test_authorization import (
    ADMINS,
    OPEN,
    USERS,
    adding,
    is_admin,
    statuses,
)


@pytest.fixture(autouse=True)
def _named_users(ext):
    ext.user_selector = lambda: request.headers.get("User")
    ext.policies["admin"] = is_admin


def signed_in(view):
    @functools.wraps(view)
    def wrapper(**values):
        return view(**values) if "User" in request.headers else abort(401)

    return wrapper


def tagging(tag):
    return lambda view: lambda **values: tag + view(**values)


def pages(*bases, **members):
    return type("PagesController", bases or (Controller,), {"index": lambda self: "ok", **members})


@pytest.mark.parametrize("name", ["decorators", "filters"])
@pytest.mark.parametrize(
    ("guard", "expected"),
    [
        (signed_in, USERS),
        (authorize, USERS),
        (authorize("admin"), ADMINS),
        (authorize(is_admin), ADMINS),
        (adding(ActionConvention, authorize("admin")), ADMINS),
    ],
)
def test_a_guard_that_a_controller_or_its_mixin_lists_holds(app, ext, name, guard, expected):
    async def later(self):
        return "ok"

    ext.map_controllers(app, pages(type("Mixin", (), {name: [guard]}), Controller, later=later))
    assert statuses(app, "/pages") == statuses(app, "/pages/later") == expected


def test_decorators_are_ordered_and_replaced_as_in_flask_and_filters_add_up(app, ext):
    base = pages(filters=[tagging("a")], decorators=[tagging("x")])
    cls = pages(base, filters=[tagging("b"), tagging("c")], decorators=[tagging("e"), tagging("d")])
    ext.map_controllers(app, cls)
    assert app.test_client().get("/pages").text == "abcdeok"


def test_a_listed_cache_does_not_get_in_front_of_a_conventions_guard(app, ext):
    ext.conventions.append(adding(ActionConvention, signed_in))
    ext.map_controllers(app, pages(decorators=[lambda view: lambda: "cached"]))
    assert statuses(app, "/pages") == USERS


def test_decorators_that_a_convention_applies_itself_run_once(app, ext):
    tag = tagging("a")
    ext.conventions.append(adding(ActionConvention, tag))
    ext.map_controllers(app, pages(decorators=[tag]))
    assert app.test_client().get("/pages").text == "aok"


def test_an_action_may_lift_a_listed_authorize(app, ext):
    ext.map_controllers(app, pages(decorators=[authorize], about=allow_anonymous(lambda self: "")))
    assert (statuses(app, "/pages"), statuses(app, "/pages/about")) == (USERS, OPEN)


def test_allow_anonymous_on_a_class_is_inherited(app, ext):
    ext.map_controllers(authorize(app), pages(allow_anonymous(pages())))
    assert statuses(app, "/pages") == OPEN


def test_a_hook_sees_the_flag_that_a_listed_decorator_sets(app, ext):
    def staff_only(view):
        view.staff_only = True
        return view

    @app.before_request
    def guard():
        if getattr(app.view_functions[request.endpoint], "staff_only", False):
            abort(403)

    ext.map_controllers(app, pages(decorators=[staff_only]))
    assert statuses(app, "/pages") == [403] * 3


@pytest.mark.parametrize(
    "members",
    [
        {"filters": ["name", "price"], "methods": ["card", "cash"]},
        {"filters": [str.upper], "index": lambda self: self.filters[0]("ok")},
        {"filters": lambda self: "", "methods": lambda self: "", "decorators": lambda self: ""},
        {"methods": ["GET", "POST"]},
        {"before_request": route("hook")(lambda self: "")},
        {"_before": authorize(lambda self: ""), "secret": lambda self: self._before()},
    ],
)
def test_a_controller_may_use_these_names_for_its_own_ends(app, ext, members):
    ext.map_controllers(app, pages(**members))
    assert statuses(app, "/pages") == OPEN


@pytest.mark.parametrize(
    ("members", "message"),
    [
        ({"decorators": signed_in}, "must be a list"),
        ({"filters": authorize("admin")}, "must be a list"),
        ({"decorators": {"index": [signed_in]}}, "must be a list"),
        ({"decorators": [signed_in, "admin"]}, "not a view decorator"),
        ({"decorators": [route("x")]}, "no effect in a filter"),
        ({"method_decorators": [signed_in]}, "Name it decorators"),
        ({"methods": ["POST"]}, "would answer GET"),
        ({"before_request": lambda self: abort(401)}, "Nothing calls it"),
        ({"before_request": authorize(lambda self: None)}, "Nothing calls it"),
        ({"before_request": staticmethod(lambda: abort(401))}, "Nothing calls it"),
        ({"dispatch_request": non_action(authorize(lambda self: None))}, "Nothing calls it"),
        ({"_before_action": authorize(lambda self: None)}, "Nothing calls it"),
        ({"_load": adding(ActionConvention, signed_in)(lambda self: None)}, "not an action"),
    ],
)
def test_what_a_controller_would_not_apply_is_refused(app, ext, members, message):
    with pytest.raises(DeclarationError, match=message):
        ext.map_controllers(app, pages(**members))


def test_a_controller_may_hold_a_hook_that_the_app_registers(app, ext):
    cls = pages(before_request=classmethod(authorize("admin")(lambda cls: None)))
    app.before_request(cls.before_request)
    ext.map_controllers(app, cls)
    assert statuses(app, "/pages") == ADMINS


def test_an_action_that_is_named_like_a_hook_of_another_gets_a_warning(app, ext):
    class PagesController(Controller):
        def index(self): ...

        def before_index(self): ...

    with pytest.warns(UserWarning, match=r"does not run before index\(\)"):
        ext.map_controllers(app, PagesController)


@pytest.mark.parametrize(
    "members",
    [
        {"filters": [authorize]},
        {"method_decorators": [authorize("admin")]},
        {"before_request": authorize(lambda self: None)},
    ],
)
def test_a_guard_that_a_method_view_would_not_apply_is_refused(app, ext, members):
    cls = type("Page", (MethodView,), {"get": lambda self: "secret", **members})
    app.add_url_rule("/", view_func=cls.as_view("page"))
    with pytest.raises(DeclarationError, match="Nothing"):
        ext.application_model(app)


@pytest.mark.parametrize("name", ["filters", "decorators"])
def test_a_guard_in_an_attribute_of_a_blueprint_is_refused(app, ext, name):
    admin = Blueprint("admin", __name__)
    setattr(admin, name, [authorize])
    app.register_blueprint(admin)
    with pytest.raises(DeclarationError, match="Call it on the blueprint"):
        ext.application_model(app)


HOOKS = ["before_request", "before_app_request", "url_value_preprocessor"]


@pytest.mark.parametrize("guard", [authorize, adding(ActionConvention, signed_in)])
@pytest.mark.parametrize("kind", [*HOOKS, "after_request", "teardown_request", "errorhandler"])
def test_a_guard_above_a_hook_is_refused(app, kind, guard):
    outer, inner = Blueprint("outer", __name__), Blueprint("inner", __name__)
    register = inner.errorhandler(404) if kind == "errorhandler" else getattr(inner, kind)
    guard(register(lambda *args: None))
    outer.register_blueprint(inner)
    app.register_blueprint(outer)
    with pytest.raises(DeclarationError, match="function '<lambda>'"):
        app.test_client().get("/")


def test_a_guard_above_a_hook_that_is_added_after_the_build_is_refused(app, ext):
    ext.map_controllers(app, pages())
    authorize(app.before_request(lambda: None))
    with pytest.raises(DeclarationError, match="above @before_request"):
        app.test_client().get("/pages")


@pytest.mark.parametrize("kind", HOOKS)
def test_a_guard_beneath_a_hook_holds(app, kind):
    admin = Blueprint("admin", __name__)
    getattr(admin, kind)(authorize("admin")(lambda *args: None))
    admin.add_url_rule("/", "view", lambda: "ok")
    app.register_blueprint(admin)
    assert statuses(app) == ADMINS


def test_a_guarded_hook_may_call_another_hook(app):
    load = app.before_request(lambda: None)
    app.before_request(authorize(lambda: load()))
    app.add_url_rule("/", "view", lambda: "ok")
    assert statuses(app) == USERS


def test_a_guard_beneath_after_request_is_refused(app, ext):
    app.after_request(authorize(lambda response: response))
    with pytest.raises(DeclarationError, match="already run"):
        ext.application_model(app)


def test_an_error_handler_may_also_be_a_guarded_view(app):
    @app.errorhandler(404)
    @app.get("/")
    @authorize
    def home(error=None):
        return "home"

    assert statuses(app) == USERS
    assert app.test_client().get("/other", headers={"User": "ann"}).text == "home"


def test_marks_that_have_no_effect_get_a_warning(app, ext):
    @adding(ActionConvention, signed_in)
    class Plain:
        def index(self): ...

    app.add_url_rule("/", view_func=Plain().index)
    app.errorhandler(404)(disable_cors(lambda error: ""))
    with pytest.warns(UserWarning, match="has no effect") as caught:
        ext.application_model(app)
    assert len(caught) == 2


def changing(change):
    return type("Change", (ActionConvention,), {"apply": change})()


async def adds_a_guard(self, model):
    model.filters.append(authorize)


@pytest.mark.parametrize(
    ("convention", "message"),
    [
        (changing(adds_a_guard), "would never run"),
        (changing(lambda self, model: (yield)), "would never run"),
        (changing(lambda self, model: setattr(model, "function", print)), "replaced its function"),
        (changing(lambda self, model: setattr(model, "filter", [authorize])), "in its filter"),
        (adding(ActionConvention, adding(ActionConvention, authorize)), "no effect in a filter"),
    ],
)
def test_a_convention_that_would_have_no_effect_is_refused(app, ext, convention, message):
    ext.conventions.append(convention)
    with pytest.raises(DeclarationError, match=message):
        ext.application_model(app)


def test_filters_may_be_given_as_an_iterator(app, ext):
    ext.conventions.append(changing(lambda self, x: setattr(x, "filters", iter([signed_in]))))
    app.add_url_rule("/", "view", lambda: "ok")
    assert statuses(app) == USERS


def test_a_convention_that_cannot_reach_an_app_gets_a_warning():
    app = Flask("shop")
    ext = ValueProviders(app)
    ext.conventions.append(Description("reaches it"))
    app.extensions["valueproviders"].conventions.append(Description("its own"))
    with pytest.warns(UserWarning, match="does not reach the app 'shop'") as caught:
        ext.conventions += [Description("too late")]
    assert [each.filename for each in caught] == [__file__]
    with pytest.warns(UserWarning, match="does not reach"):
        ext.conventions = [Description("replaced")]


def ask(app, policy):
    app.add_url_rule("/", "view", authorize("it")(lambda: "ok"))
    app.extensions["valueproviders"].policies["it"] = policy
    return app.test_client().get("/", headers={"User": "ann"}).status_code


async def eventually(answer):
    return answer


@pytest.mark.parametrize(
    "policy",
    [
        lambda user: user.isupper,
        lambda user: is_admin,
        lambda user: functools.partial(is_admin, user),
        lambda user: authorize("admin"),
        lambda user: Forbidden,
        lambda user: Forbidden(),
        lambda user: redirect("/login"),
        lambda user: ("No", 403),
        lambda user: ({"error": "No"}, "403 Forbidden", {}),
        lambda user: (False, "Not yours"),
        lambda user: [role == "admin" for role in user],
        lambda user: (role == "admin" for role in user),
        lambda user: Query(column("role")),
        lambda user: eventually(is_admin),
        lambda user: LocalProxy(lambda: is_admin),
        type("HasRole", (), {"__init__": lambda self, role: None}),
    ],
)
def test_an_answer_that_is_true_by_accident_never_admits(app, policy):
    with pytest.raises(DeclarationError, match="would admit everyone"):
        ask(app, policy)


@pytest.mark.parametrize(
    ("answer", "status"),
    [
        *((each, 200) for each in (1, "admin", ("a", "b"), [7, 403], {"a"}, SimpleNamespace())),
        *((each, 403) for each in (0, None, (), LocalProxy(lambda: None))),
    ],
    ids=lambda each: type(each).__name__,
)
def test_any_other_answer_counts_by_its_truth(app, answer, status):
    assert ask(app, lambda user: answer) == status


class Lazy:
    @property
    async def is_authenticated(self):
        return False


@pytest.mark.parametrize("user", [Lazy(), {"is_authenticated": False}])
def test_is_authenticated_is_read_in_any_form(app, ext, user):
    ext.user_selector = lambda: user
    assert ask(app, bool) == 401


@pytest.mark.parametrize("user", [is_admin, Lazy, redirect("/login"), iter([]), Forbidden()])
def test_what_cannot_be_a_user_is_not_signed_in(app, ext, user):
    ext.user_selector = lambda: user
    with pytest.raises(DeclarationError, match="would count as signed in"):
        ask(app, bool)


def test_a_fault_in_is_authenticated_does_not_sign_in(app, ext):
    ext.user_selector = type("User", (), {"is_authenticated": property(lambda self: self.typo)})
    with pytest.raises(AttributeError, match="typo"):
        ask(app, bool)


UNDER_GEVENT = """
import gevent.monkey
gevent.monkey.patch_all()

import asyncio
from flask import Flask, request
from flask_valueproviders import ValueProviders, render_action
from flask_valueproviders.application import allow_anonymous, authorize

loop = asyncio.new_event_loop()
gevent.spawn(loop.run_forever)
gevent.sleep(0)

app = Flask(__name__)
app.async_to_sync = lambda function: lambda *args, **kwargs: asyncio.run_coroutine_threadsafe(
    function(*args, **kwargs), loop
).result()
ValueProviders(app).user_selector = lambda: request.headers.get("User")

async def is_ann(user):
    return user == "ann"

@app.get("/guarded")
@authorize(is_ann)
async def guarded():
    return "guarded"

@app.get("/open")
@allow_anonymous
async def public():
    return "open"

app.add_url_rule("/parent", "parent", lambda: render_action("guarded"))
client = app.test_client()
print(*(client.get(url, headers={"User": "ann"}).text for url in ("/guarded", "/open", "/parent")))
print(client.get("/guarded", headers={"User": "bob"}).status_code)
"""


def test_async_views_are_guarded_under_gevent():
    # In its own process, since gevent patches the standard library.
    command = [sys.executable, "-c", UNDER_GEVENT]
    result = subprocess.run(command, capture_output=True, text=True, timeout=60, check=False)
    assert result.stdout.split() == ["guarded", "open", "guarded", "403"], result.stderr
