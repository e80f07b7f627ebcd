"""The input stream of a server that finds the end of the body by itself."""

from __future__ import annotations

import io
import weakref
from typing import Any

from werkzeug.wrappers import Request

from ..errors import MalformedRequest
from .limits import exceeded


def cut_off() -> MalformedRequest:
    return MalformedRequest("The body is cut off: it ended before all of it had arrived.")


def check_content_length(request: Request, length: int | None) -> None:
    limit = request.max_content_length
    if limit is not None and length is not None and length > limit:
        raise exceeded("MAX_CONTENT_LENGTH", limit)


class TerminatedStream(io.RawIOBase):
    """Raises past ``MAX_CONTENT_LENGTH``, where Werkzeug's stream would just end."""

    def __init__(self, request: Request, length: int | None) -> None:
        self._request = weakref.proxy(request)
        self._input = request.environ["wsgi.input"]
        self._length = length or 0
        self._position = 0

    def readable(self) -> bool:
        return True

    def tell(self) -> int:
        return self._position

    def readinto(self, buffer: Any) -> int:
        check_content_length(self._request, max(self._length, self._position))
        try:
            data = self._input.read(len(buffer))
        except (OSError, ValueError):
            raise cut_off() from None
        self._position += len(data)
        check_content_length(self._request, self._position)
        if len(buffer) and not data and self._position < self._length:
            raise cut_off()
        buffer[: len(data)] = data
        return len(data)
