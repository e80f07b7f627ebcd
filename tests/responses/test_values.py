"""Any type that binds can be written, and only what it declares leaves."""

import dataclasses
import datetime as dt
import enum
import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from decimal import Decimal
from types import MappingProxyType, SimpleNamespace
from typing import Annotated, Any, Generic, Literal, NotRequired, TypedDict, TypeVar
from uuid import UUID

import attrs
import marshmallow_dataclass
import msgspec
import pydantic
import pytest
from flask.json.provider import DefaultJSONProvider
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from marshmallow import fields, post_dump
from werkzeug.datastructures import FileStorage

from flask_valueproviders import UNSET, BindNever, BindWith, FromBody, FromQuery, Unset
from flask_valueproviders.errors import DeclarationError
from tests.support import generated, generated_kinds
from tests.support.families import FAMILIES, model
from tests.support.generated import Colour, Level
from tests.support.responses import described, misfit, sent, serving

T = TypeVar("T")
MOMENT = dt.datetime(2024, 3, 25, 14, 30, tzinfo=dt.UTC)
DAY = MOMENT.date()


@dataclass
class Line:
    sku: str
    qty: int = 1


@dataclass
class Order:
    lines: list[Line]


class Mode(enum.Flag):
    READ = 1
    WRITE = 2


@pytest.mark.parametrize(
    ("annotation", "value", "data"),
    [
        (str, "<é>", "<é>"),
        (int, 10**30, 10**30),
        (int, Level.HIGH, 2),
        (int, Decimal(7), 7),
        (float, 2, 2.0),
        (float, Decimal("1.5"), 1.5),
        (bool, 1, True),
        (str, Colour.RED, "r"),
        (Decimal, Decimal("12345678901234567890.10"), "12345678901234567890.10"),
        (Decimal, 0.1, "0.1"),
        (dt.date, DAY, "2024-03-25"),
        (dt.date, "2024-03-25", "2024-03-25"),
        (dt.datetime, MOMENT, "2024-03-25T14:30:00+00:00"),
        (dt.datetime, MOMENT.replace(tzinfo=None), "2024-03-25T14:30:00"),
        (dt.time, MOMENT.time(), "14:30:00"),
        (dt.timedelta, dt.timedelta(minutes=90), "P0DT5400S"),
        (UUID, UUID(int=1).hex, str(UUID(int=1))),
        (bytes, b"\xff\x00", "/wA="),
        (bytes, b"", ""),
        (pydantic.JsonValue, {"a": [1]}, {"a": [1]}),
        (list[pydantic.Base64Str], ["hi"], ["aGk="]),
        (bytes, memoryview(b"hi"), "aGk="),
        (Colour, Colour.RED, "r"),
        (Colour, "g", "g"),
        (Mode, Mode.READ | Mode.WRITE, 3),
        (Literal["a", 1], 1, 1),
        (set[int], {30, 1, 200}, [1, 30, 200]),
        (tuple[str, dt.date], ("a", DAY), ["a", "2024-03-25"]),
        (tuple[int, ...], (200, 201), [200, 201]),
        (list[Line], ({"sku": "a"}, {"sku": "b"}), [{"sku": s, "qty": 1} for s in "ab"]),
        (Iterator[int], iter([1, 2]), [1, 2]),
        (dict[int, bool], {1: True}, {"1": True}),
        (dict[dt.date, Colour], {DAY: Colour.RED}, {"2024-03-25": "r"}),
        (dict, {1: DAY, "a": {Decimal("1.0")}}, {"1": "2024-03-25", "a": ["1.0"]}),
        (dict[str, Any], {"a": Line("x"), "b": UNSET}, {"a": {"sku": "x", "qty": 1}}),
        (list[int | str], ["1", 1], ["1", 1]),
        (list[dt.date | dt.datetime], [MOMENT], [MOMENT.isoformat()]),
        (list[int | Colour | None], [None, Colour.RED], [None, "r"]),
        (list[FileStorage], [FileStorage(filename="a.txt")], ["a.txt"]),
        (pydantic.HttpUrl, "https://example.com", "https://example.com/"),
    ],
)
def test_a_value_is_written_as_its_type_says(annotation, value, data):
    written = sent(annotation, value)
    assert (written, type(written)) == (data, type(data))


@pytest.mark.parametrize(
    ("annotation", "value", "message"),
    [
        (
            Order,
            {"lines": [{"sku": "a"}, {"sku": "b", "qty": "x"}]},
            "'lines[1].qty': Expected int",
        ),
        (Order, {"lines": [{}]}, "'lines[0].sku': It is required"),
        (Order, Order([Line(None)]), "'lines[0].sku': Expected str, not None"),
        (Order, {"lines": "ab"}, "'lines': Expected a list, not str"),
        (Order, [Order([])], "Expected Order, a dict or an object, not list"),
        (list[Line], Line("a"), "Expected a list, not Line"),
        (list[Line], [None], "'[0]': Expected Line"),
        (dict[str, float], {"a": math.nan}, "'a': It is infinite or NaN"),
        (Decimal, Decimal("Infinity"), "infinite or NaN"),
        (dict, {"a": [math.inf]}, "'a[0]': It is infinite"),
        (dict, {1: 1, "1": 2}, "Another key is written as the same text"),
        (dict, {"a": SimpleNamespace(password="x")}, "'a': Nothing declares"),
        (int, 1.5, "Expected int, not float"),
        (int, True, "Expected int, not bool"),
        (dt.date, MOMENT, "Expected date, not datetime"),
        (Colour, "blue", "none of: ['r', 'g']"),
        (Literal[Colour.RED], Colour.GREEN, "none of: ['r']"),
        (list[tuple[int, int]], [(1,)], "a tuple of 2"),
        (int | Line, [1], "a member of its union"),
    ],
)
def test_a_value_that_does_not_fit_is_an_error_that_names_its_place(annotation, value, message):
    assert message in misfit(annotation, value)


class Secretive:
    def __init__(self, **values):
        vars(self).update(values, password="hunter2")


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize("source", ["instance", "dict", "mapping", "object"])
def test_only_declared_fields_leave_in_every_family(family, source):
    inner = model(family, "Inner", day=dt.date)
    outer = model(family, "Outer", id=int, items=list[inner])

    def make(cls, **values):
        return {
            "instance": lambda: cls(**values),
            "dict": lambda: {**values, "password": "hunter2"},
            "mapping": lambda: MappingProxyType({**values, "password": "hunter2"}),
            "object": lambda: Secretive(**values),
        }[source]()

    value = make(outer, id=1, items=[make(inner, day=DAY)])
    data = {"id": 1, "items": [{"day": "2024-03-25"}]}
    assert sent(outer, value) == data
    assert sent(list[outer], (each for each in [value, value])) == [data, data]


def _subclass(family, base):
    decorate = {
        "dataclass": dataclass,
        "attrs": attrs.define,
        "pydantic-dataclass": pydantic.dataclasses.dataclass,
        "marshmallow-dataclass": marshmallow_dataclass.dataclass,
    }.get(family, lambda cls: cls)
    return decorate(type(base)("Sub", (base,), {"__annotations__": {"password": str}}))


@pytest.mark.parametrize("family", [each for each in FAMILIES if each != "namedtuple"])
def test_the_fields_that_a_subclass_adds_stay_behind(family):
    base = model(family, "Base", id=int)
    value = _subclass(family, base)(id=1, password="hunter2")
    assert sent(base, value) == {"id": 1}
    assert sent(base | int, value) == {"id": 1}
    holder = model(family, "Holder", one=base)
    assert sent(holder, holder(one=value)) == {"one": {"id": 1}}


def test_a_default_does_not_hide_a_broken_property():
    class Row:
        sku = "a"
        qty = property(lambda self: self.misspelt)

    assert "at 'qty': Writing it raised AttributeError" in misfit(Line, Row())


def test_a_typed_dict_leaves_out_what_is_absent_or_undeclared():
    class Row(TypedDict):
        id: int
        note: NotRequired[str]

    value = defaultdict(str, id=1, password="x")
    assert sent(Row, value) == {"id": 1}
    assert sent(Row, Secretive(id=1, note=None)) == {"id": 1}
    assert described(Row)[1]["Row"]["required"] == ["id"]


def test_load_only_never_leaves_and_what_never_binds_does():
    @dataclass
    class User:
        id: Annotated[int, BindNever()]
        name: Annotated[str, FromQuery("userName")]
        password: str = field(metadata={"load_only": True})
        pin: Annotated[str, fields.String(load_only=True)]
        codes: list[Annotated[str, fields.String(load_only=True)]]
        key: Annotated[str, pydantic.Field(exclude=True)]
        born: Annotated[dt.date, fields.Date("%d.%m.%Y")] = DAY
        slug: str = field(init=False, default="ada")
        salt: dataclasses.InitVar[str] = ""

    user = User(1, "Ada", "hunter2", "1234", ["5"], "6")
    data = {"id": 1, "userName": "Ada", "born": "25.03.2024", "slug": "ada"}
    assert sent(User, user) == data
    assert sent(User, {"id": 1, "userName": "Ada", "password": "hunter2"}) == data
    assert sent(dict, {"user": user}) == {"user": data}
    assert described(User)[1]["User"]["properties"].keys() == data.keys()


def test_marshmallow_dataclass_keeps_its_options_and_hooks():
    @marshmallow_dataclass.dataclass
    class Plain:
        name: str = field(metadata={"data_key": "Name"})
        password: str

        class Meta:
            load_only = ("password",)

    @marshmallow_dataclass.dataclass
    class Hooked:
        name: str

        @post_dump
        def shout(self, data, **_):
            return {"name": data["name"].upper()}

    assert sent(Plain, Plain("a", "hunter2")) == {"Name": "a"}
    assert sent(Hooked, Hooked("a")) == {"name": "A"}


@pytest.mark.parametrize("family", ["dataclass", "attrs", "namedtuple", "pydantic"])
def test_unset_is_left_out_and_none_is_not(family):
    patch = model(family, "Patch", a=(int | None | Unset, UNSET), b=(int | None | Unset, UNSET))
    assert sent(patch, patch(b=None)) == {"b": None}
    assert "required" not in described(patch)[1]["Patch"]


def test_unset_can_only_end_an_array_that_pydantic_writes():
    pair = model("namedtuple", "Pair", a=(int | Unset, UNSET), b=(int | Unset, UNSET))
    holder = model("pydantic", "Holder", pair=pair)
    assert sent(holder, holder(pair=pair(a=1))) == {"pair": [1]}
    assert "UNSET within an array" in misfit(holder, holder(pair=pair(b=1)))


def test_a_struct_has_its_names_its_tag_and_its_array_form():
    class Cat(msgspec.Struct, tag=True, rename="camel"):
        lives_left: int

    class Point(msgspec.Struct, array_like=True):
        x: int
        y: int = 0

    assert sent(Cat, Cat(9)) == sent(Cat, {"lives_left": 9}) == {"type": "Cat", "livesLeft": 9}
    assert sent(list[Point], [Point(1)]) == [[1, 0]]


@dataclass
class Box(Generic[T]):
    item: T
    next: "Box[T] | None" = None


def test_a_generic_and_recursive_class_is_written_by_its_arguments():
    value = Box(Secretive(sku="a"), Box({"sku": "b"}))
    inner = {"item": {"sku": "b", "qty": 1}, "next": None}
    assert sent(Box[Line], value) == {"item": {"sku": "a", "qty": 1}, "next": inner}
    assert "BoxOfLine" in described(Box[Line])[1]


def test_a_value_that_holds_itself_is_an_error():
    box = Box(1)
    box.next = box
    message = misfit(Box[int], box)
    assert "RecursionError" in message and len(message) < 500


@pytest.mark.parametrize("family", FAMILIES)
def test_a_tag_chooses_the_variant(family):
    card = model(family, "Card", kind=Literal["card"], digits=str)
    bill = model(family, "Bill", kind=Literal["bill"], company=str)
    row = Secretive(kind="bill", digits="1234", company="Acme")
    assert sent(card | bill, row) == {"kind": "bill", "company": "Acme"}
    assert "at 'kind'" in misfit(card | bill, {"kind": "cash"})
    schema = described(card | bill)[0]["200"]["content"]["application/json"]["schema"]
    assert schema["discriminator"]["mapping"].keys() == {"card", "bill"}


def test_without_a_tag_the_class_decides_and_then_the_best_fit():
    brief, full = model("dataclass", "Brief", id=int), model("dataclass", "Full", id=int, bio=str)
    rows = [full(1, "a"), brief(2), {"id": 3, "bio": "c"}, {"id": 4}]
    data = [{"id": 1, "bio": "a"}, {"id": 2}, {"id": 3, "bio": "c"}, {"id": 4}]
    assert sent(list[brief | full], rows) == data


class Money:
    def __str__(self):
        return "12 EUR"


def test_a_type_with_a_binder_is_its_text_and_any_other_is_refused():
    assert sent(list[Annotated[Money, BindWith(lambda context: Money())]], [Money()]) == ["12 EUR"]
    wallet = model("dataclass", "Wallet", cash=Money)
    with pytest.raises(DeclarationError, match=r"field Wallet\.cash: The type Money cannot be"):
        serving(wallet, None).test_client().get("/")


def test_the_apps_json_provider_writes_the_text_and_the_types_that_only_it_knows():
    class Provider(DefaultJSONProvider):
        mimetype, sort_keys = "application/vnd.shop+json", False

        @staticmethod
        def default(value):
            return str(value) if isinstance(value, Money) else "wrong"

    app = serving(dict, {"z": Money(), "a": DAY})
    app.json = Provider(app)
    response = app.test_client().get("/")
    assert response.text == '{"z":"12 EUR","a":"2024-03-25"}\n'
    assert response.mimetype == Provider.mimetype


@pytest.mark.parametrize(
    "setting", [{}, {"sort_keys": False}, {"ensure_ascii": False}, {"compact": False}]
)
def test_the_text_is_what_jsonify_would_send(setting):
    key = "é'\"{0}\\\n"
    odd = TypedDict("Odd", {"z": str, key: float, "a": NotRequired[dict], "class": bool})
    rows = [{"z": key, key: 1e22, "a": {"y": 1, "é": 2}, "class": True}]
    rows.append({"z": "", key: -0.0, "class": False})
    app = serving(list[odd], rows)
    vars(app.json).update(setting)
    with app.app_context():
        assert app.test_client().get("/").data == app.json.response(rows).data


def _check_binds_back(annotation, value):
    def view(body):
        return body

    view.__annotations__["body"] = Annotated[annotation, FromBody()]
    assert generated.echo(view)(json=sent(annotation, value)) == (200, value)


@settings(max_examples=settings().max_examples // 2)
@given(st.data())
def test_what_leaves_binds_back(data):
    declared = data.draw(generated.MODELS)
    value = data.draw(declared.values)
    assume("b''" not in repr(value))  # sent as "", which is a blank
    _check_binds_back(declared.annotation, value)


@settings(max_examples=settings().max_examples // 2)
@given(st.data())
def test_what_leaves_binds_back_in_every_family_and_kind(data):
    declared = data.draw(generated_kinds.models())
    _check_binds_back(declared.annotation, data.draw(declared.values))


# marshmallow-dataclass loads bytes as text.
@pytest.mark.parametrize("family", [each for each in FAMILIES if each != "marshmallow-dataclass"])
def test_bytes_and_years_bind_back(family):
    cls = model(family, "Backup", key=bytes, kept=dt.timedelta, at=dt.datetime)
    _check_binds_back(cls, cls(key=b"abcd", kept=dt.timedelta(400), at=MOMENT))


def test_a_pydantic_dataclass_keeps_its_own_serializer():
    @pydantic.dataclasses.dataclass
    class Backup:
        key: Annotated[bytes, pydantic.PlainSerializer(lambda key: key.hex(), return_type=str)]

    assert sent(Backup, Backup(b"a")) == {"key": "61"}
