"""A declared check is applied or refused, never skipped."""

import functools
import re
from collections.abc import Iterable
from dataclasses import dataclass, field, make_dataclass
from importlib.metadata import version
from typing import Annotated, Any, NewType

import pytest
import wtforms.validators
from marshmallow import Schema, ValidationError, fields, pre_load, validate, validates
from sqlalchemy.orm import mapped_column
from typing_extensions import Doc, deprecated
from webargs.fields import DelimitedList

from flask_valueproviders import BindNever, BindWith, FromQuery, ModelState, bind
from flask_valueproviders.errors import DeclarationError
from tests.support.models import Line, LineSchema, schema
from tests.support.wire import NOTHING, bound, document, invalid, query, serve, taking

WHOLE = "pass_many" if version("marshmallow").startswith("3") else "pass_collection"
WORD = re.compile("[a-z]+")
Positive = Annotated[int, validate.Range(min=1)]


class Even:
    def __call__(self, value):
        if value % 2:
            raise ValidationError("Must be even.")


async def later(value):
    return False


def lazily(value):
    yield value


class Later:
    async def __call__(self, value):
        return False


class AsyncHook(Schema):
    a = fields.Integer()

    @validates("a")
    async def check(self, value, **kwargs): ...


@dataclass
class WithHook:
    a: int

    @validates("a")
    def check(self, value, **kwargs): ...


@dataclass
class AsyncPostInit:
    a: int

    async def __post_init__(self): ...


def holding(annotation=int, **options):
    return make_dataclass("Holder", [("a", annotation, field(**options))])


@pytest.mark.parametrize(
    ("annotation", "good", "bad"),
    [
        (Annotated[int, Even()], 2, 3),
        (Annotated[int, lambda v: v > 0], 1, 0),
        (Annotated[int, lambda request: request > 0], 1, 0),
        (Annotated[int, lambda v: v or ValidationError("No.")], 1, 0),
        (Annotated[str, validate.Email], "a@example.com", "nope"),
        (Annotated[str, WORD.fullmatch], "ab", "ab1"),
        (Annotated[str, WORD.match], "ab1", "1ab"),
        (Annotated[str, WORD.search], "1ab", "1"),
        (Annotated[str, functools.partial(re.fullmatch, "a+")], "aa", "ab"),
        (Annotated[Any, WORD.fullmatch], "ab", 1),
    ],
)
def test_a_check_is_applied(annotation, good, bad):
    assert bound(annotation, document({"x": good})) == good
    assert bound(annotation, document({"x": bad})) == invalid("x")


def test_a_dict_of_fields_is_a_schema():
    annotation = Annotated[dict, {"age": fields.Integer(required=True), "name": fields.String}]
    assert bound(annotation, query("age=3&name=Ann")) == {"age": 3, "name": "Ann"}
    assert bound(annotation, document({"age": "x", "admin": 1})) == invalid("age", "admin")


def test_a_tuple_of_schemas_keeps_its_length():
    annotation = Annotated[tuple[Line, Line], LineSchema]
    assert len(bound(annotation, query("x[0].sku=a&x[1].sku=b"))) == 2
    assert bound(annotation, query("x[0].sku=a")) == invalid("x")


@pytest.mark.parametrize(
    ("annotation", "words"),
    [
        (Annotated[int, Even], r"Even\(...\)"),
        (Annotated[int, validate.Range], r"Range\(...\)"),
        (Annotated[int, validate.OneOf], r"OneOf\(...\)"),
        (Annotated[str, WORD], "fullmatch"),
        (Annotated[int, [validate.Range(1)]], "first, second"),
        (Annotated[int, {"bind": FromQuery()}], "first, second"),
        (Annotated[dict, {"a": fields.Integer(), "b": int}], "fields only"),
        (Annotated[dict, Line], "Make it the type"),
        (Annotated[int, lambda form, field: None], "one argument"),
        (Annotated[str, wtforms.validators.Length(max=3)], "wtforms's Length"),
        (Annotated[int, later], "later is async"),
        (Annotated[int, Later()], "Later is async"),
        (Annotated[int, functools.partial(later)], "later is async"),
        (Annotated[int, validate.And(later)], "later is async"),
        (Annotated[int, lazily], "generator"),
        (list[Annotated[int, later]], "async"),
        (dict[Annotated[str, later], int], "async"),
        (Annotated[int, later] | str, "async"),
        (Annotated[int, BindWith(later)], "binder later is async"),
        (Annotated[int, BindWith(lazily)], "generator"),
        (schema(a=fields.Integer(validate=later)), "async"),
        (schema(a=fields.Function(deserialize=later)), "async"),
        (schema(a=fields.String(validate=validate.Length)), r"Length\(...\)"),
        (schema(a=fields.String(validate=WORD.fullmatch)), "Regexp"),
        (schema(a=fields.Integer(metadata={"binds": FromQuery()})), "'binds'"),
        (schema(a=fields.Integer(metadata={"validate": Even()})), "'validate'"),
        (DelimitedList(fields.Integer(validate=later)), "async"),
        (AsyncHook, "check is async"),
        (WithHook, "WithHook.check"),
        (AsyncPostInit, "__post_init__ is async"),
        (Annotated[str, fields.Email(), fields.String()], "Keep one"),
        (Annotated[int, fields.Integer(dump_only=True)], "BindNever"),
        (Annotated[list[Positive], fields.List(fields.Integer())], "items"),
        (Annotated[list[Positive], BindWith(lambda context: [0])], "items"),
        (Annotated[ModelState, Even()], "ModelState"),
        (holding(metadata={"Bind": [FromQuery]}), "'Bind'"),
        (holding(metadata={"validator": Even()}), "'validator'"),
        (holding(metadata={"strict": True}), "'strict'"),
        (holding(metadata={"required": False}), "default"),
        (holding(default=fields.Integer()), "default is Integer"),
    ],
)
def test_what_would_be_skipped_is_refused(annotation, words):
    with pytest.raises(DeclarationError, match=f"parameter 'x'.*{words}"):
        bound(annotation, NOTHING)


@pytest.mark.parametrize(
    "default", [fields.Integer(), fields.Integer, LineSchema(), validate.Range(1), field(default=1)]
)
def test_a_declaration_given_as_the_default_is_refused(default):
    with pytest.raises(DeclarationError, match=r"Its default is.*Annotated"):
        bound(int, NOTHING, default)


@pytest.mark.parametrize(
    "function",
    [
        lambda r: LineSchema(),
        lambda r: LineSchema,
        lambda r: {"a": fields.Integer()},
        lambda v: later(v),
        lambda v: (each for each in v),
        lambda v: validate.Length(max=0),
    ],
)
def test_a_function_that_returns_something_to_run_lets_nothing_through(function):
    with pytest.raises(DeclarationError, match="returned a"):
        bound(Annotated[dict, function], document({"x": {"is_admin": True}}))


def test_a_binder_that_returns_a_coroutine_lets_nothing_through():
    with pytest.raises(DeclarationError, match="coroutine later"):
        bound(Annotated[int, BindWith(lambda context: later(context))], query("x=1"))


def test_a_marker_on_variadic_parameters_is_refused(app):
    def view(**filters: Annotated[int, FromQuery()]): ...

    app.get("/")(bind(view))
    with pytest.raises(DeclarationError, match=r"'filters'.*named parameters"):
        app.test_client().get("/")


@pytest.mark.parametrize("where", ["binders", "binder_providers"])
def test_an_apps_async_binder_is_refused(app, ext, where):
    if where == "binders":
        ext.binders[complex] = later
    else:
        ext.binder_providers.append(later)
    with pytest.raises(DeclarationError, match="binder"):
        serve(taking(complex), app)(NOTHING)


def test_a_generator_may_make_what_is_iterated():
    class Rows(Schema):
        a = fields.Integer()

        @pre_load(**{WHOLE: True})
        def rows(self, data, **kwargs):
            yield from data

    assert len(list(bound(Annotated[Iterable[Any], BindWith(lazily)], NOTHING))) == 1
    assert bound(Rows(many=True), document([{"a": 1}])) == [{"a": 1}]


@pytest.mark.parametrize(
    "extra",
    [
        *("a note", 3, None, Doc("A count"), deprecated("Use y"), mapped_column(primary_key=True)),
        *(int, list[int], NewType("Id", int), object(), {"unit": "m", "show": str}, ("a", "b"), {}),
    ],
)
def test_inert_metadata_is_ignored(extra):
    assert bound(Annotated[int, extra], query("x=0")) == 0


def test_anything_may_be_declared_on_what_is_never_bound():
    model = holding(Annotated[int, later, BindNever()], default=4)
    assert bound(model, query("a=1")).a == 4

    def view(x: Annotated[int, later, BindNever()] = 4):
        return x

    assert serve(view)(query("x=1")) == 4


@pytest.mark.parametrize(
    ("options", "sent", "expected"),
    [
        ({"metadata": {"validate": validate.Range(max=3)}}, {"a": 4}, invalid("a")),
        ({"metadata": {"validate": [Even(), lambda v: v > 2]}}, {"a": 2}, invalid("a")),
        ({"metadata": {"validate": Even()}}, {"a": 2}, 2),
        ({"metadata": {"data_key": "b"}}, {"b": 2}, 2),
        ({"metadata": {"load_default": 7}}, {}, 7),
        ({"metadata": {"allow_none": True}}, {"a": None}, None),
        ({"metadata": {"required": True}, "default": 1}, {}, invalid("a")),
        ({"metadata": {"dump_only": True}, "default": 1}, {"a": 2}, 1),
        ({"metadata": {"marshmallow_field": fields.Email()}}, {"a": "1"}, invalid("a")),
        ({"metadata": {"error_messages": {"required": "Do"}}}, {}, invalid("a", saying="Do")),
        ({"metadata": {"doc": "text", "convert": str}}, {"a": 2}, 2),
    ],
)
def test_marshmallows_options_in_a_dataclass_fields_metadata(options, sent, expected):
    result = bound(holding(**options), document(sent))
    assert getattr(result, "a", result) == expected
