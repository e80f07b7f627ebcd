"""Every family of models binds under the same rules."""

from datetime import date
from decimal import Decimal
from enum import Enum
from typing import Annotated, Literal
from urllib.parse import urlencode

import msgspec
import pytest
from marshmallow import validate
from openapi_spec_validator import validate as validate_spec
from werkzeug.datastructures import FileStorage
from werkzeug.routing import BaseConverter

from flask_valueproviders import (
    UNSET,
    BindAs,
    BindNever,
    BindWith,
    DeclarationError,
    Delimited,
    FromBody,
    FromHeader,
    Unset,
    bind,
    encode,
)
from flask_valueproviders.openapi import build_spec
from tests.support.families import FAMILIES, model
from tests.support.wire import (
    NOTHING,
    bound,
    document,
    form,
    headers,
    invalid,
    json_text,
    make_app,
    part,
    parts,
    path,
    query,
    serve,
    taking,
)


class Size(Enum):
    SMALL = 1
    LARGE = 2


@pytest.fixture(params=FAMILIES)
def family(request):
    return request.param


@pytest.fixture
def line(family):
    return model(family, "Line", sku=str, qty=(int, 1))


@pytest.fixture
def order(family, line):
    paid = (Annotated[bool, BindNever()], False)
    return model(family, "Order", name=str, lines=list[line], due=(date | None, None), paid=paid)


KEYS = "name=Ada&lines[3].sku=A&Lines[7][SKU]=B&lines[7].qty=2&due=2024-03-05&paid=on"
JSON = {"name": "Ada", "lines": [{"sku": "A"}, {"SKU": "B", "qty": 2}], "due": "2024-03-05"}


@pytest.mark.parametrize(
    "sent",
    [
        form(KEYS),
        query(KEYS),
        parts(*(part(*pair.split("=")) for pair in KEYS.split("&"))),
        document({**JSON, "paid": True, "Paid": True}),
        document({"x": JSON}),
        document({"lines": JSON["lines"]}) | query("name=Ada&due=2024-03-05"),
    ],
)
def test_it_binds_from_every_format(order, line, sent):
    lines = [line(sku="A"), line(sku="B", qty=2)]
    assert bound(order, sent) == order(name="Ada", lines=lines, due=date(2024, 3, 5))


def test_all_errors_are_under_the_submitted_keys(order):
    sent = form("x.lines[3].qty=1&x.lines[4]=&x.lines[b].sku=A&x.lines[b].qty=two&x.due=soon")
    assert bound(order, sent) == invalid("x.name", "x.lines[3].sku", "x.lines[b].qty", "x.due")
    sent = document({"name": "A", "lines": [{"sku": "A"}, {"sku": "A", "qty": "two"}, {}]})
    assert bound(order, sent) == invalid("lines[1].qty", "lines[2].sku")
    assert bound(order, form("name.a=1&lines[0].qty=1")) == invalid("name", "lines[0].sku")


def test_blank_values_and_unticked_boxes(family, line):
    cls = model(
        family,
        "Form",
        agreed=bool,
        text=str,
        ids=list[int],
        age=int | None,
        count=(int, 5),
        extra=(line | None, None),
    )
    sent = form("text=&ids=1&ids=&ids=2&age=&count=&extra.sku=&extra.qty=")
    assert bound(cls, sent) == cls(agreed=False, text="", ids=[1, 2], age=None)
    assert bound(cls, form("text=&ids[0]=&ids[1]=x&age=1")) == invalid("ids[1]")


def test_text_is_read_by_the_same_rules(family, app, ext):
    cls = model(family, "Text", size=Size, level=Literal[1, 2], on=bool, price=Decimal)
    expected = cls(size=Size.LARGE, level=2, on=True, price=Decimal("1234.50"))
    assert bound(cls, query("size=large&level=2&on=on&price=1234.50")) == expected
    ext.locale_selector = lambda: "de"
    call = serve(taking(cls), app)
    assert call(form("size=LARGE&level=2&on=1&price=1.234,50")) == expected
    assert call(form("size=LARGE&level=2&on=1&price=1.234")) == invalid("price", saying="ambiguous")


def test_a_number_that_is_not_finite_never_becomes_another_value(family):
    cls = model(family, "Rate", rate=float | None)
    assert bound(cls, query("rate=nan")) == invalid("rate")
    made = bound(cls, json_text('{"rate": 1e999}'))
    assert made == invalid("rate") or made.rate == float("inf")


def test_markers_and_checks_hold_on_its_fields(family):
    cls = model(
        family,
        "Marked",
        ids=Annotated[list[int], Delimited(",")],
        size=Annotated[int, BindAs("n"), validate.Range(max=9)],
        code=Annotated[str, BindWith(lambda context: context.value.attempted_value.upper())],
        user=(Annotated[str, FromHeader("X-User")], "nobody"),
    )
    sent = document({"ids": "1,2", "n": 3, "code": "a", "user": "root"})
    assert bound(cls, sent) == cls(ids=[1, 2], size=3, code="A")
    assert bound(cls, sent | headers({"X-User": "ada"})).user == "ada"
    assert bound(cls, query("ids=1&n=10&code=a")) == invalid("n")


def test_bind_as_reaches_into_lists(order, line):
    annotation = Annotated[order, FromBody(), BindAs(exclude=["lines.qty", "due"])]
    expected = order(name="Ada", lines=[line(sku="A"), line(sku="B")])
    assert bound(annotation, document(JSON)) == expected


def test_the_url_pins_a_field(family):
    call = serve(taking(model(family, "Row", id=int, name=str)), rule="/<int:id>")
    assert call(document({"name": "a"}) | path("/7")).id == 7
    assert call(document({"name": "a", "id": 8}) | path("/7")) == invalid("id")


def test_strict_mode_refuses_unknown_keys(order):
    sent = document({"name": "A", "lines": [{"sku": "A", "colour": 1}], "paid": True})
    assert bound(order, sent, strict=True) == invalid("lines[0].colour", "paid")


def test_errors_stop_at_the_limit(line):
    refusal = bound(list[line], document([{"sku": "A", "qty": "x"}] * 3000))
    assert 0 < len(refusal.errors) < 3000 and "limit" in refusal.detail


def test_uploads(family):
    cls = model(family, "Upload", count=int, scan=FileStorage)
    made = bound(cls, parts(part("count", "2"), part("scan", "abc", "a.txt")))
    assert (made.count, made.scan.filename) == (2, "a.txt")
    assert bound(cls, parts(part("count", "x"), part("scan", "abc"))) == invalid("count", "scan")


@pytest.mark.parametrize("inner", FAMILIES)
def test_families_mix(family, inner):
    line = model(inner, "Line", qty=int, paid=(Annotated[bool, BindNever()], False))
    cls = model(family, "Order", lines=dict[str, line])
    expected = cls(lines={"a": line(qty=2)})
    assert bound(cls, form("lines[a].qty=2&lines[a].paid=on")) == expected
    assert bound(cls, document({"lines": {"a": {"qty": 2, "paid": True}}})) == expected
    assert bound(cls, document({"lines": {"a": {"qty": "x"}}})) == invalid("lines[a].qty")
    assert bound(cls, form(urlencode(encode(expected)))) == expected


def test_tagged_unions(family):
    if family == "msgspec":
        card = msgspec.defstruct("Card", [("number", int)], tag="card", tag_field="kind")
        bill = msgspec.defstruct("Bill", [("days", int)], tag="bill", tag_field="kind")
        expected = card(number=4)
    else:
        card = model(family, "Card", kind=Literal["card"], number=int)
        bill = model(family, "Bill", kind=Literal["bill"], days=int)
        expected = card(kind="card", number=4)
    assert bound(card | bill, form("kind=card&number=4&days=x")) == expected
    cls = model(family, "Order", pay=list[card | bill])
    assert bound(cls, form("pay[0].kind=card&pay[0].number=4&pay[0].days=x")).pay == [expected]
    assert bound(cls, document({"pay": [{"kind": "card", "number": 4}]})).pay == [expected]
    assert bound(cls, form(urlencode(encode(cls(pay=[expected]))))).pay == [expected]
    assert bound(cls, document({"pay": [{"kind": "bill"}]})) == invalid("pay[0].days")
    for sent in (document({"pay": [{"kind": "cash"}]}), form("pay[0].kind=cash")):
        assert bound(cls, sent) == invalid("pay[0].kind", saying="card, bill")


def test_unions_of_kinds(family):
    cls = model(family, "Filter", tags=bool | list[int])
    assert bound(cls, query("tags=1&tags=2")).tags == [1, 2]
    assert bound(cls, document({"tags": True})).tags is True
    assert bound(cls, document({"tags": [1, "x"]})) == invalid("tags[1]")


def test_unset_tells_not_sent_from_null(family, line):
    sentinel, unset = (msgspec.UnsetType, msgspec.UNSET) if family == "msgspec" else (Unset, UNSET)
    cls = model(family, "Patch", age=(int | None | sentinel, unset), line=(line | sentinel, unset))
    assert bound(cls, document({"age": None})) == cls(age=None)
    assert bound(cls, query("age=3")).line is unset
    assert encode(cls(age=3)) == [("age", "3")]
    refusal = bound(cls, document({"age": "x", "line": {}}))
    assert refusal == invalid("age", "line.sku") and "Unset" not in str(refusal)


def test_encode_binds_back(order, line):
    value = order(name="Ada", lines=[line(sku="A", qty=3)], due=date(2024, 3, 5))
    assert bound(order, query(urlencode(encode(value, "x")))) == value


def test_openapi_describes_requests_and_responses(order):
    app = make_app()

    @app.post("/")
    @bind
    def view(body: Annotated[order, FromBody()]) -> order: ...

    spec = build_spec(app, title="Shop", version="1")
    validate_spec(spec)
    listed = [set(each.get("properties", ())) for each in spec["components"]["schemas"].values()]
    assert {"name", "lines", "due"} in listed and {"name", "lines", "due", "paid"} in listed
    assert spec["components"]["schemas"]["Line"]["properties"]["qty"]["default"] == 1


def test_an_apps_binder_wins(order, line, app, ext):
    ext.binders[line] = lambda context: line(sku="own")
    assert bound(order, form("name=A&lines[0]=1"), app=app).lines == [line(sku="own")]


@pytest.mark.parametrize("family", ["pydantic", "attrs", "msgspec", "namedtuple"])
def test_a_class_that_cannot_bind_may_be_supplied(family):
    user = model(family, "User", id=Annotated[int, BindNever()])
    app = make_app()

    @bind
    def view(user: user, page: int):
        return f"{user.id} {page}"

    app.add_url_rule("/", "view", lambda: view(user=user(id=1)))
    assert app.test_client().get("/?page=2").text == "1 2"
    with pytest.raises(DeclarationError, match="needs a default"):
        bound(user, NOTHING)


@pytest.mark.parametrize("family", ["pydantic", "attrs", "msgspec", "namedtuple"])
def test_a_supplied_object_leaves_the_body_to_the_others(family):
    user = model(family, "User", id=int)
    app = make_app()

    @bind
    def view(user: user, rates: dict[str, int]):
        return rates

    app.add_url_rule("/", "view", lambda: view(user=user(id=1)), methods=["POST"])
    assert app.test_client().post("/", json={"id": 2}).json == {"id": 2}


@pytest.mark.parametrize("family", ["pydantic", "attrs", "msgspec", "namedtuple"])
def test_a_url_converter_may_make_the_object(family, app):
    user = model(family, "User", x=int)

    class Users(BaseConverter):
        def to_python(self, value):
            return user(x=len(value))

    app.url_map.converters["user"] = Users
    assert serve(taking(user), app, "/<user:x>")(path("/ada") | query("x=9")) == user(x=3)
