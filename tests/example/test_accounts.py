import stat

import pytest

from example_app import create_app
from example_app.database import db
from tests.example.shopping import FORM, MARKUP, field, find, sign_in, submit

ORDER_LINKS = r'href="(/orders/[0-9a-f-]{36})"'


def test_the_account_is_for_signed_in_users_only(client):
    assert client.get("/account").location == "/sign-in"
    sign_in(client)
    assert client.get("/account").status_code == 200
    submit(client, "/account/sign-out")
    assert client.get("/account").location == "/sign-in"


def test_a_name_belongs_to_its_first_password(app):
    assert sign_in(app.test_client()).status_code == 303
    other = app.test_client()
    page = sign_in(other, password="another guess")
    assert (page.status_code, field(page, "name")) == (422, ("tester", []))
    assert "another guess" not in page.text
    assert other.get("/account").location.startswith("/sign-in")
    assert sign_in(other).status_code == 303


def test_a_users_name_stays_text(client):
    assert sign_in(client, "a\0").status_code == 422
    sign_in(client, MARKUP)
    assert find(r'href="/account">(.*?)</a>', page := client.get("/")) == [MARKUP]
    assert "<script>" not in page.text


def test_users_see_only_their_own_orders(app, client):
    other = app.test_client()
    sign_in(client)
    sign_in(other, "other")
    placed = submit(client, "/orders/new", FORM)
    assert find(ORDER_LINKS, client.get("/account")) == [placed.location]
    assert find(ORDER_LINKS, other.get("/account")) == []


@pytest.mark.parametrize(
    "url", ["/orders/new", "/sign-in", "/account/sign-out", "/preferences", "/preferences/reset"]
)
def test_pages_refuse_a_post_without_the_token(client, url):
    sign_in(client)
    page = client.post(url, data=FORM)
    assert (page.status_code, "CSRF token is missing" in page.text) == (400, True)


def test_the_api_needs_no_token_because_it_ignores_cookies(client):
    sign_in(client)
    client.get("/?locale=de_DE")
    placed = client.post("/api/orders?theme=dark", data=FORM)
    assert (placed.status_code, "Set-Cookie" in placed.headers) == (201, False)
    assert find(ORDER_LINKS, client.get("/account")) == []
    assert client.post("/api/orders", data=FORM | {"tip": "1,50"}).status_code == 422


def test_each_instance_makes_a_private_key_and_keeps_it_with_its_data(app, client, tmp_path):
    placed = client.post("/api/orders", data=FORM)
    restarted, another = create_app(str(tmp_path)), create_app(str(tmp_path / "another"))
    assert restarted.secret_key == app.secret_key != another.secret_key
    assert stat.S_IMODE((tmp_path / "secret_key").stat().st_mode) == 0o600
    assert restarted.test_client().get(placed.location).json == placed.json
    for each in restarted, another:
        with each.app_context():
            db.engine.dispose()


def test_a_link_fills_in_the_name_and_never_the_password(client):
    page = client.get("/sign-in?name=tester&password=86420").text
    assert ('value="tester"' in page, "86420" in page) == (True, False)
