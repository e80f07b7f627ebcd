import functools
from datetime import date, timedelta
from decimal import Decimal
from http import HTTPStatus
from typing import Annotated

import pytest
from flask import Blueprint, abort, g, redirect, render_template_string, request, url_for
from flask.views import MethodView
from flask_caching import Cache
from werkzeug.routing import BuildError

from flask_valueproviders import FromQuery, ModelState, bind, current_values, render_action
from tests.support.models import Line, LineSchema
from tests.support.wire import (
    NO_DEFAULT,
    NOTHING,
    document,
    form,
    headers,
    path,
    query,
    send,
    taking,
)


def page(app, template, sent=NOTHING, rule="/", **context):
    """The answer of a page made from this template."""

    @app.route(rule, methods=["GET", "POST"])
    def parent(**url_values):
        return render_template_string(template, **context)

    return send(app, sent)


@pytest.fixture
def cart(app):
    @app.get("/cart")
    @bind
    def cart(size: int = 0, colour: Annotated[str, FromQuery] = "none"):
        return f"<b>{size} {colour}</b>"


@pytest.mark.parametrize(
    ("arguments", "sent", "expected"),
    [
        ("", NOTHING, "0 none"),
        ("", query("size=1&colour=red"), "1 red"),
        ("size=2", query("size=1&colour=red"), "2 red"),
        ("size='2'", form("size=1"), "2 none"),
        ("size=2", document({"size": 1}), "2 none"),
        ("colour='blue'", query("colour=red"), "0 blue"),
    ],
)
def test_its_values_outrank_the_requests(app, cart, arguments, sent, expected):
    response = page(app, f"<p>{{{{ render_action('cart', {arguments}) }}}}</p>", sent)
    assert response.text == f"<p><b>{expected}</b></p>"


def test_values_last_for_one_call(app, cart):
    template = "{{ render_action('cart', size=2) }}{{ render_action('cart') }}"
    template += "{{ values.get_value('size').raw_value }}"
    response = page(app, template, query("size=1"), values=current_values)
    assert response.text == "<b>2 none</b><b>1 none</b>1"


@pytest.mark.parametrize(
    ("annotation", "value", "expected"),
    [
        (Line, Line("a", 2), Line("a", 2)),
        (Line, {"sku": "a", "qty": "2"}, Line("a", 2)),
        (Annotated[Line, LineSchema], Line("a", 2), Line("a", 2)),
        (list[Line], [Line("a")], [Line("a")]),
        (list[int], (1, 2), [1, 2]),
        (list[int], {1}, [1]),
        (list[int], [], []),
        (int | None, None, None),
        (bytes, b"\xff", b"\xff"),
        (Decimal, Decimal("1.10"), Decimal("1.10")),
        (date, date(2024, 3, 5), date(2024, 3, 5)),
        (timedelta, timedelta(days=1), timedelta(days=1)),
        (HTTPStatus, HTTPStatus.OK, HTTPStatus.OK),
        (NO_DEFAULT, [1, 2], [1, 2]),
    ],
)
def test_values_may_be_objects(app, annotation, value, expected):
    received = []
    view = taking(annotation)
    record = functools.wraps(view)(lambda x: received.append(x) or "")
    app.add_url_rule("/child", "child", bind(record))
    page(app, "{{ render_action('child', x=value) }}", query("x=9&qty=9"), value=value)
    assert received == [expected]


def test_the_child_gets_url_variables_from_its_values_and_else_from_the_parent(app):
    @app.get("/<shop>/items/<int:id>")
    @bind
    def item(shop: str, id: int):
        return f"{shop}:{id} "

    app.add_url_rule("/plain/<int:id>", "plain", lambda id: f"plain:{id}")
    template = "{{ render_action('item', id=2) }}{{ render_action('plain', id=3) }}"
    response = page(app, template, path("/acme/1") | query("shop=other"), "/<shop>/<int:id>")
    assert response.text == "acme:2 plain:3"


def test_the_query_cannot_stand_in_for_a_childs_url_variable(app):
    @app.get("/items/<int:id>")
    @bind
    def item(id: int = 0):
        return str(id)

    assert page(app, "{{ render_action('item') }}", query("id=9")).text == "0"


@pytest.mark.parametrize(
    ("answer", "expected"),
    [
        ("<i>é</i>", "<i>é</i>"),
        (("<i>", {"Content-Type": "text/plain"}), "&lt;i&gt;"),
        (["<i>"], "[&#34;&lt;i&gt;&#34;]\n"),
        ((b"\xe9", {"Content-Type": "text/html; charset=latin-1"}), "é"),
        (iter(["<i>", "</i>"]), "<i></i>"),
    ],
    ids=["html", "text", "json", "charset", "stream"],
)
def test_only_html_is_inserted_unescaped(app, answer, expected):
    app.add_url_rule("/child", "child", lambda: answer)
    assert page(app, "{{ render_action('child') }}").text == expected


def test_the_child_is_shown_as_a_get_and_the_parent_is_restored(app):
    class Comments(MethodView):
        def get(self):
            return f"{request.method} {request.endpoint}"

        def post(self):
            return "posted"

    app.add_url_rule("/comments", view_func=Comments.as_view("comments"))
    template = "{{ render_action('comments') }}, {{ request.method }} {{ request.endpoint }}"
    assert page(app, template, form("a=1")).text == "GET comments, POST parent"


def test_the_parent_is_restored_after_a_child_fails(app):
    app.add_url_rule("/child/<id>", "child", lambda id: 1 / 0)

    @app.get("/<id>")
    def parent(id):
        with pytest.raises(ZeroDivisionError):
            render_action("child", id="2")
        return [request.endpoint, request.view_args, current_values.get_value("id").raw_value]

    assert send(app, path("/1")).json == ["parent", {"id": "1"}, "1"]


def test_a_child_does_not_disturb_the_parents_model_state(app, cart):
    @app.post("/")
    @bind
    def parent(size: int, state: ModelState):
        render_action("cart", size=2)
        return [list(state.errors), state.attempted("size")]

    assert send(app, form("size=bad")).json == [["size"], "bad"]


@pytest.mark.parametrize(
    ("child", "status"),
    [(lambda: redirect("/login", 302), 302), (lambda: abort(404), 404), (lambda: ("no", 403), 403)],
)
def test_a_childs_redirect_or_error_ends_the_request(app, child, status):
    app.add_url_rule("/child", "child", child)
    response = page(app, "parent text {{ render_action('child') }}")
    assert (response.status_code, "parent text" in response.text) == (status, False)


def test_a_childs_invalid_value_is_a_binding_error(app, cart):
    assert list(page(app, "{{ render_action('cart') }}", query("size=x")).json["errors"]) == [
        "size"
    ]


def guard():
    return None if request.headers.get("X-Admin") else ("forbidden", 403)


async def async_guard():
    return guard()


@pytest.mark.parametrize(
    ("sent", "expected"), [(NOTHING, "forbidden"), (headers({"X-Admin": "1"}), "secret")]
)
@pytest.mark.parametrize("place", ["decorator", "blueprint", "outer blueprint", "async"])
def test_the_childs_guards_still_run(app, place, sent, expected):
    outer, inner = Blueprint("outer", __name__), Blueprint("inner", __name__)

    def view():
        return "secret"

    if place == "decorator":
        inner.add_url_rule("/secret", "view", lambda: guard() or view())
    else:
        inner.add_url_rule("/secret", "view", view)
        guarded = outer if place == "outer blueprint" else inner
        guarded.before_request(async_guard if place == "async" else guard)
    outer.register_blueprint(inner)
    app.register_blueprint(outer)
    assert page(app, "{{ render_action('outer.inner.view') }}", sent).text == expected


def test_a_blueprints_preprocessor_runs_and_the_apps_hooks_do_not_run_twice(app):
    shop, runs = Blueprint("shop", __name__, url_prefix="/<lang>"), []
    shop.url_value_preprocessor(lambda endpoint, values: setattr(g, "lang", values.pop("lang")))
    shop.add_url_rule("/menu", "menu", lambda: f"{g.lang} {url_for('.menu', lang='x')}")
    app.register_blueprint(shop)
    app.before_request(lambda: runs.append(request.endpoint))
    assert page(app, "{{ render_action('shop.menu', lang='de') }}").text == "de /x/menu"
    assert runs == ["parent"]


@pytest.mark.parametrize("parent_is_async", [False, True])
@pytest.mark.parametrize("child_is_async", [False, True])
def test_either_view_may_be_async(app, parent_is_async, child_is_async):
    def child(a: int, b: int):
        return f"{a} {b}"

    async def async_child(a: int, b: int):
        return child(a, b)

    def parent():
        return render_action("child", a=1)

    async def async_parent():
        return parent()

    app.add_url_rule("/child", "child", bind(async_child if child_is_async else child))
    app.add_url_rule("/", "parent", async_parent if parent_is_async else parent)
    assert send(app, query("a=9&b=2")).text == "1 2"


def test_a_view_may_render_itself_but_not_for_ever(app):
    @app.get("/")
    @bind
    def countdown(n: int):
        return f"{n} " + render_action("countdown", n=n - 1) if n else "go"

    assert send(app, query("n=3")).text == "3 2 1 go"
    with pytest.raises(RuntimeError, match=r"countdown.*nested"):
        send(app, query("n=-1"))


def test_an_unknown_endpoint_is_a_build_error(app, cart):
    with pytest.raises(BuildError, match="Did you mean 'cart'"):
        page(app, "{{ render_action('carts') }}")


def identity():
    return [request.path, request.full_path, request.url, request.base_url, dict(request.args)]


def test_the_child_sees_its_own_url_with_the_parents_query_until_it_ends(app):
    seen = []
    app.add_url_rule("/child/<name>", "child", lambda name: seen.append(identity()) or 1 / 0)

    @app.get("/")
    def parent():
        before = identity()
        for values in ({}, {"size": 2}):
            with pytest.raises(ZeroDivisionError):
                render_action("child", name="é", **values)
        return [identity() == before]

    assert send(app, query("q=1")).json == [True]
    url = "http://localhost/child/é"
    assert seen[0] == ["/child/é", "/child/é?q=1", f"{url}?q=1", url, {"q": "1"}]
    assert list(seen[1][-1]) == ["q", "_render_action"]


def test_cached_children_keep_their_own_content(app):
    cached = Cache(app, config={"CACHE_TYPE": "SimpleCache"}).cached
    app.add_url_rule("/menu", "menu", cached(60)(lambda: "menu"))
    app.add_url_rule("/news/<int:id>", "news", cached(60)(bind(lambda id: f"news{id}")))
    calls = "'menu'", "'news', id=1", "'news', id=2", "'news', id='a'", "'news', id='b'"
    template = " ".join(f"{{{{ render_action({call}) }}}}" for call in calls)
    assert page(app, template).text == "menu news1 news2 newsa newsb"


class Alike:
    def __init__(self, name):
        self.name = name

    def __repr__(self):
        return "Alike"


@pytest.mark.parametrize(
    ("one", "other", "runs"),
    [(1, 2, 2), ([1, 2], [2, 1], 2), (Line("a"), Line("b"), 2), (Alike("a"), Alike("b"), 3)],
)
@pytest.mark.parametrize(
    "key",
    [{"query_string": True}, {"key_prefix": lambda: request.url}],
    ids=["args", "url"],
)
def test_a_cache_that_keys_on_the_query_tells_values_apart(app, one, other, runs, key):
    received = []

    @app.get("/child")
    @Cache(app, config={"CACHE_TYPE": "SimpleCache"}).cached(60, **key)
    def child():
        received.append(current_values.contains_prefix("x"))
        return str(len(received))

    template = "{% for x in values %}{{ render_action('child', x=x) }}{% endfor %}"
    assert page(app, template, values=[one, other, one]).text == ("121" if runs == 2 else "123")
    assert received == [True] * runs


@pytest.mark.parametrize("source", ["form", "route"])
def test_a_cache_tells_apart_what_a_child_binds_from_its_parent(app, source):
    @app.get("/child")
    @Cache(app, config={"CACHE_TYPE": "SimpleCache"}).cached(60, query_string=True)
    @bind
    def child(size: int):
        return str(size)

    for rule in ("/", "/<size>"):
        app.add_url_rule(rule, rule, lambda **_: render_action("child"), methods=["GET", "POST"])
    sent = [form(f"size={n}") if source == "form" else path(f"/{n}") for n in (1, 2)]
    assert [send(app, each).text for each in sent] == ["1", "2"]


@pytest.mark.parametrize("sent", [NOTHING, query("size=1")])
def test_values_stay_out_of_the_childs_url_and_its_digest_out_of_binding(app, sent):
    @app.get("/child")
    @bind(strict=True)
    def child(token: str, size: int = 0):
        return [token, token in request.url]

    app.add_url_rule("/", "parent", lambda: render_action("child", token="secret"))
    assert send(app, sent).text == '["secret",false]\n'


def test_a_finished_object_is_still_checked(app):
    @app.get("/line")
    @bind
    def line(line: Annotated[Line, lambda line: line.qty < 5]):
        return line.sku

    app.get("/<int:qty>")(lambda qty: render_action("line", line=Line("a", qty)))
    assert [app.test_client().get(url).status_code for url in ("/4", "/5")] == [200, 422]
