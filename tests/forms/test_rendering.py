"""The HTML of a form: its controls, its labels and its errors."""

import enum
import re
from dataclasses import dataclass, field
from datetime import date, datetime, time
from typing import Annotated, Literal

import pydantic
import pytest
from annotated_types import Gt, Interval, MultipleOf
from jinja2 import DictLoader, StrictUndefined
from markupsafe import Markup
from marshmallow import Schema, ValidationError, fields, validate, validates_schema
from werkzeug.datastructures import FileStorage

from flask_valueproviders import BindNever, DeclarationError, FromHeader, FromQuery
from flask_valueproviders.fields import File
from tests.forms.pages import site_of
from tests.support.families import model

MARKUP = "\"'></textarea></option><script>alert(1)</script>{{ 7*7 }}"


class Size(enum.Enum):
    EXTRA_SMALL = "xs"
    LARGE = "l"


class Lazy:
    """As Flask-Babel's lazy strings do, it claims to be HTML."""

    def __init__(self, make):
        self.make = make

    def __str__(self):
        return self.make()

    def __html__(self):
        return self.make()


def one(annotation, *default):
    return model("dataclass", "One", x=(annotation, *default))


def stated(annotation, default, **metadata):
    return one(annotation, field(default=default, metadata=metadata))


@pytest.mark.parametrize(
    ("annotation", "expected"),
    [
        (str, {"type": "text"}),
        (
            Annotated[str, validate.Length(2, 5)],
            {"type": "text", "required": "", "minlength": "2", "maxlength": "5"},
        ),
        (Annotated[str, validate.Email()], {"type": "email", "required": ""}),
        (pydantic.HttpUrl, {"type": "url", "required": ""}),
        (
            Annotated[str, validate.Regexp("^[A-Z]{2}$")],
            {"type": "text", "required": "", "pattern": "^[A-Z]{2}$"},
        ),
        (Annotated[str, validate.Regexp("a*")], {"type": "text", "pattern": "(?:a*).*"}),
        (Annotated[str, re.compile(r"\w*").fullmatch], {"type": "text"}),
        (
            Annotated[int, Interval(gt=0, le=9)],
            {"type": "number", "required": "", "min": "1", "max": "9"},
        ),
        (
            Annotated[int, Gt(0), MultipleOf(6)],
            {"type": "number", "required": "", "min": "6", "step": "6"},
        ),
        (
            Annotated[float | None, validate.Range(0.5)],
            {"type": "number", "min": "0.5", "step": "any"},
        ),
        (
            Annotated[date, validate.Range(date(2030, 1, 2))],
            {"type": "date", "required": "", "min": "2030-01-02"},
        ),
        (time | None, {"type": "time"}),
        (datetime | None, {"type": "datetime-local"}),
        (Annotated[datetime, fields.AwareDateTime()], {"type": "text", "required": ""}),
        (pydantic.AwareDatetime, {"type": "text", "required": ""}),
        (bool, {"type": "checkbox", "value": "true"}),
        (
            Annotated[FileStorage, File(extensions=["png"])],
            {"type": "file", "required": "", "accept": ".png"},
        ),
        (list[FileStorage], {"type": "file", "multiple": ""}),
        (set[Size], {"multiple": ""}),
    ],
)
def test_a_control_follows_the_type_and_its_constraints(annotation, expected):
    assert site_of(one(annotation)).open()["x"] == {"id": "form-x", "name": "x", **expected}


def test_a_pydantic_fields_constraints_and_title_reach_its_control():
    declared = pydantic.Field(3, ge=1, title="Cups", description="A day")
    page = site_of(model("pydantic", "M", x=(int, declared))).open()
    assert (page["x"]["min"], page["x"]["value"]) == ("1", "3")
    assert (page.label("x"), page.described("x")) == ("Cups", "A day")


@pytest.mark.parametrize(
    ("declared", "options"),
    [
        ((Size,), [("", "Choose…"), ("xs", "Extra small"), ("l", "Large")]),
        ((Literal[1, 2], 2), [("1", "1"), ("2", "2")]),
        ((bool | None,), [("", ""), ("true", "Yes"), ("false", "No")]),
        ((Annotated[int, validate.OneOf([1], ["One"])], 1), [("1", "One")]),
        ((Annotated[list[str], validate.ContainsOnly(["a"], ["Ah"])],), [("a", "Ah")]),
    ],
)
def test_choices_come_from_the_type(declared, options):
    assert site_of(one(*declared)).open().options("x") == options


@pytest.mark.parametrize(
    "choices", [{1: "A", 2: "B"}, [(1, "A"), (2, "B")], lambda: zip([1, 2], "AB", strict=True)]
)
def test_a_view_gives_choices_to_every_row_or_to_a_list(choices):
    row = model("dataclass", "Row", id=int)
    site = site_of(model("dataclass", "M", rows=list[row], ids=list[int]), locale="de")
    site.prepare = lambda f: f.configure("rows[].id", choices=choices).configure(
        "ids", choices=choices
    )
    page = site.open({"rows": [row(2)], "ids": [1]})
    assert page.options("rows[1].id")[1:] == page.options("ids") == [("1", "A"), ("2", "B")]
    assert vars(site.submit({"ids": ["2"]}).value) == {"rows": [row(2)], "ids": [2]}


@pytest.mark.parametrize(("cls", "order"), [(list, "cab"), (set, "abc")])
def test_a_list_of_choices_keeps_its_order_and_a_set_keeps_the_choices(cls, order):
    site = site_of(one(cls[Literal["a", "b", "c"]]))
    assert "".join(value for value, _ in site.open({"x": ["c", "a"]}).options("x")) == order
    assert site.submit().value.x == cls(["c", "a"])


def test_radios_and_checkboxes_can_be_cleared():
    site = site_of(model("dataclass", "M", many=set[Size], one=(Size | None, Size.LARGE)))
    site.prepare = lambda f: f.configure("one", widget="radio").configure(
        "many", widget="checkboxes"
    )
    site.open({"many": {Size.LARGE}})
    assert vars(site.submit().value) == {"one": Size.LARGE, "many": {Size.LARGE}}
    assert vars(site.submit({"one": ["xs"]}).value)["one"] == Size.EXTRA_SMALL
    assert vars(site.submit({"one": [""], "many": []}).value) == {"one": None, "many": set()}


def test_metadata_and_render_options_change_the_control():
    cls = stated(str, "", label="Note", widget="textarea", attributes={"rows": 3, "cols": 9})
    template = "{{ form.x.render(label='Other', class_='wide', data_id=7, cols=none) }}"
    page = site_of(cls, template=template).open()
    assert (page["x"].tag, page.label("x")) == ("textarea", "Other")
    assert page["x"] == {
        "id": "form-x",
        "name": "x",
        "rows": "3",
        "class": "wide",
        "data-id": "7",
        "value": "",
    }


@pytest.mark.parametrize(
    ("key", "options", "error"),
    [
        ("y", {}, KeyError),
        ("x", {"widget": "slider"}, DeclarationError),
        ("x", {"widget": "checkbox"}, DeclarationError),
        ("x", {"a b": 1}, DeclarationError),
    ],
)
def test_a_mistake_in_configure_is_refused(key, options, error):
    site = site_of(one(int))
    site.prepare = lambda form: form.configure(key, **options)
    with pytest.raises(error):
        site.open()


@dataclass
class Line:
    unit_price: int


@dataclass
class Order:
    firstName: Annotated[str, validate.Length(min=2)]
    lines: Annotated[list[Line], validate.Length(max=1)]
    gift: bool = False


def test_a_field_has_all_that_hand_written_html_needs():
    site = site_of(Order, template="")
    form = site.post(data={"firstName": "A", "lines[3].unit_price": "x", "gift": "on"})
    qty = form["lines[3].unit_price"]
    assert (qty.name, qty.id) == ("lines[3].unit_price", "form-lines-3-unit_price")
    assert (qty.label, qty.text, qty.choices, len(qty.errors)) == ("Unit price", "x", [], 1)
    assert [each.label for each in form] == ["First name", "Lines", "Gift"]
    assert (form["gift"].checked, form["lines"][3]["unit_price"].name) == (True, qty.name)
    assert ("gift" in form, "nope" in form, form.codes["firstName"]) == (
        True,
        False,
        ["invalid_length"],
    )


def test_every_control_has_a_label_and_names_its_errors():
    site = site_of(Order)
    site.open()
    site.submit({"firstName": "A"})
    page = site.page
    assert [page.label(name) for name in page.names] == ["First name", "Unit price", "Gift"]
    assert [name for name in page.names if "aria-invalid" in page[name]] == ["firstName"]
    assert page.described("firstName") == "Shorter than minimum length 2."


def test_keys_that_look_alike_have_different_ids():
    schema = Schema.from_dict({name: fields.String() for name in ("a-b", "a.b", "a b")})
    assert len({each["id"] for each in site_of(schema).open().controls}) == 3


class Checked(Schema):
    a = fields.Integer()
    token = fields.String(required=True, metadata={"bind": FromHeader("X-Token")})

    @validates_schema(skip_on_field_errors=False)
    def check(self, data, **kwargs):
        raise ValidationError({"_schema": ["All wrong."], "ghost": ["Boo."]})


def test_no_error_is_hidden_for_want_of_a_field():
    site = site_of(Checked)
    site.prepare = lambda form: form.add_error("nowhere", "Mine.")
    site.post(data={"a": "x"})
    listed = [each.text for each in site.page.elements if each.tag == "li"]
    assert sorted(listed) == [
        "All wrong.",
        "X-Token: Missing data for required field.",
        "ghost: Boo.",
        "nowhere: Mine.",
    ]
    assert site.page.html.count("Not a valid integer") == 1


def test_a_lists_own_error_is_shown_at_the_list():
    site = site_of(Order)
    site.post(data={"firstName": "Al", "lines[0].unit_price": "1", "lines[1].unit_price": "2"})
    assert site.page.by_id("form-lines--errors").text.strip() == "Longer than maximum length 1."


def test_the_list_of_all_errors_links_to_their_fields():
    site = site_of(Order, template="{{ form.render_errors() }}")
    assert site.open().html == ""
    site.post(data={"firstName": "A", "lines.index": ""})
    assert '<a href="#form-firstName">First name</a>: Shorter' in site.page.html


def test_errors_past_the_limit_are_said_to_be_cut():
    site = site_of(one(list[int]), VALUEPROVIDERS_MAX_ERRORS=2)
    assert "stopped after 2" in site.post(data={f"x[{n}]": "x" for n in range(5)}).errors[""][0]


@pytest.mark.parametrize(
    ("name", "declared"),
    [
        ("password", str),
        ("newPassword2", str | None),
        ("client_secret", str),
        ("x", pydantic.SecretStr),
        ("x", pydantic.SecretBytes),
        ("x", pydantic.SecretStr | None),
        ("x", Annotated[str, fields.String(load_only=True)]),
        ("x", Annotated[int, fields.Integer(metadata={"format": "password"})]),
        ("x", Annotated[str, fields.String(metadata={"widget": "password"})]),
    ],
)
@pytest.mark.parametrize("widget", [None, "text"])
def test_a_password_is_never_written_into_the_page(name, declared, widget):
    site = site_of(model("dataclass", "M", age=int, **{name: declared}))
    site.prepare = lambda form: form.configure(name, widget=widget)
    assert "86420" not in site.open({name: "86420"}).html
    assert site.submit({name: "86420"})[name].text == ""
    assert "86420" not in site.page.html
    assert site.page[name]["type"] == (widget or "password")
    assert site.page.described(name) == "Please type it again."


def test_a_name_alone_does_not_hide_what_is_no_password():
    hint = field(default="", metadata={"widget": "text"})
    cls = model("dataclass", "M", secretary=str, is_secret=bool, password_hint=(str, hint))
    page = site_of(cls).open(cls("a", True, "b"))
    assert [page[name]["value"] for name in page.names] == ["a", "true", "b"]


@dataclass
class Guarded:
    id: int
    name: str
    page: Annotated[int, FromQuery()] = 1
    is_admin: Annotated[bool, BindNever()] = False
    made: str = field(default="", metadata={"dump_only": True})


def test_only_what_the_form_may_set_has_a_control():
    site = site_of(Guarded, rule="/<int:id>")
    assert site.open(Guarded(1, "a", 2, True, "today"), "/7").names == ["name"]
    form = site.post("/7?page=3&name=link", data={"name": "b", "is_admin": "on"})
    assert form.value == Guarded(7, "b", 3)
    assert list(site.post("/7?name=link", data={"id": "8"}).errors) == ["id", "name"]


@pytest.mark.parametrize("autoescape", [True, False])
@pytest.mark.parametrize("text", [MARKUP, Markup(MARKUP), Lazy(lambda: MARKUP)], ids=type)
def test_all_text_stays_text(autoescape, text):
    cls = model("dataclass", "M", a=str, b=str, c=str, d=list[int], e=dict[str, str])
    site = site_of(cls)
    site.app.jinja_env.autoescape = autoescape

    def prepare(form):
        form.configure("a", label=text, description=text, placeholder=text)
        form.configure("b", widget="textarea").configure("c", choices={MARKUP: text})
        form.add_error("a", text)
        form.add_error(MARKUP, text)

    site.prepare = prepare
    filled = Markup(MARKUP)
    pages = [site.open({"a": filled, "b": filled, "c": filled, "e": {filled: filled}})]
    site.post(data={"a": MARKUP, "b": MARKUP, "c": MARKUP, f"d[{MARKUP}]": MARKUP})
    for page in *pages, site.page:
        assert "<script" not in page.html
        assert {page["a"]["value"], page["b"]["value"], page["a"]["placeholder"]} == {MARKUP}
        assert (page.label("a"), page.options("c")[-1]) == (MARKUP, (MARKUP, MARKUP))


def test_an_app_overrides_a_template_and_keeps_escaping_and_its_own_syntax():
    site = site_of(one(str), template="<form>[[ form.render() ]]</form>")
    environment = site.app.jinja_env
    environment.autoescape, environment.undefined = False, StrictUndefined
    environment.variable_start_string, environment.variable_end_string = "[[", "]]"
    own = "<p>[[ field.text ]] [[ url_for('view') ]] [[ field.render_control() ]]</p>"
    site.app.jinja_loader = DictLoader({"valueproviders/field.html": own})
    page = site.open({"x": "<b>"})
    assert (page.elements[1].text.split(), page["x"]["value"]) == (["<b>", "/"], "<b>")


def test_a_form_speaks_the_users_language():
    language = {"de": "Größe", "fr": "Taille"}
    cls = model(
        "dataclass",
        "M",
        n=int,
        x=(
            bool | None,
            field(default=None, metadata={"label": Lazy(lambda: language[site.locale])}),
        ),
    )
    site = site_of(cls, locale="de", VALUEPROVIDERS_TRANSLATE=True)
    assert site.open().options("x")[1:] == [("true", "Ja"), ("false", "Nein")]
    site.submit()
    assert site.page.label("x") == "Größe"
    assert not re.search("Missing|Please", site.page.html)
    site.locale = "fr"
    assert site.open().label("x") == "Taille"
