"""The limits hold for the drop-in, with or without a ``ValueProviders``."""

import io
import json

import pytest
from flask import Flask, Request, request
from marshmallow import Schema, fields
from werkzeug.test import create_environ

from flask_valueproviders import ValueProviders
from flask_valueproviders.errors import LimitExceeded
from flask_valueproviders.webargs import parser

FORM, JSON = "application/x-www-form-urlencoded", "application/json"
DECLARED = {"ids": fields.List(fields.Integer()), "any": fields.Dict()}


@pytest.fixture(params=["without the extension", "with it"])
def app(request):
    app = Flask(__name__)
    app.config.update(TESTING=True, MAX_FORM_MEMORY_SIZE=None)
    if request.param == "with it":
        ValueProviders(app)
    app.post("/<location>")(lambda location: parser.parse(DECLARED, location=location))
    app.register_error_handler(422, lambda error: (repr(error.data["messages"]), 422))
    return app


def send(app, location, text):
    if location == "query":
        return app.test_client().post("/query", query_string=text)
    content_type = JSON if location == "json" else FORM
    return app.test_client().post(f"/{location}", data=text, content_type=content_type)


@pytest.mark.parametrize(
    ("name", "limit", "location", "within", "past"),
    [
        ("BODY_SIZE", 11, "json", '{"ids":[1]}', '{"ids":[12]}'),
        ("BODY_SIZE", 5, "form", "ids=1", "ids=12"),
        ("BODY_SIZE", 5, "files", "ids=1", "ids=12"),
        ("KEYS", 2, "query", "ids=1&&a=2", "ids=1&a=2&a=3"),
        ("KEYS", 2, "query", "a=%FF&a", "a=%FF&a&a"),
        ("KEYS", 2, "form", "ids=1&&ids=2", "ids=1&ids=2&ids=3"),
        ("KEY_LENGTH", 3, "query", "abc=1&def=1", "abcd=1"),
        ("KEY_LENGTH", 5, "form", "any.a=1", "any.ab=1"),
        ("ITEMS", 2, "json", '{"ids":[1,2]}', '{"ids":[1,2,3]}'),
        ("ITEMS", 2, "query", "ids=1&ids=2&a=1", "ids=1&ids=2&ids=3"),
        ("ITEMS", 2, "form", "ids[]=1&ids[5]=2", "ids[]=1&ids[5]=2&ids=3"),
        ("ITEMS", 2, "form", "any.a=1&any.b=2", "any.a=1&any.b=2&any.c=3"),
        ("DEPTH", 2, "json", '{"any":{}}', '{"any":{"a":[]}}'),
        ("DEPTH", 2, "query", "any.a=1", "other.a.b=1"),
        ("TREE_SIZE", 3, "form", "any.a.b=1&any.c=1", "any.a.b=1&any.c.d=1"),
    ],
)
def test_each_limit_is_a_413_that_names_it(app, name, limit, location, within, past):
    key = f"VALUEPROVIDERS_MAX_{name}"
    app.config[key] = limit
    assert send(app, location, within).status_code == 200
    refused = send(app, location, past)
    assert (refused.status_code, key in refused.json["detail"]) == (413, True)
    app.config[key] = None
    assert send(app, location, past).status_code == 200


@pytest.mark.parametrize(
    ("location", "text"),
    [
        ("json", "[" * 100_000),
        ("json", '{"any":' * 33 + "1" + "}" * 33),
        ("json", json.dumps({"ids": [0] * 100_001})),
        ("form", "a&" * 50_001),
        ("query", "any" + "[a]" * 32),
    ],
    ids=range(5),
)
def test_the_defaults_hold(app, location, text):
    assert send(app, location, text).status_code == 413


def test_the_defaults_hold_outside_any_app():
    with pytest.raises(LimitExceeded, match="MAX_KEY_LENGTH"):
        parser.parse({}, Request.from_values("/?" + "a" * 2049), location="query")


def test_multipart_keys_are_counted(app):
    app.config["VALUEPROVIDERS_MAX_KEYS"] = 1
    options = {"data": {"ids": ["1", "2"]}, "content_type": "multipart/form-data"}
    assert app.test_client().post("/form", **options).status_code == 413


def test_a_number_with_too_many_digits_is_invalid_json(app):
    app.register_error_handler(400, lambda error: (error.data["messages"], 400))
    assert send(app, "json", "1" * 5000).json == {"json": ["Invalid JSON body."]}


def chunked(stream, content_type):
    environ = create_environ(method="POST", content_type=content_type)
    environ.pop("CONTENT_LENGTH", None)
    return environ | {"wsgi.input": stream, "wsgi.input_terminated": True}


@pytest.mark.parametrize(("body", "content_type"), [(b'{"ids":[1]}', JSON), (b"ids=1", FORM)])
@pytest.mark.parametrize("flasks_limit", [None, 1000])
def test_a_chunked_body_is_read_only_as_far_as_the_limit(app, body, content_type, flasks_limit):
    app.config.update(VALUEPROVIDERS_MAX_BODY_SIZE=len(body), MAX_CONTENT_LENGTH=flasks_limit)
    with app.request_context(chunked(io.BytesIO(body), content_type)):
        for _ in range(2):
            assert parser.parse(DECLARED, location="json_or_form") == {"ids": [1]}
        assert request.form or request.json
    stream = io.BytesIO(body + b" " * 500)
    with app.request_context(chunked(stream, content_type)):
        for _ in range(2):
            with pytest.raises(LimitExceeded, match="MAX_BODY_SIZE"):
                parser.parse(DECLARED, location="json_or_form")
        assert not request.form
    assert stream.tell() == len(body) + 1


def test_a_chunked_body_that_just_fills_flasks_own_limit_is_read(app):
    app.config["MAX_CONTENT_LENGTH"] = 5
    with app.request_context(chunked(io.BytesIO(b"ids=1"), FORM)):
        assert parser.parse(DECLARED, location="form") == {"ids": [1]}


def test_a_form_that_a_hook_has_read_is_still_parsed_and_limited(app):
    app.config["VALUEPROVIDERS_MAX_KEYS"] = 1
    app.before_request(lambda: request.form and None)
    assert send(app, "form", "ids[]=1").json == {"ids": [1]}
    assert send(app, "form", "ids[]=1&ids[]=2").status_code == 413


def test_errors_past_the_limit_are_left_out_and_the_answer_says_so(app):
    app.config["VALUEPROVIDERS_MAX_ERRORS"] = 2
    listed = {"ids": dict.fromkeys((0, 1), ["Not a valid integer."])}  # noqa: RUF024
    note = "Only the first 2 errors are listed, the limit set by VALUEPROVIDERS_MAX_ERRORS."
    assert send(app, "query", "ids=a&ids=b").text == repr({"query": listed})
    cut = {"query": {**listed, "_schema": [note]}}
    assert send(app, "query", "ids=a&ids=b&ids=c").text == repr(cut)


def test_the_rows_of_a_many_schema_have_the_default_limit_on_errors(app):
    rows = Schema.from_dict({"id": fields.Integer()})(many=True)
    with app.test_request_context(json=[{"id": "x"}] * 300), pytest.raises(Exception) as raised:
        parser.parse(rows)
    assert list(raised.value.data["messages"]["json"]) == [*range(200), "_schema"]
