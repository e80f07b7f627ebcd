"""A form as a view's parameter: prefixes, GET forms, CSRF, options, and what is refused."""

import sys
from dataclasses import dataclass, field
from typing import Annotated, Any, Literal

import pytest
from flask import Request, render_template_string
from flask_wtf import CSRFProtect
from marshmallow import Schema, fields, validate
from werkzeug.datastructures import FileStorage, MultiDict

from flask_valueproviders import (
    BindAs,
    BindNever,
    DeclarationError,
    FromBody,
    FromForm,
    FromQuery,
    bind,
    explain,
)
from flask_valueproviders.forms import Form
from flask_valueproviders.openapi import build_spec
from flask_valueproviders.options import (
    ConfigProvider,
    CookieProvider,
    RequestProvider,
    UserOptions,
)
from tests.forms.pages import Page, Site, site_of
from tests.support.families import FAMILIES, model


@dataclass
class Person:
    name: Annotated[str, validate.Length(min=1)]
    age: int = 0


def one(annotation, *default):
    return model("dataclass", "One", x=(annotation, *default))


@pytest.fixture
def app(app):
    app.config["WTF_CSRF_ENABLED"] = False
    return app


def test_two_forms_in_one_view_take_their_names_as_prefixes(app):
    @app.route("/", methods=["GET", "POST"])
    @bind(strict=True)
    def view(buyer: Form[Person], seller: Form[Person], page: int = 1):
        states = [(each.is_submitted, each.is_valid) for each in (buyer, seller)]
        return f"{buyer.render()}{seller.render()}<p>{states} {page}</p>"

    client = app.test_client()
    page = Page(client.get("/").text)
    assert page.names == ["buyer.name", "buyer.age", "seller.name", "seller.age"]
    assert len({each["id"] for each in page.controls}) == 4
    sent = MultiDict(page.pairs({"seller.name": "A"}, removed=["buyer"]))
    assert "[(False, False), (True, True)] 2" in client.post("/?page=2", data=sent).text
    assert Page(client.post("/", data={"buyer.name": ""}).text).described("buyer.name")


def test_markers_go_beside_the_form_or_beside_its_model():
    for annotation in (
        Annotated[Form[Person], BindAs("p", exclude=["age"])],
        Form[Annotated[Person, BindAs("p", exclude=["age"]), FromForm()]],
    ):
        site = Site(annotation)
        assert site.open().names == ["p.name"]
        assert site.post(data={"p.name": "A", "p.age": "9"}).value == Person("A")
        assert site.form["name"].name == "p.name"


def test_a_form_reads_a_page_that_was_written_under_its_parameters_name():
    assert list(site_of(Person).post(data={"form.name": ""}).errors) == ["form.name"]


def test_a_subclass_of_form_may_add_methods():
    class PersonForm(Form[Person]):
        def greet(self):
            return f"Hi {self.value.name}"

    assert Site(PersonForm).post(data={"name": "A"}).greet() == "Hi A"


def test_an_empty_post_is_a_submission():
    assert list(site_of(Person).post().errors) == ["name"]


def test_another_parameters_error_still_ends_the_request(app):
    @app.post("/")
    @bind(strict=True)
    def view(form: Form[Person], page: int = 1):
        return str(explain())

    client = app.test_client()
    assert list(client.post("/?page=x", data={"name": ""}).json["errors"]) == ["page"]
    assert list(client.post("/", data={"name": "A", "nope": "1"}).json["errors"]) == ["nope"]
    assert "name <- form" in client.post("/", data={"name": "A"}).text
    assert client.post("/", data="name", content_type="text/csv").status_code == 415


def test_a_form_that_render_action_shows_is_not_submitted_by_the_page(app):
    @app.route("/part", methods=["GET", "POST"])
    @bind
    def part(form: Form[Person]):
        return render_template_string("{{ form }} {{ form.is_submitted }}", form=form)

    @app.post("/")
    @bind
    def whole(form: Form[Person]):
        return render_template_string("{{ form }} {{ render_action('part') }}", form=form)

    html = app.test_client().post("/", data={"name": "A"}).text
    assert html.endswith("False")
    assert len({each["id"] for each in Page(html).controls}) == 4


@dataclass
class Search:
    q: str = ""
    price: float | None = None
    in_stock: bool = True
    kinds: list[Literal["a", "b"]] = field(default_factory=list)


def test_a_get_form_is_submitted_by_its_own_keys_in_the_query():
    site = Site(Annotated[Form[Search], FromQuery()], locale="de", WTF_CSRF_ENABLED=True)
    page = site.open(Search(price=1.5), "/?utm=1")
    assert (site.form.is_submitted, page.elements[0]["method"]) == (False, "get")
    assert page.pairs({"in_stock": False}) == [("q", ""), ("price", "1.5"), ("in_stock", "false")]
    site.url = "/"
    assert site.submit({"in_stock": False}).value == Search(price=1.5, in_stock=False)
    assert "Not a valid number" in site.open(url="/?price=x").described("price")


class Note(Schema):
    text = fields.String(required=True)
    stars = fields.Integer()


def test_a_schema_factory_chooses_the_controls_of_each_request():
    def choose(request: Request) -> Note:
        return Note(only=None if request.args else ["text"])

    site = site_of(Annotated[dict, choose])
    assert (site.open(url="/?all").names, site.open().names) == (["text", "stars"], ["text"])
    assert site.submit({"text": "a"}).value == {"text": "a"}


def test_openapi_shows_a_forms_body_only_where_it_is_sent():
    operations = build_spec(site_of(Person).app, title="T", version="1")["paths"]["/"]
    assert "requestBody" not in operations["get"]
    content = operations["post"]["requestBody"]["content"]
    assert list(content["application/x-www-form-urlencoded"]["schema"]["properties"]) == [
        "name",
        "age",
    ]


TAGGED_IN_QUERY = model("dataclass", "A", kind=Annotated[Literal["a"], FromQuery()]) | model(
    "dataclass", "B", kind=Annotated[Literal["b"], FromQuery()]
)


def unnamed_schema(request: Request):
    return Note()


@pytest.mark.parametrize(
    ("annotation", "cause"),
    [
        (Form, r"Write Form\[T\]"),
        (Form[int], "one model"),
        (Form[list[Person]], "one model"),
        (Form[one(complex)], "cannot be bound"),
        (Annotated[Form[Person], FromBody()], "in the body or in the query"),
        (Annotated[Form[one(FileStorage)], FromQuery()], "cannot send a file"),
        (Form[one(FileStorage | list[str])], "field One.x: .* no place for a file"),
        (Form[one(int | model("dataclass", "Login", password=str))], "a password"),
        (Form[one(Annotated[dict, unnamed_schema])], "which schema it returns"),
        (Form[TAGGED_IN_QUERY], "The tag 'kind' of its union names a source"),
        (Form[one(int, field(metadata={"widget": "file"}))], "cannot be shown with the widget"),
        (Form[one(Any, field(metadata={"widget": "dial"}))], "no widget 'dial'"),
    ],
)
def test_what_cannot_be_shown_is_refused_at_set_up(annotation, cause):
    with pytest.raises(DeclarationError, match=f"View 'view', parameter 'form': .*{cause}"):
        Site(annotation).client.get("/elsewhere")


def protected(way):
    site = site_of(Person, SECRET_KEY="only for tests", WTF_CSRF_ENABLED=True)
    site.app.config["WTF_CSRF_CHECK_DEFAULT"] = way == "every request"
    site.csrf = None if way == "config alone" else CSRFProtect(site.app)
    return site


@pytest.mark.parametrize("way", ["every request", "no default check", "config alone"])
def test_the_csrf_token_is_written_and_accepted(way):
    site = protected(way)
    assert site.open()["csrf_token"]["value"]
    assert site.submit({"name": "A"}).is_valid


@pytest.mark.parametrize("way", ["no default check", "config alone"])
@pytest.mark.parametrize("token", [{}, {"csrf_token": "wrong"}])
def test_a_form_checks_the_token_if_nothing_else_has_and_loses_nothing(way, token):
    site = protected(way)
    form = site.post(data={"name": "A", **token})
    assert (form.is_valid, form.value, form.codes) == (False, None, {"": ["expired_form"]})
    assert site.submit().value == Person("A")


def test_an_exempt_view_needs_no_token():
    site = protected("every request")
    site.csrf.exempt(site.app.view_functions["view"])
    assert site.post(data={"name": "A"}).is_valid


@pytest.mark.parametrize(
    ("headers", "needs_token"),
    [
        ({"Sec-Fetch-Site": "cross-site"}, True),
        ({"Sec-Fetch-Site": "same-site"}, True),
        ({"Origin": "null"}, True),
        ({"Referer": "http://other.example/"}, True),
        ({"Sec-Fetch-Site": "same-origin", "Origin": "http://localhost"}, False),
        ({}, False),
    ],
)
def test_flask_wtf_and_a_secret_key_are_enough_to_stop_another_site(headers, needs_token):
    site = site_of(Person, SECRET_KEY="only for tests", WTF_CSRF_ENABLED=None)
    token = site.open()["csrf_token"]["value"]
    tokens = [{}, {"csrf_token": "wrong"}, {"csrf_token": token}]
    valid = [site.post(data={"name": "A", **each}, headers=headers).is_valid for each in tokens]
    assert valid == [not needs_token, False, True]


def test_forms_work_without_flask_wtf(monkeypatch, caplog):
    monkeypatch.setitem(sys.modules, "flask_wtf", None)
    site = site_of(Person, SECRET_KEY="only for tests", WTF_CSRF_ENABLED=None)
    assert "csrf_token" not in site.open().html
    assert (site.submit({"name": "A"}).is_valid, caplog.records) == (True, [])


def test_an_app_with_flask_wtf_and_no_secret_key_is_warned_once(caplog):
    site = site_of(Person, WTF_CSRF_ENABLED=None)
    assert "csrf_token" not in site.open().html + site.open().html
    assert ["no CSRF token" in each.message for each in caplog.records] == [True]


def with_options(cls, *providers, **options):
    site = site_of(cls, SECRET_KEY="only for tests", UI={"quota": 9, "size": 6}, **options)
    site.options = UserOptions(site.app)
    site.options.add(cls, "UI")
    cookie = CookieProvider("UI", cookie_name="prefs", priority=1)
    site.options.providers += [ConfigProvider("UI", source_prefix="UI"), cookie, *providers]
    site.prepare = lambda form: form.is_valid and site.options.save(form.value)
    return site


def preferences(family="dataclass"):
    quota = Annotated[int, BindNever()], 5
    return model(family, "P", size=(int, 1), notify=(bool, True), secret=(str, ""), quota=quota)


@pytest.mark.parametrize("family", FAMILIES)
def test_an_options_form_starts_from_the_options_and_changes_only_what_it_sends(family):
    cls = preferences(family)
    site = with_options(cls)
    assert site.open()["size"]["value"] == "6"
    saved = site.submit({"notify": False, "secret": "s"}).value
    assert saved == cls(size=6, notify=False, secret="s", quota=9)
    assert "checked" not in site.open()["notify"]
    assert site.submit().value == saved  # the secret was not shown, and is kept
    assert site.post(data={"size": "2"}).value == cls(size=2, notify=False, secret="s", quota=9)


def test_an_options_form_shows_an_error_that_a_request_provider_also_finds():
    cls = preferences()
    site = with_options(cls, RequestProvider("UI", priority=2), locale="de")
    site.ext.locale_selector = lambda: site.options.get(cls) and "de"
    site.open()
    assert list(site.submit({"size": "x", "notify": False}).errors) == ["size"]
    assert "checked" in site.open()["notify"]
    assert site.submit({"notify": False}).value.notify is False
    assert site.client.get("/?size=x").status_code == 422
