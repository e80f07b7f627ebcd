"""Unions that the kind of data tells apart, and aliases that hold themselves."""

from typing import Annotated, Any, TypeVar, Union
from urllib.parse import urlencode

import pytest
from marshmallow import validate
from openapi_spec_validator import validate as validate_spec
from typing_extensions import TypeAliasType
from werkzeug.datastructures import FileStorage

from flask_valueproviders import DeclarationError, FromBody, bind, encode
from flask_valueproviders.openapi import build_spec
from tests.support.models import Line, Order
from tests.support.wire import (
    NOTHING,
    bound,
    document,
    form,
    invalid,
    part,
    parts,
    query,
    serve,
    taking,
)


@pytest.mark.parametrize(
    ("annotation", "sent", "expected"),
    [
        (bool | list[str], document({"x": True}), True),
        (bool | list[str], document({"x": ["a"]}), ["a"]),
        (bool | list[str], document({"x": {}}), invalid("x", saying="one value or a list")),
        (bool | list[str], query("x=true"), True),
        (bool | list[str], query("x=name"), ["name"]),
        (bool | list[str], query("x[]=true"), ["true"]),
        (bool | list[str], query("x=a&x=b"), ["a", "b"]),
        (bool | list[str], query("x="), "default"),
        (bool | list[str], document({"other": 1}), "default"),
        (int | list[int], query("x[3]=a"), invalid("x[3]")),
        (int | list[int], query("x=[1,2]"), [1, 2]),
        (int | str | list[int], query("x=7"), 7),
        (int | str | list[int] | None, document({"x": None}), None),
        (str | Line, query("x=a"), "a"),
        (str | Line, query("x.sku=a"), Line("a")),
        (str | Line, document({"x": {"qty": 1}}), invalid("x.sku")),
        (int | Line, form('x={"sku": "a"}'), Line("a")),
        (Line | list[Line], document({"sku": "a"}), Line("a")),
        (Line | list[Line], document([{"sku": "a"}, {}]), invalid("[1].sku")),
        (Line | list[Line], form("x[0].sku=a"), [Line("a")]),
        (Line | list[Line], form("x=text"), invalid("x")),
        (list[int] | dict[str, int], query("x[a]=1"), {"a": 1}),
        (list[int | list[int]], document({"x": [1, [2]]}), [1, [2]]),
        (Annotated[int, validate.Range(max=5)] | list[int], query("x=6"), invalid("x")),
    ],
)
def test_the_kind_of_data_chooses(annotation, sent, expected):
    assert bound(annotation, sent, "default") == expected


def test_a_file_or_its_address():
    assert bound(str | FileStorage, form("x=a.png")) == "a.png"
    sent = parts(part("x", ""), part("x", "1", "a.png"))
    assert bound(str | FileStorage, sent).filename == "a.png"


@pytest.mark.parametrize(
    "annotation",
    [list[int] | list[str], Line | dict[str, int], Union[Any, list[int]], int | Line | Order],  # noqa: UP007
)
def test_a_union_that_the_data_cannot_settle_is_refused(annotation):
    with pytest.raises(DeclarationError, match="union"):
        bound(annotation, NOTHING)


T = TypeVar("T")
Plain = Union[int, list["Plain"], dict[str, "Plain"], None]  # noqa: UP007
Named = TypeAliasType("Named", "int | list[Named] | dict[str, Named] | None")
Generic = TypeAliasType(
    "Generic", "T | list[Generic[T]] | dict[str, Generic[T]] | None", type_params=(T,)
)
Tree = dict[str, "Tree"]


def plain(x: Plain):
    return x


def named(x: Named):
    return x


def generic(x: Generic[int]):
    return x


def quoted(x: "Plain | None"):
    return x


each_alias = pytest.mark.parametrize("view", [plain, named, generic, quoted])


@each_alias
def test_an_alias_may_hold_itself(view):
    call, value = serve(view), {"a": [1, {"b": [[2], None]}]}
    assert call(document({"x": value})) == call(document(value)) == value
    assert call(form("x.a[0]=1&x.a[1].b[0][0]=2&x.a[1].b[1]=")) == value
    assert call(document({"x": {"a": [[[1, "two"]]]}})) == invalid("x[a][0][0][1]")
    assert call(form("x.a[5][7].b.c=two")) == invalid("x[a][5][7][b][c]")


def test_a_dict_may_hold_itself():
    def view(x: Annotated[Tree, FromBody()]):
        return x

    assert serve(view)(document({"a": {"b": {}}})) == {"a": {"b": {}}}
    assert serve(view)(document({"a": {"b": {"c": 1}}})) == invalid("[a][b][c]")


@pytest.mark.parametrize(
    ("annotation", "value"),
    [
        *((bool | list[str], value) for value in (True, [], ["true"], ["a", "b"])),
        *((str | Line | list[Line], value) for value in ("[]", [], Line("a"), [Line("a")])),
        *((Named, value) for value in (1, {}, {"0": [1, []]}, [None, {"a": {}}])),
    ],
)
def test_an_encoded_value_binds_back(annotation, value):
    assert bound(annotation, form(urlencode(encode(value, "x", annotation)))) == value


def test_encode_refuses_what_would_come_back_as_text():
    with pytest.raises(ValueError, match="No keys and text"):
        encode({}, "x", str | dict[str, int])


@each_alias
def test_openapi_and_the_command_describe_a_recursive_alias(app, view):
    app.post("/")(bind(view))
    spec = build_spec(app, title="Trees", version="1")
    validate_spec(spec)
    (name,) = spec["components"]["schemas"].keys() - {"Problem"}
    assert f"'#/components/schemas/{name}'" in str(spec["components"]["schemas"][name])
    assert f"list[{name}]" in app.test_cli_runner().invoke(args=["bindings"]).output


def test_openapi_lists_the_options(app):
    app.get("/")(bind(taking(bool | list[str])))
    (parameter,) = build_spec(app, title="Search", version="1")["paths"]["/"]["get"]["parameters"]
    assert [each["type"] for each in parameter["schema"]["anyOf"]] == ["boolean", "array"]


@pytest.mark.parametrize(
    ("annotation", "text"),
    [
        (Annotated[bool | list[str], validate.Length(max=1)], "x=true"),
        (Annotated[bool | list[str], validate.Length(max=1), lambda value: True], "x=true"),
        (Annotated[int | list[int], validate.Range(min=1)], "x=5&x=0"),
        (Annotated[int | Line, validate.Range(min=1)], "x.sku=a"),
    ],
)
def test_a_value_that_a_constraint_cannot_measure_is_invalid(annotation, text):
    assert bound(annotation, query(text)) == invalid("x", saying="of this type")


def test_a_bare_flag_says_what_to_send_unless_the_union_has_a_null():
    assert bound(bool | list[str], query("x"), False) == invalid("x", saying="x=true")
    assert bound(bool | int, query("x"), False) == invalid("x", saying="x=true")
    assert bound(bool | str, query("x"), False) == ""
    assert bound(bool | list[str], query("x="), False) is False
    assert bound(bool | list[str] | None, query("x"), False) is None
