from datetime import date, datetime
from decimal import Decimal
from typing import Annotated
from urllib.parse import quote

import pytest
from flask import request
from marshmallow import Schema, fields, pre_load

from flask_valueproviders import KeyValueProvider
from tests.support.models import schema
from tests.support.wire import (
    NOTHING,
    bound,
    document,
    form,
    headers,
    invalid,
    part,
    parts,
    query,
    serve,
    taking,
)

MARCH_5 = date(2024, 3, 5)


@pytest.mark.parametrize(
    ("locale", "annotation", "text", "expected"),
    [
        ("de", Decimal, "1.234,5", Decimal("1234.5")),
        ("de", Decimal, "-46,5", Decimal("-46.5")),
        ("de", Decimal, "46.5", Decimal("46.5")),
        ("de", Decimal, "0.125", Decimal("0.125")),
        ("de", Decimal, "1.234.567", Decimal("1234567")),
        ("de", Decimal, "1.234", invalid("x", saying=["1234", "1.234"])),
        ("de", Decimal, "12.34,5", invalid("x")),
        ("de", Decimal, "1,234.5", invalid("x")),
        ("de", float, "46,5", 46.5),
        ("de", float, "nan", invalid("x")),
        ("de", int, "1.234", 1234),
        ("de", int, "1,5", invalid("x")),
        ("de", int, "1_000", invalid("x")),
        ("de", str, "1,5", "1,5"),
        ("de", int | None, "", None),
        ("de-DE", float, "46,5", 46.5),
        ("de_CH", Decimal, "1\u2019234.5", Decimal("1234.5")),
        ("en_US", Decimal, "1,234.5", Decimal("1234.5")),
        ("en_US", Decimal, "1.234", Decimal("1.234")),
        ("en_US", Decimal, "46,5", invalid("x")),
        ("en_IN", int, "12,34,567", 1234567),
        *(("fr", Decimal, f"1{space}234,5", Decimal("1234.5")) for space in " \xa0\u202f"),
        ("fr", Decimal, "12 34,5", invalid("x")),
        ("sv", int, "\u22125", -5),
        ("de", date, "05.03.2024", MARCH_5),
        ("de", date, "5.3.2024", MARCH_5),
        ("de", date, "2024-03-05", MARCH_5),
        ("de", date, "05.03.24", invalid("x")),
        ("de", date, "31.02.2024", invalid("x")),
        ("de", datetime, "2024-03-05T14:30", datetime(2024, 3, 5, 14, 30)),
        ("en_US", date, "3/5/2024", MARCH_5),
        ("en_US", date, "13/5/2024", invalid("x")),
        ("en_GB", date, "5/3/2024", MARCH_5),
        ("ja", date, "2024/03/05", MARCH_5),
        ("de", Annotated[date, fields.Date("%m.%d.%Y")], "03.05.2024", MARCH_5),
        (None, float, "46,5", invalid("x")),
        (None, date, "05.03.2024", invalid("x")),
    ],
)
def test_a_form_is_also_read_in_the_selected_locale(app, ext, locale, annotation, text, expected):
    ext.locale_selector = lambda: locale
    assert bound(annotation, form(f"x={quote(text)}"), app=app) == expected


@pytest.mark.parametrize(
    ("annotation", "sent", "expected"),
    [
        (float, parts(part("x", "1,5")), 1.5),
        (float, query("x=1,5"), invalid("x")),
        (float, query("x=1.234"), 1.234),
        (float, document({"x": "1,5"}), invalid("x")),
        (float, form("x=1.234&__Invariant=x"), 1.234),
        (float, form("x=1.234&__Invariant=other"), invalid("x")),
        (list[float], form("x=1,5&x=2,5"), [1.5, 2.5]),
        (list[float], form("x[0]=1.234&x[1]=1,5&__Invariant=other&__Invariant=x[0]"), [1.234, 1.5]),
        (dict[str, float], form('x={"a": "1.234"}'), {"a": 1.234}),
        (
            schema(a=fields.Float(), b=fields.Float()),
            form("a=1,5") | query("b=1.234"),
            {"a": 1.5, "b": 1.234},
        ),
        (schema(a=fields.Float()), form("x[A]=1.234&__Invariant=x[A]"), {"a": 1.234}),
    ],
)
def test_only_form_text_is_local_and_a_form_can_exempt_keys(app, ext, annotation, sent, expected):
    ext.locale_selector = lambda: "de"
    assert bound(annotation, sent, app=app) == expected


class Trimming(Schema):
    price = fields.Decimal()

    @pre_load
    def trim(self, data, **_):
        return {key: text.strip() for key, text in data.items()}


@pytest.mark.parametrize(
    ("sent", "expected"),
    [
        (form("price=+1,5"), {"price": Decimal("1.5")}),
        (form("price=+1.234"), invalid("price", saying=["ambiguous"])),
        (document({"price": " 1.234"}), {"price": Decimal("1.234")}),
    ],
)
def test_text_that_a_hook_rewrote_keeps_its_locale(app, ext, sent, expected):
    ext.locale_selector = lambda: "de"
    assert bound(Trimming, sent, app=app) == expected


def test_each_request_selects_its_own_locale(app, ext):
    ext.locale_selector = lambda: request.headers["Accept-Language"]
    call = serve(taking(date), app)
    sent = [form("x=3/5/2024") | headers({"Accept-Language": name}) for name in ("en-US", "en-GB")]
    assert list(map(call, sent)) == [MARCH_5, date(2024, 5, 3)]


@pytest.mark.parametrize("name", ["xx_YY", "*", "", "../de", "de;q=0.9"])
def test_a_locale_that_a_client_made_up_does_not_break_the_request(app, ext, name):
    ext.locale_selector = lambda: name
    assert bound(float, form("x=1.5"), app=app) == 1.5


def test_a_provider_of_ones_own_can_have_a_locale():
    factories = [lambda request: KeyValueProvider({"x": "1,5"}, locale="de")]
    assert bound(float, NOTHING, factories=factories) == 1.5


@pytest.mark.parametrize(
    ("tag", "text"),
    [
        ("es-MX-u-ca-gregory", "1,500.5"),
        ("es-419-x-private", "1,500.5"),
        ("es-Latn-MX-u-nu-latn", "1,500.5"),
        ("ES-mx", "1,500.5"),
        ("es_MX.UTF-8", "1,500.5"),
        ("de_CH.UTF-8@euro", "1'500.5"),
        ("de-CH-1996", "1'500.5"),
        ("de-Cyrl-CH", "1'500.5"),
        ("de-CH,de;q=0.9", "1'500.5"),
        ("de-u-co-phonebk", "1.500,5"),
        ("de-x-ch", "1.500,5"),
        ("de-QQ", "1.500,5"),
        ("de.UTF-8", "1.500,5"),
        ("sr_RS@latin", "1.500,5"),
        ("ca-ES-valencia", "1.500,5"),
        ("zh-cmn-Hans-CN", "1,500.5"),
        ("in_ID", "1.500,5"),
    ],
)
def test_a_locale_tag_keeps_as_much_as_is_known_of_it(app, ext, tag, text):
    ext.locale_selector = lambda: tag
    assert bound(Decimal, form(f"x={quote(text)}"), app=app) == Decimal("1500.5")
