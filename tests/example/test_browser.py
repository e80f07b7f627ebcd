"""The shop in headless Chromium."""

import re
from urllib.parse import unquote

import pytest
from playwright.sync_api import expect

from example_app.database import STOCK
from tests.support.browser import chromium


@pytest.fixture(scope="module")
def browser():
    with chromium() as browser:
        yield browser


@pytest.fixture
def page(browser, server):
    """Fails its test if a script throws, or if anything is asked of another host."""
    faults = []

    def refuse(route):
        faults.append(route.request.url)
        route.abort()

    with browser.new_context(base_url=server) as context:
        context.route(lambda url: not url.startswith(server), refuse)
        page = context.new_page()
        page.on("pageerror", lambda error: faults.append(error))
        yield page
    assert faults == []


def press(page, button):
    with page.expect_navigation():
        page.get_by_role("button", name=button).click()


def start_order(page, rows):
    page.goto("/orders/new")
    page.get_by_label("Your name").fill("Zoë <Test>")
    page.get_by_label("Email").fill("test@example.com")
    for number, (sku, qty) in enumerate(rows):
        if number:
            page.get_by_role("button", name="Add a row").click()
        page.locator(".row select").last.select_option(sku)
        page.locator(".row input").last.fill(qty)


def stored(page):
    return page.request.get(page.url.replace("/orders/", "/api/orders/")).json()


def test_an_order_survives_a_removed_row_and_a_mended_error(page):
    start_order(page, [("ASSAM", "1"), ("MINT", "5"), ("POT", "two")])
    page.get_by_role("button", name="Remove").nth(1).click()
    page.get_by_label("Note").fill("\nRing twice")
    press(page, "Place the order")

    rows = page.locator(".row")
    assert [each.input_value() for each in rows.locator("[name]").all()] == [
        *("ASSAM", "1"),
        *("POT", "two"),
    ]
    assert [row.locator(".error").count() for row in rows.all()] == [0, 1]
    expect(page.get_by_label("Wrap it")).not_to_be_checked()
    rows.last.locator("input").fill("2")
    page.get_by_role("button", name="Add a row").click()
    rows.last.locator("select").select_option("CUP")
    press(page, "Place the order")

    order = stored(page)
    lines = [(line["sku"], line["qty"]) for line in order["lines"]]
    assert lines == [("ASSAM", 1), ("POT", 2), ("CUP", 1)]
    assert (order["gift_wrap"], order["attachment"]) == (False, None)
    assert (order["customer"]["name"], order["note"]) == ("Zoë <Test>", "\r\nRing twice")


def test_a_payment_is_mended_without_javascript(browser, server):
    with browser.new_context(base_url=server, java_script_enabled=False) as context:
        page = context.new_page()
        start_order(page, [("CUP", "1")])
        page.locator('[name="payment.method"]').select_option("card")
        page.get_by_label("Card number").fill("4242")
        page.get_by_label("Company").fill("Not read")
        press(page, "Place the order")
        assert page.locator(".error").all_inner_texts() == ["Must have 12 to 19 digits."]
        page.get_by_label("Card number").fill("4000 0566 5566 5556")
        press(page, "Place the order")
        assert "Card ending in 5556" in page.locator("dl").inner_text()


def test_a_file_that_is_too_large_is_caught_before_the_form_is_sent(page):
    start_order(page, [("CUP", "1")])
    page.get_by_label("Wrap it").check()
    upload = page.get_by_label("Picture")
    upload.set_input_files({"name": "a.png", "mimeType": "image/png", "buffer": b"1" * 1_000_001})
    assert upload.evaluate("input => input.validationMessage") == "This file is too large."
    upload.set_input_files({"name": "茶.png", "mimeType": "image/png", "buffer": b"1"})
    press(page, "Place the order")
    order = stored(page)
    assert (order["gift_wrap"], order["attachment"]) == (True, "茶.png")


def test_an_order_is_placed_and_edited_in_german(browser, server, tmp_path):
    """Leaves a screenshot of each step in pytest's temporary folder."""
    with browser.new_context(base_url=server, locale="de-DE") as context:
        page = context.new_page()
        page.goto("/preferences")
        page.get_by_label("Numbers and dates").select_option("de_DE")
        press(page, "Save")
        page.screenshot(path=tmp_path / "0-preferences.png", full_page=True)

        page.goto("/orders/new")
        page.get_by_label("Ihr Name").fill("Zoë Test")
        page.get_by_label("E-Mail").fill("test@example.com")
        for sku in ("ASSAM", "MINT", "POT"):
            page.get_by_label("Produkt").last.select_option(sku)
            page.get_by_role("button", name="Zeile hinzufügen").click()  # the last stays blank
        page.get_by_label("Liefern am").fill("4.3.2031")
        page.get_by_label("Trinkgeld").fill("1,5")
        page.get_by_label("Gratisproben").select_option(["green", "herbal"])
        page.get_by_label("Als Geschenk").check()
        page.screenshot(path=tmp_path / "1-filled.png", full_page=True)
        press(page, "Bestellung aufgeben")
        assert "green, herbal" in page.locator("dl").inner_text()

        page.get_by_role("link", name="Edit this order").click()
        expect(page.get_by_label("Trinkgeld")).to_have_value("1,50")
        expect(page.get_by_label("Liefern am")).to_have_value("04.03.2031")
        expect(page.get_by_label("Gratisproben")).to_have_values(["green", "herbal"])
        page.screenshot(path=tmp_path / "2-editing.png", full_page=True)
        page.get_by_label("Als Geschenk").uncheck()
        page.get_by_label("Gratisproben").select_option([])
        page.get_by_role("button", name="Entfernen").nth(1).click()
        page.get_by_label("Menge").last.fill("zwei")
        press(page, "Speichern")

        page.screenshot(path=tmp_path / "3-error.png", full_page=True)
        wrong = page.locator('[aria-invalid="true"]')
        expect(wrong).to_have_value("zwei")
        expect(wrong).to_have_accessible_name("Menge")
        expect(wrong).to_have_accessible_description(re.compile("ganze Zahl"))
        expect(page.get_by_label("Als Geschenk")).not_to_be_checked()
        wrong.fill("2")
        press(page, "Speichern")

        order = stored(page)
        assert order["lines"] == [{"sku": "ASSAM", "qty": 1}, {"sku": "POT", "qty": 2}]
        assert (order["gift_wrap"], order["tip_cents"]) == (False, 150)
        assert order["deliver_on"] == "2031-03-04"
        assert "Samples" not in page.locator("dl").inner_text()


def test_a_preference_survives_a_reload(page):
    page.goto("/preferences")
    page.get_by_label("Theme").select_option("dark")
    press(page, "Save")
    page.reload()
    expect(page.locator("html")).to_have_css("color-scheme", "dark")
    expect(page.locator("#theme")).to_contain_text("a cookie")


def try_it_out(page, operation_id, content_type=None):
    page.goto("/docs")
    operation = page.locator(f'.opblock[id$="{operation_id}"]')
    operation.locator(".opblock-summary-control").click()
    if content_type:
        operation.get_by_label("Request content type").select_option(content_type)
    operation.get_by_role("button", name="Try it out").click()
    return operation


def execute(page, operation):
    with page.expect_response(lambda response: "/api/" in response.url) as sent:
        operation.get_by_role("button", name="Execute").click()
    shown = operation.locator(".live-responses-table .response .response-col_status")
    expect(shown).to_have_text(str(sent.value.status))
    return sent.value


def test_try_it_out_sends_a_nested_query_and_a_comma_list(page):
    operation = try_it_out(page, "get_all")
    assert len(execute(page, operation).json()) == len(STOCK)  # what it offers filters nothing
    operation.locator('[data-param-name="kinds"] select').select_option(["black", "herbal"])
    operation.locator('[data-param-name="price"] textarea').fill('{"min": 5, "max": 6}')
    response = execute(page, operation)
    assert "kinds=black,herbal&price[min]=5&price[max]=6" in unquote(response.url)
    assert [product["sku"] for product in response.json()] == ["CEYLON", "ROOIBOS"]


def test_try_it_out_sends_a_json_body_that_works_as_offered(page):
    operation = try_it_out(page, "place_order", "application/json")
    response = execute(page, operation)
    assert (response.request.headers["content-type"], response.status) == ("application/json", 201)
    assert response.json()["lines"] == [{"sku": "SENCHA", "qty": 1}]


def test_try_it_out_survives_a_change_of_content_type(page):
    operation = try_it_out(page, "place_order")
    operation.locator("input[type=file]").wait_for()
    operation.locator(".body-param-content-type select").select_option("application/json")
    response = execute(page, operation)
    assert (response.request.headers["content-type"], response.status) == ("application/json", 201)


def test_try_it_out_sends_an_upload(page):
    operation = try_it_out(page, "place_order")
    upload = {"name": "label.txt", "mimeType": "text/plain", "buffer": b"For the label"}
    operation.locator("input[type=file]").set_input_files(upload)
    response = execute(page, operation)
    assert response.status == 201, response.text()
    download = page.request.get(f"/orders/{response.json()['id']}/attachment")
    assert download.body() == b"For the label"
