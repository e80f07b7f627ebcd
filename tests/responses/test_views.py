"""Where ``serialize`` may stand, and what becomes of statuses, headers and ``None``."""

import functools
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from http import HTTPStatus
from typing import Any, Literal

import pytest
from flask import Blueprint, Flask, Response, abort, redirect
from flask.typing import ResponseReturnValue
from flask.views import MethodView

from flask_valueproviders import bind
from flask_valueproviders.application import ApiController
from flask_valueproviders.errors import DeclarationError
from flask_valueproviders.openapi import build_spec, register_docs
from flask_valueproviders.responses import Page, serialize
from tests.support.responses import answer, described, misfit, serving


@dataclass
class User:
    id: int
    born: date


@dataclass
class Refusal:
    reason: str


ROW = {"id": 1, "born": date(1815, 12, 10), "password": "hunter2"}
DATA = {"id": 1, "born": "1815-12-10"}


@pytest.mark.parametrize(
    ("returned", "status", "header"),
    [
        ((ROW, 202), 202, None),
        ((ROW, HTTPStatus.ACCEPTED), 202, None),
        ((ROW, "202 Taken"), 202, None),
        ((ROW, {"X-A": "1"}), 201, "1"),
        ((ROW, [("X-A", "1")]), 201, "1"),
        ((ROW, 200, {"X-A": "1"}), 200, "1"),
    ],
)
def test_a_tuple_gives_the_status_and_the_headers(returned, status, header):
    response = serving(Any, returned, User, status=201).test_client().get("/")
    assert (response.status_code, response.headers.get("X-A")) == (status, header)
    assert response.json == DATA


def test_a_list_takes_a_status_too():
    response = answer(tuple[list[User], Literal[201], dict], ([ROW], 201, {"X-A": "1"}))
    assert (response.status_code, response.json, response.headers["X-A"]) == (201, [DATA], "1")


@pytest.mark.parametrize("returns", [tuple, dict, tuple[dict, int]])
def test_a_status_is_not_taken_for_an_item(returns):
    response = serving(returns, ({"error": "No."}, 404)).test_client().get("/")
    assert (response.status_code, response.json) == (404, {"error": "No."})
    assert "Expected a list" in misfit(list[dict], ({"error": "No."}, 202))


def test_the_status_chooses_the_body():
    returns = User | tuple[Refusal, Literal[409]]
    both = {**ROW, "reason": "Taken."}
    assert answer(returns, both).json == DATA
    assert answer(returns, (both, 409)).json == {"reason": "Taken."}
    assert list(described(returns)[0]) == ["200", "409"]


@pytest.mark.parametrize("returns", [User, list[User], Page[User], list[dict], None])
def test_an_errors_own_message_is_sent_as_it_is(returns):
    message = {"error": "No.", "causes": [{"code": 1}]}
    response = serving(returns, (message, 404)).test_client().get("/")
    assert (response.status_code, response.json) == (404, message)
    assert serving(returns, ("No.", 404)).test_client().get("/").text == "No."


def test_a_row_is_never_taken_for_an_errors_message():
    assert serving(User, (ROW, 409)).test_client().get("/").json == DATA
    assert "at 'id'" in misfit(User, ({"error": "Taken.", "by": [ROW]}, 409))
    assert "at 'id'" in misfit(User, ({"error": "Taken.", "by": Refusal("a")}, 409))
    assert "at 'items'" in misfit(Page[User], (ROW, 409))
    assert "at 'reason'" in misfit(User | tuple[Refusal, Literal[409]], ({"error": "No."}, 409))


@pytest.mark.parametrize(
    ("arguments", "options", "status", "documented"),
    [
        ((None, None), {}, 204, ["204"]),
        ((User | None, None), {}, 204, ["200", "204"]),
        ((User | None, None), {"status": 201}, 204, ["201", "204"]),
        ((Any, None, User | None), {}, 204, ["200", "204"]),
        ((dict | None, None, User), {}, 204, ["200", "204"]),
        ((None, None, User), {}, 204, ["200", "204"]),
        (("RowForTypeCheckers | None", None, User), {}, 204, ["200", "204"]),
        ((None, None), {"status": 202}, 202, ["202"]),
        ((None, ("", 204)), {}, 204, ["204"]),
        ((tuple[None, Literal[202]], (None, 202)), {}, 202, ["202"]),
    ],
)
def test_none_has_no_body(arguments, options, status, documented):
    response = answer(*arguments, **options)
    assert (response.status_code, response.data, response.content_type) == (status, b"", None)
    assert list(described(arguments[0], *arguments[2:], **options)[0]) == documented


def test_none_is_a_204_unless_the_annotation_rules_it_out(app):
    app.get("/")(serialize(User)(lambda: None))
    assert app.test_client().get("/").status_code == 204
    assert serving(Any, None).test_client().get("/").status_code == 204
    assert "add '| None'" in misfit(User, None)
    assert "Expected no body" in misfit(None, ROW)


@pytest.mark.parametrize("returns", [User, User | Response])
def test_a_response_passes_through(returns):
    response = serving(returns, (redirect("/away"), 303), status=201).test_client().get("/")
    assert (response.status_code, response.location) == (303, "/away")
    assert ("default" in described(returns)[0]) == (returns is not User)


def test_head_has_the_headers_and_no_body():
    client = serving(User, ROW).test_client()
    head = client.head("/")
    assert (head.data, head.content_length) == (b"", len(client.get("/").data))


def test_a_misfit_is_a_500_whose_log_names_the_view_and_the_field(app, caplog):
    app.testing = False
    app.register_error_handler(ValueError, lambda error: ("the client's fault", 400))

    @app.get("/")
    @serialize
    def profile() -> User:
        return {"id": "hunter2"}

    response = app.test_client().get("/")
    assert response.status_code == 500 and "profile" not in response.text
    assert "View 'profile'" in caplog.text and "at 'id'" in caplog.text
    assert "hunter2" not in caplog.text


def test_an_abort_within_a_property_stays_one():
    class Row:
        id = property(lambda self: abort(403))

    assert serving(User, Row()).test_client().get("/").status_code == 403


@pytest.mark.parametrize("decorators", [(serialize, bind), (bind, serialize)])
@pytest.mark.parametrize("is_async", [False, True])
def test_it_stands_above_or_below_bind(app, decorators, is_async):
    def plain(id: int) -> "User":
        return {**ROW, "id": id}

    async def waiting(id: int) -> "User":
        return plain(id)

    app.get("/<id>")(decorators[0](decorators[1](waiting if is_async else plain)))
    assert app.test_client().get("/7").json == {**DATA, "id": 7}
    assert app.test_client().get("/x").status_code == 422
    assert "User" in build_spec(app)["components"]["schemas"]


def test_a_local_name_and_a_decorator_without_wraps_are_seen_through(app):
    @dataclass
    class Local:
        id: int

    def careless(view):
        return lambda *args, **kwargs: view(*args, **kwargs)

    @app.get("/")
    @serialize
    @careless
    def view() -> "list[Local] | ResponseReturnValue":
        return [ROW]

    assert app.test_client().get("/").json == [{"id": 1}]


def test_outside_a_request_the_view_is_a_plain_function():
    assert serialize(User)(lambda: ROW)() is ROW


def test_a_view_needs_no_extension_but_a_convention_says_that_it_does():
    app = Flask(__name__)
    app.testing = True
    app.get("/")(serialize(User)(lambda: ROW))
    assert app.test_client().get("/").json == DATA
    other = serialize(Flask(__name__))
    other.testing = True
    with pytest.raises(RuntimeError, match="ValueProviders"):
        other.test_client().get("/")


@pytest.mark.parametrize("place", ["class", "base", "decorators", "function"])
def test_a_class_of_views_does_not_answer_without_the_extension(place):
    class Base(MethodView):
        decorators = (serialize,) if place == "decorators" else ()

    class Users(serialize(Base) if place == "base" else Base):
        def get(self) -> User:
            return ROW

    view = (serialize(Users) if place == "class" else Users).as_view("users")
    app = Flask(__name__)
    app.testing = True
    app.add_url_rule("/", view_func=serialize(view) if place == "function" else view)
    with pytest.raises(RuntimeError, match="ValueProviders"):
        app.test_client().get("/")


@pytest.mark.parametrize("as_convention", [False, True])
def test_a_parameter_that_cannot_bind_still_shows_at_the_first_request(app, as_convention):
    @bind
    def view(what: Flask) -> User:
        return ROW

    app.get("/")(view if as_convention else serialize(view))
    serialize(app)
    with pytest.raises(DeclarationError, match="parameter 'what'"):
        app.test_client().get("/other")


def test_above_the_route_it_is_refused(app):
    @serialize
    @app.get("/")
    def view() -> User:
        return ROW

    with pytest.raises(DeclarationError, match="above the route decorator"):
        app.test_client().get("/")


@pytest.mark.parametrize(
    ("decorate", "message"),
    [
        (serialize, "nothing to write it by"),
        (serialize([User]), r"list\[Model\]"),
        (serialize(User, status=204), "has no body"),
        (serialize(Page), r"Page\[Product\]"),
        (serialize("Nowhere"), "cannot be resolved"),
        (serialize(functools.partial), "cannot be written"),
    ],
)
def test_a_mistake_shows_at_the_first_request_to_any_view(app, decorate, message):
    app.get("/wrong")(decorate(lambda: ROW))
    with pytest.raises(DeclarationError, match=message):
        app.test_client().get("/other")


@pytest.mark.parametrize(
    "mistake",
    [lambda: serialize(201), lambda: serialize(status="201"), lambda: serialize(User)(Flask("a"))],
)
def test_wrong_arguments_are_refused_at_once(mistake):
    with pytest.raises(DeclarationError):
        mistake()


@pytest.mark.parametrize("place", ["method", "class", "decorators"])
def test_a_method_view_is_written_by_each_verbs_annotation(app, place):
    on_method = serialize if place == "method" else lambda method: method

    class Users(MethodView):
        decorators = (serialize,) if place == "decorators" else ()

        @on_method
        @bind
        async def get(self, id: int) -> User:
            return {**ROW, "id": id}

        @on_method
        def delete(self) -> None:
            return None

    cls = serialize(Users) if place == "class" else Users
    app.add_url_rule("/", view_func=cls.as_view("users"))
    assert app.test_client().get("/?id=1").json == DATA
    assert app.test_client().delete("/").status_code == 204
    assert list(build_spec(app)["paths"]["/"]["delete"]["responses"]) == ["204"]


@pytest.mark.parametrize("on_class", [False, True])
def test_a_controller_is_written(app, ext, on_class):
    class UsersController(ApiController):
        @(bind if on_class else serialize)
        async def get(self, id: int) -> User:
            return {**ROW, "id": id}

        @serialize(User, status=201)
        def post(self, user: User):
            return user

    ext.map_controllers(app, serialize(UsersController) if on_class else UsersController)
    assert app.test_client().get("/api/users/1").json == DATA
    created = app.test_client().post("/api/users", json=DATA)
    assert (created.status_code, created.json) == (201, DATA)


@pytest.mark.parametrize("place", ["app", "blueprint", "both", "conventions"])
def test_a_convention_covers_the_views_that_declare_data(app, ext, place):
    outer, inner = Blueprint("outer", __name__, static_folder="."), Blueprint("inner", __name__)
    register_docs(app)

    @inner.get("/user")
    async def user() -> User:
        return ROW

    @inner.get("/own")
    @serialize(Refusal, status=202)
    def own() -> User:
        return {"reason": "a"}

    @outer.get("/page")
    def page() -> str:
        return "<p>"

    @outer.get("/either")
    def either() -> User | str:
        return "<p>"

    @outer.get("/rows")
    def rows() -> list[User] | str:
        return iter([ROW])

    @outer.get("/stream")
    def stream() -> Iterator[str]:
        yield "<p>"

    @outer.get("/any")
    def anything() -> ResponseReturnValue:
        return "<p>"

    @outer.get("/tuple")
    def pair() -> tuple[Any, ...]:
        return "<p>", 200

    outer.add_url_rule("/bare", "bare", lambda: "<p>")

    @app.get("/outside")
    def outside() -> dict:
        return {"born": ROW["born"]}

    if place == "conventions":
        ext.conventions.append(serialize())
    for target in {"app": [app], "blueprint": [outer], "both": [app, outer]}.get(place, ()):
        assert serialize(target) is target
    outer.register_blueprint(inner)
    app.register_blueprint(outer)
    client = app.test_client()
    assert (client.get("/user").json, client.get("/rows").json) == (DATA, [DATA])
    assert (client.get("/own").status_code, client.get("/own").json) == (202, {"reason": "a"})
    for path in ("/page", "/either", "/stream", "/any", "/tuple", "/bare"):
        assert (client.get(path).mimetype, client.get(path).text) == ("text/html", "<p>")
    assert ("GMT" in client.get("/outside").text) == (place == "blueprint")
    content = client.get("/openapi.json").json["paths"]["/either"]["get"]["responses"]["200"]
    assert content["content"].keys() == {"application/json", "text/html"}


def test_an_app_factory_may_cover_one_blueprint_again(ext):
    api = Blueprint("api", __name__)

    @api.get("/")
    def user() -> User:
        return ROW

    for _ in range(2):
        ext.init_app(app := Flask(__name__))
        app.register_blueprint(serialize(api))
        assert app.test_client().get("/").json == DATA
