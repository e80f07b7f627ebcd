"""Stored values follow a field that names its former key."""

from dataclasses import asdict, dataclass, field, make_dataclass, replace
from typing import Annotated

import pydantic
import pytest
from flask import request
from marshmallow import Schema, fields

from flask_valueproviders import BindAs, BindNever
from flask_valueproviders.errors import DeclarationError
from flask_valueproviders.options import (
    ConfigProvider,
    CookieProvider,
    Formerly,
    RequestProvider,
    UserOptions,
)
from tests.options.parts import Memory, add_login, as_cookie, in_cookie
from tests.options.test_contract import STORES, Subject


@dataclass
class Palette:
    ink: Annotated[str, Formerly("text")] = "black"
    back: str = "white"
    link: Annotated[str, Formerly("/link_color")] = "blue"


@dataclass
class Renamed:
    palette: Annotated[Palette, Formerly("colors")]
    rows: Annotated[int, Formerly("page_size", "per_page")] = 20
    labels: Annotated[list[str], Formerly("misc.tags")] = field(default_factory=list)
    limit: Annotated[int, BindNever(), Formerly("quota")] = 1


DEFAULTS = asdict(Renamed(Palette()))
OLD = {"colors.text": "red", "colors.back": "grey", "link_color": "teal"}
OLD |= {"PageSize": "5", "per_page": "4", "misc.tags": '["a"]', "other": "kept"}
FOLLOWED = {"palette": {"ink": "red", "back": "grey", "link": "teal"}, "rows": 5, "labels": ["a"]}
every_store = pytest.mark.parametrize("kind", STORES)


@pytest.fixture
def options(app):
    options = UserOptions(app)
    options.add(Renamed, "UI")
    app.add_url_rule("/", "show", lambda: asdict(options.get(Renamed)), methods=["GET", "POST"])
    app.add_url_rule("/entries", "entries", lambda: options.entries())

    @app.post("/save")
    def save():
        changes = dict(request.json)
        prefs = options.get(Renamed)
        palette = replace(prefs.palette, **changes.pop("palette", {}))
        options.save(replace(prefs, palette=palette, **changes), now="now" in request.args)
        return reset() if "reset" in request.args else ""

    @app.post("/reset")
    def reset():
        options.reset(Renamed)
        return asdict(options.get(Renamed))

    return options


@pytest.fixture
def subject(kind, app, client, options, open_database):
    subject = Subject(kind, app, client, open_database)
    options.providers.append(subject.provider)
    return subject


@pytest.mark.parametrize("kind", [*STORES, "config"])
def test_values_are_read_under_their_former_keys(subject, client):
    values = OLD | {"misc.tags": ["a"]} if subject.kind == "config" else OLD
    subject.start(values)
    assert subject.show().json == DEFAULTS | FOLLOWED
    assert subject.stored() == ({"": values} if subject.kind == "config" else values)
    entries = client.get("/entries").json
    assert (entries["UI.rows"], entries["UI.other"], len(entries)) == (5, "kept", 6)


@every_store
def test_the_present_key_outranks_a_former_one(subject):
    subject.start({"page_size": "5", "rows": "6", "colors.ink": "red", "palette.text": "green"})
    shown = subject.show().json
    assert (shown["rows"], shown["palette"]["ink"]) == (6, "green")


@every_store
@pytest.mark.parametrize("query", ["", "?now"])
def test_a_save_replaces_the_former_entries_of_what_it_writes(subject, client, query):
    subject.start(OLD)
    client.post(f"/save{query}", json={"rows": 20, "palette": {"ink": "pink"}})
    kept = {key: OLD[key] for key in ("colors.back", "link_color", "misc.tags", "other")}
    assert subject.stored() == {"rows": "20", "palette.ink": "pink", **kept}


@every_store
@pytest.mark.parametrize("url", ["/reset", "/save?now&reset"])
def test_after_a_reset_nothing_comes_back(subject, client, url):
    subject.start(OLD | {"rows": "6"})
    assert client.post(url, json={"rows": 9}).json == DEFAULTS
    assert subject.stored() == {"other": "kept"}
    assert subject.show().json == DEFAULTS


def test_a_store_that_follows_a_choice_moves_its_entry_once(client, options):
    store = Memory(values={"page_size": "5"}, auto_save=True)
    options.providers += [store, RequestProvider("UI", priority=1)]
    assert [client.get("/?rows=5").json["rows"] for _ in "12"] == [5, 5]
    assert store.saves == [({"rows": "5"}, ["page_size"])]


def test_a_client_gains_nothing_by_a_former_key(client, options):
    options.providers += [CookieProvider("UI", signed=False), RequestProvider("UI")]
    client.set_cookie("options.UI", as_cookie({"quota": "9"}))
    assert client.get("/?page_size=5&quota=9").json == DEFAULTS


def test_a_former_key_within_a_nested_value_is_removed(client, options):
    options.providers.append(CookieProvider("UI", signed=False))
    client.set_cookie("options.UI", as_cookie({"colors": {"text": "red", "back": "grey"}}))
    client.post("/save", json={"palette": {"ink": "pink"}})
    assert in_cookie(client, "options.UI") == [
        {"Key": "colors", "Value": {"back": "grey"}},
        {"Key": "palette.ink", "Value": "pink"},
    ]


@pytest.mark.parametrize("browsers_key", ["page_size", "rows"])
def test_a_users_entry_and_the_browsers_stay_apart(app, client, options, browsers_key):
    subject = Subject("cookie", app, client, None)
    options.providers.append(subject.provider)
    client.post("/put", json={browsers_key: "3"})
    subject.start({"page_size": "5"})
    assert client.get("/").json["rows"] == 5
    client.post("/save", json={"rows": 6})
    assert client.get("/").json["rows"] == 6
    client.post("/logout")
    assert client.get("/").json["rows"] == 3
    client.post("/login/alice")
    client.post("/save?now&reset", json={"rows": 7})
    assert client.get("/").json["rows"] == 20


def test_the_browsers_former_entry_does_not_make_every_request_write(app, client, options):
    add_login(app)
    options.providers += [CookieProvider("UI", signed=False, auto_save=True), RequestProvider("UI")]
    client.set_cookie("options.UI", as_cookie({"page_size": "3"}))
    client.post("/login/alice")
    assert ["Set-Cookie" in client.get("/?rows=5").headers for _ in "12"] == [True, False]


class Pydantic(pydantic.BaseModel):
    rows: Annotated[int, Formerly("page_size")] = 20


class Marshmallow(Schema):
    rows = fields.Int(load_default=20, metadata={"bind": Formerly("page_size")})


@dataclass
class Aliased:
    rows: Annotated[int, BindAs("n"), Formerly("N", "page_size")] = 20


@pytest.mark.parametrize("cls", [Pydantic, Marshmallow, Aliased])
def test_any_kind_of_class_can_name_a_former_key(app, options, cls):
    app.config["Other"] = {"page_size": 5}
    options.add(cls, "Other")
    options.providers.append(ConfigProvider("Other"))
    with app.test_request_context():
        assert options.explain(cls).popitem()[1].value == 5


def renamed(*keys, to=int):
    return Annotated[to, Formerly(*keys)]


@pytest.mark.parametrize(
    ("path", "declared", "message"),
    [
        ("X", {"a": renamed("B"), "b": int}, "collides with 'X.b', the key of New.b"),
        ("X", {"a": renamed("c"), "b": renamed("c")}, "the former key of New.b"),
        ("X", {"a": renamed("b.c"), "b": dict[str, int]}, "the key of New.b"),
        ("X", {"a": renamed("b"), "b": Palette}, "the key of New.b.ink"),
        ("X", {"a": renamed("b", to=Palette), "b": Palette}, "collides"),
        ("UI", {"page_size": int}, "the key of New.page_size"),
        ("UI", {"rows": int}, "Give both the same Formerly"),
        ("X", {"a": list[Palette]}, "stored as one value"),
        ("X", {"a": list[renamed("b")]}, "put Formerly outside the brackets"),
        ("X", {"a": Annotated[int, Formerly]}, "needs former keys"),
    ],
)
def test_what_could_not_follow_is_refused_at_every_request(
    client, options, path, declared, message
):
    options.add(make_dataclass("New", declared.items()), path)
    for _ in "12":
        with pytest.raises(DeclarationError, match=message):
            client.get("/")


def test_a_store_that_covers_only_the_former_key_is_refused(client, options):
    options.providers.append(Memory("UI.colors"))
    with pytest.raises(DeclarationError, match="a reset could not remove"):
        client.get("/")


@pytest.mark.parametrize("keys", [(), ("",), ("/",), ("a..b",), ("../a",), (["a"],)])
def test_a_former_key_must_be_a_key(keys):
    with pytest.raises(DeclarationError, match="needs former keys"):
        Formerly(*keys)
