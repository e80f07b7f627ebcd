"""The locale selector chooses the language, and cannot make an error worse."""

from dataclasses import dataclass

import pytest
from flask import abort, request

from flask_valueproviders import BindingError, ModelState, bind, current_values
from flask_valueproviders.errors import DeclarationError
from flask_valueproviders.options import RequestJsonProvider, RequestProvider, UserOptions
from tests.support.wire import NOTHING, json_text, query
from tests.wording.parts import asking, new_app

ENGLISH, GERMAN = "Missing data for required field.", "Dieses Feld ist erforderlich."


def selecting(selector, **config):
    app = new_app(**config)
    app.extensions["valueproviders"].locale_selector = selector
    return app


@pytest.mark.parametrize("locale", ["de", "DE", "de_AT", "de-AT", "de_AT.UTF-8", "de-Latn-XX-u-x"])
def test_a_regional_locale_falls_back_to_its_language(locale):
    assert asking(int)(NOTHING, locale).only[1] == GERMAN


@pytest.mark.parametrize("locale", [None, "en_GB", "nl", "xx", "../de", "*", "-", "d" * 500])
def test_an_unknown_language_is_english(locale):
    assert asking(int)(NOTHING, locale).only[1] == ENGLISH


def test_each_request_has_its_own_language():
    ask = asking(int)
    assert [ask(NOTHING, each).only[1] for each in ("de", "en", "de")] == [GERMAN, ENGLISH, GERMAN]


@pytest.mark.parametrize(
    ("is_on", "locale", "header"), [(True, "de_AT", "de"), (True, "nl", None), (False, "de", None)]
)
@pytest.mark.parametrize("accept", ["application/json", "text/html"])
def test_a_translated_answer_names_its_language(is_on, locale, header, accept):
    asking(int, app := new_app(VALUEPROVIDERS_TRANSLATE=is_on))
    response = app.test_client().get("/", headers={"X-Locale": locale, "Accept": accept})
    assert response.headers.get("Content-Language") == header
    assert (GERMAN in response.text) == bool(header)


@pytest.mark.parametrize(
    ("is_on", "sent", "count"), [(True, "x=1", 0), (True, "x=a&x=b", 1), (False, "x=a", 0)]
)
def test_the_selector_runs_once_and_only_to_translate(is_on, sent, count):
    calls = []
    app = selecting(lambda: calls.append(1) or "de", VALUEPROVIDERS_TRANSLATE=is_on)
    asking(list[int], app)(query(sent))
    assert len(calls) == count


def test_a_selector_that_fails_is_logged_and_leaves_the_4xx(caplog):
    said = asking(int, selecting(lambda: 1 / 0))(NOTHING)
    assert (said.status, said.only[1]) == (422, ENGLISH)
    assert caplog.text.count("The locale selector failed") == 1


@pytest.mark.parametrize(
    "selector",
    [lambda: abort(401), lambda: request.json["lang"], lambda: current_values.bind(str, "lang")],
)
def test_a_selector_that_trips_over_the_same_request_leaves_the_4xx(selector, caplog):
    said = asking(int, selecting(selector))(json_text("{"))
    assert (said.status, said.detail_code, caplog.text) == (400, "malformed_json", "")


def test_a_selector_that_reads_errors_itself_does_not_recurse():
    seen = []

    def selector():
        try:
            return current_values.bind(str, "lang")
        except BindingError as error:
            seen.append(error.errors)
            return "de"

    assert asking(int, selecting(selector))(NOTHING).only[1] == GERMAN
    assert seen == [{"lang": [ENGLISH]}]


@dataclass
class Look:
    locale: str = "de"
    size: int = 1


@pytest.fixture
def options():
    options = UserOptions()
    options.add(Look, "Look")
    options.providers += [RequestProvider("Look"), RequestJsonProvider("Look", field="all")]
    return options


@pytest.mark.parametrize(
    ("sent", "key", "german"),
    [("size=a", "size", "Keine gültige ganze Zahl."), ("all=1", "all", "es ist kein Array")],
)
def test_invalid_options_are_refused_in_the_language_that_options_give(options, sent, key, german):
    options.init_app(app := selecting(lambda: options.get(Look).locale))
    app.get("/")(lambda: str(options.get(Look).size))
    response = app.test_client().get(f"/?{sent}")
    assert response.status_code == 422 and german in response.json["errors"][key][0]


def test_choosing_the_language_does_not_use_up_the_refusal_of_options(options):
    options.init_app(app := selecting(lambda: options.get(Look).locale))

    @app.get("/")
    @bind
    def view(x: int, state: ModelState):
        assert state.errors == {"x": [GERMAN]}
        return str(options.get(Look).size)

    assert list(app.test_client().get("/?size=a").json["errors"]) == ["size"]


def test_translating_without_a_selector_is_a_warning(caplog):
    assert asking(int, selecting(None))(NOTHING).only[1] == ENGLISH
    assert "set ext.locale_selector" in caplog.text


def test_a_switch_that_is_no_boolean_is_refused():
    with pytest.raises(DeclarationError, match="VALUEPROVIDERS_TRANSLATE is 'false'"):
        asking(int, new_app(VALUEPROVIDERS_TRANSLATE="false"))(query("x=1"))
