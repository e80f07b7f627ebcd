"""Reads a request's body once and strictly, and shares it with whoever else reads it."""

from __future__ import annotations

import io
import sys
import weakref
from functools import cache
from typing import IO, Any

from werkzeug.datastructures import ImmutableMultiDict
from werkzeug.exceptions import RequestEntityTooLarge
from werkzeug.formparser import FormDataParser
from werkzeug.wrappers import Request

from ..errors import BindingError, UnsupportedBody
from ..wording.requests import COMPRESSED
from .json_text import is_json_type
from .limits import MAX_BODY_SIZE, MAX_KEYS, Limits, exceeded
from .multipart import Form, StrictMultipartParser
from .stream import (
    TERMINATED,
    GuardedStream,
    ReplacedStream,
    already_read,
    check_content_length,
    compression,
    content_length,
    cut_off,
    declares_body,
    read_up_to,
)
from .urlencoded import parse_form

URLENCODED = "application/x-www-form-urlencoded"
MULTIPART = "multipart/form-data"
FORM_TYPES = (URLENCODED, MULTIPART)

_STOCK_STREAM: Any = Request.stream


class RequestBody:
    """Reads the body at most once, on demand, and remembers a refusal.

    Making one reads nothing, but routes ``request.form`` and ``request.files`` through it.
    """

    __slots__ = (
        "_failure",
        "_form",
        "_is_guarded",
        "_limits",
        "_request",
        "_stream",
        "keeps_raw",
        "mimetype",
    )

    def __init__(self, request: Request, limits: Limits) -> None:
        environ = request.environ
        # The request holds this object; a cycle would keep large bodies until a full collection.
        self._request: Any = weakref.ref(request)
        self._limits = limits
        self._failure: BindingError | None = None
        self._form: Form | None = None
        #: Whether its bytes will be wanted, so that a multipart form must not be streamed.
        self.keeps_raw = False
        self._stream: GuardedStream | None = None
        self.mimetype: str = environ.get("CONTENT_TYPE", "").partition(";")[0].strip().lower()
        attributes = request.__dict__
        # Hooks read through the guard too, so that none caches a body that was cut short.
        self._is_guarded = self._needs_guard(environ) and not _has_stream(request)
        if self._is_guarded:
            attributes["stream"] = GuardedStream(request, limits)
        if self.mimetype in FORM_TYPES:
            attributes["make_form_data_parser"] = self._as_form_parser

    def _needs_guard(self, environ: dict[str, Any]) -> bool:
        limit = self._limits["MAX_CONTENT_LENGTH"]
        if TERMINATED not in environ:
            return limit != sys.maxsize and (content_length(environ) or 0) >= limit
        is_ours = self.mimetype in FORM_TYPES or is_json_type(self.mimetype)
        return is_ours or limit != sys.maxsize or content_length(environ) is None

    @property
    def charset(self) -> str | None:
        """The charset that the Content-Type names, if any."""
        request = self._request()
        if ";" not in request.environ.get("CONTENT_TYPE", ""):
            return None
        charset: str | None = request.mimetype_params.get("charset")
        return charset

    def exists(self) -> bool:
        """Whether a body was sent. Where no header tells, this peeks at the stream."""
        request = self._request()
        if declares_body(request.environ):
            return True
        if (data := request.__dict__.get("_cached_data")) is not None:
            return bool(data)
        if TERMINATED not in request.environ and not _has_stream(request):
            return False
        return self._guarded(request).has_content()

    def _guarded(self, request: Request) -> GuardedStream:
        """The request's stream as it is now, guarded. It becomes ``request.stream``."""
        stream: Any = request.stream if _has_stream(request) else None
        if self._stream is not None and type(request).stream is not _STOCK_STREAM:
            return self._stream  # a plain property would make a new stream each time
        if stream is None or stream is request.environ["wsgi.input"]:
            stream = GuardedStream(request, self._limits)
        elif not isinstance(stream, GuardedStream):
            is_checked = self._is_guarded or TERMINATED not in request.environ
            stream = ReplacedStream(request, self._limits, stream, is_checked=is_checked)
        guarded: GuardedStream = stream
        self._stream = request.__dict__["stream"] = guarded
        return guarded

    def _unread(self, request: Request) -> Any:
        stream = self._guarded(request)
        if stream.tell():
            raise already_read()
        return stream

    def data(self) -> bytes:
        """The whole body. ``request.get_data()`` gives the same bytes afterwards.

        Raises a ``BindingError`` if the body is too large, cut off or already taken.
        """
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

    def raw(self) -> bytes:
        """Like ``data``, but it gives the bytes even if they were refused as a form."""
        data: bytes | None = self._request().__dict__.get("_cached_data")
        if data is None:
            return self.data()
        self._limits.check(MAX_BODY_SIZE, len(data))
        return data

    def _read(self, request: Request) -> bytes:
        environ = request.environ
        length, limit = content_length(environ), self._limits[MAX_BODY_SIZE]
        check_content_length(request, length, self._limits)
        if length is not None and length > limit:
            raise exceeded(MAX_BODY_SIZE, limit)
        if length is None or TERMINATED in environ or _has_stream(request):
            data = read_up_to(self._unread(request), limit + 1)
            # Checked before it is cached: what was read of a larger body is not the body.
            self._limits.check(MAX_BODY_SIZE, len(data))
        elif len(data := read_up_to(environ["wsgi.input"], length)) < length:
            raise cut_off()
        request.__dict__["stream"] = io.BytesIO(data)
        return data

    def refuse_if_compressed(self) -> None:
        """Raise ``UnsupportedBody`` if the body is compressed, which is why it did not decode."""
        environ = self._request().environ
        coding, length = compression(environ), content_length(environ)
        data = self._request().__dict__.get("_cached_data")
        is_inflated = data is not None and length not in (None, len(data))
        if coding and not is_inflated and not isinstance(self._stream, ReplacedStream):
            raise UnsupportedBody(COMPRESSED.filled(coding=coding))

    def form(self) -> Form:
        """The text fields and the uploads, in the order sent.

        Raises a ``BindingError`` if the form is malformed or past a limit.
        """
        if self._failure:
            raise self._failure
        if self._form is None:
            request = self._request()
            if "form" in request.__dict__:  # parsed before this object existed
                self._form = Form(list(request.form.items(True)), list(request.files.items(True)))
            else:
                self._form = self._parse_form(request)
        return self._form

    def _parse_form(self, request: Request) -> Form:
        try:
            if self.mimetype == MULTIPART:
                return self._parse_multipart(request)
            return Form(self._parse_urlencoded(request), [])
        except BindingError as failure:
            # Error handlers and templates may look at the form; they must not fail in turn.
            self._publish(request, Form([], []))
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
        length = content_length(request.environ)
        if length == 0 and not self.exists():
            return Form([], [])
        check_content_length(request, length, self._limits)
        parser = StrictMultipartParser(type(request).make_form_data_parser(request), length)
        cached = self.data() if self.keeps_raw else request.__dict__.get("_cached_data")
        stream = self._unread(request) if cached is None else io.BytesIO(cached)
        form = parser.read(stream, request.mimetype_params)
        # The request closes the uploads that it knows of.
        self._publish(request, form)
        if len(form.fields) > self._limits[MAX_KEYS]:
            request.close()
            raise exceeded(MAX_KEYS, self._limits[MAX_KEYS])
        return form

    @staticmethod
    def _publish(request: Request, form: Form) -> None:
        request.__dict__["form"], request.__dict__["files"] = _form_and_files(request, form)

    def _as_form_parser(self) -> RequestBody:
        self.form()
        return self

    def parse(self, stream: IO[bytes], *_: object) -> tuple[IO[bytes], Any, Any]:
        """Give Werkzeug the stream, form and files, as ``FormDataParser.parse`` would."""
        return stream, *_form_and_files(self._request(), self.form())


def _form_and_files(request: Request, form: Form) -> tuple[Any, Any]:
    # Werkzeug 3.2 leaves the attribute None unless an app sets it, and 3.3 drops it.
    storage = getattr(request, "parameter_storage_class", None) or ImmutableMultiDict
    return storage(form.plain_fields()), storage(form.plain_files())


def _has_stream(request: Request) -> bool:
    """Whether ``request.stream`` exists already, or is the request class's own."""
    return "stream" in request.__dict__ or type(request).stream is not _STOCK_STREAM


@cache
def _werkzeug_limits_urlencoded() -> bool:
    """Before 3.1.9, Werkzeug holds urlencoded forms to ``MAX_FORM_MEMORY_SIZE`` too."""
    try:
        FormDataParser(max_form_memory_size=1).parse(io.BytesIO(b"a=1"), URLENCODED, 3)
    except RequestEntityTooLarge:
        return True
    return False
