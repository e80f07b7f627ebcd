"""What attrs, msgspec, named tuples and marshmallow-dataclass each do in their own way."""

import collections
import dataclasses
from datetime import date
from decimal import Decimal
from typing import Annotated, Generic, NamedTuple, TypeVar
from urllib.parse import urlencode

import attr
import attrs
import marshmallow_dataclass
import msgspec
import pytest
from annotated_types import Ge, MaxLen
from marshmallow import RAISE, Schema, ValidationError, fields, post_load, validates_schema

from flask_valueproviders import UNSET, BindNever, DeclarationError, Unset, encode
from tests.support.wire import bound, document, form, invalid, json_text, query

T = TypeVar("T")


def split(text: str) -> list[str]:
    return text.split(",")


@attrs.define(kw_only=True)
class Ticket:
    _code: str = attrs.field(validator=attrs.validators.in_(["a", "b"]))
    seats: int = attrs.field(default=1, alias="n", validator=attrs.validators.ge(1))
    tags: list[str] = attrs.field(default="x", converter=split)
    day: date = attrs.field(default="2024-03-05", converter=date.fromisoformat)
    notes: list[str] = attrs.Factory(list)
    double: int = attrs.Factory(lambda self: self.seats * 2, takes_self=True)
    serial: int = attrs.field(init=False, default=7)


def test_attrs_keeps_its_names_defaults_and_converters():
    made = bound(Ticket, query("code=a&n=2&tags=p,q&day=2024-01-02&serial=1"))
    assert made == Ticket(code="a", n=2, tags="p,q", day="2024-01-02")
    assert (made.double, made.serial) == (4, 7)


def test_attrs_errors_are_under_the_field():
    assert bound(Ticket, query("code=c")).errors == {
        "code": ["'_code' must be in ['a', 'b'] (got 'c')"]
    }
    assert bound(Ticket, query("code=a&n=0")) == invalid("n")
    assert bound(Ticket, query("code=a&day=soon")) == invalid("day")


def test_checks_on_a_converted_field_measure_what_it_holds():
    @attrs.define
    class Post:
        _tags: "Annotated[list[str], MaxLen(2)]" = attrs.field(default="a,b,c", converter=split)

    assert bound(Post, document({"tags": "abc"})) == Post("abc")
    assert bound(Post, document({})) == Post()
    assert bound(list[Post], document([{"tags": "x,y,z"}])) == invalid("[0].tags")
    assert bound(Post, form("tags=x,y,z")) == invalid("tags")


@pytest.mark.parametrize(
    ("kind", "converter", "sent"),
    [(date, date.fromisoformat, "2024-03-05"), (bytes, bytes.fromhex, "ff00"), (int, int, "7")],
)
def test_a_converted_field_binds_back(kind, converter, sent):
    cls = attr.make_class("One", {"a": attr.ib(type=kind, converter=converter)})
    assert bound(cls, form(urlencode(encode(cls(sent))))) == cls(sent)


@pytest.mark.parametrize(
    ("kind", "converter", "sent"), [(list[str], split, "a,b"), (int, lambda n: n * 100, 1)]
)
def test_encode_raises_if_a_converter_would_make_something_else(kind, converter, sent):
    cls = attr.make_class("One", {"a": attr.ib(type=kind, converter=converter)})
    with pytest.raises(ValueError, match=r"converter of One\.a"):
        encode(cls(sent))


@pytest.mark.parametrize(
    ("converter", "sent"), [(int, "1e999"), (Decimal, '"x"'), ({"a": 1}.__getitem__, '"b"')]
)
def test_a_value_that_a_converter_fails_on_is_invalid(converter, sent):
    cls = attr.make_class("One", {"n": attr.ib(converter=converter)})
    assert bound(cls, json_text(f'{{"n": {sent}}}')) == invalid("n")


def test_a_validator_that_refuses_unset_is_not_the_clients_fault():
    @attrs.define
    class Changes:
        level: int | Unset = attrs.field(default=UNSET, validator=attrs.validators.ge(1))
        size: Annotated[int | Unset, Ge(1)] = UNSET

    assert bound(Changes, document({"level": 1})).size is UNSET
    with pytest.raises(DeclarationError, match=r"Changes\.level refuses its own default"):
        bound(Changes, document({}))


def test_attrs_classes_without_annotations():
    cls = attr.make_class("Old", {"a": attr.ib(type=int), "b": attr.ib(default=None)})
    assert bound(cls, query("a=1&b=2")) == cls(1, "2")


def test_a_bug_in_an_attrs_class_is_not_the_clients_fault():
    @attrs.define
    class Broken:
        a: int

        def __attrs_post_init__(self):
            raise TypeError("a bug")

    with pytest.raises(TypeError, match="a bug"):
        bound(Broken, query("a=1"))


class Item(msgspec.Struct, rename="camel", forbid_unknown_fields=True):
    unit_price: Annotated[int, msgspec.Meta(gt=0)]
    rates: dict[str, Decimal] = {}

    def __post_init__(self):
        if self.unit_price == 13:
            raise ValueError("Unlucky.")


def test_msgspec_keeps_its_own_rules():
    made = bound(Item, json_text('{"unitPrice": 1, "rates": {"a": 1.10}}'))
    assert str(made.rates["a"]) == "1.10"
    assert bound(Item, document({"unitPrice": "1"})) == invalid("unitPrice")
    assert bound(Item, document({"unitPrice": 0, "b": 1})) == invalid("unitPrice", "b")
    assert bound(Item, form("unitPrice=1&rates[a]=x")) == invalid("rates[a]")
    assert bound(Item, form("unitPrice=13&csrf_token=t")) == invalid("", saying="Unlucky")


class Chain(msgspec.Struct):
    rest: "Chain | None" = None
    size: int = 0


def test_recursive_structs():
    assert bound(Chain, query("rest.size=1")) == Chain(Chain(size=1))
    assert bound(Chain, document({"rest": {"size": "x"}})) == invalid("rest.size")


@pytest.mark.parametrize("data", [b"", b"\xfb\xff"])
def test_a_structs_bytes_bind_back(data):
    cls = msgspec.defstruct("Blob", [("data", bytes)])
    assert bound(cls, form(urlencode(encode(cls(data))))) == cls(data)


def test_generic_structs():
    class Box(msgspec.Struct, Generic[T]):
        item: T

    assert bound(Box[date], query("item=2024-03-05")) == Box(date(2024, 3, 5))


class Point(NamedTuple):
    across: int
    down: int = 0
    seen: Annotated[bool, BindNever()] = False


class Pair(msgspec.Struct, array_like=True):
    across: int
    down: int = 0
    seen: Annotated[bool, BindNever()] = False


@pytest.mark.parametrize("cls", [Point, Pair])
def test_positional_classes_bind_from_arrays_and_objects(cls):
    assert bound(list[cls], document([[1], [1, 2, True]])) == [cls(1), cls(1, 2)]
    assert bound(cls, document({"across": 1})) == bound(cls, document([1])) == cls(1)
    assert bound(list[cls], document([[1, "x"], []])) == invalid("[0][1]", "[1][0]")
    assert bound(cls, form("across=x")) == invalid("across")
    assert bound(cls, form(urlencode(encode(cls(1, 2))))) == cls(1, 2)


def test_a_named_tuple_takes_no_surplus_and_needs_no_types():
    assert bound(Point, document([1, 2, 3, 4])) == invalid("", saying="at most 3")
    assert bound(collections.namedtuple("Plain", "a"), query("a=1")) == ("1",)


class Shouting(Schema):
    def on_bind_field(self, name, field):
        field.data_key = f"the_{name}"


def test_marshmallow_dataclass_loads_with_its_own_schema():
    @marshmallow_dataclass.dataclass(base_schema=Shouting)
    class Span:
        low: int
        high: int
        admin: bool = dataclasses.field(default=False, metadata={"metadata": {"bind": BindNever}})

        @validates_schema
        def check_order(self, data, **_):
            if data["low"] > data["high"]:
                raise ValidationError("Too low.", "high")

    assert bound(Span, form("the_low=1&the_high=2&the_admin=on")) == Span(1, 2)
    assert bound(Span, form("the_low=3&the_high=2")) == invalid("the_high")
    assert bound(Span, document({"the_low": 1, "the_high": 2, "b": 1})) == Span(1, 2)


@pytest.mark.parametrize("options", [{"ordered": True}, {"dateformat": "iso"}, {"unknown": RAISE}])
def test_it_refuses_unknown_keys_only_if_its_meta_says_so(options):
    @dataclasses.dataclass
    class Inner:
        a: int

    @marshmallow_dataclass.dataclass
    class Outer:
        inner: Inner
        Meta = type("Meta", (), options)

    expected = invalid("b", "inner.c") if "unknown" in options else Outer(Inner(1))
    assert bound(Outer, document({"inner": {"a": 1, "c": 3}, "b": 2})) == expected


def test_its_schema_nests_and_takes_unions():
    @marshmallow_dataclass.dataclass(base_schema=Shouting)
    class Inner:
        size: int

    @marshmallow_dataclass.dataclass(base_schema=Shouting)
    class Outer:
        rows: list[Inner]
        tags: bool | list[int]

    sent = form("the_rows[0].the_size=1&the_tags=2&the_tags=3")
    assert bound(Outer, sent) == Outer([Inner(1)], [2, 3])


def test_a_check_that_only_its_schema_makes_is_not_lost_to_a_marker():
    class Checking(Schema):
        @validates_schema
        def check(self, data, **_):
            raise ValidationError("No.")

    @marshmallow_dataclass.dataclass(base_schema=Checking)
    class Based:
        admin: Annotated[bool, BindNever()] = False

    @marshmallow_dataclass.dataclass
    class Typed:
        email: marshmallow_dataclass.NewType("Email", str, field=fields.Email)
        admin: Annotated[bool, BindNever()] = False

    for cls, check in ((Based, "hook Checking.check"), (Typed, "NewType of 'email'")):
        with pytest.raises(DeclarationError, match=f"{check} would not be applied"):
            bound(cls, document({"email": "x"}))


def test_one_whose_schema_says_no_more_binds_as_a_dataclass():
    @marshmallow_dataclass.dataclass
    class Plain:
        a: int

    assert bound(Plain, document({"a": 1, "b": 2})) == Plain(1)


@dataclasses.dataclass
class Line:
    sku: str


class LineSchema(Schema):
    sku = fields.String(required=True)

    @post_load
    def make(self, data, **_):
        return Line(**data)


@pytest.mark.parametrize(
    ("annotation", "sent", "expected"),
    [
        (dict[int, Line], {"1": {"sku": "A"}}, {1: Line("A")}),
        (dict[str, list[Line | None]], {"a": [{"sku": "A"}, None]}, {"a": [Line("A"), None]}),
        (list[list[Line]], [[{"sku": "A"}]], [[Line("A")]]),
        (list[dict[str, Line]], [{"a": {"sku": "A"}}], [{"a": Line("A")}]),
        (dict[str, str], {"sku": "A"}, Line("A")),
    ],
)
def test_a_schema_loads_the_objects_within_collections(annotation, sent, expected):
    assert bound(Annotated[annotation, LineSchema], document(sent)) == expected
