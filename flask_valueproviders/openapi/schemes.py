"""Checks the security schemes that an app declares, and says where each one's credentials go."""

from __future__ import annotations

import json
import re
from collections.abc import Collection, Mapping
from typing import Any

from ..engine.annotations import blamed_on
from ..errors import DeclarationError
from .components import Json

#: Security Scheme Objects by name.
Schemes = Mapping[str, Mapping[str, Any]]

#: The key in ``app.extensions`` of the schemes that ``register_docs`` was given.
REGISTERED_SCHEMES = "valueproviders.openapi.security"

#: The name of the scheme that stands for a bound ``Authorization`` header, and its place.
AUTHORIZATION = "Authorization"
IN_AUTHORIZATION = ("header", "authorization")

# The required and the optional fields of each type of scheme.
_FIELDS = {
    "http": (("scheme",), ("bearerFormat",)),
    "apiKey": (("in", "name"), ()),
    "oauth2": (("flows",), ()),
    "openIdConnect": (("openIdConnectUrl",), ()),
    "mutualTLS": ((), ()),
}
_FLOW_URLS = {
    "implicit": ("authorizationUrl",),
    "password": ("tokenUrl",),
    "clientCredentials": ("tokenUrl",),
    "authorizationCode": ("authorizationUrl", "tokenUrl"),
}
_PLACES = ("header", "query", "cookie")
_NAME = re.compile(r"[A-Za-z0-9._-]+")
_HTTP_TOKEN = re.compile(r"[A-Za-z0-9!#$%&'*+.^_`|~-]+")
_EXAMPLE = '{"type": "http", "scheme": "bearer"}'


def checked_schemes(security: Schemes | None) -> Json:
    """A copy of ``security`` as plain data. Raises ``DeclarationError`` if it is malformed."""
    if security is None:
        return {}
    if not isinstance(security, Mapping) or isinstance(security.get("type"), str):
        raise DeclarationError(
            f'security takes a dict of schemes by name, as in security={{"token": {_EXAMPLE}}}.'
        )
    for name, scheme in security.items():
        with blamed_on(f"The security scheme {name!r}"):
            if not (isinstance(name, str) and _NAME.fullmatch(name)):
                raise DeclarationError("Use only letters, digits, '.', '-' and '_' in its name.")
            _check_scheme(scheme)
            if name == AUTHORIZATION and place_of(scheme) != IN_AUTHORIZATION:
                raise DeclarationError("That name stands for the header. Choose another.")
    try:
        schemes: Json = json.loads(json.dumps(security, default=dict, allow_nan=False))
    except (TypeError, ValueError):
        raise DeclarationError("security holds a value that is not JSON. Use plain data.") from None
    return schemes


def place_of(scheme: Mapping[str, Any]) -> tuple[str, str] | None:
    """The part of a request and the key that carry the credentials; a header's is in lower case."""
    if scheme["type"] == "apiKey":
        return scheme["in"], scheme["name"].lower() if scheme["in"] == "header" else scheme["name"]
    return None if scheme["type"] == "mutualTLS" else IN_AUTHORIZATION


def _check_scheme(scheme: Any) -> None:
    kind = scheme.get("type") if isinstance(scheme, Mapping) else None
    if not isinstance(kind, str) or kind not in _FIELDS:
        raise DeclarationError(
            f"It must be a dict whose type is one of {', '.join(_FIELDS)}, as in {_EXAMPLE}."
        )
    required, optional = _FIELDS[kind]
    _check_fields(scheme, required, ("type", "description", *optional))
    if kind == "http":
        _check_token(scheme, "scheme", "bearer")
        if "bearerFormat" in scheme and scheme["scheme"].lower() != "bearer":
            raise DeclarationError("Only a bearer scheme has a bearerFormat. Remove it.")
    elif kind == "apiKey":
        if scheme["in"] not in _PLACES:
            raise DeclarationError(f"Its 'in' must be one of {', '.join(_PLACES)}.")
        if scheme["in"] != "query":
            _check_token(scheme, "name", "X-API-Key")
    elif kind == "oauth2":
        _check_flows(scheme["flows"])


def _check_flows(flows: Any) -> None:
    if not isinstance(flows, Mapping) or _FLOW_URLS.keys().isdisjoint(flows):
        raise DeclarationError(f"Its flows must be a dict with one of {', '.join(_FLOW_URLS)}.")
    _check_fields(flows, (), _FLOW_URLS)
    for name in filter(flows.__contains__, _FLOW_URLS):
        with blamed_on(f"Its flow {name!r}"):
            _check_fields(flows[name], (*_FLOW_URLS[name], "scopes"), ("refreshUrl",))
            _check_texts(flows[name]["scopes"])


def _check_texts(scopes: Mapping[Any, Any]) -> None:
    if not all(isinstance(text, str) for pair in scopes.items() for text in pair):
        raise DeclarationError("Its scopes must give each scope's description by its name.")


def _check_fields(
    given: Mapping[Any, Any], required: Collection[str], more: Collection[str]
) -> None:
    known = [*required, *more]
    for key, value in given.items():
        if key not in known and not str(key).startswith("x-"):
            raise DeclarationError(f"It has no field {key!r}. Its fields are {', '.join(known)}.")
        is_dict = key in ("flows", "scopes", *_FLOW_URLS)
        if key in known and not isinstance(value, Mapping if is_dict else str):
            raise DeclarationError(f"Its {key!r} must be {'a dict' if is_dict else 'text'}.")
    for key in required:
        if given.get(key, "") == "":
            raise DeclarationError(f"It lacks {key!r}, which OpenAPI requires. Add it.")


def _check_token(scheme: Mapping[str, Any], key: str, example: str) -> None:
    if not _HTTP_TOKEN.fullmatch(scheme[key]):
        raise DeclarationError(f"Its {key!r} must be one word of ASCII, such as {example!r}.")
