"""What a user does to a filled form, and the value that the view then gets."""

import enum
from dataclasses import dataclass, field, replace
from datetime import UTC, date, datetime, time, timedelta
from decimal import Decimal
from io import BytesIO
from types import SimpleNamespace
from typing import Annotated, Any, Literal, NotRequired, TypedDict

import pytest
from marshmallow import INCLUDE, Schema, fields, post_load, validate
from sqlalchemy import ForeignKey, create_engine
from sqlalchemy.orm import DeclarativeBase, Session, mapped_column, relationship
from sqlalchemy.types import Integer, String
from werkzeug.datastructures import FileStorage

from flask_valueproviders import UNSET, BindWith, Unset, current_values
from tests.forms.pages import edited, site_of
from tests.support.families import FAMILIES, model

Topic = Literal["tea", "pots", "news"]


class Access(enum.Flag):
    READ = 1
    WRITE = 2
    SHARE = 4


@dataclass
class Settings:
    notify: bool = True
    consent: bool | None = True
    topics: list[Topic] = field(default_factory=lambda: ["tea"])
    greeting: str = "Hello"
    nickname: str | None = "Ada"


def one(annotation, *default):
    return model("dataclass", "One", x=(annotation, *default))


def test_a_get_has_no_errors_and_is_not_valid():
    site = site_of(one(int))
    assert "aria-invalid" not in site.open().html
    form = site.form
    assert (form.is_submitted, form.is_valid, form.errors, form.value) == (False, False, {}, None)


@pytest.mark.parametrize(
    ("name", "change", "value"),
    [
        ("notify", False, False),
        ("consent", "false", False),
        ("consent", "", None),
        ("topics", [], []),
        ("topics", ["pots", "news"], ["pots", "news"]),
        ("greeting", "", ""),
        ("nickname", "", None),
    ],
)
def test_a_cleared_control_does_not_get_its_default_back(name, change, value):
    assert edited(Settings, Settings(), {name: change}) == replace(Settings(), **{name: value})


@pytest.mark.parametrize("family", FAMILIES)
def test_every_family_is_unticked_and_cleared(family):
    cls = model(family, "M", on=(bool, True), text=(str, "a"), note=(str | None, "b"))
    changes = {"on": False, "text": "", "note": ""}
    assert edited(cls, cls(), changes) == cls(on=False, text="", note=None)


def test_the_hidden_inputs_also_work_for_a_view_without_a_form():
    site = site_of(Settings)
    pairs = site.open(Settings()).pairs({"notify": False, "topics": []})
    with site.app.test_request_context(method="POST", data=dict(pairs)):
        assert current_values.bind(Settings) == Settings(notify=False, topics=[])


def test_a_section_that_was_cleared_does_not_get_its_default_back():
    inner = model("dataclass", "Inner", city=(str, "Oslo"))
    outer = model("dataclass", "Outer", at=(inner, field(default_factory=inner)))
    assert edited(outer, outer(), {"at.city": ""}) == outer(inner(""))


@dataclass
class Address:
    street: str
    kind: Literal["home", "work"] = "home"
    is_main: bool = True


def test_an_optional_section_is_none_until_something_is_typed():
    cls = one(Address | None, None)
    assert edited(cls, None) == cls(None)
    assert edited(cls, None, {"x.street": "Main"}) == cls(Address("Main"))
    assert edited(cls, cls(Address("Main")), {"x.street": ""}) == cls(None)


def test_a_blank_required_section_has_its_errors_at_its_fields():
    cls = one(model("dataclass", "Inner", age=int))
    assert edited(cls, None) == {"x.age": ["Missing data for required field."]}


class Profile(TypedDict):
    name: str
    bio: NotRequired[str]


def test_what_the_value_lacked_stays_absent_unless_it_is_typed():
    assert edited(Profile, {"name": "A"}) == {"name": "A"}
    assert edited(Profile, {"name": "A"}, {"bio": "B"}) == {"name": "A", "bio": "B"}
    assert edited(Profile, {"name": "A", "bio": "B"}, {"bio": ""}) == {"name": "A", "bio": ""}
    cls = one(str | None | Unset, UNSET)
    assert edited(cls, None) == cls(UNSET)


class Contact(Schema):
    email = fields.Email()
    code = fields.String(validate=validate.Length(min=3), load_default="")
    size = fields.String(validate=validate.OneOf(["s", "m"]))


def test_an_optional_field_with_checks_may_be_left_blank():
    assert edited(Contact, None) == {"code": ""}
    assert list(edited(Contact, None, {"code": "a"})) == ["code"]


class Renamed(Schema):
    first = fields.String(data_key="firstName", attribute="given", required=True)
    agreed = fields.Boolean(truthy={"ja"}, falsy={"nein"}, load_default=True)
    born = fields.Date("%d/%m/%Y")

    @post_load
    def make(self, data, **kwargs):
        return SimpleNamespace(**data)


def test_a_schema_keeps_its_names_words_formats_and_hooks():
    site = site_of(Annotated[SimpleNamespace, Renamed], locale="de")
    page = site.open(SimpleNamespace(given="Ada", agreed=True, born=date(1815, 12, 10)))
    assert [page[name]["value"] for name in page.names] == ["Ada", "ja", "10/12/1815"]
    assert vars(site.submit({"agreed": False}).value) == {
        "given": "Ada",
        "agreed": False,
        "born": date(1815, 12, 10),
    }
    assert site.open({"firstName": "Bo"})["firstName"]["value"] == "Bo"


def test_a_schema_that_keeps_unknown_keys_gets_none_of_the_forms_own():
    schema = Schema.from_dict({"x": fields.Float(), "tags": fields.List(fields.String())})
    annotation = Annotated[dict, schema(unknown=INCLUDE)]
    assert edited(annotation, {"x": 1.5}, locale="de") == {"x": 1.5}


def test_an_orm_row_fills_a_form():
    class Base(DeclarativeBase):
        pass

    class Item(Base):
        __tablename__ = "items"
        id = mapped_column(Integer, primary_key=True)
        cart_id = mapped_column(ForeignKey("carts.id"))
        topic = mapped_column(String)

    class Cart(Base):
        __tablename__ = "carts"
        id = mapped_column(Integer, primary_key=True)
        name = mapped_column(String)
        items = relationship(Item)

    row = model("dataclass", "Row", topic=Topic)
    cls = model("pydantic", "M", name=str, items=list[row], extra=(int, 7))
    engine = create_engine("sqlite://")
    Base.metadata.create_all(engine)
    with Session(engine) as session:
        session.add(Cart(id=1, name=None, items=[Item(topic="pots")]))
        session.commit()
        assert edited(cls, session.get(Cart, 1)) == cls(name="", items=[row("pots")], extra=7)
    engine.dispose()


def test_fill_yields_to_what_was_submitted():
    site = site_of(model("dataclass", "M", name=str, age=int))
    site.open({"name": "Stored", "age": 3})
    site.submit({"name": "Typed", "age": ""})
    assert (site.page["name"]["value"], site.page["age"].get("value")) == ("Typed", None)


@pytest.mark.parametrize(
    ("locale", "value", "kind", "text"),
    [
        ("de", 1.5, "text", "1,5"),
        ("de", 1.234, "text", "1,234"),
        ("de", 2.0, "text", "2"),
        ("de", Decimal("1234.500"), "text", "1234,500"),
        ("de", 1e-7, "text", "0,0000001"),
        ("de", 1234, "number", "1234"),
        ("de", date(2031, 3, 4), "date", "2031-03-04"),
        ("en_US", 1.5, "text", "1.5"),
        (None, 1.5, "number", "1.5"),
        (None, Decimal("1.50"), "number", "1.50"),
        ("de", time(14, 30), "time", "14:30:00"),
        ("de", datetime(2031, 3, 4, 5, 6, 7), "datetime-local", "2031-03-04T05:06:07"),
        ("de", datetime(2031, 3, 4, 5, 6, 7, 8), "text", "2031-03-04T05:06:07.000008"),
        ("de", datetime(2031, 3, 4, tzinfo=UTC), "text", "2031-03-04T00:00:00+00:00"),
        ("de", timedelta(hours=26, minutes=30), "text", "26:30:00"),
    ],
)
def test_a_value_is_written_as_its_user_would_and_comes_back_whole(locale, value, kind, text):
    site = site_of(one(type(value)), locale=locale)
    control = site.open({"x": value})["x"]
    assert (control["type"], control["value"]) == (kind, text)
    assert repr(site.submit().value.x) == repr(value)


@pytest.mark.parametrize(
    ("locale", "text"), [("de", "04.03.2031"), ("en_US", "03/04/2031"), ("sv", "2031-03-04")]
)
def test_a_date_in_a_text_input_is_written_in_the_locale(locale, text):
    site = site_of(one(date), locale=locale)
    site.prepare = lambda form: form.configure("x", widget="text")
    assert site.open({"x": date(2031, 3, 4)})["x"]["value"] == text
    assert site.submit().value.x == date(2031, 3, 4)


def test_a_number_input_is_never_read_in_the_locale():
    site = site_of(one(float), locale="de")
    site.prepare = lambda form: form.configure("x", widget="number")
    site.open()
    assert site.submit({"x": "1.234"}).value.x == 1.234


def test_a_page_is_read_in_the_locale_that_it_was_written_in():
    site = site_of(one(float), locale="de")
    site.open({"x": 1.234})
    site.locale = "en_US"  # where 1,234 is a thousand and more
    assert [site.submit().value.x for _ in range(2)] == [1.234, 1.234]


@pytest.mark.parametrize(("cls", "typed"), [(int, "two"), (int, "1.5"), (date, "2031-02-30")])
def test_invalid_text_is_shown_again_in_a_control_that_can_hold_it(cls, typed):
    site = site_of(one(cls))
    site.post(data={"x": typed})
    assert (site.page["x"]["type"], site.page["x"]["value"]) == ("text", typed)


@pytest.mark.parametrize("text", ["\na\n\nb\n", "\r\na\r\nb", "</textarea>\n"])
def test_line_breaks_come_back_as_they_were_filled_in(text):
    site = site_of(one(str))
    assert site.open({"x": text})["x"].tag == "textarea"
    assert [site.submit().value.x for _ in range(2)] == [text, text]


@pytest.mark.parametrize(
    ("annotation", "value", "typed", "expected"),
    [
        (dict[str, Any], {"a": [1]}, '{"b": null}', {"b": None}),
        (Any, 5, "five", "five"),
        (str | list[str], ["a"], '["a", "b"]', ["a", "b"]),
        (bool | list[str], True, "false", False),
    ],
)
def test_what_has_no_controls_is_edited_as_json(annotation, value, typed, expected):
    cls = one(annotation)
    assert edited(cls, cls(value)) == cls(value)
    assert edited(cls, cls(value), {"x": typed}) == cls(expected)


@pytest.mark.parametrize("annotation", [Any, dict[str, Any]])
def test_broken_json_is_an_error(annotation):
    assert "Not valid JSON" in edited(one(annotation), {"x": {}}, {"x": "{"})["x"][0]


def test_a_flag_is_a_box_for_each_member():
    cls = one(Access, Access.READ)
    assert edited(cls, cls(Access.READ | Access.SHARE)) == cls(Access.READ | Access.SHARE)
    assert edited(cls, None, {"x": ["2", "4"]}) == cls(Access.WRITE | Access.SHARE)
    assert edited(cls, None, {"x": []}) == cls(Access(0))


def test_a_value_with_a_binder_is_one_text():
    cls = one(Annotated[complex, BindWith(lambda context: complex(context.value.attempted_value))])
    assert edited(cls, cls(1 + 2j)) == cls(1 + 2j)


def test_a_stored_choice_that_is_no_longer_offered_is_not_silently_changed():
    assert list(edited(one(Topic, "tea"), {"x": "coffee"})) == ["x"]


@dataclass
class Uploads:
    title: Annotated[str, validate.Length(min=1)]
    cover: FileStorage | None = None
    pages: list[FileStorage] = field(default_factory=list)


def test_a_form_with_files_is_multipart():
    site = site_of(Uploads)
    assert site.open().elements[0]["enctype"] == "multipart/form-data"
    assert site.submit({"title": "A"}).value == Uploads("A")
    files = [(BytesIO(b"1"), "a.png"), (BytesIO(b"2"), "b.png")]
    value = site.submit({"cover": (BytesIO(b"0"), "c.png"), "pages": files}).value
    assert [each.filename for each in (value.cover, *value.pages)] == ["c.png", "a.png", "b.png"]
    assert "enctype" not in site_of(Settings).open().elements[0]


def test_a_rejected_form_asks_for_its_files_again():
    site = site_of(Uploads)
    site.open()
    site.submit({"cover": (BytesIO(b"0"), "c.png")})
    assert site.page.described("cover") == "Please choose “c.png” again."
    assert site.page.described("pages") == ""


def test_json_sent_to_a_form_binds_and_is_shown():
    site = site_of(Settings)
    assert site.post(json={"nickname": "", "topics": []}).value == Settings(nickname="", topics=[])
    assert list(site.post(json={"greeting": "Hi", "topics": ["x"]}).errors) == ["topics[0]"]
    assert site.page["greeting"]["value"] == "Hi"
    assert "Must be one of" in site.page.described("topics")


def test_an_empty_flag_is_not_none():
    cls = one(Access | None)
    assert [edited(cls, cls(each)).x for each in (None, Access(0))] == [None, Access(0)]


@dataclass
class Money:
    cents: int
    currency: str

    @classmethod
    def __bind__(cls, context):
        sent = context.bind(cls)
        return cls(sent.cents, sent.currency.upper())


def test_a_model_with_a_binder_and_no_text_is_a_section():
    assert edited(one(Money), {"x": Money(1, "EUR")}, {"x.currency": "sek"}).x == Money(1, "SEK")


def test_a_client_cannot_give_a_locale_to_an_app_that_has_none():
    assert not site_of(one(float)).post(data={"x": "1,5", "__Form": "locale:de"}).is_valid


def test_a_pluck_is_its_one_field():
    row = Schema.from_dict({"id": fields.Integer(), "name": fields.String()})
    plucked = {"one": fields.Pluck(row, "id"), "some": fields.Pluck(row, "id", many=True)}
    value = {"one": {"id": 1}, "some": [{"id": 2}, {"id": 3}]}
    assert edited(Schema.from_dict(plucked), value) == value


class Priced(Schema):
    euros = fields.Method("write", deserialize="read", attribute="cents")
    code = fields.Function(deserialize=lambda text: text.upper())
    kind = fields.Constant("tea")

    def write(self, priced):
        return priced["cents"] // 100

    def read(self, text):
        return int(text) * 100


def test_a_computed_field_is_written_by_its_own_function():
    site = site_of(Priced)
    assert site.open({"cents": 300, "code": "a"})["euros"]["value"] == "3"
    assert site.submit().value == {"cents": 300, "code": "A", "kind": "tea"}
    assert site.page.names == ["euros", "code"]
