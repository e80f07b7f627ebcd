"""Generic classes, and the other ways in which Python lets a type be written."""

import enum
import sys
from dataclasses import dataclass
from datetime import date
from typing import Annotated, Final, Generic, Literal, Protocol, TypedDict, TypeVar

import pytest
import typing_extensions
from marshmallow import Schema, fields

from tests.support.models import schema
from tests.support.wire import bound, document, form, invalid, query

T = TypeVar("T")
U = TypeVar("U")


@dataclass
class Page(Generic[T]):
    items: list[T]
    first: T | None = None
    rest: "Page[T] | None" = None


@dataclass
class Tagged(Page[date], Generic[T]):
    tag: T | None = None


@dataclass
class Both:
    numbers: Page[int]
    words: Page[str]


class Box(TypedDict, Generic[T]):
    content: T


class Crate(Box[list[U]], Generic[U]):
    label: U


def test_a_generic_dataclass_binds_its_arguments_at_every_depth():
    assert bound(Page[int], form("items=1&first=2&rest.items=3")) == Page([1], 2, Page([3]))
    assert bound(Page[int], document({"items": ["x"]})) == invalid("items[0]")


def test_one_class_binds_with_different_arguments():
    assert bound(Both, form("numbers.items=1&words.items=1")) == Both(Page([1]), Page(["1"]))


def test_a_subclass_and_its_base_each_have_their_own_arguments():
    expected = Tagged([date(2024, 3, 5)], tag=7)
    assert bound(Tagged[int], form("items=2024-03-05&tag=7")) == expected
    assert bound(Crate[int], form("content=1&label=2")) == {"content": [1], "label": 2}


def test_a_generic_class_keeps_its_binder():
    class Wrapper(Generic[T]):
        @classmethod
        def __bind__(cls, context):
            return f"<{context.value.raw_value}>"

    assert bound(Wrapper[int], query("x=1")) == "<1>"


def test_a_generic_alias_binds():
    pair = typing_extensions.TypeAliasType("pair", tuple[T, T], type_params=(T,))
    assert bound(pair[int], query("x=1&x=2")) == (1, 2)


def test_a_postponed_annotation_sees_the_classs_type_parameters():
    if sys.version_info >= (3, 12):
        names = {"__name__": __name__}
        exec("class Held[V]:\n    item: 'V'", names)
        held = names["Held"]
    else:  # what that statement makes
        variable = TypeVar("V")

        class Held(Generic[variable]):
            __type_params__ = (variable,)
            __annotations__ = {"item": "V"}

        held = Held
    assert bound(dataclass(held)[int], query("item=1")).item == 1


class Backported(typing_extensions.TypedDict):
    a: typing_extensions.ReadOnly[int]


class HasA(Protocol):
    a: int


def test_a_typed_dict_of_typing_extensions_binds():
    assert bound(Backported, query("a=1")) == {"a": 1}


@pytest.mark.parametrize("loads", [Backported, HasA])
def test_a_schema_may_load_a_type_that_isinstance_refuses(loads):
    annotation = Annotated[loads, schema(a=fields.Integer())]
    assert bound(annotation, document({"a": 1, "b": 2})) == invalid("b")


def test_a_final_field_binds():
    @dataclass
    class Fixed:
        a: Final[int] = 0

    assert bound(Fixed, query("a=1")) == Fixed(1)


def test_a_dataclass_whose_init_takes_any_keywords_gets_its_fields():
    @dataclass(init=False)
    class Loose:
        a: int = 0

        def __init__(self, **values):
            vars(self).update(values)

    assert bound(Loose, query("a=1&b=2")) == Loose(a=1)


def test_a_function_that_returns_false_refuses_the_value():
    positive = Annotated[int, lambda value: value > 0]
    assert bound(positive, query("x=1")) == 1
    assert bound(positive, query("x=-1")) == invalid("x")


class Access(enum.IntFlag):
    READ = 1
    WRITE = 2
    RUN = 4
    EDIT = 3


@pytest.mark.parametrize(
    ("annotation", "text", "expected"),
    [
        (Access, "5", Access.READ | Access.RUN),
        (Access, "0", Access(0)),
        (Access, "edit", Access.EDIT),
        (Access, "8", invalid("x")),
        (Access, "-1", invalid("x")),
        (Literal[Access.READ], "1", Access.READ),
        (Literal[Access.READ], "2", invalid("x")),
    ],
)
def test_a_flag_takes_only_its_own_bits(annotation, text, expected):
    assert bound(annotation, query(f"x={text}")) == expected


class NeedsArgument(Schema):
    def __init__(self, user, **options):
        super().__init__(**options)


@pytest.mark.parametrize(
    ("annotation", "words"),
    [
        (NeedsArgument, "Give an instance"),
        (schema(a=fields.Nested("Nowhere")), "'Nowhere' was not found"),
    ],
)
def test_a_schema_that_cannot_be_made_is_blamed_on_its_parameter(annotation, words):
    with pytest.raises(TypeError, match=f"parameter 'x'.*{words}"):
        bound(annotation, query(""))
