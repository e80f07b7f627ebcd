import codecs
import gzip
from typing import Annotated

import pytest
from flask import Flask, request

from flask_valueproviders import FromBody, FromQuery, ValueProviders
from tests.support.models import Line, Order, each_line, each_order
from tests.support.wire import (
    MULTIPART,
    URLENCODED,
    bound,
    chunked,
    document,
    form,
    headers,
    invalid,
    json_text,
    make_app,
    part,
    parts,
    query,
    raw,
    refused,
    send,
    serve,
)

SAVED = '{\n  "name": "Zoë €",\n  "lines": [{"sku": "a"}]\n}\n'
CLEAN = Order("Zoë €", lines=[Line("a")])
WIDE = ["utf-8", "utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be"]


@pytest.mark.parametrize(
    "content_type",
    ["application/json", "Application/JSON", "application/vnd.api+json", "application/ld+json;v=1"],
)
def test_json_is_known_by_its_content_type(content_type):
    assert bound(Order, raw(SAVED, content_type)) == CLEAN


@pytest.mark.parametrize("mark", ["", "\ufeff"], ids=["bare", "bom"])
@pytest.mark.parametrize("encoding", WIDE)
def test_json_binds_in_any_unicode_encoding(encoding, mark):
    assert bound(Order, json_text((mark + SAVED).encode(encoding))) == CLEAN


@pytest.mark.parametrize(
    ("encoding", "charset"),
    [
        ("cp1252", "windows-1252"),
        ("cp1252", '"Windows-1252"'),
        ("iso-8859-15", "ISO-8859-15"),
        ("utf-8-sig", "utf-8"),
        ("utf-16", "utf-16"),
        ("utf-16-be", "utf-16"),
        ("utf-16-le", "UTF-16LE"),
        ("utf-16", "utf-8"),
    ],
)
def test_json_binds_in_its_declared_charset(encoding, charset):
    sent = raw(SAVED.encode(encoding), f"application/json; charset={charset}")
    assert bound(Order, sent) == CLEAN


@each_order
@pytest.mark.parametrize(
    "text",
    [
        SAVED.replace("\n", "\r\n"),
        f"\r\n\t {SAVED}\r\n\r\n",
        SAVED.replace("name", "Name").replace("lines", "LINES").replace("sku", "Sku"),
        SAVED.replace("ë", "\\u00eb"),
    ],
    ids=["crlf", "padded", "case", "escapes"],
)
def test_json_as_an_editor_saves_it_binds_like_clean_json(order, text):
    assert bound(order, json_text(text)) == CLEAN


@pytest.mark.parametrize(
    ("sent", "cause"),
    [
        (json_text(SAVED.encode("cp1252")), "utf-8"),
        (raw(SAVED, "application/json; charset=klingon"), "klingon"),
        (raw(SAVED, "application/json; charset=hex"), "hex"),
        (json_text(SAVED.encode("utf-16")[:-1]), "utf-16"),
        (json_text('{"name": "a",\n}'), "line"),
        (json_text('{"name": "a"'), "JSON"),
        (json_text("{'name': 'a'}"), "JSON"),
        (json_text('{"name": "a"} {"name": "b"}'), "JSON"),
        (json_text('{"name": NaN}'), "NaN"),
        (json_text("name=a"), "JSON"),
    ],
)
def test_json_that_cannot_be_decoded_is_refused_with_the_cause(sent, cause):
    assert bound(Order, sent) == refused(400, cause)


def test_a_compressed_body_is_refused_by_the_name_of_its_encoding():
    sent = json_text(gzip.compress(b"{}")) | headers({"Content-Encoding": "gzip"})
    assert bound(Order, sent) == refused(415, "gzip")


@pytest.mark.parametrize("text", [b"", b" \r\n", codecs.BOM_UTF8])
def test_empty_json_is_no_body(text):
    assert bound(Line, json_text(text) | query("sku=a")) == Line("a")
    assert bound(Annotated[Line | None, FromBody], json_text(text), None) is None


def test_the_last_of_two_equal_json_names_wins():
    assert bound(int, json_text('{"x": 1, "x": 2}')) == 2


@pytest.mark.parametrize(
    ("sent", "expected"),
    [
        (form("x=Zo%C3%AB+%2B%26"), "Zoë +&"),
        (form("x=Zoë"), "Zoë"),
        (form("x=a=b;c"), "a=b;c"),
        (form("x"), ""),
        (form("x=100%"), "100%"),
        (form("\ufeffx=a"), "a"),
        (parts(part("_charset_", "latin1"), part("x", b"Zo\xeb")), "Zoë"),
        (raw("x=Zo%EB", f"{URLENCODED}; charset=iso-8859-1"), "Zoë"),
        (raw(b"x=Zo\xeb", f"{URLENCODED}; charset=iso-8859-1"), "Zoë"),
        (form("_charset_=windows-1252&x=%80"), "€"),
        (form("x=%80&_charset_=windows-1252"), "€"),
        (form("x=%93%FA%96%7B&_charset_=Shift_JIS"), "日本"),
        (form("x=Zo%C3%AB&_charset_="), "Zoë"),
        (parts(part("x", "Zoë")), "Zoë"),
        (parts(part("x", "a\r\nb")), "a\r\nb"),
        (parts(part("x", b"Zo\xeb", content_type="text/plain; charset=iso-8859-1")), "Zoë"),
    ],
)
def test_a_form_is_read_in_its_charset(sent, expected):
    assert bound(str, sent) == expected


BROKEN_FORMS = [
    (form(b"x=1&y=\xff"), "utf-8"),
    (form("x=1&y=%FF"), "utf-8"),
    (form("x=1&%FF=1"), "utf-8"),
    (raw("x=%EB", f"{URLENCODED}; charset=klingon"), "klingon"),
    (form("x=%EB&_charset_=klingon"), "klingon"),
    (raw(part("x", "1234")[:-4], MULTIPART), "multipart"),
    (raw(parts(part("x", "1"))["data"], "multipart/form-data"), "boundary"),
    (raw("x=1", MULTIPART), "multipart"),
]
# Apart from the others, since plain Werkzeug leaves its temporary file open.
CUT_OFF_UPLOAD = raw(part("x", "1") + part("f", "abc", "f.txt"), MULTIPART), "multipart"


@pytest.mark.parametrize(("sent", "cause"), [*BROKEN_FORMS, CUT_OFF_UPLOAD])
def test_a_form_that_cannot_be_decoded_is_never_an_empty_form(sent, cause):
    assert bound(str, sent, "default") == refused(400, cause)


def app_that_reads_the_form_first(hook):
    app = Flask(__name__)
    getattr(app, hook)(lambda *args: request.form.get("token") and None)
    ValueProviders(app)
    return app


each_early_hook = pytest.mark.parametrize("hook", ["before_request", "url_value_preprocessor"])


@each_early_hook
@pytest.mark.parametrize(("sent", "cause"), [*BROKEN_FORMS, CUT_OFF_UPLOAD])
def test_a_broken_form_is_refused_whoever_reads_it_first(hook, sent, cause):
    app = app_that_reads_the_form_first(hook)
    assert bound(str, sent, "default", app=app) == refused(400, cause)


@each_early_hook
def test_the_charset_holds_whoever_reads_the_form_first(hook):
    sent = raw("x=Zo%EB", f"{URLENCODED}; charset=iso-8859-1")
    assert bound(str, sent, app=app_that_reads_the_form_first(hook)) == "Zoë"


@pytest.mark.parametrize(
    "sent", [*(sent for sent, _ in BROKEN_FORMS), form('{"a": 1}'), form("a=1&b=2&c=3")]
)
def test_a_view_without_bind_sees_what_plain_flask_gives_it(sent):
    answers = []
    for app in Flask(__name__), make_app(VALUEPROVIDERS_MAX_KEYS=1):
        app.post("/")(lambda: request.form.to_dict())
        response = send(app, sent)
        answers.append((response.status_code, response.text))
    assert answers[0] == answers[1]


@pytest.mark.parametrize("sent", [json_text("{"), form(b"\xff"), raw("a", "text/csv")])
def test_a_broken_body_does_not_matter_to_a_view_that_does_not_read_it(sent):
    assert bound(Annotated[int, FromQuery], sent | query("x=1")) == 1


def test_a_query_escape_that_is_not_utf8_is_refused():
    assert bound(str, query("x=%FF")) == refused(400, "query")


def test_a_body_shorter_than_its_declared_length_is_refused():
    sent = form("x=123") | {"environ_overrides": {"CONTENT_LENGTH": "12"}}
    assert bound(int, sent) == refused(400)


@pytest.mark.parametrize("sent", [form("x=1"), document({"x": 1}), parts(part("x", "1"))])
def test_a_chunked_body_binds(sent):
    assert bound(int, chunked(sent)) == 1


@each_line
@pytest.mark.parametrize(
    "sent",
    [
        form('{"sku": "a"}'),
        form('\n{"sku": "a=b&c"}\n'),
        form('{"sku": "100%ff"}'),
        form('[{"sku": "a"}]'),
        raw('{"sku": "a"}', "text/plain"),
        raw('{"sku": "a"}', None),
        raw("<line/>", "application/xml"),
        chunked(raw("<line/>", "application/xml")),
    ],
)
def test_a_body_of_the_wrong_type_is_told_which_to_use(line, sent):
    assert bound(line, sent) == refused(415, "application/json")


def test_json_sent_as_a_form_is_refused_for_scalars_too():
    assert bound(int, form('{"x": 1}'), 0) == refused(415, "application/json")


def test_a_form_whose_first_key_starts_with_a_bracket_is_not_taken_for_json():
    assert bound(list[int], form("[0]=1&[1]=2")) == [1, 2]


def test_an_unknown_body_is_left_to_a_view_that_has_no_model_for_it():
    def view(name: str, line: Annotated[Line, FromQuery]):
        return name, line, request.get_data()

    assert serve(view)(raw("a,b", "text/csv") | query("name=n&sku=a")) == ("n", Line("a"), b"a,b")


def test_an_empty_body_of_an_unknown_type_is_no_body():
    assert bound(Line, raw("", "text/plain") | query("sku=a")) == Line("a")


@each_line
@pytest.mark.parametrize("text", ["5", '"text"', "[1]", "true", "null"])
def test_json_that_is_no_object_does_not_make_a_model(line, text):
    assert bound(line, json_text(text)) == invalid("")


@pytest.mark.parametrize(("annotation", "text"), [(list[int], "[1]"), (dict[str, int], '{"a": 1}')])
def test_json_sent_as_plain_text_is_not_an_empty_collection(annotation, text):
    assert bound(annotation, raw(text, "text/plain")) == refused(415, "application/json")
