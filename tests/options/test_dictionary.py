"""Priorities, laziness, and the ways to read the dictionary."""

import subprocess
import sys
from dataclasses import asdict, dataclass
from typing import Annotated

import pytest
from flask import Flask
from marshmallow import Schema, fields

from flask_valueproviders import FromBody, FromHeader, ValueProviders, bind, encode
from flask_valueproviders.options import (
    ConfigProvider,
    CookieProvider,
    OptionsProvider,
    RequestProvider,
    UserOptions,
)
from tests.options.parts import DEFAULTS, Colors, Memory, Prefs


def test_the_highest_priority_wins_and_on_a_tie_the_later(options, client):
    options.providers += [
        Memory(values={"theme": "dark"}, priority=1),
        Memory(values={"theme": "sepia", "message": "Earlier", "page_size": 1}),
        Memory(values={"message": "Later"}),
    ]
    assert client.get("/").json == {**DEFAULTS, "theme": "dark", "message": "Later", "page_size": 1}


def test_only_overlapping_providers_load_and_each_once(app, options, client):
    above, below = Memory("", {"ui.theme": "dark"}), Memory("ui.Colors", {"text": "red"})
    beside, alike = Memory("Mail"), Memory("UIX")
    options.providers += [above, below, beside, alike]
    options.add(Colors, "UI.colors")

    @app.get("/both")
    @bind
    def both(prefs: Prefs, colors: Colors):
        options.explain(Prefs), options.entries("UI")
        return [prefs.theme, prefs.colors.text, colors.text, options.get(Prefs) is prefs]

    client.get("/plain")
    assert [each.loads for each in options.providers] == [0, 0, 0, 0]
    assert client.get("/both").json == ["dark", "red", "red", True]
    assert [each.loads for each in options.providers] == [1, 1, 0, 0]


def test_a_disabled_provider_neither_loads_nor_saves(options, client):
    class Off(Memory):
        def enabled(self, request):
            return False

    off = Off(values={"theme": "dark"}, auto_create=True)
    options.providers += [off, RequestProvider("UI")]
    assert client.get("/?page_size=5").json == {**DEFAULTS, "page_size": 5}
    assert (off.loads, off.saves) == (0, [])


def test_a_provider_may_be_a_class_with_attributes_alone(options, client):
    class Dark(OptionsProvider):
        prefix, priority = "UI", 5

        def load(self, request):
            return {"theme": "dark"}

    options.providers += [Dark(), Memory(values={"theme": "sepia"})]
    assert client.get("/").json["theme"] == "dark"


def test_a_provider_may_ask_for_options_while_it_loads(options, client):
    class Derived(OptionsProvider):
        def load(self, request):
            return {"message": f"It is {options.get(Prefs).theme}."}

    store = Memory(values={"theme": "dark"})
    options.providers += [store, Derived("UI")]
    assert client.get("/").json["message"] == "It is dark."
    assert store.loads == 1


@pytest.mark.parametrize(
    ("provider", "config"),
    [
        (ConfigProvider("UI"), {"UI": {"Colors": {"Text": "red"}}, "MESSAGE": "Not mine"}),
        (ConfigProvider(), {"UI": {"colors.text": "red"}}),
        (ConfigProvider("UI", source_prefix="A.b"), {"A": {"B": {"colors": {"text": "red"}}}}),
        (ConfigProvider("UI.colors.text", source_prefix="INK"), {"INK": "red"}),
    ],
)
def test_config_is_mounted_from_its_source_prefix(app, options, client, provider, config):
    app.config.update(config)
    options.providers.append(provider)
    assert client.get("/").json == {**DEFAULTS, "colors": {"text": "red", "back": "white"}}


def test_changing_an_instance_leaves_the_config_alone(app, options):
    app.config["UI"] = {"tags": ["a"]}
    options.providers.append(ConfigProvider("UI"))
    with app.test_request_context():
        options.get(Prefs).tags.append("b")
    assert app.config["UI"] == {"tags": ["a"]}


def test_explain_says_who_won_each_entry(app, options):
    app.config["UI"] = {"theme": "sepia", "message": "Hi"}
    config, store = ConfigProvider("UI"), Memory(values={"theme": "dark", "page_size": "x"})
    options.providers += [config, store]
    with app.test_request_context():
        entries = options.explain(Prefs)
        assert entries["theme"] == ("UI.theme", "dark", store, (config,))
        assert entries["message"] == ("UI.message", "Hi", config, ())
        assert entries["page_size"] == ("UI.page_size", 20, None, ())
        assert entries["colors.text"].provider is None
        options.save(Prefs(Colors(), theme="dark", message="Mine"))
        assert options.explain(Prefs)["message"] == ("UI.message", "Mine", store, (config,))


def test_entries_gives_the_winners_beneath_a_prefix(app, options):
    app.config["UI"] = {"theme": "sepia", "Logo": {"url": "/a.png", "alt": "A"}, "page_size": 5}
    store = Memory(values={"THEME": "dark", "logo.url": "/b.png", "page_size": "x"})
    options.providers += [ConfigProvider("UI"), store, RequestProvider("UI")]
    with app.test_request_context("/?quota=9"):
        assert options.entries("UI") == {
            "UI.theme": "dark",
            "UI.page_size": 5,
            "UI.logo.url": "/b.png",
            "UI.Logo.alt": "A",
        }
        assert options.entries("ui.theme") == {"UI.theme": "dark"}
        assert options.entries("Mail") == {}


def test_options_reach_hooks_templates_and_async_views(app, options, client):
    options.providers.append(RequestProvider("UI"))
    seen = []
    app.before_request(lambda: seen.append(options.get(Prefs).theme))
    app.teardown_request(lambda error: seen.append(options.get(Prefs).theme))

    @app.get("/async")
    @bind
    async def view(prefs: Prefs):
        return asdict(prefs)

    assert client.get("/async?theme=dark").json["theme"] == "dark"
    assert seen == ["dark", "dark"]


def test_one_object_serves_several_apps():
    options = UserOptions()
    options.add(Colors, "UI")
    options.providers.append(ConfigProvider("UI"))
    for color in ("red", "blue"):
        app = Flask(color)
        app.config["UI"] = {"text": color}
        ValueProviders(app)
        options.init_app(app)
        options.init_app(app)
        with app.test_request_context():
            assert options.get(Colors).text == color


def test_mistakes_in_the_set_up_name_the_fix(app, options):
    with pytest.raises(RuntimeError, match=r"ValueProviders\(app\)"):
        UserOptions(Flask("bare"))
    with pytest.raises(RuntimeError, match="already registered"):
        UserOptions(app)
    with pytest.raises(TypeError, match="dataclass or schema"):
        options.add(int, "UI")
    with pytest.raises(TypeError, match="has a path already"):
        options.add(Prefs, "Elsewhere")
    with app.test_request_context():
        with pytest.raises(LookupError, match=r"options\.add"):
            options.get(Colors)
        with pytest.raises(LookupError, match="Name its class"):
            options.save({})
        with pytest.raises(RuntimeError, match="init_app"):
            UserOptions().entries()


@dataclass
class Sourced:
    agent: Annotated[str, FromHeader()] = ""


@pytest.mark.parametrize(
    ("mistake", "message"),
    [
        (lambda app, options: options.add(Sourced, "UI"), "'Sourced'.*names a source"),
        (lambda app, options: options.providers.append(ConfigProvider), "not a provider"),
        (lambda app, options: options.providers.append(ConfigProvider(auto_save=True)), "cannot"),
        (lambda app, options: options.providers.append(CookieProvider()), "SECRET_KEY"),
    ],
)
def test_mistakes_in_declarations_show_at_the_first_request(app, options, client, mistake, message):
    app.secret_key = None
    mistake(app, options)
    with pytest.raises(TypeError, match=message):
        client.get("/plain")


def test_the_core_does_not_import_options_and_options_need_no_extras():
    script = """
import sys
sys.modules.update(sqlalchemy=None, flask_login=None)
import flask_valueproviders
print("flask_valueproviders.options" in sys.modules)
from flask_valueproviders.options import SQLAlchemyProvider
try:
    SQLAlchemyProvider("UI", None)
except ImportError as error:
    print(error)
"""
    output = subprocess.check_output([sys.executable, "-c", script], text=True).splitlines()
    assert output[0] == "False"
    assert "'sqlalchemy' extra" in output[1]


class MailSchema(Schema):
    hour = fields.Integer(load_default=8)


def test_a_schema_is_injected_too(app, options, client):
    options.add(MailSchema, "Mail")
    options.providers.append(Memory("Mail", {"hour": "9"}))

    @app.get("/mail")
    @bind
    def mail(bare: MailSchema, typed: Annotated[dict, MailSchema]):
        return [bare, typed]

    assert client.get("/mail?hour=1").json == [{"hour": 9}, {"hour": 9}]


def test_an_options_class_is_a_plain_model_where_a_source_is_named_or_it_is_nested(app, client):
    @dataclass
    class Import:
        prefs: Prefs

    @app.put("/prefs")
    @bind
    def put(prefs: Annotated[Prefs, FromBody()]):
        return [prefs.theme, dict(encode(prefs, "ui"))["ui.theme"]]

    @app.put("/import")
    @bind
    def load(data: Import):
        return data.prefs.theme

    body = {"theme": "dark", "colors": {}}
    assert client.put("/prefs", json=body).json == ["dark", "dark"]
    assert client.put("/import", json={"prefs": body}).text == "dark"


def test_the_app_still_follows_the_extensions_binder_providers(app, ext, client):
    ext.binder_providers.append(lambda cls: (lambda context: 1j) if cls is complex else None)

    @app.get("/complex")
    @bind
    def view(number: complex):
        return str(number)

    assert client.get("/complex").text == "1j"
