import re

import pytest

from tests.example.shopping import FORM, field, find, sign_in, stored, submit


def origin(client, option, query=""):
    """An option's value, its source and the sources that it outranks."""
    [row] = find(rf'<tr id="{option}">(.*?)</tr>', client.get(f"/preferences{query}"))
    return re.findall("<td>(.*?)</td>", row)[1:]


def test_the_page_says_where_each_value_came_from(client):
    assert origin(client, "theme") == ["system", "the class's default", ""]
    assert origin(client, "page_size") == ["6", "the shop's config", ""]
    assert origin(client, "page_size", "?page_size=4") == ["4", "this request", "the shop's config"]
    assert origin(client, "page_size") == ["4", "a cookie", "the shop's config"]
    sign_in(client)
    submit(client, "/preferences", {"page_size": "3"})
    assert origin(client, "page_size") == ["3", "your account", "a cookie, the shop's config"]
    assert len(find("<article", client.get("/"))) == 3


def test_a_users_choice_follows_them_and_nobody_else(app, client):
    sign_in(client)
    submit(client, "/preferences", {"theme": "dark"})
    submit(client, "/account/sign-out")
    assert 'data-theme="system"' in client.get("/").text
    elsewhere = app.test_client()
    sign_in(elsewhere)
    assert 'data-theme="dark"' in elsewhere.get("/").text


def test_forgetting_brings_the_config_back(client):
    sign_in(client)
    choices = {"theme": "dark", "page_size": "3", "locale": "de_DE"}
    submit(client, "/preferences", choices)
    assert origin(client, "locale")[:2] == ["de_DE", "your account"]
    submit(client, "/preferences/reset", choices)  # the button sends the whole form
    assert origin(client, "locale") == ["en_US", "the shop's config", ""]


def test_an_invalid_choice_is_shown_again_and_nothing_is_saved(client):
    page = submit(client, "/preferences", {"theme": "dark", "page_size": "9" * 30})
    typed, errors = field(page, "page_size")
    assert (page.status_code, typed, len(errors)) == (422, "9" * 30, 1)
    assert 'value="dark" selected' in page.text
    assert origin(client, "theme")[0] == "system"


@pytest.mark.parametrize("url", ["/", "/orders/new", "/preferences", "/sign-in"])
def test_an_invalid_choice_in_a_link_is_named(client, url):
    page = client.get(f"{url}?locale=<script>", headers={"Accept": "text/html"})
    assert (page.status_code, "<code>locale</code>" in page.text) == (422, True)
    assert "<script>" not in page.text


@pytest.mark.parametrize(
    ("locale", "tip", "day", "total"),
    [
        ("en_US", "2.50", "3/4/2031", "€70.50"),
        ("de_DE", "2,50", "04.03.2031", "70,50\xa0€"),
        ("sv_SE", "2,50", "2031-03-04", "70,50\xa0€"),
    ],
)
def test_the_locale_drives_the_order_forms_numbers_and_dates(client, locale, tip, day, total):
    form = client.get(f"/orders/new?locale={locale}")
    hints = dict(zip(["deliver_on", "tip"], find("<small>(?:Like|Etwa) (.*?)<", form), strict=True))
    assert hints["tip"] == tip
    assert stored(client, submit(client, "/orders/new", FORM | hints))["deliver_on"][5:] == "12-31"

    placed = submit(client, "/orders/new", FORM | {"tip": tip, "deliver_on": day})
    order = stored(client, placed)
    assert (order["tip_cents"], order["deliver_on"]) == (250, "2031-03-04")
    receipt = client.get(placed.location).text
    assert day in receipt and total in receipt
