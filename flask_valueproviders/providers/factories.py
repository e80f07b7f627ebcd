"""The built-in factories, one for each part of a request."""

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
    """Provides the values given to ``render_action``, to every target whatever its source."""

    source = ACTION
    _needs = traits.HAS_ACTION

    def create(self, request: Request) -> ValueProvider | None:
        """The provider, or ``None`` unless ``render_action`` is running and was given values."""
        values = state_of(request).action_values
        return DocumentValueProvider(values) if values else None


class FormValueProviderFactory(ValueProviderFactory):
    """Provides the text fields of an urlencoded or multipart form."""

    source = FORM
    _needs = traits.HAS_FORM

    def create(self, request: Request) -> ValueProvider | None:
        """The provider, or ``None`` if the body is not a form.

        Raises a ``BindingError`` if the form is malformed or past a limit.
        """
        state = state_of(request)
        if state.body.mimetype not in FORM_TYPES:
            return None
        return FormValueProvider(state.body.form(), state.app_state.locale_selector())


class JsonValueProviderFactory(ValueProviderFactory):
    """Provides a body of type ``application/json`` or ``*+json``."""

    source = BODY
    _needs = traits.HAS_JSON

    def create(self, request: Request) -> ValueProvider | None:
        """The provider, or ``None`` if the body is blank or of another type.

        Raises a ``BindingError`` if the body cannot be decoded or is too large. Invalid JSON is
        reported when the provider is first read.
        """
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
        return JsonValueProvider(text, state.limits, state.quick_parser)


class RouteValueProviderFactory(ValueProviderFactory):
    """Provides the matched URL rule's variables and defaults."""

    source = ROUTE
    _needs = traits.HAS_URL_VALUES

    def create(self, request: Request) -> ValueProvider | None:
        """The provider, or ``None`` if the rule has no values."""
        values = state_of(request).route_values()
        return KeyValueProvider(list(values.items())) if values else None


class QueryValueProviderFactory(ValueProviderFactory):
    """Provides the query string."""

    source = QUERY
    _needs = traits.HAS_QUERY

    def create(self, request: Request) -> ValueProvider | None:
        """The provider, or ``None`` if there is no query string.

        Raises a ``BindingError`` if it is not UTF-8 or has too many keys.
        """
        if not request.query_string:
            return None
        limits = state_of(request).limits
        return KeyValueProvider(parse_pairs(request.query_string, "utf-8", limits, "query string"))


class FileValueProviderFactory(ValueProviderFactory):
    """Provides the uploads of a multipart form."""

    source = FILE
    _needs = traits.HAS_UPLOADS

    def create(self, request: Request) -> ValueProvider | None:
        """The provider, or ``None`` if nothing was uploaded.

        Raises a ``BindingError`` if the form is malformed or past a limit.
        """
        body = state_of(request).body
        uploads = body.form().uploads if body.mimetype == MULTIPART else None
        return KeyValueProvider(uploads) if uploads else None


class HeaderValueProviderFactory(ValueProviderFactory):
    """Provides the request's headers, to targets that ask for them with ``FromHeader``."""

    source = HEADER

    def create(self, request: Request) -> ValueProvider | None:
        """The provider, which every request has."""
        return HeaderValueProvider(list(request.headers.items()))


class CookieValueProviderFactory(ValueProviderFactory):
    """Provides the request's cookies, to targets that ask for them with ``FromCookie``."""

    source = COOKIE

    def create(self, request: Request) -> ValueProvider | None:
        """The provider, which leaves out any cookie whose name is past the limits on keys."""
        limits = state_of(request).limits
        cookies = request.cookies.items(multi=True)
        return KeyValueProvider([pair for pair in cookies if _is_usable_cookie(pair[0], limits)])


def _is_usable_cookie(name: str, limits: Limits) -> bool:
    # Other programs set cookies too. One with an odd name must not fail every request.
    if len(name) > limits[MAX_KEY_LENGTH] or len(path := parse_key(name)) > limits[MAX_DEPTH]:
        return False
    # "[__Host-id]" is the key "__Host-id", but a browser lets any subdomain set it.
    return name[:1] != "[" or not any(segment.startswith(PROTECTED_COOKIES) for segment in path)


def default_factories() -> list[Factory]:
    """A new list of the built-in factories, in order of precedence."""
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
