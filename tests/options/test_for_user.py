"""`options.get(cls, user=id)`, in a job and in another visitor's request."""

import json
from concurrent.futures import ThreadPoolExecutor
from contextvars import ContextVar
from dataclasses import asdict, replace
from uuid import UUID

import pytest
from flask import g, has_app_context, has_request_context, request, session
from flask.ctx import AppContext
from flask_login import current_user
from flask_sqlalchemy import SQLAlchemy
from sqlalchemy import text
from sqlalchemy.exc import DBAPIError
from werkzeug.local import LocalProxy

from flask_valueproviders.options import (
    ClaimsProvider,
    ConfigProvider,
    CookieProvider,
    OptionsProvider,
    RequestProvider,
    SQLAlchemyProvider,
    no_request,
)
from tests.options.parts import DEFAULTS, Prefs, User, add_login
from tests.options.test_contract import provider_in_the_manual

both = pytest.mark.parametrize("kind", ["sqlite", "postgresql"])


@pytest.fixture
def rows(app, options, kind, open_database):
    engine = open_database(kind)
    rows = SQLAlchemyProvider("UI", engine, priority=1, auto_create=True)
    rows.table.create(engine)
    with engine.begin() as connection:
        connection.execute(rows.table.insert().values(user_id="7", key="UI.theme", value="dark"))
    app.config["UI"] = {"page_size": 5}
    options.providers += [
        ConfigProvider("UI"),
        rows,
        CookieProvider("UI", priority=2, auto_create=True),
        ClaimsProvider("UI", priority=3),
        RequestProvider("UI", priority=4),
    ]
    add_login(app)

    def stored():
        with engine.connect() as connection:
            return sorted(map(tuple, connection.execute(rows.table.select())))

    return stored


SHARED = DEFAULTS | {"page_size": 5}


@both
def test_a_job_reads_the_config_and_the_users_rows(app, options, rows, caplog):
    with app.app_context():
        found = [asdict(options.get(Prefs, user=each)) for each in (7, "7", UUID(int=7), None)]
        assert found == [SHARED | {"theme": "dark"}] * 2 + [SHARED] * 2
        for call in (lambda: options.save(options.get(Prefs, user=7)), lambda: options.get(Prefs)):
            with pytest.raises(RuntimeError, match=r"outside of request context.*user=id"):
                call()
    assert not caplog.records


@both
@pytest.mark.parametrize(("user", "own"), [("7", {"theme": "dark"}), (None, {})])
def test_nothing_passes_between_the_visitor_and_the_named_user(
    app, client, options, rows, user, own
):
    app.add_url_rule("/other", "other", lambda: asdict(options.get(Prefs, user=user)))
    client.post("/login/alice")
    client.get("/?message=Mine")
    with client.session_transaction() as stored:
        stored["claims"] = {"tags": '["mine"]'}
    before = rows()
    response = client.get("/other?colors.text=red&page_size=x")
    assert response.json == SHARED | own
    assert "Set-Cookie" not in response.headers
    assert rows() == before


@both
@pytest.mark.parametrize("copy", [lambda prefs: prefs, replace])
def test_save_refuses_a_named_users_instance_and_takes_the_visitors(
    app, client, options, rows, copy
):
    @app.post("/both")
    def save_both():
        other, own = options.get(Prefs, user=7), options.get(Prefs)
        with pytest.raises(RuntimeError, match="only for reading"):
            options.save(copy(other))
        own.message = "Mine"
        options.save(own)
        return options.get(Prefs, user=7).message

    client.post("/login/alice")
    assert client.post("/both").text == "Hello"
    assert rows() == [("7", "UI.theme", "dark"), ("alice", "UI.message", "Mine")]


@both
def test_a_store_that_fails_is_an_error_and_not_the_defaults(app, options, kind, open_database):
    options.providers.append(SQLAlchemyProvider("UI", open_database(kind), user=lambda: g.user))
    with app.app_context(), pytest.raises(DBAPIError, match="user_options"):
        options.get(Prefs, user=7)


@pytest.mark.parametrize("kind", ["memory", "sqlite", "postgresql"])
def test_a_jobs_uncommitted_writes_survive(app, options, kind, open_database):
    url = open_database(kind).url.render_as_string(hide_password=False)
    app.config["SQLALCHEMY_DATABASE_URI"] = url
    db = SQLAlchemy(app)
    options.providers.append(SQLAlchemyProvider("UI", db, user=lambda: None))
    with app.app_context():
        db.create_all()
        db.session.execute(text("CREATE TABLE notes (n INTEGER)"))
        for n in (1, 2):
            db.session.execute(text(f"INSERT INTO notes VALUES ({n})"))
            assert options.get(Prefs, user=7).theme == "light"
        db.session.commit()
    with app.app_context():
        assert db.session.execute(text("SELECT n FROM notes")).scalars().all() == [1, 2]
        db.session.close()
        db.engine.dispose()


def test_providers_that_go_by_the_users_id_answer(app, options):
    claims = {"7": {"ui/message": "Hi"}}
    options.providers += [
        provider_in_the_manual()("UI", {"7": {"theme": "dark", "page_size": "invalid"}}),
        ClaimsProvider("UI", source_prefix="ui", get_claims_of=claims.get),
    ]
    with app.app_context():
        assert asdict(options.get(Prefs, user=7)) == DEFAULTS | {"theme": "dark", "message": "Hi"}
        assert asdict(options.get(Prefs, user=8)) == DEFAULTS


@pytest.mark.parametrize(
    ("per_user", "read"),
    [
        (False, lambda self, given: given.args["name"]),
        (False, lambda self, given: request.args["name"]),
        (True, lambda self, given: self.user_id(given) and session["_user_id"]),
        (True, lambda self, given: current_user.id),
        (True, lambda self, given: g.name),
    ],
)
def test_a_provider_that_reads_the_visitor_is_left_out(
    app, client, options, caplog, per_user, read
):
    class Own(OptionsProvider):
        def load(self, request):
            return {"message": read(self, request)}

    Own.per_user = per_user
    options.providers.append(Own("UI"))
    add_login(app)

    @app.get("/other")
    def other():
        g.name = "alice"
        return [options.get(Prefs, **named).message for named in ({}, {"user": 7}, {"user": 8})]

    client.post("/login/alice")
    assert client.get("/other?name=alice").json == ["alice", "Hello", "Hello"]
    (record,) = caplog.records
    assert "Own('UI') is left out" in record.getMessage()


def test_a_provider_that_asks_for_the_id_but_loads_the_visitor_is_left_out(app, options, caplog):
    class Own(OptionsProvider):
        def enabled(self, request):
            return self.user_id(request) is not None

        def load(self, request):
            return {"message": g.name}

    options.providers.append(Own("UI"))
    with app.test_request_context():
        g.name = "alice"
        assert options.get(Prefs, user=7).message == "Hello"
    assert "Own('UI') is left out" in caplog.text


def test_a_provider_that_fails_before_it_asks_for_the_id_is_an_error(app, options, tmp_path):
    class Own(OptionsProvider):
        def load(self, request):
            return json.loads((tmp_path / "gone.json").read_text())[self.user_id(request)]

    options.providers.append(Own("UI"))
    with app.app_context(), pytest.raises(FileNotFoundError):
        options.get(Prefs, user=7)


class Echo(OptionsProvider):
    def load(self, request):
        return {"message": self.user_id(request)}


def test_a_command_and_a_thread_read_a_named_user(app, options):
    options.providers.append(Echo("UI"))
    app.cli.command("mail")(lambda: print(options.get(Prefs, user=7).message))
    assert app.test_cli_runner().invoke(args=["mail"]).output == "7\n"

    def job(user):
        with app.app_context():
            return options.get(Prefs, user=user).message

    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(job, range(20))) == list(map(str, range(20)))


@pytest.mark.parametrize("is_one_variable", [False, True])
def test_only_the_request_is_hidden_and_nothing_is_torn_down_early(
    app, options, monkeypatch, is_one_variable
):
    if is_one_variable:  # as from Flask 3.2 on, where the app context goes with the request
        monkeypatch.setattr(no_request, "has_request_context", has_app_context)
    tenant, events = ContextVar("tenant"), []

    class Own(OptionsProvider):
        def load(self, request):
            g.setdefault("connection", "opened")
            assert is_one_variable or not has_request_context()
            return {"message": f"{self.user_id(request)} {tenant.get()} {g.shop}"}

    @app.get("/other")
    def other():
        g.shop, _ = "tea", tenant.set("acme")
        events.extend(options.get(Prefs, user=each).message for each in (7, 8))
        return request.path

    options.providers.append(Own("UI"))
    app.teardown_appcontext(lambda error: events.append(g.get("connection")))
    assert app.test_client().get("/other").text == "/other"
    assert events[:3] == ["7 acme tea", "8 acme tea", "opened"]
    has_spare = is_one_variable or hasattr(AppContext, "has_request")
    assert events[3:] == [None] * has_spare


class Account:
    id = 7

    def __str__(self):
        return "Ann"


@pytest.mark.parametrize(
    "user", [User("7"), Account(), LocalProxy(lambda: None), object(), b"7", True, ["7"]]
)
def test_what_is_no_id_is_refused(app, options, user):
    with app.app_context(), pytest.raises(TypeError, match="takes a user's id"):
        options.get(Prefs, user=user)
