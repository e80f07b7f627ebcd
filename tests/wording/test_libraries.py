"""pydantic's and msgspec's stock messages are translated as the nearest of ours."""

from datetime import date, datetime
from decimal import Decimal
from typing import Annotated, Literal, get_args
from uuid import UUID

import msgspec
import pydantic
import pydantic_core
import pytest
from msgspec import Meta
from pydantic import AfterValidator, Field

from flask_valueproviders.shapes.families.pydantic_messages import BY_TYPE
from tests.support.wire import document
from tests.wording.parts import asking, new_app


def of_pydantic(annotation):
    return pydantic.create_model("Model", a=(annotation, ...))


def of_msgspec(annotation):
    return msgspec.defstruct("Model", [("a", annotation)])


@pytest.mark.parametrize(("model_of", "limits"), [(of_pydantic, Field), (of_msgspec, Meta)])
@pytest.mark.parametrize(
    ("cls", "keywords", "value", "code", "german"),
    [
        (int, {}, "a", "invalid_integer", "Keine gültige ganze Zahl."),
        (float, {}, "a", "invalid_number", "Keine gültige Zahl."),
        (Decimal, {}, "a", "invalid_number", "Keine gültige Zahl."),
        (str, {}, 1, "invalid_string", "Kein gültiger Text."),
        (bool, {}, "a", "invalid_boolean", "Kein gültiger Wahrheitswert."),
        (date, {}, "a", "invalid_date", "Kein gültiges Datum."),
        (datetime, {}, "a", "invalid_datetime", "Keine gültige Angabe von Datum"),
        (UUID, {}, "a", "invalid_uuid", "Keine gültige UUID."),
        (Literal["b", "c"], {}, "a", "invalid_choice", "Werte"),
        (int, {"ge": 3}, 1, "out_of_range", "Muss größer oder gleich 3 sein."),
        (float, {"lt": 0.5}, 1, "out_of_range", "Muss kleiner als 0.5 sein."),
        (int, {"multiple_of": 2}, 1, "not_multiple", "Muss ein Vielfaches von 2 sein."),
        (str, {"min_length": 2}, "a", "invalid_length", "Die Länge muss mindestens 2 betragen."),
        (list[int], {"max_length": 1}, [1, 2], "invalid_length", "darf höchstens 1 betragen."),
        (str, {"pattern": "^b"}, "a", "pattern_mismatch", "nicht dem erwarteten Muster."),
    ],
)
def test_common_faults(model_of, limits, cls, keywords, value, code, german):
    model = model_of(Annotated[cls, limits(**keywords)] if keywords else cls)
    ask = asking(model)
    found, text = ask(document({"a": value})).only
    assert found == code and german in text
    english = asking(model, new_app(VALUEPROVIDERS_TRANSLATE=False))(document({"a": value}))
    assert english.only[0] == code and english == ask(document({"a": value}), "nl")


@pytest.mark.parametrize("model_of", [of_pydantic, of_msgspec])
def test_a_missing_field(model_of):
    assert asking(model_of(int))(document({})).only == ("required", "Dieses Feld ist erforderlich.")


def test_in_english_the_library_keeps_its_own_words():
    said = asking(of_pydantic(Annotated[int, Field(ge=3)]))(document({"a": 1}), "en")
    assert said.only[1] == "Input should be greater than or equal to 3"


def failing(error):
    def check(value):
        raise error

    return of_pydantic(Annotated[int, AfterValidator(check)])


def test_a_validators_value_error_loses_only_pydantics_english_prefix():
    ask = asking(failing(ValueError("Field required")))
    assert ask(document({"a": 1})).only == ("custom", "Field required")
    assert ask(document({"a": 1}), "en").only == ("custom", "Value error, Field required")


def test_a_custom_error_that_borrows_a_stock_type_is_the_users():
    error = pydantic_core.PydanticCustomError("missing", "Field required")
    assert asking(failing(error))(document({"a": 1})).only == ("custom", "Field required")


def test_a_structs_own_error_is_the_users():
    class Model(msgspec.Struct):
        a: int

        def __post_init__(self):
            raise ValueError("Invalid UUID")

    assert asking(Model)(document({"a": 1})).only == ("custom", "Invalid UUID")


def test_a_rare_fault_stays_english():
    error = pydantic_core.PydanticKnownError("callable_type")
    assert asking(failing(error))(document({"a": 1})).only == ("invalid", error.message())


def test_every_type_that_pydantic_has_and_we_translate_fills_its_placeholders():
    listed = {each["type"]: each for each in pydantic_core._pydantic_core.list_all_errors()}
    assert set(BY_TYPE) - set(get_args(pydantic_core.core_schema.ErrorType)) <= {"string_sub_type"}
    for name in BY_TYPE.keys() & listed.keys():
        error = pydantic_core.PydanticKnownError(name, listed[name]["example_context"])
        code, text = asking(failing(error))(document({"a": 1})).only
        assert (code, "{" in text) == (BY_TYPE[name].code, False)
        assert text != error.message(), name


@pytest.mark.parametrize(
    ("choices", "listed"),
    [(Literal["a or b"], "'a or b'"), (Literal[1, "it's", "b or c"], "1, \"it's\", 'b or c'")],
)
def test_pydantics_choices_are_listed_as_they_are_to_be_sent(choices, listed):
    model = pydantic.create_model("Model", a=(choices, ...))
    said = asking(model)({"method": "POST", "json": {"a": "z"}})
    assert said.only[1] == f"Muss einer dieser Werte sein: {listed}."
