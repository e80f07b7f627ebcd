from datetime import date
from decimal import Decimal

import pytest
from marshmallow import ValidationError

from flask_valueproviders import ValueProviderResult
from tests.support.wire import bound, query


@pytest.mark.parametrize(
    ("raw", "values", "attempted"),
    [
        ("a", ("a",), "a"),
        ("", ("",), ""),
        (["a", "b"], ("a", "b"), "a,b"),
        ([], (), ""),
        (5, (5,), "5"),
        ([1, 2.5], (1, 2.5), "1,2.5"),
    ],
)
def test_a_result_shows_one_value_or_many(raw, values, attempted):
    result = ValueProviderResult(raw)
    assert (result.raw_value, result.values, result.attempted_value) == (raw, values, attempted)


@pytest.mark.parametrize(
    ("raw", "target", "expected"),
    [
        (" 5 ", int, 5),
        (["1", "2"], int, 1),
        (["1", "2"], list[int], [1, 2]),
        ("1", list[int], [1]),
        (["false", "true"], bool, True),
        ("", int | None, None),
        ("2024-03-05", date, date(2024, 3, 5)),
    ],
)
def test_a_result_converts_as_binding_does(raw, target, expected):
    assert ValueProviderResult(raw).convert_to(target) == expected


@pytest.mark.parametrize(("raw", "target"), [("x", int), ("46,5", float), (1.9, int), ("", int)])
def test_a_failed_conversion_is_a_validation_error(raw, target):
    with pytest.raises(ValidationError):
        ValueProviderResult(raw).convert_to(target)


def test_conversion_uses_the_locale_of_the_result_unless_given_another():
    result = ValueProviderResult("1.234,5", locale="de")
    assert result.convert_to(Decimal) == Decimal("1234.5")
    assert ValueProviderResult("1,234.5", "de").convert_to(Decimal, "en_US") == Decimal("1234.5")


class Sku(str):
    pass


def test_convert_to_uses_the_apps_binders(app, ext):
    ext.binders[Sku] = lambda context: Sku(context.value.attempted_value.upper())
    with app.app_context():
        assert ValueProviderResult(["a", "b"]).convert_to(list[Sku]) == ["A", "B"]


def test_a_binder_that_converts_to_its_own_type_gets_the_built_in_conversion(app, ext):
    ext.binders[int] = lambda context: context.value.convert_to(int) * 2
    assert bound(int, query("x=4"), app=app) == 8
    with app.app_context():
        assert ValueProviderResult("4").convert_to(int) == 8
