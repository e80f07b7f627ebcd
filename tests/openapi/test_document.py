"""Paths, prose, overloads and visibility; and serving the document."""

import re
import subprocess
import sys

import pytest
from flask import Blueprint
from flask.views import MethodView

from flask_valueproviders import bind
from flask_valueproviders.application import (
    ActionConvention,
    ApiController,
    Controller,
    ControllerConvention,
    Description,
    authorize,
)
from flask_valueproviders.openapi import build_spec, register_docs
from tests.openapi.client import Api, checked


class BooksController(ApiController):
    """The catalogue."""

    def get_all(self, page: int = 1) -> list[str]:
        """Every book."""
        return ["all"]

    def get_by_author(self, author: str) -> dict[str, str]:
        """One author's books."""
        return {"author": author}


def test_an_empty_app_has_a_valid_document(app):
    document = Api(app).document
    assert document == {
        "openapi": "3.1.0",
        "info": {"title": app.name, "version": "0"},
        "paths": {},
    }


@pytest.mark.parametrize(
    ("variable", "schema", "value"),
    [
        ("x", {"type": "string"}, "a"),
        ("int:x", {"type": "integer", "minimum": 0}, 3),
        ("int(signed=True, max=9):x", {"type": "integer", "maximum": 9}, -3),
        ("int(fixed_digits=2):x", {"type": "string", "pattern": "^[0-9]{2}$"}, "03"),
        ("float:x", {"type": "number", "minimum": 0}, 1.5),
        ("any(b, a):x", {"type": "string", "enum": ["a", "b"]}, "a"),
        ("string(length=2):x", {"type": "string", "pattern": "^(?:[^/]{2})$"}, "ab"),
        ("path:x", {"type": "string"}, "a/b"),
    ],
)
def test_a_converter_types_its_variable_without_bind(app, variable, schema, value):
    app.add_url_rule(f"/<{variable}>", "view", lambda x: "a")
    api = Api(app)
    assert api.parameters("GET /{x}")["x"]["schema"] == schema
    assert api.send("GET /{x}", {"x": value}).status_code == 200


def test_rules_that_differ_only_in_their_variables_share_a_path(app):
    app.add_url_rule("/<int:id>", "by_id", lambda id: "id")
    app.add_url_rule("/<slug>", "by_slug", lambda slug: "slug", methods=["GET", "DELETE"])
    api = Api(app)
    assert list(api.document["paths"]) == ["/{id}"]
    assert [api.send("GET /{id}", {"id": value}).text for value in (1, "a")] == ["id", "slug"]
    assert api.send("DELETE /{id}", {"id": "a"}).text == "slug"


def test_a_subdomain_is_a_server(app):
    app.config["SERVER_NAME"] = "example.test"
    app.add_url_rule("/", "view", lambda shop: "a", subdomain="<shop>")
    (server,) = Api(app).operation("GET /")["servers"]
    assert (server["url"], list(server["variables"])) == ("//{shop}.example.test", ["shop"])


def test_operation_ids_are_endpoints_made_unique(app):
    class Notes(MethodView):
        def get(self): ...
        def post(self): ...

    app.add_url_rule("/notes", view_func=Notes.as_view("notes"))
    app.add_url_rule("/a", "page", lambda: "a", methods=["GET", "PROPFIND"])
    app.add_url_rule("/b", "page")
    paths = Api(app).document["paths"]
    found = [each["operationId"] for item in paths.values() for each in item.values()]
    assert found == ["page", "page_2", "notes.get", "notes.post"]


def test_docstrings_and_descriptions_become_prose(app):
    Description("The shop.")(app)
    orders = Description("All about orders.")(Blueprint("orders", __name__))

    @orders.get("/")
    @bind
    def view(page: int = 1):
        """List the
        orders.

        Newest first.

        :param page: Counted
            from one.
        :returns: Something.
        """

    app.register_blueprint(orders)
    api = Api(app)
    operation = api.operation("GET /")
    assert (operation["summary"], operation["description"]) == ("List the orders.", "Newest first.")
    assert api.parameters("GET /")["page"]["description"] == "Counted from one."
    assert api.document["tags"] == [{"name": "orders", "description": "All about orders."}]
    assert api.document["info"]["description"] == "The shop."


def test_the_apps_own_views_have_no_tag(app):
    app.add_url_rule("/", "view", lambda: "a")
    assert "tags" not in str(Api(app).document)


def test_overloads_are_one_operation_that_reaches_each(app, ext):
    ext.map_controllers(app, BooksController)
    api, call = Api(app), "GET /api/books"
    assert api.send(call).json == ["all"]
    assert api.send(call, {"author": "a"}).json == {"author": "a"}
    assert "`get_by_author(author)` One author's books." in api.operation(call)["description"]
    assert api.document["tags"] == [{"name": "books", "description": "The catalogue."}]


def test_what_is_not_visible_leaves_no_trace(app, ext):
    class Hide(ActionConvention):
        def apply(self, model):
            model.visible = model.name != "get_by_author"

    ext.conventions.append(Hide())
    ext.map_controllers(app, BooksController)
    api = Api(app)
    assert list(api.parameters("GET /api/books")) == ["page"]
    assert "author" not in str(api.document)


def test_the_nearest_visibility_wins(app, ext):
    class Hidden(ControllerConvention):
        def apply(self, model):
            model.visible = False

    class Shown(ActionConvention):
        def apply(self, model):
            model.visible = True

    @Hidden()
    class AdminController(Controller):
        def purge(self): ...
        @Shown()
        def health(self): ...

    ext.map_controllers(app, AdminController)
    assert list(Api(app).document["paths"]) == ["/admin/health"]


def test_extra_is_merged_and_left_unchanged(app):
    Description("The shop.")(app)
    extra = {"info": {"contact": {"name": "Ada"}}, "servers": [{"url": "/v1"}]}
    document = Api(app, title="Shop", version="2", extra=extra).document
    assert document["info"].keys() == {"title", "version", "contact", "description"}
    document["servers"].clear()
    assert extra["servers"] == [{"url": "/v1"}]


def test_the_served_document_has_what_was_added_later_and_not_itself(app, ext):
    register_docs(app, title="Shop", version="2")
    ext.map_controllers(app, BooksController)
    served = checked(app.test_client().get("/openapi.json").json)
    assert served == build_spec(app)
    assert served["info"] == {"title": "Shop", "version": "2"}
    assert list(served["paths"]) == ["/api/books"]


def test_registering_too_late_says_what_to_do(app, ext):
    ext.map_controllers(app, BooksController)
    with pytest.raises(RuntimeError, match=r"Call it before map_controllers\(\)"):
        register_docs(app)
    assert app.test_client().get("/api/books").status_code == 200


def test_registering_twice_is_refused(app):
    register_docs(app)
    with pytest.raises(RuntimeError, match="already called"):
        register_docs(app, docs_url="/other")


def test_an_apps_guard_covers_the_docs(app):
    register_docs(app)
    authorize()(app)
    client = app.test_client()
    assert [client.get(url).status_code for url in ("/docs", "/openapi.json")] == [401, 401]


def test_the_page_and_its_files_follow_the_urls_and_the_script_root(app):
    register_docs(app, spec_url="/api/spec", docs_url="/api/")
    client, base = app.test_client(), "http://localhost/root"
    urls = re.findall(r'(?:href|src|data-spec)="([^"]+)"', client.get("/api/", base).text)
    assert len(urls) == 6
    for url in urls:
        assert url.startswith("/root/api/")
        with client.get(url.removeprefix("/root"), base) as response:
            assert response.status_code == 200
    assert client.get("/api/spec", base).json["servers"] == [{"url": "/root"}]
    assert "servers" not in client.get("/api/spec").json
    assert client.get("/api/swagger-ui/LICENSE").status_code == 404


@pytest.mark.parametrize(
    ("function", "module"), [(build_spec, "apispec"), (register_docs, "flask_swagger_ui")]
)
def test_a_missing_extra_is_named(app, monkeypatch, function, module):
    monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(ImportError, match="its 'openapi' extra"):
        function(app)


def test_the_core_does_not_import_it():
    code = "import sys, flask, flask_valueproviders as v; v.ValueProviders(flask.Flask('a'))"
    command = [sys.executable, "-c", f"{code}; print(*sys.modules)"]
    modules = subprocess.run(command, capture_output=True, text=True, check=True).stdout.split()
    assert "flask_valueproviders.cli" in modules
    assert not {"apispec", "flask_valueproviders.openapi"} & set(modules)
