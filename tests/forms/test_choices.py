"""Choices that a view or a field's metadata gives are checked, however the value is sent."""

from dataclasses import dataclass, field

import pytest

from tests.forms.pages import site_of
from tests.support.families import model

OFFERED = {1: "Mine", 2: "Also mine"}


@dataclass
class Row:
    id: int


@dataclass
class Picks:
    id: int | None = None
    ids: list[int] = field(default_factory=list)
    row: Row | None = None
    rows: list[Row] = field(default_factory=list)
    named: dict[str, Row] = field(default_factory=dict)


@pytest.fixture
def site():
    site = site_of(Picks)
    keys = ("id", "ids", "row.id", "rows[].id", "named[].Value.id")
    site.prepare = lambda form: [form.configure(key, choices=OFFERED) for key in keys]
    return site


def test_offered_choices_and_blanks_pass(site):
    site.open()
    assert site.submit().value == Picks()
    site.open(picks := Picks(1, [2, 1], Row(2), [Row(1)], {"a": Row(2)}))
    assert site.submit().value == picks
    assert site.post(data={"id": " 01", "ids[]": "2"}).value == Picks(1, [2])
    assert site.post(json={"rows": [{"id": 1}], "ids": [2]}).value == Picks(ids=[2], rows=[Row(1)])


@pytest.mark.parametrize(
    "sent",
    [
        {"data": {"id": "9"}},
        {"data": {"ID": "9"}},
        {"data": {"form.id": "9"}},
        {"data": {"form": '{"id": 9}'}},
        {"data": {"ids": ["1", "9"]}},
        {"data": {"ids": "[1, 9]"}},
        {"data": {"ids[x]": "9"}},
        {"data": {"row": '{"id": 9}'}},
        {"data": {"row[]": '{"id": 9}'}},
        {"data": {"rows[3].id": "9"}},
        {"data": {"rows[][id]": "9"}},
        {"data": {"rows": '[{"id": 9}]'}},
        {"data": {"named[a].id": "9"}},
        {"data": {"named": '{"a": {"id": 9}}'}},
        {"json": {"rows": [{"id": 9}]}},
        {"json": {"named": {"a": {"id": 9}}}},
    ],
    ids=str,
)
def test_a_value_that_was_not_offered_is_an_error(site, sent):
    form = site.post(**sent)
    assert (form.is_valid, form.value) == (False, None)
    assert {code for each in form.codes.values() for code in each} == {"invalid_choice"}
    assert "Not one of the allowed values." in site.page.html


def test_choices_in_metadata_are_read_for_each_request():
    offered = ["a"]
    site = site_of(model("dataclass", "M", x=(str, field(metadata={"choices": lambda: offered}))))
    assert [site.post(data={"x": text}).is_valid for text in ("a", "b", "")] == [True, False, False]
    offered.append("b")
    assert site.post(data={"x": "b"}).is_valid


def test_choices_that_come_too_late_to_be_checked_are_refused():
    site = site_of(Row)
    site.prepare = lambda form: form.is_valid or form.configure("id", choices=OFFERED)
    with pytest.raises(RuntimeError, match="Give them first"):
        site.open()


def test_a_function_of_choices_is_called_once_for_all_rows():
    site, calls = site_of(Picks), []
    site.prepare = lambda f: f.configure("rows[].id", choices=lambda: calls.append(1) or OFFERED)
    site.post(data={f"rows[{n}].id": "1" for n in range(5)})
    assert calls == [1]
