"""Options in claims."""

import pytest
from flask import session
from flask_login import login_user

from flask_valueproviders.options import ClaimsProvider, RequestProvider
from tests.options.parts import DEFAULTS, User, add_login


@pytest.fixture
def use(options):
    def use(**settings):
        options.providers += [ClaimsProvider("UI", **settings), RequestProvider("UI", priority=1)]

    return use


def set_claims(client, claims):
    with client.session_transaction() as stored:
        stored["claims"] = claims


def claims_of(client):
    with client.session_transaction() as stored:
        return stored.get("claims")


@pytest.mark.parametrize("name", ["colors/text", "colors.text", "Colors/Text"])
def test_a_slash_nests_like_a_dot_and_a_claim_keeps_its_name(client, use, name):
    use(auto_save=True)
    set_claims(client, {name: "red"})
    assert client.get("/").json["colors"]["text"] == "red"
    client.get("/?colors.text=blue")
    assert claims_of(client) == {name: "blue"}


def test_claims_may_be_named_by_url(client, use):
    use(source_prefix="https://shop.example/ui", auto_save=True)
    set_claims(client, {"https://shop.example/ui/theme": "dark", "message": "Not mine"})
    assert client.get("/?colors.text=red").json["message"] == "Hello"
    assert claims_of(client)["https://shop.example/ui/colors/text"] == "red"
    assert client.get("/").json["theme"] == "dark"


def test_a_nested_claim_is_changed_in_place(client, use):
    use(source_prefix="ui", auto_save=True)
    set_claims(client, {"ui": {"theme": "dark", "colors": {"text": "red"}, "role": "x"}})
    client.get("/?colors.text=blue")
    assert claims_of(client) == {"ui": {"theme": "dark", "colors": {"text": "blue"}, "role": "x"}}
    client.post("/reset")
    assert claims_of(client) == {"ui": {"colors": {}, "role": "x"}}


def test_a_request_cannot_plant_a_claim(client, use):
    use(auto_save=True)
    set_claims(client, {"role": "guest"})
    client.get("/?role=admin&quota=9&_options_user=bob&theme=dark")
    assert claims_of(client) == {"role": "guest", "theme": "dark"}


def test_it_is_disabled_without_claims_and_for_anonymous_users(app, client, use):
    use(auto_create=True)
    add_login(app)
    client.post("/login/alice")
    client.get("/?theme=dark")
    assert claims_of(client) is None
    client.post("/logout")
    set_claims(client, {"theme": "dark"})
    assert client.get("/?page_size=5").json["theme"] == "light"
    assert claims_of(client) == {"theme": "dark"}


def test_claims_that_outlast_a_logout_are_not_the_next_users(app, client, use):
    use(auto_save=True)
    add_login(app)
    client.post("/login/alice")
    set_claims(client, {"theme": "dark"})
    client.post("/logout")
    client.post("/login/bob")
    assert client.get("/").json == DEFAULTS
    client.post("/logout")
    assert claims_of(client) == {"theme": "dark", "_options_user": "alice"}
    client.post("/login/bob")
    set_claims(client, {"theme": "dark"})
    assert client.get("/").json["theme"] == "dark"


def test_callbacks_are_asked_once_and_told_only_the_difference(client, use):
    calls = []

    def get_claims():
        calls.append("get")
        return {"sub": "alice", "ui/theme": "dark", "ui/tags/0": "a"}

    def save_claims(changed, removed):
        calls.append((changed, removed))

    use(source_prefix="ui", get_claims=get_claims, save_claims=save_claims, auto_save=True)
    client.get("/?theme=sepia&tags=b")
    assert calls == ["get", ({"ui/theme": "sepia", "ui.tags": '["b"]'}, ["ui/tags/0"])]


def test_claims_without_a_save_callback_are_read_only(client, use):
    use(get_claims=lambda: {"theme": "dark"})
    assert client.post("/reset").json["theme"] == "dark"
    assert claims_of(client) is None


def test_claims_do_not_pass_to_a_user_who_signs_in_with_no_logout(app, client, use):
    use()
    add_login(app)

    @app.post("/single-sign-on")
    def single_sign_on():
        login_user(User("alice"))
        session["claims"] = {"theme": "dark", "quota": 9}
        return ""

    client.post("/single-sign-on")
    assert client.get("/").json == {**DEFAULTS, "theme": "dark", "quota": 9}
    client.post("/login/bob")
    assert client.get("/").json == DEFAULTS
