"""Reads a request's input to its real end, within the limit, and says why it ends early."""

from __future__ import annotations

import io
import weakref
import zlib
from typing import IO, Any

import flask
from werkzeug.exceptions import ClientDisconnected, RequestEntityTooLarge
from werkzeug.wrappers import Request

from ..errors import MalformedRequest
from ..wording.requests import ALREADY_READ, CHUNKED, CUT_OFF, DAMAGED
from .limits import Limits, exceeded

#: In the environ, says that the input ends by itself, and need not be as long as declared.
TERMINATED = "wsgi.input_terminated"
CHUNK = 64 * 1024

_STOCK_LIMIT: Any = flask.Request.max_content_length
_COMPRESSIONS = frozenset({"gzip", "x-gzip", "deflate", "br", "zstd", "compress"})


def cut_off() -> MalformedRequest:
    """The error for a body that ended early."""
    return MalformedRequest(CUT_OFF)


def check_content_length(request: Request, length: int | None, limits: Limits) -> None:
    """Raise ``LimitExceeded`` if ``length`` is past the request's ``MAX_CONTENT_LENGTH``."""
    # Flask's own look-up goes through two proxies; it is needed only if it has been customised.
    is_stock = type(request).max_content_length is _STOCK_LIMIT
    if is_stock and "_max_content_length" not in request.__dict__:
        limit: int | None = limits["MAX_CONTENT_LENGTH"]
    else:
        limit = request.max_content_length
    if limit is not None and length is not None and length > limit:
        raise exceeded("MAX_CONTENT_LENGTH", limit)


def content_length(environ: dict[str, Any]) -> int | None:
    """The declared length: ``None`` if there is none or the body is chunked, 0 if it is invalid."""
    text = environ.get("CONTENT_LENGTH")
    if not text or environ.get("HTTP_TRANSFER_ENCODING") == "chunked":
        return None
    try:
        return max(0, int(text))
    except ValueError:
        return 0


def declares_body(environ: dict[str, Any]) -> bool:
    """Whether the headers say that a body follows."""
    length = content_length(environ)
    return "HTTP_TRANSFER_ENCODING" in environ if length is None else length > 0


def compression(environ: dict[str, Any]) -> str | None:
    """The body's Content-Encoding, if that is a known compression."""
    coding: str = environ.get("HTTP_CONTENT_ENCODING", "").lower()
    return coding if coding in _COMPRESSIONS else None


def read_up_to(stream: IO[bytes] | GuardedStream, size: int) -> bytes:
    """Read ``size`` bytes, or all that is left. Raises ``MalformedRequest`` if reading fails."""
    chunks = []
    try:
        while size and (chunk := stream.read(min(size, CHUNK))):
            chunks.append(chunk)
            size -= len(chunk)
    except (OSError, ValueError, ClientDisconnected):
        raise cut_off() from None
    return b"".join(chunks)


def was_read(stream: Any) -> bool:
    """Whether the stream is known to be past its start."""
    try:
        return bool(stream.tell())
    except (AttributeError, OSError, ValueError):
        return False


def already_read() -> MalformedRequest:
    """The error for a body that the app has taken from the stream."""
    return MalformedRequest(ALREADY_READ)


class GuardedStream(io.RawIOBase):
    """Reads the server's input, and raises if it is cut off or past ``MAX_CONTENT_LENGTH``.

    Werkzeug's stream would end there, or not say why.
    """

    _input: Any = None
    _position = 0
    _peeked = b""
    #: The least size of a whole body, and where to stop in an input that does not end by itself.
    _least = 0
    _end: int | None = None

    def __init__(self, request: Request, limits: Limits) -> None:
        self._request: Any = weakref.ref(request)
        self._limits = limits

    def _open(self, environ: dict[str, Any]) -> Any:
        """Give the input, and work out its bounds. Until the first read, hooks may change both."""
        stream, length = environ["wsgi.input"], content_length(environ)
        if TERMINATED not in environ:
            if length is None and declares_body(environ):
                raise MalformedRequest(CHUNKED)
            self._least = self._end = length or 0
        elif length is None or compression(environ):
            if was_read(stream):
                raise already_read()
            # The server may have inflated it, and a small body shrinks by that.
            self._least = 1 if length else 0
        else:
            self._least = length
        return stream

    def _opened(self) -> Any:
        if self._input is None:
            request = self._request()
            check_content_length(request, content_length(request.environ), self._limits)
            self._input = self._open(request.environ)
        return self._input

    def readable(self) -> bool:
        return True

    def tell(self) -> int:
        return self._position - len(self._peeked)

    def seekable(self) -> bool:
        return bool(getattr(self._opened(), "seekable", bool)()) and self._end is None

    def seek(self, offset: int, whence: int = io.SEEK_SET, /) -> int:
        """Lets a hook rewind an input that the server has buffered, as Waitress does."""
        if not self.seekable():
            raise io.UnsupportedOperation("seek")
        if whence == io.SEEK_CUR:
            offset -= len(self._peeked)
        self._position, self._peeked = self._input.seek(offset, whence), b""
        return self.tell()

    def has_content(self) -> bool:
        """Whether the body has any bytes. It takes none away from the next reader."""
        if not self._position:
            self._peeked = self.read(1)
        return self._position > 0

    def read(self, size: int | None = -1, /) -> bytes:
        if size is None or size < 0:
            return self.readall()
        if self._peeked and size:
            first, self._peeked = self._peeked, b""
            return first + self.read(size - 1)
        self._opened()
        if self._end is not None:
            size = min(size, self._end - self._position)
        data = self._take(size) if size else b""
        if size and not data and self._position < self._least:
            raise cut_off()
        self._position += len(data)
        check_content_length(self._request(), self._position, self._limits)
        return data

    def _take(self, size: int) -> bytes:
        try:
            return self._input.read(size) or b""
        except (OSError, ValueError, ClientDisconnected):
            raise cut_off() from None

    def readinto(self, buffer: Any) -> int:
        data = self.read(len(buffer))
        buffer[: len(data)] = data
        return len(data)


class ReplacedStream(GuardedStream):
    """Guards a ``request.stream`` that a hook or a request class made, which ends by itself.

    ``is_checked`` says that whatever it reads from raises if the body is cut off.
    """

    def __init__(self, request: Request, limits: Limits, stream: Any, *, is_checked: bool) -> None:
        super().__init__(request, limits)
        self._stream = stream
        self._is_checked = is_checked

    def _open(self, environ: dict[str, Any]) -> Any:
        if was_read(self._stream):
            raise already_read()
        self._least = int(declares_body(environ))
        if not (self._is_checked or compression(environ)):
            self._least = content_length(environ) or self._least
        return self._stream

    def _take(self, size: int) -> bytes:
        try:
            return self._input.read(size) or b""
        except RequestEntityTooLarge:
            limit = self._request().max_content_length
            if limit is None:
                raise
            raise exceeded("MAX_CONTENT_LENGTH", limit) from None
        except (EOFError, ClientDisconnected):
            raise cut_off() from None
        except (OSError, ValueError, zlib.error):
            raise MalformedRequest(DAMAGED) from None
