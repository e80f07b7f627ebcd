"""What goes wrong: a client's mistakes (``BindingError``) and a programmer's."""

from __future__ import annotations

import json
from collections.abc import Mapping, Sequence
from importlib import import_module
from types import ModuleType
from typing import Any

from flask import has_request_context, request
from markupsafe import escape
from werkzeug import exceptions
from werkzeug.datastructures import MIMEAccept
from werkzeug.http import parse_accept_header

PROBLEM_JSON = "application/problem+json"


class BindingError(exceptions.HTTPException):
    """The request could not be bound.

    ``errors`` maps each key at fault to its messages; it is empty when the fault is the whole
    request's. Each raised error is also Werkzeug's exception for its status.
    """

    def __init__(
        self, description: str | None = None, errors: Mapping[str, Sequence[str]] | None = None
    ) -> None:
        super().__init__(description)
        self.errors = {key: list(messages) for key, messages in (errors or {}).items()}

    def get_description(self, environ: Any = None, scope: Any = None) -> str:
        items = "".join(
            f"<li><code>{escape(key)}</code> {escape(message)}</li>"
            for key, messages in self.errors.items()
            for message in messages
        )
        return super().get_description(environ, scope) + (f"\n<ul>{items}</ul>" if items else "")

    def get_body(self, environ: Any = None, scope: Any = None) -> str:
        if _prefers_html(environ):
            return super().get_body(environ, scope).encode(errors="replace").decode()
        problem = {"title": self.name, "status": self.code, "detail": self.description}
        return json.dumps({**problem, "errors": self.errors})

    def get_headers(self, environ: Any = None, scope: Any = None) -> list[tuple[str, str]]:
        content_type = "text/html; charset=utf-8" if _prefers_html(environ) else PROBLEM_JSON
        return [("Content-Type", content_type), ("Vary", "Accept")]


class MalformedRequest(BindingError, exceptions.BadRequest):
    """400: the body or the query string cannot be decoded."""


class LimitExceeded(BindingError, exceptions.RequestEntityTooLarge):
    """413: the request is past a limit."""


class UnsupportedBody(BindingError, exceptions.UnsupportedMediaType):
    """415: the body has the wrong content type."""


class InvalidValues(BindingError, exceptions.UnprocessableEntity):
    """422: the request was understood, and some of its values are invalid."""

    description = "The request has invalid values."


class DeclarationError(TypeError):
    """A view is declared in a way that no request could satisfy."""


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
    accept = parse_accept_header(header, MIMEAccept)
    return accept["text/html"] > max(accept["application/json"], accept[PROBLEM_JSON])
