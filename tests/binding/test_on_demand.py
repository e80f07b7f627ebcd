"""current_values.bind, a binder's context.bind, and encode for a binder's type."""

import gc
import weakref
from dataclasses import dataclass, field
from typing import Annotated

import pytest
from marshmallow import Schema, ValidationError, fields

from flask_valueproviders import (
    BindingError,
    BindingSource,
    BindWith,
    DeclarationError,
    FromBody,
    FromHeader,
    ModelState,
    bind,
    current_values,
    encode,
    explain,
)


@dataclass
class Line:
    qty: int
    id: int = 0


class LineSchema(Schema):
    qty = fields.Integer(required=True)


@dataclass
class Node:
    size: int
    children: list["Node"] = field(default_factory=list)
    next: "Node | None" = None

    @classmethod
    def __bind__(cls, context):
        node = context.bind(context.type)
        node.size = abs(node.size)
        return node


def errors_of(*arguments):
    with pytest.raises(BindingError) as caught:
        current_values.bind(*arguments)
    return list(caught.value.errors)


def test_it_returns_the_value_or_raises_under_the_submitted_keys(app):
    with app.test_request_context("/?qty=1&a.qty=2&b[4].qty=x", headers={"X-N": "3"}):
        assert current_values.bind(Line) == Line(1)
        assert current_values.bind(Line, "a") == Line(2)
        assert current_values.bind(int, "a.qty") == 2
        assert current_values.bind(int | None, "page") is None
        assert current_values.bind(Annotated[int, FromHeader("X-N")]) == 3
        assert current_values.filter(BindingSource.HEADER).bind(int, "x-n") == 3
        assert current_values.filter(BindingSource.FORM).bind(int | None, "qty") is None
        assert errors_of(list[Line], "b") == ["b[4].qty"]
        assert errors_of(int, "x-n") == ["x-n"]
        with pytest.raises(DeclarationError, match="needs a name"):
            current_values.bind(int)
    with app.test_request_context(method="POST", json=[{"qty": 1}]):
        assert current_values.bind(list[Line]) == [Line(1)]
        assert current_values.bind(Annotated[list[Line], FromBody()]) == [Line(1)]


def test_url_variables_stay_guarded(app):
    @app.post("/<int:id>")
    def view(id):
        return [current_values.bind(int, "id"), errors_of(Line)]

    assert app.test_client().post("/7", json={"id": 8, "qty": 1}).json == [7, ["id"]]


def test_fresh_schemas_do_not_pile_up(app):
    with app.test_request_context("/?qty=1"):
        schema = LineSchema()
        first = weakref.ref(schema)
        assert current_values.bind(schema) == {"qty": 1}
    del schema
    with app.test_request_context("/?qty=1"):
        for _ in range(300):
            current_values.bind(LineSchema())
    gc.collect()
    assert first() is None


def test_explain_and_strict_views_know_what_it_took(app):
    @app.before_request
    def hook():
        current_values.bind(Line)

    @app.get("/strict")
    @bind(strict=True)
    def strict():
        return ""

    @app.get("/plain")
    def plain():
        return [[each.key for each in part] for part in (explain().bound, explain().unused)]

    assert list(app.test_client().get("/strict?qty=1&x=1").json["errors"]) == ["x"]
    assert app.test_client().get("/plain?qty=1&x=1").json == [["qty"], ["x"]]


def test_a_binder_may_ask_for_its_own_type_at_any_depth(app):
    @app.post("/")
    @bind(strict=True)
    def view(node: Node, page: int = 1):
        return repr(node)

    client, expected = app.test_client(), Node(1, [Node(2)])
    assert client.post("/", json={"size": -1, "children": [{"size": -2}]}).text == repr(expected)
    assert client.post("/", data=dict(encode(expected))).text == repr(expected)
    assert client.post("/", data=dict(encode(expected, "node"))).text == repr(expected)
    sent = {"node.size": "x", "node.children[5].size": "z", "node.children[5].next.size": "y"}
    assert set(client.post("/", data=sent).json["errors"]) == set(sent)


def test_a_binder_may_catch_errors_and_defaults_still_apply(app):
    def lenient(context):
        try:
            return context.bind(int)
        except ValidationError:
            return -1

    def lines(context):
        return context.bind(LineSchema(many=True))

    @dataclass
    class Form:
        a: Annotated[int, BindWith(lenient)]
        rows: Annotated[list, BindWith(lines)] = ()
        on: Annotated[bool, BindWith(lambda context: context.bind(bool))] = field(kw_only=True)

    @app.post("/")
    @bind
    def view(
        form: Form,
        state: ModelState,
        b: Annotated[int, BindWith(lenient)],
        c: Annotated[str, BindWith(lambda context: context.bind(str).upper())] = "default",
    ):
        return [form and [form.a, form.rows, form.on], b, c, list(state.errors)]

    post = app.test_client().post
    assert post("/", data={"a": "x", "b": "x"}).json == [[-1, [], False], -1, "default", []]
    sent = {"b": "1", "c": "x", "rows[3].qty": "x"}
    assert post("/", data=sent).json == [None, 1, "X", ["rows[3].qty"]]


class Money:
    def __init__(self, cents):
        self.cents = cents

    @classmethod
    def __bind__(cls, context):
        return cls(context.bind(int))


class Spelled(Money):
    def __str__(self):
        return str(self.cents)


class Misspelled(Money):
    def __str__(self):
        return f"${self.cents}"


def test_encode_gives_a_binders_type_in_a_form_that_binds_or_raises():
    assert encode({"a": Spelled(5)}) == [("a", "5")]
    for value in (Money(5), Misspelled(5), [Money(5)], object()):
        with pytest.raises(ValueError, match="bind back"):
            encode(value, "a")


def test_encode_keeps_a_plain_value_whose_binder_reads_other_keys():
    def with_unit(context):
        unit = context.values.get_value("unit").attempted_value
        return context.bind(int) if unit == "m" else None

    @dataclass
    class Length:
        unit: str
        size: Annotated[int, BindWith(with_unit)]

    assert encode(Length("m", 2)) == [("unit", "m"), ("size", "2")]
