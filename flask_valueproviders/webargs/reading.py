"""Reads a request as webargs does, but within the limits."""

from __future__ import annotations

import io
import json
from functools import cache
from typing import Any

from flask import current_app
from werkzeug.datastructures import ImmutableMultiDict
from werkzeug.local import LocalProxy
from werkzeug.wrappers import Request

from ..binding.fast import switch
from ..binding.fast.typed.library import usable_msgspec
from ..errors import MalformedRequest
from ..wire.body import URLENCODED
from ..wire.json_text import check_depth, check_document, may_have_too_many_items
from ..wire.limits import (
    DEFAULT_LIMITS,
    DEFAULTS,
    MAX_BODY_SIZE,
    MAX_DEPTH,
    MAX_KEYS,
    MAX_TREE_SIZE,
    Limits,
    exceeded,
)
from ..wire.stream import TERMINATED, content_length, read_up_to
from ..wire.urlencoded import parse_pairs

_LIMIT_KEYS = (*DEFAULTS, MAX_TREE_SIZE)
_STOCK_STREAM: Any = Request.stream
_STOCK_ARGS: Any = Request.args
#: In the environ, how much of a body was read before it was refused.
_READ = "valueproviders.webargs.read"


def unproxied(thing: Any) -> Any:
    """The request or the app itself, since each use of Flask's proxy for it is slow."""
    return thing._get_current_object() if type(thing) is LocalProxy else thing


def current_limits() -> Limits:
    """The limits in the current app's config. The defaults stand in for any that it lacks."""
    try:
        config = unproxied(current_app).config
    except RuntimeError:  # parse() was given a request outside any app
        return DEFAULT_LIMITS
    chosen = {key: config[key] for key in _LIMIT_KEYS if key in config}
    return Limits(DEFAULTS | chosen) if chosen else DEFAULT_LIMITS


def read_json(request: Any, limits: Limits) -> Any:
    """Parse the body as ``json.loads`` does. Raises its errors, or ``LimitExceeded``."""
    if isinstance(request, Request):  # apps' tests pass mocks too
        _check_body_size(request, limits)
    body = request.get_data(cache=True)
    limits.check(MAX_BODY_SIZE, len(body))
    try:
        text = body if isinstance(body, str) else body.decode()
    except UnicodeDecodeError as error:
        reason = f"Bytes decoding error : {error.reason}"  # as webargs words it
        raise json.JSONDecodeError(reason, str(body), error.start) from error
    data = _parsed(text, limits)
    check_depth(text, limits)
    if may_have_too_many_items(text, limits):
        check_document(data, limits)
    return data


def _parsed(text: str, limits: Limits) -> Any:
    if msgspec := switch.enabled and switch.use_msgspec and _msgspec():
        try:
            return msgspec.json.decode(text)
        except (ValueError, RecursionError, msgspec.DecodeError):
            pass  # the standard parser takes more, such as NaN, and words the error
    try:
        return json.loads(text)
    except RecursionError:
        raise exceeded(MAX_DEPTH, limits[MAX_DEPTH]) from None
    except json.JSONDecodeError:
        raise
    except ValueError as error:
        raise json.JSONDecodeError("A number has too many digits", text, 0) from error


_msgspec = cache(usable_msgspec)


def read_query(request: Any, limits: Limits) -> None:
    """Fill ``request.args`` sooner than Werkzeug would, wherever the result is sure to be its."""
    if getattr(type(request), "args", None) is not _STOCK_ARGS or "args" in vars(request):
        return
    if request.query_string.isascii():
        try:
            pairs = parse_pairs(request.query_string, "utf-8", limits, "query string")
        except MalformedRequest:
            return  # Werkzeug keeps the escapes that are not UTF-8
        storage = getattr(request, "parameter_storage_class", None) or ImmutableMultiDict
        request.args = storage(pairs)


def check_form_size(request: Any, limits: Limits) -> None:
    """Raise ``LimitExceeded`` for too large an urlencoded form, before Werkzeug parses it."""
    if not isinstance(request, Request) or request.mimetype != URLENCODED:
        return
    length, max_keys = _check_body_size(request, limits), limits[MAX_KEYS]
    if "form" not in vars(request) and (length is None or length > 2 * max_keys):
        body = request.get_data(cache=True)
        limits.check(MAX_BODY_SIZE, len(body))
        if body.count(b"&") >= max_keys:
            pairs = body.split(b"&")
            limits.check(MAX_KEYS, len(pairs) - pairs.count(b""))


def _check_body_size(request: Request, limits: Limits) -> int | None:
    """Refuse too large a body without reading all of it. Gives its size, if that is known.

    Only reading tells the size of a chunked or inflated body, so that is left in a new stream.
    """
    environ, limit = request.environ, limits[MAX_BODY_SIZE]
    length = environ.get(_READ) or content_length(environ)
    limits.check(MAX_BODY_SIZE, length or 0)
    held = vars(request)
    if _READ in environ or not (TERMINATED in environ or "stream" in held):
        return length
    if "form" in held or "_cached_data" in held or type(request).stream is not _STOCK_STREAM:
        return None
    flasks_limit = request.max_content_length
    if flasks_limit is not None and flasks_limit <= limit:
        return None  # the stream ends there
    body = read_up_to(request.stream, limit + 1)
    environ[_READ] = len(body)
    # What was read of a larger body is not the body, and an error handler may look at the form.
    held["stream"] = io.BytesIO(body if len(body) <= limit else b"")
    limits.check(MAX_BODY_SIZE, len(body))
    return len(body)
