"""What was plainly meant for a target binds or is an error. It never leaves the default."""

import json
from dataclasses import dataclass, field
from typing import Annotated, Any

import pytest
from flask import request
from marshmallow import EXCLUDE, INCLUDE, Schema, fields, pre_load
from werkzeug.datastructures import FileStorage

from flask_valueproviders import BindAs, BindWith, FromHeader, FromQuery, explain
from tests.support.wire import (
    bound,
    chunked,
    document,
    form,
    headers,
    invalid,
    make_app,
    part,
    parts,
    path,
    query,
    raw,
    refused,
    serve,
)

WRONG_TYPES = [
    "text/plain",
    "text/plain;charset=UTF-8",
    "",
    "text/json",
    "application/octet-stream",
]


@pytest.mark.parametrize("content_type", WRONG_TYPES)
@pytest.mark.parametrize("send", [lambda sent: sent, chunked])
@pytest.mark.parametrize(
    ("annotation", "text"),
    [
        (int, '{"x": 42}'),
        (bool, '\ufeff {"other": 1, "X": true}'),
        (list[int], "[1, 2]"),
        (dict[str, int], '{"x": {"a": 1}}'),
        (Any, json.dumps({"padding": "p" * 100_000, "x": 1})),
        (int, json.dumps('{"x": 42}')),
    ],
    ids=["int", "bool", "list", "dict", "long", "twice"],
)
def test_json_under_the_wrong_type_is_refused(content_type, send, annotation, text):
    sent = send(raw(text, content_type))
    assert bound(annotation, sent, None) == refused(415, "application/json")


def test_a_form_under_the_wrong_type_is_refused():
    assert bound(int, raw("a=1&x=2", "text/plain"), 0) == refused(415, "x-www-form-urlencoded")


@pytest.mark.parametrize("text", ["a,b\n1,2", '{"other": 1}', '{"x": ', "x=1\ny=2", "[1]", "\0\1"])
@pytest.mark.parametrize("send", [lambda sent: sent, chunked])
@pytest.mark.parametrize(
    "read",
    [
        lambda: request.get_data(),
        lambda: request.stream.read(),
        lambda: request.environ["wsgi.input"].read(),
    ],
)
def test_a_body_that_names_nothing_is_left_whole_for_the_view(text, send, read):
    def view(x: int = 0):
        return x, read()

    if send is chunked and "environ" in read.__code__.co_names:
        read = request_stream  # the guard on a body of unknown length owns the server's input
    assert serve(view)(send(raw(text, "text/plain"))) == (0, text.encode())


def request_stream():
    return request.stream.read()


def test_a_view_that_reads_the_body_itself_may_be_sent_any_json():
    def upload(name: str = "untitled"):
        return name, request.get_data()

    sent = raw('{"name": "left-pad"}', "application/octet-stream")
    assert serve(upload)(sent) == ("untitled", sent["data"])


def test_a_view_may_still_raise_its_own_limit_on_the_body():
    def read():
        request.max_content_length = 1000
        return request.get_data()

    def view(x: int = 0):
        return read()

    text = json.dumps({"other": "o" * 100})
    assert serve(view, make_app(MAX_CONTENT_LENGTH=10))(raw(text, "text/plain")) == text.encode()


def test_a_body_is_no_concern_of_a_parameter_that_is_found_or_read_elsewhere():
    sent = raw('{"x": 42}', "text/plain")
    assert bound(int, sent | query("x=1"), 0) == 1
    assert bound(Annotated[int, FromQuery], sent, 0) == 0


@pytest.mark.parametrize("times", [1, 2])
def test_json_encoded_twice_is_refused(times):
    value = {"x": 1}
    for _ in range(times):
        value = json.dumps(value)
    assert bound(int, document(value), 0) == refused(400, "twice")
    assert bound(int, document(value), 0, name="other") == 0


MISSPELT = ["x{}", "x:list", "X:int", "x[", "x]", "x[0", "x[0]y", "x..a", "x.", "x ", " x", "?x"]
MISSPELT += ["amp;x", "x%5B%5D", "x=1"]


@pytest.mark.parametrize("key", MISSPELT)
@pytest.mark.parametrize("annotation", [int, list[int], dict[str, int], Any, FileStorage])
@pytest.mark.parametrize("strict", [False, True])
def test_a_name_in_a_spelling_that_is_not_read_is_an_error(key, annotation, strict):
    def view(x: annotation = None, other: int = 0):
        return x

    call = serve(view, strict=strict)
    for sent in ({"query_string": {key: "1"}}, parts(part(key, "1")), document({key: 1})):
        assert call(sent) == invalid("x", saying=repr(key))


@dataclass
class Address:
    city: str = ""
    tags: list[str] = field(default_factory=list)


@dataclass
class Person:
    address: Address | None = None
    age: int = 0


@pytest.mark.parametrize(
    ("annotation", "sent", "advice"),
    [
        (int, query("x:int=2"), "Send 'x'."),
        (int, document({"x[]": 2}), "Send 'x'."),
        (FileStorage, query("x:file=2"), "Send 'x'."),
        (Person, query("age:int=2"), "Send 'age'."),
        (Person, document({"age[]": 2}), "Send 'age'."),
        (list[Person], document([{"age[]": 2}]), "Send 'age'."),
        (list[int], query("x:list=2"), "keys beneath it such as 'x[0]' or 'x.a'."),
        (Address, query("tags:list=2"), "keys beneath it such as 'tags[0]' or 'tags.a'."),
        (Address, document({"tags[]": ["a"]}), "with any list or object as its value."),
    ],
)
def test_only_a_target_that_takes_nested_data_advises_it(annotation, sent, advice):
    def view(x: annotation):
        return x

    [[message]] = serve(view)(sent).errors.values()
    assert message.endswith(advice)


class AddressSchema(Schema):
    class Meta:
        unknown = EXCLUDE

    city = fields.String()
    tags = fields.List(fields.String())


@pytest.mark.parametrize(
    ("annotation", "sent", "key"),
    [
        (Person, document({"address[city]": "Oslo"}), "address"),
        (Person, document({"address.city": "Oslo"}), "address"),
        (Person, document({"x.age": 3}), "x"),
        (Person, document({"address": {"tags[]": ["a"]}}), "address.tags"),
        (Person, document({"age:int": 3}) | query("address.city=Oslo"), "age"),
        (Person, form("address[tags{}]=1"), "address.tags"),
        (Person, form("x.address.city:str=Oslo"), "x.address.city"),
        (Person, form("x{}={}"), "x"),
        (list[Address], document([{"city": "a"}, {"tags[0]": "a"}]), "[1].tags"),
        (AddressSchema, document({"tags[]": ["a"]}), "tags"),
        (dict[str, int], form("x[a]=1&x[b=2"), "x"),
        (list[int], form("x[0]=1&x[1]]=2"), "x"),
    ],
)
def test_so_is_one_within_a_model_or_beside_proper_keys(annotation, sent, key):
    assert bound(annotation, sent) == invalid(key, saying="spelling")


def test_beside_the_name_itself_a_look_alike_is_only_unknown():
    def view(title: str = "", size: Annotated[str, BindAs("title:size")] = ""):
        return title, size, [each.key for each in explain().unused]

    assert serve(view)(query("title=a&title:en=b")) == ("a", "", ["title:en"])
    assert serve(view)(query("title:size=9")) == ("", "9", [])


def test_a_key_that_something_reads_is_not_misspelt():
    class Unflattens(AddressSchema):
        @pre_load
        def unflatten(self, data, **kwargs):
            return {"tags": data["tags[]"]}

    def read(context):
        return context.values.get_value("x:list").raw_value

    sent = document({"tags[]": ["a"]})
    assert bound(Unflattens, sent) == {"tags": ["a"]}
    assert bound(AddressSchema(unknown=INCLUDE), sent) == {"tags[]": ["a"]}
    assert bound(dict[str, int], document({"x.a": 1})) == {"x.a": 1}
    assert bound(Annotated[str, BindWith(read)], query("x:list=1")) == "1"
    assert bound(Person, document({"x.trace_id": "t", "age": 3})) == Person(age=3)
    assert bound(Annotated[int, FromHeader], headers({"X.Sig": "1"}), 0) == 0


@dataclass
class Row:
    a: int
    t: list[str] = field(default_factory=list)
    b: int = 0
    extra: Any = None


def rows(text):
    """`a=1&t[]=p` as the keys of unnumbered rows."""
    pairs = (pair.partition("=") for pair in text.split("&"))
    keys = ((key.replace("[", "][", 1) if "[" in key else f"{key}]", v) for key, _, v in pairs)
    return form("&".join(f"x[][{key}={value}" for key, value in keys))


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("a=1&t[]=p&t[]=q", [Row(1, ["p", "q"])]),
        ("a=1&t=p&t=q", [Row(1, ["p", "q"])]),
        ("a=1&t[]=p&a=2&t[]=q", [Row(1, ["p"]), Row(2, ["q"])]),
        ("a=1&t[]=p&t[]=q&a=2&t[]=r", [Row(1, ["p", "q"]), Row(2, ["r"])]),
        ("t=p&a=1&t=q&t=r&a=2", [Row(1, ["p"]), Row(2, ["q", "r"])]),
        ("a=1&t[]=p&t[]=q&b=5&a=2&b=6", [Row(1, ["p", "q"], 5), Row(2, [], 6)]),
        ("a=1&a=2&t[]=p", [Row(1), Row(2, ["p"])]),
        ("a=1&extra[]=p&extra[]=q", [Row(1, extra=["p", "q"])]),
    ],
)
def test_the_items_of_a_list_stay_in_their_unnumbered_row(text, expected):
    assert bound(list[Row], rows(text)) == expected


@pytest.mark.parametrize(
    "text",
    [
        "a=1&t[]=p&t[]=q&a=2",
        "a=1&t=p&t=q&a=2",
        "a=1&extra[]=p&extra[]=q&a=2",
        "a=1&a=2&t[]=p&t[]=q",
        "t[]=p&a=1&a=2&t[]=q",
        "a=1&a=2&t[]=p&b=1&b=2",
        "t[]=p&t[]=q",
    ],
)
def test_items_that_could_be_in_either_row_are_an_error(text):
    assert bound(list[Row], rows(text)) == invalid("x", saying="index")


def test_a_list_stays_with_its_key_in_unnumbered_pairs():
    sent = form("x[].Key=a&x[].Value[]=1&x[].Value[]=2&x[].Key=b&x[].Value[]=3")
    assert bound(dict[str, list[int]], sent) == {"a": [1, 2], "b": [3]}


@dataclass
class Switches:
    verbose: bool = False


@pytest.mark.parametrize("send", [query, form])
def test_a_flag_without_a_value_is_told_what_to_send(send):
    assert bound(bool, send("x"), False) == invalid("x", saying="x=true")
    assert bound(bool, send("a=%C3%A9&X"), True) == invalid("x", saying="=true")
    assert bound(Switches, send("verbose")) == invalid("verbose", saying="verbose=true")
    assert bound(Switches, send("x[verbose]")) == invalid("x.verbose", saying="=true")


@pytest.mark.parametrize(
    ("annotation", "text", "expected"),
    [
        (bool, "x=", False),
        (bool, "x&x=1", True),
        (bool, "x=1&other", True),
        (bool | None, "x", None),
        (str, "x", ""),
        (list[bool], "x[]", []),
    ],
)
def test_elsewhere_a_key_without_a_value_is_blank(annotation, text, expected):
    assert bound(annotation, query(text), False) == expected


@dataclass
class Span:
    from_: int = 0
    id_: int = 0


@pytest.mark.parametrize("sent", [query("from=2"), query("from_=2"), document({"From": 2})])
def test_a_python_keyword_is_read_without_its_underscore(sent):
    assert bound(int, sent, 0, name="from_") == 2
    assert bound(Span, sent) == Span(2)


def test_other_names_keep_their_underscore():
    assert bound(Span, query("id=2")) == Span()


def test_a_keyword_in_the_url_is_not_replaced_by_what_is_posted():
    assert bound(int, form("from_=9") | path("/2"), name="from_", rule="/<from>") == 2
