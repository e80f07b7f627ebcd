"""Options that come with the request, and what happens when they are wrong."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import Annotated, Literal

import pytest
from flask import request
from hypothesis import example, given
from hypothesis import strategies as st

from flask_valueproviders import BindWith, ModelState, bind
from flask_valueproviders.options import CookieProvider, RequestJsonProvider, RequestProvider
from tests.options.parts import DEFAULTS, Memory, Prefs, as_array, as_cookie


@pytest.fixture
def store(options):
    store = Memory(auto_create=True)
    options.providers += [
        store,
        RequestProvider("UI", source_prefix="ui"),
        RequestJsonProvider("UI", field="options"),
    ]
    return store


def test_the_form_outranks_the_query_however_each_spells_the_key(client, store):
    query = "/?ui.page_size=1&ui.tags[1]=q&ui.theme=dark"
    response = client.post(query, data={"UI[PageSize]": "2", "ui.tags[0]": "f"})
    assert response.json == {**DEFAULTS, "page_size": 2, "tags": ["f"], "theme": "dark"}


def test_a_get_reads_no_form_and_an_injected_class_reads_no_other_keys(client, store):
    assert client.get("/?theme=dark&prefs.theme=dark", data={"ui.theme": "dark"}).json == DEFAULTS
    assert client.post("/", json={"theme": "dark"}).json == DEFAULTS


def test_a_blank_is_no_choice_unless_it_is_text(client, store):
    store.values = {"page_size": "5"}
    assert client.get("/?ui.page_size=&ui.message=").json["page_size"] == 5
    assert store.values == {"page_size": "5", "message": ""}


def test_one_key_can_be_mounted_at_one_entry(options, client):
    options.providers.append(RequestProvider("UI.page_size", source_prefix="n"))
    assert client.get("/?n=7").json["page_size"] == 7
    assert list(client.get("/?n=x").json["errors"]) == ["n"]


def test_errors_come_under_the_submitted_keys_with_the_views_own(app, client, store):
    @app.get("/list")
    @bind
    def listing(prefs: Prefs, page: int):
        return ""

    response = client.get("/list?ui.PageSize=101&ui.theme=pink&ui.message=Valid&page=x")
    assert response.status_code == 422
    assert set(response.json["errors"]) == {"ui.PageSize", "ui.theme", "page"}
    assert store.saves == []


def test_a_form_with_an_invalid_option_is_shown_again_and_stores_nothing(
    app, options, client, store
):
    @app.post("/form")
    @bind
    def form(prefs: Prefs, state: ModelState):
        return [prefs, list(state.errors), options.get(Prefs).theme]

    store.values = {"theme": "sepia"}
    response = client.post("/form", data={"ui.page_size": "x", "ui.theme": "dark"})
    assert response.json == [None, ["ui.page_size"], "sepia"]
    assert store.saves == []


def test_error_pages_and_late_hooks_can_use_options_whatever_was_sent(app, options, client, store):
    store.values = {"page_size": "5"}

    @app.errorhandler(404)
    @app.errorhandler(422)
    def error_page(error):
        return str(options.get(Prefs).page_size), error.code

    @app.after_request
    def add_header(response):
        response.headers["X-Size"] = options.get(Prefs).page_size
        return response

    for path, status in [("/", 422), ("/missing", 404), ("/plain", 200)]:
        response = client.get(f"{path}?ui.page_size=x")
        assert (response.status_code, response.headers["X-Size"]) == (status, "5")


def test_get_refuses_an_invalid_value_in_a_binder(app, options, client, store):
    @app.get("/size")
    @bind
    def size(size: Annotated[int, BindWith(lambda context: options.get(Prefs).page_size)]):
        return [size]

    assert list(client.get("/size?ui.page_size=x").json["errors"]) == ["ui.page_size"]


def test_get_refuses_an_invalid_value_in_a_plain_view(client, store):
    assert list(client.post("/save?ui.theme=pink", json={}).json["errors"]) == ["ui.theme"]


@pytest.mark.parametrize("text", ["{", "{}", "[1]", '[{"Key": 1, "Value": 1}]', '[{"Key": "a"}]'])
def test_a_malformed_array_is_refused_under_its_field(client, store, text):
    response = client.post("/", data={"options": text})
    assert (response.status_code, list(response.json["errors"])) == (422, ["options"])


def test_the_array_may_hold_json_values(client, store):
    text = as_array({"page_size": 5, "tags": ["a"], "colors": {"text": "red"}})
    assert client.post("/", data={"options": text}).json["page_size"] == 5
    assert store.values == {"page_size": "5", "tags": '["a"]', "colors.text": "red"}


@pytest.mark.parametrize(
    ("query", "status"),
    [
        ("ui.message=%ff", 400),
        ("ui.message" + ".a" * 40 + "=1", 413),
        ("options=" + "[" * 5000, 413),
        ("ui.message.a=1", 422),
        ("ui.colors={", 422),
        ('options=[{"Key":"tags' + ".a" * 5000 + '","Value":1}]', 413),
        ('options=[{"Key":"message","Value":null}]', 422),
        ('options=[{"Key":"","Value":1},{"Key":"[","Value":[]}]', 200),
        ("ui=1&ui[=1&ui..=1&ui[]=1", 200),
    ],
    ids=lambda value: str(value)[:30],
)
def test_odd_input_gets_a_clear_answer_and_is_not_stored(client, store, query, status):
    assert client.get(f"/?{query}").status_code == status
    assert store.saves == []


NAMES = st.sampled_from([*DEFAULTS, "", "colors.text", "Page-Size"])
TAILS = st.sampled_from(["", "", "", "[]", "[0]", "[][]", ".index", ".text", "[", "."])
KEYS = st.builds(str.__add__, NAMES, TAILS)
TEXTS = st.sampled_from(["", "null", "5", "dark", "{", "{}", "[]", '["a"]', '{"text":1}', "\0"])
DATA = st.recursive(
    TEXTS | st.none() | st.booleans() | st.integers() | st.floats(),
    lambda inner: st.lists(inner, max_size=2) | st.dictionaries(KEYS, inner, max_size=2),
    max_leaves=3,
)
ENTRIES = st.dictionaries(KEYS, DATA, max_size=2)


CHOICES = st.fixed_dictionaries(
    {},
    optional={
        "theme": st.sampled_from(["light", "dark", "sepia"]),
        "page_size": st.integers(-1000, 100),
        "message": st.text(max_size=10),
        "tags": st.lists(st.text(max_size=5), max_size=3),
        "colors": st.fixed_dictionaries({"text": st.text(max_size=5), "back": TEXTS}),
    },
)


@given(choices=CHOICES, is_signed=st.booleans())
@example(choices={"message": ' é;"%41\\ ', "tags": ["a,b", "", "null"]}, is_signed=False)
def test_valid_choices_are_accepted_and_read_back_the_same(app, options, choices, is_signed):
    options.providers[:] = [
        CookieProvider("UI", signed=is_signed, auto_create=True),
        RequestJsonProvider("UI", field="options"),
    ]
    client, expected = app.test_client(), {**DEFAULTS, **choices}
    assert client.get("/", query_string={"options": as_array(choices)}).json == expected
    assert client.get("/").json == expected


@given(query=st.dictionaries(KEYS, TEXTS, max_size=2), array=ENTRIES, cookie=ENTRIES)
def test_odd_input_is_stored_as_it_was_read_or_not_at_all(options, client, query, array, cookie):
    store = Memory(auto_create=True)
    options.providers[:] = [
        store,
        CookieProvider("UI", cookie_name="prefs", signed=False),
        RequestProvider("UI"),
        RequestJsonProvider("UI", field="options"),
    ]
    client.set_cookie("prefs", as_cookie(cookie))
    assert client.get("/").status_code == 200
    before = dict(store.values)
    response = client.get("/", query_string={**query, "options": as_array(array)})
    if response.status_code == 200:
        client.delete_cookie("prefs")
        assert client.get("/").json == response.json
        assert response.json["quota"] == 1
    else:
        assert (response.status_code, store.values) == (422, before)
        assert response.json["errors"]


def test_a_strict_view_accepts_the_keys_of_its_options_only(app, client, store):
    @app.get("/strict")
    @bind(strict=True)
    def strict(prefs: Prefs):
        return prefs.tags

    assert client.get("/strict?ui.tags[0]=a&ui.Colors.text=red&options=[]").json == ["a"]
    assert set(client.get("/strict?ui.quota=1&ui.x=1").json["errors"]) == {"ui.quota", "ui.x"}


@dataclass
class Regional:
    locale: Literal["en_US", "de"] = "en_US"
    budget: Decimal = Decimal(0)
    since: date | None = None


@pytest.mark.parametrize("path", ["/options-first", "/amount-first"])
def test_the_locale_may_be_an_option_beside_options_that_it_governs(
    app, ext, options, client, path
):
    store = Memory("Region", auto_create=True)
    options.add(Regional, "Region")
    options.providers += [store, RequestProvider("Region")]
    ext.locale_selector = lambda: options.get(Regional).locale

    @app.post("/options-first")
    @bind
    def options_first(region: Regional, amount: Decimal):
        return [region.budget, amount, request.form["budget"]]

    @app.post("/amount-first")
    @bind
    def amount_first(amount: Decimal, region: Regional):
        return [region.budget, amount, request.form["budget"]]

    form = {"locale": "de", "budget": "1.234,5", "since": "05.03.2024", "amount": "2,5"}
    assert client.post(path, data=form).json == ["1234.5", "2.5", "1.234,5"]
    assert store.values == {"locale": "de", "budget": "1234.5", "since": "2024-03-05"}
    assert store.loads == 1
    form = {"budget": "1.234", "amount": "2,5"}
    assert list(client.post(path, data=form).json["errors"]) == ["budget"]
    assert client.post(path, data={**form, "__Invariant": "budget"}).json[0] == "1.234"
    response = client.post(path, data={"locale": "xx", "budget": "1", "amount": "2"})
    assert (response.status_code, list(response.json["errors"])) == (422, ["locale"])


def test_a_strict_view_accepts_the_keys_of_a_class_that_is_read_later(app, options, client):
    options.add(Regional, "Region")
    options.providers += [RequestProvider("Region.locale", source_prefix="lang")]

    @app.get("/strict")
    @bind(strict=True)
    def strict():
        return options.get(Regional).locale

    assert client.get("/strict?lang=de").text == "de"
    assert set(client.get("/strict?lang=de&budget=1").json["errors"]) == {"budget"}
