"""A function of the request that returns a schema binds as that schema would."""

import functools
import gc
import weakref
from dataclasses import dataclass, make_dataclass
from typing import Annotated
from urllib.parse import urlencode

import pytest
from flask import Flask, Request
from marshmallow import Schema, ValidationError, fields, post_load, validate

from flask_valueproviders import (
    BindAs,
    BindWith,
    FromBody,
    FromHeader,
    FromQuery,
    ValueProviders,
    bind,
    current_values,
    encode,
)
from flask_valueproviders.errors import DeclarationError
from tests.openapi.client import JSON, Api
from tests.support.families import FAMILIES, model
from tests.support.generated import echo


class Note(Schema):
    text = fields.String(required=True)
    stars = fields.Integer(load_default=0)
    price = fields.Decimal()
    token = fields.String(metadata={"bind": FromHeader("X-Token")})


def make_note(request) -> Note:
    return Note()


def view_of(annotation, default):
    def view(x, page=1):
        return x

    view.__annotations__ = {"x": annotation}
    view.__defaults__ = (1,) if default is ... else (default, 1)
    return view


def sender(annotation, default=..., **options):
    return echo(view_of(annotation, default), **options)


def described(annotation, default=...):
    app = Flask(__name__)
    ValueProviders(app)
    app.post("/")(bind(view_of(annotation, default)))
    return Api(app)


def holding(annotation, *default):
    return make_dataclass("Holder", [("a", annotation, *default)], repr=False)


def plainly(value):
    if isinstance(value, list | tuple):
        return list(map(plainly, value))
    return {"a": plainly(value.a)} if hasattr(value, "a") else value


PLACES = {
    "parameter": lambda s: (Annotated[dict, s],),
    "optional": lambda s: (Annotated[dict | None, s], None),
    "with a default": lambda s: (Annotated[dict | None, s], "unsent"),
    "body": lambda s: (Annotated[dict, s, FromBody()],),
    "query": lambda s: (Annotated[dict, s, FromQuery()],),
    "prefix": lambda s: (Annotated[dict, s, BindAs("a")],),
    "filtered": lambda s: (Annotated[dict, s, BindAs(exclude=["stars"])],),
    "list": lambda s: (Annotated[list[dict], s],),
    "rows": lambda s: (list[Annotated[dict, s]],),
    "field": lambda s: (holding(Annotated[dict, s]),),
    "optional field": lambda s: (holding(Annotated[dict | None, s], "unsent"),),
    "optional section": lambda s: (holding(Annotated[dict, s]) | None, None),
    "list field": lambda s: (holding(Annotated[list[dict], s]),),
    "filtered field": lambda s: (
        Annotated[holding(Annotated[dict, s]), BindAs(exclude=["a.stars"])],
    ),
}
OBJECTS = [{"text": "a", "stars": 2, "price": 1.1}, {"stars": "x"}, {"text": "a", "no": 1}, {}]
VALUES = [*OBJECTS, *([each] for each in OBJECTS), None, 5]
PAIRS = [{"text": "a", "stars": "2"}, {"stars": "x"}, {"text": "a", "no": "1"}, {"stars": ""}]
REQUESTS = [
    {},
    {"data": "<a/>", "content_type": "text/xml"},
    {"json": {"text": "a", "a": {"text": "b"}}, "headers": {"X-Token": "t"}},
    *({"json": body} for each in VALUES for body in (each, {"x": each}, {"a": each})),
    *(
        {place: {prefix + key: text for key, text in pairs.items()}}
        for place in ("data", "query_string")
        for prefix in ("", "x.", "a.", "x[3].", "a[3].")
        for pairs in PAIRS
    ),
]


@pytest.mark.parametrize("strict", [False, True])
@pytest.mark.parametrize("place", PLACES)
def test_it_binds_as_the_schema_itself_does(place, strict):
    plain, made = (sender(*PLACES[place](each), strict=strict) for each in (Note, make_note))
    answers = [(each, plainly(plain(**each)), plainly(made(**each))) for each in REQUESTS]
    assert [each for each in answers if each[1] != each[2]] == []


BY_METHOD = {"POST": Note}


def by_parameter(r: Request):
    return Note


def by_text(anything) -> "type[Note]":
    return Note


class Maker:
    def __call__(self, anything) -> Schema:
        return Note()


@pytest.mark.parametrize(
    "factory",
    [
        lambda request: Note(partial=request.method == "PATCH"),
        lambda req: BY_METHOD[req.method],
        lambda request: {
            "text": fields.String(validate=validate.Length(1)),
            "stars": fields.Integer(load_default=0),
        },
        by_parameter,
        by_text,
        Maker(),
        functools.partial(make_note),
    ],
)
def test_it_may_be_written_in_these_ways(factory):
    send = sender(Annotated[dict, factory])
    assert send(json={"text": "a"}) == (200, {"text": "a", "stars": 0})


@pytest.mark.parametrize("family", [each for each in FAMILIES if each != "marshmallow-dataclass"])
def test_it_works_in_a_field_of_any_family(family):
    send = sender(model(family, "Holder", a=Annotated[dict, make_note]))
    assert send(data={"a.text": "a"})[1].a == {"text": "a", "stars": 0}
    assert list(send(json={"a": {}})[1]) == ["a.text"]


def test_it_is_called_once_for_all_rows_of_a_request():
    calls = []

    def counted(request) -> Schema:
        calls.append(request.path)
        return Note()

    send = sender(list[Annotated[dict, counted]], strict=True)
    for count in (1, 2, 3):
        assert send(json=[{"text": "a"}] * 3)[0] == 200
        assert len(calls) == count


class Owned(Schema):
    n = fields.Integer()

    def __init__(self, owner):
        super().__init__()
        self.owner, self.seen = owner, []

    @post_load
    def stamp(self, data, **kwargs):
        self.seen.append(data["n"])
        return {"owner": self.owner, "seen": self.seen}


class Counting(Schema):
    n = fields.Integer()
    loads_made = 0

    @post_load
    def count(self, data, **kwargs):
        self.loads_made += 1
        return {"count": self.loads_made}


def test_a_fresh_schema_shares_no_state_with_an_earlier_one():
    owned = sender(Annotated[dict, lambda request: Owned(request.args["as"])])
    counting = sender(Annotated[dict, lambda request: Counting()])
    for n, owner in enumerate("aaabba"):
        assert owned(f"/?as={owner}", json={"n": n}) == (200, {"owner": owner, "seen": [n]})
        assert counting(json={"n": n}) == (200, {"count": 1})


def test_each_request_gets_the_checks_that_were_made_for_it():
    def limited(request) -> Schema:
        schema = Note()
        schema.fields["stars"].validators = [validate.Range(max=int(request.args["max"]))]
        return schema

    send = sender(Annotated[dict, limited])
    statuses = [send(f"/?max={n}", json={"text": "", "stars": 3})[0] for n in "5551115"]
    assert statuses == [200, 200, 200, 422, 422, 422, 200]


def test_schemas_that_never_repeat_do_not_pile_up():
    alive = weakref.WeakSet()

    def fresh(request) -> Schema:
        alive.add(cls := Schema.from_dict({"n": fields.Integer()}))
        return cls()

    send = sender(Annotated[dict, fresh])
    for _ in range(100):
        assert send(json={"n": 1}) == (200, {"n": 1})
    gc.collect()
    gc.collect()
    assert len(alive) < 40


def test_a_validator_stays_one_whatever_its_parameter_is_called():
    def checked(request):
        if Note().validate(request):
            raise ValidationError("No.")

    assert sender(Annotated[int, lambda request: request > 0])("/?x=0")[0] == 422
    assert sender(Annotated[dict, checked])(json={"x": {"a": 1}}) == (422, {"x": ["No."]})


def nothing(request) -> Schema:
    return None


def needs_more(request, other) -> Schema: ...


async def later(request) -> Schema: ...


@pytest.mark.parametrize(
    ("extras", "words"),
    [
        ([nothing], "returned a NoneType"),
        ([needs_more], "request alone"),
        ([later], "async"),
        ([make_note, Note], "Keep one"),
        ([make_note, BindWith(lambda context: {})], "Keep one"),
        ([lambda r: Note()], "annotate it"),
    ],
)
def test_a_mistake_lets_nothing_through(extras, words):
    with pytest.raises(DeclarationError, match=words):
        sender(Annotated[(dict, *extras)])(json={"x": {"text": "a"}})


def test_it_binds_on_demand():
    send = echo(lambda: current_values.bind(Annotated[dict, make_note]))
    assert send(json={"text": "a"}) == (200, {"text": "a", "stars": 0})


@pytest.mark.parametrize("factory", [make_note, by_parameter])
def test_its_value_is_encoded(factory):
    @dataclass
    class Holder:
        a: Annotated[dict, factory]

    value = Holder({"text": "a", "stars": 2})
    assert sender(Holder)(query_string=urlencode(encode(value))) == (200, value)


@pytest.mark.parametrize("place", PLACES)
def test_openapi_shows_the_schema_that_it_is_said_to_return(place):
    plain, made = (described(*PLACES[place](each)) for each in (Note, make_note))
    assert made.operation("POST /").get("requestBody") == plain.operation("POST /").get(
        "requestBody"
    )
    assert made.schemas == plain.schemas


def test_openapi_shows_an_object_for_an_unnamed_schema():
    api = described(Annotated[dict, by_parameter, FromBody()])
    schema = api.content("POST /")[JSON]["schema"]
    assert api.allows(schema, {"any": 1})
    assert not api.allows(schema, 5)
