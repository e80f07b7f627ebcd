"""The exceptions: ``BindingError`` for a client's mistakes, ``DeclarationError`` for yours."""

from __future__ import annotations

import json
from collections.abc import Iterator, Mapping, Sequence, Set
from functools import cache
from importlib import import_module
from types import ModuleType
from typing import Any, Self

from flask import current_app, has_app_context, has_request_context, request
from markupsafe import escape
from werkzeug import exceptions
from werkzeug.utils import cached_property
from werkzeug.wrappers import Request

from .wording.language import current_language, translated
from .wording.message import Message, code_of
from .wording.reports import Report, derived, set_messages
from .wording.requests import INVALID_VALUES

PROBLEM_JSON = "application/problem+json"
INVALID_STATUS = "VALUEPROVIDERS_INVALID_STATUS"

_ENCODER = json.JSONEncoder(default=str, check_circular=False)


class _Description:
    """An error's description in the request's language, until someone assigns another."""

    def __get__(self, error: BindingError | None, owner: type[BindingError]) -> Any:
        if (message := (owner if error is None else error)._description) is None:
            return super(BindingError, owner).description
        return str(message) if error is None else translated(message)


class BindingError(Report, exceptions.HTTPException):
    """The request could not be bound. It answers with problem JSON, or with HTML to a browser.

    ``description`` says what is wrong with the request. ``errors`` maps each key at fault to its
    messages; it is empty when the fault is the whole request's. ``description_code`` and ``codes``
    are their stable codes. Each raised error is also Werkzeug's exception for its status.

    One that a view raises is an ``InvalidValues``::

        raise BindingError(errors={"title": ["It is taken."]})

    A lone message, and the nested ``messages`` of a marshmallow error, will also do.
    """

    description: Any = _Description()
    _description: Message | None = None

    def __new__(cls, *args: Any, **kwargs: Any) -> Self:
        # With a code of its own, errorhandler(BindingError) would catch only that status.
        raised: Any = cls
        if not cls.code:
            raised = _with_status(raised)
        if raised.code == 422 and has_app_context() and invalid_status(current_app.config) == 400:
            raised = as_bad_request(raised)
        made: Self = super().__new__(raised, *args, **kwargs)
        return made

    def __reduce__(self) -> tuple[Any, ...]:
        # pickle finds a class by its name, which one that was made for a status only borrows.
        cls = type(self)
        while "_is_made" in vars(cls):
            cls = cls.__bases__[0]
        return _remade, (cls, type(self).code, self.args), vars(self)

    def __init__(
        self, description: str | None = None, errors: Mapping[str, Any] | None = None
    ) -> None:
        if isinstance(description, Mapping) and errors is None:
            description, errors = None, description
        if type(description) is Message:
            self._description, description = description, None
        super().__init__(description)
        messages: dict[str, list[str]] = {}
        for key, message in _flattened(errors, "") if errors else ():
            messages.setdefault(key, []).append(message)
        set_messages(self, messages)

    @derived
    def description_code(self) -> str:
        """The stable code of ``description``, such as ``"malformed_json"``."""
        return code_of(description_of(self))

    @cached_property
    def data(self) -> dict[str, Any]:
        """The body that Flask-RESTful, Flask-RESTX and flask-smorest send for this error."""
        return _ErrorData(message=self.description, errors=self.errors)

    def get_description(self, environ: Any = None, scope: Any = None) -> str:
        """The description and a list of the errors, as escaped HTML."""
        items = "".join(
            f"<li><code>{escape(key)}</code> {escape(message)}</li>"
            for key, messages in self.errors.items()
            for message in messages
        )
        return super().get_description(environ, scope) + (f"\n<ul>{items}</ul>" if items else "")

    def get_body(self, environ: Any = None, scope: Any = None) -> str:
        """An RFC 9457 problem as JSON, or an HTML page if the client prefers that."""
        if _prefers_html(environ):
            page = super().get_body(environ, scope).encode(errors="replace").decode()
            tag = _language_of(self)
            return page.replace("<html lang=en>", f"<html lang={tag}>", 1) if tag else page
        problem = {"title": self.name, "status": self.code, "detail": self.description}
        return _ENCODER.encode({**problem, "errors": self.errors})

    def get_headers(self, environ: Any = None, scope: Any = None) -> list[tuple[str, str]]:
        """The body's ``Content-Type``, ``Vary: Accept``, and a translation's language."""
        content_type = "text/html; charset=utf-8" if _prefers_html(environ) else PROBLEM_JSON
        headers = [("Content-Type", content_type), ("Vary", "Accept")]
        if tag := _language_of(self):
            headers.append(("Content-Language", tag))
        return headers


class MalformedRequest(BindingError, exceptions.BadRequest):
    """400: the body or the query string cannot be decoded."""


class LimitExceeded(BindingError, exceptions.RequestEntityTooLarge):
    """413: the request is past a limit."""


class UnsupportedBody(BindingError, exceptions.UnsupportedMediaType):
    """415: the body has the wrong content type."""


class InvalidValues(BindingError, exceptions.UnprocessableEntity):
    """422: the request was understood, and some of its values are invalid.

    In an app whose ``VALUEPROVIDERS_INVALID_STATUS`` is 400, it has that status instead, and is
    also Werkzeug's ``BadRequest``.
    """

    _description = INVALID_VALUES


class DeclarationError(TypeError):
    """A view, model or setting is declared in a way that cannot work. The message names the fix."""


class _ErrorData(dict[str, Any]):
    """An error's body, which also has its errors under ``"messages"``, for webargs' handlers."""

    def __missing__(self, key: str) -> Any:
        if key != "messages":
            raise KeyError(key)
        return self["errors"]

    def get(self, key: str, default: Any = None) -> Any:
        return self[key] if key == "messages" else super().get(key, default)


def description_of(error: BindingError) -> str:
    """The error's description as it was raised, and so not translated."""
    is_replaced = "description" in vars(error) or _has_own_description(error.__class__)
    if is_replaced or error._description is None:
        return str(error.description)
    return error._description


def _language_of(error: BindingError) -> str | None:
    """The tag of the language that its description is translated into, if it is."""
    if (language := current_language()) and type(said := description_of(error)) is Message:
        return language.tag if language.write(said) != said else None
    return None


def _has_own_description(cls: type) -> bool:
    return next(each for each in cls.__mro__ if "description" in vars(each)) is not BindingError


@cache
def _with_status(cls: type) -> Any:
    """The class to raise for ``cls``, which has no status: the same, as a 422."""
    if cls is BindingError:
        return InvalidValues
    return type(cls.__name__, (cls, InvalidValues), {"__module__": cls.__module__, "_is_made": 1})


@cache
def as_bad_request(cls: type) -> Any:
    """The same class as a 400, if ``cls`` has its status from ``InvalidValues``; else ``cls``."""
    owner = next(each for each in cls.__mro__ if "code" in vars(each))
    if owner is not exceptions.UnprocessableEntity or not issubclass(cls, InvalidValues):
        return cls
    namespace = {"__module__": cls.__module__, "_is_made": 1, "code": 400}
    return type(cls.__name__, (cls, exceptions.BadRequest), namespace)


def _remade(cls: Any, status: int, args: tuple[Any, ...]) -> Any:
    """An empty error of the class that ``cls`` is raised as when it has that ``status``."""
    cls = cls if cls.code else _with_status(cls)
    return exceptions.HTTPException.__new__(as_bad_request(cls) if status == 400 else cls, *args)


def invalid_status(config: Mapping[str, Any]) -> int:
    """The status that an app with this ``config`` answers invalid values with: 422 or 400."""
    status = config.get(INVALID_STATUS, 422)
    if isinstance(status, int) and status in (422, 400):
        return int(status)
    raise DeclarationError(
        f"{INVALID_STATUS} is {status!r}, which is no status for invalid values."
        " Set it to the number 422 or 400, or leave it out."
    )


def _flattened(messages: Any, key: str) -> Iterator[tuple[str, str]]:
    """Each message in nested ``messages``, with its full key, such as ``lines[2].qty``."""
    if isinstance(messages, Mapping):
        for name, inner in messages.items():
            if isinstance(name, int):
                yield from _flattened(inner, f"{key}[{name}]")
            else:
                yield from _flattened(inner, f"{key}.{name}" if key else name)
    elif isinstance(messages, Sequence | Set) and not isinstance(messages, str):
        for message in messages:
            yield from _flattened(message, key)
    else:
        yield key, messages if isinstance(messages, str) else str(messages)


def import_extra(module: str, extra: str, purpose: str) -> ModuleType:
    """Import an optional dependency, or say which extra brings it."""
    try:
        return import_module(module)
    except ImportError as error:
        raise ImportError(
            f"{purpose} needs {module!r}, which is not installed."
            f" Install flask-valueproviders with its {extra!r} extra."
        ) from error


def _prefers_html(environ: Any) -> bool:
    if environ is None:
        environ = request.environ if has_request_context() else {}
    header = environ.get("HTTP_ACCEPT", "")
    if "text/" not in header.lower():
        return False
    accept = Request({"HTTP_ACCEPT": header}, populate_request=False).accept_mimetypes
    return accept["text/html"] > max(accept["application/json"], accept[PROBLEM_JSON])
