import gc
import weakref
from dataclasses import dataclass

import pytest
from flask import Flask

from flask_valueproviders import KeyValueProvider, ValueProviders, bind, current_values
from tests.support.wire import bound, form, invalid, query, refused, send, serve, taking


def fixed(text):
    return lambda request: KeyValueProvider({"x": text})


def new_app(ext):
    app = Flask(__name__)
    app.testing = True
    ext.init_app(app)
    return app


def own(app):
    return app.extensions["valueproviders"]


def test_the_app_can_be_given_to_the_constructor():
    app = Flask(__name__)
    ValueProviders(app)
    assert bound(int, query("x=1"), app=app) == 1


def test_views_can_be_registered_before_init_app(ext):
    app = Flask(__name__)
    call = serve(taking(int), app)
    ext.init_app(app)
    assert call(query("x=1")) == 1


def test_a_limit_that_is_configured_first_is_kept(ext):
    app = Flask(__name__)
    app.config["VALUEPROVIDERS_MAX_KEYS"] = 1
    ext.init_app(app)
    assert bound(int, query("x=1&y=2"), app=app) == refused(413)
    assert bound(int, query("x=1&y=2"), app=new_app(ext)) == 1


def test_a_second_extension_on_one_app_is_refused(app, ext):
    ext.init_app(app)
    with pytest.raises(RuntimeError, match="already registered"):
        ValueProviders(app)


def test_the_extensions_list_is_ordinary_and_counts_before_and_after_init_app(ext):
    assert type(ext.factories) is list
    ext.factories.insert(0, fixed("before"))
    calls = [serve(taking(str), new_app(ext)) for _ in range(2)]
    assert [call(query("x=q")) for call in calls] == ["before"] * 2
    ext.factories.insert(0, fixed("after"))
    assert [call(query("x=q")) for call in calls] == ["after"] * 2
    ext.factories = [fixed("replaced")]
    assert [call(query("x=q")) for call in calls] == ["replaced"] * 2


def test_two_extensions_share_nothing(ext):
    ext.factories.insert(0, fixed("mine"))
    ext.binders[str] = lambda context: "mine"
    assert bound(str, query("x=q")) == "q"


@pytest.mark.parametrize(
    ("change", "expected"),
    [
        (lambda settings: settings.factories.insert(0, fixed("own")), "own"),
        (lambda settings: settings.factories.__setitem__(slice(0, 0), [fixed("own")]), "own"),
        (
            lambda settings: setattr(settings, "factories", [fixed("own"), *settings.factories]),
            "own",
        ),
        (lambda settings: settings.factories.append(fixed("own")), "form"),
        (lambda settings: settings.factories.remove(settings.factories[1]), "query"),
        (lambda settings: settings.factories.pop(1), "query"),
        (lambda settings: settings.factories.reverse(), "query"),
        (lambda settings: settings.factories.clear(), invalid("x")),
    ],
    ids=["insert", "slice", "assign", "append", "remove", "pop", "reverse", "clear"],
)
def test_an_apps_list_is_its_own_once_changed(ext, change, expected):
    changed, other = new_app(ext), new_app(ext)
    defaults = list(ext.factories)
    change(own(changed))
    assert ext.factories == defaults
    ext.factories.insert(0, fixed("shared"))
    sent = form("x=form") | query("x=query")
    assert (bound(str, sent, app=changed), bound(str, sent, app=other)) == (expected, "shared")


def test_reading_an_apps_list_does_not_detach_it(app, ext):
    factories = own(app).factories
    assert (list(factories), factories[:2]) == (ext.factories, ext.factories[:2])
    ext.factories.insert(0, factory := fixed("shared"))
    assert factories[0] is factory


@dataclass
class Price:
    amount: float


@pytest.mark.parametrize(
    "change",
    [
        lambda settings: settings.binders.update({float: lambda context: 1.5}),
        lambda settings: settings.binder_providers.append({float: lambda context: 1.5}.get),
        lambda settings: setattr(settings, "locale_selector", lambda: "de"),
    ],
    ids=["binders", "binder_providers", "locale_selector"],
)
def test_other_settings_follow_the_extension_in_the_same_way(ext, change):
    @bind
    def view(price: Price):
        return str(price.amount)

    changed, other, following = apps = [new_app(ext) for _ in range(3)]
    for app in apps:
        app.post("/")(view)
    change(own(changed))
    assert send(changed, form("amount=1,5")).text == "1.5"
    assert send(other, form("amount=1,5")).status_code == 422
    change(ext)
    assert send(following, form("amount=1,5")).text == "1.5"


def test_a_binder_registered_after_the_view_counts(app, ext):
    call = serve(taking(complex), app)
    ext.binders[complex] = lambda context: 2j
    assert call(query("x=1")) == 2j


def test_a_signature_is_inspected_once_for_each_app(app, ext):
    asked = []
    ext.binder_providers.append(asked.append)
    call = serve(taking(Price), app)
    assert [call(query("amount=1")), call(form("amount=2"))] == [Price(1), Price(2)]
    assert asked.count(Price) == 1


def test_current_values_works_in_any_view_and_in_an_earlier_hook(ext):
    app, seen = Flask(__name__), []
    app.before_request(lambda: seen.append(current_values._get_current_object()))
    ext.init_app(app)

    @app.get("/")
    def view():
        return [
            current_values.get_value("x").raw_value,
            current_values._get_current_object() is seen[0],
        ]

    assert send(app, query("x=1")).json == ["1", True]


def test_current_values_works_in_an_error_handler(app):
    app.errorhandler(404)(lambda error: current_values.get_value("x").raw_value)
    assert send(app, query("x=1")).text == "1"


def test_current_values_says_what_it_lacks():
    with pytest.raises(RuntimeError, match="request context"):
        current_values.get_value("x")
    with (
        Flask(__name__).test_request_context(),
        pytest.raises((TypeError, RuntimeError), match="init_app"),
    ):
        current_values.get_value("x")


def test_the_extension_does_not_keep_an_app_alive(ext):
    app = new_app(ext)
    assert bound(Price, query("amount=1"), app=app) == Price(1)
    reference = weakref.ref(app)
    del app
    gc.collect()
    assert reference() is None
