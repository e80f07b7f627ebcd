"""What is saved back, where, and when."""

from dataclasses import asdict, replace

import pytest
from flask import abort, redirect
from flask_login import login_user, logout_user

from flask_valueproviders import bind
from flask_valueproviders.options import ConfigProvider, CookieProvider, RequestProvider
from tests.options.parts import DEFAULTS, Full, Memory, Prefs, User, add_login


@pytest.fixture
def store(options):
    store = Memory(auto_create=True)
    options.providers += [store, RequestProvider("UI", priority=10)]
    return store


def test_auto_save_updates_an_existing_source_and_auto_create_makes_one(options, client, store):
    empty, existing = Memory(auto_save=True), Memory(values={"message": "Hi"}, auto_save=True)
    manual, above = Memory(values={"message": "Hi"}), Memory(priority=11, auto_create=True)
    options.providers += [empty, existing, manual, above]
    client.get("/?theme=dark")
    assert store.values == existing.values == {"theme": "dark", "message": "Hi"}
    assert empty.saves == manual.saves == above.saves == []


def test_a_store_gets_one_call_with_only_what_differs(client, store):
    store.values = {"theme": "dark", "page_size": " 5", "message": "Hi"}
    client.get("/")
    client.get("/?theme=dark&page_size=05")
    assert store.saves == []
    client.get("/?theme=dark&page_size=6&colors.text=red")
    assert store.saves == [({"page_size": "6", "colors.text": "red"}, [])]


def test_config_and_class_defaults_are_never_stored(app, options, client, store):
    app.config["UI"] = {"theme": "sepia"}
    options.providers.append(ConfigProvider("UI", priority=5))
    client.get("/")
    client.post("/save", json={})
    client.post("/save", json={"message": "Mine"})
    assert store.saves == [({"message": "Mine"}, [])]


def test_choosing_the_value_of_a_default_is_a_choice(app, options, client, store):
    app.config["UI"] = {"theme": "sepia"}
    options.providers.append(ConfigProvider("UI", priority=-1))
    client.post("/save", json={"theme": "light"})
    assert client.get("/").json["theme"] == "light"


def test_a_store_takes_only_the_entries_beneath_its_prefix(options, client, store):
    colors = Memory("UI.colors", auto_create=True)
    options.providers.append(colors)
    client.get("/?theme=dark&colors.text=red")
    assert colors.values == {"text": "red"}


@pytest.mark.parametrize(("status", "is_saved"), [(302, True), (400, False), (500, False)])
def test_only_a_response_below_400_saves(app, client, store, status, is_saved):
    @app.get("/answer")
    @bind
    def answer(prefs: Prefs):
        return redirect("/") if status == 302 else abort(status)

    response = client.get("/answer?theme=dark")
    assert (bool(store.saves), "Cookie" in response.vary) == (is_saved, True)


def test_the_status_that_counts_is_the_one_after_the_apps_hooks(app, client, store):
    app.after_request(lambda response: app.make_response(("No", 403)))
    client.get("/?theme=dark")
    assert store.saves == []


@pytest.mark.parametrize(
    ("headers", "is_saved"),
    [
        ({}, True),
        ({"Sec-Fetch-Site": "none"}, True),
        ({"Sec-Fetch-Site": "same-origin"}, True),
        ({"Sec-Fetch-Site": "same-site", "Origin": "http://www.localhost"}, True),
        ({"Sec-Fetch-Site": "cross-site", "Origin": "http://localhost"}, False),
        ({"Origin": "http://localhost"}, True),
        ({"Origin": "https://localhost"}, True),
        ({"Origin": "http://localhost.example"}, False),
        ({"Origin": "null"}, False),
    ],
)
def test_a_cross_site_request_is_served_but_saves_nothing(client, store, headers, is_saved):
    assert client.get("/?theme=dark", headers=headers).json["theme"] == "dark"
    client.post("/save", json={"message": "Mine"}, headers=headers)
    client.post("/reset", headers=headers)
    assert len(store.saves) == (3 if is_saved else 0)


def test_a_failed_save_is_logged_and_signalled_and_the_rest_goes_on(
    options, client, store, failures, caplog
):
    full = Full(priority=1, auto_create=True)
    options.providers.append(full)
    assert client.get("/?theme=dark").json["theme"] == "dark"
    assert [(provider, str(error)) for provider, error in failures] == [(full, "No space left.")]
    assert "No space left." in caplog.text
    assert store.values == {"theme": "dark"}


def test_an_explicit_save_outranks_the_request_and_shows_at_once(client, store):
    assert client.post("/save?theme=dark", json={"theme": "sepia"}).json["theme"] == "sepia"
    assert store.saves == [({"theme": "sepia"}, [])]


def test_an_explicit_save_stores_the_requests_choices_without_auto_save(client, store):
    store.auto_create = False
    client.get("/?theme=dark")
    assert store.saves == []
    client.post("/save?theme=dark", json={"quota": 5})
    assert store.values == {"theme": "dark", "quota": "5"}


def test_changing_an_instance_stores_nothing_by_itself(app, client, store):
    @app.get("/change")
    @bind
    def change(prefs: Prefs):
        prefs.theme, prefs.message = "sepia", "Changed"
        return ""

    client.get("/change?theme=dark")
    assert store.values == {"theme": "dark"}


@pytest.mark.parametrize(
    "change",
    [{"page_size": 101}, {"page_size": ""}, {"theme": "pink"}, {"message": None}, {"tags": "ab"}],
)
def test_an_invalid_instance_is_refused_whole(client, store, change):
    response = client.post("/save", json={"quota": 5, **change})
    assert (response.status_code, list(response.json["errors"])) == (422, list(change))
    assert store.saves == []


def test_a_save_that_no_provider_can_keep_is_logged(client, caplog):
    assert client.post("/save", json={"theme": "dark"}).json["theme"] == "dark"
    assert "No enabled provider can store 'UI.theme'" in caplog.text


def test_a_reset_goes_back_to_the_config_despite_the_request(app, options, client, store):
    app.config["UI"] = {"theme": "sepia"}
    options.providers.append(ConfigProvider("UI", priority=-1))
    store.values = {"theme": "dark"}
    assert client.post("/reset?page_size=5").json == {**DEFAULTS, "theme": "sepia"}
    assert store.saves == [({}, ["theme"])]


def test_a_reset_and_a_save_in_one_request_make_one_call(app, options, client, store):
    @app.post("/again")
    def again():
        options.reset(Prefs)
        options.save(replace(options.get(Prefs), theme="dark"))
        return ""

    store.values = {"theme": "sepia", "message": "Hi"}
    client.post("/again")
    assert store.saves == [({"theme": "dark"}, ["message"])]


def test_saving_after_the_response_is_an_error(app, options, client, store):
    errors = []

    @app.teardown_request
    def reset(_):
        with pytest.raises(RuntimeError) as raised:
            options.reset(Prefs)
        errors.append(str(raised.value))

    client.get("/plain")
    assert "before the view returns" in errors[0]


def test_a_users_values_are_not_copied_to_a_store_that_knows_no_user(options, client):
    rows = Memory(values={"theme": "dark"}, priority=1, user=lambda: "alice")
    options.providers += [CookieProvider("UI", auto_create=True), rows]
    response = client.get("/")
    assert (response.json["theme"], "Set-Cookie" in response.headers) == ("dark", False)


class PerUser(Memory):
    def load(self, request):
        return {"theme": "dark"} if self.user_id(request) == "alice" else {}


def test_a_change_of_user_within_a_request_carries_nothing_over(app, options, client, failures):
    add_login(app)
    lower = Memory(priority=-1, auto_create=True)
    options.providers += [PerUser(), lower]

    @app.post("/switch")
    @bind
    def switch(prefs: Prefs):
        login_user(User("bob"))
        return prefs.theme

    @app.post("/leave")
    @bind
    def leave(prefs: Prefs):
        options.save(replace(prefs, message="From Alice"))
        logout_user()
        return asdict(options.get(Prefs))

    client.post("/login/alice")
    assert client.post("/switch").text == "dark"
    client.post("/login/alice")
    assert client.post("/leave").json == DEFAULTS
    assert lower.saves == []
    assert lower in dict(failures)


def test_a_save_after_a_login_goes_to_the_new_user(app, options, client):
    add_login(app)
    options.providers.append(CookieProvider("UI"))

    @app.post("/sign-up")
    @bind
    def sign_up(prefs: Prefs):
        login_user(User("carol"))
        options.save(replace(prefs, theme="dark"))
        return ""

    client.post("/sign-up")
    assert client.get("/").json["theme"] == "dark"
    client.post("/logout")
    assert client.get("/").json["theme"] == "light"
