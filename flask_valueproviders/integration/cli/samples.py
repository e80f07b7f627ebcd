"""Makes the request for ``flask bindings explain``, from options spelled as curl's are."""

from __future__ import annotations

import mimetypes
import os
from collections.abc import Sequence
from io import BytesIO
from typing import Any

import click
from werkzeug.datastructures import FileStorage, Headers, MultiDict
from werkzeug.test import encode_multipart

from ...wire.body import MULTIPART, URLENCODED


def request_options(
    *,
    method: str | None,
    headers: Sequence[str],
    data: Sequence[str],
    json_text: str | None,
    form: Sequence[str],
) -> dict[str, Any]:
    """The arguments of ``test_request_context``."""
    if bool(data) + bool(form) + (json_text is not None) > 1:
        raise click.UsageError("A request has one body. Use only one of --data, --json and --form.")
    sent = Headers([_header(each) for each in headers])
    body, content_type = None, ""
    if data:
        body, content_type = b"&".join(map(_content, data)), URLENCODED
    elif json_text is not None:
        body, content_type = _content(json_text), "application/json"
    elif form:
        boundary, body = encode_multipart(MultiDict([_part(each) for each in form]))
        content_type = f'{MULTIPART}; boundary="{boundary}"'
    if content_type:
        sent.setdefault("Content-Type", content_type)
    method = method or ("GET" if body is None else "POST")
    return {"method": method.upper(), "headers": sent, "data": body}


def _split(text: str, separator: str, option: str) -> tuple[str, str]:
    name, found, value = text.partition(separator)
    if not (name and found):
        raise click.BadParameter(f"Write {text!r} as NAME{separator}VALUE.", param_hint=option)
    return name, value


def _header(text: str) -> tuple[str, str]:
    name, value = _split(text, ":", "--header")
    # A WSGI server hands over a header's bytes as Latin-1.
    return name.strip(), os.fsencode(value.strip()).decode("latin-1")


def _part(text: str) -> tuple[str, str | FileStorage]:
    name, value = _split(text, "=", "--form")
    if not value.startswith("@"):
        return name, value
    filename = os.path.basename(value[1:])
    content_type = mimetypes.guess_type(filename)[0] or "application/octet-stream"
    return name, FileStorage(BytesIO(_content(value)), filename, content_type=content_type)


def _content(text: str) -> bytes:
    if not text.startswith("@"):
        return os.fsencode(text)
    try:
        with click.open_file(text[1:], "rb") as file:
            content: bytes = file.read()
            return content
    except OSError as error:
        raise click.UsageError(f"Cannot read {text[1:]!r}: {error.strerror}.") from None
