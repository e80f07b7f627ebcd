import io
import json
from typing import Annotated, Any
from urllib.parse import urlencode

from hypothesis import given
from hypothesis import strategies as st
from marshmallow import INCLUDE, Schema, fields
from werkzeug.datastructures import FileStorage, MultiDict

from flask_valueproviders import BindAs, Delimited, FromHeader, encode
from tests.support.generated import (
    FLAT_KEYS,
    FLAT_PAIRS,
    JSON_VALUES,
    MODELS,
    TYPES,
    as_dicts,
    echo,
    with_brackets,
)

FORM = "application/x-www-form-urlencoded"
REFUSALS = (400, 413, 415, 422)


def view_of(annotation):
    def view(m):
        return m

    view.__annotations__ = {"m": annotation}
    return view


@given(MODELS, st.data())
def test_an_encoded_dataclass_binds_back(model, data):
    value = data.draw(model.values)
    send = echo(view_of(model.annotation))
    pairs = urlencode(encode(value, "m"))
    assert send(data=pairs, content_type=FORM) == (200, value)
    assert send(query_string=pairs) == (200, value)


@given(MODELS, st.data())
def test_data_encoded_by_a_schema_binds_back(model, data):
    value, schema = as_dicts(data.draw(model.values)), model.field().schema
    send = echo(view_of(schema))
    assert send(data=urlencode(encode(value, "m", schema)), content_type=FORM) == (200, value)


@given(MODELS, st.data())
def test_without_a_prefix_encode_binds_back_or_says_that_it_cannot(model, data):
    value = data.draw(model.values)
    try:
        pairs = encode(value)
    except ValueError as error:
        assert "Give encode() a prefix" in str(error)
    else:
        assert echo(view_of(model.annotation))(query_string=urlencode(pairs)) == (200, value)


@given(MODELS, st.data(), st.booleans())
def test_json_dotted_keys_and_bracket_keys_agree(model, data, strict):
    value = data.draw(model.values)
    send = echo(view_of(model.annotation), strict=strict)
    dotted = encode(value, "m")
    brackets = [(with_brackets(key), text) for key, text in dotted]
    assert send(json=_as_json(as_dicts(value))) == (200, value)
    assert send(data=urlencode(dotted), content_type=FORM) == (200, value)
    assert send(data=urlencode(brackets), content_type=FORM) == (200, value)


def _as_json(value):
    """JSON written without the package's help, apart from the spelling of each scalar."""
    if isinstance(value, dict):
        return {_text(key): _as_json(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_as_json(item) for item in value]
    return value if isinstance(value, str | int | float | None) else _text(value)


def _text(value):
    return encode(value, "it")[0][1]


class Loose(Schema):
    class Meta:
        unknown = INCLUDE

    a = fields.Raw()
    b = fields.Tuple((fields.Email(), fields.AwareDateTime(format="timestamp")))
    items = fields.Nested(lambda: Loose(many=True))
    key = fields.IP()
    value = fields.Dict()


def crowded_view(annotation):
    def view(
        m: annotation,
        a: Annotated[list[int | float], Delimited(",")],
        loose: Annotated[dict, Loose, BindAs("b")],
        items: set[Any] | None = None,
        key: FileStorage | None = None,
        value: list[FileStorage] | None = None,
        tag: Annotated[list[int], FromHeader("X-Tag")] = (),
    ):
        return "bound"

    return view


def assert_answered(answer):
    status, detail = answer
    assert answer == (200, "bound") or (status in REFUSALS and detail)


@given(TYPES, FLAT_PAIRS, FLAT_PAIRS, st.lists(FLAT_KEYS, max_size=3), JSON_VALUES, st.booleans())
def test_no_keys_break_binding(declared, query, form, uploads, document, strict):
    send = echo(crowded_view(declared.annotation), strict=strict)
    send.app.debug = not strict  # debug mode also explains each request
    send.app.logger.disabled = True
    parts = MultiDict(form)
    for position, key in enumerate(uploads):
        content = json.dumps(document).encode() if position else b""
        parts.add(key, (io.BytesIO(content), "a.json" if position else ""))
    assert_answered(send(query_string=urlencode(query), data=urlencode(form), content_type=FORM))
    assert_answered(send(data=parts, content_type="multipart/form-data"))


@given(TYPES, JSON_VALUES, FLAT_PAIRS, st.booleans(), st.booleans())
def test_no_json_breaks_binding(declared, document, query, strict, as_schema):
    annotation = Annotated[Any, declared.field()] if as_schema else declared.annotation
    for view in (crowded_view(annotation), view_of(annotation)):
        send = echo(view, strict=strict)
        send.app.debug = not strict
        send.app.logger.disabled = True
        for body in (document, {"m": document, "b": document}):
            request = {"data": json.dumps(body), "content_type": "application/json"}
            assert send(query_string=urlencode(query), **request)[0] in (200, *REFUSALS)


FRAGMENTS = [b"--b\r\n", b"--b--", b"\r\n", b'Content-Disposition: form-data; name="m"', b"a=1&"]
FRAGMENTS += [b"Content-Disposition: form-data", b'; filename="x"', b"%", b"%FF", b"_charset_="]
FRAGMENTS += [b"Content-Type: application/json; charset=", b"utf-16", b'{"m":', b'"\\ud800"', b"}"]
FRAGMENTS += [b"\xef\xbb\xbf", b"\xff\xfe", b"\x00", b"[", b"]", b"NaN", b"1e999", b"m="]
BODIES = st.lists(st.sampled_from(FRAGMENTS) | st.binary(max_size=4), max_size=12).map(b"".join)
HEADER_TEXT = st.text(st.characters(min_codepoint=32, max_codepoint=255), max_size=8)
CHARSETS = ["utf-8", "utf-16", "latin-1", "idna", "hex", "rot13", "utf-7", "shift_jis", '""', "é"]
CONTENT_TYPES = st.builds(
    "{}{}".format,
    st.sampled_from(
        [FORM, "application/json", "multipart/form-data; boundary=b", "text/plain", ""]
    ),
    st.sampled_from(["", *(f"; charset={name}" for name in CHARSETS)]) | HEADER_TEXT,
)
_send_bytes = echo(crowded_view(dict[str, str]))


@given(BODIES, CONTENT_TYPES, BODIES, HEADER_TEXT)
def test_no_bytes_or_content_type_break_binding(body, content_type, query, header):
    environ = {"CONTENT_TYPE": content_type, "HTTP_X_TAG": header}
    assert_answered(_send_bytes(data=body, environ_overrides=environ))
    assert_answered(_send_bytes(environ_overrides={"QUERY_STRING": query.decode("latin-1")}))
