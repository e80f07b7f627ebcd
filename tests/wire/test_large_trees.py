"""Keys are nested only when something reads them, and that changes no answer."""

from itertools import accumulate
from typing import Any
from unittest import mock
from urllib.parse import quote, urlencode

import pytest
from hypothesis import given
from hypothesis import strategies as st

from flask_valueproviders.providers import nesting
from flask_valueproviders.wire import keys, web_charsets
from flask_valueproviders.wire.limits import DEFAULT_LIMITS
from flask_valueproviders.wire.names import NameTable
from tests.support.wire import bound, form, make_app, refused


def many(pattern, count):
    return "&".join(pattern.format(n) for n in range(count))


def roomy(**config):
    # Before 3.1.9, Werkzeug's own limit would refuse these forms first.
    return make_app(MAX_FORM_MEMORY_SIZE=None, **config)


def sized(limit):
    return roomy(VALUEPROVIDERS_MAX_TREE_SIZE=limit)


TOO_LARGE = refused(413, "VALUEPROVIDERS_MAX_TREE_SIZE")
DEEP = "[a]" * 29


def test_the_levels_of_the_keys_that_are_read_are_limited():
    sent = form("x[a][b]=1&x.c=2&unread[a][b]=3")
    for limit in (3, None):
        assert bound(dict[str, Any], sent, app=sized(limit)) == {"a": {"b": "1"}, "c": "2"}
    assert bound(dict[str, Any], sent, app=sized(2)) == TOO_LARGE


def test_a_huge_tree_is_refused_only_if_it_is_read():
    assert (
        bound(dict[str, Any], form(many("x[k{}]" + DEEP + "=1", 17_000)), app=roomy()) == TOO_LARGE
    )
    assert bound(int, form("x=1&" + many("y[k{}]" + DEEP + "=1", 17_000)), app=roomy()) == 1


@pytest.mark.parametrize("level", ["[a]", "[a.b]"])
@pytest.mark.parametrize(("levels", "size"), [(10, 10), (11, 20), (30, 210)])
def test_each_level_past_the_tenth_counts_as_ten(level, levels, size):
    sent = form("x" + level * levels + "=1")
    assert len(bound(dict[str, Any], sent, app=sized(size))) == 1
    assert bound(dict[str, Any], sent, app=sized(size - 1)) == TOO_LARGE


@pytest.mark.parametrize(
    ("key", "size"), [("x[0][a][]", 3), ("x[][a][]", 103), ("x[][a][][b][]", 205)]
)
def test_each_pair_of_empty_brackets_past_the_first_counts_as_a_hundred_more(key, size):
    annotation, sent = list[dict[str, list[Any]]], form(f"{key}=1")
    assert len(bound(annotation, sent, app=sized(size))) == 1
    assert bound(annotation, sent, app=sized(size - 1)) == TOO_LARGE


def test_empty_brackets_count_among_few_keys_too():
    sent = form(many("x[{}]" + "[a][]" * 10 + "=1", 900))
    assert bound(dict[str, Any], sent, app=roomy()) == TOO_LARGE


def test_the_most_ordinary_keys_that_a_form_may_have_are_far_inside_the_limit():
    sent = form(many("x[{}][search][value]=1", 50_000))
    assert len(bound(dict[str, Any], sent, app=sized(150_000))) == 50_000


def test_brackets_inside_brackets_count_though_nothing_reads_them():
    sent = form("x=1&y" + "[" * 100 + "]" * 100 + "=1")
    assert bound(int, sent, app=sized(100)) == 1
    assert bound(int, sent, app=sized(99)) == TOO_LARGE


@pytest.mark.parametrize(
    ("key", "limit"),
    [("y" + level * 32, "DEPTH") for level in ("[a]", "[a.b]", "[a[b]]", "[[[]]]")]
    + [("y" * 2049, "KEY_LENGTH")],
)
def test_an_unread_key_among_many_is_held_to_the_limits(key, limit):
    sent = form(f"x=1&{many('k[{}]=1', 2000)}&{key}=1")
    assert bound(int, sent) == refused(413, f"VALUEPROVIDERS_MAX_{limit}")


def unfolded(tree):
    tree = tree.opened() if isinstance(tree, nesting.Unread) else tree
    if not isinstance(tree, dict):
        return tree
    return [(segment, unfolded(child)) for segment, child in tree.items()]


def nested_at_once(pairs):
    root = {}
    for key, value in pairs:
        if not (path := [segment for segment, _ in keys.scan_key(key)]):
            continue
        branch = root
        for segment in path[:-1] if path[-1] == "" else path:
            branch = branch.setdefault(segment, {})
        branch.setdefault(None, []).append((value, path[-1] != ""))

    def compact(branch):
        own = branch.get(None, [])
        if branch is not root and len(branch) == len(own) == 1 and own[0][1]:
            return own[0][0]
        values = [value for value, _ in own]
        return [(each, values if each is None else compact(branch[each])) for each in branch]

    return compact(root)


PIECES = st.sampled_from(["[a]", "[a]", "[a]", ".a", "[]", "[b.c]", "[b[c]]", "[", "]", "."])
KEYS = st.builds(str.__add__, st.sampled_from(["a", ""]), st.lists(PIECES, max_size=8).map("".join))


@given(st.lists(KEYS, max_size=8), st.sampled_from([0, 1000]))
def test_nesting_by_stages_gives_the_tree_that_nesting_at_once_does(sent, few):
    pairs = [(key, str(n)) for n, key in enumerate(sent)]
    with mock.patch.object(nesting, "_FEW_KEYS", few):
        assert unfolded(nesting.build_tree(pairs, DEFAULT_LIMITS)) == nested_at_once(pairs)


ENDINGS = st.lists(st.sampled_from(["[a]", "[a]", ".b", "[]"]), max_size=5).map("".join)


@given(st.lists(st.tuples(ENDINGS, st.sampled_from(["1", "2", ""])), min_size=1, max_size=4))
def test_untyped_data_is_the_same_whether_or_not_a_tree_is_built_first(sent):
    request = form(urlencode([(f"x[k]{key}", value) for key, value in sent]))
    with mock.patch.object(nesting, "_FEW_KEYS", 0):
        direct = bound(dict[str, Any], request)
        with mock.patch.object(nesting.Unread, "as_data", return_value=None):
            assert repr(bound(dict[str, Any], request)) == repr(direct)


@given(st.text("[[]]a", max_size=14))
def test_a_segment_ends_at_the_bracket_that_pairs_with_its_first(text):
    key = f"k[{text}]"
    depths = list(accumulate({"[": 1, "]": -1}.get(each, 0) for each in key[1:]))
    is_one_segment = depths[-1] == 0 and all(depths[:-1])
    assert (keys.parse_key(key) == ("k", text)) == is_one_segment


@pytest.mark.parametrize(
    "key", ["Page-Size", "from", " ?amp;pagesize{}", "page_size :x", "FROM_%5B", "ss", "A", "_id"]
)
def test_the_quick_sieve_keeps_every_spelling_of_a_name(key):
    names = NameTable(["page_size", "from_", "ß", "a[b]", "_id"])
    assert names.near([key, "page_sizes", "k[page_size]"]) == [key]


def test_a_union_sees_brackets_at_the_end_of_a_key_among_many():
    sent = form(urlencode({"x[]": "1"}) + "&" + many("k[{}]=1", 2000))
    assert bound(int | list[int], sent) == [1]


@pytest.mark.parametrize("shift", range(5))
def test_a_long_text_with_rare_characters_is_decoded_whole(shift):
    data = b"a" * shift + b"\x80\x94\x39\xfc\x36\xe9\x46" * web_charsets._BATCH
    text = "a" * shift + "€😀镕" * web_charsets._BATCH
    assert bound(str, form(f"_charset_=gbk&x={quote(data)}")) == text
    outcome = bound(str, form(f"_charset_=gbk&x={quote(data)}%FF"))
    assert outcome == refused(400, f"0xFF at position {len(data)}")
