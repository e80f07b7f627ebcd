"""A user's message is never changed or given a hint, even if its text is a stock one's."""

from dataclasses import dataclass, field
from datetime import date
from typing import Annotated, Any

import marshmallow as ma
import pytest
from marshmallow import fields, validate

from flask_valueproviders import BindingError, BindWith, ModelState, bind
from tests.support.wire import document, form
from tests.wording.parts import Lazy, asking, new_app

pytestmark = pytest.mark.usefixtures("every_path")

NOT_INTEGER = "Not a valid integer."
REQUIRED = "Missing data for required field."
TOO_SMALL = "Must be greater than or equal to 3."


@pytest.fixture(params=[True, False], ids=["translating", "not translating"])
def app(request):
    return new_app(VALUEPROVIDERS_TRANSLATE=request.param)


def raising(message):
    def check(value):
        raise ma.ValidationError(message)

    return check


class Count(fields.Integer):
    default_error_messages = {"invalid": NOT_INTEGER}  # noqa: RUF012


class AtLeast(validate.Range):
    message_min = "Must be {min_op} {{min}}."


class Even(validate.Range):
    def __call__(self, value):
        raise ma.ValidationError("Invalid value.")


class Bare(validate.OneOf):
    def __init__(self):
        pass

    def __call__(self, value):
        raise ma.ValidationError("Invalid value.")


@pytest.mark.parametrize("sent", [document({"x": "a"}), form("x=a")])
@pytest.mark.parametrize(
    "declared",
    [
        fields.Integer(error_messages={"invalid": NOT_INTEGER}),
        fields.Integer(error_messages={"invalid": Lazy(NOT_INTEGER)}),
        Count(),
    ],
)
def test_a_fields_own_message_keeps_the_stock_code(app, declared, sent):
    assert asking(Annotated[int, declared], app)(sent).only == ("invalid_integer", NOT_INTEGER)


def test_one_that_the_app_put_on_marshmallows_class(app, monkeypatch):
    monkeypatch.setitem(fields.Date.default_error_messages, "invalid", "Geen datum.")
    assert asking(date, app)(form("x=a")).only[1] == "Geen datum."


def test_one_in_a_dataclass_fields_metadata(app):
    @dataclass
    class Order:
        qty: int = field(metadata={"error_messages": {"required": REQUIRED}})

    assert asking(Order, app)(document({})).only == ("required", REQUIRED)


@pytest.mark.parametrize(
    ("validator", "code", "text"),
    [
        (validate.Range(min=3, error=TOO_SMALL), "out_of_range", TOO_SMALL),
        (validate.Range(min=3, error=Lazy("{input} < {min}")), "out_of_range", "1 < 3"),
        (validate.NoneOf([1], error="Invalid input."), "invalid", "Invalid input."),
        (AtLeast(min=3), "out_of_range", TOO_SMALL),
        (Even(min=0), "custom", "Invalid value."),
        (Bare(), "custom", "Invalid value."),
        (raising(TOO_SMALL), "custom", TOO_SMALL),
        (raising(Lazy(TOO_SMALL)), "custom", TOO_SMALL),
    ],
)
def test_a_validators_own_message(app, validator, code, text):
    ask = asking(Annotated[int, validator], app)
    assert [ask(form("x=1")).only for _ in range(2)] == [(code, text)] * 2


def test_a_stock_message_and_an_own_one_with_the_same_text():
    ask = asking(list[Annotated[int, validate.Range(min=3), raising(TOO_SMALL)]])
    said = ask(document({"x": [5, 1]}))
    assert said.errors == {"x[0]": [TOO_SMALL], "x[1]": ["Muss größer oder gleich 3 sein."]}


def test_a_schemas_own_messages(app):
    class Order(ma.Schema):
        error_messages = {"unknown": "Unknown field.", "type": "Invalid input type."}  # noqa: RUF012
        qty = fields.Integer()

        @ma.validates("qty")
        def check(self, value, **_):
            raise ma.ValidationError(REQUIRED)

    said = asking(Annotated[list[Any], Order], app)(document([{"a": 1}, 1, {"qty": 1}]))
    assert list(said.errors.values()) == [["Unknown field."], ["Invalid input type."], [REQUIRED]]
    assert list(said.codes.values()) == [["unknown_field"], ["invalid_type"], ["custom"]]


def test_a_binders_own_message(app):
    annotation = Annotated[int, BindWith(raising(REQUIRED))]
    assert asking(annotation, app)(form("x=1")).only == ("custom", REQUIRED)


def test_one_within_a_union_stays_whole():
    own = Annotated[int, fields.Integer(error_messages={"invalid": Lazy("Geen getal.")})]
    text = asking(own | date)(document({"x": "a"})).only[1]
    assert text.endswith("etwa 2024-03-25. Oder: Geen getal.")


def test_what_a_view_raises(app):
    @app.get("/")
    def view():
        raise BindingError("The request has invalid values.", {"a": [REQUIRED], "b": Lazy("Nee.")})

    response = app.test_client().get("/", headers={"X-Locale": "de"})
    assert response.json["detail"] == "The request has invalid values."
    assert response.json["errors"] == {"a": [REQUIRED], "b": ["Nee."]}
    assert response.headers["X-Codes"] == '["custom", {"a": ["custom"], "b": ["custom"]}]'
    assert "Content-Language" not in response.headers


def test_what_a_view_adds_to_its_state():
    app, lazy = new_app(), Lazy("Nee.")

    @app.get("/")
    @bind
    def view(x: int, state: ModelState):
        state.add_error("x", REQUIRED)
        state.add_error("", lazy)
        assert state.errors.pop("")[0] is lazy
        return [state.errors, state.codes]

    assert app.test_client().get("/", headers={"X-Locale": "de"}).json == [
        {"x": ["Dieses Feld ist erforderlich.", REQUIRED]},
        {"x": ["required", "custom"]},
    ]
