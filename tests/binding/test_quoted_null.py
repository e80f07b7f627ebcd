"""JSON's "null" in quotes is text, also where it is a whole parameter."""

import pytest
from werkzeug.datastructures import FileStorage

from tests.support.generated import echo
from tests.support.generated_kinds import Nested, Tree


@pytest.mark.parametrize("is_optional", [False, True])
@pytest.mark.parametrize(
    "annotation", [FileStorage, Nested, Tree, bool | list[str], list[int] | dict[str, int]]
)
def test_it_is_as_wrong_as_any_other_text(annotation, is_optional):
    def view(x: annotation | None if is_optional else annotation = "unsent"):
        return x

    send = echo(view)
    assert send(json={"x": "null"}) == send(json={"x": "other"})
    assert send(json={"x": "null"})[0] == 422
    assert send(data={"x": "null"}) == (200, None if is_optional else "unsent")
