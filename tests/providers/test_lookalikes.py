"""A header that a proxy sets, or a cookie that a browser protects, cannot be displaced."""

from dataclasses import dataclass
from typing import Annotated

import pytest

from flask_valueproviders import BindingSource, FromCookie, FromHeader, current_values
from tests.support.wire import bound, document, headers, serve

LOOKALIKES = ["XApiUser", "X-Api-User[]", "[X-Api-User]", "X-Api-User.0", "X-A-piUser"]


def led_by(name):
    return headers([(name, "forged"), ("X-API-User", "real")])


@pytest.mark.parametrize("lookalike", LOOKALIKES)
@pytest.mark.parametrize("declared", ["X-API-User", "X-Api-User", "x_api_user"])
def test_a_header_under_its_own_name_is_the_only_one_read(declared, lookalike):
    assert bound(Annotated[str, FromHeader(declared)], led_by(lookalike)) == "real"
    assert bound(Annotated[list[str], FromHeader(declared)], led_by(lookalike)) == ["real"]


@pytest.mark.parametrize("lookalike", LOOKALIKES)
def test_current_values_prefers_it_too(lookalike):
    def view():
        return current_values.filter(BindingSource.HEADER).get_value("x-api-user").raw_value

    assert serve(view)(led_by(lookalike)) == "real"


@dataclass
class Note:
    text: str
    user: Annotated[str, FromHeader("X-User")] = "nobody"


@dataclass
class Folder:
    note: Note
    notes: list[Note]


def test_a_fields_header_is_not_read_beneath_a_prefix():
    forged = {"X": "{}", "X.X-User": "a", "Note.X-User": "b", "Notes.0.X-User": "c"}
    real = headers({**forged, "X-User": "real"})
    note = {"text": "t"}
    assert bound(Note, document(note) | real) == Note("t", "real")
    assert bound(Note, document(note) | headers(forged)) == Note("t", "nobody")
    folder = bound(Folder, document({"note": note, "notes": [note]}) | real)
    assert folder == Folder(Note("t", "real"), [Note("t", "real")])


@pytest.mark.parametrize("name", ["[__Host-id]", "[][__Host-id]", "__Ho-st-id"])
def test_a_protected_cookie_has_one_spelling(name):
    def view():
        return current_values.filter(BindingSource.COOKIE).get_value("__Host-id")

    forged = headers({"Cookie": f"{name}=forged"})
    assert bound(Annotated[str | None, FromCookie("__Host-id")], forged, None) is None
    assert serve(view)(forged) is None


def test_another_programs_long_cookie_name_is_passed_over():
    sent = headers({"Cookie": f"{'n' * 3000}=1; x=2"})
    assert bound(Annotated[int, FromCookie()], sent) == 2
