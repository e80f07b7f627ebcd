"""A client that knows only the document, as a generated one does."""

import json
from urllib.parse import quote, urlencode

from jsonschema import Draft202012Validator
from openapi_spec_validator import OpenAPIV31SpecValidator
from werkzeug.datastructures import MultiDict

from flask_valueproviders.openapi import build_spec

JSON = "application/json"
FORM = "application/x-www-form-urlencoded"
MULTIPART = "multipart/form-data"
DELIMITERS = {"form": ",", "simple": ",", "spaceDelimited": " ", "pipeDelimited": "|"}


def checked(document):
    OpenAPIV31SpecValidator(document).validate()
    assert json.loads(json.dumps(document, allow_nan=False)) == document
    return document


def text(value):
    return value if isinstance(value, str | tuple) else json.dumps(value)


def pairs(name, value, style, explode):
    """As the table of styles in the OpenAPI specification has it."""
    if isinstance(value, dict):
        assert style == "deepObject"
        assert not any(isinstance(each, dict | list) for each in value.values())
        return [(f"{name}[{key}]", text(each)) for key, each in value.items()]
    if not isinstance(value, list):
        return [(name, text(value))]
    if explode:
        return [(name, text(each)) for each in value]
    return [(name, DELIMITERS[style].join(map(text, value)))]


class Api:
    def __init__(self, app, **options):
        self.document = checked(build_spec(app, **options))
        self.schemas = self.document.get("components", {}).get("schemas", {})
        self._client = app.test_client(use_cookies=False)

    def operation(self, call):
        method, path = call.split()
        return self.document["paths"][path][method.lower()]

    def parameters(self, call):
        return {each["name"]: each for each in self.operation(call).get("parameters", ())}

    def places(self, call):
        return {name: each["in"] for name, each in self.parameters(call).items()}

    def content(self, call):
        return self.operation(call)["requestBody"]["content"]

    def allows(self, schema, value):
        whole = {**schema, "components": {"schemas": self.schemas}}
        checker = Draft202012Validator.FORMAT_CHECKER
        return Draft202012Validator(whole, format_checker=checker).is_valid(value)

    def send(self, call, values=None, body=None, media=JSON):
        """Send what the document allows, and check that it also foresaw the response."""
        values, declared = values or {}, self.parameters(call)
        assert {name for name in declared if declared[name]["required"]} <= values.keys()
        sent = {"path": [], "query": [], "header": [], "cookie": []}
        for name, value in values.items():
            sent[declared[name]["in"]] += self._spell(declared[name], value)
        headers = sent["header"]
        if sent["cookie"]:
            headers.append(("Cookie", "; ".join(map("=".join, sent["cookie"]))))
        method, path = call.split()
        url = path.format(**{name: quote(value, safe="") for name, value in sent["path"]})
        response = self._client.open(
            f"{url}?{urlencode(sent['query'])}",
            method=method,
            headers=headers,
            **self._body(call, body, media),
        )
        self.check(call, response)
        return response

    def _spell(self, parameter, value):
        if "content" in parameter:
            assert self.allows(parameter["content"][JSON]["schema"], value)
            return [(parameter["name"], json.dumps(value))]
        assert self.allows(parameter["schema"], value)
        style = parameter.get(
            "style", "simple" if parameter["in"] in ("path", "header") else "form"
        )
        return pairs(parameter["name"], value, style, parameter.get("explode", style == "form"))

    def _body(self, call, body, media):
        if body is None:
            assert not self.operation(call).get("requestBody", {}).get("required")
            return {}
        described = self.content(call)[media]
        if media == JSON:
            assert self.allows(described["schema"], body)
            return {"data": json.dumps(body), "content_type": JSON}
        assert body.keys() <= described["schema"]["properties"].keys()
        assert self.allows(described["schema"], _without_files(body))
        fields = []
        for name, value in body.items():
            encoding = described.get("encoding", {}).get(name, {})
            if encoding.get("contentType") == JSON:
                fields.append((name, json.dumps(value)))
            else:
                fields += pairs(name, value, encoding.get("style"), encoding.get("explode", True))
        return {"data": MultiDict(fields), "content_type": media}

    def check(self, call, response):
        responses = self.operation(call)["responses"]
        described = responses.get(str(response.status_code)) or responses["default"]
        content = described.get("content", {})
        if response.data and "*/*" not in content:
            schema = content[response.mimetype].get("schema", {})
            assert self.allows(schema, response.json if response.is_json else response.text)


def _without_files(value):
    """An upload is given as a tuple of its stream and its name."""
    if isinstance(value, dict):
        return {key: _without_files(each) for key, each in value.items()}
    if isinstance(value, list):
        return list(map(_without_files, value))
    return value[1] if isinstance(value, tuple) else value
