"""A body is read to its real end, wherever its stream comes from."""

import base64
import gzip
import io

import pytest
from flask import Request, request
from werkzeug.utils import cached_property

from tests.support.models import Line
from tests.support.wire import (
    bound,
    chunked,
    document,
    form,
    headers,
    make_app,
    part,
    parts,
    query,
    raw,
    refused,
    serve,
)

each_body = pytest.mark.parametrize(
    "body_of",
    [lambda x: form(f"x={x}"), lambda x: document({"x": x}), lambda x: parts(part("x", x))],
    ids=["form", "json", "multipart"],
)


def environ(sent, **values):
    return sent | {"environ_overrides": {**sent.get("environ_overrides", {}), **values}}


def terminated(sent):
    return environ(sent, **{"wsgi.input_terminated": True})


def gzipped(sent):
    return sent | {"data": gzip.compress(sent["data"])} | headers({"Content-Encoding": "gzip"})


def cut(sent):
    return environ(sent | {"data": sent["data"][:-1]}, CONTENT_LENGTH=str(len(sent["data"])))


each_server = pytest.mark.parametrize("served", [environ, terminated])
each_framing = pytest.mark.parametrize("served", [environ, terminated, chunked])


def in_the_server(app):
    inner = app.wsgi_app

    def inflate(environ, start):
        environ["wsgi.input"] = gzip.GzipFile(fileobj=environ["wsgi.input"])
        return inner({**environ, "wsgi.input_terminated": True}, start)

    app.wsgi_app = inflate


def in_a_hook(app):
    app.before_request(lambda: setattr(request, "stream", gzip.GzipFile(fileobj=request.stream)))


def in_the_environ(app):
    @app.before_request
    def inflate():
        data = gzip.decompress(request.environ["wsgi.input"].read())
        request.environ.update({"wsgi.input": io.BytesIO(data), "CONTENT_LENGTH": str(len(data))})


def in_a_cached_property(app, decorator=cached_property):
    class Inflating(Request):
        @decorator
        def stream(self):
            return gzip.GzipFile(fileobj=super().stream)

    app.request_class = Inflating


def in_a_property(app):
    in_a_cached_property(app, property)


each_inflater = pytest.mark.parametrize(
    "inflater", [in_the_server, in_a_hook, in_the_environ, in_a_cached_property, in_a_property]
)


def app_with(inflater, **config):
    app = make_app(**config)
    inflater(app)
    return app


@each_body
@each_inflater
@each_framing
@pytest.mark.parametrize("size", [1, 100_000])
def test_an_inflated_body_is_read_whole(body_of, inflater, served, size):
    sent = served(gzipped(body_of("a" * size)))
    assert bound(str, sent, "default", app=app_with(inflater)) == "a" * size


@each_inflater
@pytest.mark.parametrize(
    ("sent", "key"),
    [
        (form("x=" + "a" * 200_000), "VALUEPROVIDERS_MAX_BODY_SIZE"),
        (document({"x": "a" * 200_000}), "VALUEPROVIDERS_MAX_BODY_SIZE"),
        (form("x=" + "a" * 200_000), "MAX_CONTENT_LENGTH"),
        (parts(part("x", "a" * 200_000)), "MAX_FORM_MEMORY_SIZE"),
        (parts(part("f", "a" * 200_000, "f.txt")), "MAX_CONTENT_LENGTH"),
    ],
)
def test_the_limits_count_the_inflated_bytes(inflater, sent, key):
    app = app_with(inflater, **{key: 100_000})
    assert bound(str, gzipped(sent), "default", app=app) == refused(413, key)


def test_a_stream_without_an_end_is_read_only_to_the_limit():
    class Endless:
        def read(self, size):
            return b"a" * size

    app = make_app(VALUEPROVIDERS_MAX_BODY_SIZE=1000)
    app.before_request(lambda: setattr(request, "stream", Endless()))
    assert bound(str, form("x=1"), app=app) == refused(413, "MAX_BODY_SIZE")


def test_a_hook_does_not_cache_a_body_cut_at_the_limit():
    app = app_with(in_the_server, MAX_CONTENT_LENGTH=100)
    app.before_request(lambda: request.get_data() and None)
    assert bound(str, gzipped(form("x=" + "a" * 200)), app=app) == refused(413)


@each_body
@each_server
@pytest.mark.parametrize(
    "hook",
    [
        lambda: None,
        lambda: request.get_data() and None,
        lambda: setattr(request, "stream", io.BytesIO(request.stream.read())),
    ],
    ids=["alone", "cached", "copied"],
)
def test_a_body_that_is_cut_off_is_refused(body_of, served, hook):
    app = make_app()
    app.before_request(hook)
    assert bound(str, served(cut(body_of("abc"))), app=app) == refused(400)


@each_body
@each_server
@pytest.mark.parametrize("damage", [lambda data: data[:-12], lambda data: data[:10] + b"\xff" * 9])
def test_a_body_that_a_hook_cannot_inflate_is_refused(body_of, served, damage):
    sent = gzipped(body_of("abc"))
    sent = served(sent | {"data": damage(sent["data"])})
    assert bound(str, sent, app=app_with(in_a_hook)) == refused(400, "cut off")


@each_body
@each_server
def test_a_hook_may_make_the_body_shorter(body_of, served):
    app, sent = make_app(), body_of("abc")

    @app.before_request
    def decode():
        request.stream = io.BytesIO(base64.b64decode(request.stream.read()))

    assert bound(str, served(sent | {"data": base64.b64encode(sent["data"])}), app=app) == "abc"


@each_body
@each_framing
@pytest.mark.parametrize(
    "take",
    [
        lambda: request.stream.read(),
        lambda: request.stream.read(2),
        lambda: request.get_data(cache=False),
        lambda: request.environ["wsgi.input"].read(),
        lambda: setattr(request, "stream", io.BytesIO(request.stream.read()[:0])),
    ],
    ids=["all", "some", "uncached", "input", "emptied"],
)
def test_a_body_that_a_hook_took_is_never_an_empty_one(body_of, served, take):
    app = make_app()
    app.before_request(lambda: take() and None)
    assert bound(str, served(body_of("abc")), "default", app=app) == refused(400)


@each_body
def test_a_hook_may_rewind_an_input_that_the_server_buffered(body_of):
    app = make_app()

    @app.before_request
    def look():
        request.stream.read()
        request.stream.seek(0)

    assert bound(str, terminated(body_of("abc")), app=app) == "abc"


@each_body
@pytest.mark.parametrize("length", ["", "0"])
def test_a_terminated_body_needs_no_length(body_of, length):
    assert bound(str, terminated(environ(body_of("abc"), CONTENT_LENGTH=length)), "") == "abc"


@pytest.mark.parametrize("length", ["", "0"])
def test_an_undeclared_body_of_the_wrong_type_is_noticed_and_kept(length):
    def sent(text):
        return terminated(environ(raw(text, "text/csv"), CONTENT_LENGTH=length)) | query("sku=a")

    def view(line: Line):
        return line

    app, kept = make_app(), []
    app.after_request(lambda response: kept.append(request.get_data()) or response)
    call = serve(view, app)
    assert call(sent("a,b")) == refused(415, "text/csv")
    assert call(sent("")) == Line("a")
    assert kept == [b"a,b", b""]


@each_body
def test_a_chunked_body_that_the_server_cannot_pass_on_is_refused(body_of):
    sent = environ(body_of("abc"), CONTENT_LENGTH="", HTTP_TRANSFER_ENCODING="chunked")
    assert bound(str, sent, "default") == refused(400, "Content-Length")
