import sys

import pytest
from flask import Blueprint, abort
from flask.views import MethodView
from flask_cors import CORS

from flask_valueproviders.application import (
    ApiController,
    ApplicationConvention,
    Controller,
    authorize,
    disable_cors,
    enable_cors,
)

SHOP, ELSEWHERE = "https://shop.example", "https://elsewhere.example"
ALLOW = "Access-Control-Allow-Origin"


def preflight(app, url, method, origin=SHOP):
    headers = {"Origin": origin, "Access-Control-Request-Method": method}
    return app.test_client().options(url, headers=headers)


def allowed(app, url, method="GET", origin=SHOP):
    response = app.test_client().open(url, method=method, headers={"Origin": origin})
    return response.status_code, response.headers.getlist(ALLOW)


@pytest.fixture
def controllers():
    @enable_cors(origins=[SHOP], max_age=60)
    class ProductsController(ApiController):
        def get(self, id: int):
            return "ok"

        def get_all(self):
            return "ok"

        @disable_cors
        def get_costs(self, supplier: str):
            return "ok" if supplier else abort(404)

        @authorize
        def put(self, id: int): ...

        @disable_cors
        def delete(self, id: int):
            return "ok"

    class PagesController(Controller):
        def index(self):
            return "ok"

    return ProductsController, PagesController


@pytest.mark.parametrize("automatic_options", [True, False])
def test_a_preflight_is_answered_for_the_action_that_it_asks_about(
    app, ext, controllers, automatic_options
):
    app.config["PROVIDE_AUTOMATIC_OPTIONS"] = automatic_options
    ext.map_controllers(app, *controllers)
    response = preflight(app, "/api/products/1", "PUT")
    assert (response.status_code, response.headers[ALLOW]) == (200, SHOP)
    assert "PUT" in response.headers["Access-Control-Allow-Methods"]
    assert response.headers["Access-Control-Max-Age"] == "60"
    assert ALLOW in preflight(app, "/api/products", "GET").headers
    for refused in [
        ("/api/products/1", "DELETE"),
        ("/api/products/1", "PATCH"),
        ("/api/products?supplier=x", "GET"),
        ("/api/products/1", "PUT", ELSEWHERE),
        ("/pages", "GET"),
    ]:
        assert ALLOW not in preflight(app, *refused).headers


def test_responses_carry_the_headers_even_when_they_are_errors(app, ext, controllers):
    ext.map_controllers(app, *controllers)
    assert allowed(app, "/api/products/1") == (200, [SHOP])
    assert allowed(app, "/api/products/x") == (422, [SHOP])
    assert allowed(app, "/api/products/1", "PUT") == (401, [SHOP])
    assert allowed(app, "/api/products/1", "DELETE") == (200, [])
    assert allowed(app, "/nowhere") == (404, [])


def test_the_model_outranks_an_app_wide_flask_cors(app, ext, controllers):
    CORS(app)
    ext.map_controllers(app, *controllers)
    assert allowed(app, "/pages", origin=ELSEWHERE) == (200, [ELSEWHERE])
    assert allowed(app, "/api/products/x") == (422, [SHOP])
    assert allowed(app, "/api/products/x", origin=ELSEWHERE) == (422, [])
    assert allowed(app, "/api/products?supplier=x") == (200, [])
    assert allowed(app, "/api/products?supplier=") == (404, [])
    assert ALLOW not in preflight(app, "/api/products/1", "DELETE").headers


def test_the_nearest_setting_wins_on_ordinary_views(app, ext):
    class Everywhere(ApplicationConvention):
        def apply(self, model):
            model.filters.append(enable_cors(SHOP))

    class Items(MethodView):
        @enable_cors
        def get(self):
            return "ok"

        def post(self):
            return "ok"

    private = disable_cors(Blueprint("private", __name__))
    private.add_url_rule("/items", view_func=Items.as_view("items"))
    app.register_blueprint(private)
    app.add_url_rule("/", "home", lambda: "ok")
    ext.conventions.append(Everywhere())
    assert allowed(app, "/") == (200, [SHOP])
    assert allowed(app, "/items", origin=ELSEWHERE) == (200, [ELSEWHERE])
    assert allowed(app, "/items", "POST") == (200, [])


def test_a_preflight_never_runs_a_view_that_takes_options(app):
    @app.route("/", methods=["POST", "OPTIONS"])
    @enable_cors(SHOP)
    @authorize
    def view(): ...

    response = preflight(app, "/", "POST")
    assert (response.status_code, response.headers[ALLOW]) == (200, SHOP)
    assert app.test_client().options("/").status_code == 401


def test_a_misspelt_option_is_refused():
    with pytest.raises(TypeError, match=r"no option 'origin'. Use one of: .*origins"):
        enable_cors(origin=SHOP)


def test_enable_cors_names_the_extra_that_it_needs(monkeypatch):
    monkeypatch.setitem(sys.modules, "flask_cors.core", None)
    with pytest.raises(ImportError, match="'cors' extra"):
        enable_cors()


def test_a_preflight_to_an_untrusted_host_is_a_400(app):
    app.config["TRUSTED_HOSTS"] = ["localhost"]
    app.add_url_rule("/", "view", enable_cors(lambda: "ok"))
    headers = {"Host": "other.test", "Origin": "http://a.test"}
    headers["Access-Control-Request-Method"] = "GET"
    response = app.test_client().options("/", headers=headers)
    assert response.status_code == 400
    assert "Access-Control-Allow-Origin" not in response.headers
