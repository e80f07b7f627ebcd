"""A stored option is kept, and a save that does not happen is made known."""

import hashlib
from dataclasses import replace

import pytest
from flask import request

from flask_valueproviders.options import (
    ClaimsProvider,
    CookieProvider,
    RequestProvider,
    save_failed,
)
from tests.options.parts import (
    DEFAULTS,
    Flaky,
    Full,
    Memory,
    Prefs,
    add_login,
    as_cookie,
    in_cookie,
)
from tests.options.test_cookie import DARK, signed


@pytest.fixture(autouse=True)
def pin(app, options):
    options.providers.append(RequestProvider("UI", priority=10))

    @app.post("/pin/<tag>")
    def pin(tag):
        prefs = options.get(Prefs)
        options.save(replace(prefs, tags=[*prefs.tags, tag]))
        return "", request.args.get("status", 200, int)


@pytest.mark.parametrize("step", ["user_id", "enabled", "load", "exists"])
def test_a_store_whose_read_failed_is_not_written(options, client, failures, step):
    store = Flaky(step, values={"tags": '["a"]'}, user=lambda: "ann")
    options.providers.append(store)
    assert client.post("/pin/b").status_code == 200
    assert store.saves == []
    assert (failures[-1][0], type(failures[-1][1].__cause__)) == (store, TimeoutError)
    client.post("/pin/c")
    assert client.get("/").json["tags"] == ["a", "c"]


def test_choosing_the_default_after_a_failed_read_is_reported(options, client, failures):
    options.providers.append(store := Flaky(values={"theme": "dark"}))
    client.post("/save", json={"theme": "light"})
    assert list(dict(failures)) == [store]


def test_a_higher_store_does_not_hide_what_could_not_be_read(options, client, failures):
    rows, higher = Flaky(values={"tags": '["a"]'}, auto_save=True), Memory(priority=1)
    options.providers += [rows, higher]
    client.post("/pin/b")
    assert set(dict(failures)) == {rows, higher}
    assert client.get("/").json["tags"] == ["a"]


@pytest.mark.parametrize("priority", [-1, 1])
def test_a_store_that_gave_the_value_is_written_though_another_failed(options, client, priority):
    other = Memory(values={"tags": '["a"]'}, priority=priority)
    options.providers += [Flaky(), other]
    client.post("/pin/b")
    assert other.values == {"tags": '["a","b"]'}


def test_a_reset_after_a_failed_read_finds_every_spelling(options, client, failures):
    options.providers.append(store := Flaky(values={"PageSize": "5", "tags[0]": "a"}))
    client.post("/reset")
    assert (store.values, failures) == ({}, [])


@pytest.mark.parametrize(("stored", "then"), [({"Theme": "sepia"}, {"Theme": "dark"}), ({}, {})])
def test_auto_save_reads_again_after_a_failed_read(options, client, stored, then):
    options.providers.append(store := Flaky(values=stored, auto_save=True))
    client.get("/?theme=dark")
    assert store.values == then


def test_auto_save_reports_a_store_that_stays_unreadable(options, client, failures):
    options.providers.append(store := Flaky(times=2, values={"theme": "sepia"}, auto_save=True))
    client.get("/?theme=dark")
    assert (store.saves, list(dict(failures))) == ([], [store])


def test_a_receiver_that_raises_stops_no_other_store(app, options, client):
    options.providers += [store := Memory(), Full(priority=1)]
    with save_failed.connected_to(lambda *_, **told: 1 / 0, app), pytest.raises(ZeroDivisionError):
        client.post("/pin/a")
    assert store.values == {"tags": '["a"]'}


def test_a_save_that_an_error_response_drops_is_logged(options, client, caplog):
    options.providers.append(store := Memory())
    client.post("/pin/a?status=409")
    assert store.saves == []
    assert "not saved (UI.tags): the response has the status 409" in caplog.text


def test_a_save_in_a_request_without_a_response_is_logged(app, options, client, caplog):
    options.providers.append(Memory())

    @app.post("/crash")
    def crash():
        options.save(replace(options.get(Prefs), message="Hi"))
        raise KeyError

    with pytest.raises(KeyError):
        client.post("/crash")
    with app.test_request_context():
        options.save(replace(options.get(Prefs), theme="dark"))
    for path in ("UI.message", "UI.theme"):
        assert f"({path}): the request ended without a response" in caplog.text


def test_a_value_past_the_limits_is_not_stored_to_be_skipped(app, options, client, failures):
    app.config["VALUEPROVIDERS_MAX_ITEMS"] = 3
    options.providers.append(store := Memory())
    for tag in "abcd":
        client.post(f"/pin/{tag}")
    assert (client.get("/").json["tags"], list(dict(failures))) == (["a", "b", "c"], [store])


@pytest.mark.parametrize(("is_signed", "failed"), [(True, 0), (False, 1)])
def test_the_limits_do_not_cost_the_whole_cookie(app, options, client, failures, is_signed, failed):
    app.config["VALUEPROVIDERS_MAX_ITEMS"] = 3
    options.providers.append(CookieProvider("UI", signed=is_signed, auto_create=True))
    for choice in ("theme=dark", "message=Hi", "page_size=5", "colors.text=red"):
        client.get(f"/?{choice}")
    assert (client.get("/").json["theme"], len(failures)) == ("dark", failed)


@pytest.mark.parametrize("path", ["/?theme=sepia", "/pin/a", "/reset"])
def test_a_cookie_of_a_later_format_is_left_alone(options, client, failures, path):
    options.providers.append(CookieProvider("UI", cookie_name="prefs", auto_create=True))
    client.set_cookie("prefs", signed(DARK, version="v2"))
    assert (client.post(path).status_code, len(failures)) == (200, 1)
    assert client.get_cookie("prefs").value == signed(DARK, version="v2")


@pytest.mark.parametrize(("path", "tags"), [("/pin/a", ["a"]), ("/reset", [])])
def test_a_corrupt_cookie_does_not_block_saving(options, client, failures, path, tags):
    options.providers.append(CookieProvider("UI", cookie_name="prefs"))
    client.set_cookie("prefs", "junk")
    assert "Set-Cookie" in client.post(path).headers
    assert (client.get("/").json["tags"], failures) == (tags, [])


def test_dropping_other_users_entries_is_logged(app, options, client, caplog):
    add_login(app)
    options.providers.append(CookieProvider("UI"))
    for name in ("alice", "bob"):
        assert "were dropped" not in caplog.text
        client.post(f"/login/{name}")
        client.post("/save", json={"message": "x" * 2000})
    assert "other users' options were dropped" in caplog.text


def test_a_reset_reaches_into_an_object_that_a_script_wrote(options, client):
    options.providers.append(CookieProvider("UI", cookie_name="prefs", signed=False))
    client.set_cookie("prefs", as_cookie({"colors": {"Text": "red", "other": 1}}))
    client.post("/reset")
    assert client.get("/").json == DEFAULTS
    assert in_cookie(client, "prefs") == [{"Key": "colors", "Value": {"other": 1}}]


def test_claims_that_would_overfill_the_session_cookie_fail_to_save(options, client, failures):
    options.providers.append(ClaimsProvider("UI"))
    with client.session_transaction() as session:
        session["claims"] = {"message": "Hi"}
    client.post("/save", json={"message": hashlib.shake_128().hexdigest(4000)})
    assert "browsers keep no more" in str(failures[0][1])
    assert client.get("/").json["message"] == "Hi"


def test_two_providers_can_change_one_nested_claim(options, client):
    claims = {"ui": {"theme": "sepia", "message": "Hi"}}
    callbacks = {"get_claims": claims.copy, "save_claims": lambda new, gone: claims.update(new)}
    options.providers += [
        ClaimsProvider(f"UI.{name}", source_prefix=f"ui.{name}", **callbacks)
        for name in ("theme", "message")
    ]
    client.post("/save", json={"theme": "dark", "message": "Bye"})
    assert claims == {"ui": {"theme": "dark", "message": "Bye"}}
