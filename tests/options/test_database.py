"""Options in a table, on SQLite and on PostgreSQL."""

import json
import os
import socket
from concurrent.futures import ThreadPoolExecutor
from dataclasses import make_dataclass, replace

import pytest
from flask_sqlalchemy import SQLAlchemy
from sqlalchemy import create_engine, event, inspect, text
from sqlalchemy.orm import Session, scoped_session, sessionmaker

from flask_valueproviders.options import CookieProvider, RequestProvider, SQLAlchemyProvider
from tests.options.parts import DEFAULTS, Prefs, add_login
from tests.options.served import KEYS
from tests.support.servers import gunicorn, opener

both = pytest.mark.parametrize("kind", ["sqlite", "postgresql"])


@pytest.fixture
def engine(kind, open_database):
    return open_database(kind)


@pytest.fixture
def use(app, options):
    def use(database, **settings):
        provider = SQLAlchemyProvider("UI", database, **{"auto_create": True, **settings})
        options.providers += [provider, RequestProvider("UI", priority=10)]
        return provider

    add_login(app)
    return use


def query(engine, sql="SELECT user_id, key, value FROM user_options ORDER BY user_id, key"):
    with engine.connect() as connection:
        return [tuple(row) for row in connection.execute(text(sql))]


@both
def test_version_1_of_the_table(client, use, engine):
    use(engine).table.create(engine)
    columns = inspect(engine).get_columns("user_options")
    assert [(each["name"], str(each["type"]), each["nullable"]) for each in columns] == [
        ("user_id", "VARCHAR(255)", False),
        ("key", "VARCHAR(255)", False),
        ("value", "TEXT", True),
    ]
    primary_key = inspect(engine).get_pk_constraint("user_options")
    assert primary_key["constrained_columns"] == ["user_id", "key"]
    client.post("/login/o'hara")
    client.get("/?PageSize=5&tags=a&tags=b&colors[text]=');--%25")
    assert query(engine) == [
        ("o'hara", "UI.colors.text", "');--%"),
        ("o'hara", "UI.page_size", "5"),
        ("o'hara", "UI.tags", '["a","b"]'),
    ]


@both
def test_providers_share_the_table_and_none_is_null(app, options, client, use, engine):
    first = use(engine)
    first.table.create(engine)
    mail = make_dataclass("Mail", [("theme", str | None, "plain")])
    options.add(mail, "Mail")
    options.providers.append(SQLAlchemyProvider("Mail", engine, metadata=first.table.metadata))

    @app.post("/mail")
    def change():
        previous = options.get(mail).theme
        options.save(mail(None))
        return [previous]

    client.post("/login/alice")
    client.get("/?theme=dark")
    assert [client.post("/mail").json, client.post("/mail").json] == [["plain"], [None]]
    assert query(engine) == [("alice", "Mail.theme", None), ("alice", "UI.theme", "dark")]


@both
def test_no_query_runs_without_options_or_a_user_and_one_runs_with_them(client, use, engine):
    use(engine).table.create(engine)
    statements = []
    event.listen(engine, "before_cursor_execute", lambda *args: statements.append(args[2]))
    client.get("/?theme=dark")
    client.post("/login/alice")
    client.get("/plain?theme=dark")
    assert statements == []
    client.get("/")
    assert [statement.split()[0] for statement in statements] == ["SELECT"]


@both
def test_auto_save_alone_leaves_a_user_without_rows_alone(client, use, engine):
    use(engine, auto_create=False, auto_save=True, user=lambda: 7).table.create(engine)
    client.get("/?theme=dark")
    assert query(engine) == []
    client.post("/save", json={"theme": "sepia"})
    client.get("/?theme=dark")
    assert query(engine) == [("7", "UI.theme", "dark")]


@pytest.mark.parametrize("kind", ["sqlite"])
def test_rows_do_not_reach_the_next_user_by_way_of_the_cookie(options, client, use, engine):
    use(engine, priority=2).table.create(engine)
    options.providers.append(CookieProvider("UI", priority=1, auto_create=True))
    client.post("/login/alice")
    client.get("/?theme=dark")
    client.post("/logout")
    assert client.get("/").json == DEFAULTS
    client.post("/login/bob")
    assert client.get("/").json == DEFAULTS
    assert query(engine) == [("alice", "UI.theme", "dark")]


def test_a_database_that_is_down_does_not_break_the_page(options, client, use, failures, caplog):
    with socket.socket() as unheard:
        unheard.bind(("127.0.0.1", 0))
        url = f"postgresql+psycopg://tests@127.0.0.1:{unheard.getsockname()[1]}/none"
        provider = use(create_engine(url), priority=2)
        options.providers.append(CookieProvider("UI", auto_create=True))
        client.post("/login/alice")
        assert client.get("/?theme=dark").json["theme"] == "dark"
        assert client.get("/").json["theme"] == "dark"
        assert client.post("/reset").json == DEFAULTS
    assert [failed for failed, _ in failures] == [provider, provider]
    assert "was skipped" in caplog.text


def test_it_needs_a_way_to_know_the_user(options, client, open_database):
    options.providers.append(SQLAlchemyProvider("UI", open_database("memory")))
    with pytest.raises(TypeError, match="Flask-Login"):
        client.get("/plain")


@pytest.mark.parametrize("kind", ["sqlite", "memory", "postgresql"])
@pytest.mark.parametrize("commits", [False, True])
@pytest.mark.parametrize("extension", [False, True], ids=["engine", "flask-sqlalchemy"])
def test_the_apps_pending_transaction_is_neither_committed_nor_undone(
    request, app, options, client, use, engine, failures, commits, extension
):
    if extension:
        app.config["SQLALCHEMY_DATABASE_URI"] = engine.url
        db = SQLAlchemy(app)
        use(db)
        with app.app_context():
            db.create_all()
            engine, session = db.engine, db.session
        request.addfinalizer(engine.dispose)
    else:
        use(engine).table.create(engine)
        session = scoped_session(sessionmaker(engine))
        app.teardown_appcontext(lambda error: session.remove())
    with engine.begin() as connection:
        connection.execute(text("CREATE TABLE notes (body TEXT)"))

    @app.post("/note")
    def note():
        session.execute(text("INSERT INTO notes VALUES ('pending')"))
        options.save(replace(options.get(Prefs), theme="dark"))
        if commits:
            session.commit()
        return ""

    client.post("/login/alice")
    client.post("/note")
    assert query(engine, "SELECT body FROM notes") == ([("pending",)] if commits else [])
    assert (query(engine), failures) == ([("alice", "UI.theme", "dark")], [])


@pytest.mark.parametrize("kind", ["memory"])
def test_a_sqlite_transaction_that_is_never_ended_fails_the_save(
    app, options, client, use, engine, failures
):
    use(engine).table.create(engine)
    with Session(engine) as session:

        @app.post("/leak")
        def leak():
            session.execute(text("INSERT INTO user_options VALUES ('bob', 'UI.theme', 'sepia')"))
            return options.get(Prefs).theme

        client.post("/login/alice")
        assert client.post("/leak?theme=dark").text == "dark"
    assert "left a transaction open" in str(failures[0][1])
    assert query(engine) == []


@pytest.mark.parametrize("kind", ["postgresql"])
def test_losing_the_race_to_insert_a_row_updates_it(client, use, engine, failures):
    use(engine).table.create(engine)
    rival = ["INSERT INTO user_options VALUES ('alice', 'UI.theme', 'sepia')"]

    @event.listens_for(engine, "before_cursor_execute")
    def insert_first(connection, cursor, statement, *_):
        if statement.startswith("INSERT") and rival:
            with engine.begin() as other:
                other.execute(text(rival.pop()))

    client.post("/login/alice")
    client.get("/?theme=dark")
    assert (query(engine), rival, failures) == ([("alice", "UI.theme", "dark")], [], [])


@both
def test_parallel_changes_through_two_servers_all_last(engine):
    SQLAlchemyProvider("Many", engine).table.create(engine)
    env = {**os.environ, "DATABASE_URL": engine.url.render_as_string(hide_password=False)}
    target = "tests.options.served:with_database()"

    def get(url):
        with opener.open(url) as response:
            return json.load(response)

    with (
        gunicorn(target, workers=1, env=env) as one,
        gunicorn(target, workers=1, env=env) as other,
        ThreadPoolExecutor(len(KEYS)) as pool,
    ):
        for user in range(4):
            for value in ("first", "second"):
                urls = [
                    f"{server}/?user={user}&{key}={value}&shared={key}"
                    for server, key in zip([one, other] * len(KEYS), KEYS, strict=False)
                ]
                list(pool.map(get, urls))
                stored = get(f"{one}/?user={user}")
                assert stored.pop("shared") in KEYS
                assert stored == dict.fromkeys(KEYS, value)
