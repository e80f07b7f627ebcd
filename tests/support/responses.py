"""Serves a value under ``@serialize``, and holds the response to the app's own document."""

import pytest
from flask import Flask
from flask.json.provider import DefaultJSONProvider
from jsonschema import Draft202012Validator, FormatChecker

from flask_valueproviders import ValueProviders
from flask_valueproviders.openapi import build_spec
from flask_valueproviders.responses import serialize

_FORMATS = ("date", "date-time", "uuid", "ipv4", "ipv6")


def serving(annotation, value, *model, **options):
    """An app whose view at ``/`` has this return annotation and returns ``value``."""
    app = Flask(__name__)
    app.testing = True
    ValueProviders(app)

    def view():
        return value

    view.__annotations__["return"] = annotation
    app.get("/")(serialize(*model, **options)(view))
    return app


def check_documented(app, response, path="/", method="get"):
    """Fail unless the document allows the response's status, media type and body."""
    spec = build_spec(app)
    responses = spec["paths"][path][method]["responses"]
    described = responses.get(str(response.status_code)) or responses["default"]
    if not response.data:
        assert "content" not in described
        return
    schema = described["content"][response.mimetype].get("schema", {})
    schema = {**schema, "components": spec.get("components", {})}
    Draft202012Validator(schema, format_checker=FormatChecker(_FORMATS)).validate(response.json)


def answer(annotation, value, *model, **options):
    """The response, which is checked against the document."""
    app = serving(annotation, value, *model, **options)
    response = app.test_client().get("/")
    check_documented(app, response)
    return response


class _OwnProvider(DefaultJSONProvider):
    def dumps(self, obj, **options):
        return super().dumps(obj, **options)


def sent(annotation, value):
    """The JSON that is sent, which is the same text when it goes through a provider."""
    app = serving(annotation, value)
    response = app.test_client().get("/")
    check_documented(app, response)
    if not hasattr(value, "__next__"):
        app.json = _OwnProvider(app)
        assert app.test_client().get("/").data == response.data
    assert (response.status_code, response.mimetype) == (200, "application/json")
    return response.json


def misfit(annotation, value):
    """The message of the error for a value that does not fit."""
    with pytest.raises(RuntimeError, match="does not fit") as raised:
        serving(annotation, value).test_client().get("/")
    return str(raised.value)


def described(annotation, *model, **options):
    """The operation's responses, and the document's schemas."""
    spec = build_spec(serving(annotation, None, *model, **options))
    return spec["paths"]["/"]["get"]["responses"], spec.get("components", {}).get("schemas", {})
