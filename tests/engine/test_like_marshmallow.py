"""`FromBody` gives marshmallow's own result, for generated schemas and JSON.

The data stays clear of the differences that docs/schemas.md lists; the last test has those.
"""

import copy
import random
from importlib.metadata import version
from typing import Annotated, Any

import marshmallow as ma
import pytest
from marshmallow import EXCLUDE, INCLUDE, RAISE, Schema, ValidationError, fields, validate

from flask_valueproviders import FromBody
from tests.support.models import schema
from tests.support.wire import Refusal, bound, document, invalid, serve, taking

WHOLE = {"pass_many" if version("marshmallow").startswith("3.") else "pass_collection": True}
ANYTHING = ["", "null", " ", "x", 0, 1.5, True, [], ["", "null"], {"k": ""}]


class Echo(fields.Field):
    def _deserialize(self, value, attr, data, **kwargs):
        if value == " ":
            raise ValidationError([{"text": "A space.", "code": 7}])
        return value, attr, sorted(data or ())


class Dashed(fields.Integer):
    def _deserialize(self, value, attr, data, **kwargs):
        return -1 if value in ("", "-") else super()._deserialize(value, attr, data, **kwargs)


#: A field's class and arguments, its valid values, and its invalid ones.
LEAVES = [
    (fields.String, {"validate": validate.Length(max=4)}, ["", "null", "a"], [1, "longer", []]),
    (fields.Integer, {"validate": validate.Range(0, 9)}, [0, 7, "3"], ["null", "x", 10, True, {}]),
    (fields.Float, {}, [1.5, 2, "0.25"], ["null", "nan", []]),
    (fields.Boolean, {}, [True, False, "yes", 0], ["null", "maybe", 2]),
    (fields.Date, {}, ["2024-03-05"], ["null", "2024-13-01", 5]),
    (fields.Email, {}, ["a@example.com"], ["null", "a", 5]),
    (fields.Raw, {}, ANYTHING, [None]),
    (Echo, {}, ["", "null", 1, ["", {}]], [" "]),
    (Dashed, {}, ["", "-", 4], ["null", "x"]),
    (fields.Function, {"deserialize": repr}, ANYTHING, [None]),
    (fields.Method, {"deserialize": "with_state"}, ANYTHING, [None]),
]


class Base(Schema):
    state = None

    def with_state(self, value):
        return value, self.state


class Notes:
    @ma.pre_load
    def a_note(self, data, **kwargs):
        self.state = sorted(data) if isinstance(data, dict) else data
        return data


class Shorthand:
    @ma.pre_load
    def expand(self, data, **kwargs):
        return {} if isinstance(data, str) else data


class Unwraps:
    @ma.pre_load(**WHOLE)
    def unwrap(self, data, **kwargs):
        return data.get("wrapped", data) if isinstance(data, dict) else data


class Original:
    @ma.post_load(pass_original=True)
    def keep(self, data, original, **kwargs):
        return {**data, "original": original, "partial": bool(kwargs["partial"])}


class Checks:
    @ma.validates_schema
    def not_two(self, data, **kwargs):
        if len(data) == 2:
            raise ValidationError("Two.")


def loading_with(**chosen):
    class Loads:
        def load(self, data, **kwargs):
            return super().load(data, **{**kwargs, **chosen})

    return Loads


MIXINS = [Notes, Shorthand, Unwraps, Original, Checks]
MIXINS += [loading_with(partial=True), loading_with(partial=False), loading_with(unknown=EXCLUDE)]


def some_field(rng, depth, leaves=LEAVES):
    """A field, and a function that makes a value for it."""
    options = rng.choice([{}, {"required": True}, {"allow_none": True}, {"load_default": "d"}])
    kind = rng.choice(["leaf"] * 4 + ["list", "dict", "nested", "nested"]) if depth else "leaf"
    if kind == "leaf":
        cls, arguments, good, bad = rng.choice(leaves)
        return cls(**arguments, **options), lambda: rng.choice(good if rng.random() < 0.9 else bad)
    if kind == "nested":
        cls, make = some_schema(rng, depth - 1)
        many = rng.random() < 0.3
        field = fields.Nested(cls, many=many, **options)
        return field, (lambda: [make(), make()]) if many else make
    inner, make = some_field(rng, depth - 1, LEAVES[:-1])  # a Method must be directly in a schema
    if kind == "list":
        return fields.List(inner, **options), lambda: rng.choice([[], [make()], [make()], "null"])
    return fields.Dict(fields.String(), inner, **options), lambda: {"k": make()}


def some_schema(rng, depth):
    declared, makers = {}, {}
    for name in rng.sample(["one", "two_parts", "three", "four"], rng.randint(1, 3)):
        field, make = some_field(rng, depth)
        field.data_key = rng.choice([None, None, f"{name}Key"])
        declared[name], makers[field.data_key or name] = field, make
    meta = type("Meta", (), {"unknown": rng.choice([RAISE, EXCLUDE, INCLUDE]), "register": False})
    bases = (*rng.sample(MIXINS, rng.randint(0, 2)), Base)

    def make_object():
        if rng.random() < 0.07:
            return rng.choice(["text", "null", 5, [1]])
        data = {key: make() for key, make in makers.items() if rng.random() < 0.85}
        return {**data, "extra": rng.choice(ANYTHING)} if rng.random() < 0.15 else data

    return type("Generated", bases, {**declared, "Meta": meta}), make_object


@pytest.mark.parametrize("seed", range(120))
def test_a_body_loads_as_it_does_in_marshmallow(seed):
    rng = random.Random(seed)
    cls, make = some_schema(rng, 2)
    many = rng.random() < 0.2
    options = {"many": many, "partial": rng.choice([None, None, True, ("one", "three.one")])}
    call = serve(taking(Annotated[Any, cls(**options), FromBody()]))
    for _ in range(8):
        data = [make(), make()] if many else make()
        if data == "null":
            continue
        got = call(document(data))
        try:
            expected = cls(**options).load(copy.deepcopy(data))
        except ValidationError:
            assert isinstance(got, Refusal), data
            assert got.status == 422, data
        else:
            assert got == expected, data


@pytest.mark.parametrize(
    ("field", "data", "expected"),
    [
        (fields.Integer(), {"A": 1}, {"a": 1}),
        (fields.Integer(), {"a": 1.9}, invalid("a")),
        (fields.Integer(), {"a": "1_0"}, invalid("a")),
        (fields.Integer(load_default=3), {"a": ""}, {"a": 3}),
        (fields.Email(), {"a": " a@example.com "}, {"a": "a@example.com"}),
    ],
)
def test_the_differences_that_the_manual_lists(field, data, expected):
    assert bound(Annotated[Any, schema(a=field), FromBody()], document(data)) == expected
