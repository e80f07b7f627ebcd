"""Whatever has no nested keys and is within the limits, the drop-in treats as webargs does."""

import asyncio
import io
import json
from random import Random
from urllib.parse import urlencode

import pytest
from flask import Flask, Request
from hypothesis import given
from hypothesis import strategies as st
from marshmallow import Schema, fields, post_load, pre_load, validate, validates_schema
from webargs.flaskparser import FlaskParser
from werkzeug.exceptions import HTTPException
from werkzeug.test import create_environ

from flask_valueproviders.webargs import Parser, columns
from tests.support.webargs_cases import ODD, UNKNOWN, Cases, shown

FLAT = ["query", "querystring", "form", "json_or_form", "headers", "cookies", "files"]
SEEDS = st.integers(0, 2**32)
APP = Flask(__name__)
APP.config["VALUEPROVIDERS_MAX_ERRORS"] = None


def request_with(location, data, *, as_json):
    if as_json:
        return Request(create_environ(data=json.dumps(data), content_type="application/json"))
    pairs = [
        (key, str(each).encode(errors="replace").decode())
        for key, value in (data.items() if isinstance(data, dict) else ())
        for each in (value if isinstance(value, list) else [value])
    ]
    if location == "files":
        uploads = {key: [(io.BytesIO(), "a.txt") for k, _ in pairs if k == key] for key, _ in pairs}
        return Request(create_environ(method="POST", data=uploads))
    text = urlencode(pairs)
    parts = {
        "headers": {"headers": pairs},
        "cookies": {"headers": {"Cookie": text.replace("&", "; ")}},
        "query": {"query_string": text},
        "querystring": {"query_string": text},
    }
    form = {"data": text, "content_type": "application/x-www-form-urlencoded"}
    request = Request(create_environ(method="POST", **parts.get(location, form)))
    request.view_args = data if isinstance(data, dict) else None
    return request


def outcome(parse, cases, schema, request, **options):
    cases.log.clear()
    try:
        with request, APP.app_context():
            result = "loaded", shown(parse(schema, request, **options))
    except HTTPException as refusal:
        error = refusal.exc
        assert refusal.data["schema"] is schema
        result = refusal.code, shown(refusal.data["messages"]), refusal.data["headers"]
        result += shown(error.valid_data), shown(error.data)
    except Exception as crash:  # marshmallow has a few, as for an infinite Decimal in a Range
        result = "crashed", repr(crash)
    return result, list(cases.log)


def compare(seed, locations, *, plain, wrap=lambda parser: parser.parse):
    """Send requests to one random schema through both parsers. Gives how each one ended."""
    random, endings = Random(seed), []
    cases = Cases(random, plain=plain)
    declared = cases.schema(depth=2)
    many = locations == ["json"] and cases.chance(0.5)
    schema = declared.thing(many=many, **cases.schema_options(declared))
    sample = cases.several(declared.sample) if many else declared.sample
    for odd in (0, 0, 0, 0.01, 0.03, 0.1, 0.4):
        location, data = random.choice(locations), sample(odd)
        as_json = location == "json" or (location == "json_or_form" and cases.chance(0.5))
        choices = [{"unknown": each} for each in (None, *UNKNOWN)] + [{}] * 4
        choices += [{"error_status_code": 400, "error_headers": {"X-Why": "values"}}]
        choices += [
            {"validate": cases.noting("validate=", lambda loaded: len(loaded) != 2, refuses=5)}
        ]
        options = {"location": location, **random.choice(choices)}
        ours, theirs = (
            outcome(
                wrap(cls()), cases, schema, request_with(location, data, as_json=as_json), **options
            )
            for cls in (Parser, FlaskParser)
        )
        assert ours == theirs, (data, options)
        endings.append(ours[0][0])
    return endings


@pytest.mark.parametrize("plain", [True, False])
@given(seed=SEEDS)
def test_json_gives_the_same_values_errors_and_calls(seed, plain):
    compare(seed, ["json"], plain=plain)


@pytest.mark.parametrize("plain", [True, False])
@given(seed=SEEDS)
def test_every_other_location_gives_the_same_values_errors_and_calls(seed, plain):
    compare(seed, [*FLAT, "view_args", "path"], plain=plain)


@given(seed=SEEDS)
def test_async_parse_gives_the_same(seed):
    def wrap(parser):
        return lambda *arguments, **options: asyncio.run(parser.async_parse(*arguments, **options))

    compare(seed, ["json", "query", "form"], plain=False, wrap=wrap)


def test_the_random_cases_reach_both_endings_and_both_ways_to_load_rows(monkeypatch):
    attempt, by_columns = columns._attempt, []

    def counted(load, by, values, *options):
        loaded = attempt(load, by, values, *options)
        by_columns.extend([loaded is not None] if len(values) > 5 else [])
        return loaded

    monkeypatch.setattr(columns, "_attempt", counted)
    endings = [each for seed in range(60) for each in compare(seed, ["json"], plain=True)]
    assert min(endings.count("loaded"), endings.count(422)) > len(endings) / 5
    assert endings.count("crashed") < len(endings) / 20
    assert min(by_columns.count(True), by_columns.count(False)) > 30


def assert_alike(cases, schema, data):
    ours, theirs = (
        outcome(cls().parse, cases, schema, request_with("json", data, as_json=True))
        for cls in (Parser, FlaskParser)
    )
    assert ours == theirs, data


def test_one_odd_value_in_a_long_valid_list_is_treated_alike():
    cases = Cases(Random(0), plain=True)
    for cls, arguments, values, checks in cases.scalars():
        for check in (None, *checks):
            schema = Schema.from_dict({"a": fields.List(cls(**arguments, validate=check))})()
            for odd in (*ODD, *values[-3:]):
                assert_alike(cases, schema, {"a": [*values[:1] * 6, odd]})


@pytest.mark.parametrize("is_validated", [True, False])
def test_each_kind_of_hook_runs_alike_on_a_long_list_of_rows(is_validated):
    cases = Cases(Random(0), plain=False)
    check = cases.noting("validator", refuses=2) if is_validated else None
    renaming = pre_load(lambda schema, data, **_: {"a": data["a"] + 1})
    for name, method in [*cases.methods(), ("renaming", renaming)]:
        row = type("Row", (Schema,), {"a": fields.Integer(), name: method})
        rows = fields.List(fields.Nested(row, validate=check))
        schema = Schema.from_dict({"rows": rows, "lists": fields.List(rows)})()
        data = [{"a": 10**digits} for digits in range(12)]
        assert_alike(cases, schema, {"rows": data, "lists": [data[:2]] * 6})


def raise_the_floor(schema, data, **_):
    schema.fields["a"].validators = [validate.Range(min=data["a"])]
    return data


@pytest.mark.parametrize("hook", [post_load, validates_schema])
@pytest.mark.parametrize(
    "method",
    [
        lambda self, data, **_: raise_the_floor(self, data),
        lambda self, data, **_: (lambda: raise_the_floor(self, data))(),
        lambda *arguments, **_: raise_the_floor(*arguments),
    ],
)
def test_later_rows_obey_a_hook_that_changes_its_schema(hook, method):
    row = type("Row", (Schema,), {"a": fields.Integer(), "hook": hook(copy_of(method))})
    request = Request.from_values(json={"rows": [{"a": a} for a in (1, 2, 3, 4, 5, 0, 9)]})
    with pytest.raises(HTTPException) as refusal:
        Parser().parse({"rows": fields.List(fields.Nested(row))}, request)
    errors = refusal.value.data["messages"]["json"]
    assert errors == {"rows": {5: {"a": ["Must be greater than or equal to 5."]}}}


def copy_of(function):  # a hook's decorator marks the function itself
    return type(function)(function.__code__, function.__globals__)


BODIES = [
    *(b"", b" ", b"null", b"[]", b"{", b'{"a": 1} x', b'{"a": 1, "a": 2}', b'{"a": 1,}', b"\xfe"),
    *(b'{"a": NaN}', b'{"a": -Infinity}', b'{"a": 1e999}', b'{"a": -0}', b'{"a": -0.0}'),
    *(b'{"a": 1E2}', b'{"a": 0.1000000000000000055511}', b'{"a": 18446744073709551616}'),
    *(b'{"a": -9223372036854775809}', b'{"a": 01}', b'{"a": "\t"}', b'{"a": "\\u0000"}'),
    *(b'{"a": "\\ud800"}', b'{"a": "\\ud83d\\ude00"}', b'{"a": "\xed\xa0\x80"}', b'{"a": "\xe9"}'),
    *(b'\xef\xbb\xbf{"a": 1}', '{"a": 1}'.encode("utf-16"), b'\x0c{"a": 1}', b"a=%FF&a=2", b"a"),
]
TYPES = ["application/json", "application/json; charset=latin-1", "application/a+json", "text/json"]
TYPES += ["image/a+json", "application/x-www-form-urlencoded", "multipart/form-data; boundary=x"]


@pytest.mark.parametrize("content_type", TYPES)
@pytest.mark.parametrize("terminated", [{}, {"wsgi.input_terminated": True}])
def test_odd_bodies_are_read_or_refused_alike(content_type, terminated):
    def read(parser, body):
        environ = create_environ(method="POST", data=body, content_type=content_type)
        request = Request(environ | terminated)
        try:
            return shown(parser.parse({}, request, location="json_or_form", unknown="include"))
        except HTTPException as refusal:
            return refusal.code, refusal.data["messages"], type(refusal.exc), str(refusal.exc)

    assert [read(Parser(), body) for body in BODIES] == [read(FlaskParser(), b) for b in BODIES]


@given(st.lists(st.sampled_from([*"a=&+%;? #é", "%C3", "%A9", "%26", "%2B", "%25", "%5B", "5D"])))
def test_odd_queries_are_read_alike_and_leave_the_same_args(pieces):
    def read(parser):
        request = Request(
            create_environ() | {"QUERY_STRING": "".join(pieces).encode().decode("l1")}
        )
        loaded = parser.parse({}, request, location="query", unknown="include")
        return loaded, type(request.args), list(request.args.lists())

    assert read(Parser()) == read(FlaskParser())
