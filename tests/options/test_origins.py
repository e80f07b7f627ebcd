"""Saves that another site asks for."""

import pytest

from flask_valueproviders.options import CookieProvider, RequestProvider, UserOptions
from tests.options.parts import Memory, add_views


def sent_by(origin):
    return {"Sec-Fetch-Site": "cross-site", "Origin": origin}


@pytest.fixture
def options(app):
    options = UserOptions(app, trusted_origins=["https://App.example:443/"])
    options.providers.append(RequestProvider("UI", priority=1))
    add_views(app, options)
    return options


@pytest.mark.parametrize(
    ("headers", "is_saved"),
    [
        (sent_by("https://app.example"), True),
        ({"Origin": "https://app.example"}, True),
        (sent_by("http://app.example"), False),
        (sent_by("https://app.example:8443"), False),
        (sent_by("https://app.example.test"), False),
        (sent_by("null"), False),
        ({"Sec-Fetch-Site": "cross-site"}, False),
    ],
)
@pytest.mark.parametrize("path", ["/?theme=dark", "/save", "/reset"])
def test_a_trusted_origin_saves_and_a_refusal_is_logged(
    options, client, caplog, headers, is_saved, path
):
    options.providers.append(store := Memory(values={"theme": "sepia"}, auto_save=True))
    client.post(path, json={"theme": "dark"}, headers=headers)
    is_logged = "(UI.theme): the request is cross-site" in caplog.text
    assert (bool(store.saves), is_logged) == (is_saved, not is_saved)


def test_a_cross_site_request_with_nothing_to_save_logs_nothing(options, client, caplog):
    options.providers.append(Memory(values={"theme": "dark"}, auto_save=True))
    client.get("/?theme=dark", headers=sent_by("https://other.example"))
    assert caplog.text == ""


def test_origins_can_be_added_later_and_are_checked(options, client):
    options.providers.append(store := Memory(auto_create=True))
    options.trusted_origins.append("http://localhost:5173")
    client.get("/?theme=dark", headers=sent_by("http://localhost:5173"))
    assert store.values == {"theme": "dark"}
    options.trusted_origins.append("*")
    with pytest.raises(TypeError, match="not an origin"):
        client.get("/plain")


@pytest.mark.parametrize(
    "origins",
    ["https://a.example", ["a.example"], ["null"], ["https://*.example"], ["https://a.example/b"]],
)
def test_what_no_origin_could_match_is_refused(origins):
    with pytest.raises(TypeError, match="trusted_origins"):
        UserOptions(trusted_origins=origins)


def test_a_cookie_that_the_browser_held_back_is_not_replaced(options, client, failures):
    options.providers.append(CookieProvider("UI", auto_create=True))
    response = client.post("/?theme=dark", headers=sent_by("https://app.example"))
    assert ("Set-Cookie" in response.headers, len(failures)) == (False, 1)
