"""The API's bearer tokens, and the orders of a token's account."""

import time

import pytest

from example_app.api_accounts import LIFETIME
from tests.example.customers import ACCOUNT
from tests.example.shopping import FORM, ORDER, sign_in, submit

OWN = "/api/account/orders"
PROBLEM = "application/problem+json"


@pytest.fixture
def token(client):
    sign_in(client)
    return client.post("/api/tokens", json=ACCOUNT).json["token"]


def bearing(token):
    return {"Authorization": f"Bearer {token}"}


def test_a_token_lists_its_own_orders_a_page_at_a_time(app, client, token):
    ids = [submit(client, "/orders/new", FORM).location.rpartition("/")[2] for _ in range(3)]
    other = app.test_client()
    sign_in(other, "other")
    submit(other, "/orders/new", FORM)
    first = other.get(f"{OWN}?page_size=2", headers=bearing(token))
    [link] = [each for each in first.headers["Link"].split(", ") if 'rel="next"' in each]
    second = other.get(link[1 : link.index(">")], headers=bearing(token))
    listed = first.json["items"] + second.json["items"]
    assert ([order["id"] for order in listed], first.json["total"]) == (ids[::-1], 3)
    assert listed[0] == client.get(f"/api/orders/{ids[-1]}").json


def test_the_session_cookie_does_not_open_the_api_nor_a_token_the_pages(app, client, token):
    refused = client.get(OWN)
    assert (refused.status_code, refused.mimetype) == (401, PROBLEM)
    assert refused.headers["WWW-Authenticate"] == 'Bearer realm="Tea Shop"'
    assert app.test_client().get("/account", headers=bearing(token)).status_code == 302


@pytest.mark.parametrize(
    "spoil", [lambda t: f"2{t[1:]}", lambda t: t[:-4], lambda t: "é=.", str.upper]
)
def test_a_changed_token_is_refused(client, token, spoil):
    refused = client.get(OWN, headers=bearing(spoil(token)))
    assert (refused.status_code, refused.www_authenticate.error) == (401, "invalid_token")


def test_a_token_expires(client, token, monkeypatch):
    later = time.time() + LIFETIME + 2
    monkeypatch.setattr(time, "time", lambda: later)
    assert client.get(OWN, headers=bearing(token)).status_code == 401


@pytest.mark.parametrize("wrong", [{"name": "nobody"}, {"password": "another guess"}])
def test_wrong_credentials_get_no_token(client, token, wrong):
    refused = client.post("/api/tokens", json=ACCOUNT | wrong)
    assert (refused.status_code, refused.mimetype) == (401, PROBLEM)
    assert refused.json["detail"] == "The name or the password is wrong."


def test_only_the_accounts_orders_ask_for_a_token(client):
    paths = client.get("/openapi.json").json["paths"]
    assert [path for path in paths for each in paths[path].values() if "security" in each] == [OWN]
    assert client.post("/api/orders", json=ORDER, headers=bearing("stale")).status_code == 201


@pytest.mark.parametrize(
    ("url", "detail"),
    [
        ("/api/products/999", "There is no such product."),
        ("/api/orders/00000000-0000-0000-0000-000000000000", "There is no such order."),
    ],
)
def test_what_is_missing_is_a_problem_in_the_api_and_a_page_elsewhere(client, url, detail):
    assert client.get(url).json == {"title": "Not Found", "status": 404, "detail": detail}
    assert client.get("/api/nothing").mimetype == PROBLEM
    assert client.get("/nothing").mimetype == "text/html"
