"""Swagger UI's Authorize, in a real browser and under the page's content security policy."""

import pytest

from tests.openapi.guarded import SCHEMES
from tests.openapi.test_browser import execute, try_out
from tests.support.browser import chromium
from tests.support.servers import gunicorn


@pytest.fixture(scope="module")
def site():
    with chromium() as browser, gunicorn("tests.openapi.guarded:create_app()", workers=1) as url:
        yield browser, url


@pytest.fixture
def page(site):
    """Fails the test if the page logs an error, as it does for whatever the policy blocks."""
    browser, url = site
    with browser.new_context(base_url=url) as context:
        page, errors = context.new_page(), []
        page.on("pageerror", lambda error: errors.append(error))
        page.on("console", lambda line: line.type == "error" and errors.append(line.text))
        assert "default-src 'self'" in page.goto("/api/docs").headers["content-security-policy"]
        yield page
        assert errors == []


def sign_in(page, scheme, *values):
    page.click(".auth-wrapper button.authorize")
    # The dialog has the OAuth schemes last, as SCHEMES does.
    form = page.locator(".auth-container").nth(list(SCHEMES).index(scheme))
    for position, value in enumerate(values):
        form.locator("input").nth(position).fill(value)
    form.locator("button.authorize").click()
    form.get_by_text("Logout").wait_for()
    form.locator("button.btn-done").click()


@pytest.mark.parametrize(
    ("scheme", "values", "sent"),
    [
        ("bearer", ["s3cret"], "Bearer s3cret"),
        ("basic", ["ann", "pw"], "Basic YW5uOnB3"),
        ("key", ["k-1"], "k-1"),
        ("password", ["ann", "pw"], "Bearer ann"),
        ("code", ["client"], "Bearer granted"),
    ],
)
def test_a_guarded_operation_is_sent_the_credentials(page, scheme, values, sent):
    sign_in(page, scheme, *values)
    try_out(page, f"/by-{scheme}")
    assert execute(page, f"/by-{scheme}").json() == {"sent": sent}


def test_an_anonymous_operation_has_no_padlock_and_is_sent_none(page):
    sign_in(page, "bearer", "s3cret")
    assert page.locator(".opblock .authorization__btn").count() == len(SCHEMES)
    try_out(page, "/open")
    assert execute(page, "/open").json() == {"sent": None}
