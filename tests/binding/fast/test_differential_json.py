"""Each shortcut for JSON gives the values, errors and calls that the general path gives."""

import dataclasses
import datetime as dt
import enum
import json
import pathlib
import re
import uuid
from decimal import Decimal
from typing import Annotated, Any, Literal, NamedTuple, TypedDict, Union
from unittest import mock

import annotated_types as at
import attrs
import marshmallow as ma
import pydantic
import pytest
from hypothesis import given
from hypothesis import strategies as st
from marshmallow import fields, validate
from marshmallow_oneofschema import OneOfSchema
from typing_extensions import TypeAliasType

from flask_valueproviders import UNSET, BindNever, FromBody, Unset
from flask_valueproviders.binding.fast import spellings, switch
from flask_valueproviders.engine.guard import Guard
from tests.support.generated import JSON_VALUES, Colour, Level, echo

calls = []


def note(what, value):
    """Record a call, and say whether to find fault with the value."""
    calls.append((what, shown(value)))
    return len(repr(value)) % 7 == 0


def shown(value):
    """The value with its exact types, which repr alone hides for a subclass of float."""
    if isinstance(value, dict):
        return type(value).__name__, [(shown(key), shown(each)) for key, each in value.items()]
    if isinstance(value, set | frozenset):
        return type(value).__name__, sorted(map(repr, value))
    if isinstance(value, list | tuple):
        return type(value).__name__, list(map(shown, value))
    if dataclasses.is_dataclass(value) or attrs.has(type(value)):
        return type(value).__name__, shown(vars(value))
    return type(value).__name__, repr(value), getattr(value, "is_safe", None)


def picky(value):
    if note("validator", value):
        raise ma.ValidationError("Picky.")


class Number(float):
    """A number that is sent with exactly these digits."""

    def __init__(self, text):
        self.text = text


def as_json(value):
    if isinstance(value, dict):
        return "{" + ",".join(f"{json.dumps(k)}:{as_json(v)}" for k, v in value.items()) + "}"
    if isinstance(value, list):
        return "[" + ",".join(map(as_json, value)) + "]"
    return value.text if isinstance(value, Number) else json.dumps(value)


def assert_same(annotation, documents, *, digits=False, strict=False):
    def view(m: Annotated[annotation, FromBody()]):
        return m

    def view_with_digits(m: Annotated[annotation, FromBody()], price: Decimal = Decimal(0)):
        return m

    outcomes = []
    for enabled in (True, False):
        with mock.patch.object(switch, "enabled", enabled):
            send = echo(view_with_digits if digits else view, strict=strict)
            send.app.config["VALUEPROVIDERS_MAX_ERRORS"] = 5
            outcomes.append([])
            for document in documents:
                calls.clear()
                answer = send(data=as_json(document), content_type="application/json")
                outcomes[-1].append((document, shown(answer), list(calls)))
    for fast, general in zip(*outcomes, strict=True):
        assert fast == general


class Odd(enum.Enum):
    BLANK = ""
    NULL = "null"
    ONE = 1
    SWAPPED = "ONE"


class Open(enum.Enum):
    KNOWN = "r"

    @classmethod
    def _missing_(cls, value):
        return cls.KNOWN if note("missing", value) or value == "ab" else None


def numbers(texts):
    return [Number(each) for each in texts.split()]


ID = "12345678-9abc-4def-8123-456789ABCDEF"
INTEGERS = [
    7,
    0,
    1,
    10,
    -5,
    "7",
    "007",
    "\u0667",
    "²",
    "1_0",
    " 7",
    2**53 + 1,
    10**300,
    10**400,
    "9" * 5000,
]
FRACTIONS = numbers("2.5 2.50 1.0 -0.0 1e2 1e999 -1e999 1e308 0.005 1e9999999999999999999 99.99")
DECIMALS = [
    "2.50",
    "100.0",
    "1_0",
    "NaN",
    "sNaN",
    "-inf",
    "1e5",
    " 1 ",
    "\x1c1",
    "1\0",
    "\u0667.5",
    ".",
]
IDS = [ID, ID.replace("-", ""), f"{{{ID}}}", f"{ID}-", ID[:-1], ID[:-1] + "g", ID[:-2] + " 1"]
IDS += ["0x" + ID[2:], "+" + ID[1:], ID[:-1] + "\u0667", ID.replace("a", "_")]
DAYS = [
    "2024-03-05",
    "2024-02-30",
    "20240305",
    "2024-W10-2",
    "0000-01-01",
    "2024-03-0\u0667",
    "2024-3-5",
]
CLOCKS = ["14:30", "14:30:05Z", "24:00:00", "14:30.5", "14:30:05.1234567", "14:30:60", "14:30z"]
CLOCKS += [
    "14:30:05+01:00",
    "14:30-00:00",
    "14:30+01:75",
    "14:30+24:00",
    "14:30:05,5",
    "14:30\n",
    "14",
]
MOMENTS = [f"2024-03-05{mark}{clock}" for mark in "T x" for clock in CLOCKS]
SPANS = ["PT1H30M", "P1DT5S", "P", "PT", "P1DT", "PT0S", "P1W", "PT1.5S", "P99999999D", 2**27 - 1]
BASE64 = ["aGk=", "aGk", "aGl=", "aGk=aGk=", "====", "aGVs====", "a-_k", "aG k", "é===", "a==="]
OTHERS = [None, True, False, "", " ", "null", " null ", "a", "ab", "r", "RED", "red", "ONE", [], {}]
PATHS = ["a/b.txt", " a ", "/", "a//./b/", "a\0", 1]
EMAILS = ["a@b.example", " a@b.example "]
RANGE, LENGTH = validate.Range(1, 7, max_inclusive=False), validate.Length(1, 2)


def given_field(field):
    return Annotated[Any, field]


#: Each type, with values that it takes or nearly takes. The first is valid.
SCALARS = [
    (int, INTEGERS + FRACTIONS),
    (float, FRACTIONS + INTEGERS + DECIMALS),
    (Decimal, DECIMALS + FRACTIONS + INTEGERS),
    (bool, [True, 0, 1, 2, "on"]),
    (str, ["a", 1]),
    (bytes, BASE64),
    (uuid.UUID, IDS),
    (dt.date, DAYS + MOMENTS[:2]),
    (dt.time, CLOCKS),
    (dt.datetime, MOMENTS + DAYS),
    (dt.timedelta, SPANS + INTEGERS + FRACTIONS),
    (Colour, ["r", " r"]),
    (Level, [1, "1", 3, "LOW", 1.0]),
    (Odd, [1, "1", "BLANK", "SWAPPED"]),
    (Literal["1", 1, True, "a"], ["1", 1, 1.0, 0]),
    (Any, ["a", *FRACTIONS, [1.5, {"a": [2.5]}], {"a": 1.5}]),
    (int | str, INTEGERS + FRACTIONS),
    (float | bool, FRACTIONS + INTEGERS),
    (Decimal | float | Colour, FRACTIONS + DECIMALS + [1]),
    (dt.date | dt.datetime, DAYS + MOMENTS[:2]),
    (uuid.UUID | str, IDS),
    (uuid.UUID | dt.date | Colour | str, IDS + DAYS),
    (dt.timedelta | Annotated[str, picky], SPANS),
    (Annotated[dt.date, picky] | dt.datetime | int, [*DAYS, *MOMENTS[:3], "7"]),
    (Literal["a", "null"] | str, ["a", " a", "A"]),
    (Open | str, ["r", "KNOWN"]),
    (pathlib.PurePosixPath, PATHS),
    (pathlib.Path, PATHS),
    (Annotated[int, RANGE] | str, [1, *INTEGERS]),
    (Annotated[int | str, RANGE], [1, *INTEGERS]),
    (Annotated[int, RANGE, at.MultipleOf(2)], [2, 3, "2", *INTEGERS]),
    (Annotated[int, RANGE, picky], [1, *INTEGERS]),
    (Annotated[float, RANGE], FRACTIONS + INTEGERS),
    (Annotated[Decimal, pydantic.Field(max_digits=4, decimal_places=2)], DECIMALS + FRACTIONS),
    (Annotated[dt.date, validate.Range(dt.date(2024, 3, 5))], [*DAYS, "2024-03-04"]),
    (Annotated[dt.datetime, validate.Range(dt.datetime(2024, 1, 1))], MOMENTS),
    (Annotated[str, LENGTH, validate.Regexp("a"), validate.OneOf(["a", "ba"])], ["a", "ba"]),
    (Annotated[str, pydantic.Field(pattern="b$")], ["ab", "ba"]),
    (Annotated[str, validate.Equal("a")], ["a"]),
    (Annotated[bytes, LENGTH], [*BASE64, "aGVs"]),
    (given_field(fields.Email()), EMAILS),
    (given_field(fields.Integer(strict=True)), INTEGERS),
    (given_field(fields.Decimal(places=1)), DECIMALS + FRACTIONS),
    (given_field(fields.Float(allow_nan=True)), FRACTIONS + DECIMALS),
    (given_field(fields.Date("%Y-%d-%m")), DAYS),
    (given_field(fields.TimeDelta("weeks")), SPANS + INTEGERS),
    (given_field(fields.Enum(Odd)), ["ONE", 1]),
    (given_field(fields.AwareDateTime()), [MOMENTS[1], *MOMENTS]),
    (given_field(fields.NaiveDateTime(timezone=dt.UTC)), MOMENTS),
]


@pytest.mark.parametrize("digits", [False, True])
@pytest.mark.parametrize(("annotation", "values"), SCALARS, ids=map(str, range(len(SCALARS))))
def test_near_misses_load_the_same(annotation, values, digits):
    places = [("one", annotation), ("many", list[annotation]), ("keyed", dict[str, annotation])]
    model = dataclasses.make_dataclass("Model", [(*place, UNSET) for place in places])
    documents = [
        {"one": value, "many": [values[0]] * 17 + [value], "keyed": {"a": value}}
        for value in values + OTHERS
    ]
    assert_same(model, documents, digits=digits)


def rarely(usual, odd):
    return st.integers(0, 11).flatmap(lambda roll: odd if roll == 11 else usual)


def scalar(annotation, values):
    near = st.sampled_from(values + OTHERS) | JSON_VALUES
    if isinstance(text := values[0], str):
        edits = st.tuples(st.integers(0, len(text)), st.text("09-+:.TZ _a=", max_size=1))
        near |= edits.map(lambda edit: text[: edit[0]] + edit[1] + text[edit[0] + 1 :])
    return annotation, rarely(st.sampled_from(values[:2]), near)


NAMES = ["a", "user_id", "unit_price", "tags"]
STRAY_KEYS = ["x", "A", "userId", "USER_ID", "tags[]", "a.b", "csrf_token", "as_a", "", "k" * 200]
Tree = TypeAliasType("Tree", Union[int, str, list["Tree"], dict[str, "Tree"]])  # noqa: UP007


@st.composite
def objects(draw, values, **fixed):
    """An object of these values, whose keys may be absent, respelled, unknown or out of order."""
    spell = draw(st.sampled_from([str, str, str.title, lambda name: re.sub("_(.)", upper, name)]))
    sent = {spell(name): draw(each) for name, each in values.items() if draw(st.integers(0, 7)) < 7}
    strays = st.dictionaries(st.sampled_from(STRAY_KEYS), st.sampled_from([1, 2.5, "a", [2.5]]))
    sent |= draw(rarely(st.just({}), strays) | st.just({"x": 2.5}) | st.just({}))
    sent |= {spell(name): value for name, value in fixed.items()}
    return dict(draw(st.permutations(list(sent.items()))))


def upper(match):
    return match[1].upper()


def after_init(self):
    if note("init", vars(self)):
        raise ValueError("Refused.") if len(vars(self)) % 2 else ma.ValidationError({"a": ["No."]})


def attrs_validator(instance, attribute, value):
    if note(attribute.name, value):
        raise ValueError("Refused.")


def make_default():
    note("default", None)
    return []


@st.composite
def classes(draw, annotations):
    family = draw(st.sampled_from(["dataclass", "dataclass", "attrs", "dict", "tuple"]))
    if family == "dict":
        return TypedDict("Model", annotations, total=draw(st.booleans()))
    if family == "tuple":
        return NamedTuple("Model", list(annotations.items()))
    if family == "attrs":
        options = st.sampled_from([{}, {"validator": attrs_validator}, {"factory": make_default}])
        last = {name: draw(options) for name in annotations}
        specs = {name: attrs.field(kw_only="factory" in o, **o) for name, o in last.items()}
        return attrs.define(
            type("Model", (), {"__annotations__": annotations, **specs}), slots=False
        )
    defaults = [{}, {}, {"default": None}, {"default": UNSET}, {"default_factory": make_default}]
    specs = []
    for name, annotation in annotations.items():
        options = draw(st.sampled_from(defaults))
        if options.get("default") is UNSET:
            annotation = Union[annotation, Unset]  # noqa: UP007
        specs.append((name, annotation, dataclasses.field(kw_only=bool(options), **options)))
    return dataclasses.make_dataclass("Model", specs, namespace={"__post_init__": after_init})


@st.composite
def types(draw, depth, kind=None):
    """An annotation, and a strategy for JSON that is mostly valid for it."""
    kinds = ["scalar", "list", "set", "tuple", "dict", "model", "tagged", "either", "alias"]
    kind = kind or (draw(st.sampled_from(kinds)) if depth else "scalar")
    if kind == "scalar":
        annotation, values = scalar(*draw(st.sampled_from(SCALARS)))
    elif kind == "alias":
        annotation, values = Tree, JSON_VALUES
    elif kind == "model":
        members = draw(st.dictionaries(st.sampled_from(NAMES), types(depth - 1), min_size=1))
        annotation = draw(classes({name: each[0] for name, each in members.items()}))
        values = objects({name: each[1] for name, each in members.items()})
        values = rarely(values, values.map(lambda sent: list(sent.values())))
    elif kind == "tagged":
        inner, items = draw(types(depth - 1))
        one, other = (
            dataclasses.make_dataclass("Variant", [("event_type", Literal[tag]), ("a", inner)])
            for tag in ("one", 2)
        )
        tags = rarely(st.sampled_from(["one", 2]), st.sampled_from(["2", 2.0, " one", *OTHERS]))
        annotation = one | other
        values = tags.flatmap(lambda tag: objects({"a": items}, event_type=tag))
    elif kind == "either":
        inner, items = draw(types(depth - 1))
        annotation = Union[draw(st.sampled_from([str, float])), list[inner], dict[str, inner]]  # noqa: UP007
        values = st.sampled_from([1, 2.5, *OTHERS]) | st.lists(items, max_size=2)
    elif kind == "tuple":
        parts = draw(st.lists(types(depth - 1), min_size=1, max_size=2))
        annotation = tuple[tuple(each[0] for each in parts)]
        values = st.tuples(*(each[1] for each in parts)).map(list)
    elif kind == "dict":
        inner, items = draw(types(depth - 1))
        annotation = dict[draw(st.sampled_from([str, int, Colour, Any])), inner]
        values = st.dictionaries(st.sampled_from(["1", "01", "r", "RED", ""]), items, max_size=3)
    else:
        inner, items = draw(types(depth - 1 if kind == "list" else 0))
        listed = (
            [list[inner], tuple[inner, ...]] if kind == "list" else [set[inner], frozenset[inner]]
        )
        annotation, values = draw(st.sampled_from(listed)), st.lists(items, max_size=3)
    if kind in ("list", "set", "tuple", "dict"):
        check = draw(st.sampled_from([None, None, LENGTH, picky]))
        annotation = annotation if check is None else Annotated[annotation, check]
    annotation = draw(st.sampled_from([annotation, Union[annotation, None]]))  # noqa: UP007
    return annotation, rarely(values, st.sampled_from(OTHERS))


@given(
    types(2, "model") | types(2, "list"),
    st.booleans(),
    rarely(st.just(False), st.just(True)),
    st.data(),
)
def test_classes_load_the_same_and_call_the_same(declared, digits, strict, data):
    annotation, values = declared
    documents = [data.draw(values) for _ in range(3)]
    assert_same(annotation, documents, digits=digits, strict=strict)


class Hooked(ma.Schema):
    @ma.post_load
    def make(self, data, **options):
        if note(f"post_load {sorted(options.items())}", data):
            raise ma.ValidationError({"a": ["Unmade."]} if len(data) % 2 else "Unmade.")
        return list(data.items())


class Checked(Hooked):
    @ma.validates("a")
    def check_a(self, value, **options):
        if note(f"validates {options}", value):
            raise ma.ValidationError("Bad a.")

    @ma.validates_schema
    def check_all(self, data, **options):
        if note(f"validates_schema {sorted(options.items())}", data):
            raise ma.ValidationError("Bad whole.", "a" if len(data) % 2 else "_schema")

    @ma.validates_schema(skip_on_field_errors=False)
    def check_anyway(self, data, **options):
        if note("anyway", data):
            raise ma.ValidationError({"user_id": ["Bad id."]})


class Prepared(Checked):
    SUFFIX = "!"

    def what_to_do(self, data):
        note("pre_load" + self.SUFFIX, data)
        return len(repr(data)) % 13

    @ma.pre_load
    def prepare(self, data, **options):
        note("options", sorted(options.items()))
        choice = self.what_to_do(data)
        if choice == 0:
            raise ma.ValidationError("Unprepared.", "a")
        if choice == 1:
            data["a"] = "2"
        if choice == 2:
            return {key.upper(): value for key, value in data.items()}
        return {3: None, 4: {**data, "x": 2.5, 7: 1}}.get(choice, data)


class Comparing(ma.Schema):
    @ma.validates_schema(pass_original=True, skip_on_field_errors=False)
    def compare(self, data, original, **options):
        if note("compare", [data, original]):
            raise ma.ValidationError("Unlike.")

    @ma.post_load(pass_original=True)
    def keep(self, data, original, **options):
        return {"loaded": data, "original": original}


class Thorough(Prepared, Comparing):
    @ma.pre_load
    def prepare_more(self, data, **options):
        note("more", data)
        return data


class Doubled(fields.Field):
    def _deserialize(self, value, attr, data, **options):
        if note(f"field {attr} {options}", [value, dict(data)]):
            raise ma.ValidationError("Undoubled.")
        return ma.missing if value == 1 else [value, value]


class Noted(fields.Integer):
    def _deserialize(self, value, *args, **options):
        note("subclass", value)
        return super()._deserialize(value, *args, **options)


LEAVES = [
    (lambda **options: Doubled(validate=picky, **options), ["a", 1, *FRACTIONS]),
    (Noted, INTEGERS),
    (fields.Decimal, DECIMALS),
    (fields.UUID, IDS),
    (lambda **options: fields.Integer(validate=RANGE, **options), [1, 2, *INTEGERS]),
    (lambda **options: fields.String(validate=picky, **options), ["a", "abcde"]),
    (fields.Float, FRACTIONS),
    (fields.Raw, [[2.5], "a"]),
]
PRESENCE = [{"required": True}, {}, {"load_default": make_default}, {"allow_none": True}]
PRESENCE += [{"load_default": 4, "metadata": {"bind": BindNever()}}]


@st.composite
def schemas(draw, depth):
    declared, values = {}, {}
    for name in ["a", *draw(st.lists(st.sampled_from(NAMES[1:]), unique=True))]:
        names = [{}, {}, {"data_key": f"the_{name}"}, {"attribute": f"as_{name}"}]
        options = draw(st.sampled_from(PRESENCE)) | draw(st.sampled_from(names))
        if depth and draw(st.booleans()):
            declared[name], sent = draw(nested_fields(depth - 1, options))
        else:
            make, samples = draw(st.sampled_from(LEAVES))
            declared[name], sent = make(**options), scalar(None, samples)[1]
        values[options.get("data_key", name)] = sent
    unknown = draw(st.sampled_from([ma.RAISE, ma.EXCLUDE, ma.INCLUDE]))
    meta = type("Meta", (), {"unknown": unknown, "register": False})
    base = draw(st.sampled_from([ma.Schema, Hooked, Checked, Prepared, Comparing, Thorough]))
    return type("Model", (base,), {**declared, "Meta": meta}), values


@st.composite
def nested_fields(draw, depth, options):
    schema, values = draw(schemas(depth))
    row = rarely(objects(values), st.sampled_from(OTHERS))
    kind = draw(st.sampled_from(["one", "many", "list", "dict", "tagged"]))
    if kind == "tagged":
        variants = type("Variants", (OneOfSchema,), {"type_schemas": {"one": schema}})
        return fields.Nested(variants, **options), objects(values, type="one") | row
    if kind == "dict":
        field = fields.Dict(fields.String(), fields.Nested(schema), **options)
        return field, st.dictionaries(st.sampled_from("ab"), row)
    if kind == "list":
        return fields.List(fields.Nested(schema), **options), st.lists(row, max_size=4)
    many = kind == "many"
    return fields.Nested(schema, many=many, **options), st.lists(row, max_size=4) if many else row


@given(schemas(1), st.booleans(), st.sampled_from([None, None, True]), st.booleans(), st.data())
def test_schemas_load_the_same_and_call_the_same(declared, many, partial, digits, data):
    schema, values = declared
    sent = st.lists(objects(values), max_size=3) if many else objects(values)
    documents = [data.draw(sent) for _ in range(3)]
    strict = data.draw(rarely(st.just(False), st.just(True)))
    annotation = given_field(schema(many=many, partial=partial))
    assert_same(annotation, documents, digits=digits, strict=strict)


@pytest.mark.parametrize("strict", [False, True])
@pytest.mark.parametrize("unknown", [ma.RAISE, ma.EXCLUDE, ma.INCLUDE])
@pytest.mark.parametrize("leaf", [fields.Integer, Doubled, Noted])
@pytest.mark.parametrize("base", [Prepared, Comparing, Thorough])
def test_hooks_are_shown_the_same_objects(base, leaf, unknown, strict):
    schema = base.from_dict({"a": leaf(required=True), "user_id": fields.Decimal()})
    others = [{}, {"user_id": "2.50"}, {"userId": 2.5}, {"x": 2.5}, {"userId": 1, "user_id": 2}]
    values = [*(10**length for length in range(13)), "7", "", None]
    documents = [[{"a": value, **more}] for value in values for more in others]
    annotation = given_field(fields.List(fields.Nested(schema, unknown=unknown)))
    assert_same(annotation, [*documents, OTHERS], digits=True, strict=strict)


@pytest.mark.parametrize("unknown", [ma.RAISE, ma.EXCLUDE, ma.INCLUDE])
def test_a_hook_that_reads_and_writes_a_respelled_key_is_shown_the_same(unknown):
    class Trimming(ma.Schema):
        user_name = fields.String()
        unit_price = fields.Decimal()

        @ma.pre_load
        def trim(self, data, **options):
            calls.append((type(data).__name__, list(data.items()), "unit_price" in data))
            if "user_name" in data:
                data["user_name"] = data["user_name"].strip()
            return data

    rows = [
        {"userName": " a "},
        {"UnitPrice": 1.5, "x": [2.5]},
        {"user_name": "a", "userName": "b"},
    ]
    annotation = given_field(fields.List(fields.Nested(Trimming, unknown=unknown)))
    assert_same(annotation, [[row, row] for row in rows])


def require_a(schema):
    schema.fields["a"].required = True


class Changing(ma.Schema):
    a = fields.Integer()

    def directly(self):
        self.fields["a"].required = True

    def by_a_function(self):
        require_a(self)

    def by_a_closure(self):
        (lambda: require_a(self))()

    def by_name(self):
        getattr(self, "load_" + "fields")["a"].required = True


@pytest.mark.parametrize("way", ["directly", "by_a_function", "by_a_closure", "by_name"])
def test_a_hook_that_changes_the_fields_is_heeded(way):
    class Changed(Changing):
        change = getattr(Changing, way)

        @ma.pre_load
        def prepare(self, data, **options):
            self.change()
            return data

    def view(m: Annotated[Changed, FromBody()]):
        return m

    assert echo(view)(json={}) == (422, {"a": ["Missing data for required field."]})


def test_hooks_and_custom_fields_stay_on_the_fast_path():
    schema = Thorough.from_dict({"a": Noted(), "day": fields.Date()})

    def view(m: Annotated[schema, FromBody()]):
        return dict(m)["loaded"]

    with (
        mock.patch.object(Guard, "deserialize", side_effect=AssertionError),
        mock.patch(f"{__name__}.note", return_value=False),
    ):
        answer = echo(view)(json={"a": 1000, "day": DAYS[0]})
    assert answer == (200, {"a": 1000, "day": dt.date(2024, 3, 5)})


def test_what_an_attrs_converter_gives_is_checked():
    @attrs.define
    class Counted:
        count: Annotated[int, RANGE] = attrs.field(converter=length_of)

    def view(rows: list[Counted]):
        return rows

    status, errors = echo(view)(json=[{"count": "ab"}, {"count": "a" * 9}])
    assert (status, list(errors)) == (422, ["[1].count"])


def length_of(text: str) -> int:
    return len(text)


@pytest.mark.parametrize("annotation", [set[int], dict[int, int]])
def test_colliding_hashes_are_refused_both_ways(annotation):
    numbers = [step * (2**61 - 1) for step in range(1100)]
    sent = numbers if annotation == set[int] else dict.fromkeys(map(str, numbers), 1)
    assert_same(annotation, [sent])


@dataclasses.dataclass
class Click:
    event_type: Literal["click"]
    at_point: tuple[float, float]


@dataclasses.dataclass
class Sale:
    event_type: Literal["sale"]
    sale_id: uuid.UUID
    made_at: dt.datetime
    amount: Decimal
    colours: set[Colour]
    labels: dict[str, Any]
    note: str | list[str]
    parts: list["Sale"] = dataclasses.field(default_factory=list)


def events_view(events: list[Click | Sale]):
    return len(events)


def test_usual_json_never_reaches_a_field():
    sale = {"eventType": "sale", "saleId": ID, "madeAt": MOMENTS[1], "amount": 2.5, "other": 1}
    sale |= {"colours": ["r"], "labels": {"a": [1.5]}, "note": ["a"]}
    events = [{"eventType": "click", "atPoint": [1, 2.5]}, {**sale, "parts": [sale]}]
    with mock.patch.object(Guard, "deserialize", side_effect=AssertionError):
        assert echo(events_view)(json=events) == (200, 2)


def test_sets_of_keys_that_clients_choose_do_not_pile_up():
    click = {"event_type": "click", "atPoint": [1, 2]}
    events = [{**click, f"junk{n}": 1} for n in range(9000)] + [{**click, "k" * 200: 1}]
    watched = {"autospec": True, "side_effect": spellings.Spellings.__missing__}
    with mock.patch.object(spellings.Spellings, "__missing__", **watched) as deciding:
        assert echo(events_view)(json=events) == (200, 9001)
    held = [key for keys in deciding.call_args.args[0] for key in keys]
    assert 0 < len(held) <= 8192
    assert max(map(len, held)) <= 128


def test_a_unions_errors_are_placed_under_a_key_in_another_spelling():
    model = dataclasses.make_dataclass("Model", [("by_name", int | dict[str, int])])

    def view(rows: list[model]):
        return rows

    status, errors = echo(view)(json=[{"byName": {"a": None}}])
    assert (status, errors) == (422, {"[0].by_name[a]": ["Field may not be null."]})
