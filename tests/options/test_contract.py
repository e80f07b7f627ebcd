"""What every provider must do, the one that the manual writes included."""

import re
from dataclasses import replace
from pathlib import Path

import pytest
from flask import request

from flask_valueproviders.options import (
    ClaimsProvider,
    ConfigProvider,
    CookieProvider,
    RequestJsonProvider,
    RequestProvider,
    SQLAlchemyProvider,
)
from tests.options.parts import DEFAULTS, Memory, Prefs, add_login, as_array

MANUAL = Path(__file__).parents[2] / "docs" / "options-providers.md"
READERS = ["config", "query", "form", "json"]
STORES = ["cookie", "unsigned", "claims", "callbacks", "sqlite", "postgresql", "manual"]
FROM_REQUEST = ["query", "form", "json"]
FROM_CLIENT = [*FROM_REQUEST, "unsigned"]

every_provider = pytest.mark.parametrize("kind", READERS + STORES)
every_store = pytest.mark.parametrize("kind", STORES)


def provider_in_the_manual():
    blocks = re.findall(r"^```python\n(.*?)^```", MANUAL.read_text("utf-8"), re.M | re.S)
    names = {}
    exec(next(block for block in blocks if "(OptionsProvider)" in block), names)
    return names["MappingProvider"]


class Subject:
    """One provider at "UI", for a signed-in user, with a way to put values into its source."""

    def __init__(self, kind, app, client, open_database):
        self.kind, self.app, self.client = kind, app, client
        self.sent = {}
        self.provider = self._make(open_database)
        add_login(app)
        app.add_url_rule("/put", "put", self._put, methods=["POST"])
        app.add_url_rule("/load", "load", self._load)

    def _make(self, open_database):
        if self.kind in ("sqlite", "postgresql"):
            engine = open_database(self.kind)
            provider = SQLAlchemyProvider("UI", engine)
            provider.table.create(engine)
            return provider
        claims = {"sub": "alice"}

        def save_claims(changed, removed):
            claims.update(changed)
            for name in removed:
                del claims[name]

        return {
            "config": lambda: ConfigProvider("UI", source_prefix="MY"),
            "query": lambda: RequestProvider("UI", source_prefix="my"),
            "form": lambda: RequestProvider("UI", source_prefix="my"),
            "json": lambda: RequestJsonProvider("UI", source_prefix="my", field="options"),
            "cookie": lambda: CookieProvider("UI", source_prefix="my"),
            "unsigned": lambda: CookieProvider("UI", source_prefix="my", signed=False),
            "claims": lambda: ClaimsProvider("UI", source_prefix="my"),
            "callbacks": lambda: ClaimsProvider(
                "UI", source_prefix="my", get_claims=claims.copy, save_claims=save_claims
            ),
            "manual": lambda: provider_in_the_manual()("UI", {}),
        }[self.kind]()

    def _put(self):
        response = self.app.make_response("")
        self.provider.save(request, response, request.json, [])
        return response

    def _load(self):
        return dict(self.provider.load(request))

    def start(self, values):
        self.client.post("/login/alice")
        with self.client.session_transaction() as session:
            session["claims"] = {"sub": "alice"}
        prefixed = {f"my.{key}": value for key, value in values.items()}
        if self.kind == "config":
            self.app.config["MY"] = values
        elif self.kind == "json":
            self.sent = {"query_string": {"options": as_array(prefixed)}}
        elif self.kind in FROM_REQUEST:
            self.sent = {"data" if self.kind == "form" else "query_string": prefixed}
        elif values:
            self.client.post("/put", json=values)

    def show(self):
        return self.client.post("/", **self.sent)

    def stored(self):
        return self.client.get("/load").json


@pytest.fixture
def subject(kind, app, client, options, open_database):
    subject = Subject(kind, app, client, open_database)
    options.providers.append(subject.provider)
    return subject


@every_provider
def test_an_empty_source_leaves_the_defaults(subject):
    subject.start({})
    assert subject.show().json == DEFAULTS


@every_provider
def test_values_are_typed_nested_and_loosely_named(subject):
    subject.start({"PageSize": "50", "colors.text": "red", "message": "Grüße; \"x\" & '<y>'"})
    assert subject.show().json == {
        **DEFAULTS,
        "page_size": 50,
        "colors": {"text": "red", "back": "white"},
        "message": "Grüße; \"x\" & '<y>'",
    }


@every_provider
def test_it_competes_entry_by_entry(subject, options):
    options.providers += [
        Memory(values={"theme": "dark"}, priority=1),
        Memory(values={"page_size": "5", "message": "Low"}, priority=-1),
    ]
    subject.start({"theme": "sepia", "page_size": "50"})
    assert subject.show().json == {**DEFAULTS, "theme": "dark", "page_size": 50, "message": "Low"}


@every_provider
def test_an_invalid_value_is_refused_if_sent_and_skipped_if_stored(subject, options, caplog):
    options.providers.append(Memory(values={"page_size": "5"}, priority=-1))
    subject.start({"page_size": "101", "theme": "dark"})
    response = subject.show()
    if subject.kind in FROM_REQUEST:
        assert (response.status_code, list(response.json["errors"])) == (422, ["my.page_size"])
    else:
        assert response.json == {**DEFAULTS, "page_size": 5, "theme": "dark"}
        assert "page_size" in caplog.text


@every_provider
def test_bind_never_is_kept_from_the_client_only(subject):
    subject.start({"quota": "9"})
    assert subject.show().json["quota"] == (1 if subject.kind in FROM_CLIENT else 9)


@every_provider
def test_responses_vary_by_cookie_if_it_is_per_user(app, subject, monkeypatch):
    subject.start({"theme": "dark"})
    # Flask-Login looks at the session after every request, for which Flask adds the header too.
    monkeypatch.setattr(app.session_interface, "save_session", lambda *args: None)
    assert ("Cookie" in subject.show().vary) == (subject.kind in STORES)
    assert "Cookie" not in subject.client.get("/plain").vary


@every_store
def test_a_save_changes_only_what_changed(subject):
    subject.start({"Theme": "dark", "message": "Mine", "retired": "kept"})
    subject.client.post("/save", json={"theme": "sepia", "tags": ["a,b", "é"]})
    assert subject.stored() == {
        "Theme": "sepia",
        "message": "Mine",
        "retired": "kept",
        "tags": '["a,b","é"]',
    }
    assert subject.show().json["tags"] == ["a,b", "é"]


@every_store
def test_a_shorter_list_replaces_one_that_was_stored_by_index(subject):
    subject.start({"tags[0]": "a", "tags[1]": "b"})
    assert subject.show().json["tags"] == ["a", "b"]
    subject.client.post("/save", json={"tags": []})
    assert subject.stored() == {"tags": "[]"}
    assert subject.show().json["tags"] == []


@every_store
def test_a_choice_in_the_request_is_remembered(subject, options):
    subject.provider.auto_create = True
    options.providers.append(RequestProvider("UI", priority=1))
    subject.start({})
    subject.client.get("/?page_size=%2B050&role=admin&quota=9")
    assert subject.stored() == {"page_size": "50"}
    assert subject.show().json == {**DEFAULTS, "page_size": 50}


@every_store
@pytest.mark.parametrize("last", ["dark", "sepia"])
def test_the_last_of_several_saves_at_once_lasts(app, subject, options, last):
    @app.post("/twice")
    def twice():
        options.save(replace(options.get(Prefs), theme="light", tags=["b"]), now=True)
        options.save(replace(options.get(Prefs), theme=last), now=True)
        return "", 409

    subject.start({"Theme": "dark", "tags[0]": "a"})
    subject.client.post("/twice")
    assert subject.stored() == {"Theme": last, "tags": '["b"]'}


@every_store
def test_a_reset_forgets_the_choices_and_nothing_else(subject):
    subject.start({"theme": "dark", "PageSize": "junk", "role": "admin", "quota": "9"})
    subject.client.post("/reset")
    assert subject.stored() == {"role": "admin", "quota": "9"}


@pytest.mark.parametrize("kind", [kind for kind in STORES if kind != "callbacks"])
def test_after_a_logout_nobody_gets_the_previous_users_options(subject, options):
    subject.provider.auto_create = True
    options.providers.append(RequestProvider("UI", priority=1))
    subject.start({})
    subject.client.get("/?theme=dark")
    subject.client.post("/logout")
    assert subject.show().json == DEFAULTS
    subject.client.post("/login/bob")
    assert subject.show().json == DEFAULTS
    subject.client.get("/?theme=sepia")
    subject.client.post("/login/alice")
    assert subject.show().json["theme"] == "dark"
