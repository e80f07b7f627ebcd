"""A scalar, a family of models and a kind of shape are each added from one place: here."""

from fractions import Fraction
from typing import Annotated
from urllib.parse import urlencode

import pytest
from marshmallow import ValidationError, fields

from flask_valueproviders import BindAs, encode
from flask_valueproviders.binding.gather.values import gather_untyped
from flask_valueproviders.engine import builder
from flask_valueproviders.engine.adapters import adapt
from flask_valueproviders.openapi import build_spec
from flask_valueproviders.scalars.entries import SCALARS, Scalar
from flask_valueproviders.shapes import families, jobs
from flask_valueproviders.shapes.families.base import Attribute, Family
from flask_valueproviders.shapes.kinds import Shape
from tests.support.wire import bound, document, form, invalid, make_app, query, serve, taking


def own_kinds(base=Shape):
    for kind in base.__subclasses__():
        if kind.__module__.startswith("flask_valueproviders."):
            yield from (kind, *own_kinds(kind))


@pytest.mark.parametrize("job", jobs.JOBS, ids=lambda job: job.name)
def test_every_job_knows_every_kind(job):
    kinds = set(own_kinds())
    assert len(kinds) >= 7
    assert kinds - job.keys() == set()


def described(annotation):
    app = make_app()
    serve(taking(annotation), app)
    return build_spec(app, title="Seams", version="1")


def test_a_scalar_is_one_entry(monkeypatch):
    schema = {"type": "string", "format": "fraction"}
    monkeypatch.setitem(SCALARS, Fraction, Scalar(Fraction, schema, Fraction, str, "Write 1/3."))
    assert bound(list[Fraction], query("x=1/3")) == [Fraction(1, 3)]
    assert bound(Fraction, document({"x": "a"})) == invalid("x", saying="Write 1/3.")
    assert encode([Fraction(1, 3)], "x") == [("x[0]", "1/3")]
    assert described(Fraction)["paths"]["/"]["get"]["parameters"][0]["schema"] == schema


class Record:
    def __init__(self, values):
        self.values = values


class Records(Family):
    def owns(self, cls):
        return issubclass(cls, Record)

    def attributes(self, cls):
        return [Attribute(name) for name in cls.__annotations__]

    def build(self, cls, values):
        return cls(values)

    def read(self, instance, name, default):
        return instance.values.get(name, default)


class Point(Record):
    across: int
    down: int


def test_a_family_is_one_class(monkeypatch):
    monkeypatch.setattr(families, "FAMILIES", [Records(), *families.FAMILIES])
    values = {"across": 1, "down": 2}
    assert bound(Point, document(values)).values == values
    assert bound(Point, form(urlencode(encode(Point(values), "x")))).values == values
    assert bound(Annotated[Point, BindAs("p")], query("p.across=1")) == invalid("p.down")
    assert described(Point)["components"]["schemas"]["Point"]["required"] == ["across", "down"]


class Words(fields.Field):
    def _deserialize(self, value, attr, data, **kwargs):
        if not isinstance(value, str):
            raise ValidationError({0: ["Not words."]})
        return value.split()


class WordsShape(Shape):
    pass


def recognise_words(shapes, field, inherited):
    if isinstance(field, Words):
        adapt(field, shape := WordsShape())
        return shape


def test_a_kind_is_one_function_for_each_job(monkeypatch):
    monkeypatch.setattr(builder, "RECOGNISERS", [recognise_words, *builder.RECOGNISERS])
    annotation = Annotated[list, Words()]
    with pytest.raises(NotImplementedError, match="gather a WordsShape"):
        bound(annotation, query("x=a"))
    steps = [
        (jobs.GATHER, gather_untyped),
        (jobs.LOCATE, lambda messages, shape, data, key, name: [(f"{key}#{name}", messages[0])]),
        (jobs.DOCUMENT, lambda documenter, shape, value: " ".join(value)),
        (jobs.FLATTEN, lambda shape, data, key, is_top: [(key, data)]),
        (jobs.DESCRIBE, lambda inputs, shape, without: {"format": "words"}),
    ]
    assert len(steps) == len(jobs.JOBS)
    for job, step in steps:
        monkeypatch.setitem(job, WordsShape, step)
    assert bound(annotation, query("x=a+b")) == ["a", "b"]
    assert bound(annotation, document({"x": 1})) == invalid("x#0")
    assert encode(["a", "b"], "x", annotation) == [("x", "a b")]
    assert (
        described(annotation)["paths"]["/"]["get"]["parameters"][0]["schema"]["format"] == "words"
    )
