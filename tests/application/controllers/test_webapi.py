import io
from dataclasses import dataclass
from typing import Annotated

import pytest
from flask import request, url_for
from werkzeug.datastructures import FileStorage

from flask_valueproviders import (
    BindingError,
    BindingSource,
    FromForm,
    FromHeader,
    FromQuery,
    explain,
    render_action,
)
from flask_valueproviders.application import (
    ApiController,
    Controller,
    allow_anonymous,
    authorize,
    current_action,
    route,
    use_api_actions,
    use_api_overloading,
    use_api_parameters,
    use_api_routes,
)
from flask_valueproviders.integration.operations import operations


@dataclass
class Product:
    name: str


class ProductsController(ApiController):
    shop: Annotated[str, FromHeader("X-Shop")] = "main"

    def get_all(self, page: int = 1):
        return f"all {page}"

    def get(self, id: int):
        return f"one {id}"

    def get_by_name(self, name: str):
        return f"named {name}"

    def get_by_name_and_size(self, name: str, min_size: int):
        return f"named {name} from {min_size}"

    def create(self, product: Product, notify: bool = False):
        return f"created {product.name} {notify}"

    def put(self, id: int, product: Product):
        return f"replaced {id} {product.name}"

    def delete(self, id: int):
        return f"deleted {id}"


@pytest.fixture
def client(app, ext):
    @app.before_request
    def note():
        request.seen = f"{request.endpoint} {current_action.name if current_action else None}"

    app.after_request(lambda response: response.headers.add("Seen", request.seen) or response)
    ext.map_controllers(app, ProductsController)
    return app.test_client()


@pytest.mark.parametrize(
    ("url", "text", "name"),
    [
        ("/api/products", "all 1", "get_all"),
        ("/api/products?page=2&min_size=1", "all 2", "get_all"),
        ("/api/products/3", "one 3", "get"),
        ("/api/products/3?name=x&id=4", "one 3", "get"),
        ("/api/products?id=3", "one 3", "get"),
        ("/api/products?name=x", "named x", "get_by_name"),
        ("/api/products?name=", "named ", "get_by_name"),
        ("/api/products?Name=x&minSize=2", "named x from 2", "get_by_name_and_size"),
    ],
)
def test_the_overload_that_needs_most_runs_and_hooks_see_it(client, url, text, name):
    assert client.get(url).text == text
    assert client.head(url).headers["Seen"] == f"products.{name} {name}"


def test_verbs_come_from_method_names(client):
    tea = {"name": "tea"}
    assert client.post("/api/products?notify=1", json=tea).text == "created tea True"
    assert client.put("/api/products/3", json=tea).text == "replaced 3 tea"
    assert client.delete("/api/products/3").text == "deleted 3"
    assert client.patch("/api/products/3").status_code == 405


def test_each_overload_has_its_own_endpoint(app, client):
    with app.test_request_context():
        assert url_for("products.get", id=3) == "/api/products/3"
        assert url_for("products.get_by_name", name="x") == "/api/products?name=x"


def test_a_tie_is_a_400_that_names_the_candidates(client):
    response = client.get("/api/products?id=1&name=x")
    assert (response.status_code, response.mimetype) == (400, "application/problem+json")
    assert response.json["detail"].endswith("only one of: get(id), get_by_name(name).")


def test_an_undecodable_query_is_a_400(client):
    assert client.get("/api/products?name=%ff").status_code == 400


def test_simple_types_never_come_from_the_body_nor_models_from_elsewhere(client):
    assert client.post("/api/products", json={"name": "a", "notify": True}).text.endswith("False")
    assert list(client.delete("/api/products", data={"id": "3"}).json["errors"]) == ["id"]
    assert client.delete("/api/products/3", json={"id": 4}).text == "deleted 3"
    assert client.delete("/api/products?id=5").text == "deleted 5"
    assert client.post("/api/products?name=tea", json={}).status_code == 422
    assert client.post("/api/products", data={"name": "tea"}).status_code == 415


def test_no_fit_is_a_400_that_names_the_candidates(app, ext):
    @dataclass
    class Span:
        low: int
        high: int = 9

    class SearchController(ApiController):
        def get_tagged(self, tags: list[str], key: Annotated[str, FromHeader]):
            return tags

        def get_between(self, span: Annotated[Span, FromQuery]):
            return [span.low, span.high]

    ext.map_controllers(app, SearchController)
    client = app.test_client()
    assert client.get("/api/search").json["detail"].endswith("get_tagged(tags), get_between(low).")
    assert client.get("/api/search?tags[]=a", headers={"Key": "k"}).json == ["a"]
    assert (
        client.get("/api/search?low=1").json == client.get("/api/search?span.low=1").json == [1, 9]
    )


def test_identical_overloads_fail_at_start_up(app, ext):
    class ThingsController(ApiController):
        def get_a(self, user_name: str, page: int = 1): ...
        def get_b(self, UserName: str): ...
        def create(self, product: Product): ...
        def archive(self): ...

    with pytest.raises(TypeError) as error:
        ext.map_controllers(app, ThingsController)
    first, second = str(error.value).splitlines()
    assert "get_a' and Action 'ThingsController.get_b' are ambiguous overloads of GET" in first
    assert "POST /api/things" in second
    assert "Give one another required parameter, or its own @route" in second


def test_use_api_actions_alone_reads_only_a_whole_first_word(app, ext):
    @use_api_actions
    class NewsController(Controller):
        def getAll(self):
            return "get"

        def headlines(self):
            return "post"

        def head(self):
            return "", {"By": "head"}

        def options(self):
            return "options"

        @route("latest", methods=["GET"])
        def latest(self):
            return "latest"

    ext.map_controllers(app, NewsController)
    client = app.test_client()
    texts = [client.open("/news", method=verb).text for verb in ("GET", "POST", "OPTIONS")]
    assert texts == ["get", "post", "options"]
    assert client.head("/news").headers["By"] == "head"
    assert client.get("/news/latest").text == "latest"


def test_without_use_api_overloading_a_shared_url_is_a_clash(app, ext):
    class FindController(Controller):
        @route("")
        def by_name(self, name: str):
            return "name"

        @route("")
        def by_code(self, code: int):
            return "code"

    with pytest.raises(TypeError, match="clash: both answer GET /find"):
        ext.map_controllers(app, FindController)
    ext.map_controllers(app, use_api_overloading(FindController))
    assert app.test_client().get("/find?code=1").text == "code"


def test_use_api_parameters_alone_respects_markers_and_uploads(app, ext):
    @use_api_parameters
    class FilesController(Controller):
        @route(methods=["POST"])
        def add(self, file: FileStorage, note: Annotated[str, FromForm], ids: list[int]):
            return [file.filename, note, ids]

    ext.map_controllers(app, FilesController)
    form = {"file": (io.BytesIO(b"x"), "a.txt"), "note": "hi", "ids": "9"}
    assert app.test_client().post("/files/add?ids=1", data=form).json == ["a.txt", "hi", [1]]


@pytest.mark.parametrize(
    ("template", "url"),
    [
        ("[controller]", "/api/pages/about"),
        ("v2/docs", "/api/v2/docs/about"),
        ("api/[controller]", "/api/pages/about"),
        ("/docs", "/docs/about"),
    ],
)
def test_use_api_routes_alone_leads_the_url_with_the_area(app, ext, template, url):
    @use_api_routes
    @route(template)
    class PagesController(Controller):
        def about(self):
            return "about"

    ext.map_controllers(app, PagesController)
    assert app.test_client().get(url).text == "about"


def test_the_api_decorators_are_only_for_controllers():
    with pytest.raises(TypeError, match="Put it on a subclass of Controller"):
        use_api_routes(Product)


def test_each_overload_has_its_own_guard_and_strangers_learn_no_names(app, ext):
    @authorize
    class NotesController(ApiController):
        def get_by_author(self, author: str): ...
        def get_by_day(self, day: int): ...

    @authorize
    class PostsController(ApiController):
        @allow_anonymous
        def get_all(self):
            return "all"

        def get_drafts(self, author: str): ...

    ext.user_selector = lambda: request.headers.get("User")
    ext.map_controllers(app, NotesController, PostsController)
    client = app.test_client()
    assert client.get("/api/posts").text == "all"
    assert client.get("/api/posts?author=a").status_code == 401
    assert client.get("/api/notes").status_code == 401
    assert client.get("/api/notes", headers={"User": "ann"}).status_code == 400


def test_explain_follows_the_overload_before_the_view_has_run(app, client):
    with app.test_request_context("/api/products?name=x&minsise=1", headers={"X-Shop": "s"}):
        explanation = explain()
    assert [each[:2] for each in explanation.bound] == [("X-Shop", "header"), ("name", "query")]
    assert [each.key for each in explanation.unused] == ["minsise"]
    with app.test_request_context("/api/products?name=x&id=1"), pytest.raises(BindingError):
        explain()


def test_render_action_runs_the_overload_that_it_names(app, ext):
    @app.get("/")
    def home():
        return [
            render_action("products.get_by_name", name="x"),
            render_action("products.get", id=2),
        ]

    ext.map_controllers(app, ProductsController)
    assert app.test_client().get("/?id=1&name=y").json == ["named x", "one 2"]


def test_operations_describe_each_rule_and_method(app, ext):
    @authorize(lambda user: True)
    class SecretsController(Controller):
        def index(self) -> "list[Product]": ...

    ext.map_controllers(app, ProductsController, SecretsController)
    found = {(each.action.endpoint, each.method, each.rule.rule): each for each in operations(app)}

    def sources(operation):
        return {each.name: each.source for each in operation.plan.parameters}

    by_query = found["products.get", "GET", "/api/products"]
    by_route = found["products.get", "GET", "/api/products/<id>"]
    assert sources(by_query) == {"shop": BindingSource.HEADER, "id": BindingSource.QUERY}
    assert sources(by_route) == {"shop": BindingSource.HEADER, "id": BindingSource.ROUTE}
    assert (len(by_query.overloads), by_route.overloads, by_route.needs_user) == (4, (), False)
    secret = found["secrets.index", "GET", "/secrets"]
    assert (secret.needs_user, secret.has_policy, secret.returns) == (True, True, list[Product])
    assert found["static", "GET", "/static/<path:filename>"].plan is None
    assert {method for _, method, _ in found} == {"GET", "POST", "PUT", "DELETE"}


def test_overloads_may_share_only_some_of_their_methods(app, ext):
    class ItemsController(ApiController):
        def get_all(self):
            return "all"

        @route(methods=["GET", "POST"])
        def find(self, name: str):
            return name

    ext.map_controllers(app, ItemsController)
    client = app.test_client()
    sent = ("GET", ""), ("GET", "?name=a"), ("POST", "?name=b")
    answers = [client.open(f"/api/items{query}", method=method).text for method, query in sent]
    assert answers == ["all", "a", "b"]
    assert set(client.options("/api/items").allow) == {"GET", "HEAD", "POST", "OPTIONS"}
