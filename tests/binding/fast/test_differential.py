"""The fast path changes nothing but the time taken."""

import dataclasses
import io
import json
from typing import Annotated, Any
from unittest import mock
from urllib.parse import urlencode

import marshmallow as ma
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from marshmallow import fields, validate
from werkzeug.datastructures import FileStorage, MultiDict

from flask_valueproviders import BindAs, BindNever, FromBody, FromQuery, encode
from flask_valueproviders.binding.fast import switch
from flask_valueproviders.providers import QueryValueProviderFactory, RouteValueProviderFactory
from tests.support.generated import (
    FLAT_PAIRS,
    JSON_VALUES,
    MODELS,
    NAMES,
    WORDS,
    Colour,
    as_dicts,
    echo,
)

FORM = "application/x-www-form-urlencoded"
URL_FACTORIES = [RouteValueProviderFactory(), QueryValueProviderFactory()]
calls = []


def note(what, value):
    calls.append((what, repr(value)))
    return value


def picky(value):
    if len(note("validator", repr(value))) % 4 == 0:
        raise ma.ValidationError("Picky.")


class Shouting(fields.String):
    def _deserialize(self, value, attr, data, **kwargs):
        return note(f"field {attr}", super()._deserialize(value, attr, data, **kwargs)).upper()


class Makes(ma.Schema):
    @ma.post_load
    def make(self, data, **options):
        if len(note(f"post_load {sorted(options.items())}", data)) == 3:
            raise ma.ValidationError("Three.", "a")
        return sorted(data.items(), key=repr)


class Prepares(ma.Schema):
    @ma.pre_load
    def prepare(self, data, **options):
        return note("pre_load", data)


class Checks(ma.Schema):
    @ma.validates_schema(skip_on_field_errors=False, pass_original=True)
    def check(self, data, original, **options):
        if note("validates_schema", (data, original))[0].get("a") == 7:
            raise ma.ValidationError("Seven.")


RANGES = [validate.Range(0, 7), validate.Range(min=1, max=2.5, min_inclusive=False), picky]
LENGTHS = [validate.Length(1, 2), validate.Length(equal=1), picky]
NUMBERS = st.sampled_from([0, 1, 2, 7, 8, 1.0, 2.5, "1", "2.5"])
STRINGS = st.sampled_from(["a", "ab", "abc", "", "a@b.example", " a@b.example "])
LEAVES = [
    (fields.String, [*LENGTHS, validate.OneOf(["a", "x"]), validate.Regexp("a")], STRINGS),
    (Shouting, LENGTHS, STRINGS),
    (fields.Email, LENGTHS, STRINGS),
    (fields.Integer, [*RANGES, validate.OneOf((1, 7))], NUMBERS),
    (lambda **options: fields.Integer(strict=True, **options), RANGES, NUMBERS),
    (fields.Float, RANGES, NUMBERS),
    (fields.Decimal, RANGES, NUMBERS),
    (fields.Boolean, [picky], st.sampled_from([True, False, "on", 0])),
    (lambda **options: fields.Boolean(truthy={"x"}, **options), [picky], st.sampled_from("x0")),
    (fields.Date, [picky], st.just("2024-03-05")),
    (fields.Raw, [picky], JSON_VALUES),
    (lambda **options: fields.Enum(Colour, by_value=True, **options), [picky], st.just("r")),
]
PRESENCE = [
    {"required": True},
    {"required": True, "allow_none": True},
    {},
    {"load_default": None},
    {"load_default": 5},
    {"load_default": lambda: note("default", 3)},
    {"load_default": 4, "metadata": {"bind": BindNever()}},
]


def mostly(values, odd):
    return st.integers(0, 9).flatmap(lambda roll: odd if roll == 9 else values)


@st.composite
def fields_and_data(draw, depth, **options):
    kind = draw(st.sampled_from(["leaf", "leaf", "leaf", "list", "nested", "many"])) if depth else 0
    options |= draw(st.sampled_from(PRESENCE)) if options else {}
    if kind == "list":
        inner, items = draw(fields_and_data(depth - 1))
        make, validators, values = lambda **kw: fields.List(inner, **kw), LENGTHS, lists_of(items)
    elif kind in ("nested", "many"):
        schema, objects = draw(schemas_and_data(depth - 1))
        options["many"] = kind == "many"
        make, validators = lambda **kw: fields.Nested(schema, **kw), [picky]
        values = lists_of(objects) if kind == "many" else objects
    else:
        make, validators, values = draw(st.sampled_from(LEAVES))
    chosen = draw(
        mostly(st.just([]), st.just([picky])) | st.lists(st.sampled_from(validators), max_size=2)
    )
    return make(validate=chosen, **options), mostly(values, st.sampled_from(WORDS) | JSON_VALUES)


def lists_of(items):
    return st.lists(items, max_size=3)


@st.composite
def schemas_and_data(draw, depth=2):
    declared, values = {}, {}
    for name in draw(st.lists(st.sampled_from(NAMES), min_size=1, max_size=4, unique=True)):
        key = draw(mostly(st.just(name), st.just(f"'{name}\\")))
        attribute = draw(mostly(st.none(), st.sampled_from([f"as_{name}", f"in.{name}"])))
        field, data = draw(fields_and_data(depth, data_key=key, attribute=attribute))
        declared[name], values[key] = field, data
    base = draw(st.sampled_from([ma.Schema, ma.Schema, Makes, Makes, Prepares, Checks]))
    unknown = draw(st.sampled_from([ma.RAISE, ma.EXCLUDE, ma.INCLUDE]))
    partial = draw(mostly(st.none(), st.sampled_from([True, ("a", "b.a")])))
    odd = st.fixed_dictionaries({}, optional={**values, "A": NUMBERS, "PhoneNo": STRINGS})
    schema = base.from_dict(declared)(unknown=unknown, partial=partial)
    return schema, st.one_of(st.fixed_dictionaries(values), st.fixed_dictionaries(values), odd)


def flat(data, key=""):
    if isinstance(data, dict):
        return [
            pair for name in data for pair in flat(data[name], f"{key}[{name}]" if key else name)
        ]
    if isinstance(data, list):
        is_repeated = len(data) == 2 and not isinstance(data[0], dict | list)
        keys = [key if is_repeated else f"{key}[{position}]" for position in range(len(data))]
        return [pair for each, item in zip(keys, data, strict=True) for pair in flat(item, each)]
    return [(key, "" if data is None else str(data))]


def assert_same_both_ways(view, requests, rule="/", **options):
    outcomes = []
    for enabled in (True, False):
        with mock.patch.object(switch, "enabled", enabled):
            send = echo(view, rule, **options)
            calls.clear()
            outcomes.append(([repr(send(**request)) for request in requests], list(calls)))
    assert outcomes[0] == outcomes[1]


def requests_for(data, query, path="/"):
    pairs, query = urlencode(flat(data)), urlencode(query)
    return [
        {
            "path": path,
            "data": json.dumps(data),
            "content_type": "application/json",
            "query_string": query,
        },
        {"path": path, "data": pairs, "content_type": FORM, "query_string": query},
        {"path": path, "query_string": f"{pairs}&{query}"},
    ]


MARKERS = st.sampled_from([None, None, None, FromBody(), FromQuery(), BindAs("m")])
RARELY_PAIRS = mostly(st.just([]), FLAT_PAIRS)


@given(schemas_and_data(), MARKERS, RARELY_PAIRS, st.data())
def test_a_schema_loads_the_same_and_calls_the_same(schema_and_data, marker, query, data):
    schema, objects = schema_and_data

    def view(m: Annotated[Any, schema, marker], n: int = 0):
        return m, n

    sent = data.draw(objects)
    requests = requests_for(sent, query) + requests_for({"m": sent, "n": 1}, query)
    assert_same_both_ways(view, [*requests, *requests_for({**sent, "n": 2}, query)])


@given(
    fields_and_data(2, data_key=None), fields_and_data(1, data_key=None), RARELY_PAIRS, st.data()
)
def test_parameters_load_the_same_and_call_the_same(first, second, query, data):
    def view(
        a: Annotated[Any, first[0]] = 0, *, id: int, b: Annotated[Any, second[0]] = 0, key: bool
    ):
        return a, b, id, key

    sent = data.draw(
        st.fixed_dictionaries({"a": first[1]}, optional={"b": second[1], "id": NUMBERS})
    )
    requests = requests_for(sent, query, "/1")
    requests.append({"path": "/1", "json": sent["a"]})
    assert_same_both_ways(view, requests, "/<int:id>")


TEXTS = st.sampled_from(["1", "7", "a", "", " ", "null", "on", "é"])


def pairs_of(*keys):
    return st.lists(st.tuples(st.sampled_from(keys), TEXTS), max_size=5)


@dataclasses.dataclass
class Cell:
    n: Annotated[int, fields.Integer(validate=picky)] = 0
    m: str = ""
    tags: list[str] = dataclasses.field(default_factory=list)


ENTRIES = ["x[a]", "x[b]", "x[a][]", "x[c][d]", "x[c][e][f][g][h]", "x[0].Key", "x[0].Value"]
ROWS = ["x[5][n]", "x[10][m]", "x[r].n", "x[05][tags]", "x[index]", "x[3]"]
ROWS += ["x[5][N]", "x[5][M]", "x[5][Tags]", "x[5][TAGS]", "x[5][N][a]", "x[5][n{}]"]
UNNUMBERED = ["x[][n]", "x[][m]", "x[][n]", "x[][m]", "x[][tags]", "x[][n][]", "x[][o]"]


@given(
    st.sampled_from([dict[str, Any], dict[str, int], dict[int, bool], list[Cell], list[int]]),
    pairs_of(*ENTRIES) | pairs_of(*ROWS) | pairs_of(*UNNUMBERED),
    mostly(st.just([]), pairs_of("x", "x[]", "X[a]", "[a]", "x[a")),
)
def test_dicts_and_rows_without_plain_numbers_load_the_same(annotation, pairs, odd):
    def view(x: annotation):
        return x

    form = {"data": urlencode(pairs), "content_type": FORM, "query_string": urlencode(odd)}
    assert_same_both_ways(view, [form, {"query_string": urlencode(pairs + odd)}])


@dataclasses.dataclass
class Switch:
    on: bool
    n: int = 0
    cell: Cell | None = None


NESTED = {
    dict[str, Switch]: ["x[a][n]", "x[b][on]", "x[a][cell][m]", "x[a][o]", "x[0].Value.n"],
    dict[int, Cell]: ["x[1][n]", "x[2][tags]", "x[a][m]", "x[3]", "x[0].Key"],
    dict[str, list[int]]: ["x[a][]", "x[a]", "x[b][0]", "x[b][2]", "x[0].Key", "x[0].Value"],
    dict[str, dict[str, int]]: ["x[a][b]", "x[a][c]", "x[index][b]", "x[0].Key", "x[0].Value"],
    list[dict[str, int]]: ["x[][a]", "x[][b]", "x[][a][]", "x[][Key]", "x[][0][Key]"],
    list[Switch]: ["x[][n]", "x[][cell][n]", "x[][cell][tags][0]", "x[][cell][tags][]"],
    list[list[int]]: ["x[][0]", "x[][1]", "x[][]", "x[][index]"],
}


@pytest.mark.parametrize("annotation", NESTED, ids=str)
@given(st.booleans(), st.data())
def test_containers_within_containers_load_the_same(annotation, strict, data):
    def view(x: annotation):
        return x

    pairs = data.draw(pairs_of(*NESTED[annotation]))
    texts = [urlencode(each) for each in (pairs, pairs[:1], pairs[:2], pairs[:2] * 2)]
    forms = [{"data": text, "content_type": FORM} for text in texts]
    assert_same_both_ways(view, [*forms, {"query_string": texts[2]}], strict=strict)


@given(
    st.sampled_from([dict[str, Any], dict[str, int], list[Cell], list[Cell], list[int], Cell]),
    pairs_of(*ENTRIES)
    | pairs_of(*ROWS, "x[5][o]", "x[5][n][]")
    | pairs_of(*UNNUMBERED)
    | pairs_of("x", "x[]", "x[0]")
    | pairs_of("x.n", "x.M", "x.tags", "x.tags[0]", "x.o", "x.csrf_token")
    | pairs_of("n", "m", "tags", "tags[0]", "tags[0].o", "csrf_token"),
    mostly(st.just([]), pairs_of("x", "X[a]", "[a]", "x[a", "n", "page", "o", "o[a]")),
)
def test_a_strict_view_refuses_the_same_flat_keys(annotation, pairs, odd):
    def view(x: annotation, page: int = 1):
        return x, page

    form = {"data": urlencode(pairs), "content_type": FORM, "query_string": urlencode(odd)}
    assert_same_both_ways(view, [form, {"query_string": urlencode(pairs + odd)}], strict=True)


@given(schemas_and_data(), MARKERS, RARELY_PAIRS, st.data())
def test_a_strict_view_loads_a_schema_the_same(schema_and_data, marker, query, data):
    schema, objects = schema_and_data

    def view(m: Annotated[Any, schema, marker], n: int = 0):
        return m, n

    sent = data.draw(objects)
    requests = requests_for({**sent, "n": 2}, query) + requests_for({"m": sent}, query)
    assert_same_both_ways(view, requests, strict=True)


@given(
    fields_and_data(0, data_key=None),
    pairs_of("a", "b", "n", "a", "b", "n", "id", "A", "other"),
    st.sampled_from(["", "", "", "&b", "&b=%FF"]),
    st.sampled_from([("/<int:id>", "/1"), ("/<id>", "/null"), ("/<int:b>", "/1"), ("/", "/")]),
)
def test_scalars_in_a_url_load_the_same_and_call_the_same(first, pairs, ending, route):
    def view(a: Annotated[Any, first[0]] = 0, b: str = "", id: int | None = 0, n: bool = False):
        return a, b, id, n

    queries = urlencode(pairs) + ending, urlencode(dict(pairs[:2]))
    requests = [{"path": route[1], "query_string": query} for query in queries]
    assert_same_both_ways(view, requests, route[0], factories=URL_FACTORIES)


@given(
    st.lists(st.tuples(st.sampled_from(["f", "f", "F", "f[]", "f[a]", "n"]), TEXTS), max_size=3),
    mostly(st.just([]), pairs_of("f", "n", "f[a]")),
    st.sampled_from([FileStorage, FileStorage | None, dict[str, Any], dict[str, str]]),
)
def test_uploads_load_the_same(files, fields, annotation):
    def view(f: annotation, cell: Cell):
        return (f.filename, f.read()) if isinstance(f, FileStorage) else f, cell

    class Requests:  # sending a file closes it
        def __iter__(self):
            uploads = [(key, (io.BytesIO(text.encode()), text.strip())) for key, text in files]
            data = MultiDict([("m", "a"), *fields, *uploads])
            yield {"data": data, "content_type": "multipart/form-data"}

    assert_same_both_ways(view, Requests())


@given(MODELS, FLAT_PAIRS, st.data())
def test_a_dataclass_loads_the_same(model, noise, data):
    def view(m: model.annotation):
        return dataclasses.asdict(m)

    pairs = encode(data.draw(model.values), "m")
    requests = [
        {"data": urlencode(sent), "content_type": FORM}
        for sent in (pairs, pairs[1:], pairs + noise, [(key[2:], text) for key, text in pairs])
    ]
    assert_same_both_ways(view, [*requests, {"json": data.draw(JSON_VALUES)}])


@given(MODELS, st.data())
def test_clean_json_loads_as_marshmallow_alone_loads_it(model, data):
    schema = model.field().schema
    value = as_dicts(data.draw(model.values))
    document = json.loads(json.dumps(schema.dump(value), default=str))

    def view(m: Annotated[Any, schema, FromBody()]):
        return m

    assume(_loads_back(schema, document, value))
    assert echo(view)(json=document) == (200, value)


def _loads_back(schema, document, value):
    """marshmallow's own dump loses some values, and a blank string is absent here."""
    try:
        return schema.load(document) == value and "b''" not in repr(value)
    except ma.ValidationError:
        return False


def test_of_two_spellings_of_a_json_object_the_exact_one_counts_both_ways():
    @dataclasses.dataclass
    class Address:
        city: str = ""
        zip: str = ""

    @dataclasses.dataclass
    class Person:
        address: Address

    def view(m: Person):
        return m

    sent = {"Address": {"zip": "1"}, "address": {"city": "Oslo"}}
    assert echo(view)(json=sent) == (200, Person(Address("Oslo")))
    assert_same_both_ways(view, [{"json": sent}, {"json": {"m": sent}}])
