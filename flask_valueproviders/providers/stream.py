"""An input stream that says why it ends early."""

from __future__ import annotations

import io
import weakref
from typing import Any

import flask
from werkzeug.wrappers import Request

from ..errors import MalformedRequest
from .limits import Limits, exceeded

_STOCK_LIMIT: Any = flask.Request.max_content_length


def cut_off() -> MalformedRequest:
    return MalformedRequest("The body is cut off: it ended before all of it had arrived.")


def check_content_length(request: Request, length: int | None, limits: Limits) -> None:
    # Flask's own look-up goes through two proxies; it is needed only if it has been customised.
    is_stock = type(request).max_content_length is _STOCK_LIMIT
    if is_stock and "_max_content_length" not in request.__dict__:
        limit: int | None = limits["MAX_CONTENT_LENGTH"]
    else:
        limit = request.max_content_length
    if limit is not None and length is not None and length > limit:
        raise exceeded("MAX_CONTENT_LENGTH", limit)


class GuardedStream(io.RawIOBase):
    """Raises past ``MAX_CONTENT_LENGTH``, where Werkzeug's stream would end or not say why."""

    def __init__(self, request: Request, length: int | None, limits: Limits) -> None:
        self._request: Any = weakref.ref(request)
        self._limits = limits
        self._input = request.environ["wsgi.input"]
        self._length = length
        self._position = 0

    def readable(self) -> bool:
        return True

    def tell(self) -> int:
        return self._position

    def readinto(self, buffer: Any) -> int:
        request, size = self._request(), len(buffer)
        if self._length is not None:
            size = min(size, self._length - self._position)
        check_content_length(request, self._length or self._position, self._limits)
        try:
            data = self._input.read(size) if size else b""
        except (OSError, ValueError):
            raise cut_off() from None
        if size and not data and self._length is not None:
            raise cut_off()
        self._position += len(data)
        check_content_length(request, self._position, self._limits)
        buffer[: len(data)] = data
        return len(data)
