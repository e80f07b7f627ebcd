import threading
from dataclasses import dataclass, field
from datetime import datetime
from typing import Annotated, Any

import pytest
from marshmallow import INCLUDE, ValidationError, fields, validate

from flask_valueproviders import (
    BindAs,
    BindingSource,
    BindNever,
    Delimited,
    From,
    FromBody,
    FromCookie,
    FromForm,
    FromHeader,
    FromQuery,
    FromRoute,
)
from tests.support.models import Address, Line, Order, both, each_line, each_order, schema
from tests.support.wire import (
    NOTHING,
    bound,
    document,
    form,
    headers,
    invalid,
    json_text,
    method,
    part,
    parts,
    path,
    query,
    raw,
    refused,
    serve,
)

EVERYWHERE = (
    form("v=form")
    | query("v=query")
    | path("/route")
    | headers({"V": "header", "Cookie": "v=cookie"})
)
SOURCE_MARKERS = pytest.mark.parametrize(
    ("marker", "expected"),
    [
        (FromForm, "form"),
        (FromQuery, "query"),
        (FromRoute, "route"),
        (FromHeader, "header"),
        (FromCookie, "cookie"),
    ],
)


@SOURCE_MARKERS
def test_a_source_marker_works_bare_called_and_with_a_name(marker, expected):
    def view(v: Annotated[str, marker], V: Annotated[str, marker("v")]):
        return v, V

    assert serve(view, rule="/<v>")(EVERYWHERE) == (expected, expected)
    assert bound(Annotated[str, marker()], EVERYWHERE, name="v", rule="/<v>") == expected


@SOURCE_MARKERS
def test_a_source_marker_works_on_fields(marker, expected):
    @dataclass
    class Model:
        a: Annotated[str, marker("v")]

    model = schema(v=fields.String(metadata={"bind": marker}))
    assert bound(Model, EVERYWHERE, rule="/<v>") == Model(expected)
    assert bound(model, EVERYWHERE, rule="/<v>") == {"v": expected}


@pytest.mark.parametrize("marker", [FromForm, FromRoute, FromHeader, FromCookie])
def test_a_marked_target_never_falls_back_on_another_source(marker):
    assert bound(Annotated[int, marker], document({"x": 1}) | query("x=1")) == invalid("x")


def test_a_marker_counts_on_either_side_of_an_optional():
    sent = query("x=1") | headers({"X": "2"})
    assert bound(Annotated[int, FromHeader] | None, sent, None) == 2
    assert bound(Annotated[int | None, FromHeader], sent, None) == 2


@dataclass
class Search:
    text: str
    address: Address
    token: Annotated[str, FromForm]


def test_fields_inherit_the_source_unless_they_have_their_own():
    sent = form("text=f&address.city=f&token=f") | query("text=q&address.city=q&token=q")
    assert bound(Annotated[Search, FromQuery], sent) == Search("q", Address("q"), "f")


@dataclass
class Post:
    text: str
    user: Annotated[str, FromHeader("X-User")] = "nobody"


PostSchema = schema(
    text=fields.String(), user=fields.String(load_default="nobody", metadata={"bind": FromHeader})
)


@pytest.mark.parametrize(
    ("annotation", "data"),
    [
        (Post, {"text": "a", "user": "root", "X-User": "root"}),
        (Annotated[Post, FromBody], {"text": "a", "user": "root", "X-User": "root"}),
        (list[Post], [{"text": "a", "user": "root", "X-User": "root"}]),
        (PostSchema(unknown=INCLUDE), {"text": "a", "user": "root", "User": "root"}),
    ],
)
def test_json_cannot_fill_a_field_that_names_another_source(annotation, data):
    assert "root" not in repr(outcome := bound(annotation, document(data)))
    assert "nobody" in repr(outcome)


def test_a_field_of_a_whole_body_can_name_another_source():
    sent = document({"text": "a"}) | headers({"X-User": "ann"})
    assert bound(Annotated[Post, FromBody], sent) == Post("a", "ann")


def test_a_schema_field_takes_a_list_of_markers():
    ids = fields.List(fields.Integer(), metadata={"bind": [FromQuery("id"), Delimited("|")]})
    assert bound(schema(ids=ids), form("id=9") | query("id=1|2")) == {"ids": [1, 2]}


@pytest.mark.parametrize(
    ("annotation", "data", "expected"),
    [
        (int, 5, 5),
        (str, "text", "text"),
        (int | None, None, None),
        (list[int], [1], [1]),
        (dict[str, int], {"x": 1}, {"x": 1}),
        (Any, {"x": [1.5]}, {"x": [1.5]}),
        (Line, {"SKU": "a"}, Line("a")),
        (Line, {"x": {"sku": "a"}}, invalid("sku")),
        (Line, [], invalid("")),
        (Line, None, invalid("")),
        (list[Line], [{}], invalid("[0].sku")),
    ],
)
def test_from_body_takes_the_whole_document_and_nothing_else(annotation, data, expected):
    sent = document(data) | query("x=9&sku=q&qty=9")
    assert bound(Annotated[annotation, FromBody], sent) == expected


@each_line
def test_other_targets_do_not_read_a_body_that_is_taken(line):
    def view(x: Annotated[line, FromBody], qty: int = 0):
        return x, qty

    assert serve(view)(document({"sku": "a", "qty": 2})) == (Line("a", 2), 0)


@pytest.mark.parametrize("sent", [form("sku=a"), parts(part("sku", "a")), raw("a", "text/plain")])
def test_from_body_refuses_another_content_type(sent):
    assert bound(Annotated[Line | None, FromBody], sent, None) == refused(415, "application/json")


@pytest.mark.parametrize("sent", [method("POST"), json_text("")])
def test_from_body_with_no_body_is_absent(sent):
    assert bound(Annotated[Line | None, FromBody], sent, None) is None
    assert bound(Annotated[Line, FromBody], sent) == refused(422, "required")


def test_the_body_as_a_source_gives_one_member_of_it():
    annotation = Annotated[int, From(BindingSource.BODY, "n")]
    assert bound(annotation, document({"n": 1})) == 1
    assert bound(annotation, form("n=1")) == invalid("n")


def test_a_wire_name_replaces_the_declared_one():
    @dataclass
    class Trip:
        origin: Annotated[int, BindAs("from")]

    assert bound(Annotated[int, BindAs("from")], query("from=1&x=2")) == 1
    assert bound(Trip, document({"from": 1, "origin": 2})) == Trip(1)
    assert bound(Trip, document({"origin": 2})) == invalid("from")


OVERPOSTED = [
    form("name=a&tags=t&lines[0].sku=s&lines[0].qty=9"),
    query("X.NAME=a&x[TAGS][]=t&x.lines.0.sku=s&x.lines.0.Q-t_y=9"),
    form('name=a&tags=t&lines=[{"sku": "s", "qty": 9}]'),
    form("name=a&lines[][sku]=s&lines[][qty]=9") | query("tags=t"),
    document({"name": "a", "tags": ["t"], "lines": [{"sku": "s", "qty": 9}]}),
    document({"name": "a", "Tags": ["t"], "Lines": [{"sku": "s", "QTY": 9}]}),
]


@each_order
@pytest.mark.parametrize("sent", OVERPOSTED)
@pytest.mark.parametrize(
    "marker", [BindAs(include=["name", "lines.sku"]), BindAs(exclude=["tags", "lines.qty"])]
)
def test_include_and_exclude_reach_into_lists_in_every_source(order, sent, marker):
    assert bound(Annotated[order, marker], sent) == Order("a", lines=[Line("s")])


@each_order
def test_including_a_field_includes_all_that_is_in_it(order):
    marker = BindAs(include=["name", "lines"])
    assert bound(Annotated[order, marker], OVERPOSTED[0]) == Order("a", lines=[Line("s", 9)])


@each_line
def test_a_filter_applies_to_one_use_of_a_model(line):
    def view(a: Annotated[list[line], BindAs(exclude=["qty"])], b: list[line]):
        return a, b

    rows = [{"sku": "s", "qty": 9}]
    assert serve(view)(document({"a": rows, "b": rows})) == ([Line("s")], [Line("s", 9)])


@each_line
def test_a_filter_applies_to_a_whole_body(line):
    annotation = Annotated[line, FromBody, BindAs(include=["sku"])]
    assert bound(annotation, document({"sku": "s", "qty": 9})) == Line("s")


@dataclass
class Account:
    name: str
    is_admin: Annotated[bool, BindNever] = False


AccountSchema = schema(
    name=fields.String(),
    is_admin=fields.Boolean(load_default=False, metadata={"bind": BindNever()}),
)


@both("account", Account, AccountSchema(unknown=INCLUDE))
@pytest.mark.parametrize(
    "sent",
    [
        form("name=a&is_admin=1&IsAdmin=1&is-admin[]=1"),
        form("name=a&[withheld] is_admin=1"),
        form('x={"name": "a", "is_admin": true}'),
        form("name=a&is_admin=not-even-valid"),
        document({"name": "a", "is_admin": True, "isAdmin": True}),
        document({"name": "a"}) | query("x.is_admin=1"),
    ],
)
def test_a_field_that_is_never_bound_keeps_its_default(account, sent):
    outcome = bound(account, sent)
    data = outcome if isinstance(outcome, dict) else vars(outcome)
    assert (data["name"], data["is_admin"]) == ("a", False)
    assert not {"IsAdmin", "isAdmin", "is-admin"} & set(data)


def test_no_json_name_reaches_a_field_that_is_never_bound():
    outcome = bound(Account, document({"name": "a", "[withheld] is_admin": True}))
    assert outcome == Account("a", False)


def test_any_type_may_be_never_bound():
    @dataclass
    class Job:
        thread: Annotated[threading.Thread | None, BindNever] = None
        log: Annotated[list[complex], BindNever()] = field(default_factory=list)

    def view(job: Job, thread: Annotated[threading.Thread | None, BindNever] = None):
        return job, thread

    assert serve(view)(query("thread=1&log=1")) == (Job(), None)


def even(number):
    if number % 2:
        raise ValidationError("Must be even.")


@pytest.mark.parametrize(
    ("annotation", "sent", "expected"),
    [
        (Annotated[int, validate.Range(1, 5)], query("x=5"), 5),
        (Annotated[int, validate.Range(1, 5)], query("x=6"), invalid("x", saying="5")),
        (Annotated[int, even], query("x=2"), 2),
        (Annotated[int, even, validate.Range(5)], query("x=3"), invalid("x", saying=["even", "5"])),
        (Annotated[int | None, even], query("x="), None),
        (Annotated[str, fields.Email], query("x=nope"), invalid("x", saying="email")),
        (Annotated[int, fields.Integer(load_default=4)], NOTHING, 4),
        (Annotated[int, fields.Integer(data_key="n")], query("n=1"), 1),
        (Annotated[int, "a note for another tool", 5], query("x=1"), 1),
    ],
)
def test_validators_and_fields_are_markers_too(annotation, sent, expected):
    assert bound(annotation, sent) == expected


def test_a_field_shared_by_two_parameters_is_not_changed_by_either():
    shared = fields.Integer()

    def view(a: Annotated[int, shared, even], b: Annotated[int, shared] = 7):
        return a, b

    call = serve(view)
    assert [call(query("a=2&b=3")), call(query("a=2")), call(NOTHING)] == [
        (2, 3),
        (2, 7),
        invalid("a"),
    ]


@pytest.mark.parametrize(
    ("annotation", "value"),
    [
        (Annotated[datetime, validate.Range(min=datetime(2020, 1, 1))], "2024-01-01T00:00Z"),
        (Annotated[int | str, validate.Range(min=1)], "text"),
        (Annotated[Any, validate.Length(min=1)], 5),
    ],
)
def test_a_value_that_a_stock_validator_cannot_compare_is_invalid(annotation, value):
    assert bound(annotation, document({"x": value})) == invalid("x")
