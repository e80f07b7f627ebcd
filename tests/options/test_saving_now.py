"""`save` and `reset` with `now=True`."""

from contextlib import suppress
from dataclasses import replace

import pytest
from flask import stream_with_context
from sqlalchemy import text

from flask_valueproviders.options import CookieProvider, SaveFailed, SQLAlchemyProvider
from tests.options.parts import DEFAULTS, Flaky, Full, Memory, Prefs


@pytest.fixture
def save(options):
    return lambda now=True, **values: options.save(replace(options.get(Prefs), **values), now=now)


@pytest.fixture
def run(app, client):
    """Calls a function in a view."""

    def run(function, status=200, **sent):
        app.view_functions["plain"] = lambda: (function(), ("", status))[1]
        return client.get("/plain", **sent)

    return run


def test_it_writes_before_it_returns_and_only_once(options, run, save):
    options.providers.append(store := Memory())

    def view():
        save(theme="dark")
        assert store.values == {"theme": "dark"}
        options.reset(Prefs, now=True)
        assert store.values == {}

    run(view)
    assert store.saves == [({"theme": "dark"}, []), ({}, ["theme"])]


def test_it_also_writes_what_an_earlier_save_left_waiting(options, run, save):
    options.providers.append(store := Memory())
    run(lambda: (save(now=False, theme="dark"), save(theme="dark")), status=500)
    assert store.values == {"theme": "dark"}


@pytest.mark.parametrize("status", [200, 409])
def test_a_cookie_is_sent_once_whatever_the_status(options, client, run, save, status):
    options.providers.append(CookieProvider("UI"))
    response = run(lambda: (save(theme="dark"), save(now=False, page_size=5)), status)
    assert len(response.headers.getlist("Set-Cookie")) == 1
    assert len(response.headers.getlist("Content-Type")) == 1
    page_size = 5 if status == 200 else 20
    assert client.get("/").json == {**DEFAULTS, "theme": "dark", "page_size": page_size}


@pytest.mark.parametrize("store", [Full, Flaky, CookieProvider])
def test_a_store_that_fails_raises_and_is_not_tried_again(options, run, save, failures, store):
    options.providers.append(store := store("UI") if store is CookieProvider else store())

    def view():
        with pytest.raises(SaveFailed) as raised:
            save(message="x" * 5000)
        assert list(raised.value.errors.items()) == failures
        assert options.get(Prefs).message == "Hello"

    run(view)
    assert [provider for provider, _ in failures] == [store]


def test_a_second_try_after_one_of_two_stores_failed_raises_again(options, run, save):
    options.providers += [store := Memory(), Full(priority=1)]

    def view():
        with suppress(SaveFailed):
            save(theme="dark")
        save(theme="dark")

    with pytest.raises(SaveFailed, match="No space left"):
        run(view)
    assert store.saves == [({"theme": "dark"}, [])]


def test_nothing_is_written_if_no_store_takes_one_of_the_values(options, run, save):
    with pytest.raises(SaveFailed, match="No enabled provider"):
        run(lambda: options.reset(Prefs, now=True))
    options.providers.append(store := Memory("UI.theme"))
    with pytest.raises(SaveFailed, match=r"No enabled provider can store 'UI\.message'\."):
        run(lambda: save(theme="dark", message="Hi"))
    assert store.saves == []


def test_a_cross_site_request_raises(options, run, save):
    options.providers.append(store := Memory())
    with pytest.raises(SaveFailed, match="cross-site"):
        run(lambda: save(theme="dark"), headers={"Origin": "https://other.example"})
    assert store.saves == []


@pytest.mark.parametrize(("now", "error"), [(True, SaveFailed), (False, RuntimeError)])
def test_a_streamed_response_is_too_late(app, options, client, save, now, error):
    options.providers.append(Memory())

    def chunks():
        yield save(now=now, theme="dark")

    app.add_url_rule("/stream", "stream", lambda: stream_with_context(chunks()))
    with pytest.raises(error, match="before the view returns"):
        client.get("/stream", buffered=True)


def test_it_does_not_wait_for_the_apps_sqlite_transaction(
    options, client, run, save, open_database
):
    engine = open_database("sqlite")
    options.providers.append(rows := SQLAlchemyProvider("UI", engine, user=lambda: "ann"))
    rows.table.create(engine)

    def view():
        with engine.begin() as connection:
            connection.execute(text("INSERT INTO user_options VALUES ('bob', 'UI.theme', 'x')"))
            with pytest.raises(SaveFailed, match="Commit them"):
                save(theme="dark")
        save(page_size=5)

    run(view)
    assert client.get("/").json == {**DEFAULTS, "page_size": 5}
