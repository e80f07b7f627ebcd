from typing import Annotated

import pytest
from marshmallow import EXCLUDE, INCLUDE, RAISE, fields
from werkzeug.datastructures import FileStorage

from flask_valueproviders import BindAs, FromBody, FromQuery
from tests.support.models import Line, LineSchema, Order, OrderSchema, each_line, each_order, schema
from tests.support.wire import (
    bound,
    document,
    form,
    headers,
    invalid,
    part,
    parts,
    path,
    query,
    serve,
)

Named = schema(name=fields.String())


@pytest.mark.parametrize(
    ("unknown", "sent", "expected"),
    [
        (RAISE, document({"name": "a", "Extra": 1}), invalid("Extra", saying="unknown")),
        (RAISE, document({"x": {"name": "a", "Extra": 1}}), invalid("x.Extra")),
        (EXCLUDE, document({"name": "a", "Extra": 1}), {"name": "a"}),
        (INCLUDE, document({"NAME": "a", "Extra": [1.5]}), {"name": "a", "Extra": [1.5]}),
        (RAISE, form("name=a&csrf_token=t") | query("utm_source=s"), {"name": "a"}),
        (RAISE, document({"name": "a"}) | query("utm_source=s"), {"name": "a"}),
        (INCLUDE, form("NAME=a&Extra=1"), {"name": "a", "Extra": "1"}),
        (INCLUDE, form("name=a&b.c=1&d=1&d=2"), {"name": "a", "b": {"c": "1"}, "d": ["1", "2"]}),
        (INCLUDE, query("name=a") | headers({"Cookie": "c=1"}), {"name": "a"}),
    ],
)
def test_the_unknown_setting_holds_in_json_and_flat_sources_only_include(unknown, sent, expected):
    assert bound(Named(unknown=unknown), sent) == expected


def test_a_nested_schema_has_its_own_setting():
    sent = document({"name": "a", "extra": 1, "lines": [{"sku": "s", "extra": 1}]})
    assert bound(OrderSchema(unknown=EXCLUDE), sent) == invalid("lines[0].extra")


def test_a_nested_field_can_override_the_setting():
    model = schema(line=fields.Nested(LineSchema, unknown=EXCLUDE))
    assert bound(model, document({"line": {"sku": "s", "extra": 1}})) == {"line": Line("s")}


def test_dataclasses_ignore_unknown_names():
    sent = document({"name": "a", "extra": 1, "lines": [{"sku": "s", "extra": 1}]})
    assert bound(Order, sent) == Order("a", lines=[Line("s")])


@pytest.mark.parametrize("strict", [False, True])
def test_names_that_another_parameter_declares_are_not_unknown(strict):
    def view(line: LineSchema, person: Named, dry_run: bool):
        return line, person, dry_run

    call = serve(view, strict=strict)
    data = {"sku": "s", "name": "a", "DryRun": True}
    assert call(document(data)) == (Line("s"), {"name": "a"}, True)
    assert call(document({**data, "extra": 1})) == invalid("extra")


def test_a_url_variable_is_not_an_unknown_name():
    assert bound(Named, document({"name": "a"}) | path("/1"), rule="/<id>") == {"name": "a"}


Guarded = schema(
    name=fields.String(),
    user_id=fields.Integer(dump_only=True),
    role=fields.String(data_key="userRole"),
)


@pytest.mark.parametrize(
    "annotation",
    [
        Guarded(unknown=INCLUDE, exclude=["role"]),
        Guarded(unknown=INCLUDE, only=["name"]),
        Annotated[dict, Guarded(unknown=INCLUDE), BindAs(exclude=["role"])],
    ],
    ids=["exclude", "only", "BindAs"],
)
@pytest.mark.parametrize("key", ["user_id", "UserId", "role", "userRole", "user_role"])
def test_withheld_names_do_not_get_through_even_as_unknown_ones(annotation, key):
    assert bound(annotation, form(f"name=a&{key}=1")) == {"name": "a"}
    assert bound(annotation, document({"name": "a", key: 1})) == {"name": "a"}


def test_an_included_name_cannot_replace_a_validated_value():
    model = schema(age=fields.Integer(data_key="years"))(unknown=INCLUDE)
    assert bound(model, document({"years": 5, "age": "unchecked"})) == {"age": 5}


def test_a_dump_only_name_is_unknown_to_a_schema_that_raises():
    assert bound(Guarded, document({"name": "a", "user_id": 1})) == invalid("user_id")


@each_order
@pytest.mark.parametrize(
    ("sent", "expected"),
    [
        (form("name=a&csrf_token=t&_charset_=utf-8&__Invariant=name"), Order("a")),
        (form("NAME=a&tags=t&tags=u"), Order("a", tags=["t", "u"])),
        (form("name=a&lines.index=k&lines[k].sku=s"), Order("a", lines=[Line("s")])),
        (form("name=a&prices[0].Key=k&prices[0].Value=1"), Order("a", prices={"k": 1})),
        (form("name=a&address.city=&address.zip_code="), Order("a")),
        (form("name=a") | query("name=b"), Order("a")),
        (form("name=a&tags=t") | query("tags[0]=u"), Order("a", tags=["t"])),
        (form("name=a") | headers({"X-Extra": "1", "Cookie": "extra=1"}), Order("a")),
        (form("name=a&extra=1"), invalid("extra")),
        (form("name=a") | query("utm_source=s"), invalid("utm_source")),
        (form("name=a&lines[4][sku]=s&lines[4][extra]=1"), invalid("lines[4].extra")),
        (form("name=a&address.extra=1"), invalid("address.extra")),
        (form("x.name=a&name=b"), invalid("name")),
        (form("name=a&name=b"), invalid("name")),
        (form("extra=1"), invalid("name", "extra")),
        (document({"name": "a", "extra": 1}), invalid("extra")),
        (document({"x": {"name": "a"}, "extra": 1}), invalid("extra")),
        (document({"name": "a", "lines": [{"sku": "s", "extra": 1}]}), invalid("lines[0].extra")),
        (form('name=a&address={"city": "c", "extra": 1}'), invalid("address.extra")),
    ],
)
def test_strict_mode_refuses_what_nothing_takes(order, sent, expected):
    assert bound(order, sent, strict=True) == expected


@pytest.mark.parametrize(
    ("annotation", "sent", "expected"),
    [
        (int, query("x=1&x=2"), invalid("x")),
        (int, query("x=1&x[]=2"), invalid("x")),
        (bool, form("x=0&x=1"), True),
        (int, document({"x": 1, "extra": 2}), invalid("extra")),
        (Annotated[int, FromQuery], query("x=1&extra=1"), invalid("extra")),
        (dict[str, int], document({"any": 1}), {"any": 1}),
        (FileStorage | None, parts(part("x", "", "")), None),
    ],
)
def test_strict_mode_with_plain_parameters(annotation, sent, expected):
    assert bound(annotation, sent, None, strict=True) == expected


@each_line
def test_strict_mode_looks_into_a_whole_body(line):
    sent = document({"sku": "s", "extra": 1})
    assert bound(Annotated[line, FromBody], sent, strict=True) == invalid("extra")
