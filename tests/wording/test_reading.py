"""What users' code is handed is plain text, with the codes beside it."""

import copy
import pickle
from typing import Annotated, Any

import marshmallow as ma
import msgspec
import pytest
from flask import session
from marshmallow import fields, validate

from flask_valueproviders import BindingError, BindWith, ModelState, bind, current_values
from flask_valueproviders.errors import InvalidValues, MalformedRequest
from tests.support.wire import document, query
from tests.wording.parts import asking, new_app

SMALL = Annotated[int, validate.Range(max=3)]
ENGLISH, GERMAN = "Must be less than or equal to 3.", "Muss kleiner oder gleich 3 sein."


@pytest.fixture(params=[ENGLISH, GERMAN], ids=["not translating", "translating"])
def text(request):
    return request.param


@pytest.fixture
def app(text):
    return new_app(VALUEPROVIDERS_TRANSLATE=text == GERMAN, SECRET_KEY="only for tests")


@pytest.fixture
def error(app):
    with app.test_request_context("/?x=5", headers={"X-Locale": "de"}):
        with pytest.raises(InvalidValues) as caught:
            current_values.bind(SMALL, "x")
        yield caught.value


def through_msgspec(value):
    """msgspec refuses a subclass of ``str``."""
    return msgspec.json.decode(msgspec.json.encode(value))


def test_an_error_holds_nothing_but_plain_text(error, text):
    held = [error.errors, error.codes, error.description_code, error.description]
    assert through_msgspec(held)[:3] == [{"x": [text]}, {"x": ["out_of_range"]}, "invalid_values"]
    assert through_msgspec(dict(error.data)) == {"message": held[3], "errors": held[0]}


@pytest.mark.parametrize("is_read", [False, True])
@pytest.mark.parametrize(
    "clone", [copy.copy, copy.deepcopy, lambda x: pickle.loads(pickle.dumps(x))]
)
def test_a_copy_has_the_same_messages_and_codes(error, text, clone, is_read):
    assert not is_read or error.errors
    again = clone(error)
    assert (again.errors, again.codes) == ({"x": [text]}, {"x": ["out_of_range"]})
    assert (again.description, again.description_code) == (error.description, "invalid_values")


def test_the_codes_follow_changes_to_the_errors(error):
    error.errors["x"].insert(0, "Mine.")
    assert error.codes == {"x": ["custom", "out_of_range"]}
    error.errors, error.description = {"y": ["Mine."]}, "Mine."
    assert (error.codes, error.description_code) == ({"y": ["custom"]}, "custom")


def test_a_class_keeps_its_description():
    class Closed(InvalidValues):
        description = "Closed."

    assert through_msgspec(InvalidValues.description) == "The request has invalid values."
    assert (Closed().description, Closed().description_code) == ("Closed.", "custom")
    assert MalformedRequest().description.startswith("The browser (or proxy)")
    assert BindingError.description is None


def test_a_states_errors_can_be_kept_in_the_session(app, text):
    @app.get("/")
    @bind
    def view(x: SMALL, state: ModelState):
        session["kept"] = through_msgspec([state.errors, state.codes])
        session["errors"] = state.errors
        return ""

    client = app.test_client()
    client.get("/?x=5", headers={"X-Locale": "de"})
    with client.session_transaction() as kept:
        assert kept["kept"] == [kept["errors"], {"x": ["out_of_range"]}]
        assert kept["errors"] == {"x": [text]}


def test_a_schemas_handle_error_is_shown_plain_text(app, text):
    seen = []

    class Order(ma.Schema):
        qty = fields.Integer(validate=validate.Range(max=3))

        def handle_error(self, error, data, **_):
            seen.append(through_msgspec(error.messages))

    assert asking(Annotated[Any, Order], app)(document({"qty": 5})).only == ("out_of_range", text)
    assert seen == [{"qty": [text]}]


@pytest.mark.parametrize(
    "read",
    [
        lambda context: context.bind(SMALL),
        lambda context: context.value.convert_to(SMALL),
        lambda context: current_values.bind(SMALL, "x"),
    ],
)
def test_an_error_that_passes_through_a_binder_keeps_its_code(app, text, read):
    def binder(context):
        try:
            return read(context)
        except (ma.ValidationError, BindingError) as error:
            shown = error.errors if isinstance(error, BindingError) else error.messages
            assert text in str(through_msgspec(shown))
            raise

    said = asking(Annotated[int, BindWith(binder)], app)(query("x=5"))
    assert said.only == ("out_of_range", text)


def test_a_subclass_may_have_attributes_of_these_names():
    class Taken(BindingError):
        errors = None

        def __init__(self):
            super().__init__(errors={"title": "It is taken."})
            self.codes, self.description_code = [17], 4

    error = Taken()
    assert error.get_response().json["errors"] == {"title": ["It is taken."]}
    assert (error.codes, error.description_code) == ([17], 4)


@pytest.mark.parametrize(("errors", "is_valid"), [({"a": None}, False), (None, True), ([], True)])
def test_a_state_is_valid_while_its_errors_are_empty_whatever_they_were_set_to(errors, is_valid):
    state = ModelState()
    state.errors = errors
    assert state.is_valid is is_valid


def test_the_html_page_names_its_language(error, text):
    page = error.get_body({"HTTP_ACCEPT": "text/html"})
    assert f"<html lang={'de' if text == GERMAN else 'en'}>" in page
