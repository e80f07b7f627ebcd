"""Reusable decorators that bind parameters of their own."""

import warnings
from dataclasses import dataclass
from functools import wraps
from itertools import product
from typing import Annotated

import pytest
from flask import abort, current_app, request
from flask.views import MethodView
from marshmallow import Schema, fields, validate

from flask_valueproviders import (
    BindNever,
    BindWith,
    DeclarationError,
    FromBody,
    FromHeader,
    FromQuery,
    ModelState,
    RawBody,
    bind,
    explain,
    render_action,
)
from flask_valueproviders.application import (
    ActionConvention,
    Controller,
    ParameterConvention,
    authorize,
)
from flask_valueproviders.openapi import Responds, build_spec
from flask_valueproviders.providers import QueryValueProviderFactory

ACME = {"X-Tenant": "acme"}


@dataclass
class Window:
    page: Annotated[int, validate.Range(min=1)] = 1
    size: int = 10


@dataclass
class Search:
    q: str = ""


class SearchSchema(Schema):
    q = fields.String(load_default="")


def with_tenant(view):
    @wraps(view)
    @bind
    def wrapper(*args, tenant: Annotated[str, FromHeader("X-Tenant")], **kwargs):
        if tenant == "closed":
            abort(403)
        return current_app.ensure_sync(view)(*args, tenant=tenant, **kwargs)

    return wrapper


def paginated(view):
    @wraps(view)
    @bind
    def wrapper(*args, window: Annotated[Window, FromQuery()], **kwargs):
        return {"page": window.page, "of": current_app.ensure_sync(view)(*args, **kwargs)}

    return wrapper


def paginated_async(view):
    @wraps(view)
    @bind
    async def wrapper(*args, window: Annotated[Window, FromQuery()], **kwargs):
        return {"page": window.page, "of": await view(*args, **kwargs)}

    return wrapper


@pytest.fixture(params=["above", "below"])
def stack(request):
    """Puts decorators above or below the view's own @bind."""

    def stack(*decorators, **options):
        def decorate(view):
            own = [bind(**options)]
            for each in [*own, *decorators] if request.param == "above" else [*decorators, *own]:
                view = each(view)
            return view

        return decorate

    return stack


def documented(app, path="/", method="get"):
    operation = build_spec(app)["paths"][path][method]
    return sorted(f"{each['in']} {each['name']}" for each in operation.get("parameters", ()))


def test_the_decorator_and_the_view_each_get_their_own(app, stack):
    @app.get("/<id>")
    @stack(with_tenant, paginated)
    def view(id: int, tenant: str, q: str = ""):
        return [id, tenant, q]

    answer = app.test_client().get("/7?page=2&q=tea", headers=ACME)
    assert answer.json == {"page": 2, "of": [7, "acme", "tea"]}
    expected = ["header X-Tenant", "path id", "query page", "query q", "query size"]
    assert documented(app, "/{id}") == expected


def test_a_client_cannot_send_what_the_decorator_passes_on_by_another_way(app, stack):
    @app.get("/")
    @stack(with_tenant)
    def view(tenant: str):
        return tenant

    client = app.test_client()
    assert client.get("/?tenant=other", headers=ACME).text == "acme"
    assert list(client.get("/?tenant=other").json["errors"]) == ["X-Tenant"]
    assert client.get("/?tenant=other", headers={"X-Tenant": "closed"}).status_code == 403


def test_another_decorator_may_stand_between_wraps_and_bind(app, stack):
    def logged(function):
        return wraps(function)(lambda *args, **kwargs: function(*args, **kwargs))

    def with_logged_tenant(view):
        @wraps(view)
        @logged
        @bind
        def wrapper(*args, tenant: Annotated[str, FromHeader("X-Tenant")], **kwargs):
            return view(*args, tenant=tenant, **kwargs)

        return wrapper

    @app.get("/<id>")
    @stack(with_logged_tenant)
    def view(id: int, tenant: str):
        return [id, tenant]

    app.add_url_rule("/plain/<id>", "plain", with_logged_tenant(lambda id, tenant: [id, tenant]))
    assert app.test_client().get("/7?tenant=other", headers=ACME).json == [7, "acme"]
    assert app.test_client().get("/plain/7", headers=ACME).json == ["7", "acme"]
    assert documented(app, "/{id}") == ["header X-Tenant", "path id"]


def test_a_view_without_bind_gets_its_url_values_as_flask_gives_them(app):
    @app.get("/<int:id>/<slug>")
    @paginated
    @with_tenant
    def view(id, slug, tenant):
        return [id, slug, tenant]

    client = app.test_client()
    assert client.get("/7/a?page=3", headers=ACME).json == {"page": 3, "of": [7, "a", "acme"]}
    assert list(client.get("/7/a?page=0", headers=ACME).json["errors"]) == ["page"]
    assert "header X-Tenant" in documented(app, "/{id}/{slug}")


@pytest.mark.parametrize("decorator", [paginated, paginated_async])
def test_an_async_view(app, stack, decorator):
    @app.get("/")
    @stack(decorator)
    async def view(count: int):
        return count

    app.add_url_rule("/plain", view_func=decorator(plain_async))
    assert app.test_client().get("/?page=2&count=3").json == {"page": 2, "of": 3}
    assert app.test_client().get("/plain?page=2").json == {"page": 2, "of": "plain"}


async def plain_async():
    return "plain"


def test_the_decorator_may_take_a_url_variable_that_the_view_does_not(app, stack):
    def in_shop(view):
        @wraps(view)
        @bind
        def wrapper(shop: int, **kwargs):
            return [shop, view(**kwargs)]

        return wrapper

    @app.get("/<shop>/<id>")
    @stack(in_shop)
    def view(id: int):
        return id

    assert app.test_client().get("/1/2?shop=9").json == [1, 2]
    assert app.test_client().get("/x/2").status_code == 422


@pytest.mark.parametrize("model", [Search, SearchSchema])
def test_a_strict_view_knows_the_decorators_keys_and_no_others(app, stack, model):
    @app.route("/", methods=["GET", "POST"])
    @stack(paginated, with_tenant, strict=True)
    def view(search: model, tenant: str):
        return "found"

    client = app.test_client()
    client.environ_base["HTTP_X_TENANT"] = "acme"
    for query in ("page=2&size=5&q=a", "window.page=2&search.q=a", "page=2"):
        assert client.get(f"/?{query}").json == {"page": 2, "of": "found"}
    assert client.post("/?page=2", json={"q": "a"}).json == {"page": 2, "of": "found"}
    assert list(client.get("/?page=2&colour=red").json["errors"]) == ["colour"]
    assert list(client.post("/?colour=red", json={"q": "a"}).json["errors"]) == ["colour"]
    assert list(client.post("/", json={"q": "a", "colour": 1}).json["errors"]) == ["colour"]


def test_a_strict_view_knows_the_keys_of_a_model_that_it_is_passed(app, stack):
    def windowed(view):
        @wraps(view)
        @bind
        def wrapper(*args, window: Window, **kwargs):
            return view(*args, window=window, **kwargs)

        return wrapper

    @app.get("/")
    @stack(windowed, strict=True)
    def view(window: Window, q: str = ""):
        return [window.page, q]

    assert app.test_client().get("/?page=2&q=a").json == [2, "a"]
    assert list(app.test_client().get("/?colour=red").json["errors"]) == ["colour"]
    assert documented(app) == ["query page", "query q", "query size"]


def test_a_strict_view_knows_the_keys_that_the_binder_of_a_decorator_above_read(app):
    def read_point(context):
        return [context.values.get_value(axis).convert_to(int) for axis in "xy"]

    def located(view):
        @wraps(view)
        @bind
        def wrapper(point: Annotated[list, BindWith(read_point)], **kwargs):
            return [point, view(**kwargs)]

        return wrapper

    @app.get("/")
    @located
    @bind(strict=True)
    def view(q: str):
        return q

    assert app.test_client().get("/?x=1&y=2&q=a").json == [[1, 2], "a"]
    assert list(app.test_client().get("/?x=1&y=2&z=3&q=a").json["errors"]) == ["z"]


def test_the_views_own_factories_are_not_the_decorators(app, stack):
    @app.get("/")
    @stack(with_tenant, factories=[QueryValueProviderFactory()])
    def view(tenant: str, q: str):
        return [tenant, q]

    assert app.test_client().get("/?q=a", headers=ACME).json == ["acme", "a"]
    assert documented(app) == ["header X-Tenant", "query q"]


def test_a_schema_that_refuses_unknown_keys_leaves_the_decorators_alone(app, stack):
    def versioned(view):
        @wraps(view)
        @bind
        def wrapper(*args, version: int, **kwargs):
            return [version, view(*args, **kwargs)]

        return wrapper

    @app.post("/")
    @stack(versioned)
    def view(search: SearchSchema):
        return search

    client = app.test_client()
    assert client.post("/", json={"q": "a", "version": 2}).json == [2, {"q": "a"}]
    assert client.post("/", data={"q": "a", "version": 2}).json == [2, {"q": "a"}]


@pytest.mark.parametrize("strict", [False, True])
@pytest.mark.parametrize("own", [int, Window, Annotated[Window, FromQuery()]])
@pytest.mark.parametrize("views", [Search, SearchSchema, list[Search], dict[str, str], str])
def test_they_bind_as_the_parameters_of_one_view_would(app, stack, strict, own, views):
    def decorator(view):
        @wraps(view)
        @bind
        def wrapper(page: own, **kwargs):
            return [repr(page), view(**kwargs)]

        return wrapper

    @app.post("/apart")
    @stack(decorator, strict=strict)
    def apart(search: views):
        return repr(search)

    @app.post("/together")
    @bind(strict=strict)
    def together(page: own, search: views):
        return [repr(page), repr(search)]

    bodies = [{"q": "a"}, {"q": "a", "page": 3}, {"search": {"q": "a"}, "x": 1}, [{"q": "a"}]]
    sent = [{"json": body} for body in bodies] + [{"data": {"search": "a", "page": 4}}, {}]
    for query, body in product(["", "page=2", "page=2&x=1", "page.page=2&page.x=1"], sent):
        one, other = (
            app.test_client().post(f"/{path}?{query}", **body) for path in ("apart", "together")
        )
        assert one.status_code == other.status_code
        assert one.status_code != 200 or one.json == other.json


def test_a_header_of_the_decorators_leaves_the_whole_body_to_the_view(app, stack):
    @app.post("/")
    @stack(with_tenant)
    def view(counts: dict[str, int], tenant: Annotated[str, BindNever()]):
        return counts

    assert app.test_client().post("/", json={"a": 1}, headers=ACME).json == {"a": 1}


def test_a_decorator_may_read_the_body_that_the_view_reads(app, stack):
    def signed(view):
        @wraps(view)
        @bind
        def wrapper(raw: Annotated[bytes, RawBody()], **kwargs):
            return [raw.decode(), view(**kwargs)]

        return wrapper

    def audited(view):
        @wraps(view)
        @bind
        def wrapper(sent: Annotated[dict, FromBody()], **kwargs):
            return [sent, view(**kwargs)]

        return wrapper

    @app.post("/signed")
    @stack(signed)
    def hook(q: str):
        return q

    @app.post("/audited")
    @stack(audited)
    def change(search: Annotated[Search, FromBody()]):
        return search.q

    assert app.test_client().post("/signed", data={"q": "a"}).json == ["q=a", "a"]
    assert app.test_client().post("/audited", json={"q": "a"}).json == [{"q": "a"}, "a"]


def test_the_decorator_may_supply_what_nothing_could_bind(app, stack):
    class Shop:
        def __init__(self, name):
            self.name = name

    def with_shop(view):
        @wraps(view)
        @bind
        def wrapper(*args, shop_name: str, **kwargs):
            return view(*args, shop=Shop(shop_name), **kwargs)

        return wrapper

    @app.get("/")
    @stack(with_shop)
    def view(shop: Shop):
        return shop.name

    assert app.test_client().get("/?shop_name=north").text == "north"
    assert documented(app) == ["query shop_name"]


def test_the_decorators_errors_are_refused_although_the_view_takes_its_own(app, stack):
    @app.get("/")
    @stack(paginated)
    def view(count: int, state: ModelState):
        return list(state.errors)

    assert app.test_client().get("/?count=x").json == {"page": 1, "of": ["count"]}
    assert app.test_client().get("/?count=1&page=x").status_code == 422
    assert "422" in build_spec(app)["paths"]["/"]["get"]["responses"]


def test_class_based_views_and_their_decorators_list(app, stack):
    class Things(MethodView):
        decorators = (paginated,)

        @stack(with_tenant, strict=True)
        def get(self, id: int, tenant: str):
            return [id, tenant]

        def delete(self, id):
            return id

    app.add_url_rule("/<id>", view_func=Things.as_view("things"))
    client = app.test_client()
    assert client.get("/7?page=2", headers=ACME).json == {"page": 2, "of": [7, "acme"]}
    assert client.delete("/7?page=2").json == {"page": 2, "of": "7"}
    assert documented(app, "/{id}", "delete") == ["path id", "query page", "query size"]


def test_controllers(app, ext, stack):
    class ShopController(Controller):
        language: Annotated[str, FromQuery()] = "en"

        @with_tenant
        def plain(self, count: int, tenant: str):
            return [self.language, count, tenant]

        @stack(with_tenant, paginated)
        def stacked(self, count: int, tenant: str):
            return [self.language, count, tenant]

    ext.map_controllers(app, ShopController)
    client, query = app.test_client(), "count=3&language=de&tenant=other"
    assert client.get(f"/shop/plain?{query}", headers=ACME).json == ["de", 3, "acme"]
    assert client.get(f"/shop/stacked?{query}", headers=ACME).json["of"] == ["de", 3, "acme"]
    assert documented(app, "/shop/plain") == ["header X-Tenant", "query count", "query language"]
    assert {"query language", "query page"} < set(documented(app, "/shop/stacked"))


def test_a_decorator_may_pass_a_controller_s_method_a_value_under_another_name(app, ext):
    def with_user(view):
        @wraps(view)
        @bind
        def wrapper(*args, token: Annotated[str, FromHeader("X-Token")], **kwargs):
            return view(*args, user=token.upper(), **kwargs)

        return wrapper

    class ShopController(Controller):
        @with_user
        def index(self, user: str, page: int = 1):
            return [user, page]

    ext.map_controllers(app, ShopController)
    for query, page in (("", 1), ("page=2&user=forged", 2)):
        answer = app.test_client().get(f"/shop?{query}", headers={"X-Token": "ada"})
        assert answer.json == ["ADA", page]


def test_as_a_filter(app, ext):
    class Paged(ActionConvention):
        def apply(self, model):
            model.filters.append(paginated)

    @app.get("/")
    @Paged()
    @bind(strict=True)
    def view(q: str):
        return q

    class ShopController(Controller):
        decorators = (with_tenant,)

        def index(self, tenant: str):
            return tenant

    ext.map_controllers(app, ShopController)
    assert app.test_client().get("/?q=a&page=2").json == {"page": 2, "of": "a"}
    assert app.test_client().get("/shop/index?tenant=other", headers=ACME).text == "acme"
    assert documented(app) == ["query page", "query q", "query size"]
    assert documented(app, "/shop/index") == ["header X-Tenant"]


def test_a_guard_comes_first_and_conventions_reach_the_decorators_parameters(app, ext):
    class Renamed(ParameterConvention):
        def apply(self, model):
            model.wire_name = "X-Shop"

    ext.user_selector = lambda: request.args.get("user")

    @app.get("/")
    @Renamed()
    @with_tenant
    @authorize
    def view(tenant):
        return tenant

    assert app.test_client().get("/").status_code == 401
    assert app.test_client().get("/?user=ann", headers={"X-Shop": "north"}).text == "north"


def test_the_commands_and_explain_show_the_decorators_parameters(app, stack):
    @app.get("/")
    @stack(with_tenant, paginated)
    def view(tenant: str, q: str = ""):
        return [[each.key for each in explain().bound], explain().unused]

    run = app.test_cli_runner().invoke
    rows = [line.split() for line in run(args=["bindings"]).output.splitlines()[2:]]
    assert sorted(row[:2] for row in rows) == [["q", "q"], ["tenant", "X-Tenant"], ["window"] * 2]
    report = run(args=["bindings", "explain", "/?page=2", "-H", "X-Tenant: acme"]).output
    assert "tenant = 'acme'" in report
    assert "Window(page=2, size=10)" in report
    bound, unused = app.test_client().get("/?page=2&q=a", headers=ACME).json["of"]
    assert {"page", "q"} <= set(bound)
    assert unused == []


def test_a_child_action_and_a_plain_call(app, stack):
    @app.get("/child")
    @stack(with_tenant)
    def child(tenant: str, count: int):
        return f"{tenant} {count}"

    app.add_url_rule("/", "parent", lambda: render_action("child", count=2))
    assert app.test_client().get("/", headers=ACME).text == "acme 2"
    with app.app_context():
        assert child(tenant="north", count=1) == "north 1"


def test_a_mistake_in_the_decorator_names_it(app):
    def broken(view):
        @wraps(view)
        @bind
        def wrapper(*args, raw: Annotated[int, RawBody()], **kwargs): ...

        return wrapper

    app.add_url_rule("/", "home", broken(lambda: ""))
    with pytest.raises(DeclarationError, match="'home', its decorator 'broken', parameter 'raw'"):
        app.test_client().get("/")


def test_a_parameter_that_would_be_given_self_is_refused(app):
    def leading(view):
        @wraps(view)
        @bind
        def wrapper(tenant: str, *args, **kwargs): ...

        return wrapper

    class Things(MethodView):
        @leading
        def get(self): ...

    app.add_url_rule("/", view_func=Things.as_view("things"))
    with pytest.raises(DeclarationError, match=r"'tenant'.*Put it after \*args"):
        app.test_client().get("/")


def test_bind_above_wraps_is_warned_of_only_in_the_decorator():
    def upside_down(view):
        @bind
        @wraps(view)
        def wrapper(*args, page: int = 1, **kwargs): ...

    def ordinary(view):
        @wraps(view)
        def wrapper(*args, page: int = 1, **kwargs): ...

        return wrapper

    with pytest.warns(UserWarning, match="'page'.*Put @bind below @wraps") as caught:
        upside_down(lambda: "")
    assert caught[0].filename == __file__
    with warnings.catch_warnings(action="error"):
        bind(ordinary(lambda: ""))


def test_bind_above_wraps_is_warned_of_when_the_view_has_the_same_name():
    def view(tenant: str): ...

    with pytest.warns(UserWarning, match="'tenant'.*Put @bind below @wraps"):

        @bind
        @wraps(view)
        def marked(*, tenant: Annotated[str, FromHeader("X-Tenant")]): ...

    with warnings.catch_warnings(action="error"):

        @bind
        @wraps(view)
        def alike(tenant: str): ...

        @bind
        @wraps(view)
        def unannotated(tenant): ...


def with_header(name):
    def decorator(view):
        @wraps(view)
        @bind
        def wrapper(*args, value: Annotated[str, FromHeader(name)] = "none", **kwargs):
            return [value, view(*args, **kwargs)]

        return wrapper

    return decorator


def test_two_decorators_may_name_their_parameters_alike(app, stack):
    @app.get("/")
    @stack(with_header("X-Inner"), with_header("X-Outer"))
    def view(count: int):
        return count

    answer = app.test_client().get("/?count=1", headers={"X-Inner": "a", "X-Outer": "b"})
    assert answer.json == ["b", ["a", 1]]
    assert documented(app) == ["header X-Inner", "header X-Outer", "query count"]


def test_a_client_cannot_send_what_the_decorator_does_not_pass_on(app, stack):
    @app.get("/")
    @stack(with_header("X-Value"))
    def view(value: str = "default"):
        return value

    @app.get("/required")
    @stack(with_header("X-Value"))
    def required(value: str):
        return value

    assert app.test_client().get("/?value=other").json == ["none", "default"]
    with pytest.raises(TypeError, match="'value'"):
        app.test_client().get("/required?value=other")


def test_a_view_binds_the_same_key_as_a_decorator_that_keeps_it(app):
    def counted(view):
        @wraps(view)
        @bind
        def wrapper(page: int, **kwargs):
            return [page, view(**kwargs)]

        return wrapper

    @app.get("/")
    @counted
    @bind
    def view(page: int):
        return page

    assert app.test_client().get("/?page=2").json == [2, 2]


def test_a_wrapper_without_kwargs_is_a_decorator_too(app):
    def only_tenant(view):
        @wraps(view)
        @bind
        def wrapper(tenant: Annotated[str, FromHeader("X-Tenant")]):
            return view(tenant=tenant)

        return wrapper

    @app.get("/<id>")
    @only_tenant
    @bind
    def view(id: int, tenant: str, q: str):
        return [id, tenant, q]

    assert app.test_client().get("/7?q=a&tenant=other", headers=ACME).json == [7, "acme", "a"]
    assert documented(app, "/{id}") == ["header X-Tenant", "path id", "query q"]


def test_a_convention_below_wraps_holds_beside_the_views_own(app):
    class Closed(ActionConvention):
        def apply(self, model):
            model.filters.append(lambda view: lambda: abort(403))

    def closed(view):
        @wraps(view)
        @Closed()
        @bind
        def wrapper(*args, q: str = "", **kwargs):
            return view(*args, **kwargs)

        return wrapper

    @app.get("/")
    @closed
    @Responds(409)
    def view():
        return "open"

    assert app.test_client().get("/").status_code == 403
    assert "409" in build_spec(app)["paths"]["/"]["get"]["responses"]
