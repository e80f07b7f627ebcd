from typing import Annotated

import pytest
from werkzeug import exceptions

from flask_valueproviders import BindAs, BindingError, FromHeader, bind
from tests.support.models import Line, Order, each_order
from tests.support.wire import (
    bound,
    document,
    form,
    headers,
    invalid,
    json_text,
    query,
    raw,
    send,
    serve,
)

BROWSER = "text/html,application/xhtml+xml,application/xml;q=0.9,*/*;q=0.8"
each_status = pytest.mark.parametrize(
    ("sent", "werkzeugs"),
    [
        (json_text("{"), exceptions.BadRequest),
        (form("k" * 3000 + "=1"), exceptions.RequestEntityTooLarge),
        (raw("<order/>", "text/xml"), exceptions.UnsupportedMediaType),
        (form(""), exceptions.UnprocessableEntity),
    ],
)


@pytest.fixture
def shop(app):
    @app.post("/")
    @bind
    def view(order: Order):
        return "ok"

    return app


def test_the_base_class_is_an_http_exception_with_no_code():
    assert issubclass(BindingError, exceptions.HTTPException)
    assert BindingError.code is None


@each_status
def test_the_default_answer_is_a_problem_document(shop, sent, werkzeugs):
    response = send(shop, sent)
    assert (response.status_code, response.mimetype) == (werkzeugs.code, "application/problem+json")
    assert set(response.json) == {"title", "status", "detail", "errors"}
    assert (response.json["status"], response.json["title"]) == (werkzeugs.code, werkzeugs().name)


@each_status
@pytest.mark.parametrize("by", ["base class", "code", "werkzeug's class"])
def test_a_handler_catches_it_by_class_or_by_code(shop, sent, werkzeugs, by):
    caught = []
    key = {"base class": BindingError, "code": werkzeugs.code, "werkzeug's class": werkzeugs}[by]
    shop.register_error_handler(key, lambda error: caught.append(error) or "handled")
    assert send(shop, sent).text == "handled"
    assert isinstance(caught[0], BindingError) and isinstance(caught[0], werkzeugs)
    assert list(caught[0].errors) == (["name"] if werkzeugs.code == 422 else [])


@each_status
def test_debug_mode_gives_the_same_answer(shop, sent, werkzeugs):
    shop.debug = True
    assert send(shop, sent).json["status"] == werkzeugs.code


@pytest.mark.parametrize(
    ("accept", "mimetype"),
    [
        (BROWSER, "text/html"),
        ("text/html", "text/html"),
        ("application/json;q=0.5, text/html", "text/html"),
        ("*/*", "application/problem+json"),
        ("application/json, text/plain, */*", "application/problem+json"),
        ("text/html;q=0.5, application/problem+json", "application/problem+json"),
        ("text/html;q=0", "application/problem+json"),
        ("text/;;q=,", "application/problem+json"),
    ],
)
def test_only_a_client_that_prefers_html_gets_a_page(shop, accept, mimetype):
    response = send(shop, form("") | headers({"Accept": accept}))
    assert (response.status_code, response.mimetype) == (422, mimetype)
    assert "required" in response.text
    assert "Accept" in response.vary


@pytest.mark.parametrize(
    "sent",
    [
        form("name=a&prices[<script>]=bad"),
        document({"name": "a", "prices": {"<script>": "bad"}}),
        raw("{}", 'application/json; charset="<script>"'),
        raw("a", "text/<script>"),
    ],
)
def test_the_page_escapes_what_the_client_sent(shop, sent):
    page = send(shop, sent | headers({"Accept": BROWSER})).text
    assert "&lt;script&gt;" in page
    assert "<script>" not in page


@each_order
def test_all_errors_of_a_request_come_together(order):
    def view(x: order, page: int, token: Annotated[int, FromHeader("X-Token")]): ...

    sent = form("address=text&lines[2].qty=bad&prices[eur]=bad&tags[0].a=1") | query("page=bad")
    keys = ["name", "address", "lines[2].sku", "lines[2].qty", "prices[eur]", "tags[0]"]
    outcome = serve(view)(sent)
    assert outcome == invalid(*keys, "page", "X-Token")
    assert [list(map(type, each)) for each in outcome.errors.values()] == [[str]] * 8


@each_order
@pytest.mark.parametrize(
    ("sent", "key"),
    [
        (form("name=a&ADDRESS[City]=c&ADDRESS[ZipCode]=bad"), "address.zip_code"),
        (form("X[name]=a&X[address][zip_code]=1"), "x.address.city"),
        (form("name=a&Lines.12.Qty=1"), "lines[12].sku"),
        (form("name=a&Prices.EUR=bad"), "prices[EUR]"),
        (form("x.name=a") | query("prices[eur]=bad"), "prices[eur]"),
        (document({"name": "a", "Lines": [{"sku": "s"}, {"QTY": 1}]}), "lines[1].sku"),
        (document({"X": {"name": "a", "prices": {"a.b": "bad"}}}), "x.prices[a.b]"),
    ],
)
def test_a_key_has_declared_names_submitted_indexes_and_the_prefix_used(order, sent, key):
    assert bound(order, sent) == invalid(key)


def test_a_given_prefix_is_in_the_key_even_when_nothing_was_sent():
    assert bound(Annotated[Line, BindAs("item")], form("")) == invalid("item.sku")


def test_the_answer_stays_short_whatever_was_sent(shop):
    data = {"name": "a", "prices": {"k" * 100_000: "v" * 100_000}}
    response = send(shop, document(data))
    assert (response.status_code, len(response.data) < 5000) == (422, True)
