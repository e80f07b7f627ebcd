"""Addresses, time zones, paths, and subclasses of str and int."""

import ipaddress
from dataclasses import dataclass, make_dataclass
from pathlib import Path, PurePath, PureWindowsPath
from typing import Annotated
from zoneinfo import ZoneInfo

import pytest
from annotated_types import MaxLen
from markupsafe import Markup
from werkzeug.routing import BaseConverter

from flask_valueproviders import BindingError, DeclarationError, bind, current_values, encode
from flask_valueproviders.openapi import build_spec


class Sku(str):
    def __str__(self):
        return "hidden"


class Port(int):
    pass


SAMPLES = [
    (ipaddress.IPv4Address, "192.0.2.1"),
    (ipaddress.IPv6Address, "2001:db8::1"),
    (ipaddress.IPv4Network, "192.0.2.0/24"),
    (ipaddress.IPv6Network, "2001:db8::/32"),
    (ipaddress.IPv4Interface, "192.0.2.1/24"),
    (ipaddress.IPv6Interface, "2001:db8::1/32"),
    (ZoneInfo, "Europe/Paris"),
    (Path, "../a b.txt"),
    (PurePath, "./null"),
    (PureWindowsPath, "C:\\a"),
    (Sku, " a "),
    (Port, "80"),
]


def bound(app, annotation, value):
    with app.test_request_context(method="POST", json={"it": value}):
        return current_values.bind(annotation, "it")


@pytest.mark.parametrize(("cls", "text"), SAMPLES)
def test_it_binds_as_a_value_an_item_and_a_key_and_encodes_back(app, cls, text):
    model = make_dataclass("Model", [("one", cls), ("many", list[cls]), ("keyed", dict[cls, int])])
    expected, seen = model(cls(text), [cls(text)], {cls(text): 1}), []

    @app.post("/")
    @bind
    def view(it: model):
        seen.append(it)
        return ""

    app.test_client().post("/", json={"one": text, "many": [text], "keyed": {text: 1}})
    app.test_client().post("/", data=dict(encode(expected, "it")))
    assert seen == [expected, expected]
    assert all(isinstance(each.one, cls) and isinstance(each.many[0], cls) for each in seen)
    schema = build_spec(app)["components"]["schemas"]["Model"]["properties"]["one"]
    assert schema["type"] == ("integer" if cls is Port else "string")


@pytest.mark.parametrize(
    ("cls", "value"),
    [
        (ipaddress.IPv4Address, 1),
        (ipaddress.IPv4Network, "192.0.2.1/24"),
        (ZoneInfo, "../zoneinfo/UTC"),
        (ZoneInfo, "zone.tab"),
        (ZoneInfo, "localtime"),
        (ZoneInfo, ["UTC"]),
        (Path, "a\0b"),
        (Path, ""),
        (Path, 1),
        (Sku, 1),
        (Port, True),
        (Annotated[Sku, MaxLen(1)], "ab"),
    ],
)
def test_a_bad_value_is_an_error_under_its_key(app, cls, value):
    with pytest.raises(BindingError) as caught:
        bound(app, cls, value)
    assert list(caught.value.errors) == ["it"]


def test_they_work_in_unions(app):
    either = ipaddress.IPv4Address | ipaddress.IPv6Address | Port | Sku
    found = [type(bound(app, either, each)) for each in ("::1", 80, "x")]
    assert found == [ipaddress.IPv6Address, Port, Sku]


def test_a_constructor_runs_once_and_may_refuse(app):
    calls = []

    class Even(int):
        def __new__(cls, value):
            calls.append(value)
            if value % 2:
                raise ValueError("It is odd.")
            return super().__new__(cls, value)

    @app.get("/")
    @bind
    def view(n: Even):
        return type(n).__name__

    assert app.test_client().get("/?n=2").text == "Even"
    assert app.test_client().get("/?n=3").json["errors"] == {"n": ["It is odd."]}
    assert calls == [2, 3]


def test_only_a_subclass_of_str_keeps_a_blank(app):
    @dataclass
    class Form:
        sku: Sku | None
        path: Path | None

    @app.get("/")
    @bind
    def view(form: Form):
        return repr((form.sku, form.path))

    assert app.test_client().get("/?sku=&path=+").text == "('', None)"


def test_text_never_becomes_trusted_html(app):
    with pytest.raises(DeclarationError, match="Markup cannot be bound"):
        bound(app, Markup, "<b>")


@pytest.mark.parametrize(("cls", "text"), [SAMPLES[0], (Path, "a"), (Sku, "a"), (Port, "80")])
def test_a_url_converters_own_object_is_passed_on(app, cls, text):
    made = cls(text)

    class Converter(BaseConverter):
        def to_python(self, value):
            return made

    app.url_map.converters["own"] = Converter

    @app.get("/<own:it>")
    @bind
    def view(it: cls):
        return str(it is made)

    assert app.test_client().get("/x").text == "True"
