"""The marshmallow fields for uploads and bytes."""

from __future__ import annotations

import base64
import os
from collections.abc import Iterable
from fnmatch import fnmatchcase
from typing import Any

from werkzeug.datastructures import FileStorage

from ..wording.values import FILE_EXTENSION, FILE_TOO_LARGE, FILE_TYPE, NOT_BASE64, NOT_FILE
from .fields import Field

_TO_STANDARD_ALPHABET = str.maketrans({"-": "+", "_": "/", " ": "+", "\r": None, "\n": None})


class File(Field):
    """A marshmallow field for an upload, which loads as Werkzeug's ``FileStorage``.

    Use it in a schema, or in ``Annotated``::

        photo: Annotated[FileStorage, File(max_size=10**6, content_types=["image/*"])]

    Loading raises ``ValidationError`` for what is not a file or breaks a limit. The extension and
    the type are what the client claims; the content is not inspected.

    :param max_size: The largest size, in bytes.
    :param extensions: The allowed endings of the filename, in any case, with or without the dot.
    :param content_types: The allowed media types; ``*`` matches any text.
    :param kwargs: The options of any marshmallow field, such as ``required``.
    """

    default_error_messages = {  # noqa: RUF012
        "invalid": NOT_FILE,
        "too_large": FILE_TOO_LARGE,
        "extension": FILE_EXTENSION,
        "content_type": FILE_TYPE,
    }

    def __init__(
        self,
        *,
        max_size: int | None = None,
        extensions: Iterable[str] = (),
        content_types: Iterable[str] = (),
        **kwargs: Any,
    ) -> None:
        super().__init__(**kwargs)
        self.max_size = max_size
        self.extensions = tuple("." + name.lstrip(".") for name in _lowered(extensions))
        self.content_types = _lowered(content_types)

    def _deserialize(self, value: Any, attr: Any, data: Any, **kwargs: Any) -> FileStorage:
        if not isinstance(value, FileStorage):
            raise self.make_error("invalid")
        if self.extensions and not (value.filename or "").lower().endswith(self.extensions):
            raise self.make_error("extension", choices=", ".join(self.extensions))
        types = self.content_types
        if types and not any(fnmatchcase(value.mimetype, pattern) for pattern in types):
            raise self.make_error("content_type", choices=", ".join(types))
        if self.max_size is not None and _size(value) > self.max_size:
            raise self.make_error("too_large", max_size=self.max_size)
        return value

    def _serialize(self, value: Any, attr: Any, obj: Any, **kwargs: Any) -> Any:
        return getattr(value, "filename", value)


class Base64(Field):
    """A marshmallow field for bytes that are sent as base64.

    It reads the standard and the URL-safe alphabet, padded or not, and raises ``ValidationError``
    for anything else. It takes the options of any marshmallow field::

        class KeySchema(Schema):
            secret = Base64(required=True)  # "aGk=" loads as b"hi"
    """

    default_error_messages = {"invalid": NOT_BASE64}  # noqa: RUF012

    def _deserialize(self, value: Any, attr: Any, data: Any, **kwargs: Any) -> bytes:
        if isinstance(value, bytes):
            return value
        if not isinstance(value, str):
            raise self.make_error("invalid")
        text = value.strip("\t\r\n")
        # An unescaped "+" arrives as a space. At either end it is one only if the length says so.
        if len(text.strip()) % 4 == 0 or len(text) % 4:
            text = text.strip()
        text = text.translate(_TO_STANDARD_ALPHABET).rstrip("=")
        try:
            return base64.b64decode(text + "=" * (-len(text) % 4), validate=True)
        except ValueError:
            raise self.make_error("invalid") from None

    def _serialize(self, value: Any, attr: Any, obj: Any, **kwargs: Any) -> str | None:
        return None if value is None else base64.b64encode(value).decode()


def write_base64(value: bytes) -> str:
    """Base64 text that binds back to ``value``, and is never taken for a blank."""
    text = base64.b64encode(value).decode()
    return f"{text}=" if text in ("", "null") else text  # unpadded, these would be absent


def _lowered(names: Iterable[str]) -> tuple[str, ...]:
    return tuple(name.lower() for name in ([names] if isinstance(names, str) else names))


def _size(upload: FileStorage) -> int:
    position = upload.stream.tell()
    upload.stream.seek(0, os.SEEK_END)
    size = upload.stream.tell()
    upload.stream.seek(position)
    return size
