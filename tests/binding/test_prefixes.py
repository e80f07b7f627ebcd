from dataclasses import dataclass
from typing import Annotated

import pytest

from flask_valueproviders import BindAs, FromCookie, FromHeader, FromQuery
from tests.support.models import Address, Line, Order, each_line, each_order
from tests.support.wire import bound, document, form, headers, invalid, path, query, serve


@each_line
@pytest.mark.parametrize(
    ("sent", "expected"),
    [
        (form("x.sku=a"), Line("a")),
        (form("sku=a"), Line("a")),
        (form("x.sku=a&sku=b&qty=2"), Line("a")),
        (form("x.other=1&sku=b"), invalid("x.sku")),
        (form("x=1&sku=a"), Line("a")),
        (form("xy.sku=b&sku=a"), Line("a")),
        (form('x={"sku": "a"}&sku=b'), Line("a")),
        (form("x.sku=a") | query("qty=2"), Line("a", 2)),
        (form("sku=a") | query("x.qty=2"), Line("a", 2)),
        (document({"x": {"sku": "a"}}), Line("a")),
        (document({"sku": "a"}) | query("x.qty=2"), Line("a", 2)),
    ],
)
def test_each_provider_is_read_beneath_the_name_or_else_at_its_top(line, sent, expected):
    assert bound(line, sent) == expected


@each_line
@pytest.mark.parametrize("sent", [form("sku=a"), document({"sku": "a"})])
def test_a_model_may_be_named_like_one_of_its_scalars(line, sent):
    assert bound(line, sent, name="sku") == Line("a")


@each_order
@pytest.mark.parametrize(
    "sent", [form("name=a&address.city=Oslo"), document({"name": "a", "address": {"city": "Oslo"}})]
)
def test_a_model_named_like_its_nested_field_is_read_at_the_top(order, sent):
    assert bound(order, sent, name="address") == Order("a", Address("Oslo"))


@each_line
@pytest.mark.parametrize("marker", [BindAs("p"), FromQuery("p")])
@pytest.mark.parametrize(
    ("text", "expected"),
    [("p.sku=a&x.qty=2&qty=3", Line("a")), ("sku=a&x.sku=a", invalid("p.sku"))],
)
def test_a_given_name_is_always_the_prefix(line, marker, text, expected):
    assert bound(Annotated[line, marker], query(text)) == expected


def test_an_empty_name_means_the_top():
    assert bound(Annotated[Line, BindAs("")], query("x.sku=a&sku=b")) == Line("b")


def test_two_models_of_one_type_are_told_apart_by_their_names():
    def view(home: Address, work: Address):
        return home.city, work.city

    call = serve(view)
    assert call(form("home.city=a&work.city=b")) == ("a", "b")
    assert call(document({"home": {"city": "a"}, "work": {"city": "b"}})) == ("a", "b")


@pytest.mark.parametrize(
    ("annotation", "sent", "expected"),
    [
        (list[int], query("x=1&[0]=2"), [1]),
        (list[int], query("[0]=1&[1]=2"), [1, 2]),
        (list[int], query("0=1&page=2"), []),
        (list[int], query("index=1"), []),
        (list[int], document([1, 2]), [1, 2]),
        (list[int], document({"other": [1]}), []),
        (list[Line], query("[0].sku=a&page=2"), [Line("a")]),
        (list[Line], query("sku=a"), []),
        (list[Line], query("index=b&index=a&[a].sku=a&[b].sku=b"), [Line("b"), Line("a")]),
        (dict[str, int], query("[eur]=1&page=2"), {"eur": 1}),
        (dict[str, int], query("eur=1"), {}),
        (dict[str, int], query("x=&[eur]=1"), {}),
        (dict[str, int], query("[0].Key=eur&[0].Value=1"), {"eur": 1}),
        (Annotated[list[int], BindAs("p")], query("[0]=1"), []),
    ],
)
def test_at_the_top_a_collection_takes_only_brackets_or_an_array(annotation, sent, expected):
    assert bound(annotation, sent) == expected


def test_a_dict_takes_the_whole_json_object_only_when_it_is_alone():
    def alone(id: int, prices: dict[str, int]):
        return prices

    def accompanied(prices: dict[str, int], page: int = 1):
        return prices

    assert serve(alone, rule="/<int:id>")(document({"eur": 1}) | path("/1")) == {"eur": 1}
    assert serve(accompanied)(document({"eur": 1})) == {}


@dataclass
class Client:
    agent: Annotated[str, FromHeader("X-Agent")]
    theme: Annotated[str, FromCookie]
    name: str = ""


@dataclass
class Visit:
    client: Client


def test_header_and_cookie_names_never_have_a_prefix():
    sent = query("p.client.name=a") | headers({"X-Agent": "curl", "Cookie": "theme=dark"})
    assert bound(Annotated[Visit, BindAs("p")], sent) == Visit(Client("curl", "dark", "a"))
    assert bound(Annotated[Visit, BindAs("p")], sent | headers({})) == invalid("X-Agent", "theme")
