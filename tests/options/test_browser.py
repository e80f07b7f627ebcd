"""The cookies in a real browser."""

import pytest

from tests.support.browser import chromium
from tests.support.servers import gunicorn


@pytest.fixture(scope="module")
def site():
    with chromium() as browser, gunicorn("tests.options.served:with_cookies()", workers=1) as url:
        yield browser, url


@pytest.fixture
def page(site):
    browser, url = site
    with browser.new_context(base_url=url) as context:
        page = context.new_page()
        page.goto("/")
        yield page


def test_a_choice_survives_a_reload_and_is_hidden_from_scripts(page):
    with page.expect_navigation():
        page.click("a")
    page.goto("/")
    page.reload()
    assert page.inner_text("#theme") == "dark"
    assert page.evaluate("document.cookie") == ""


def test_an_unsigned_cookie_written_by_a_script_is_read(page):
    page.evaluate("""() => {
        const entries = [{Key: "width", Value: 1280}, {Key: "zone", Value: "<b>Zürich; +1</b>"}];
        document.cookie = `screen=${encodeURIComponent(JSON.stringify(entries))}; path=/`;
    }""")
    page.reload()
    assert page.inner_text("#screen") == "1280 <b>Zürich; +1</b>"


def test_a_link_on_another_site_shows_its_choice_but_does_not_save_it(site, page):
    _, url = site
    # To a browser, localhost and 127.0.0.1 are two sites.
    page.goto(url.replace("127.0.0.1", "localhost"))
    page.evaluate("url => document.querySelector('a').href = url", f"{url}/?theme=dark")
    with page.expect_navigation():
        page.click("a")
    assert page.inner_text("#theme") == "dark"
    page.goto("/")
    assert page.inner_text("#theme") == "light"
