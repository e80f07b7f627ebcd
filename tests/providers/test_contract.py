"""What every value provider promises, whatever it reads."""

from dataclasses import dataclass
from typing import Annotated

import pytest

from flask_valueproviders import (
    BindingSource,
    DocumentValueProvider,
    From,
    KeyValueProvider,
    ValueProvider,
    ValueProviderResult,
    current_values,
    providers,
)
from tests.support.models import Address, Line, Order, each_order
from tests.support.wire import (
    NOTHING,
    bound,
    document,
    form,
    headers,
    invalid,
    make_app,
    part,
    parts,
    query,
    serve,
)

FLAT = {
    "name": "Ann",
    "address.city": "Oslo",
    "lines[0].sku": "a",
    "lines[0].qty": "2",
    "lines[1].sku": "b",
    "tags[0]": "red",
    "blank": "",
}
NESTED = {
    "name": "Ann",
    "address": {"city": "Oslo"},
    "lines": [{"sku": "a", "qty": "2"}, {"sku": "b"}],
    "tags": ["red"],
    "blank": "",
}
TEXT = "&".join(f"{key}={value}" for key, value in FLAT.items())


class TwoMethods(ValueProvider):
    """The least that a user can write."""

    def __init__(self, data):
        self.data = data

    def contains_prefix(self, prefix):
        starts = (f"{prefix}.", f"{prefix}[") if prefix else ""
        return any(key == prefix or key.startswith(starts) for key in self.data)

    def get_value(self, key):
        return ValueProviderResult(self.data[key]) if key in self.data else None


class ThreeMethods(TwoMethods):
    def get_keys_from_prefix(self, prefix):
        return KeyValueProvider(self.data).get_keys_from_prefix(prefix)


def only(provider):
    return [lambda request: provider], NOTHING


SOURCES = {
    "query": ([providers.QueryValueProviderFactory()], query(TEXT)),
    "form": ([providers.FormValueProviderFactory()], form(TEXT)),
    "multipart": ([providers.FormValueProviderFactory()], parts(*map(part, FLAT, FLAT.values()))),
    "json": ([providers.JsonValueProviderFactory()], document(NESTED)),
    "mapping": only(KeyValueProvider(FLAT)),
    "pairs": only(KeyValueProvider(list(FLAT.items()))),
    "document": only(DocumentValueProvider(NESTED)),
    "three methods": only(ThreeMethods(FLAT)),
    "two methods": only(TwoMethods(FLAT)),
}
every_source = pytest.mark.parametrize("source", SOURCES)
listing_sources = pytest.mark.parametrize("source", list(SOURCES)[:-1])


def ask(source, question):
    """The answer of the provider itself, once the composite over it has given the same."""
    factories, sent = SOURCES[source]
    app = make_app()
    app.extensions["valueproviders"].factories = factories
    with app.test_request_context(**sent) as context:
        answer = question(getattr(factories[0], "create", factories[0])(context.request))
        assert question(current_values) == answer
        return answer


@every_source
def test_a_prefix_is_contained_only_at_a_boundary_between_segments(source):
    present = ["", "name", "address", "address.city", "lines", "lines[1]", "lines[0].qty", "blank"]
    absent = ["nam", "names", "city", "address.cit", "name.first", "lines[2]", "lines[1].qty"]
    found = ask(source, lambda values: list(filter(values.contains_prefix, present + absent)))
    assert found == present


@every_source
def test_a_value_is_found_at_its_whole_key(source):
    found = ask(source, lambda values: {key: values.get_value(key).raw_value for key in FLAT})
    assert found == FLAT


@every_source
def test_an_absent_key_has_no_result(source):
    keys = ["nope", "city", "name.first", "lines[2].sku", "lines[1].qty", "[", "a..b"]
    assert ask(source, lambda values: list(map(values.get_value, keys))) == [None] * len(keys)


@listing_sources
@pytest.mark.parametrize(
    ("prefix", "expected"),
    [
        ("", {name: name for name in NESTED}),
        ("address", {"city": "address.city"}),
        ("lines", {"0": "lines[0]", "1": "lines[1]"}),
        ("lines[0]", {"sku": "lines[0].sku", "qty": "lines[0].qty"}),
        ("name", {}),
        ("nope", {}),
    ],
)
def test_keys_are_listed_one_level_deep(source, prefix, expected):
    assert ask(source, lambda values: dict(values.get_keys_from_prefix(prefix))) == expected


@every_source
def test_scalars_and_numbered_lists_bind(source):
    def view(name: str, tags: list[str], lines: list[Line], absent: int = 7):
        return name, tags, lines, absent

    factories, sent = SOURCES[source]
    expected = "Ann", ["red"], [Line("a", 2), Line("b")], 7
    assert serve(view, factories=factories)(sent) == expected


@every_source
def test_a_model_binds(source):
    factories, sent = SOURCES[source]
    expected = Order("Ann", Address("Oslo"), [Line("a", 2), Line("b")], ["red"])
    assert bound(Order, sent, factories=factories) == expected


@listing_sources
def test_a_dict_binds(source):
    factories, sent = SOURCES[source]
    assert bound(dict[str, str], sent, name="address", factories=factories) == {"city": "Oslo"}


@every_source
def test_an_error_names_the_full_key(source):
    @dataclass
    class Numbered:
        sku: int

    factories, sent = SOURCES[source]
    outcome = bound(list[Numbered], sent, name="lines", factories=factories)
    assert outcome == invalid("lines[0].sku", "lines[1].sku")


@pytest.mark.parametrize(
    ("source", "sent"),
    [
        (BindingSource.HEADER, headers({"X-Count": "5"})),
        (BindingSource.COOKIE, headers({"Cookie": "X-Count=5"})),
        (BindingSource.ROUTE, {"path": "/5"}),
    ],
)
def test_the_sources_of_plain_names_keep_the_contract_too(source, sent):
    def view(count: Annotated[int, From(source, "x_count")]):
        values = current_values.filter(source)
        found = list(map(values.contains_prefix, ["x_count", "x"]))
        return count, found, values.get_value("x_count").attempted_value, values.get_value("x")

    rule = "/<x_count>" if source == BindingSource.ROUTE else "/"
    assert serve(view, rule=rule)(sent) == (5, [True, False], "5", None)


def test_uploads_keep_the_contract_too():
    def view():
        values = current_values.filter(BindingSource.FILE)
        upload = values.get_value("docs[0].scan").raw_value
        return upload.read(), values.get_keys_from_prefix("docs"), values.contains_prefix("note")

    sent = parts(part("docs[0].scan", "PDF", "a.pdf"), part("note", "text"))
    assert serve(view)(sent) == (b"PDF", {"0": "docs[0]"}, False)


@each_order
def test_two_methods_are_asked_with_the_declared_names_under_a_prefix(order):
    data = {"x.name": "Ann", "x.address.city": "Oslo", "x.address.zip_code": "1", "name": "no"}
    outcome = bound(order, NOTHING, factories=only(TwoMethods(data))[0])
    assert outcome == Order("Ann", Address("Oslo", 1))


def test_two_methods_can_give_a_list_as_one_result():
    factories, sent = only(TwoMethods({"x": ["1", "2"]}))
    assert bound(list[int], sent, factories=factories) == [1, 2]


def test_two_methods_can_bind_a_recursive_model():
    @dataclass
    class Chain:
        name: str
        next: "Chain | None" = None

    factories, sent = only(TwoMethods({"name": "a", "next.name": "b"}))
    assert bound(Chain, sent, factories=factories) == Chain("a", Chain("b"))


def test_listed_keys_are_spelled_as_submitted():
    values = KeyValueProvider({"Foo.Name": "a", "Foo[0]": "b", "Foo[a.b].c": "c"})
    expected = {"Name": "Foo.Name", "0": "Foo[0]", "a.b": "Foo[a.b]"}
    assert values.get_keys_from_prefix("foo") == expected


@pytest.mark.parametrize("data", [[("a", "1"), ("a", "2")], {"a": ["1", "2"]}])
def test_a_repeated_key_keeps_every_value_in_order(data):
    assert KeyValueProvider(data).get_value("a").values == ("1", "2")


def test_a_multidict_keeps_every_value():
    factories = [lambda request: KeyValueProvider(request.args)]
    assert bound(list[int], query("x=1&x=2"), factories=factories) == [1, 2]


@pytest.mark.parametrize("provider", [KeyValueProvider, DocumentValueProvider])
def test_a_provider_passes_its_locale_to_its_results(provider):
    assert provider({"a": "1,5"}, locale="de").get_value("a").locale == "de"
    assert provider({"a": "1,5"}).get_value("a").locale is None


@pytest.mark.parametrize("provider", [KeyValueProvider, DocumentValueProvider])
def test_an_empty_provider_contains_nothing(provider):
    values = provider({})
    assert not values.contains_prefix("a")
    assert (values.get_value("a"), values.get_keys_from_prefix("")) == (None, {})
