"""RawBody gives the body as it was sent."""

from dataclasses import dataclass
from typing import Annotated

import pytest
from flask import request

from flask_valueproviders import (
    DeclarationError,
    FromBody,
    RawBody,
    bind,
    current_values,
    explain,
)
from flask_valueproviders.application import ApiController
from flask_valueproviders.openapi import build_spec

Raw = Annotated[bytes, RawBody()]
MULTIPART = b'--x\r\nContent-Disposition: form-data; name="kind"\r\n\r\npaid\r\n--x--\r\n'
BODIES = [
    ("application/json", b'{ "kind" :"paid", "raw": "AA=="}'),
    ("application/x-www-form-urlencoded", b"kind=p%61id&raw=x"),
    ("multipart/form-data; boundary=x", MULTIPART),
]


@dataclass
class Event:
    kind: str = "none"


@pytest.mark.parametrize("has_hook", [False, True])
@pytest.mark.parametrize("url", ["/first", "/last"])
@pytest.mark.parametrize(("content_type", "body"), BODIES)
def test_it_is_exact_beside_fields_from_the_same_body(app, content_type, body, url, has_hook):
    @app.before_request
    def read_the_form():
        if has_hook:
            request.form.get("csrf_token")

    @app.post("/first")
    @bind
    def first(raw: Raw, event: Event):
        return event.kind.encode() + raw

    @app.post("/last")
    @bind
    def last(kind: str, raw: Raw):
        return kind.encode() + raw

    client = app.test_client()
    assert client.post(url, data=body, content_type=content_type).data == b"paid" + body


@pytest.mark.parametrize(("content_type", "body"), [*BODIES, ("image/png", b"123456")])
def test_it_is_held_to_the_limit(app, content_type, body):
    app.config["VALUEPROVIDERS_MAX_BODY_SIZE"] = 5

    @app.post("/")
    @bind
    def view(raw: Raw):
        return raw

    assert app.test_client().post("/", data=body, content_type=content_type).status_code == 413


@pytest.mark.parametrize("body", [b"", b"\xff\0", b'{"kind": "paid", "ids": [1]}'])
def test_a_body_that_nothing_else_reads_is_no_415(app, body):
    @app.post("/")
    @bind
    def view(event: Event, ids: list[int], raw: Raw, kind: str = ""):
        assert ("raw", "raw body", ()) in explain().bound
        return raw

    assert app.test_client().post("/", data=body, content_type="text/plain").data == body


def test_it_shares_the_body_with_from_body(app):
    @app.post("/")
    @bind
    def view(event: Annotated[Event, FromBody()], raw: Raw):
        return event.kind.encode() + raw

    assert app.test_client().post("/", json={"kind": "a"}).data == b'a{"kind": "a"}'


def test_an_api_controller_takes_it_and_openapi_shows_it(app, ext):
    class HooksController(ApiController):
        def post(self, raw: Raw):
            return raw

    ext.map_controllers(app, HooksController)
    assert app.test_client().post("/api/hooks", data=b"\xff").data == b"\xff"
    operation = build_spec(app)["paths"]["/api/hooks"]["post"]
    assert list(operation["requestBody"]["content"]) == ["application/octet-stream"]
    assert not operation.get("parameters")


@dataclass
class Signed:
    raw: Raw


@pytest.mark.parametrize("annotation", [Annotated[str, RawBody()], Signed, list[Raw]])
def test_it_is_refused_where_it_cannot_work(app, annotation):
    with app.test_request_context(), pytest.raises(DeclarationError):
        current_values.bind(annotation, "it")
