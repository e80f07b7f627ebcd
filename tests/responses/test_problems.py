"""``problem_details`` answers every HTTP error in its scope, and the document says so."""

from types import SimpleNamespace

import pytest
from flask import Blueprint, Response, abort, request
from marshmallow import fields
from webargs.flaskparser import use_args
from werkzeug.datastructures import WWWAuthenticate
from werkzeug.exceptions import HTTPException, ServiceUnavailable, Unauthorized

from flask_valueproviders import bind
from flask_valueproviders.application import ApiController, authorize
from flask_valueproviders.errors import BindingError, DeclarationError
from flask_valueproviders.openapi import Responds, build_spec
from flask_valueproviders.responses import problem_details
from tests.support.responses import check_documented

PROBLEM = "application/problem+json"


class Moved(HTTPException):
    code = 304


RAISED = {
    "busy": lambda: ServiceUnavailable(retry_after=30),
    "who": lambda: Unauthorized(www_authenticate=WWWAuthenticate("bearer")),
    "bug": lambda: KeyError("hunter2"),
    "gone": lambda: abort(404, "No <such> order."),
    "form": lambda: abort(400, {"name": ["Too long."]}),
    "own": lambda: abort(Response("mine", 418)),
    "same": Moved,
}


@pytest.fixture
def api(app, ext):
    app.testing = False
    ext.user_selector = lambda: None
    api = Blueprint("api", __name__, url_prefix="/api")

    @api.get("/raise/<name>")
    @Responds(409)
    def raising(name) -> dict:
        raise RAISED[name]()

    @api.get("/count/")
    @bind
    def count(n: int) -> dict:
        return {}

    @api.get("/guarded")
    @authorize
    def guarded() -> dict:
        return {}

    app.add_url_rule("/outside", "outside", lambda: abort(403))
    return api


@pytest.fixture(params=["app", "blueprint"])
def client(request, app, api):
    problem_details(app if request.param == "app" else api)
    app.register_blueprint(api)
    return app.test_client()


@pytest.mark.parametrize(
    ("url", "path", "status"),
    [
        ("/api/raise/busy", "/api/raise/{name}", 503),
        ("/api/raise/bug", "/api/raise/{name}", 500),
        ("/api/raise/gone", "/api/raise/{name}", 404),
        ("/api/raise/form", "/api/raise/{name}", 400),
        ("/api/count/?n=x", "/api/count/", 422),
        ("/api/count/?n=%ff", "/api/count/", 400),
        ("/api/guarded", "/api/guarded", 401),
    ],
)
def test_every_error_is_a_documented_problem_even_for_a_browser(app, client, url, path, status):
    response = client.get(url, headers={"Accept": "text/html"})
    assert (response.status_code, response.content_type) == (status, PROBLEM)
    assert response.json["status"] == status
    check_documented(app, response, path)


def test_a_problem_has_the_errors_own_words(client):
    gone = {"title": "Not Found", "status": 404, "detail": "No <such> order."}
    assert client.get("/api/raise/gone").json == gone
    assert client.get("/api/raise/form").json["errors"] == {"name": ["Too long."]}
    assert list(client.get("/api/count/?n=x").json["errors"]) == ["n"]


def test_an_unhandled_exception_is_logged_and_not_shown(app, client, caplog):
    assert "hunter2" not in client.get("/api/raise/bug").text
    assert "KeyError: 'hunter2'" in caplog.text
    app.testing = True
    with pytest.raises(KeyError):
        client.get("/api/raise/bug")


def test_headers_are_kept(client):
    assert client.get("/api/raise/busy").headers["Retry-After"] == "30"
    assert client.get("/api/raise/who").headers["WWW-Authenticate"].startswith("Bearer")
    refused = client.post("/api/count/")
    assert (refused.status_code, refused.content_type) == (405, PROBLEM)
    assert "GET" in refused.allow


def test_redirects_and_finished_responses_stay(client):
    assert client.get("/api/count").location.endswith("/api/count/")
    assert client.get("/api/raise/same").status_code == 304
    assert client.get("/api/raise/own").text == "mine"


def test_the_document_offers_nothing_but_problems(app, client):
    for path, item in build_spec(app)["paths"].items():
        for status, response in item["get"]["responses"].items():
            if path.startswith("/api") and status[0] in "45":
                assert list(response["content"]) == [PROBLEM]


def test_a_blueprint_covers_its_prefix_and_no_more(app, api):
    parent = Blueprint("parent", __name__, url_prefix="/<lang>/v1")
    parent.register_blueprint(problem_details(api))
    app.register_blueprint(parent)
    app.register_blueprint(api, name="again", url_prefix="/api")
    client = app.test_client()
    for url in ("/api", "/api/nope", "/de/v1/api/a/b"):
        assert (client.get(url).status_code, client.get(url).mimetype) == (404, PROBLEM)
    for url in ("/apiary", "/de/v1/nope", "/outside"):
        assert client.get(url).mimetype == "text/html"
    assert PROBLEM not in str(build_spec(app)["paths"]["/outside"])


def test_without_a_prefix_it_covers_the_405_of_its_own_urls(app, api):
    api.url_prefix = None
    app.register_blueprint(problem_details(api))
    assert app.test_client().post("/guarded").mimetype == PROBLEM
    assert app.test_client().post("/outside").mimetype == "text/html"
    assert app.test_client().get("/nope").mimetype == "text/html"


def test_a_subdomain_is_part_of_the_prefix(app, api):
    app.subdomain_matching, app.config["SERVER_NAME"] = True, "shop.test"
    app.register_blueprint(problem_details(api), subdomain="data")
    assert app.test_client().get("http://data.shop.test/api/nope").mimetype == PROBLEM
    assert app.test_client().get("http://shop.test/api/nope").mimetype == "text/html"


@pytest.mark.parametrize("on_app", [False, True])
def test_more_specific_handlers_win(app, api, on_app):
    scope = problem_details(app if on_app else api)
    for holder, key in ((scope, 404), (app, BindingError), (app, KeyError)):
        holder.register_error_handler(key, lambda error: ("mine", 400))
    app.register_blueprint(api)
    for url in ("/api/nope", "/api/raise/gone", "/api/count/?n=x", "/api/raise/bug"):
        assert app.test_client().get(url).text == "mine"
    responses = build_spec(app)["paths"]["/api/count/"]["get"]["responses"]
    assert [list(responses[status]["content"]) for status in ("404", "422")] == [["*/*"]] * 2


def test_a_handler_may_hand_an_error_back(app):
    problem_details(app)
    app.register_error_handler(404, lambda error: error if "/api" in request.path else "page")
    assert app.test_client().get("/api/nope").mimetype == PROBLEM
    assert app.test_client().get("/nope").text == "page"


def test_the_sites_error_pages_do_not_reach_into_the_blueprint(app, api):
    for status in (401, 404, 500):
        app.register_error_handler(status, lambda error: "page")
    app.register_blueprint(problem_details(api))
    for url in ("/api/nope", "/api/guarded", "/api/raise/bug"):
        assert app.test_client().get(url).mimetype == PROBLEM
    assert app.test_client().get("/nope").text == "page"
    assert "*/*" not in str(build_spec(app)["paths"]["/api/guarded"])


def test_a_controller_beneath_the_prefix_is_covered(app, ext, api):
    class ThingsController(ApiController):
        def get(self, id: int) -> dict:
            return {1: {}}[id]

    app.register_blueprint(problem_details(api))
    ext.map_controllers(app, ThingsController)
    response = app.test_client().get("/api/things/2")
    assert (response.status_code, response.mimetype) == (500, PROBLEM)
    check_documented(app, response, "/api/things/{id}")


def test_an_untrusted_host_is_a_problem_too(app):
    problem_details(app).config["TRUSTED_HOSTS"] = ["shop.test"]
    response = app.test_client().get("/")
    assert (response.status_code, response.mimetype) == (400, PROBLEM)


def test_the_apps_general_handler_does_not_reach_into_the_blueprint(app, api):
    app.register_error_handler(HTTPException, lambda error: "page")
    app.register_blueprint(problem_details(api))
    assert app.test_client().get("/api/nope").mimetype == PROBLEM
    assert app.test_client().get("/nope").text == "page"
    with pytest.raises(DeclarationError, match="would replace"):
        problem_details(app)
    with pytest.raises(DeclarationError, match="an app or a blueprint"):
        problem_details(SimpleNamespace())


def test_the_messages_of_webargs_are_not_lost(app):
    problem_details(problem_details(app))
    app.get("/")(use_args({"n": fields.Integer()}, location="query")(lambda args: args))
    assert app.test_client().get("/?n=x").json["errors"] == {"query.n": ["Not a valid integer."]}


def test_invalid_values_may_be_a_400(app, client):
    app.config["VALUEPROVIDERS_INVALID_STATUS"] = 400
    response = client.get("/api/count/?n=x")
    assert (response.status_code, response.json["title"]) == (400, "Bad Request")
    assert list(response.json["errors"]) == ["n"]
    check_documented(app, response, "/api/count/")
    responses = build_spec(app)["paths"]["/api/count/"]["get"]["responses"]
    assert "422" not in responses and "invalid values" in responses["400"]["description"]
