"""Generated models, rendered in several locales and submitted as a browser would."""

import dataclasses
from typing import Annotated

from hypothesis import assume, given, settings
from hypothesis import strategies as st
from werkzeug.datastructures import MultiDict

from flask_valueproviders import BindAs
from flask_valueproviders.forms import Form
from tests.forms.pages import Site
from tests.support import generated, generated_kinds

LOCALES = st.sampled_from([None, "de", "en_US", "fr", "sv_SE", "de_CH", "ar", "hi_IN"])


def fits_in_html(value):
    """HTML has no NUL, and a browser sends every line break alike."""
    text = repr(value)
    return "\\x00" not in text and "\\r" not in text and "'': ''" not in text


def comes_back(annotation, filled, expected, locale, *, is_prefixed):
    form = Form[annotation]
    site = Site(Annotated[form, BindAs("p")] if is_prefixed else form, locale=locale, strict=True)
    page = site.open(filled)
    ids = [each["id"] for each in page.elements if "id" in each]
    assert len(ids) == len(set(ids))
    for _ in range(2):  # the second time, from the page that shows what was sent
        form = site.submit()
        assert (form.errors, form.value) == ({}, expected)


@given(st.data(), generated.MODELS, LOCALES, st.booleans())
def test_a_dataclass_comes_back_from_its_controls(data, model, locale, is_prefixed):
    value = data.draw(model.values)
    assume(fits_in_html(value))
    comes_back(model.annotation, value, value, locale, is_prefixed=is_prefixed)


@given(st.data(), generated.MODELS, LOCALES, st.booleans())
def test_a_schemas_data_comes_back_from_its_controls(data, model, locale, is_prefixed):
    value = generated.as_dicts(data.draw(model.values))
    assume(fits_in_html(value))
    schema = type(model.field().schema)
    comes_back(Annotated[dict, schema], value, value, locale, is_prefixed=is_prefixed)


@given(st.data(), generated_kinds.models(), LOCALES, st.booleans())
def test_every_family_and_kind_comes_back_from_its_controls(data, model, locale, is_prefixed):
    value = data.draw(model.values)
    assume(fits_in_html(value))
    comes_back(model.annotation, value, value, locale, is_prefixed=is_prefixed)


@settings(max_examples=settings.default.max_examples // 2)
@given(st.data(), generated.MODELS, LOCALES)
def test_defaults_never_replace_what_was_filled_in(data, model, locale):
    default, value = data.draw(model.values), data.draw(model.values)
    assume(fits_in_html(value))
    members = [
        (each.name, each.type, dataclasses.field(default_factory=lambda held=held: held))
        for each, held in zip(dataclasses.fields(default), vars(default).values(), strict=True)
    ]
    cls = dataclasses.make_dataclass("Defaulted", members)
    comes_back(cls, value, cls(**vars(value)), locale, is_prefixed=False)


@given(generated.MODELS, generated.FLAT_PAIRS, LOCALES)
def test_whatever_is_sent_is_shown_with_each_of_its_errors(model, pairs, locale):
    site = Site(Form[model.annotation], locale=locale)
    form = site.post(data=MultiDict(pairs))
    text = site.page.elements[0].text
    assert form.is_valid == (form.value is not None)
    assert [
        each for messages in form.errors.values() for each in messages if each not in text
    ] == []
