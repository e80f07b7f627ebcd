"""One strict reading of a request's body, shared with whoever else reads it."""

from __future__ import annotations

import io
import weakref
from functools import cache
from typing import IO, Any

from werkzeug.datastructures import ImmutableMultiDict
from werkzeug.exceptions import ClientDisconnected, RequestEntityTooLarge
from werkzeug.formparser import FormDataParser
from werkzeug.wrappers import Request

from ..errors import BindingError, UnsupportedBody
from .limits import MAX_BODY_SIZE, MAX_KEYS, Limits, exceeded
from .multipart import Form, StrictMultipartParser
from .stream import GuardedStream, check_content_length, cut_off
from .urlencoded import parse_form

URLENCODED = "application/x-www-form-urlencoded"
MULTIPART = "multipart/form-data"
FORM_TYPES = (URLENCODED, MULTIPART)

_CHUNK = 64 * 1024


class RequestBody:
    """Reads the body at most once, on demand, and remembers a refusal.

    Making one reads nothing, but routes ``request.form`` and ``request.files`` through it.
    """

    __slots__ = ("_failure", "_form", "_length", "_limits", "_request", "mimetype")

    def __init__(self, request: Request, limits: Limits) -> None:
        environ = request.environ
        # The request holds this object; a cycle would keep large bodies until a full collection.
        self._request: Any = weakref.ref(request)
        self._limits = limits
        self._failure: BindingError | None = None
        self._form: Form | None = None
        self._length = _content_length(environ)
        self.mimetype: str = environ.get("CONTENT_TYPE", "").partition(";")[0].strip().lower()
        attributes = request.__dict__
        if self._length is None:
            needs_guard = "wsgi.input_terminated" in environ
        else:
            needs_guard = self._length >= limits["MAX_CONTENT_LENGTH"]
        if needs_guard and "stream" not in attributes:
            attributes["stream"] = GuardedStream(request, self._length, limits)
        if self.mimetype in FORM_TYPES:
            attributes["make_form_data_parser"] = self._as_form_parser

    @property
    def charset(self) -> str | None:
        request = self._request()
        if ";" not in request.environ.get("CONTENT_TYPE", ""):
            return None
        charset: str | None = request.mimetype_params.get("charset")
        return charset

    def exists(self) -> bool:
        if self._length is not None:
            return self._length > 0
        return "HTTP_TRANSFER_ENCODING" in self._request().environ

    def data(self) -> bytes:
        """The whole body. ``request.get_data()`` gives the same bytes afterwards."""
        if self._failure:
            raise self._failure
        request = self._request()
        data: bytes | None = request.__dict__.get("_cached_data")
        try:
            if data is None:
                data = request._cached_data = self._read(request)
            self._limits.check(MAX_BODY_SIZE, len(data))
        except BindingError as failure:
            self._failure = failure
            raise
        return data

    def _read(self, request: Request) -> bytes:
        check_content_length(request, self._length, self._limits)
        limit = self._limits[MAX_BODY_SIZE]
        if self._length is not None and self._length > limit:
            raise exceeded(MAX_BODY_SIZE, limit)
        attributes = request.__dict__
        stream = attributes.get("stream")
        if stream is None:
            if self._length is None:
                return b""
            stream = request.environ["wsgi.input"]
        data = _read_up_to(stream, limit + 1 if self._length is None else self._length)
        if len(data) < (self._length or 0):
            raise cut_off()
        attributes["stream"] = io.BytesIO(data)
        return data

    def refuse_if_compressed(self) -> None:
        """Name the real cause when a body cannot be decoded because it is compressed."""
        coding = self._request().environ.get("HTTP_CONTENT_ENCODING", "").lower()
        if coding in ("gzip", "deflate", "br", "zstd", "compress"):
            raise UnsupportedBody(f"The body is compressed with {coding}. Send it uncompressed.")

    def form(self) -> Form:
        """The text fields and the uploads, in the order sent."""
        if self._failure:
            raise self._failure
        if self._form is None:
            request = self._request()
            if "form" in request.__dict__:  # parsed before this object existed
                self._form = list(request.form.items(True)), list(request.files.items(True))
            else:
                self._form = self._parse_form(request)
        return self._form

    def _parse_form(self, request: Request) -> Form:
        try:
            if self.mimetype == MULTIPART:
                return self._parse_multipart(request)
            return self._parse_urlencoded(request), []
        except BindingError as failure:
            # Error handlers and templates may look at the form; they must not fail in turn.
            self._publish(request, [], [])
            self._failure = failure
            if failure.code == 400:
                self.refuse_if_compressed()
            raise

    def _parse_urlencoded(self, request: Request) -> list[tuple[str, str]]:
        data = self.data()
        if _werkzeug_limits_urlencoded():
            limit = request.max_form_memory_size
            if limit is not None and len(data) > limit:
                raise exceeded("MAX_FORM_MEMORY_SIZE", limit)
        return parse_form(data, self.charset, self._limits)

    def _parse_multipart(self, request: Request) -> Form:
        if self._length == 0:
            return [], []
        check_content_length(request, self._length, self._limits)
        parser = StrictMultipartParser(type(request).make_form_data_parser(request), self._length)
        cached = request.__dict__.get("_cached_data")
        stream = request.stream if cached is None else io.BytesIO(cached)
        try:
            fields, files = parser.read(stream, request.mimetype_params)
        except ClientDisconnected:
            raise cut_off() from None
        # The request closes the uploads that it knows of.
        self._publish(request, fields, files)
        if len(fields) > self._limits[MAX_KEYS]:
            request.close()
            raise exceeded(MAX_KEYS, self._limits[MAX_KEYS])
        return fields, files

    @staticmethod
    def _publish(request: Request, fields: Any, files: Any) -> None:
        storage = _storage_class(request)
        request.__dict__.update(form=storage(fields), files=storage(files))

    def _as_form_parser(self) -> RequestBody:
        self.form()
        return self

    def parse(self, stream: IO[bytes], *_: object) -> tuple[IO[bytes], Any, Any]:
        """Stands in for Werkzeug's ``FormDataParser.parse``."""
        storage = _storage_class(self._request())
        fields, files = self.form()
        return stream, storage(fields), storage(files)


def _storage_class(request: Request) -> Any:
    # Werkzeug 3.2 leaves the attribute None unless an app sets it, and 3.3 drops it.
    return getattr(request, "parameter_storage_class", None) or ImmutableMultiDict


def _content_length(environ: dict[str, Any]) -> int | None:
    text = environ.get("CONTENT_LENGTH")
    if not text or environ.get("HTTP_TRANSFER_ENCODING") == "chunked":
        return None
    try:
        return max(0, int(text))
    except ValueError:
        return 0


def _read_up_to(stream: IO[bytes], size: int) -> bytes:
    chunks = []
    try:
        while size and (chunk := stream.read(min(size, _CHUNK))):
            chunks.append(chunk)
            size -= len(chunk)
    except (OSError, ValueError, ClientDisconnected):
        raise cut_off() from None
    return b"".join(chunks)


@cache
def _werkzeug_limits_urlencoded() -> bool:
    """Before 3.1.9, Werkzeug holds urlencoded forms to ``MAX_FORM_MEMORY_SIZE`` too."""
    try:
        FormDataParser(max_form_memory_size=1).parse(io.BytesIO(b"a=1"), URLENCODED, 3)
    except RequestEntityTooLarge:
        return True
    return False
