"""Errors that an app raises, or that another extension sends, reach the client whole."""

from typing import Annotated

import flask_restful
import flask_restx
import flask_smorest
import pytest

from flask_valueproviders import BindingError, BindWith, bind
from tests.support.wire import NOTHING, bound, document, invalid, json_text, send

TAKEN = {"title": ["It is taken."]}


class Taken(BindingError):
    pass


def raising(app, error):
    @app.get("/")
    def view():
        raise error

    return send(app, NOTHING)


@pytest.mark.parametrize(
    ("error", "errors"),
    [
        (BindingError(errors=TAKEN), TAKEN),
        (Taken(errors=TAKEN), TAKEN),
        (BindingError(TAKEN), TAKEN),
        (BindingError(errors={"title": "It is taken."}), TAKEN),
        (BindingError(errors={"lines": {0: {"qty": ["Low."]}}}), {"lines[0].qty": ["Low."]}),
        (BindingError("Closed."), {}),
    ],
)
def test_a_binding_error_that_a_view_raises_is_a_422(app, error, errors):
    response = raising(app, error)
    assert (response.status_code, response.json["errors"]) == (422, errors)


@pytest.mark.parametrize("handled", [422, BindingError, Taken])
def test_it_reaches_the_handlers_of_its_status_and_its_class(app, handled):
    app.register_error_handler(handled, lambda error: (error.errors, 409))
    assert raising(app, Taken(errors=TAKEN)).json == TAKEN


def test_a_subclass_keeps_a_status_of_its_own(app):
    class Conflict(BindingError):
        code = 409

    assert raising(app, Conflict(errors=TAKEN)).status_code == 409


def test_one_from_a_binder_is_reported_even_without_keys():
    def closed(context):
        raise BindingError("Closed.")

    assert bound(Annotated[int, BindWith(closed)], NOTHING, 0) == invalid("x", saying="Closed.")


def with_resource(extension):
    def install(app):
        class Counts(extension.Resource):
            @bind
            def post(self, n: int):
                return n

        extension.Api(app, prefix="/api").add_resource(Counts, "/counts")

    return install


def with_plain_view(app):
    @app.post("/api/counts")
    @bind
    def counts(n: int):
        return str(n)


def with_smorest(app):
    app.config.update(API_TITLE="Counts", API_VERSION="1", OPENAPI_VERSION="3.1.0")
    flask_smorest.Api(app)
    with_plain_view(app)


@pytest.mark.parametrize(
    "install", [with_resource(flask_restful), with_resource(flask_restx), with_smorest]
)
def test_errors_survive_extensions_that_answer_for_us(app, install):
    install(app)
    response = send(app, document({"n": "x"}) | {"path": "/api/counts"})
    assert (response.status_code, list(response.json["errors"])) == (422, ["n"])
    response = send(app, json_text("{") | {"path": "/api/counts"})
    assert response.status_code == 400 and "not valid JSON" in response.json["message"]


def test_a_handler_written_for_webargs_finds_the_messages(app):
    @app.errorhandler(422)
    def handle(error):
        assert error.data.get("headers") is None
        return {"got": error.data.get("messages", []), "same": error.data["messages"]}, 422

    assert raising(app, BindingError(errors=TAKEN)).json == {"got": TAKEN, "same": TAKEN}
