import tomllib
from datetime import date
from typing import Annotated

import pytest
from flask import g, request

from flask_valueproviders import (
    BindingSource,
    CompositeValueProvider,
    DocumentValueProvider,
    From,
    FromBody,
    FromQuery,
    KeyValueProvider,
    ValueProviderFactory,
    current_values,
    providers,
)
from tests.support.models import Line, Order, each_order
from tests.support.wire import (
    NOTHING,
    bound,
    document,
    form,
    headers,
    invalid,
    part,
    parts,
    path,
    query,
    raw,
    refused,
    send,
    serve,
    taking,
)

TENANT = BindingSource("tenant")
SECRET = BindingSource("secret", opt_in=True)


class Fixed(ValueProviderFactory):
    def __init__(self, source=None, **data):
        self.source, self.data, self.runs = source, data, 0

    def create(self, request):
        self.runs += 1
        return KeyValueProvider(self.data)


class Toml(ValueProviderFactory):
    source = BindingSource.BODY

    def create(self, request):
        if request.mimetype != "application/toml":
            return None
        return DocumentValueProvider(tomllib.loads(request.get_data(as_text=True)))


def test_the_default_order(ext):
    names = ["Action", "Form", "Json", "Route", "Query", "File", "Header", "Cookie"]
    expected = [getattr(providers, f"{name}ValueProviderFactory") for name in names]
    assert list(map(type, ext.factories)) == expected


def test_a_factory_has_no_source_unless_it_says_so():
    assert ValueProviderFactory.source is None


@pytest.mark.parametrize(("position", "expected"), [(0, "mine"), (99, "query")])
def test_the_first_factory_in_the_list_wins(app, ext, position, expected):
    ext.factories.insert(position, Fixed(x="mine"))
    assert bound(str, query("x=query"), app=app) == expected


def test_a_function_is_a_factory_and_none_means_it_does_not_apply(app, ext):
    def by_host(request):
        return KeyValueProvider({"x": "acme"}) if request.host == "acme.test" else None

    ext.factories.insert(0, by_host)
    call = serve(taking(str), app)
    assert call(query("x=query") | headers({"Host": "acme.test"})) == "acme"
    assert call(query("x=query")) == "query"


def test_a_target_that_names_a_source_ignores_a_factory_without_one(app, ext):
    ext.factories.insert(0, Fixed(x="mine"))
    assert bound(Annotated[str, FromQuery], query("x=query"), app=app) == "query"


@pytest.mark.parametrize(
    ("source", "annotation", "expected"),
    [
        (TENANT, str, "mine"),
        (TENANT, Annotated[str, From(TENANT)], "mine"),
        (TENANT, Annotated[str, From(BindingSource("tenant"))], "mine"),
        (SECRET, str, "query"),
        (SECRET, Annotated[str, From(SECRET)], "mine"),
        (TENANT, Annotated[str, From(TENANT, "other")], invalid("other")),
    ],
)
def test_a_source_of_ones_own(app, ext, source, annotation, expected):
    ext.factories.insert(0, Fixed(source, x="mine"))
    assert bound(annotation, query("x=query&other=query"), app=app) == expected


def test_a_trusted_value_cannot_be_forged_when_its_source_has_none(app, ext):
    ext.factories.append(Fixed(SECRET))
    sent = form("x=1") | query("x=1") | headers({"X": "1", "Cookie": "x=1"})
    assert bound(Annotated[int, From(SECRET)], sent, app=app) == invalid("x")


def test_a_view_can_replace_the_list(app):
    def view(a: str = "default", b: str = "default"):
        return a, b, current_values.get_value("b")

    assert serve(view, app, factories=[Fixed(a="mine")])(query("b=1")) == ("mine", "default", None)


def test_an_empty_list_for_a_view_binds_nothing():
    assert bound(int, query("x=1"), 0, factories=[]) == 0


def test_a_factory_runs_once_for_each_request(app, ext):
    def view(a: int, b: int, c: int = 3):
        return a, b, c, current_values.get_value("a").raw_value

    ext.factories.insert(0, factory := Fixed(a="1", b="2"))
    app.before_request(lambda: current_values.get_value("b") and None)
    call = serve(view, app)
    assert (call(NOTHING), factory.runs) == ((1, 2, 3, "1"), 1)
    assert (call(NOTHING), factory.runs) == ((1, 2, 3, "1"), 2)


def test_a_factory_that_does_not_apply_is_not_asked_again(app, ext):
    def view(a: int, b: int):
        return a, b

    runs = []
    ext.factories.insert(0, lambda request: runs.append(request.path))
    assert (serve(view, app)(query("a=1&b=2")), runs) == ((1, 2), ["/"])


@pytest.mark.parametrize(
    ("position", "source", "annotation"),
    [(0, TENANT, Annotated[int, FromQuery]), (0, SECRET, int), (99, None, int)],
    ids=["another source", "opt-in", "outranked"],
)
def test_a_factory_that_is_not_needed_does_not_run(app, ext, position, source, annotation):
    ext.factories.insert(position, factory := Fixed(source))
    assert (bound(annotation, query("x=1"), app=app), factory.runs) == (1, 0)


def test_no_factory_runs_for_a_view_without_bind(app, ext):
    ext.factories.insert(0, factory := Fixed())
    app.get("/")(lambda: "plain")
    assert (send(app, NOTHING).text, factory.runs) == ("plain", 0)


@pytest.mark.parametrize("sent", [form("a=1"), document({"a": 1}), parts(part("a"))])
def test_a_view_that_binds_nothing_from_the_body_leaves_the_stream_unread(sent):
    def view(id: int, page: Annotated[int, FromQuery] = 1):
        return request.stream.read()

    assert serve(view, rule="/<int:id>")(sent | path("/1")) == sent["data"]


@pytest.mark.parametrize("first", [False, True], ids=["after", "before"])
@pytest.mark.parametrize(
    ("sent", "read", "expected"),
    [
        (form("x=1&x=2"), lambda: request.form.getlist("x"), ["1", "2"]),
        (form("x=1"), lambda: request.values["x"], "1"),
        (parts(part("x", "1")), lambda: request.form["x"], "1"),
        (parts(part("x", "1"), part("f", "a", "f.txt")), lambda: request.files["f"].name, "f"),
        (document({"x": 1, "y": 1.5}), lambda: request.get_json(), {"x": 1, "y": 1.5}),
        (document({"x": 1}), lambda: request.get_data(), b'{"x": 1}'),
    ],
)
def test_flask_can_read_the_body_too(app, first, sent, read, expected):
    def view(x: int):
        return x, read()

    early = []
    if first:
        app.before_request(lambda: early.append(read()))
    assert serve(view, app)(sent) == (1, expected)
    assert early == [expected] * first


@pytest.mark.parametrize("sent", [form("x=1"), parts(part("x", "1")), document({"x": 1})])
def test_a_body_binds_after_a_signature_check_read_its_bytes(app, sent):
    seen = []
    app.before_request(lambda: seen.append(request.get_data()))
    assert (bound(int, sent, app=app), seen) == (1, [sent["data"]])


def test_binding_leaves_the_parsed_json_as_it_was_sent():
    def view(order: Order):
        order.tags.append("changed")
        return request.get_json()

    data = {"NAME": "Ann", "tags": ["a"], "lines": [{"sku": "a", "qty": "2"}]}
    assert serve(view)(document(data)) == data


@each_order
@pytest.mark.parametrize("marker", [None, FromBody])
def test_another_document_format_is_a_short_factory(app, ext, order, marker):
    ext.factories.append(Toml())
    call = serve(taking(Annotated[order, marker]), app)
    sent = raw('name = "Ann"\n[[lines]]\nsku = "a"\nqty = 2', "application/toml")
    assert call(sent) == Order("Ann", lines=[Line("a", 2)])
    assert call(raw("<order/>", "text/xml")) == refused(415)


def test_a_document_may_hold_values_that_are_already_typed(app, ext):
    ext.factories.append(Toml())
    assert bound(date, raw("x = 2024-03-05", "application/toml"), app=app) == date(2024, 3, 5)


@pytest.mark.parametrize(
    ("source", "expected"), [(None, Line("mine")), (TENANT, refused(415, "application/json"))]
)
def test_a_provider_with_no_source_may_have_understood_the_body(app, ext, source, expected):
    ext.factories.insert(0, Fixed(source, sku="mine"))
    assert bound(Line, raw("mine", "application/custom"), app=app) == expected


def test_current_values_is_the_composite_in_order_of_precedence(app):
    sent = form("a=form&p.x=1") | query("a=query&b=query&p.y=2")
    with app.test_request_context(**sent):
        assert isinstance(current_values, CompositeValueProvider)
        assert [current_values.get_value(key).raw_value for key in "ab"] == ["form", "query"]
        assert current_values.get_keys_from_prefix("p") == {"x": "p.x", "y": "p.y"}


@pytest.mark.parametrize(
    ("sources", "expected"),
    [
        ([BindingSource.QUERY], ["query", None]),
        ([BindingSource.QUERY, BindingSource.FORM], ["form", None]),
        ([BindingSource.HEADER], ["header", "header"]),
        ([BindingSource.COOKIE], ["cookie", None]),
        ([BindingSource.BODY], [None, None]),
        ([], [None, None]),
    ],
)
def test_filter_keeps_only_the_given_sources(app, sources, expected):
    sent = form("a=form") | query("a=query")
    sent |= headers({"A": "header", "B": "header", "Cookie": "a=cookie"})
    with app.test_request_context(**sent):
        results = map(current_values.filter(*sources).get_value, "ab")
        assert [result and result.raw_value for result in results] == expected


def test_the_unfiltered_composite_does_not_read_headers_or_cookies(app):
    with app.test_request_context(headers={"A": "1", "Cookie": "a=1"}):
        assert current_values.get_value("a") is None


def test_requests_that_share_an_app_context_do_not_share_values(app):
    call = serve(taking(int), app)
    with app.app_context():
        assert [call(query("x=1")), call(query("x=2"))] == [1, 2]
        assert list(g) == []


class Upper(KeyValueProvider):
    def get_value(self, key):
        return super().get_value(key.upper())


@pytest.mark.parametrize("make", [KeyValueProvider, Upper])
@pytest.mark.parametrize("limit", ["MAX_KEYS", "MAX_KEY_LENGTH", "MAX_DEPTH"])
def test_limits_hold_for_a_provider_that_its_factory_has_looked_into(app, ext, make, limit):
    shared = make({"x[a][b]": "1", "x[a][c]": "2"})
    ext.factories.insert(0, lambda request: shared if shared.contains_prefix("x") else None)
    call = serve(taking(dict[str, dict[str, int]]), app)
    assert call(NOTHING) == {"a": {"b": 1, "c": 2}}
    app.config[f"VALUEPROVIDERS_{limit}"] = 1
    assert call(NOTHING) == refused(413, limit)
