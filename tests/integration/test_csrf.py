"""Flask-WTF's CSRF check reads the form before the view does."""

import pytest
from flask import Flask
from flask_wtf.csrf import CSRFProtect, generate_csrf
from werkzeug.datastructures import FileStorage

from flask_valueproviders import ValueProviders, bind
from tests.support.wire import (
    MULTIPART,
    URLENCODED,
    chunked,
    document,
    form,
    headers,
    part,
    parts,
    raw,
)


@pytest.fixture(
    params=[(CSRFProtect, ValueProviders), (ValueProviders, CSRFProtect)],
    ids=["csrf first", "csrf last"],
)
def browser(request):
    """A client with a session, and that session's token."""
    app = Flask(__name__)
    app.config.update(TESTING=True, SECRET_KEY="only for tests", MAX_CONTENT_LENGTH=1000)
    for extension in request.param:
        extension(app)
    app.get("/token")(lambda: generate_csrf())

    @app.post("/")
    @bind(strict=True)
    def view(name: str, scan: FileStorage | None = None):
        return [name, scan and scan.read().decode()]

    client = app.test_client()
    return client, client.get("/token").text


@pytest.mark.parametrize(
    ("request_with", "expected"),
    [
        (lambda token: form(f"csrf_token={token}&name=Zoë"), ["Zoë", None]),
        (lambda token: form(f"csrf_token={token}&name=Zo%EB&_charset_=latin1"), ["Zoë", None]),
        (
            lambda token: raw(f"csrf_token={token}&name=Zo%EB", f"{URLENCODED}; charset=latin1"),
            ["Zoë", None],
        ),
        (lambda token: chunked(form(f"csrf_token={token}&name=a")), ["a", None]),
        (lambda token: document({"name": "a"}) | headers({"X-CSRFToken": token}), ["a", None]),
        (
            lambda token: parts(
                part("csrf_token", token), part("name", "a"), part("scan", "1", "a")
            ),
            ["a", "1"],
        ),
    ],
    ids=["form", "_charset_", "charset", "chunked", "json", "multipart"],
)
def test_a_request_with_the_token_binds(browser, request_with, expected):
    client, token = browser
    assert client.open(**request_with(token)).json == expected


@pytest.mark.parametrize(
    "sent", [form("name=a"), form("csrf_token=wrong"), document({"name": "a"})]
)
def test_a_request_without_the_token_is_refused_before_binding(browser, sent):
    response = browser[0].open(**sent)
    assert (response.status_code, "CSRF token" in response.text) == (400, True)


@pytest.mark.parametrize(
    ("sent", "status", "cause"),
    [
        (form(b"name=\xff"), 400, "utf-8"),
        (raw(part("name", "a"), MULTIPART), 400, "multipart"),
        (form('{"name": "a"}'), 415, "application/json"),
        (form("name=" + "a" * 1000), 413, "max_content_length"),
        (chunked(form("name=" + "a" * 1000)), 413, "max_content_length"),
        (document({"name": "a" * 1000}), 413, "max_content_length"),
        (chunked(document({"name": "a" * 1000})), 413, "max_content_length"),
    ],
)
def test_a_faulty_body_gets_its_own_cause(browser, sent, status, cause):
    client, token = browser
    response = client.open(**sent | headers({"X-CSRFToken": token}))
    assert (response.status_code, response.mimetype) == (status, "application/problem+json")
    assert cause in response.json["detail"].lower()
