"""The fast paths give the codes and the translations that the general path gives."""

from typing import Annotated

from hypothesis import given, settings
from hypothesis import strategies as st

from flask_valueproviders import FromBody
from tests.binding.fast.test_differential_json import as_json, given_field, objects, schemas, types
from tests.binding.fast.test_differential_typed import on_path
from tests.support.wire import json_text
from tests.wording.parts import asking

fewer = settings(max_examples=settings().max_examples // 4)


def assert_same(annotation, documents):
    answers = []
    for path in ("general", "pure", "typed"):
        with on_path(path):
            ask = asking(Annotated[annotation, FromBody()])
            answers.append([ask(json_text(as_json(each))) for each in documents])
    assert answers[0] == answers[1] == answers[2]


@fewer
@given(types(2, "model") | types(2, "list"), st.data())
def test_classes(declared, data):
    annotation, values = declared
    assert_same(annotation, [data.draw(values) for _ in range(3)])


@fewer
@given(schemas(1), st.data())
def test_schemas(declared, data):
    schema, values = declared
    assert_same(given_field(schema()), [data.draw(objects(values)) for _ in range(3)])
