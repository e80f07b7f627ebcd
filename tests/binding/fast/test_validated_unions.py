"""A tagged union of pydantic models is spared preparing only where that would change nothing."""

from typing import Annotated, Literal

import pydantic
import pytest

from tests.support.generated import echo


class Click(pydantic.BaseModel):
    kind: Literal["click"]
    page_x: int = 0


class Key(pydantic.BaseModel):
    kind: Literal["key"]
    pagex: str = ""
    code: str = ""


def view(rows: list[Annotated[Click | Key, pydantic.Field(discriminator="kind")]]):
    return rows


@pytest.mark.parametrize(
    ("row", "expected"),
    [
        ({"kind": "click", "page_x": 1, "code": "x"}, Click(kind="click", page_x=1)),
        ({"kind": "click", "pagex": 1}, Click(kind="click", page_x=1)),
        ({"kind": "key", "page_x": "a"}, Key(kind="key", pagex="a")),
        ({"Kind": "key", "Code": "a"}, Key(kind="key", code="a")),
    ],
)
def test_one_variant_s_key_may_be_another_s_spelling(row, expected):
    assert echo(view)(json=[{"kind": "key"}, row]) == (200, [Key(kind="key"), expected])


@pytest.mark.parametrize("row", [{}, {"kind": "other"}, {"kind": ["key"]}, {"kind": 1}, [], "key"])
def test_a_row_with_no_usable_tag_is_an_error(row):
    status, errors = echo(view)(json=[{"kind": "key"}, row])
    assert status == 422
    assert [key[:3] for key in errors] == ["[1]"]
