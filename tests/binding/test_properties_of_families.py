"""The round trip and the promise of no 500, for every family of models and kind of union."""

import json
from urllib.parse import urlencode

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from flask_valueproviders import encode
from tests.binding.test_properties import FORM, REFUSALS, view_of
from tests.support.families import FAMILIES
from tests.support.generated import JSON_VALUES, WORDS, echo
from tests.support.generated_kinds import Hollow, Nested, Tree, models

#: The families share the profile's examples.
shared = settings(max_examples=settings().max_examples // 4)
TEXTS = st.sampled_from([*WORDS, "a", "b", "::1", "1.2.3.4/99", "../UTC", "\0", "[[1]]"])
TAILS = st.sampled_from(["", "", "", "[]", "[0]", ".a", "[0][0]", ".kind"])


@pytest.mark.parametrize("family", FAMILIES)
@shared
@given(data=st.data(), strict=st.booleans())
def test_an_encoded_model_binds_back(family, data, strict):
    model = data.draw(models(family=family))
    value = data.draw(model.values)
    send = echo(view_of(model.annotation), strict=strict)
    pairs = urlencode(encode(value, "m"))
    assert send(data=pairs, content_type=FORM) == (200, value)
    assert send(query_string=pairs) == (200, value)


@pytest.mark.parametrize("family", FAMILIES)
@shared
@given(data=st.data(), strict=st.booleans())
def test_nothing_sent_for_a_model_breaks_binding(family, data, strict):
    """Valid requests are damaged in one place, so that they reach deep into the model."""
    model = data.draw(models(family=family))
    pairs = encode(data.draw(model.values), "m")
    send = echo(view_of(model.annotation), strict=strict)
    send.app.debug = not strict  # debug mode also explains each request
    send.app.logger.disabled = True
    for _ in range(3):
        key = data.draw(st.sampled_from([key for key, _ in pairs] or ["m"]))
        others = [pair for pair in pairs if pair[0] != key]
        damaged = [
            *data.draw(st.sampled_from([pairs, others])),
            (key + data.draw(TAILS), data.draw(TEXTS)),
        ]
        assert send(data=urlencode(damaged), content_type=FORM)[0] in (200, *REFUSALS)
        body = json.dumps(_nested([*others, (key, data.draw(JSON_VALUES | TEXTS))]))
        assert send(data=body, content_type="application/json")[0] in (200, *REFUSALS)


@pytest.mark.parametrize("alias", [Hollow, Nested, Tree])
def test_wrong_text_for_a_recursive_alias_is_invalid_and_not_too_deep(alias):
    send = echo(view_of(alias))
    for key in ("m", "m[]", "m[0]", "m[0][]", "m.a"):
        for text in ("x", "{", '{"a":"x"}', "[", "[x", "\0"):
            assert send(query_string={key: text})[0] == 422, (key, text)


def _nested(pairs):
    """The JSON that flat pairs roughly stand for."""
    top = {}
    for key, value in pairs:
        *path, last = key.replace("]", "").replace("[", ".").split(".")
        holder = top
        for segment in path:
            holder = holder.setdefault(segment, {})
        holder[last] = value
    return _with_lists(top)


def _with_lists(data):
    if not isinstance(data, dict):
        return data
    data = {key: _with_lists(item) for key, item in data.items()}
    return list(data.values()) if data and all(map(str.isdigit, data)) else data
