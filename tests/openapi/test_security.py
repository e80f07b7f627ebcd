"""Security schemes: what the document lists, and what a 401 asks for."""

from types import MappingProxyType
from typing import Annotated

import pytest
from flask import Blueprint, Flask, abort, request
from flask.views import MethodView
from flask_httpauth import HTTPBasicAuth
from flask_jwt_extended import JWTManager, create_access_token, jwt_required
from flask_login import LoginManager, login_required
from marshmallow import Schema, fields
from werkzeug.datastructures import WWWAuthenticate
from werkzeug.exceptions import Unauthorized

from flask_valueproviders import DeclarationError, FromHeader, ValueProviders, bind
from flask_valueproviders.application import ApiController, allow_anonymous, authorize
from flask_valueproviders.openapi import TakesCredentials, build_spec, register_docs
from tests.openapi.client import Api

BEARER = {"type": "http", "scheme": "bearer"}
BASIC = {"type": "http", "scheme": "basic"}
KEY = {"type": "apiKey", "in": "header", "name": "X-API-Key"}
FLOW = {"tokenUrl": "/token", "scopes": {"read": "Read", "write": "Write"}}
OAUTH = {"type": "oauth2", "flows": {"password": FLOW}}
ALL = {"token": BEARER, "key": KEY, "oauth": OAUTH}


def add(app, path, *decorators):
    def view():
        return "Hello"

    for decorator in reversed(decorators):
        view = decorator(view)
    app.add_url_rule(path, path.strip("/") or "home", view)


def listed(app, **options):
    paths = Api(app, **options).document["paths"]
    return {path: item["get"].get("security") for path, item in paths.items()}


def asked(app, path="/", **options):
    response = app.test_client().get(path, **options)
    assert response.status_code == 401
    return response.headers.getlist("WWW-Authenticate")


def test_guarded_operations_list_the_schemes_and_anonymous_ones_do_not(app):
    register_docs(app, security={"token": BEARER, "key": KEY})
    orders = authorize(Blueprint("orders", __name__))
    add(orders, "/orders")
    add(orders, "/prices", allow_anonymous)
    app.register_blueprint(orders)
    add(app, "/")
    add(app, "/me", authorize)
    either = [{"token": []}, {"key": []}]
    assert listed(app) == {"/": None, "/me": either, "/orders": either, "/prices": None}
    served = app.test_client().get("/openapi.json").json
    assert served["components"]["securitySchemes"] == {"token": BEARER, "key": KEY}
    assert "WWW-Authenticate" in served["paths"]["/me"]["get"]["responses"]["401"]["headers"]


def test_allow_anonymous_lifts_the_security_of_the_whole_document(app):
    register_docs(app, security={"token": BEARER}, extra={"security": [{"token": []}]})
    add(app, "/")
    add(app, "/open", allow_anonymous)
    assert listed(app) == {"/": None, "/open": []}


def test_each_verb_and_each_overload_has_its_own(app, ext):
    class Stock(MethodView):
        def get(self): ...

        @authorize
        def delete(self): ...

    class ThingsController(ApiController):
        def get(self): ...

        @authorize
        def get_mine(self, owner: str): ...

    register_docs(app, security={"token": BEARER})
    app.add_url_rule("/stock", view_func=Stock.as_view("stock"))
    ext.map_controllers(app, ThingsController)
    api = Api(app)
    assert "security" not in api.operation("GET /stock")
    assert api.operation("DELETE /stock")["security"] == [{"token": []}]
    assert api.operation("GET /api/things")["security"] == [{}, {"token": []}]
    assert asked(app, "/api/things?owner=ann") == [f'Bearer realm="{app.name}"']


def test_without_schemes_nothing_changes(app):
    register_docs(app)
    add(app, "/", authorize)
    add(app, "/open", allow_anonymous)
    assert listed(app) == {"/": None, "/open": None}
    assert "components" not in build_spec(app)
    assert "headers" not in Api(app).operation("GET /")["responses"]["401"]
    assert asked(app) == []


def test_build_spec_alone_lists_the_schemes_and_promises_no_header(app):
    add(app, "/", authorize)
    security = MappingProxyType({"token": MappingProxyType(BEARER)})
    operation = Api(app, security=security).operation("GET /")
    assert operation["security"] == [{"token": []}]
    assert "headers" not in operation["responses"]["401"]
    assert asked(app) == []


@pytest.mark.parametrize(
    ("scheme", "challenges"),
    [
        (BEARER, ['Bearer realm="Shop"']),
        ({"type": "http", "scheme": "Bearer", "bearerFormat": "JWT"}, ['Bearer realm="Shop"']),
        (BASIC, ['Basic realm="Shop", charset="UTF-8"']),
        (OAUTH, ['Bearer realm="Shop"']),
        ({"type": "openIdConnect", "openIdConnectUrl": "/oidc"}, ['Bearer realm="Shop"']),
        (KEY, ['APIKey realm="Shop", in="header", name="X-API-Key"']),
        ({"type": "http", "scheme": "DPoP", "x-note": [1]}, ['DPoP realm="Shop"']),
        ({"type": "http", "scheme": "negotiate"}, ["Negotiate"]),
        ({"type": "http", "scheme": "digest"}, []),
        ({"type": "mutualTLS"}, []),
    ],
)
def test_a_401_asks_for_the_scheme(app, scheme, challenges):
    register_docs(app, title="Shop", security={"only": scheme})
    add(app, "/", authorize)
    assert asked(app) == challenges
    assert ("headers" in Api(app).operation("GET /")["responses"]["401"]) == bool(challenges)


def test_a_title_of_any_text_is_a_valid_realm(app):
    register_docs(app, title='Tee "茶"\n', security={"token": BEARER})
    add(app, "/", authorize)
    assert WWWAuthenticate.from_header(*asked(app)).realm == 'Tee "%E8%8C%B6"%0A'


def test_a_401_asks_for_its_operations_schemes_or_else_for_all(app):
    register_docs(app, title="Shop", security=ALL)
    add(app, "/", TakesCredentials("key"), authorize)
    app.add_url_rule("/aborts", "aborts", lambda: abort(401))
    app.add_url_rule("/returns", "returns", lambda: ("No", 401))
    app.before_request(lambda: abort(401) if request.path == "/nowhere" else None)
    assert [each.split()[0] for each in asked(app)] == ["APIKey"]
    for path in ("/aborts", "/returns", "/nowhere"):
        assert [each.split()[0] for each in asked(app, path)] == ["Bearer", "APIKey"]


def test_a_refused_token_is_called_invalid(app):
    register_docs(app, title="Shop", security={"token": BEARER})
    add(app, "/", authorize)
    app.add_url_rule("/sign-in", "sign_in", lambda: abort(401))
    stale = {"Authorization": "Bearer stale"}
    assert asked(app, headers=stale) == ['Bearer realm="Shop", error="invalid_token"']
    assert asked(app, "/sign-in", headers=stale) == ['Bearer realm="Shop"']


def test_a_challenge_that_is_set_stays_and_other_statuses_get_none(app, ext):
    @app.after_request
    def earlier_hook(response):
        if request.path == "/hook":
            response.headers.add("WWW-Authenticate", "Hook")
        return response

    @app.get("/raised")
    def raised():
        raise Unauthorized(www_authenticate=WWWAuthenticate("Own", token="x"))

    register_docs(app, security={"token": BEARER})
    ext.user_selector = lambda: request.args.get("user")
    add(app, "/hook", authorize)
    add(app, "/admin", authorize(policy=lambda user: False))
    assert (asked(app, "/hook"), asked(app, "/raised")) == (["Hook"], ["Own x"])
    assert "WWW-Authenticate" not in app.test_client().get("/admin?user=ann").headers


def test_an_error_handlers_401_gets_the_challenge(app):
    register_docs(app, title="Shop", security={"token": BEARER})
    app.register_error_handler(401, lambda error: ({"error": "Who?"}, 401))
    add(app, "/", authorize)
    assert asked(app) == ['Bearer realm="Shop"']


def test_the_guards_of_other_libraries(app):
    app.config["JWT_SECRET_KEY"] = "long enough for a test of HS256 tokens"
    JWTManager(app)
    LoginManager(app).user_loader(lambda id: None)
    basic = HTTPBasicAuth(realm="Theirs")
    session = {"type": "apiKey", "in": "cookie", "name": "session"}
    register_docs(app, title="Shop", security={"jwt": BEARER, "basic": BASIC, "session": session})
    add(app, "/jwt", TakesCredentials("jwt"), jwt_required())
    add(app, "/maybe", jwt_required(optional=True), TakesCredentials("jwt", optional=True))
    add(app, "/basic", TakesCredentials("basic"), basic.login_required)
    add(app, "/login", TakesCredentials("session"), login_required)
    assert listed(app) == {
        "/basic": [{"basic": []}],
        "/jwt": [{"jwt": []}],
        "/login": [{"session": []}],
        "/maybe": [{"jwt": []}, {}],
    }
    assert asked(app, "/jwt") == ['Bearer realm="Shop"']
    assert asked(app, "/basic") == ['Basic realm="Theirs"']
    assert asked(app, "/login") == ['APIKey realm="Shop", in="cookie", name="session"']
    api = Api(app)
    for path in ("/jwt", "/basic", "/login"):
        assert "401" in api.operation(f"GET {path}")["responses"]
        assert api.send(f"GET {path}").status_code == 401
    with app.app_context():
        headers = {"Authorization": f"Bearer {create_access_token('ann')}"}
    assert app.test_client().get("/jwt", headers=headers).text == "Hello"


def test_statements_add_up_and_allow_anonymous_lifts_those_above(app):
    register_docs(app, security=ALL)
    api = TakesCredentials("key")(Blueprint("api", __name__))
    add(api, "/inherits")
    add(api, "/adds", TakesCredentials("token", "oauth"))
    add(api, "/open", allow_anonymous)
    add(api, "/other", allow_anonymous, TakesCredentials("token"))
    app.register_blueprint(api)
    add(app, "/narrows", TakesCredentials(), TakesCredentials("oauth", scopes=["write"]))
    add(app, "/guarded", authorize, TakesCredentials("token", optional=True))
    assert listed(app) == {
        "/inherits": [{"key": []}],
        "/adds": [{"key": [], "token": []}, {"key": [], "oauth": []}],
        "/open": None,
        "/other": [{"token": []}],
        "/narrows": [{"oauth": ["write"]}],
        "/guarded": [{"token": []}],
    }
    assert "403" in Api(app).operation("GET /narrows")["responses"]
    assert app.test_client().get("/inherits").text == "Hello"  # it only documents


def test_a_bound_credential_is_not_asked_for_twice(app):
    register_docs(app, security={"token": BEARER, "key": KEY})

    @app.get("/key")
    @TakesCredentials("key")
    @bind
    def key(x_api_key: Annotated[str, FromHeader()]): ...

    @app.get("/token")
    @authorize
    @bind
    def token(authorization: Annotated[str, FromHeader()]): ...

    @app.get("/raw")
    @bind
    def raw(authorization: Annotated[str, FromHeader()], x_api_key: Annotated[str, FromHeader()]):
        pass

    expected = {"/key": [{"key": []}], "/token": [{"token": []}], "/raw": [{"Authorization": []}]}
    assert listed(app) == expected
    assert [len(Api(app).parameters(f"GET {path}")) for path in expected] == [0, 0, 1]


def test_a_strict_view_accepts_a_key_in_the_query():
    class Search(Schema):
        q = fields.String()

    app = Flask(__name__)
    register_docs(app, security={"key": {"type": "apiKey", "in": "query", "name": "api_key"}})
    ValueProviders(app)

    @app.get("/")
    @bind(strict=True)
    def find(search: Search):
        return search

    assert app.test_client().get("/?q=a&api_key=k").json == {"q": "a"}
    assert list(app.test_client().get("/?q=a&other=k").json["errors"]) == ["other"]


def test_the_pages_of_a_guarded_app_can_be_opened(app):
    register_docs(authorize(app), security={"token": BEARER})
    allow_anonymous(app.blueprints["openapi"])
    add(app, "/")
    statuses = [app.test_client().get(url).status_code for url in ("/", "/docs", "/openapi.json")]
    assert statuses == [401, 200, 200]


@pytest.mark.parametrize(
    ("security", "message"),
    [
        ([{"token": []}], "dict of schemes by name"),
        (BEARER, "dict of schemes by name"),
        ({"my token": BEARER}, "'my token'.*only letters"),
        ({"a": "bearer"}, "'a'.*must be a dict whose type"),
        ({"a": {"type": "bearer"}}, "one of http, apiKey"),
        ({"a": {"type": "http"}}, "lacks 'scheme'"),
        ({"a": {"type": "http", "scheme": "Bearer x\n"}}, "one word"),
        ({"a": {"type": "http", "scheme": None}}, "must be text"),
        ({"a": {**BEARER, "bearer_format": "JWT"}}, "no field 'bearer_format'.*bearerFormat"),
        ({"a": {**BASIC, "bearerFormat": "JWT"}}, "Only a bearer"),
        ({"a": {**BEARER, "x-made": object()}}, "not JSON"),
        ({"a": {**KEY, "in": "body"}}, "header, query, cookie"),
        ({"a": {**KEY, "name": ""}}, "lacks 'name'"),
        ({"a": {"type": "oauth2", "flows": {}}}, "one of implicit"),
        ({"a": {"type": "oauth2", "flows": {"implicit": FLOW}}}, "'implicit'.*no field 'tokenUrl'"),
        ({"a": {"type": "oauth2", "flows": {"password": {"tokenUrl": "/"}}}}, "lacks 'scopes'"),
        ({"a": {"type": "oauth2", "flows": {"password": {**FLOW, "scopes": ["a"]}}}}, "a dict"),
        ({"a": {"type": "oauth2", "flows": {"password": {**FLOW, "scopes": {"a": 1}}}}}, "scope's"),
        ({"a": {"type": "openIdConnect"}}, "lacks 'openIdConnectUrl'"),
        ({"Authorization": KEY}, "Choose another"),
    ],
)
def test_a_malformed_scheme_is_refused_at_once(app, security, message):
    for function in (register_docs, build_spec):
        with pytest.raises(DeclarationError, match=message):
            function(app, security=security)
    assert "openapi" not in app.blueprints


@pytest.mark.parametrize(
    ("stated", "message"),
    [
        (TakesCredentials("jwt"), "'home'.*'jwt'.*token, key, oauth"),
        (TakesCredentials("oauth", scopes=["admin"]), "'home'.*scope 'admin'"),
    ],
)
def test_an_undeclared_name_is_refused_at_the_first_request(app, stated, message):
    register_docs(app, security=ALL)
    add(app, "/", stated)
    with pytest.raises(DeclarationError, match=message):
        app.test_client().get("/")


def test_other_mistakes_with_takes_credentials(app):
    with pytest.raises(DeclarationError, match=r"@TakesCredentials\(\)"):
        add(app, "/", TakesCredentials)
    with pytest.raises(DeclarationError, match="list of names"):
        TakesCredentials(scopes="read")
    add(app, "/", TakesCredentials())
    with pytest.raises(DeclarationError, match=r"'home'.*no security scheme"):
        build_spec(app)
