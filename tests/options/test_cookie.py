"""The cookie: its format, its attributes, and cookies that are no good."""

import base64
import hashlib
import hmac

import pytest

from flask_valueproviders.options import CookieProvider, RequestProvider
from tests.options.parts import DEFAULTS, Colors, add_login, as_cookie, in_cookie


@pytest.fixture
def use(options):
    def use(**settings):
        settings = {"cookie_name": "prefs", "auto_create": True, **settings}
        options.providers += [CookieProvider("UI", **settings), RequestProvider("UI", priority=1)]

    return use


def signed(array, version="v1", secret="only for tests", name="prefs"):
    """Version 1 of the signed format, written from the manual's description of it."""

    def encoded(data):
        return base64.urlsafe_b64encode(data).decode().rstrip("=")

    key = hmac.digest(secret.encode(), f"flask_valueproviders.options:{name}".encode(), "sha256")
    payload = f"{version}.{encoded(array.encode())}"
    return f"{payload}.{encoded(hmac.digest(key, payload.encode(), 'sha256'))}"


DARK = '[{"Key":"theme","Value":"dark"}]'


def test_version_1_of_the_signed_cookie(client, use):
    use()
    client.get("/?theme=dark")
    assert client.get_cookie("prefs").value == signed(DARK)
    client.set_cookie("prefs", signed('[{"Key":"colors.text","Value":"grün"}]'))
    assert client.get("/").json["colors"]["text"] == "grün"


def test_version_1_of_the_unsigned_cookie(client, use):
    use(signed=False)
    client.get("/?message=%C3%A9+x")
    expected = "%5B%7B%22Key%22%3A%22message%22%2C%22Value%22%3A%22%C3%A9%20x%22%7D%5D"
    assert client.get_cookie("prefs").value == expected


def test_version_1_marks_a_signed_in_users_entries(app, client, use):
    use(signed=False)
    add_login(app)
    client.get("/?theme=sepia&page_size=5")
    client.post("/login/alice")
    client.get("/?theme=dark")
    assert in_cookie(client, "prefs") == [
        {"Key": "theme", "Value": "sepia"},
        {"Key": "page_size", "Value": "5"},
        {"Key": "theme", "Value": "dark", "User": hashlib.sha256(b"alice").hexdigest()[:16]},
    ]
    assert client.get("/").json == {**DEFAULTS, "theme": "dark", "page_size": 5}
    client.post("/logout")
    assert client.get("/").json == {**DEFAULTS, "theme": "sepia", "page_size": 5}


@pytest.mark.parametrize("is_signed", [True, False])
@pytest.mark.parametrize("is_secure", [True, False])
def test_attributes(app, client, use, is_signed, is_secure):
    app.config["SESSION_COOKIE_SECURE"] = is_secure
    use(signed=is_signed, cookie_name=None)
    client.get("/?theme=dark")
    cookie = client.get_cookie("options.UI")
    assert (cookie.http_only, cookie.secure, cookie.same_site) == (is_signed, is_secure, "Lax")
    assert (cookie.path, cookie.max_age) == ("/", 365 * 24 * 3600)


def test_an_old_secret_still_reads_and_the_new_one_signs(app, client, use):
    use()
    app.config["SECRET_KEY_FALLBACKS"] = ["old"]
    client.set_cookie("prefs", signed(DARK, secret="old"))
    assert client.get("/?page_size=5").json["theme"] == "dark"
    app.config["SECRET_KEY_FALLBACKS"] = None
    assert client.get("/").json == {**DEFAULTS, "theme": "dark", "page_size": 5}


@pytest.mark.parametrize(
    ("is_signed", "value"),
    [
        (True, signed(DARK)[:-4] + "AAAA"),
        (True, signed(DARK, secret="another")),
        (True, signed(DARK, name="another")),
        (True, signed(DARK, version="v0")),
        (True, signed('{"theme":"dark"}')),
        (True, as_cookie({"theme": "dark"})),
        (True, "é.é.é"),
        (False, "%ff"),
        (False, "[" * 3000),
        (False, as_cookie({"theme": "dark", "message": "x" * 5000})),
        (False, as_cookie({"message": "\ud800"})),
        (False, as_cookie({"tags" + ".a" * 100: "x"})),
        (False, as_cookie({"theme": {"a": 1}, "colors": 5})),
    ],
    ids=lambda value: ascii(value)[:20],
)
def test_a_bad_cookie_is_logged_skipped_and_outlived(client, use, caplog, is_signed, value):
    use(signed=is_signed)
    client.set_cookie("prefs", value, max_size=0)
    assert client.get("/").json == DEFAULTS
    assert "skipped" in caplog.text
    client.get("/?theme=sepia")
    assert client.get("/").json == {**DEFAULTS, "theme": "sepia"}


def test_past_4093_bytes_the_save_fails_and_the_old_cookie_stays(client, use, failures):
    use(signed=False)
    room = 4093 - len(client.get("/?message=").headers["Set-Cookie"])
    assert len(client.get(f"/?message={'x' * room}").headers["Set-Cookie"]) == 4093
    response = client.get(f"/?message={'y' * (room + 1)}")
    assert (response.json["message"][0], "Set-Cookie" in response.headers) == ("y", False)
    assert "4,094 bytes" in str(failures[0][1])
    assert client.get("/").json["message"] == "x" * room


def test_other_users_entries_make_way_when_the_cookie_is_full(app, client, use, failures):
    use()
    add_login(app)
    for name in ("alice", "bob"):
        client.post(f"/login/{name}")
        client.get(f"/?message={name[0] * 2000}")
    assert (client.get("/").json["message"], failures) == ("b" * 2000, [])


def test_auto_save_waits_for_the_cookie_to_exist(client, use):
    use(signed=False, auto_create=False, auto_save=True)
    assert "Set-Cookie" not in client.get("/?theme=dark").headers
    client.set_cookie("prefs", "[]")
    client.get("/?theme=dark")
    assert in_cookie(client, "prefs") == [{"Key": "theme", "Value": "dark"}]


def test_a_reset_deletes_a_cookie_that_holds_nothing_else(client, use):
    use()
    client.get("/?theme=dark")
    assert "Set-Cookie" not in client.get("/?theme=dark").headers
    client.post("/reset")
    assert client.get_cookie("prefs") is None


def test_bind_never_is_not_written_where_the_client_could_change_it(client, use):
    use(signed=False)
    client.post("/save", json={"quota": 5, "theme": "dark"})
    assert in_cookie(client, "prefs") == [{"Key": "theme", "Value": "dark"}]


def test_two_providers_can_share_one_cookie(app, options, client, use):
    use(source_prefix="ui")
    options.add(Colors, "Print")
    options.providers += [
        CookieProvider("Print", cookie_name="prefs", source_prefix="print", auto_create=True),
        RequestProvider("Print", source_prefix="print"),
    ]
    app.after_request(lambda response: (options.get(Colors), response)[1])
    app.add_url_rule("/print", "print", lambda: options.get(Colors).text)
    assert len(client.get("/?theme=dark&print.text=red").headers.getlist("Set-Cookie")) == 1
    assert (client.get("/").json["theme"], client.get("/print").text) == ("dark", "red")
