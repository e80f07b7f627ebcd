"""Areas and packages, which let two controllers share a name."""

import pytest
from flask import Blueprint, abort, request, url_for

from flask_valueproviders import render_action
from flask_valueproviders.application import (
    ApiController,
    Controller,
    ControllerConvention,
    NamespaceRouting,
    allow_anonymous,
    area,
    authorize,
    route,
)
from flask_valueproviders.errors import DeclarationError
from flask_valueproviders.openapi import build_spec


def users(*decorators, base=Controller):
    class UsersController(base):
        def index(self):
            return f"{request.endpoint} {url_for('.show', id=1)} {render_action('.show', id=2)}"

        def show(self, id: int):
            return f"{request.blueprint}:{id}"

    for decorator in decorators:
        decorator(UsersController)
    return UsersController


def urls(app):
    return {rule.rule for rule in app.url_map.iter_rules() if rule.endpoint != "static"}


def test_an_area_leads_the_url_and_the_endpoint_so_that_names_may_repeat(app, ext):
    ext.map_controllers(app, users(), users(area("admin")), users(area("back-office")))
    assert [app.test_client().get(f"{x}/users").text for x in ("", "/admin", "/back-office")] == [
        "users.index /users/show/1 users:2",
        "admin.users.index /admin/users/show/1 admin.users:2",
        "back-office.users.index /back-office/users/show/1 back-office.users:2",
    ]
    with app.test_request_context("/users"):
        assert url_for("admin.users.index") == "/admin/users"
        assert render_action("admin.users.show", id=3) == "admin.users:3"
    listing = app.test_cli_runner().invoke(args=["bindings"]).output
    assert "GET /admin/users/show/<id>  admin.users.show" in listing
    assert "GET /users/show/<id>  users.show" in listing


@pytest.mark.parametrize(
    ("base", "template", "url"),
    [
        (Controller, "people", "/admin/people/it"),
        (Controller, "", "/admin/it"),
        (Controller, "admin/people", "/admin/people/it"),
        (Controller, "administrators", "/admin/administrators/it"),
        (Controller, "v1/[area]/[controller]", "/v1/admin/things/it"),
        (Controller, "/[controller]-of-[area]", "/things-of-admin/it"),
        (Controller, "/people", "/people/it"),
        (ApiController, "[controller]", "/api/admin/things/it"),
        (ApiController, "api/people", "/api/admin/people/it"),
        (ApiController, "/[area]/api", "/admin/api/it"),
    ],
)
def test_a_route_may_place_the_area_itself(app, ext, base, template, url):
    @area("admin")
    @route(template)
    class ThingsController(base):
        @route("it")
        @route("/at/[area]")
        def get(self):
            return request.endpoint

    ext.map_controllers(app, ThingsController)
    assert urls(app) == {url, "/at/admin"}
    assert app.test_client().get(url).text == "admin.things.get"


def test_subclasses_inherit_the_area_and_the_nearest_wins(app, ext):
    @area("admin")
    class Base(Controller): ...

    seen = []

    class Noting(ControllerConvention):
        def apply(self, model):
            seen.append(model.area)

    ext.conventions.append(Noting())
    ext.map_controllers(app, users(base=Base), users(area("staff"), base=Base))
    assert set(app.blueprints) == {"admin.users", "staff.users"}
    assert seen == [None, "admin", "staff"]


def test_a_controller_named_like_an_area_lends_it_nothing(app, ext):
    @authorize
    class AdminController(Controller):
        def index(self): ...

    ext.map_controllers(app, AdminController, users(area("admin")))
    assert [app.test_client().get(x).status_code for x in ("/admin", "/admin/users")] == [401, 200]


def test_a_blueprint_named_like_the_area_lends_its_hooks_handlers_and_guards(app, ext):
    admin = authorize(Blueprint("admin", __name__))
    admin.before_request(lambda: abort(418) if "tea" in request.args else None)
    admin.errorhandler(418)(lambda error: "handled")
    app.register_blueprint(admin)

    @area("admin")
    @allow_anonymous
    class HelpController(Controller):
        def index(self):
            return "help"

    ext.map_controllers(app, users(), users(area("admin")), HelpController)
    client = app.test_client()
    assert client.get("/admin/users").status_code == 401
    assert client.get("/admin/users?tea").text == "handled"
    assert client.get("/admin/help").text == "help"
    assert client.get("/users?tea").text.startswith("users.index")


def test_an_areas_blueprint_that_comes_too_late_to_guard_it_is_an_error(app, ext):
    ext.map_controllers(app, users(area("admin")))
    app.register_blueprint(authorize(Blueprint("admin", __name__)))
    with pytest.raises(DeclarationError, match=r"blueprint 'admin'.*before map_controllers"):
        app.test_client().get("/admin/users")


@pytest.mark.parametrize(
    ("misuse", "message"),
    [
        (lambda: area(users()), "needs a name"),
        (lambda: area(""), "needs a name"),
        (lambda: area("a.b"), "needs a name"),
        (lambda: area("/admin"), "needs a name"),
        (lambda: area("admin")(users().index), "not a controller"),
        (lambda: area("admin")(Blueprint("b", __name__)), "not a controller"),
        (lambda: users(area("a"), area("b")), "two areas"),
    ],
)
def test_a_misused_area_says_what_to_do(misuse, message):
    with pytest.raises(DeclarationError, match=message):
        misuse()


def test_names_must_differ_within_an_area(app, ext):
    with pytest.raises(DeclarationError, match=r"is named 'admin\.users', and so is"):
        ext.map_controllers(app, users(area("admin")), users(area("admin")))


@pytest.fixture
def package(write_package):
    head = "from flask import request, url_for\nfrom flask_valueproviders.application import *\n"
    body = "(Controller):\n    def index(self): return [request.endpoint, url_for('.index')]\n"
    files = {
        "__init__.py": f"{head}class UsersController{body}",
        "admin/__init__.py": f"{head}class UsersController{body}class LogsController{body}",
        "admin/old/__init__.py": f"{head}@route('/legacy')\nclass UsersController{body}",
        "staff/__init__.py": f"{head}@area('crew')\nclass UsersController{body}",
    }
    return write_package("twin_shop", files)


def test_under_namespace_routing_only_a_shared_name_is_led_by_its_package(app, ext, package):
    ext.conventions.append(NamespaceRouting("twin_shop"))
    ext.map_controllers(app, package)
    for endpoint, url in {
        "users.index": "/users",
        "admin.users.index": "/admin/users",
        "admin.old.users.index": "/legacy",
        "crew.users.index": "/crew/users",
        "logs.index": "/admin/logs",
    }.items():
        assert app.test_client().get(url).json == [endpoint, url]


def test_a_package_does_not_take_a_blueprints_hooks_by_accident(app, ext, package):
    app.register_blueprint(Blueprint("admin", __name__))
    ext.conventions.append(NamespaceRouting("twin_shop"))
    with pytest.raises(DeclarationError, match=r"give it @area\('admin'\)"):
        ext.map_controllers(app, package)


def test_namesakes_have_their_own_tags_and_operation_ids(app, ext):
    ext.map_controllers(app, users(), users(area("admin")))
    spec = build_spec(app)
    operations = [spec["paths"][f"{lead}/users/show/{{id}}"]["get"] for lead in ("", "/admin")]
    assert [each["tags"] for each in operations] == [["users"], ["admin.users"]]
    assert [each["operationId"] for each in operations] == ["users.show_2", "admin.users.show_2"]
    assert [tag["name"] for tag in spec["tags"]] == ["users", "admin.users"]


def test_mapping_onto_a_blueprint_says_what_to_do(ext):
    with pytest.raises(DeclarationError, match=r"needs the app.*@area\('admin'\)"):
        ext.map_controllers(Blueprint("admin", __name__), users())
