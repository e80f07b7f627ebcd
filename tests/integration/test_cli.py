import json
import shlex
import sys
from dataclasses import dataclass
from typing import Annotated, Literal

import pytest
from openapi_spec_validator import OpenAPIV31SpecValidator
from werkzeug.datastructures import FileStorage

from flask_valueproviders import (
    Delimited,
    FromBody,
    FromCookie,
    FromHeader,
    FromQuery,
    KeyValueProvider,
    ModelState,
    Unset,
    bind,
)
from flask_valueproviders.application import ApiController
from flask_valueproviders.openapi import register_docs


@dataclass
class Item:
    id: int
    name: str
    dry_run: Annotated[bool, FromQuery] = False


@pytest.fixture
def run(app):
    def invoke(line="", **options):
        arguments = ["bindings", *shlex.split(line)]
        return app.test_cli_runner().invoke(args=arguments, catch_exceptions=False, **options)

    return invoke


@pytest.fixture
def shop(app):
    @app.before_request
    def hook():
        pytest.fail("A hook ran.")

    @app.route("/items/<int:id>", methods=["POST", "PUT"])
    @bind
    def save(
        item: Item,
        page_size: int = 20,
        scan: FileStorage | None = None,
        key: Annotated[str, FromHeader("X-Key")] = "",
        theme: Annotated[str, FromCookie] = "",
    ):
        pytest.fail("The view ran.")

    app.add_url_rule("/about/", "about", lambda: "")


def rows(result):
    assert result.exit_code == 0, result.output
    return [" ".join(line.split()) for line in result.output.splitlines()]


def test_the_listing_has_wire_names_types_and_sources_in_order(shop, run):
    assert rows(run()) == [
        "POST, PUT /items/<int:id> save",
        "Parameter Wire name Type Sources",
        "item item Item form, body, route, query",
        "item.id id int route",
        "item.dry_run dry_run bool query",
        "page_size page_size int form, body, route, query",
        "scan scan FileStorage | None file",
        "key X-Key str header",
        "theme theme str cookie",
    ]


def test_the_listing_follows_the_factories_the_method_and_the_url(app, ext, run):
    def tenant(request):
        return KeyValueProvider({})

    ext.factories.insert(0, tenant)

    @app.route("/<id>", methods=["GET", "POST"])
    @bind
    def view(id, sizes: Annotated[list[Literal["s"] | int], Delimited(",")]): ...

    listed = rows(run())
    assert listed[2:4] == [
        "id id (untyped) tenant, route",
        "sizes sizes list[Literal['s'] | int] tenant, route, query",
    ]
    assert listed[5] == "POST /<id> view"
    assert listed[-1].endswith("tenant, form, body, route, query")


def test_the_listing_shows_what_may_be_unset(app, run):
    @app.get("/")
    @bind
    def view(a: int | Unset, b: int | Unset | None): ...

    assert rows(run())[2:] == [
        "a a int | Unset route, query",
        "b b int | None | Unset route, query",
    ]


def test_the_listing_says_when_nothing_binds(run):
    assert rows(run())[0].startswith("No view binds anything.")


@pytest.mark.parametrize("line", ["", "explain /", "openapi"])
def test_a_mistake_in_a_declaration_is_a_message(app, run, line):
    @app.get("/")
    @bind
    def view(count: Annotated[int, Delimited(",")]): ...

    result = run(line)
    assert result.exit_code == 1
    assert "parameter 'count': Delimited splits text into a list." in result.output


@pytest.mark.parametrize("line", ["", "explain /", "openapi"])
def test_a_type_that_cannot_bind_is_a_message(app, run, line):
    @app.get("/")
    @bind
    def view(number: complex): ...

    result = run(line)
    assert result.exit_code == 1
    assert "The type complex cannot be bound." in result.output


def test_explain_shows_winners_and_leftovers_and_runs_no_view_or_hook(shop, run):
    line = "explain '/items/7?name=b&pagesiz=5' -d name=a -d page_size=3"
    listed = rows(run(f"{line} -H 'X-Key: k' -H 'Cookie: theme=dark'"))
    assert listed[0] == "POST /items/<int:id> save"
    assert {
        "name <- form (shadows query)",
        "X-Key <- header",
        "pagesiz in query (did you mean page_size?)",
        "item = Item(id=7, name='a', dry_run=False)",
        "theme = 'dark'",
    } <= set(listed)


def test_explain_takes_json_from_the_line_a_file_or_standard_input(shop, run, tmp_path):
    body = '{"name": "é"}'
    (tmp_path / "item.json").write_text(body, "utf-8")
    for given in (body, f"@{tmp_path / 'item.json'}", "@-"):
        line = f"explain http://localhost/items/7 -X put --json {shlex.quote(given)}"
        assert "item = Item(id=7, name='é', dry_run=False)" in rows(run(line, input=body))


def test_explain_takes_uploads(shop, run, tmp_path):
    (tmp_path / "a.png").write_bytes(b"data")
    listed = rows(run(f"explain /items/7 -F name=a -F scan=@{shlex.quote(str(tmp_path))}/a.png"))
    assert {"scan <- file", "scan = <FileStorage: 'a.png' ('image/png')>"} <= set(listed)


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("/items/7 --json {", "400 Bad Request."),
        ("/nowhere", "404 Not Found. No rule matches /nowhere."),
        ("/items/7", "405 Method Not Allowed. /items/7 takes OPTIONS, POST, PUT, not GET."),
        (f"/items/7 -d name={'a' * 99}", "VALUEPROVIDERS_MAX_BODY_SIZE"),
        ("/items/7 -d a -H 'content-type: text/csv'", "415 Unsupported Media Type. A body of type"),
        ("/items/7 -d nmae=a", "name: Missing data for required field."),
        ("/items/7 -d nmae=a", "nmae in form (did you mean name?)"),
        ("/about", "308 Permanent Redirect. The request is sent on to http://localhost/about/"),
    ],
)
def test_explain_gives_the_cause_of_a_refusal(app, shop, run, line, cause):
    app.config["VALUEPROVIDERS_MAX_BODY_SIZE"] = 50
    result = run(f"explain {line}")
    assert result.exit_code == 1
    assert cause in result.output


@pytest.mark.parametrize(
    ("line", "fix"),
    [
        ("/ -H oops", "Write 'oops' as NAME:VALUE."),
        ("/ -F oops", "Write 'oops' as NAME=VALUE."),
        ("/ -d a=1 --json {}", "only one of"),
        ("/ -d @no-such-file", "Cannot read 'no-such-file'"),
        ("/ -H 'A: b\nc'", "cannot be made"),
    ],
)
def test_explain_refuses_options_that_make_no_request(run, line, fix):
    result = run(f"explain {line}")
    assert result.exit_code == 2
    assert fix in result.output


def test_explain_says_when_nothing_binds(shop, run):
    assert rows(run("explain /about/"))[1] == "This view has no @bind, so nothing is bound."
    assert rows(run("explain /items/7 -X OPTIONS"))[1].startswith("Flask answers this by itself")


def test_explain_shows_the_errors_that_a_view_would_be_given(app, run):
    @app.post("/")
    @bind
    def view(count: Annotated[int, FromBody], state: ModelState): ...

    listed = rows(run("explain / --json true"))
    assert listed[-2] == "The view would run, with these errors in its ModelState:"
    assert "Not a valid integer." in listed[-1]


def test_explain_follows_overloads(app, ext, run):
    class BooksController(ApiController):
        def get_by_author(self, author: str): ...
        def get_by_year(self, year: int): ...

    ext.map_controllers(app, BooksController)
    assert rows(run("explain /api/books?year=1"))[0] == "GET /api/books books.get_by_year"
    assert "400 Bad Request. The request fits no action" in run("explain /api/books").output


def test_openapi_prints_the_document(app, shop, run):
    register_docs(app, title="Shop", version="2")
    document = json.loads(run("openapi").output)
    OpenAPIV31SpecValidator(document).validate()
    assert document["info"] == {"title": "Shop", "version": "2"}
    assert list(document["paths"]) == ["/about/", "/items/{id}"]


def test_openapi_names_its_extra(run, monkeypatch):
    monkeypatch.setitem(sys.modules, "apispec", None)
    result = run("openapi")
    assert result.exit_code == 1
    assert "its 'openapi' extra" in result.output
