"""Each stock message has a code and a translation, and its English stays as it was."""

import enum
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from ipaddress import IPv4Network
from typing import Annotated, Any, Literal
from uuid import UUID

import marshmallow as ma
import pytest
from annotated_types import Ge, MultipleOf
from marshmallow import fields, validate

from flask_valueproviders.fields import File
from tests.support.wire import (
    NOTHING,
    document,
    form,
    json_text,
    part,
    parts,
    query,
    raw,
)
from tests.wording.parts import asking, new_app

pytestmark = pytest.mark.usefixtures("every_path")


class Size(enum.Enum):
    SMALL = 1


@dataclass
class Line:
    qty: int


@dataclass
class Card:
    kind: Literal["card"]


@dataclass
class Cash:
    kind: Literal["cash"]


class Strict(ma.Schema):
    class Meta:
        unknown = ma.RAISE

    qty = fields.Integer()


class Positive(validate.Range):
    def __init__(self):
        super().__init__(min=0, min_inclusive=False)


def given(field):
    return Annotated[Any, field]


def x(value):
    return document({"x": value})


def unspoken(annotation, sent, locale="de"):
    return asking(annotation, new_app(VALUEPROVIDERS_TRANSLATE=False))(sent, locale)


@pytest.mark.parametrize(
    ("validator", "value", "code", "german"),
    [
        (validate.Range(min=3), 1, "out_of_range", "Muss größer oder gleich 3 sein."),
        (validate.Range(max=0, max_inclusive=False), 1, "out_of_range", "Muss kleiner als 0 sein."),
        (
            validate.Range(1, 9, min_inclusive=False),
            1,
            "out_of_range",
            "Muss größer als 1 und kleiner oder gleich 9 sein.",
        ),
        (Positive(), 0, "out_of_range", "Muss größer als 0 sein."),
        (validate.Length(min=2), "a", "invalid_length", "Die Länge muss mindestens 2 betragen."),
        (validate.Length(max=1), "ab", "invalid_length", "Die Länge darf höchstens 1 betragen."),
        (validate.Length(2, 3), "a", "invalid_length", "Die Länge muss zwischen 2 und 3 liegen."),
        (validate.Length(equal=2), "a", "invalid_length", "Die Länge muss 2 betragen."),
        (validate.Equal("{b}"), "a", "not_equal", "Muss gleich {b} sein."),
        (validate.OneOf([2, 3]), 1, "invalid_choice", "Muss einer dieser Werte sein: 2, 3."),
        (validate.NoneOf([1]), 1, "invalid", "Ungültige Eingabe."),
        (validate.Predicate("isdigit"), "a", "invalid", "Ungültige Eingabe."),
        (validate.Email(), "a", "invalid_email", "Keine gültige E-Mail-Adresse."),
        (validate.URL(), "a", "invalid_url", "Keine gültige URL."),
        (
            validate.Regexp("b"),
            "a",
            "pattern_mismatch",
            "Der Text entspricht nicht dem erwarteten Muster.",
        ),
        (
            validate.ContainsOnly("bc"),
            "a",
            "invalid_choice",
            "Mindestens ein gewählter Wert gehört nicht zu diesen: b, c.",
        ),
        (
            validate.ContainsNoneOf("a"),
            "a",
            "invalid_choice",
            "Mindestens ein gewählter Wert gehört zu den nicht erlaubten: a.",
        ),
        (validate.And(validate.Range(min=3)), 1, "out_of_range", "Muss größer oder gleich 3 sein."),
    ],
)
def test_each_of_marshmallows_validators(validator, value, code, german):
    with pytest.raises(ma.ValidationError) as alone:
        validator(value)
    annotation = Annotated[type(value), validator]
    ask = asking(annotation)
    for _ in range(2):  # the second is answered from what the first has noted
        assert ask(x(value)).only == (code, german)
    assert unspoken(annotation, x(value)).only == (code, *alone.value.messages)


@pytest.mark.parametrize(
    ("annotation", "sent", "code", "german"),
    [
        (int, NOTHING, "required", "Dieses Feld ist erforderlich."),
        (int, x(None), "null", "Dieses Feld darf nicht null sein."),
        (int, x("a"), "invalid_integer", "Keine gültige ganze Zahl. Erwartet wird eine ganze Zahl"),
        (float, x("nan"), "invalid_number", "Sonderwerte"),
        (bool, query("x"), "invalid_boolean", "Senden Sie x=true oder x=false."),
        (str, x(1), "invalid_string", "Kein gültiger Text."),
        (date, x("a"), "invalid_date", "Kein gültiges Datum. Erwartet wird JJJJ-MM-TT"),
        (time, x("a"), "invalid_time", "Keine gültige Uhrzeit. Erwartet wird HH:MM"),
        (datetime, x("a"), "invalid_datetime", "Datum und Uhrzeit. Erwartet wird ISO 8601"),
        (timedelta, x("a"), "invalid_duration", "Erwartet wird eine Anzahl Sekunden oder"),
        (UUID, x("a"), "invalid_uuid", "Keine gültige UUID. Erwartet werden 32"),
        (bytes, x("*"), "invalid_base64", "Kein gültiges Base64."),
        (IPv4Network, x("a"), "invalid_ip", "Kein gültiger Wert. Erwartet wird ein IPv4-Netz"),
        (Size, x(5), "invalid_choice", "Muss einer dieser Werte sein: 1."),
        (Literal["a", "b"], x("c"), "invalid_choice", "Muss einer dieser Werte sein: a, b."),
        (int | date, x("a"), "invalid", "2024-03-25. Oder: Keine gültige ganze Zahl."),
        (int | list[int], x({"a": 1}), "invalid_type", "Erwartet wird ein Wert oder eine Liste."),
        (Annotated[int, MultipleOf(2)], x(1), "not_multiple", "Muss ein Vielfaches von 2 sein."),
        (Annotated[int, lambda n: False], x(1), "invalid", "Ungültiger Wert."),
        (int, query("x[a]=1"), "invalid_type", "untergeordnete Schlüssel."),
        (tuple[int, int], x([1]), "invalid_length", "Die Länge muss 2 betragen."),
        (dict[int, int], x({"a": 1}), "invalid_key", "Ungültiger Schlüssel: Keine gültige ganze"),
        (list[Line], x([{"qty": None}]), "null", "Dieses Feld darf nicht null sein."),
        (list[Line], x([1]), "invalid_type", "Ungültiger Eingabetyp. Erwartet wird ein Objekt"),
        (list[Line], form("x[][qty]=a"), "invalid_integer", "qty: Keine gültige ganze Zahl."),
        (Line, form("x={"), "invalid_json", "Kein gültiges JSON: Name in doppelten"),
        (Card | Cash, x({"a": 1}), "required", "erforderlich. Muss einer dieser Werte sein: card"),
        (given(Strict), x({"qty": 1, "other": 1}), "unknown_field", "Unbekanntes Feld."),
        (given(fields.Email()), x("a"), "invalid_email", "Keine gültige E-Mail-Adresse."),
        (given(fields.IPv6()), x("a"), "invalid_ip", "Keine gültige IPv6-Adresse."),
        (given(fields.Date("%Y")), x("a"), "invalid_date", "Erwartet wird das Format %Y."),
        (given(fields.AwareDateTime()), x("2024-03-25T14:30"), "invalid_offset", "eine Zeitzone"),
        (given(fields.Enum(Size, by_value=fields.Decimal)), x("a"), "invalid_number", "Keine"),
        (
            given(File(max_size=1000)),
            parts(part("x", "a" * 1001, "a.txt")),
            "file_too_large",
            "Die Datei ist größer als 1.000 Bytes.",
        ),
    ],
)
def test_each_kind_of_target(annotation, sent, code, german):
    ask = asking(annotation)
    found, text = ask(sent).only
    assert found == code and german in text
    english = unspoken(annotation, sent)
    assert english.only[0] == code
    assert len({english.only[1], *(ask(sent, each).only[1] for each in ("de", "fr", "es"))}) == 4
    assert ask(sent, "en") == unspoken(annotation, sent, "en")


def test_a_mislabelled_body():
    said = asking(int)(raw('{"x": 1}', "text/plain"))
    assert said.detail.startswith("Ein Inhalt vom Typ 'text/plain' enthält JSON. Senden Sie ihn")


def test_what_only_a_strict_view_refuses():
    ask = asking(int, strict=True)
    assert ask(query("x=1&y=2")).only == ("unknown_field", "Unbekanntes Feld.")
    assert ask(query("x=1&x=2")).only[0] == "several_values"


def test_the_messages_of_several_validators_keep_their_order():
    said = asking(Annotated[str, validate.Length(min=2), validate.Equal("b")])(x("a"))
    assert said.codes == {"x": ["invalid_length", "not_equal"]}


@pytest.mark.parametrize(
    ("annotation", "locale", "example"),
    [
        (Decimal, "de", "1.234,5"),
        (Decimal, "de_CH", "1\u2019234.5"),
        (Decimal, "es_MX", "1,234.5"),
        (date, "de", "25.03.2024"),
        (date, "fr", "25/03/2024"),
        (datetime, "de", "25.03.2024 14:30"),
    ],
)
def test_a_hints_example_is_one_that_the_form_reads(annotation, locale, example):
    ask = asking(annotation)
    shown = ask(form("x=a"), locale).only[1]
    assert shown.replace("'", "\u2019").endswith(f" {example}.")
    assert ask({"method": "POST", "data": {"x": example}}, locale) is None


@pytest.mark.parametrize("sent", [x("a"), query("x=a"), form("x=a&__Invariant=x")])
def test_where_no_locale_is_read_the_example_is_invariant(sent):
    assert asking(Decimal)(sent).only[1].endswith("wie 1234.5.")


def test_a_limit_is_written_as_the_client_has_to_write_it():
    ask = asking(Annotated[Decimal, Ge(Decimal("1.5"))])
    assert ask(form("x=1")).only[1] == "Muss größer oder gleich 1,5 sein."
    assert ask(x(1)).only[1] == "Muss größer oder gleich 1.5 sein."


def test_an_ambiguous_number():
    code, text = asking(Decimal)(form("x=1.234")).only
    assert code == "ambiguous" and "Es kann 1234 oder 1,234 bedeuten." in text


def test_a_translation_that_quotes_the_client_stays_short():
    code, text = asking(Decimal)(form(f"x={'%09' * 2000}1.234")).only
    assert code == "ambiguous" and len(text) <= 1000
    code, text = asking(Literal[tuple(range(1000))])(x("a")).only
    assert (code, len(text), text[:4]) == ("invalid_choice", 1000, "Muss")


@pytest.mark.parametrize(
    ("sent", "status", "code", "german"),
    [
        (x("a"), 422, "invalid_values", "Die Anfrage enthält ungültige Werte."),
        (x([None] * 3), 422, "too_many_errors", "endete nach 2 Fehlern"),
        (json_text('{"x": }'), 400, "malformed_json", "JSON: Wert erwartet (Zeile 1, Spalte 7)."),
        (json_text('{"x": NaN}'), 400, "malformed_json", "NaN ist keine JSON-Zahl."),
        (query("x=%FF"), 400, "invalid_encoding", "Der Wert von 'x' im Query-String ist kein"),
        (parts(part("x", b"\xff")), 400, "invalid_encoding", "Der Wert von 'x' im Formular"),
        (raw("a", "multipart/form-data"), 400, "malformed_multipart", "fehlt die Boundary"),
        (x("a" * 2000), 413, "body_too_large", "größer als 1.500 Bytes, die Grenze aus VALUE"),
        (form('{"x": 1}'), 415, "unsupported_type", "als Formular. Senden Sie ihn mit"),
        (raw('{"x": 1}', "text/plain"), 415, "unsupported_type", "'text/plain' kann hier nicht"),
    ],
)
def test_each_kind_of_description(sent, status, code, german):
    app = new_app(VALUEPROVIDERS_MAX_BODY_SIZE=1500, VALUEPROVIDERS_MAX_ERRORS=2)
    said = asking(list[int], app)(sent)
    assert (said.status, said.detail_code) == (status, code) and german in said.detail


def test_a_functions_false_in_a_schema_means_what_the_installed_marshmallow_says(recwarn):
    field = fields.Integer(validate=lambda value: False)
    is_refused = bool(ma.Schema.from_dict({"x": field})().validate({"x": 1}))
    said = asking(given(ma.Schema.from_dict({"x": field})))(x({"x": 1}))
    assert (said and said.only) == (("invalid", "Ungültiger Wert.") if is_refused else None)
