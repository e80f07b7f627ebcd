"""A request that is built from the document binds as the document says."""

from dataclasses import dataclass, field
from io import BytesIO
from typing import Annotated

import pytest
from marshmallow import Schema, fields, validate
from werkzeug.datastructures import FileStorage

from flask_valueproviders import (
    BindAs,
    BindingSource,
    BindNever,
    BindWith,
    Delimited,
    From,
    FromBody,
    FromCookie,
    FromForm,
    FromHeader,
    FromQuery,
    FromRoute,
    KeyValueProvider,
    ModelState,
    bind,
)
from flask_valueproviders.fields import File
from flask_valueproviders.options import UserOptions
from flask_valueproviders.providers import FormValueProviderFactory
from tests.openapi.client import FORM, JSON, MULTIPART, Api


@dataclass
class Span:
    low: int
    high: int = 9


@dataclass
class Line:
    sku: str
    qty: int = 1


@dataclass
class Search:
    q: str
    price: Span | None = None
    tags: list[str] = field(default_factory=list)
    lines: list[Line] = field(default_factory=list)
    rates: dict[str, float] = field(default_factory=dict)


@dataclass
class Tree:
    name: str
    left: "Tree | None" = None


@dataclass
class Photo:
    caption: str
    image: FileStorage


SEARCH = Search("a b", Span(1, 2), ["x,y", "z"], [Line("A", 2)], {"EUR": 1.5})
REST = {"tags": ["x,y", "z"], "lines": [{"sku": "A", "qty": 2}], "rates": {"EUR": 1.5}}


def upload(name="a.png"):
    return BytesIO(b"data"), name


@pytest.fixture
def taking(app):
    """Describes a view with one parameter, which answers with that parameter's repr."""

    def describe(annotation, method="GET"):
        @app.route("/", methods=[method])
        @bind
        def view(value: annotation) -> str:
            return repr(value)

        return Api(app)

    return describe


def test_each_scalar_is_shown_where_it_is_read(app):
    @app.post("/shops/<int:shop_id>")
    @bind
    def view(
        shop_id: int,
        page: int,
        x_trace_id: Annotated[str, FromHeader],
        theme: Annotated[str, FromCookie("ui-theme")],
        note: Annotated[str, FromForm],
    ) -> list:
        return [shop_id, page, x_trace_id, theme, note]

    api, call = Api(app), "POST /shops/{shop_id}"
    assert api.places(call) == {
        "shop_id": "path",
        "page": "query",
        "x-trace-id": "header",
        "ui-theme": "cookie",
    }
    assert list(api.content(call)) == [FORM]
    values = {"shop_id": 7, "page": 2, "x-trace-id": "t", "ui-theme": "dark"}
    assert api.send(call, values, {"note": "n"}, FORM).json == [7, 2, "t", "dark", "n"]


@pytest.mark.parametrize(
    ("markers", "style", "explode"),
    [
        ([FromQuery], "form", True),
        ([Delimited(",")], "form", False),
        ([Delimited("|")], "pipeDelimited", False),
        ([Delimited(" ")], "spaceDelimited", False),
        ([Delimited(";")], "form", True),
        ([FromHeader], "simple", False),
        ([FromCookie], "form", True),
        ([FromCookie, Delimited(",")], "form", False),
    ],
)
def test_a_list_has_the_style_that_binds(taking, markers, style, explode):
    api = taking(Annotated[list[int], *markers])
    parameter = api.parameters("GET /")["value"]
    assert (parameter["style"], parameter["explode"]) == (style, explode)
    assert api.send("GET /", {"value": [1, 2]}).text == "[1, 2]"
    assert api.send("GET /").text == "[]"


def test_a_header_with_a_delimiter_of_its_own_is_text(taking):
    api = taking(Annotated[list[int], FromHeader, Delimited(";")])
    assert api.send("GET /", {"value": "1;2"}).text == "[1, 2]"


def test_a_list_that_may_not_be_empty_is_required(taking):
    api = taking(Annotated[list[int], validate.Length(min=1)])
    assert api.parameters("GET /")["value"]["required"]


def test_a_model_in_the_query_has_a_parameter_for_each_field(taking):
    api = taking(Search)
    parameters = api.parameters("GET /")
    assert [name for name in parameters if parameters[name]["required"]] == ["q"]
    assert parameters["price"]["style"] == parameters["rates"]["style"] == "deepObject"
    values = {"q": "a b", "price": {"low": 1, "high": 2}, **REST}
    assert api.send("GET /", values).text == repr(SEARCH)


def test_what_is_too_deep_for_a_deep_object_has_bracketed_names(taking):
    api = taking(Annotated[Search, BindAs("s")])
    values = {"q": "a b", "price": {"low": 1, "high": 2}, **REST}
    assert api.send("GET /", {f"s[{k}]": v for k, v in values.items()}).text == repr(SEARCH)


@pytest.mark.parametrize(
    ("annotation", "value"),
    [
        (dict[str, int], {"a": 1}),
        (list[list[str]], [["a", "b"], ["c"]]),
        (dict[str, list[str]], {"a": ["b", "c"]}),
        (Annotated[dict[str, int], FromHeader], {"a": 1}),
    ],
)
def test_dicts_and_nested_lists_bind_without_a_body(taking, annotation, value):
    assert taking(annotation).send("GET /", {"value": value}).text == repr(value)


def test_a_recursive_model_in_the_query_goes_on_as_json(taking):
    values = {"name": "a", "left": {"name": "b", "left": {"name": "c"}}}
    assert taking(Tree).send("GET /", values).text == repr(Tree("a", Tree("b", Tree("c"))))


@pytest.mark.parametrize("method", ["POST", "PUT", "PATCH"])
def test_an_unmarked_model_is_in_the_body_where_the_verb_has_one(taking, method):
    api, call = taking(Search, method), f"{method} /"
    assert api.parameters(call) == {}
    assert list(api.content(call)) == [JSON, FORM]
    document = {"q": "a b", "price": {"low": 1, "high": 2}, **REST}
    assert api.send(call, body=document).text == repr(SEARCH)
    form = {"q": "a b", "price[low]": 1, "price[high]": 2, **REST}
    assert api.send(call, body=form, media=FORM).text == repr(SEARCH)


def test_delete_has_no_body_unless_one_is_named(taking):
    assert "requestBody" not in taking(Line, "DELETE").operation("DELETE /")


@pytest.mark.parametrize(
    ("annotation", "body", "bound"),
    [
        (list[Line], [{"sku": "A"}], [Line("A")]),
        (dict[str, int], {"a": 1}, {"a": 1}),
        (Annotated[Line, BindAs("l")], {"l": {"sku": "A"}}, Line("A")),
        (Annotated[int, FromBody], 3, 3),
        (Annotated[int, From(BindingSource.BODY)], {"value": 3}, 3),
    ],
)
def test_a_lone_target_is_the_whole_json_body_unless_it_is_named(taking, annotation, body, bound):
    assert taking(annotation, "POST").send("POST /", body=body).text == repr(bound)


def test_a_dict_beside_another_parameter_keeps_its_name_in_json(app):
    @app.post("/")
    @bind
    def view(rates: dict[str, int], page: int = 1) -> dict:
        return rates

    assert Api(app).send("POST /", body={"rates": {"a": 1}}).json == {"a": 1}


def test_models_with_the_same_fields_are_told_apart_by_prefix(app):
    @app.route("/", methods=["GET", "POST"])
    @bind
    def view(old: Line, new: Line) -> list:
        return [old.sku, new.sku]

    api, nested = Api(app), {"old": {"sku": "A"}, "new": {"sku": "B"}}
    assert api.send("GET /", nested).json == ["A", "B"]
    assert api.send("POST /", body=nested).json == ["A", "B"]
    assert api.send("POST /", body={"old[sku]": "A", "new[sku]": "B"}, media=FORM).json == [
        "A",
        "B",
    ]


def test_a_field_in_the_body_does_not_shadow_a_parameter_in_the_query(app):
    @app.post("/")
    @bind
    def view(line: Line, sku: str) -> list:
        return [line.sku, sku]

    assert Api(app).send("POST /", {"sku": "B"}, {"line": {"sku": "A"}}).json == ["A", "B"]


def test_beside_a_whole_body_a_model_is_in_the_query(app):
    @app.post("/")
    @bind
    def view(line: Annotated[Line, FromBody], span: Span) -> list:
        return [line.sku, span.low]

    api = Api(app)
    assert list(api.content("POST /")) == [JSON]
    assert api.send("POST /", {"low": 3}, {"sku": "A"}).json == ["A", 3]


def test_fields_with_a_source_leave_the_body(taking):
    @dataclass
    class Order:
        sku: str
        dry_run: Annotated[bool, FromQuery]
        key: Annotated[str, FromHeader("X-Key")]
        is_paid: Annotated[bool, BindNever] = False

    api = taking(Order, "POST")
    assert api.places("POST /") == {"dry_run": "query", "X-Key": "header"}
    assert list(api.schemas["Order"]["properties"]) == ["sku"]
    response = api.send("POST /", {"dry_run": True, "X-Key": "k"}, {"sku": "A"})
    assert response.text == repr(Order("A", True, "k"))


def test_a_model_of_headers_has_no_prefix(taking):
    api = taking(Annotated[Span, FromHeader, BindAs("s")])
    assert api.send("GET /", {"low": 1, "high": 2}).text == repr(Span(1, 2))


def test_a_field_that_the_url_pins_is_shown_only_in_the_path(app):
    @dataclass
    class Item:
        id: Annotated[int, validate.Range(max=99)]
        name: str

    @app.put("/items/<id>")
    @app.post("/items")
    @bind
    def view(item: Item) -> list:
        return [item.id, item.name]

    api = Api(app)
    assert api.parameters("PUT /items/{id}")["id"]["schema"] == {"type": "integer", "maximum": 99}
    assert list(api.schemas["Item"]["properties"]) == ["id", "name"]
    assert list(api.schemas["ItemInput"]["properties"]) == ["name"]
    assert api.send("PUT /items/{id}", {"id": 3}, {"name": "a"}).json == [3, "a"]
    assert api.send("POST /items", body={"id": 4, "name": "a"}).json == [4, "a"]


def test_a_model_may_be_read_from_the_url(app):
    @app.get("/<low>/<high>")
    @bind
    def view(span: Annotated[Span, FromRoute]) -> str:
        return repr(span)

    assert Api(app).send("GET /{low}/{high}", {"low": 1, "high": 2}).text == repr(Span(1, 2))


def test_a_rules_default_is_not_offered_in_the_query(app):
    @app.get("/pages", defaults={"page": 1})
    @app.get("/pages/<int:page>")
    @bind
    def view(page: int) -> str:
        return str(page)

    api = Api(app)
    assert api.parameters("GET /pages") == {}
    assert api.send("GET /pages/{page}", {"page": 1}).status_code == 308


def test_a_required_upload_leaves_only_multipart(app):
    @app.post("/")
    @bind
    def view(
        line: Line,
        scan: Annotated[FileStorage, File(content_types=["image/*"], max_size=1000)],
        extras: list[FileStorage],
    ) -> list:
        return [line.sku, scan.filename, [each.filename for each in extras]]

    api = Api(app)
    assert list(api.content("POST /")) == [MULTIPART]
    assert api.content("POST /")[MULTIPART]["encoding"] == {"scan": {"contentType": "image/*"}}
    body = {"sku": "A", "scan": upload(), "extras": [upload("b"), upload("c")]}
    assert api.send("POST /", body=body, media=MULTIPART).json == ["A", "a.png", ["b", "c"]]


def test_an_optional_upload_leaves_every_type(app):
    @app.post("/")
    @bind
    def view(line: Line, scan: FileStorage | None = None) -> str:
        return line.sku

    api = Api(app)
    assert list(api.content("POST /")) == [MULTIPART, JSON, FORM]
    for media in api.content("POST /"):
        assert api.send("POST /", body={"sku": "A"}, media=media).text == "A"


def test_rows_with_uploads_have_numbered_names(app):
    @app.post("/")
    @bind
    def view(photos: list[Photo]) -> list:
        return [[each.caption, each.image.filename] for each in photos]

    api, body = Api(app), {"photos[0][caption]": "c", "photos[0][image]": upload()}
    assert list(api.content("POST /")) == [MULTIPART]
    assert api.send("POST /", body=body, media=MULTIPART).json == [["c", "a.png"]]


def test_a_dict_of_uploads_is_only_in_multipart(taking):
    api = taking(dict[str, FileStorage], "POST")
    assert list(api.content("POST /")) == [MULTIPART]
    response = api.send("POST /", body={"value[key]": upload()}, media=MULTIPART)
    assert response.text.startswith("{'key': <FileStorage: 'a.png'")


def test_a_checkbox_is_not_required_in_a_form(taking):
    @dataclass
    class Terms:
        agreed: bool

    api = taking(Terms, "POST")
    assert api.schemas["Terms"]["required"] == ["agreed"]
    assert api.send("POST /", body={}, media=FORM).text == repr(Terms(False))


def test_a_body_is_optional_if_all_its_fields_are(taking):
    class PatchSchema(Schema):
        name = fields.String(required=True)

    assert taking(PatchSchema(partial=True), "PATCH").send("PATCH /").text == "{}"


def test_only_the_views_own_factories_are_described(app):
    @app.post("/")
    @bind(factories=[FormValueProviderFactory()])
    def view(line: Line, page: int) -> list:
        return [line.sku, page]

    api = Api(app)
    assert list(api.content("POST /")) == [FORM]
    assert api.send("POST /", body={"sku": "A", "page": 2}, media=FORM).json == ["A", 2]


def test_what_no_client_sends_is_left_out(app, ext):
    options, tenant = UserOptions(app), BindingSource("tenant")

    @dataclass
    class Look:
        theme: str = "light"

    options.add(Look, "Look")

    def tenants(request):
        return KeyValueProvider({"shop": "a"})

    tenants.source = tenant
    ext.factories.append(tenants)

    @app.get("/")
    @bind
    def view(
        look: Look,
        state: ModelState,
        shop: Annotated[str, From(tenant)],
        user: Annotated[str, BindNever] = "",
    ) -> str:
        return shop

    api = Api(app)
    assert api.parameters("GET /") == {}
    assert api.send("GET /").text == "a"


def test_a_binders_target_is_optional_text(taking):
    api = taking(Annotated[Span, BindWith(lambda context: context.value.attempted_value)])
    assert api.parameters("GET /")["value"]["required"] is False
    assert api.send("GET /", {"value": "1-2"}).text == "'1-2'"


def test_an_authorization_header_is_a_security_scheme(taking):
    api = taking(Annotated[str, FromHeader("Authorization")])
    assert api.parameters("GET /") == {}
    assert api.operation("GET /")["security"] == [{"Authorization": []}]
    assert api.document["components"]["securitySchemes"]["Authorization"]["in"] == "header"
