from typing import Annotated

import pytest

from flask_valueproviders import FromHeader, FromQuery, ModelState
from tests.support.models import Line, Order, each_order
from tests.support.wire import document, form, headers, json_text, query, refused, serve


def submit(order, sent, **options):
    def view(x: order, state: ModelState, page: int = 1):
        return x, page, state, {key: state.attempted(key) for key in state.errors}

    return serve(view, **options)(sent)


@each_order
def test_valid_values_leave_the_state_valid(order):
    value, page, state, _ = submit(order, form("name=a&page=2&state=ignored"))
    assert (value, page, state.is_valid, state.errors) == (Order("a"), 2, True, {})


@each_order
@pytest.mark.parametrize(
    ("sent", "typed"),
    [
        (form("name=a&lines[7].sku=s&lines[7].qty=+4x+"), {"lines[7].qty": " 4x "}),
        (form("X[Name]=a&X[Lines][k][sku]=s&X[Lines][k][QTY]=4x"), {"x.lines[k].qty": "4x"}),
        (form("name=a&prices[a.b]=4x"), {"prices[a.b]": "4x"}),
        (form(""), {"name": None}),
        (document({"name": "a", "lines": [{"sku": "s", "qty": 1.5}]}), {"lines[0].qty": "1.5"}),
    ],
)
def test_the_view_runs_with_none_and_can_show_what_was_typed(order, sent, typed):
    value, page, state, attempted = submit(order, sent | query("page=2"))
    assert (value, page, state.is_valid, attempted) == (None, 2, False, typed)


def test_an_invalid_parameter_is_none_and_not_its_default():
    value, page, state, _ = submit(Line, form("sku=a&page=bad"))
    assert (value, page, list(state.errors)) == (Line("a"), None, ["page"])


def test_valid_text_is_kept_as_typed_too():
    def view(line: Line, state: ModelState):
        return [state.attempted(key) for key in ("sku", "qty", "absent")]

    assert serve(view)(form("sku=&qty=007")) == ["", "007", None]


def test_the_attempted_text_is_the_one_that_was_bound():
    def view(a: Annotated[int, FromQuery], b: Annotated[int, FromHeader("X-B")], state: ModelState):
        return {key: state.attempted(key) for key in state.errors}

    sent = form("a=1") | query("a=bad") | headers({"X-B": "worse"})
    assert serve(view)(sent) == {"a": "bad", "X-B": "worse"}


def test_a_view_adds_errors_of_its_own_to_one_request():
    def view(state: ModelState):
        was_valid = state.is_valid
        state.add_error("name", "Taken.")
        state.add_error("name", "Rude.")
        return was_valid, state.is_valid, state.errors

    call = serve(view)
    assert [call(form("")), call(form(""))] == [(True, False, {"name": ["Taken.", "Rude."]})] * 2


def test_strict_errors_go_to_the_state():
    assert list(submit(Line, form("sku=a&extra=1"), strict=True)[2].errors) == ["extra"]


@pytest.mark.parametrize(("sent", "status"), [(json_text("{"), 400), (form('{"sku": "a"}'), 415)])
def test_a_body_that_cannot_be_read_is_still_refused(sent, status):
    assert submit(Line, sent) == refused(status)
