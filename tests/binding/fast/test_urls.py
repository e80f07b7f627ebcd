"""Scalars in a URL are loaded at once, with the values and errors of the general path."""

import uuid
from typing import Annotated
from unittest import mock

import pytest
from hypothesis import given
from hypothesis import strategies as st
from marshmallow.validate import Length, Range

from flask_valueproviders import explain
from flask_valueproviders.integration import decorator
from tests.binding.fast.test_differential import URL_FACTORIES, assert_same_both_ways
from tests.support.generated import SCALARS, WORDS, echo

ID = str(uuid.UUID(int=7))
CHECKED = [Annotated[int, Range(0, 5)], Annotated[str, Length(1, 2)], Annotated[float, Range(1)]]
ANNOTATIONS = [*(each.annotation for each in SCALARS), *CHECKED]


@pytest.mark.parametrize("annotation", ANNOTATIONS, ids=str)
def test_each_scalar_in_a_query_loads_the_same(annotation):
    def view(a: annotation, b: annotation | None = None):
        return a, b

    words = [*WORDS, ID, " 1 ", "PT1H", "9" * 5000]
    queries = [{}, *({"a": word} for word in words), *({"a": word, "b": word} for word in words)]
    assert_same_both_ways(
        view, [{"query_string": query} for query in queries], factories=URL_FACTORIES
    )


@given(
    st.sampled_from(ANNOTATIONS),
    st.sampled_from([("int", "1"), ("int", "9"), ("float", "1.5"), ("uuid", ID), ("path", "a/b")]),
)
def test_each_converter_s_value_loads_the_same(annotation, converted):
    def view(a: annotation):
        return a

    assert_same_both_ways(
        view, [{"path": f"/{converted[1]}"}], f"/<{converted[0]}:a>", factories=URL_FACTORIES
    )


def test_plain_scalars_need_no_binding_and_can_still_be_explained():
    def view(id: uuid.UUID, page: Annotated[int, Range(1)] = 1, exact: bool = False):
        return id, page, exact, "exact" in str(explain())

    send = echo(view, "/<uuid:id>", factories=URL_FACTORIES)
    with mock.patch.object(decorator, "Binding") as binding:
        assert send(f"/{ID}?exact=on") == (200, (uuid.UUID(ID), 1, True, True))
    assert not binding.called
