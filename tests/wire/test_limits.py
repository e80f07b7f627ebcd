from dataclasses import dataclass
from typing import Annotated, Any

import pytest
from flask import request
from marshmallow import fields
from werkzeug.datastructures import FileStorage

from flask_valueproviders import Delimited, FromBody, FromHeader, ModelState, bind
from tests.support.models import Line, each_line, schema
from tests.support.wire import (
    bound,
    chunked,
    document,
    form,
    headers,
    invalid,
    json_text,
    make_app,
    part,
    parts,
    query,
    refused,
    serve,
)


def limited(name, limit):
    return make_app(**{f"VALUEPROVIDERS_{name}": limit})


def past(name):
    return refused(413, f"VALUEPROVIDERS_{name}")


def joined(pattern, count):
    return "&".join(pattern.format(n) for n in range(count))


def test_the_defaults(app):
    assert app.config.get_namespace("VALUEPROVIDERS_MAX_") == {
        "body_size": 16 * 2**20,
        "keys": 50_000,
        "key_length": 2_048,
        "items": 100_000,
        "depth": 32,
        "errors": 200,
    }


each_framing = pytest.mark.parametrize("framed", [dict, chunked], ids=["sized", "chunked"])


@each_framing
@pytest.mark.parametrize("early", [False, True], ids=["", "read early"])
@pytest.mark.parametrize("key", ["VALUEPROVIDERS_MAX_BODY_SIZE", "MAX_CONTENT_LENGTH"])
@pytest.mark.parametrize("sent", [form("x=1234567890"), json_text('{"x":1234567890}')])
def test_a_body_one_byte_too_long_is_refused_and_not_cut_off(framed, early, key, sent):
    def outcome(limit):
        app = make_app(**{key: limit})
        if early:
            app.before_request(lambda: request.form.get("token"))
        return bound(int, framed(sent), app=app)

    assert outcome(len(sent["data"])) == 1234567890
    assert outcome(len(sent["data"]) - 1) == refused(413, key)


def test_a_chunked_body_that_a_hook_read_as_bytes_is_not_cut_off():
    app = make_app(MAX_CONTENT_LENGTH=5)
    app.before_request(lambda: request.get_data() and None)
    assert bound(int, chunked(form("x=1234567890")), app=app) == refused(413, "MAX_CONTENT_LENGTH")


@each_framing
def test_uploads_do_not_count_towards_the_body_size(framed):
    def view(x: FileStorage):
        return len(x.read())

    sent = framed(parts(part("x", "a" * 5000, "a.txt")))
    assert serve(view, limited("MAX_BODY_SIZE", 100))(sent) == 5000


@each_framing
def test_uploads_count_towards_the_content_length(framed):
    sent = parts(part("x", "1"), part("f", "a" * 500, "a.txt"))
    size = len(sent["data"])
    assert bound(int, framed(sent), app=make_app(MAX_CONTENT_LENGTH=size)) == 1
    outcome = bound(int, framed(sent), app=make_app(MAX_CONTENT_LENGTH=size - 1))
    assert outcome == refused(413, "MAX_CONTENT_LENGTH")


def test_the_limit_on_form_parts_is_named():
    sent = parts(*[part("x", "1")] * 3)
    assert bound(list[int], sent, app=make_app(MAX_FORM_PARTS=3)) == [1, 1, 1]
    assert bound(list[int], sent, app=make_app(MAX_FORM_PARTS=2)) == refused(413, "MAX_FORM_PARTS")


def test_the_limit_on_form_memory_is_named():
    def outcome(size):
        return bound(str, parts(part("x", "a" * size)), app=make_app(MAX_FORM_MEMORY_SIZE=100_000))

    assert outcome(100_000) == "a" * 100_000
    assert outcome(100_001) == refused(413, "MAX_FORM_MEMORY_SIZE")


def test_a_limit_set_on_the_request_holds(app):
    app.before_request(lambda: setattr(request, "max_content_length", 4))
    assert bound(int, form("x=123"), app=app) == refused(413, "MAX_CONTENT_LENGTH")


def multipart(text):
    return parts(*(part(*pair.split("=")) for pair in text.split("&")))


each_flat_source = pytest.mark.parametrize("via", [query, form, multipart])


@each_flat_source
@pytest.mark.parametrize("pattern", ["k{}=1", "k=1"])
def test_the_number_of_keys(via, pattern):
    assert bound(int, via("x=1&" + joined(pattern, 4)), app=limited("MAX_KEYS", 5)) == 1
    outcome = bound(int, via("x=1&" + joined(pattern, 5)), app=limited("MAX_KEYS", 5))
    assert outcome == past("MAX_KEYS")


def test_each_source_has_its_own_count_of_keys():
    sent = form("sku=a&b=1") | query("qty=2&c=1")
    assert bound(Line, sent, app=limited("MAX_KEYS", 2)) == Line("a", 2)


def test_json_has_no_limit_on_keys():
    data = {"a": 1, "b": 2, "c": 3}
    assert bound(dict[str, int], document(data), app=limited("MAX_KEYS", 2)) == data


@each_flat_source
def test_the_length_of_a_key(via):
    assert bound(int, via(f"x=1&{'k' * 2048}=1")) == 1
    assert bound(int, via(f"x=1&{'k' * 2049}=1")) == past("MAX_KEY_LENGTH")


def test_a_key_is_measured_after_its_escapes_are_decoded():
    assert bound(list[int], query("x%5B0%5D=1"), app=limited("MAX_KEY_LENGTH", 4)) == [1]


@pytest.mark.parametrize(
    ("annotation", "request_of"),
    [
        (list[int], lambda n: query(joined("x={}", n))),
        (list[int], lambda n: query(joined("x[]={}", n))),
        (list[int], lambda n: query(joined("x[{}]=1", n))),
        (list[Line], lambda n: query(joined("x[r{}].sku=a", n))),
        (list[Line], lambda n: query(joined("x[][sku]={}", n))),
        (list[int], lambda n: query(f"x={[1] * n}")),
        (list[int], lambda n: document([1] * n)),
        (list[Line], lambda n: document({"x": [{"sku": "a"}] * n})),
        (Annotated[list[int], FromBody], lambda n: document([1] * n)),
        (Annotated[list[int], Delimited], lambda n: query("x=" + ",".join("1" * n))),
        (Annotated[list[int], FromHeader], lambda n: headers({"X": ",".join("1" * n)})),
        (dict[str, int], lambda n: query(joined("x[k{}]=1", n))),
        (dict[str, int], lambda n: query(joined("x[{0}].Key={0}&x[{0}].Value=1", n))),
        (dict[str, int], lambda n: document({"x": dict.fromkeys("abcd"[:n], 1)})),
        (list, lambda n: document({"x": [1] * n})),
    ],
)
def test_the_number_of_items(annotation, request_of):
    assert len(bound(annotation, request_of(3), app=limited("MAX_ITEMS", 3))) == 3
    assert bound(annotation, request_of(4), app=limited("MAX_ITEMS", 3)) == past("MAX_ITEMS")


@pytest.mark.parametrize("model", [schema(a=fields.List(fields.Integer())), dict[str, list[int]]])
def test_the_items_of_an_inner_list_are_counted(model):
    assert bound(model, document({"a": [1, 2]}), app=limited("MAX_ITEMS", 2)) == {"a": [1, 2]}
    outcome = bound(model, document({"a": [1, 2, 3]}), app=limited("MAX_ITEMS", 2))
    assert outcome == past("MAX_ITEMS")


@pytest.mark.parametrize(
    "request_of",
    [
        lambda n: query("x=1&k" + ".k" * (n - 1) + "=1"),
        lambda n: form("x=1&k" + "[0]" * (n - 1) + "=1"),
        lambda n: json_text('{"x": 1, "k": ' + "[" * (n - 1) + "1" + "]" * (n - 1) + "}"),
        lambda n: json_text('{"x": 1, "k": ' + '{"k":' * (n - 1) + "1" + "}" * n),
    ],
    ids=["dots", "brackets", "arrays", "objects"],
)
def test_the_depth(request_of):
    assert bound(int, request_of(32)) == 1
    assert bound(int, request_of(33)) == past("MAX_DEPTH")


@pytest.mark.parametrize("via", [json_text, lambda text: form(f"x={text}")], ids=["body", "field"])
def test_nesting_too_deep_for_the_parser_is_past_the_limit_too(via):
    assert bound(list[Any], via("[" * 5000 + "]" * 5000)) == past("MAX_DEPTH")


def test_brackets_in_json_strings_are_not_nesting():
    assert bound(str, document({"x": '\\"' + "[{" * 50})) == '\\"' + "[{" * 50


def test_a_recursive_model_binds_up_to_the_depth():
    @dataclass
    class Chain:
        n: int = 0
        next: "Chain | None" = None

    chain = bound(Chain, query("next." * 31 + "n=1"))
    for _ in range(31):
        chain = chain.next
    assert chain == Chain(1)


@each_line
@pytest.mark.parametrize(
    "request_of",
    [
        lambda n: document([{"sku": "a", "qty": "many"}] * n),
        lambda n: form(joined("[{0}].sku=a&[{0}].qty=many", n)),
    ],
    ids=["json", "form"],
)
def test_binding_stops_at_the_limit_on_errors_and_says_so(line, request_of):
    def outcome(count):
        return bound(list[line], request_of(count), app=limited("MAX_ERRORS", 3))

    keys = ["[0].qty", "[1].qty", "[2].qty"]
    assert outcome(3) == invalid(*keys)
    assert outcome(4) == invalid(*keys, saying="VALUEPROVIDERS_MAX_ERRORS")
    assert "MAX_ERRORS" not in outcome(2).detail


def test_rows_past_the_limit_on_errors_are_not_validated():
    seen = []
    row = schema(a=fields.Integer(), b=fields.Integer(validate=seen.append))
    outcome = bound(row(many=True), document([{"a": "bad", "b": 1}] * 1000))
    assert (len(outcome.errors), len(seen) < 500) == (200, True)


def test_no_parameter_is_half_bound_when_binding_stops():
    def view(a: list[int], b: list[int], state: ModelState):
        return a, b, state.is_valid

    outcome = serve(view, limited("MAX_ERRORS", 1))(document({"a": ["x", "y"], "b": [1, "z"]}))
    assert outcome == (None, None, False)


def test_a_view_with_a_model_state_does_not_run_past_a_limit():
    def view(x: list[int], state: ModelState):
        return x

    assert serve(view, limited("MAX_ITEMS", 1))(query("x=1&x=2")) == past("MAX_ITEMS")


@pytest.mark.parametrize("sent", [query("x=" + "9" * 5000), json_text(f'{{"x": {"9" * 5000}}}')])
def test_a_number_with_thousands_of_digits_gets_a_short_refusal(sent):
    outcome = bound(int, sent)
    assert outcome.status in (400, 413, 422)
    assert len(repr(outcome)) < 1000


@pytest.mark.parametrize(
    ("body", "status"),
    [("[" * 32, 400), ("[" * 33, 413), ("[" * 5000, 413), ('["' + "[" * 40 + '",', 400)],
    ids=["within", "past", "far past", "in a string"],
)
def test_unfinished_json_is_too_deep_on_every_python_alike(app, client, body, status):
    @app.post("/")
    @bind
    def view(n: int = 0):
        return "ok"

    assert client.post("/", data=body, content_type="application/json").status_code == status


@pytest.mark.parametrize("is_held", [True, False])
def test_an_urlencoded_form_is_held_to_the_memory_limit_if_werkzeug_holds_it(monkeypatch, is_held):
    # Releases of Werkzeug differ, and the installed one can show only one of the two.
    probe = "flask_valueproviders.wire.body._werkzeug_limits_urlencoded"
    monkeypatch.setattr(probe, lambda: is_held)

    def outcome(size):
        return bound(str, form("x=" + "a" * (size - 2)), app=make_app(MAX_FORM_MEMORY_SIZE=100))

    assert outcome(100) == "a" * 98
    assert outcome(101) == (refused(413, "MAX_FORM_MEMORY_SIZE") if is_held else "a" * 99)


def test_a_large_urlencoded_form_gets_the_status_that_plain_flask_gives_it(app, client):
    app.config["MAX_FORM_MEMORY_SIZE"] = 100
    app.add_url_rule("/plain", "plain", lambda: request.form["a"], methods=["POST"])
    app.add_url_rule("/bound", "bound", bind(lambda a: a), methods=["POST"])
    plain, ours = (client.post(url, data={"a": "x" * 99}) for url in ("/plain", "/bound"))
    assert ours.status_code == plain.status_code
