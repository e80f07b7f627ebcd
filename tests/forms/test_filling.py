"""What a form may be filled with, and what an edit keeps though the page cannot send it."""

import enum
import sqlite3
from contextlib import closing
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from types import SimpleNamespace
from typing import Annotated, Literal

import pytest
from marshmallow import INCLUDE, Schema, fields, post_load, pre_dump
from sqlalchemy import create_engine, text
from werkzeug.datastructures import MultiDict

from flask_valueproviders import UNSET, BindWith, Unset
from tests.forms.pages import edited, site_of
from tests.support.families import model


@dataclass
class Post:
    title: str
    count: int = 3
    tags: list[str] = field(default_factory=list)


def test_a_databases_row_is_read_by_its_columns():
    with closing(sqlite3.connect(":memory:")) as database:
        database.row_factory = sqlite3.Row
        assert edited(Post, database.execute("select 'A' title").fetchone()) == Post("A")
    engine = create_engine("sqlite://")
    with engine.connect() as connection:
        assert edited(Post, connection.execute(text("select 'A' title")).one()) == Post("A")
    engine.dispose()


@pytest.mark.parametrize("filled", [[Post("A")], (Post("A"),), iter([]), "A", 7])
def test_what_is_no_one_record_is_refused_and_not_shown_as_a_blank_page(filled):
    with pytest.raises(TypeError, match="cannot fill the fields of Post"):
        site_of(Post).open(filled)


def test_text_for_a_list_is_not_split_into_letters():
    assert edited(Post, {"tags": "tea"}).tags == ["tea"]
    query = MultiDict([("title", "A"), ("tags", "tea"), ("tags", "pots")])
    assert edited(Post, query) == Post("A", tags=["tea", "pots"])


def test_an_enum_column_fills_a_text_field_with_its_value():
    assert edited(Post, {"title": enum.Enum("Kind", {"TEA": "tea"}).TEA}).title == "tea"


def test_a_schemas_own_dump_fills_its_form():
    schema = Schema.from_dict({"day": fields.Date("%d/%m/%Y", data_key="on")})
    value = {"day": date(2031, 3, 4)}
    assert edited(schema, schema().dump(value)) == value


class Price(Schema):
    euros = fields.Integer()

    @pre_dump
    def from_row(self, row, **_):
        return {"euros": row.cents // 100}

    @post_load
    def to_row(self, data, **_):
        return SimpleNamespace(cents=data["euros"] * 100)


def test_a_schemas_pre_dump_hook_reads_the_row():
    assert edited(Price, SimpleNamespace(cents=500)).cents == 500
    assert edited(Price, {"euros": 5}).cents == 500


def test_a_model_that_takes_any_key_gets_none_of_the_pages_own():
    schema = Schema.from_dict({"n": fields.Integer()})(unknown=INCLUDE)
    protected = {"SECRET_KEY": "only for tests", "WTF_CSRF_ENABLED": True}
    assert edited(Annotated[dict, schema], {"n": 1}, locale="de", **protected) == {"n": 1}


@pytest.mark.parametrize(
    ("widget", "held", "changed"),
    [
        ("email", "a@example.com", "a@münchen.example"),
        ("color", "#00ff00", "green"),
        ("month", "2031-03", "2031-03-04"),
        ("week", "2031-W09", "9"),
    ],
)
def test_an_input_that_would_change_its_text_gives_way_to_a_text_input(widget, held, changed):
    site = site_of(Post)
    site.prepare = lambda form: form.configure("title", widget=widget)
    assert [site.open(Post(each))["title"]["type"] for each in (held, changed)] == [widget, "text"]


@dataclass
class Card:
    method: Literal["card"]


@dataclass
class Invoice:
    method: Literal["invoice"]
    company: str


def test_a_dict_that_names_no_variant_leaves_the_choice_to_the_user():
    cls, filled = model("dataclass", "M", pay=Card | Invoice), {"pay": {"company": "A"}}
    assert list(edited(cls, filled)) == ["pay.method"]
    assert edited(cls, filled, {"pay.method": "invoice"}).pay == Invoice("invoice", "A")


def test_a_value_without_text_names_its_field():
    class Point:
        def __init__(self, text):
            self.text = text

    binder = BindWith(lambda context: Point(context.value.attempted_value))
    site = site_of(model("dataclass", "M", at=Annotated[Point, binder]))
    with pytest.raises(ValueError, match=r"The field 'at' cannot be shown.*__str__"):
        site.open({"at": Point("1,2")})


class Account(Schema):
    name = fields.String()
    password = fields.String(load_only=True)


def test_a_password_left_blank_is_not_sent():
    assert edited(Account, {"name": "A", "password": "old"}) == {"name": "A"}
    optional = model("dataclass", "M", password=(str | Unset | None, UNSET))
    assert edited(optional, optional("old")).password is UNSET
    site = site_of(model("dataclass", "M", password=str))
    assert "required" in site.open({"password": "old"})["password"]
    assert site.submit().codes == {"password": ["required"]}
    assert site.submit({"password": " new "}).value.password == " new "


@pytest.mark.parametrize("name", ["newpassword", "passwords", "secrets", "PASSWORD1"])
def test_a_password_is_known_by_any_form_of_the_word(name):
    assert "86420" not in site_of(model("dataclass", "M", **{name: str})).open({name: "86420"}).html


class Access(enum.Flag):
    READ = 1
    WRITE = 2


@dataclass
class Locked:
    note: str = "default"
    price: Decimal = Decimal(9)
    on: bool = False
    off: bool = True
    size: Literal["s", "m"] | None = "s"
    sizes: list[Literal["s", "m"]] = field(default_factory=lambda: ["s"])
    access: Access = Access.READ
    post: Post | None = None
    posts: list[Post] = field(default_factory=list)


LOCKED = Locked(
    "a\nb", Decimal("1.500"), True, False, None, [], Access.WRITE, Post("A"), [Post("", 1, ["t"])]
)


@pytest.mark.parametrize("locale", [None, "de"])
@pytest.mark.parametrize("name", vars(LOCKED))
def test_a_disabled_field_keeps_its_value(name, locale):
    site = site_of(Locked, locale=locale)
    site.prepare = lambda form: form.configure(name, disabled=True)
    site.open(LOCKED)
    assert site.submit().value == LOCKED
    assert site.submit().value == LOCKED  # from the page that shows what was sent


def test_a_section_says_which_fields_it_has():
    site = site_of(Locked)
    site.open(LOCKED)
    assert ("title" in site.form["post"], "other" in site.form["post"]) == (True, False)
