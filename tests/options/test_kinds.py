"""Options of every scalar and kind of union are saved, and read back the same."""

import ipaddress
from dataclasses import dataclass, field, make_dataclass
from pathlib import Path
from typing import Literal
from zoneinfo import ZoneInfo

import pytest
from flask import request

from flask_valueproviders import UNSET, Unset
from flask_valueproviders.options import CookieProvider, RequestProvider, UserOptions
from tests.support.generated_kinds import Count, Nested, Slug


@dataclass
class Card:
    method: Literal["card"]
    number: str
    days: str = "any"


@dataclass
class Invoice:
    method: Literal["invoice"]
    days: int = 30


CARD, INVOICE = Card("card", "4242"), Invoice("invoice", 7)
ADDRESSES = {
    ipaddress.IPv4Address: ("10.0.0.1", "10.0.0.2"),
    ipaddress.IPv6Address: ("::1", "::2"),
    ipaddress.IPv4Network: ("10.0.0.0/8", "11.0.0.0/8"),
    ipaddress.IPv6Network: ("::/64", "1::/64"),
    ipaddress.IPv4Interface: ("10.0.0.1/8", "10.0.0.1/9"),
    ipaddress.IPv6Interface: ("::1/64", "::1/65"),
}
#: An annotation, and values to save one after another. The first is the default.
CASES = [
    *((cls, list(map(cls, texts))) for cls, texts in ADDRESSES.items()),
    (ZoneInfo, [ZoneInfo("UTC"), ZoneInfo("Europe/Oslo")]),
    (Path, [Path("a"), Path("/b c"), Path("null")]),
    (Slug, [Slug("a"), Slug(""), Slug("null")]),
    (Count, [Count(1), Count(0)]),
    (Card | Invoice, [INVOICE, CARD, Invoice("invoice"), CARD]),
    (Card | Invoice | None, [None, CARD, INVOICE, None]),
    (list[Card | Invoice], [[], [CARD, INVOICE]]),
    (bool | list[str], [False, ["a", "b"], True, ["true"], []]),
    (str | list[str], ["a", ["a"], "", "b", "[1]", '["a"]', '"a"']),
    (int | Card, [1, CARD, 2]),
    (Nested, [0, [1, [2, []]], 3]),
    (int | Unset, [UNSET, 5, UNSET, 0]),
    (str | None | Unset, [UNSET, "a", None, "", UNSET]),
    (list[int] | Unset, [UNSET, [1], [], UNSET]),
    (Card | Invoice | Unset, [UNSET, CARD, UNSET]),
]


def serve(app, annotation, values):
    """Gives a client, and the list that each request adds its value to."""
    default = field(default_factory=lambda: values[0])
    cls = make_dataclass("Prefs", [("it", annotation, default), ("other", int, 0)])
    options, seen = UserOptions(app), []
    options.providers += [CookieProvider("UI", auto_create=True), RequestProvider("UI", priority=9)]
    options.add(cls, "UI")

    @app.route("/", methods=["GET", "POST"])
    def show():
        if "save" in request.args:
            options.save(cls(values[int(request.args["save"])], other=len(seen)))
        seen.append(options.get(cls).it)
        return ""

    return app.test_client(), seen


@pytest.mark.parametrize(("annotation", "values"), CASES, ids=[str(each) for each, _ in CASES])
def test_a_saved_value_is_read_back(app, annotation, values):
    client, seen = serve(app, annotation, values)
    for position, value in [*enumerate(values), (0, values[0])]:
        assert client.post(f"/?save={position}").status_code == 200
        client.get("/")
        assert [(type(each), each) for each in seen[-2:]] == [(type(value), value)] * 2


def test_a_request_changes_the_variant_of_a_tagged_union(app):
    client, seen = serve(app, Card | Invoice, [INVOICE])
    for query in ("it.method=card&it.number=4242", "", "it.method=invoice&it.number=", ""):
        client.get(f"/?{query}")
    assert seen == [CARD, CARD, Invoice("invoice"), Invoice("invoice")]
