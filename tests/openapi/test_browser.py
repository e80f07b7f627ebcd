"""Trying operations out in a real browser."""

import json

import pytest

from tests.openapi.client import FORM
from tests.openapi.served import TITLE
from tests.support.browser import chromium
from tests.support.servers import gunicorn

LINES = [{"sku": "A", "qty": 2}, {"sku": "B"}]
ORDER = "Order(customer='Ada', lines=[Line(sku='A', qty=2), Line(sku='B', qty=1)], tags=['a', 'b'])"


@pytest.fixture(scope="module")
def site():
    with chromium() as browser, gunicorn("tests.openapi.served:create_app()", workers=1) as url:
        yield browser, url


@pytest.fixture
def page(site):
    """Fails the test if the page asks another server for anything, or logs an error."""
    browser, url = site
    with browser.new_context(base_url=url) as context:
        page, asked, errors = context.new_page(), [], []
        page.on("request", lambda request: asked.append(request.url))
        page.on("pageerror", lambda error: errors.append(error))
        page.on("console", lambda line: line.type == "error" and errors.append(line.text))
        page.goto("/docs")
        yield page
        assert [each for each in asked if not each.startswith((url, "data:", "blob:"))] == []
        assert errors == []


def try_out(page, path):
    page.click(f".opblock-summary-path[data-path='{path}']")
    page.click("button.try-out__btn")


def execute(page, path):
    with page.expect_response(lambda response: path in response.url) as caught:
        page.click("button.execute")
    page.wait_for_selector(".live-responses-table")
    assert caught.value.ok, caught.value.text()
    return caught.value


def add_items(row, items):
    while row.locator(".json-schema-form-item-remove").count():
        row.locator(".json-schema-form-item-remove").first.click()
    for position, item in enumerate(items):
        row.locator(".json-schema-form-item-add").click()
        row.locator(".json-schema-form-item").nth(position).locator("input, textarea").fill(item)


def fill_order(page):
    page.fill("tr[data-property-name=customer] input[type=text]", "Ada")
    add_items(page.locator("tr[data-property-name=lines]"), list(map(json.dumps, LINES)))
    add_items(page.locator("tr[data-property-name=tags]"), ["a", "b"])


def test_a_nested_query_and_a_comma_list(page):
    try_out(page, "/products")
    page.fill("tr[data-param-name=q] input", "red hat")
    page.fill("tr[data-param-name=price] textarea", '{"low": 5, "high": 9}')
    add_items(page.locator("tr[data-param-name=ids]"), ["1", "2"])
    response = execute(page, "/products")
    assert response.url.endswith(
        "?q=red%20hat&price%5Blow%5D=5&price%5Bhigh%5D=9&ids=1,2&order=asc"
    )
    assert response.json() == {"bound": "Search(q='red hat', price=Span(low=5, high=9)) [1, 2]"}


def test_a_json_body(page):
    try_out(page, "/orders")
    order = {"customer": "Ada", "lines": LINES, "tags": ["a", "b"]}
    page.fill("textarea.body-param__text", json.dumps(order))
    assert execute(page, "/orders").json() == {"bound": ORDER}


def test_a_form(page):
    try_out(page, "/orders")
    page.select_option(".body-param-content-type select", FORM)
    fill_order(page)
    assert execute(page, "/orders").json() == {"bound": ORDER}


def test_an_upload(page):
    try_out(page, "/receipts")
    fill_order(page)
    scan = {"name": "scan.txt", "mimeType": "text/plain", "buffer": b"paid"}
    page.set_input_files("input[type=file]", scan)
    assert execute(page, "/receipts").json() == {"bound": f"{ORDER} scan.txt paid"}


def test_the_title_and_docstrings_stay_text(page):
    page.click(".opblock-summary-path[data-path='/products']")
    page.wait_for_selector("text=Default value: asc")
    page.click(".json-schema-2020-12-accordion:has-text('Order')")
    page.wait_for_selector("text=What a <i>customer</i> wants.")
    shown = page.inner_text("#docs")
    assert page.title() == TITLE
    for text in (TITLE, "<u>products</u>", "<b>products</b>", '<img src="x.png">', "Only <these>."):
        assert text in shown
