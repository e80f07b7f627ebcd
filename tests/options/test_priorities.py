"""A provider can give one entry a priority of its own."""

from dataclasses import dataclass

import pytest

from flask_valueproviders.errors import DeclarationError
from flask_valueproviders.options import ConfigProvider, Prioritized, RequestProvider
from tests.options.parts import DEFAULTS, Flaky, Memory, Prefs


def test_one_value_outranks_providers_that_its_neighbours_yield_to(app, client, options):
    app.config["UI"] = {"theme": Prioritized("sepia", 100), "page_size": 5}
    config, store = ConfigProvider("UI"), Memory(auto_create=True, priority=1)
    options.providers += [config, store, sent := RequestProvider("UI", priority=2)]
    shown = client.get("/?theme=dark&page_size=7").json
    assert (shown["theme"], shown["page_size"]) == ("sepia", 7)
    assert store.values == {"page_size": "7"}
    with app.test_request_context("/?theme=dark"):
        assert options.explain(Prefs)["theme"][2:] == (config, (sent,))
        assert options.get(Prefs, user=None).theme == "sepia"


@pytest.mark.parametrize(
    ("values", "winners"),
    [
        ({"colors": Prioritized({"text": "a", "back": "a"}, 9)}, "aa"),
        ({"colors": Prioritized({"text": "a", "back": Prioritized("a", -1)}, 9)}, "ab"),
        ({"colors.text": Prioritized("a", 5), "colors.back": Prioritized("a", 6)}, "ba"),
    ],
)
def test_the_nearest_priority_counts_and_a_tie_goes_to_the_later(client, options, values, winners):
    later = Memory(values={"colors.text": "b", "colors.back": "b"}, priority=5)
    options.providers += [Memory(values=values, priority=7), later]
    colors = client.get("/").json["colors"]
    assert colors["text"] + colors["back"] == winners


def test_a_priority_holds_above_the_source_prefix_and_for_undeclared_entries(app, options):
    app.config["SITE"] = Prioritized({"ui": {"theme": "sepia", "logo": "a"}}, 9)
    other = Memory(values={"theme": "dark", "logo": "b"}, priority=1)
    options.providers += [ConfigProvider("UI", source_prefix="SITE.ui"), other]
    with app.test_request_context():
        assert options.entries() == {"UI.theme": "sepia", "UI.logo": "a"}


def test_an_invalid_value_yields_whatever_its_priority(client, options):
    options.providers += [Memory(values={"page_size": Prioritized("x", 9)})]
    assert client.get("/").json == DEFAULTS


def test_entry_priorities_decide_who_wins_and_who_follows(client, options):
    values = {"theme": "dark", "page_size": "1", "colors.text": "a", "colors.back": "a"}
    priorities = {"Theme": 3, "colors": 3, "colors.back": 0}
    device = Memory(values=values, auto_save=True, priority=1, entry_priorities=priorities)
    values = {"theme": "sepia", "page_size": "2", "colors.text": "b", "colors.back": "b"}
    options.providers += [device, account := Memory(values=values, auto_save=True, priority=2)]
    client.get("/")
    expected = {"theme": "dark", "page_size": "2", "colors.text": "a", "colors.back": "b"}
    assert device.values == account.values == expected


def test_a_save_does_not_hide_an_unread_store_behind_a_raised_entry(client, options, failures):
    raised, unread = Memory(entry_priorities={"theme": 9}), Flaky(priority=1)
    options.providers += [raised, unread]
    client.post("/save", json={"theme": "dark"})
    assert {provider for provider, _ in failures} == {raised, unread}
    assert raised.saves == []


@pytest.mark.parametrize(
    ("priorities", "message"),
    [
        ({"UI.theme": 1}, "no options class has a field at 'UI.UI.theme'"),
        ({"tags.first": 1}, "no options class has a field"),
        ({"theme": "high"}, "whole number"),
        (["theme"], "whole number"),
    ],
)
def test_a_priority_that_could_not_apply_is_refused(client, options, priorities, message):
    options.providers.append(Memory(entry_priorities=priorities))
    with pytest.raises(DeclarationError, match=message):
        client.get("/plain")


def test_swapped_arguments_are_refused():
    with pytest.raises(TypeError, match="whole number"):
        Prioritized(5, "dark")


def test_a_priority_within_a_list_or_a_dict_counts_for_the_whole_entry(app, options):
    @dataclass
    class Table:
        widths: dict[str, int]
        columns: list

    options.add(Table, "Table")
    locked = {"widths": {"a": Prioritized(1, 9), "b": 2}, "columns": ["a", Prioritized("b", 9)]}
    app.config["Table"] = locked
    options.providers += [ConfigProvider("Table"), RequestProvider("Table", priority=1)]
    with app.test_request_context("/?widths.a=5&columns=c"):
        assert options.get(Table) == Table({"a": 1, "b": 2}, ["a", "b"])
