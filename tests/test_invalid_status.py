"""``VALUEPROVIDERS_INVALID_STATUS = 400`` makes invalid values a 400, wherever they are raised."""

import copy
import pickle
from dataclasses import dataclass
from http import HTTPStatus

import pytest
from flask import Blueprint, Flask
from werkzeug.exceptions import BadRequest, HTTPException

from flask_valueproviders import BindingError, ValueProviders, bind, current_values
from flask_valueproviders.errors import DeclarationError, InvalidValues
from flask_valueproviders.options import RequestProvider, UserOptions

KEY = "VALUEPROVIDERS_INVALID_STATUS"
MADE_AT_IMPORT = BindingError(errors={"n": ["It is taken."]})
PATHS = ["/bound", "/demanded", "/options", "/raised", "/subclass", "/constant"]


class Taken(BindingError):
    pass


@dataclass
class Listing:
    n: int = 1


def shop(status=400):
    app = Flask(__name__)
    app.testing = True
    ValueProviders(app)
    app.config[KEY] = status
    options = UserOptions()
    options.add(Listing, "Listing")
    options.providers.append(RequestProvider("Listing"))
    options.init_app(app)

    @app.get("/bound")
    @bind
    def bound(n: int):
        return str(n)

    @app.get("/demanded")
    def demanded():
        return str(current_values.bind(int, "n"))

    @app.get("/options")
    def listing():
        return str(options.get(Listing).n)

    @app.get("/raised")
    def raised():
        raise BindingError(errors={"n": ["It is taken."]})

    @app.get("/subclass")
    def subclass():
        raise Taken(errors={"n": ["It is taken."]})

    @app.get("/constant")
    def constant():
        raise MADE_AT_IMPORT

    return app


@pytest.mark.parametrize("path", PATHS)
@pytest.mark.parametrize("status", [400, HTTPStatus.BAD_REQUEST, 422])
def test_invalid_values_have_the_status_that_the_app_chose(path, status):
    response = shop(status).test_client().get(f"{path}?n=x")
    assert response.status_code == response.json["status"] == status
    assert (response.json["title"] == "Bad Request") == (status == 400)
    assert response.json["detail"] == "The request has invalid values."
    assert list(response.json["errors"]) == ["n"]


@pytest.mark.parametrize("path", PATHS)
@pytest.mark.parametrize("handled", [400, BadRequest, BindingError, InvalidValues, HTTPException])
def test_they_reach_the_handlers_of_400_and_of_their_classes(path, handled):
    app = shop()
    app.register_error_handler(422, lambda error: "422")
    app.register_error_handler(handled, lambda error: f"{error.code} {list(error.errors)}")
    assert app.test_client().get(f"{path}?n=x").text == "400 ['n']"


def test_a_handler_of_invalid_values_outranks_that_of_400_and_gets_nothing_else():
    app, api = shop(), Blueprint("api", __name__)
    api.register_error_handler(InvalidValues, lambda error: "invalid")
    api.register_error_handler(400, lambda error: "other")

    @api.post("/api")
    @bind
    def count(n: int):
        return str(n)

    app.register_blueprint(api)
    client = app.test_client()
    assert client.post("/api", json={"n": "x"}).text == "invalid"
    assert client.post("/api", data="{", content_type="application/json").text == "other"
    assert client.get("/bound").status_code == 400


def test_they_are_caught_as_invalid_values_and_as_a_bad_request():
    with shop().test_request_context("/?n=x"), pytest.raises(InvalidValues) as caught:
        current_values.bind(int, "n")
    assert isinstance(caught.value, BadRequest)


@pytest.mark.parametrize("status", [409, 422])
def test_a_subclass_keeps_a_status_of_its_own(status):
    class Own(InvalidValues):
        code = status

    with shop().app_context():
        assert Own().code == status


@pytest.mark.parametrize("cls", [BindingError, InvalidValues, Taken])
@pytest.mark.parametrize("status", [400, 422])
def test_an_error_keeps_its_status_when_copied_or_pickled(cls, status):
    with shop(status).app_context():
        error = cls(errors={"n": ["Bad."]})
    for again in (copy.copy(error), pickle.loads(pickle.dumps(error))):
        assert (type(again), again.code, again.errors) == (type(error), status, {"n": ["Bad."]})


@pytest.mark.parametrize("status", [409, "400", 400.0, None, True])
def test_any_other_status_is_refused_at_the_first_request(status):
    with pytest.raises(DeclarationError, match=f"{KEY} is .* 422 or 400"):
        shop(status).test_client().get("/bound?n=1")
