"""Every key beneath a declared name reaches the value, is an error, or is listed by explain()."""

import dataclasses
import re
from typing import Any
from urllib.parse import urlencode

from hypothesis import given, settings
from hypothesis import strategies as st

from flask_valueproviders import explain
from flask_valueproviders.wire.keys import named_segments
from tests.support.wire import Refusal, document, form, query, serve

NAMES = ["a", "b", "key", "value"]
MORE_EXAMPLES = settings(max_examples=max(400, settings().max_examples))


def model_of(members):
    declared = [(name, annotation, None) for name, annotation in members.items()]
    return dataclasses.make_dataclass("Model", declared)


# Every value is a different word, and so can be looked for in what was bound.
TYPES = st.recursive(
    st.sampled_from([str, Any]),
    lambda inner: st.one_of(
        inner.map(lambda item: list[item]),
        inner.map(lambda value: dict[str, value]),
        st.dictionaries(st.sampled_from(NAMES), inner, min_size=1, max_size=3).map(model_of),
    ),
    max_leaves=4,
)
SEGMENTS = st.sampled_from([*NAMES, "A", "Key", "Value", "0", "1", "z", ""])
STEPS = st.builds(str.format, st.sampled_from(["[{}]", "[{}]", "[{}]", ".{}"]), SEGMENTS)
ENDINGS = st.sampled_from([*[""] * 12, "{}", ":list", "[", "]x"])
KEYS = st.builds(
    lambda top, steps, ending: top + "".join(steps) + ending,
    st.sampled_from(["m", "m", "m", "M"]),
    st.lists(STEPS, max_size=3),
    ENDINGS,
)
DOCUMENTS = st.recursive(
    st.none(),
    lambda inner: (
        st.lists(inner, min_size=1, max_size=2)
        | st.dictionaries(SEGMENTS | st.sampled_from(["a[]", "a.b"]), inner, min_size=1, max_size=3)
    ),
    max_leaves=5,
)


def outcome(annotation, sent):
    def view(m: annotation = None):
        return repr(m), explain()

    return serve(view)(sent)


def folded(key):
    return re.findall(r"\w+", key.lower())


def is_listed(path, source, explanation):
    """Whether the key, or one that it is beneath, is said to be shadowed or not taken."""
    keys = [each.key for each in explanation.unused if each.provider == source]
    keys += [each.key for each in explanation.bound if source in each.shadowed]
    return any(folded(".".join(path))[: len(each)] == each for each in map(folded, keys))


def assert_accounted_for(annotation, sent, words):
    result = outcome(annotation, sent)
    if isinstance(result, Refusal):
        assert result.status == 422 and result.errors
        return
    value, explanation = result
    lost = [
        (source, path)
        for word, (source, path) in words.items()
        if repr(word) not in value and not is_listed(path, source, explanation)
    ]
    assert lost == [], f"{value}\n{explanation}"


@MORE_EXAMPLES
@given(TYPES, st.lists(KEYS, max_size=4), st.lists(KEYS, max_size=2))
def test_no_flat_key_is_lost(annotation, form_keys, query_keys):
    words, pairs = {}, {"form": [], "query": []}
    for source, keys in (("form", form_keys), ("query", query_keys)):
        for key in keys:
            # Of several values under one key a scalar takes the first, and the key is not lost.
            if (source, named_segments(key)) not in words.values():
                word = f"word{len(words)}"
                words[word] = source, named_segments(key)
                pairs[source].append((key, word))
    sent = form(urlencode(pairs["form"])) | query(urlencode(pairs["query"]))
    assert_accounted_for(annotation, sent, words)


@MORE_EXAMPLES
@given(TYPES, st.dictionaries(st.sampled_from(["m", "M", "m[]", "m.a"]), DOCUMENTS, max_size=2))
def test_no_json_key_is_lost(annotation, outline):
    words = {}

    def filled(part, path):
        if isinstance(part, dict):
            return {key: filled(part[key], (*path, *named_segments(key))) for key in part}
        if isinstance(part, list):
            return [filled(item, (*path, str(at))) for at, item in enumerate(part)]
        word = f"word{len(words)}"
        words[word] = "body", path
        return word

    assert_accounted_for(annotation, document(filled(outline, ())), words)
