"""The constraints of annotated-types, pydantic and msgspec keep their own meaning."""

import re
import subprocess
import sys
from dataclasses import dataclass
from datetime import UTC, date, datetime
from decimal import Decimal
from typing import Annotated, Any

import annotated_types as at
import msgspec
import pydantic
import pytest
from msgspec import Meta
from pydantic import Field

from flask_valueproviders import bind
from flask_valueproviders.errors import DeclarationError
from flask_valueproviders.openapi import build_spec
from tests.support.wire import NOTHING, Refusal, bound, document, invalid, query, serve, taking

NUMBERS = [-3, 0, 1, 2, 3, 6, 10, 11]
DECIMALS = ["0", "0.00", "0.1", "0.09", "1.50", "1.55", "12.5", "100", "1000", "0.001"]
TEXTS = ["", "a", "ab", "abcd", "1ab", "ab\n", "AB", "$"]
MOMENTS = ["2024-03-05T10:00:00", "2024-03-05T10:00:00Z"]
UUIDS = ["c232ab00-9414-11ec-b3c8-9f6bdeced846", "919108f7-52d1-4320-9bac-f847db4148a8"]


def accepted_here(annotation, values):
    call = serve(taking(annotation))
    return [each for each in values if not isinstance(call(document({"x": each})), Refusal)]


def accepted_by(load, error, values):
    accepted = []
    for each in values:
        try:
            load(each)
        except error:
            continue
        accepted.append(each)
    assert 0 < len(accepted) < len(values)
    return accepted


@pytest.mark.parametrize(
    ("annotation", "values"),
    [
        (Annotated[int, at.Interval(gt=0, le=10)], NUMBERS),
        (Annotated[int, Field(ge=0, lt=10, multiple_of=3)], NUMBERS),
        (Annotated[float, at.MultipleOf(0.1)], [0.3, 0.35, 1, 0]),
        (Annotated[int | None, Field(gt=0)], [None, *NUMBERS]),
        (pydantic.conint(gt=1), NUMBERS),
        (pydantic.PositiveInt, NUMBERS),
        (Annotated[Decimal, Field(ge=0.1)], DECIMALS),
        (Annotated[Decimal, Field(multiple_of=Decimal("0.5"))], DECIMALS),
        (Annotated[Decimal, Field(max_digits=3, decimal_places=1)], DECIMALS),
        (Annotated[Decimal, Field(max_digits=2)], DECIMALS),
        (Annotated[date, at.Gt(date(2024, 1, 1))], ["2024-01-01", "2024-01-02"]),
        (Annotated[str, at.Len(1, 3)], TEXTS),
        (Annotated[str, Field(pattern="ab")], TEXTS),
        (Annotated[str, Field(pattern="^[a-z$]+$")], TEXTS),
        (Annotated[str, Field(pattern=re.compile("^ab$", re.I))], TEXTS),
        (pydantic.constr(min_length=2, pattern="b"), TEXTS),
        (at.LowerCase[str], TEXTS),
        (pydantic.UUID4, UUIDS),
        (pydantic.conlist(pydantic.PositiveInt, min_length=1), [[], [0], [1]]),
        (dict[Annotated[str, at.MaxLen(1)], int], [{"a": 1}, {"ab": 1}]),
    ],
)
def test_we_accept_what_pydantic_accepts(annotation, values):
    load = pydantic.TypeAdapter(annotation).validate_python
    assert accepted_here(annotation, values) == accepted_by(load, ValueError, values)


@pytest.mark.parametrize(
    ("annotation", "values"),
    [
        (Annotated[int, Meta(gt=0, le=10, multiple_of=2)], NUMBERS),
        (Annotated[str, Meta(pattern="ab$", max_length=3)], TEXTS),
        (Annotated[datetime, Meta(tz=True)], MOMENTS),
        (Annotated[datetime, Meta(tz=False)], MOMENTS),
    ],
)
def test_we_accept_what_msgspec_accepts(annotation, values):
    theirs = accepted_by(lambda v: msgspec.convert(v, annotation), msgspec.ValidationError, values)
    assert accepted_here(annotation, values) == theirs


def test_a_named_zone_requires_its_offset():
    values = [*MOMENTS, "2024-03-05T10:00:00+01:00"]
    assert accepted_here(Annotated[datetime, at.Timezone(UTC)], values) == [values[1]]
    assert accepted_here(Annotated[datetime, at.Timezone("Europe/Paris")], values) == [values[2]]


@pytest.mark.parametrize("cls", [Any, int | str])
def test_a_value_of_a_type_that_cannot_be_checked_is_the_clients_mistake(cls):
    annotation = Annotated[cls, at.Gt(0), at.MultipleOf(2)]
    assert accepted_here(annotation, ["a", [1], 2, 3]) == [2]


def test_an_absent_list_is_held_to_its_length():
    assert bound(Annotated[list[int], at.MinLen(1)], NOTHING) == invalid("x")


def test_pydantics_field_gives_a_default_and_a_name():
    @dataclass
    class Page:
        size: int = Field(20, le=100, alias="n")
        tags: list[str] = Field(default=[])  # noqa: RUF009

    call = serve(taking(Page))
    call(NOTHING).tags.append("left over")
    assert call(NOTHING) == Page(20, [])
    assert call(query("n=5")) == Page(5, [])
    assert call(query("n=101")) == invalid("n")
    assert bound(int, NOTHING, Field(3, gt=0)) == 3
    assert bound(int, NOTHING, Field(gt=0)) == invalid("x")


def test_a_pydantic_dataclass_applies_its_own_constraints():
    @pydantic.dataclasses.dataclass
    class Tag:
        name: Annotated[str, pydantic.AfterValidator(str.upper), Field(max_length=2)]

    assert bound(Tag, query("name=ab")).name == "AB"
    assert bound(Tag, query("name=abc")).status == 422


class Prime(at.BaseMetadata):
    pass


class Model(pydantic.BaseModel):
    a: int = 0


@dataclass
class WithValidator:
    a: int

    @pydantic.field_validator("a")
    @classmethod
    def check(cls, value): ...


@pytest.mark.parametrize(
    ("annotation", "words"),
    [
        (Annotated[int, Field(validation_alias=pydantic.AliasChoices("a"))], "AliasChoices"),
        (Annotated[int, Prime()], "Prime"),
        (Annotated[int, Field], "Field is not called"),
        (Annotated[int, at.Gt], "class Gt"),
        (Annotated[dict, Model], "class Model"),
        (Annotated[int, at.MinLen(1)], "type int"),
        (Annotated[list[int], at.Gt(1)], "each item"),
        (Annotated[datetime, at.Gt(date(2024, 1, 1))], "type datetime"),
        (Annotated[datetime, at.Timezone("Nowhere")], "Nowhere"),
        (WithValidator, "WithValidator.check"),
    ],
)
def test_what_is_not_applied_is_refused(annotation, words):
    with pytest.raises(DeclarationError, match=f"parameter 'x'.*{words}"):
        bound(annotation, NOTHING)


@pytest.mark.parametrize("default", [at.Gt(0), Meta(gt=0), msgspec.field(default=1)])
def test_a_constraint_given_as_the_default_is_refused(default):
    with pytest.raises(DeclarationError, match="Its default is"):
        bound(int, NOTHING, default)


@pytest.mark.parametrize(
    "extra", [at.Unit("m"), pydantic.PlainSerializer(str), Field(strict=False), Meta(title="X")]
)
def test_what_only_describes_is_ignored(extra):
    assert bound(Annotated[int, extra], query("x=0")) == 0


def test_constraints_show_in_openapi(app):
    @app.get("/")
    @bind
    def view(
        n: Annotated[int, Field(gt=0, multiple_of=5, description="A count")],
        s: Annotated[str, Meta(pattern="ab", max_length=4)],
        w: Annotated[str, re.compile("a|b").fullmatch],
    ): ...

    listed = build_spec(app, title="Shop", version="1")["paths"]["/"]["get"]["parameters"]
    n, s, w = ({**each, **each["schema"]} for each in listed)
    assert (n["exclusiveMinimum"], n["multipleOf"], n["description"]) == (0, 5, "A count")
    assert (s["pattern"], s["maxLength"], w["pattern"]) == ("ab", 4, "^(?:a|b)$")


def test_none_of_the_libraries_is_imported():
    code = "import sys, flask_valueproviders.openapi; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert {"annotated_types", "pydantic", "msgspec"} & set(loaded) == set()


@pytest.mark.parametrize(
    "extra",
    [pydantic.conint(gt=0), pydantic.PositiveInt | None, list[pydantic.PositiveInt], at.LowerCase],
)
def test_a_constrained_type_among_the_extras_is_refused(extra):
    in_model = pydantic.create_model("Holder", n=(Annotated[int, extra], ...))
    for annotation in (Annotated[int, extra], list[Annotated[int, extra]], in_model):
        with pytest.raises(DeclarationError, match="Make it the type"):
            bound(annotation, NOTHING)


def test_a_plain_type_among_the_extras_is_inert():
    assert bound(Annotated[int, list[str], Annotated[int, "a note"]], query("x=1")) == 1
