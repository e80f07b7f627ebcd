import enum
import typing
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from typing import Annotated, Any

import pytest
from marshmallow import fields, validate

from flask_valueproviders import Delimited, FromCookie, FromHeader
from tests.support.models import Address, Line, Order, each_line, each_order, schema
from tests.support.wire import bound, document, form, headers, invalid, part, parts, query


@pytest.mark.parametrize("sent", [query("x=2&x=1&x=2"), document({"x": [2, 1, "2"]})])
@pytest.mark.parametrize(
    ("annotation", "expected"),
    [
        (list[int], [2, 1, 2]),
        (typing.List[int], [2, 1, 2]),  # noqa: UP006
        (Sequence[int], [2, 1, 2]),
        (set[int], {1, 2}),
        (tuple[int, ...], (2, 1, 2)),
        (tuple[int, float, str], (2, 1.0, "2")),
        (tuple[int, int], invalid("x")),
        (tuple[int, int, int, int], invalid("x")),
    ],
)
def test_each_kind_of_collection(annotation, sent, expected):
    assert bound(annotation, sent) == expected


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("x=1", [1]),
        ("x[]=1&x[]=2", [1, 2]),
        ("x[1]=2&x[0]=1", [1, 2]),
        ("x.0=1&x.1=2", [1, 2]),
        ("x[10]=3&x[9]=2&x[2]=1", [1, 2, 3]),
        (f"x[{'9' * 40}]=2&x[5]=1", [1, 2]),
        ("x[b]=1&x[a]=2", [1, 2]),
        ("x.index=b&x.index=a&x[a]=2&x[b]=1", [1, 2]),
        ("x.index=1&x.index=0&x[0]=2&x[1]=1", [1, 2]),
        ("x[c]=3&x[a]=2&x[b]=1&x.index=b&x.index=a", [1, 2, 3]),
        ("x.index=gone&x.index=a&x[a]=1", [1]),
        ("x.index=a&x.index=a&x[a]=1", [1]),
        ("x.Index=b&x[a]=2&x[b]=1", [1, 2]),
        ("x.index=gone", []),
        ("x=", []),
        ("x[]", []),
        ("x=&x=1&x=+&x=2", [1, 2]),
        ("x[0]=&x[1]=1", [1]),
        ("x=[1, 2]", [1, 2]),
        ("x=1,2", invalid("x")),
        ("x=1&x=bad", invalid("x")),
        ("x[]=bad", invalid("x")),
        ("x[3]=1&x[7]=bad", invalid("x[7]")),
        ("x[0]=&x[1]=bad", invalid("x[1]")),
        ("x[a]=bad", invalid("x[a]")),
        ("x[0].deeper=1", invalid("x[0]")),
    ],
)
def test_a_list_of_numbers(text, expected):
    assert bound(list[int], query(text), [0]) == expected


@pytest.mark.parametrize("text", ["x=1&x[]=2", "x=1&x[0]=2", "x[0]=1&x[a]=2", "x[1]=1&x[01]=2"])
def test_no_item_is_lost_when_spellings_are_mixed(text):
    assert sorted(bound(list[int], query(text))) == [1, 2]


@pytest.mark.parametrize(
    ("annotation", "text", "expected"),
    [
        (list[str], "x=", []),
        (list[str], "x=a&x=&x=b", ["a", "", "b"]),
        (list[str], "x[0]=", [""]),
        (list[str], "x=a,b", ["a,b"]),
        (list[str], 'x=["a"]', ['["a"]']),
        (list[int | None], "x=1&x=&x=null", [1, None, None]),
        (list[int | None], "x=", []),
        (list[bool], "x=0&x=1", [False, True]),
        (list[bool], "x[0]=0&x[0]=1&x[1]=0", [True, False]),
        (list, "x=1&x=2", ["1", "2"]),
        (list[list[int]], "x[0]=1&x[0]=2&x[1][0]=3", [[1, 2], [3]]),
        (list[dict[str, int]], "x[0][a]=1&x[1].b=2", [{"a": 1}, {"b": 2}]),
        (list[tuple[str, int]], "x[0][0]=a&x[0][1]=1", [("a", 1)]),
    ],
)
def test_lists_of_other_things(annotation, text, expected):
    assert bound(annotation, query(text)) == expected


@each_line
@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("x[5].sku=b&x[2].sku=a&x[5].qty=2", [Line("a"), Line("b", 2)]),
        ("x[k].sku=a&x[j].sku=b&x[k].qty=2", [Line("a", 2), Line("b")]),
        ("x.index=j&x.index=gone&x[k].sku=b&x[j].sku=a", [Line("a"), Line("b")]),
        ("x[][sku]=a&x[][qty]=2&x[][sku]=b&x[][qty]=3", [Line("a", 2), Line("b", 3)]),
        ("x[].sku=a&x[].sku=b&x[].qty=&x[].qty=3", [Line("a"), Line("b", 3)]),
        ("x[][sku]=a&x[][sku]=b&x[][qty]=3", invalid("x", saying="index")),
        ("x[][sku]=a&x[][qty]=bad", invalid("x", saying="qty")),
        ("x[4].sku=a&x[9].qty=bad", invalid("x[9].sku", "x[9].qty")),
        ("x=", []),
        ("x=&x[0].sku=a", [Line("a")]),
        ('x=[{"sku": "a"}]', [Line("a")]),
        ('x[0]={"sku": "a"}', [Line("a")]),
        ('x={"sku": "a"}&x={"sku": "b"}', [Line("a"), Line("b")]),
        ("x[0]=text", invalid("x[0]")),
        ("x=text", invalid("x")),
    ],
)
def test_a_list_of_rows(line, text, expected):
    assert bound(list[line], form(text)) == expected


def test_a_row_may_have_a_field_named_index():
    row = schema(index=fields.Integer())
    assert bound(row(many=True), form("x[0].index=5&x[1].index=4")) == [{"index": 5}, {"index": 4}]


@each_order
def test_lists_nest_in_rows(order):
    sent = form("x[3].name=a&x[3].lines[8].sku=s&x[3].lines[8].qty=bad&x[3].tags[]=t")
    assert bound(list[order], sent) == invalid("x[3].lines[8].qty")


@pytest.mark.parametrize(
    ("annotation", "sent", "expected"),
    [
        (Annotated[list[int], Delimited], query("x=1, 2"), [1, 2]),
        (Annotated[list[int], Delimited("|")], query("x=1|2&x=3"), [1, 2, 3]),
        (Annotated[list[int], Delimited(" ")], query("x=1+2"), [1, 2]),
        (Annotated[list[int], Delimited], query("x=1,,2,"), [1, 2]),
        (Annotated[list[int], Delimited], query("x=1,bad"), invalid("x")),
        (Annotated[list[str], Delimited], query("x="), []),
        (Annotated[list[str], Delimited], document({"x": "a,b"}), ["a", "b"]),
        (Annotated[list[str], Delimited], document({"x": ["a,b"]}), ["a,b"]),
        (Annotated[tuple[float, float], Delimited], query("x=1.5,2"), (1.5, 2.0)),
        (Annotated[list[str], FromHeader], headers({"X": "a, b,c"}), ["a", "b", "c"]),
        (Annotated[list[str], FromHeader], headers({"X": '"a,b", c'}), ["a,b", "c"]),
        (Annotated[list[int], FromHeader], headers([("X", "1"), ("X", "2")]), [1, 2]),
        (Annotated[str, FromHeader], headers({"X": "a, b"}), "a, b"),
        (Annotated[list[str], FromCookie], headers({"Cookie": 'x="a,b"'}), ["a,b"]),
    ],
)
def test_text_splits_only_when_delimited_or_in_a_header(annotation, sent, expected):
    assert bound(annotation, sent) == expected


def test_a_validator_can_check_the_list_or_each_item():
    annotation = Annotated[list[Annotated[int, validate.Range(max=5)]], validate.Length(min=2)]
    assert bound(annotation, document({"x": [1, 2]})) == [1, 2]
    assert bound(annotation, document({"x": [1, 9]})) == invalid("x[1]")
    assert bound(annotation, document({"x": [1]})) == invalid("x")
    assert bound(annotation, document({})) == invalid("x")


class Size(enum.Enum):
    SMALL = "s"


@dataclass
class Setting:
    key: str
    value: str


@pytest.mark.parametrize(
    ("annotation", "text", "expected"),
    [
        (dict[str, int], "x[a]=1&x.b=2", {"a": 1, "b": 2}),
        (Mapping[str, int], "x[a]=1", {"a": 1}),
        (dict[str, int], "x[0].Key=a&x[0].Value=1&x[5][key]=b&x[5][value]=2", {"a": 1, "b": 2}),
        (dict[str, int], "x[0].Key=a", invalid("x[0].Value")),
        (dict[str, int], "x[0].Value=1", invalid("x[0].Key")),
        (dict[str, int], "x[3].Key=a&x[3].Value=bad", invalid("x[3].Value")),
        (dict[int, int], "x[3].Key=bad&x[3].Value=1", invalid("x[3].Key")),
        (dict[str, int], "x.a=bad", invalid("x[a]")),
        (dict[str, int], "x[a]=&x[b]=1", {"b": 1}),
        (dict[str, int | None], "x[a]=", {"a": None}),
        (dict[str, str], "x[a]=&x[index]=i&x[Key]=k", {"a": "", "index": "i", "Key": "k"}),
        (dict[str, int], 'x={"a": 1}', {"a": 1}),
        (dict[str, int], "x=text", invalid("x")),
        (dict[str, int], "x=[1]", invalid("x")),
        (dict[int, str], "x[7]=a&x[-1]=b", {7: "a", -1: "b"}),
        (dict[int, str], "x[seven]=a", invalid("x[seven]")),
        (dict[date, int], "x[2024-03-05]=1", {date(2024, 3, 5): 1}),
        (dict[Size, int], "x[small]=1", {Size.SMALL: 1}),
        (dict[str, list[int]], "x[a]=1&x[a]=2&x[b][]=3", {"a": [1, 2], "b": [3]}),
        (dict[str, dict[str, int]], "x[a][b]=1", {"a": {"b": 1}}),
        (dict[str, Line], "x[a].sku=s", {"a": Line("s")}),
        (dict[str, Line], "x[0].Key=a&x[0].Value.sku=s", {"a": Line("s")}),
        (dict[str, Line], "x[a.b].qty=2", invalid("x[a.b].sku")),
        (dict[str, Setting], "x[0].Key=a&x[0].Value=b", {"0": Setting("a", "b")}),
        (dict[str, Any], "x[0].Key=a&x[0].Value=b", {"0": {"Key": "a", "Value": "b"}}),
        (dict, "x[a]=1&x[b][c]=2&x[d]=3&x[d]=4", {"a": "1", "b": {"c": "2"}, "d": ["3", "4"]}),
    ],
)
def test_a_dict_from_flat_keys(annotation, text, expected):
    assert bound(annotation, form(text)) == expected


@pytest.mark.parametrize(
    ("annotation", "data", "expected"),
    [
        (dict[int, int], {"7": 1}, {7: 1}),
        (dict[str, int], {"": 1, "a.b": 2, "[c": 3}, {"": 1, "a.b": 2, "[c": 3}),
        (dict[int, int], {"seven": 1}, invalid("x[seven]")),
        (dict[str, int], [{"Key": "a", "Value": 1}], invalid("x")),
        (dict[str, int], {"_schema": "bad"}, invalid("x[_schema]")),
        (dict, {"a": [1, {"b": None}], "c": ""}, {"a": [1, {"b": None}], "c": ""}),
        (list[str], [""], [""]),
        (list[int], [1, None], invalid("x[1]")),
        (list[int | None], [None], [None]),
        (list[Line], [{"sku": "a"}, 5], invalid("x[1]")),
        (set[Any], [[1]], invalid("x")),
    ],
)
def test_collections_from_json(annotation, data, expected):
    assert bound(annotation, document({"x": data})) == expected


@each_order
@pytest.mark.parametrize(
    "sent",
    [
        form('name=a&address={"City": "Oslo"}&lines=[{"sku": "s"}]&prices={"eur": 1}'),
        form('x= {"name":"a","address":{"city":"Oslo"},"lines":[{"sku":"s"}],"prices":{"eur":1}}'),
        parts(
            part("name", "a"),
            part("address", '{"city": "Oslo"}', content_type="application/json"),
            part("lines", '[{"sku": "s"}]', "blob", "application/json"),
            part("prices", '{"eur": 1}'),
        ),
    ],
)
def test_json_text_in_a_field_binds(order, sent):
    assert bound(order, sent) == Order("a", Address("Oslo"), [Line("s")], prices={"eur": 1})


@each_line
def test_a_browsers_json_blob_binds_to_a_model_parameter(line):
    assert bound(line, parts(part("x", '{"sku": "a"}', "blob", "application/json"))) == Line("a")


@each_order
@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("name=a&address=Oslo", invalid("address")),
        ('name=a&address={"city": ', invalid("address", saying="JSON")),
        ("name=a&address=[1]", invalid("address")),
        ('name=a&address={"city": "a", "zip_code": 1.9}', invalid("address.zip_code")),
        ('name=a&lines=[{"sku": "a"}, {}]', invalid("lines[1].sku")),
        ("name=a&prices=5", invalid("prices")),
        ("name.first=a", invalid("name")),
        ("name=a&lines[0].sku[deep]=a", invalid("lines[0].sku")),
    ],
)
def test_a_value_of_the_wrong_shape_is_an_error(order, text, expected):
    assert bound(order, form(text)) == expected


def test_keys_beneath_a_scalar_do_not_leave_it_its_default():
    assert bound(int, query("x[gt]=5"), 0) == invalid("x")


@pytest.mark.parametrize("filename", [None, "line.json"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_json_part_binds_as_an_editor_saved_it(filename, encoding):
    content = '{"sku": "é"}\r\n'.encode(encoding)
    assert bound(Line, parts(part("x", content, filename, "application/json"))) == Line("é")


@pytest.mark.parametrize(
    ("annotation", "text", "key"),
    [
        (dict[int, str], "x[1]=a&x[01]=b", "x[01]"),
        (dict[str, int], "x[0].Key=a&x[0].Value=1&x[1].Key=a&x[1].Value=2", "x[1].Key"),
        (dict, "x[a]=1&x[a][b]=2", "x[a]"),
        (tuple[int, int], "x[0]=&x[1]=2", "x[0]"),
    ],
)
def test_what_could_only_bind_by_losing_or_moving_a_value_is_an_error(annotation, text, key):
    assert bound(annotation, query(text)) == invalid(key)


@each_order
def test_loose_spellings_of_one_name_add_up(order):
    sent = query("name=a&tags=t&Tags=u&lines[0].sku=s&Lines[1].sku=z")
    assert bound(order, sent) == Order("a", lines=[Line("s"), Line("z")], tags=["t", "u"])
