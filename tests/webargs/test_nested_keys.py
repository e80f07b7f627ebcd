"""What the drop-in adds to queries, forms and uploads, and what it leaves as it was sent."""

import io
import json
from dataclasses import dataclass
from urllib.parse import urlencode

import pytest
from flask import Flask, Request
from hypothesis import given
from hypothesis import strategies as st
from marshmallow import INCLUDE, RAISE, Schema, pre_load
from marshmallow_dataclass import class_schema
from webargs import fields
from webargs.flaskparser import FlaskParser
from werkzeug.datastructures import MultiDict
from werkzeug.exceptions import UnprocessableEntity

from flask_valueproviders.webargs import Parser

FORM = "application/x-www-form-urlencoded"
APP = Flask(__name__)


class Line(Schema):
    sku = fields.String()
    qty = fields.Integer()
    tags = fields.List(fields.String())


class Order(Schema):
    page = fields.Integer()
    ids = fields.List(fields.Integer())
    grid = fields.List(fields.List(fields.Integer()))
    pair = fields.Tuple([fields.Integer(), fields.Nested(Line)])
    csv = fields.DelimitedList(fields.Integer())
    line = fields.Nested(Line)
    lines = fields.List(fields.Nested(Line))
    rows = fields.Nested(Line, many=True, data_key="page.rows")
    skus = fields.Pluck(Line, "sku", many=True)
    rates = fields.Dict(fields.String(), fields.Float())
    extra = fields.Dict()
    parent = fields.Nested(lambda: Order())
    secret = fields.List(fields.String(), dump_only=True)


def parse(text, schema=Order, location="query", parser=None, **options):
    sent = {"query_string": text} if location == "query" else {"data": text, "content_type": FORM}
    with APP.test_request_context(method="POST", **sent):
        try:
            return (parser or Parser()).parse(schema, location=location, **options)
        except UnprocessableEntity as error:
            return error.data["messages"][location]


@pytest.mark.parametrize("location", ["query", "form", "json_or_form"])
@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("ids[]=1&ids[]=2", {"ids": [1, 2]}),
        ("ids%5B%5D=1&page=3", {"ids": [1], "page": 3}),
        ("ids=1&ids[]=2", {"ids": [1, 2]}),
        ("ids[10]=3&ids[9]=2&ids.0=1", {"ids": [1, 2, 3]}),
        ("grid[0][]=1&grid[0][]=2&grid[1][0]=3", {"grid": [[1, 2], [3]]}),
        ("pair[1].qty=2&pair[0]=1", {"pair": (1, {"qty": 2})}),
        ("csv[]=1&csv[]=2,3", {"csv": [1, 2, 3]}),
        ("csv=1,2&csv[]=3", {"csv": [1, 2, 3]}),
        ("csv=&csv[0]=3", {"csv": [3]}),
        ("parent.csv=1&parent.csv[]=2", {"parent": {"csv": [1, 2]}}),
        ("parent.page.rows[0].qty=1&parent.page=2", {"parent": {"rows": [{"qty": 1}], "page": 2}}),
        ("line.sku=A&line[qty]=2&line[qty]=3", {"line": {"sku": "A", "qty": 2}}),
        ("line.tags=a&line.tags=b&line.sku=", {"line": {"sku": "", "tags": ["a", "b"]}}),
        ("lines[1][qty]=2&lines.0.tags[]=a", {"lines": [{"tags": ["a"]}, {"qty": 2}]}),
        ("lines[x].qty=1&lines[y].qty=2&lines.index=y", {"lines": [{"qty": 2}, {"qty": 1}]}),
        (
            "lines[][sku]=A&lines[][qty]=1&lines[][sku]=B&lines[][qty]=2",
            {"lines": [{"sku": "A", "qty": 1}, {"sku": "B", "qty": 2}]},
        ),
        ("lines[][tags][]=a&lines[][tags][]=b", {"lines": [{"tags": ["a", "b"]}]}),
        ("page.rows[0].qty=1", {"rows": [{"qty": 1}]}),
        ("skus[]=A&skus[]=B", {"skus": [{"sku": "A"}, {"sku": "B"}]}),
        ("rates[a.b]=1&rates.EUR=2", {"rates": {"a.b": 1.0, "EUR": 2.0}}),
        (
            "extra[a][b]=1&extra.c[]=2&extra.d=3&extra.d=4",
            {"extra": {"a": {"b": "1"}, "c": ["2"], "d": ["3", "4"]}},
        ),
        ("parent.parent.ids[]=1_0", {"parent": {"parent": {"ids": [10]}}}),
        ("parent.csv=1,2&parent.csv=3", {"parent": {"csv": [1, 2]}}),
    ],
)
def test_nested_keys_load(text, expected, location):
    assert parse(text, location=location) == expected


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("ids[]=1&ids[]=", {"ids": {1: ["Not a valid integer."]}}),
        ("lines[7].qty=two", {"lines": {0: {"qty": ["Not a valid integer."]}}}),
        ("line.Qty=1", {"line": {"Qty": ["Unknown field."]}}),
        ("line.qty[x]=1", {"line": {"qty.x": ["Unknown field."]}}),
        ("lines[0]=x", {"lines": {0: {"_schema": ["Invalid input type."]}}}),
        ("parent.rates=x&parent.rates.a=1", {"parent": {"rates": ["Not a valid mapping type."]}}),
        ("parent.secret[]=x", {"parent": {"secret[]": ["Unknown field."]}}),
    ],
)
def test_errors_are_marshmallows_for_the_nested_data(text, expected):
    assert parse(text) == expected


@pytest.mark.parametrize(
    ("text", "name", "words"),
    [
        ("lines[][sku]=A&lines[][qty]=1&lines[][sku]=B", "lines", "number the rows"),
        ("lines[][sku]=A&lines[][tags][]=x&lines[][sku]=B", "lines", "number the rows"),
        ("extra.a=1&extra.a.b=2", "extra", "both a value and keys"),
    ],
)
def test_keys_with_two_meanings_are_an_error(text, name, words):
    assert words in parse(text)[name][0]


@pytest.mark.parametrize("unknown", [{}, {"unknown": RAISE}, {"unknown": INCLUDE}])
@pytest.mark.parametrize(
    "text",
    [
        *("IDS[]=1", "page[]=1", "page.size=1", "ids[not]=1", "ids[0][x]=1", "ids[][]=1"),
        *("ids[0=1", "ids..0=1", "ids.=1", "[ids]=1", "utm.source=x", "secret[]=x"),
        *("line=x&line.qty=1", "csv=1&csv[not]=2", "rates[a][b]=1", "line[][qty]=1"),
    ],
)
def test_a_key_that_no_field_has_a_place_for_is_treated_as_in_webargs(text, unknown):
    assert parse(text, **unknown) == parse(text, parser=FlaskParser(), **unknown)


def test_a_declared_key_is_read_as_it_stands():
    declared = {
        "php": fields.List(fields.Integer(), data_key="ids[]"),
        "ids": fields.List(fields.Integer()),
        "name": fields.String(data_key="filter[name]"),
        "filter": fields.Dict(),
    }
    loaded = parse("ids[]=1&filter[name]=a&filter[age]=2", declared)
    assert loaded == {"php": [1], "name": "a", "filter": {"age": "2"}}


@pytest.mark.parametrize("key", ["filter[price][gte]", "filter.price[gte]", "filter.price.gte"])
def test_a_nested_schemas_declared_key_may_have_brackets(key):
    inner = {"least": fields.Integer(data_key="price[gte]")}
    declared = {"filter": fields.Nested(inner, unknown="exclude")}
    assert parse(f"{key}=5", declared) == {"filter": {"least": 5}}


def test_is_multiple_and_known_multi_fields_decide_what_is_a_list():
    class Flagged(fields.Raw):
        is_multiple = True

    class Known(fields.Raw):
        pass

    class Single(fields.List):
        is_multiple = False

    class Knowing(Parser):
        KNOWN_MULTI_FIELDS = (*Parser.KNOWN_MULTI_FIELDS, Known)

    inner = {"a": Flagged(), "b": Known(), "c": Single(fields.Raw())}
    declared = {**inner, "in": fields.Nested(inner)}
    loaded = parse("a[]=1&b[0]=2&c[]=3&in.a=4&in.b=5", declared, parser=Knowing())
    assert loaded == {"a": ["1"], "b": ["2"], "in": {"a": ["4"], "b": ["5"]}}


def test_a_field_with_its_own_conversion_is_still_given_only_text():
    class JsonText(fields.Nested):
        def _deserialize(self, value, *arguments, **options):
            return super()._deserialize(json.loads(value), *arguments, **options)

    assert parse('a={"qty":1}&b.qty=2', {"a": JsonText(Line), "b": JsonText(Line)}) == {
        "a": {"qty": 1}
    }


def test_a_hook_that_removes_a_field_removes_it_in_every_spelling():
    class Guarded(Order):
        @pre_load
        def withhold(self, data, **_):
            return {key: data[key] for key in data if key != "ids"}

    assert parse("ids[]=1&ids.0=2&page=3", Guarded, "form") == {"page": 3}


def test_a_hook_that_already_reads_such_a_key_keeps_working():
    class ByHand(Order):
        @pre_load
        def rename(self, data, **_):
            values = data.to_dict(flat=False)
            return {"ids": values.pop("ids[]")}

    class Renaming(Parser):
        def pre_load(self, data, **_):
            return {"page": data["line.qty"], "ids": "ids[]" in data and data.getlist("ids[]")}

    assert parse("ids[]=1&ids[]=2", ByHand) == {"ids": [1, 2]}
    assert parse("ids[]=1&line.qty=2", parser=Renaming()) == {"page": 2, "ids": [1]}


def test_a_schema_with_its_own_load_gets_nested_keys():
    @dataclass
    class Search:
        ids: list[int]
        rates: dict[str, float]

    assert parse("ids[]=1&rates[EUR]=2", class_schema(Search)) == Search([1], {"EUR": 2.0})


def test_an_app_with_mutable_values_can_still_change_them_in_a_hook():
    class Mutable(Request):
        parameter_storage_class = MultiDict

    class Paged(Order):
        @pre_load
        def first_page(self, data, **_):
            data["page"] = "1"
            return data

    loaded = Parser().parse(Paged, Mutable.from_values("/?ids[]=2"), location="query")
    assert loaded == {"page": 1, "ids": [2]}


def test_the_request_keeps_its_keys_as_sent():
    request = Request.from_values("/?ids[]=1")
    assert Parser().parse(Order, request, location="query") == {"ids": [1]}
    assert request.args.to_dict() == {"ids[]": "1"}


def test_uploads_and_multipart_text_are_nested():
    files = {"photos": fields.List(fields.Raw()), "cv": fields.Nested({"scan": fields.Raw()})}
    photos = [(io.BytesIO(b"1"), "a.png"), (io.BytesIO(b"2"), "b.png")]
    data = {"photos[]": photos, "cv[scan]": (io.BytesIO(b"3"), "c.pdf"), "line.qty": "4"}
    with APP.test_request_context(method="POST", data=data):
        loaded = Parser().parse(files, location="files")
        assert [each.read() for each in (*loaded["photos"], loaded["cv"]["scan"])] == [
            b"1",
            b"2",
            b"3",
        ]
        assert Parser().parse(Order, location="form") == {"line": {"qty": 4}}


@pytest.mark.parametrize("location", ["json", "headers", "cookies"])
def test_other_locations_have_no_nested_keys(location):
    headers = {"line.qty": "1", "Cookie": "line.qty=1"}
    with APP.test_request_context(json={"line.qty": 1}, headers=headers):
        assert Parser().parse(Order, location=location, unknown="exclude") == {}


SEGMENTS = [*Order().load_fields, "qty", "tags", "index", "0", "1", "", "x"]
KEYS = st.builds(
    lambda name, rest: name + "".join(rest),
    st.sampled_from(SEGMENTS),
    st.lists(st.sampled_from([f.format(s) for s in SEGMENTS for f in ("[{}]", ".{}")]), max_size=4),
)


@given(st.lists(st.tuples(KEYS, st.sampled_from(["1", "", "x"])), max_size=12))
def test_any_mix_of_keys_loads_or_is_a_422(pairs):
    assert isinstance(parse(urlencode(pairs)), dict)


LINES = st.fixed_dictionaries(
    {"qty": st.integers()},
    optional={"sku": st.text(), "tags": st.lists(st.text(), min_size=1, max_size=3)},
)


@given(st.lists(LINES, min_size=1, max_size=12), st.sampled_from(["[{}][{}]", "[{}].{}", ".{}.{}"]))
def test_a_form_loads_as_the_same_json_does(lines, spelling):
    pairs = [
        ("lines" + spelling.format(row, name), value)
        for row, line in enumerate(lines)
        for name, value in line.items()
    ]
    assert parse(urlencode(pairs[::-1], doseq=True), location="form") == {"lines": lines}
