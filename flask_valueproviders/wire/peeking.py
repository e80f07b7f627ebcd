"""Looks at the start of a body, and leaves all of it for whoever reads it next."""

from __future__ import annotations

import io
from contextlib import suppress
from typing import Any

from werkzeug.exceptions import HTTPException
from werkzeug.wrappers import Request

from .stream import CHUNK, TERMINATED, content_length, was_read


class _Replayed(io.RawIOBase):
    """Gives the bytes that were peeked at, and then the rest of their stream."""

    def __init__(self, peeked: bytes, rest: Any) -> None:
        self._peeked = io.BytesIO(peeked)
        self._rest = rest
        self._position = 0

    def readable(self) -> bool:
        return True

    def tell(self) -> int:
        return self._position

    def readinto(self, buffer: Any) -> int:
        data = self._peeked.read(len(buffer))
        if len(data) < len(buffer):
            data += self._rest.read(len(buffer) - len(data)) or b""
        buffer[: len(data)] = data
        self._position += len(data)
        return len(data)


def peek(request: Request, size: int) -> bytes:
    """Up to ``size`` bytes of the body. It is empty if someone else has taken the body."""
    attributes, environ = vars(request), request.environ
    cached: bytes | None = attributes.get("_cached_data")
    if cached is not None:
        return cached[:size]
    if request.max_content_length is not None:
        size = min(size, request.max_content_length)
    # Making request.stream would fix its limit, which the view may yet want to raise.
    holder, key = (attributes, "stream") if "stream" in attributes else (environ, "wsgi.input")
    if holder is environ and TERMINATED not in environ:
        size = min(size, content_length(environ) or 0)
    stream, chunks = holder[key], []
    if holder is attributes and was_read(stream):
        return b""
    with suppress(OSError, ValueError, HTTPException):  # the next reader meets the same fault
        while size and (chunk := stream.read(min(size, CHUNK))):
            chunks.append(chunk)
            size -= len(chunk)
    peeked = b"".join(chunks)
    holder[key] = _Replayed(peeked, stream)
    return peeked
