"""Over generated models and JSON, `FromBody` gives what the model's own library gives.

The differences that the manual lists are kept out of the generated data, and tested by name.
"""

import datetime as dt
import json
import uuid
from decimal import Decimal
from typing import Annotated, Any, Literal
from urllib.parse import urlencode

import attrs
import msgspec
import pydantic
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from flask_valueproviders import FromBody, encode
from tests.support.families import FAMILIES, model
from tests.support.generated import (
    FLAT_PAIRS,
    JSON_VALUES,
    KEYS,
    SCALARS,
    Colour,
    Level,
    echo,
)
from tests.support.wire import bound, document, taking

# Making classes is slow, so these tests try fewer examples than the others.
fewer = settings(max_examples=settings().max_examples // 2)
FORM = "application/x-www-form-urlencoded"
NAMES = ["a", "b", "phone_no", "items", "key"]
ODD = st.sampled_from([None, True, 0, -1, 7, 2.0, 1.5, "", " ", "null", "7", "on", "RED", [], {}])
LEAVES = [
    (int, st.integers(-5, 5)),
    (float, st.sampled_from([1, 2.5, 1e300])),
    (str, st.text("ab ", max_size=3)),
    (bool, st.booleans()),
    (bytes, st.sampled_from(["aGk=", "hi"])),
    (Decimal, st.sampled_from(["1.10", 3, 2.5])),
    (dt.date, st.sampled_from(["2024-03-05", "2024-03-05T00:00:00"])),
    (dt.datetime, st.sampled_from(["2024-03-05T10:00:00Z", "2024-03-05", 1700000000])),
    (dt.timedelta, st.sampled_from(["PT1H", 90])),
    (uuid.UUID, st.uuids().map(str)),
    (Colour, st.sampled_from(["r", "g"])),
    (Level, st.sampled_from([1, 2])),
    (Literal["a", 1], st.sampled_from(["a", 1])),
    (int | str, st.sampled_from([1, "1"])),
    (bool | list[int], st.sampled_from([True, [1]])),
    (Any, ODD),
]


def mostly(usual, odd=ODD):
    return st.integers(0, 11).flatmap(lambda roll: odd if roll == 11 else usual)


def _containers(pair):
    inner, values = pair[0], mostly(pair[1])
    return st.sampled_from(
        [
            (inner | None, st.none() | values),
            (list[inner], st.lists(values, max_size=3)),
            (tuple[inner, int], st.tuples(values, st.just(1)).map(list)),
            (dict[str, inner], st.dictionaries(st.sampled_from(["k", ""]), values)),
            (dict[int, inner], st.dictionaries(st.sampled_from(["1", "2", "x"]), values)),
        ]
    )


def _objects(members, wire):
    """JSON objects for these members, which now and then lack a key or have one more."""
    whole = st.fixed_dictionaries({wire(name): mostly(pair[1]) for name, pair in members.items()})
    odd = whole.map(lambda each: dict(list(each.items())[1:])) | whole.map(lambda d: {**d, "z": 1})
    return mostly(whole, odd)


@st.composite
def pydantic_models(draw, members):
    renames = draw(st.booleans())
    config = {
        "extra": draw(st.sampled_from(["ignore", "allow", "forbid"])),
        "strict": draw(st.booleans()),
        "alias_generator": "the_{}".format if renames else None,
    }
    checks = st.sampled_from(
        [
            pydantic.Field(),
            pydantic.AfterValidator(lambda value: [value]),
            pydantic.BeforeValidator(lambda value: value or None),
        ]
    )
    fields = {
        name: (Annotated[pair[0], draw(checks)], draw(st.sampled_from([..., None])))
        for name, pair in members.items()
    }
    cls = pydantic.create_model("Model", __config__=config, **fields)
    return cls, _objects(members, config["alias_generator"] or str)


@st.composite
def structs(draw, members):
    rename = "the_{}".format if draw(st.booleans()) else None
    fields = [(n, pair[0], *draw(st.sampled_from([(), (None,)]))) for n, pair in members.items()]
    options = {"rename": rename, "forbid_unknown_fields": draw(st.booleans()), "kw_only": True}
    return msgspec.defstruct("Model", fields, **options), _objects(members, rename or str)


def generated(make, *more):
    def models(inner):
        members = st.dictionaries(st.sampled_from(NAMES), inner, min_size=1, max_size=3)
        return members.flatmap(make)

    leaves = st.sampled_from([*LEAVES, *more])
    return models(st.recursive(leaves, lambda t: t.flatmap(_containers) | models(t), max_leaves=4))


def assert_alike(cls, sent, load, error):
    try:
        expected = repr(load(json.dumps(sent)))
    except error:
        expected = None
    status, made = echo(taking(Annotated[cls, FromBody()]))(json=sent)
    assert (status, repr(made) if status == 200 else None) == (200 if expected else 422, expected)


@fewer
@given(generated(pydantic_models, (pydantic.PositiveInt, st.integers(0, 5))), st.data())
def test_pydantic(declared, data):
    cls, objects = declared
    sent = json.loads(json.dumps(data.draw(objects), sort_keys=True))
    assert_alike(cls, sent, cls.model_validate_json, pydantic.ValidationError)


@fewer
@given(generated(structs, (Annotated[int, msgspec.Meta(gt=0)], st.integers(0, 5))), st.data())
def test_msgspec(declared, data):
    cls, objects = declared
    sent = json.loads(json.dumps(data.draw(objects), sort_keys=True))
    assert_alike(cls, sent, msgspec.json.Decoder(cls).decode, msgspec.ValidationError)


ATTRIBUTES = st.fixed_dictionaries(
    {},
    optional={
        "default": st.just(3) | st.just(attrs.Factory(lambda: -4)),
        "converter": st.sampled_from([abs, lambda value: value + 1]),
        "validator": st.sampled_from([attrs.validators.ge(0), attrs.validators.in_([1, 2, 3])]),
    },
)


@fewer
@given(
    st.dictionaries(st.sampled_from(["a", "_b", "c"]), ATTRIBUTES, min_size=1),
    st.dictionaries(st.sampled_from("abc"), st.integers(-3, 3), min_size=2),
)
def test_attrs(declared, sent):
    fields = {name: attrs.field(type=int, kw_only=True, **each) for name, each in declared.items()}
    cls = attrs.make_class("Model", fields)
    taken = {key: sent[key] for key in sent.keys() & {name.lstrip("_") for name in declared}}
    assert_alike(cls, sent, lambda _: cls(**taken), (ValueError, TypeError))


@pytest.mark.parametrize("family", ["pydantic", "msgspec", "attrs"])
def test_the_stated_differences(family):
    cls = model(family, "Model", phone_no=(int, 0))
    assert bound(Annotated[cls, FromBody()], document({"PhoneNo": 1})) == cls(phone_no=1)
    assert bound(Annotated[cls, FromBody()], document({"phone_no[]": 1})).status == 422


def _mixed(inner):
    def make(family, members):
        cls = model(family, "Model", **{name: pair[0] for name, pair in members.items()})
        values = st.fixed_dictionaries({name: pair[1] for name, pair in members.items()})
        return cls, values.map(lambda each: cls(**each))

    members = st.dictionaries(st.sampled_from(NAMES), inner, min_size=1, max_size=3)
    return st.builds(make, st.sampled_from(FAMILIES), members)


def _collections(pair):
    inner, values = pair
    return st.sampled_from(
        [
            (inner | None, st.none() | values),
            (list[inner], st.lists(values, max_size=2)),
            *(
                (dict[k.annotation, inner], st.dictionaries(k.values, values, max_size=2))
                for k in KEYS
            ),
        ]
    )


# pydantic's bytes are text, so not all bytes have a spelling.
_SCALARS = [(each.annotation, each.values) for each in SCALARS if each.annotation is not bytes]
MIXED = _mixed(
    st.recursive(
        st.sampled_from(_SCALARS), lambda t: t.flatmap(_collections) | _mixed(t), max_leaves=4
    )
)


@fewer
@given(MIXED, st.data())
def test_an_encoded_value_of_any_families_binds_back(declared, data):
    value = data.draw(declared[1])
    pairs = urlencode(encode(value, "m"))
    assert echo(taking(declared[0], name="m"))(data=pairs, content_type=FORM) == (200, value)


@fewer
@given(MIXED, JSON_VALUES, FLAT_PAIRS, st.booleans())
def test_nothing_breaks_binding_to_any_families(declared, sent, pairs, strict):
    send = echo(taking(declared[0], name="m"), strict=strict)
    send.app.debug = not strict  # debug mode also explains each request
    send.app.logger.disabled = True
    for body in (sent, dict.fromkeys(NAMES, sent)):
        request = {"data": json.dumps(body), "content_type": "application/json"}
        assert send(**request)[0] in (200, 400, 422)
        assert send(query_string=urlencode(pairs), **request)[0] in (200, 400, 422)
    assert send(data=urlencode(pairs), content_type=FORM)[0] in (200, 400, 415, 422)
