"""The built-in factories."""

from __future__ import annotations

from flask import Request

from ..errors import MalformedRequest
from ..wire.body import FORM_TYPES, MULTIPART
from ..wire.json_text import decode_json, is_json_type
from ..wire.keys import parse_key
from ..wire.limits import MAX_DEPTH, MAX_KEY_LENGTH, Limits
from ..wire.names import PROTECTED_COOKIES
from ..wire.urlencoded import parse_pairs
from . import traits
from .base import ValueProvider
from .document import DocumentValueProvider, JsonValueProvider
from .feeds import Factory, ValueProviderFactory
from .flat import KeyValueProvider
from .form import FormValueProvider
from .headers import HeaderValueProvider
from .sources import ACTION, BODY, COOKIE, FILE, FORM, HEADER, QUERY, ROUTE
from .state import state_of


class ActionValueProviderFactory(ValueProviderFactory):
    """The values given to ``render_action``. Every target reads them, whatever its source."""

    source = ACTION
    _needs = traits.HAS_ACTION

    def create(self, request: Request) -> ValueProvider | None:
        values = state_of(request).action_values
        return DocumentValueProvider(values) if values else None


class FormValueProviderFactory(ValueProviderFactory):
    """The text fields of an urlencoded or multipart form."""

    source = FORM
    _needs = traits.HAS_FORM

    def create(self, request: Request) -> ValueProvider | None:
        state = state_of(request)
        if state.body.mimetype not in FORM_TYPES:
            return None
        form = state.body.form()
        return FormValueProvider(form.fields, state.settings.locale_selector, form.file_parts)


class JsonValueProviderFactory(ValueProviderFactory):
    """A body of type ``application/json`` or ``*+json``."""

    source = BODY
    _needs = traits.HAS_JSON

    def create(self, request: Request) -> ValueProvider | None:
        state = state_of(request)
        body = state.body
        if not is_json_type(body.mimetype):
            return None
        try:
            text = decode_json(body.data(), body.charset)
        except MalformedRequest:
            body.refuse_if_compressed()
            raise
        if not text or text.isspace():
            return None
        return JsonValueProvider(text, state.settings._limits)


class RouteValueProviderFactory(ValueProviderFactory):
    """The matched rule's variables and defaults."""

    source = ROUTE
    _needs = traits.HAS_URL_VALUES

    def create(self, request: Request) -> ValueProvider | None:
        values = state_of(request).route_values()
        return KeyValueProvider(list(values.items())) if values else None


class QueryValueProviderFactory(ValueProviderFactory):
    """The query string."""

    source = QUERY
    _needs = traits.HAS_QUERY

    def create(self, request: Request) -> ValueProvider | None:
        if not request.query_string:
            return None
        limits = state_of(request).settings._limits
        return KeyValueProvider(parse_pairs(request.query_string, "utf-8", limits, "query string"))


class FileValueProviderFactory(ValueProviderFactory):
    """The uploads of a multipart form."""

    source = FILE
    _needs = traits.HAS_UPLOADS

    def create(self, request: Request) -> ValueProvider | None:
        body = state_of(request).body
        uploads = body.form().uploads if body.mimetype == MULTIPART else None
        return KeyValueProvider(uploads) if uploads else None


class HeaderValueProviderFactory(ValueProviderFactory):
    """The request's headers."""

    source = HEADER

    def create(self, request: Request) -> ValueProvider | None:
        return HeaderValueProvider(list(request.headers.items()))


class CookieValueProviderFactory(ValueProviderFactory):
    """The request's cookies."""

    source = COOKIE

    def create(self, request: Request) -> ValueProvider | None:
        limits = state_of(request).settings._limits
        cookies = request.cookies.items(multi=True)
        return KeyValueProvider([pair for pair in cookies if _is_usable_cookie(pair[0], limits)])


def _is_usable_cookie(name: str, limits: Limits) -> bool:
    # Other programs set cookies too. One with an odd name must not fail every request.
    if len(name) > limits[MAX_KEY_LENGTH] or len(path := parse_key(name)) > limits[MAX_DEPTH]:
        return False
    # "[__Host-id]" is the key "__Host-id", but a browser lets any subdomain set it.
    return name[:1] != "[" or not any(segment.startswith(PROTECTED_COOKIES) for segment in path)


def default_factories() -> list[Factory]:
    return [
        ActionValueProviderFactory(),
        FormValueProviderFactory(),
        JsonValueProviderFactory(),
        RouteValueProviderFactory(),
        QueryValueProviderFactory(),
        FileValueProviderFactory(),
        HeaderValueProviderFactory(),
        CookieValueProviderFactory(),
    ]
