"""The document foresees what a view answers."""

from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from enum import StrEnum
from http import HTTPStatus
from typing import Annotated, Any, Generic, Literal, TypedDict, TypeVar

import pytest
from flask import Blueprint, Response, abort, redirect
from flask.json.provider import DefaultJSONProvider
from flask.typing import ResponseReturnValue
from marshmallow import Schema, fields

from flask_valueproviders import BindingError, BindNever, FromHeader, ModelState, bind
from flask_valueproviders.application import authorize
from flask_valueproviders.openapi import Responds, build_spec
from tests.openapi.client import JSON, Api


class Total(TypedDict):
    count: int


class Colour(StrEnum):
    RED = "red"


@dataclass
class Row:
    day: date
    price: Decimal
    colour: Colour
    key: Annotated[str, FromHeader("X-Key")]
    owner: Annotated[str | None, BindNever] = None
    serial: int = field(init=False, default=1)


class UserSchema(Schema):
    id = fields.Integer(dump_only=True)
    name = fields.String(required=True, data_key="Name")
    password = fields.String(load_only=True)
    born = fields.Date()
    seen = fields.TimeDelta()
    credit = fields.Decimal()
    friends = fields.List(fields.Nested(lambda: UserSchema(only=["name", "friends"])))


ROW = Row(date(2024, 3, 25), Decimal("1.50"), Colour.RED, "k")


def outline(api, call="GET /"):
    responses = api.operation(call)["responses"]
    return {status: list(each.get("content", ())) for status, each in responses.items()}


def returning(app, annotation, value):
    @app.get("/")
    def view() -> annotation:
        return value

    return Api(app)


@pytest.mark.parametrize(
    ("annotation", "value", "expected"),
    [
        (str, "a", {"200": ["text/html"]}),
        (dict[str, Any], {"a": 1}, {"200": [JSON]}),
        (list[Total], [{"count": 1}], {"200": [JSON]}),
        (Total | str, "a", {"200": [JSON, "text/html"]}),
        (tuple[Total, Literal[201]], ({"count": 1}, 201), {"201": [JSON]}),
        (tuple[str, Literal[HTTPStatus.NO_CONTENT]], ("", 204), {"204": []}),
        (tuple[str, dict[str, str]], ("a", {"X": "y"}), {"200": ["text/html"]}),
        (tuple[Total, int], ({"count": 1}, 202), {"default": [JSON]}),
        (tuple[Response, Literal[201]], ("a", 201), {"201": ["*/*"]}),
        (Total | tuple[str, Literal[409]], ("a", 409), {"200": [JSON], "409": ["text/html"]}),
        (str | Response, redirect("/"), {"200": ["text/html"], "default": ["*/*"]}),
        (Response, redirect("/"), {"default": ["*/*"]}),
        (Any, ("a", 418), {"default": ["*/*"]}),
        ("NotImported", "a", {"default": ["*/*"]}),
    ],
)
def test_a_return_annotation_is_read_as_flask_reads_the_value(app, annotation, value, expected):
    api = returning(app, annotation, value)
    assert outline(api) == expected
    api.send("GET /")


def test_flasks_own_return_type_promises_nothing(app):
    assert outline(returning(app, ResponseReturnValue, "a")) == {"default": ["*/*"]}


def test_a_schema_stands_for_each_member_of_a_union(app):
    api = returning(app, Annotated[dict | list[dict], UserSchema], [])
    one = {"$ref": "#/components/schemas/User"}
    schema = api.operation("GET /")["responses"]["200"]["content"][JSON]["schema"]
    assert schema == {"anyOf": [one, {"type": "array", "items": one}]}


def test_a_dataclass_is_described_as_flask_writes_it(app):
    api = returning(app, list[Row], [ROW])
    written = api.send("GET /").json[0]
    assert sorted(api.schemas["Row"]["required"]) == sorted(written)
    assert "format" not in api.schemas["Row"]["properties"]["day"]


def test_the_apps_json_provider_decides_how_a_date_looks(app):
    class IsoProvider(DefaultJSONProvider):
        default = staticmethod(lambda it: vars(it) if isinstance(it, Row) else str(it))

    app.json = IsoProvider(app)
    assert returning(app, list[Row], []).schemas["Row"]["properties"]["day"]["format"] == "date"


def test_a_schema_is_described_as_it_dumps(app):
    @app.post("/")
    @bind
    def view(user: UserSchema) -> Annotated[dict[str, Any], UserSchema]:
        return UserSchema().dump({**user, "id": 1})

    api = Api(app)
    taken, given = (api.schemas[name]["properties"].keys() for name in ("User", "UserOutput"))
    assert (taken - given, given - taken) == ({"password"}, {"id"})
    user = {"Name": "a", "born": "2000-01-02", "seen": "PT1H", "credit": 1.5}
    response = api.send("POST /", body={**user, "friends": [{"Name": "b", "friends": []}]})
    assert response.json["credit"] == "1.5"


@pytest.mark.parametrize("accept", ["*/*", "text/html"])
def test_each_binding_error_is_foreseen(app, accept):
    @app.post("/")
    @bind
    def view(total: Total) -> str:
        return "a"

    app.config["VALUEPROVIDERS_MAX_BODY_SIZE"] = 20
    api = Api(app)
    refused = {400: ("{", JSON), 413: (" " * 30, JSON), 415: ("a", "text/csv"), 422: ("{}", JSON)}
    for status, (data, content_type) in refused.items():
        headers = {"Accept": accept, "Content-Type": content_type}
        response = app.test_client().post("/", data=data, headers=headers)
        assert response.status_code == status
        api.check("POST /", response)


def test_errors_that_cannot_happen_are_not_listed(app):
    @app.get("/")
    @bind
    def view(page: int, state: ModelState) -> str:
        return "a"

    assert list(outline(Api(app))) == ["200", "400", "413"]


def test_an_error_handler_makes_an_errors_content_unknown(app):
    shop = Blueprint("shop", __name__)
    shop.errorhandler(BindingError)(lambda error: ({"oops": True}, error.code))

    @shop.get("/<int:id>")
    @bind
    def view(id: int, page: int) -> str:
        return "a"

    app.register_blueprint(shop)
    found = outline(Api(app), "GET /{id}")
    assert (found["422"], found["404"]) == (["*/*"], ["text/html"])


def test_guards_add_their_statuses(app):
    @app.get("/")
    @authorize(lambda user: False)
    def view() -> str:
        return "a"

    api = Api(app)
    assert list(outline(api)) == ["200", "401", "403"]
    assert api.send("GET /").status_code == 401


def test_responds_adds_to_the_annotation(app):
    @app.get("/")
    @Responds(200, "The total.")
    @Responds(409, "Still counting.")
    @Responds(410, body=Total)
    def view() -> Total:
        abort(409)

    api = Api(app)
    assert outline(api) == {"200": [JSON], "409": ["text/html"], "410": [JSON]}
    assert api.operation("GET /")["responses"]["200"]["description"] == "The total."
    assert api.send("GET /").status_code == 409


def test_a_stated_outcome_replaces_the_default_response(app):
    @app.get("/")
    @Responds(303)
    @Responds(200, content_type="text/csv")
    def view() -> Response:
        return redirect("/", 303)

    api = Api(app)
    assert outline(api) == {"200": ["text/csv"], "303": ["text/html"]}
    assert "Location" in api.operation("GET /")["responses"]["303"]["headers"]


def test_responds_is_inherited_and_then_replaces_nothing(app, ext):
    ext.conventions.append(Responds(302, "Sign in first."))
    shop = Responds(429)(Blueprint("shop", __name__))
    shop.add_url_rule("/", "view", lambda: "a")
    app.register_blueprint(shop)
    assert list(outline(Api(app))) == ["302", "429", "default"]


def test_responds_wants_a_status():
    with pytest.raises(TypeError, match="HTTP status, such as 404"):
        Responds("Not found")


T = TypeVar("T")


@dataclass
class Page(Generic[T]):
    items: list[T]


def test_a_generic_class_is_described_with_its_arguments(app):
    @app.get("/numbers")
    def numbers() -> Page[int]: ...

    @app.get("/words")
    def words() -> Page[str]: ...

    schemas = build_spec(app)["components"]["schemas"]
    pages = [schema["properties"]["items"] for name, schema in schemas.items() if "Page" in name]
    assert sorted(page["items"]["type"] for page in pages) == ["integer", "string"]
