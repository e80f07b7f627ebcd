"""What a view does with its arguments shows the same in later bindings, whichever path is taken."""

import dataclasses
from typing import Any
from unittest import mock

import marshmallow as ma
import pydantic
import pytest

from flask_valueproviders import current_values
from flask_valueproviders.binding.fast import switch
from flask_valueproviders.providers import document
from tests.support.generated import echo


@pytest.fixture(autouse=True, params=["general", "pure", "typed"])
def path(request, monkeypatch):
    monkeypatch.setattr(switch, "enabled", request.param != "general")
    monkeypatch.setattr(switch, "use_msgspec", request.param == "typed")


@dataclasses.dataclass
class Untyped:
    seen: Any


class Validated(pydantic.BaseModel):
    seen: Any


class Including(ma.Schema):
    class Meta:
        unknown = ma.INCLUDE


class Kept(ma.Schema):
    seen = ma.fields.Function(deserialize=lambda value: value)


def seen_in(inner):
    return inner["seen"] if isinstance(inner, dict) else inner.seen


@pytest.mark.parametrize("inner", [Untyped, Validated, Including, Kept, dict[str, Any]])
def test_a_change_to_a_bound_value_does_not_reach_a_later_binding(inner):
    outer = dataclasses.make_dataclass("Outer", [("inner", inner)])

    def view(m: outer):
        seen_in(m.inner).append("from the view")
        seen_in(current_values.bind(outer).inner).append("from the second binding")
        return seen_in(current_values.bind(outer).inner)

    assert echo(view)(json={"inner": {"seen": [1]}}) == (200, [1])


def test_bindings_that_share_nothing_with_the_body_parse_it_once_at_most():
    row = dataclasses.make_dataclass("Row", [("tags", list[str])])

    def view(m: row):
        m.tags.append("from the view")
        return [current_values.bind(row).tags for _ in range(2)]

    with mock.patch.object(document, "parse_json", wraps=document.parse_json) as parse:
        assert echo(view)(json={"tags": ["a"]}) == (200, [["a"], ["a"]])
    assert parse.call_count <= 1


@pytest.mark.parametrize(
    ("odd", "expected"), [({}, 0), ({"PageSize": 5}, 5), ({"page_size[]": 5}, None)]
)
def test_one_odd_key_among_thousands_of_unknown_ones_is_still_read(odd, expected):
    def view(m: dataclasses.make_dataclass("Page", [("page_size", int, 0)])):
        return m.page_size

    status, result = echo(view)(json={**{f"k{n}": 1 for n in range(2000)}, **odd})
    assert (result if status == 200 else None) == expected
