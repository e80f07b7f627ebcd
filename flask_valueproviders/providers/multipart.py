"""Reads a multipart form part by part, and reports what Werkzeug would pass over in silence."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import chain
from typing import IO

from werkzeug.datastructures import FileStorage
from werkzeug.exceptions import RequestEntityTooLarge
from werkzeug.formparser import FormDataParser
from werkzeug.http import parse_options_header
from werkzeug.sansio.multipart import Data, Epilogue, Field, File, MultipartDecoder, NeedData

from ..errors import BindingError, MalformedRequest
from .charsets import codec_for, decode
from .json_text import decode_json, is_json_type
from .limits import exceeded
from .urlencoded import CHARSET_FIELD

Form = tuple[list[tuple[str, str]], list[tuple[str, FileStorage]]]

_CHUNK = 64 * 1024


class StrictMultipartParser:
    """Keeps the parts in the order sent, which Werkzeug's own parser groups by name."""

    def __init__(self, settings: FormDataParser, length: int | None) -> None:
        self._settings = settings
        self._length = length
        self._fields: list[tuple[Field, bytearray]] = []
        self._uploads: list[tuple[str, FileStorage]] = []

    def read(self, stream: IO[bytes], options: dict[str, str]) -> Form:
        try:
            self._read_parts(stream, options.get("boundary", ""))
            return self._decoded(options.get("charset")), self._uploads
        except BaseException:
            for _, upload in self._uploads:
                upload.close()
            raise

    def _read_parts(self, stream: IO[bytes], boundary: str) -> None:
        if not boundary:
            raise MalformedRequest(
                "The Content-Type multipart/form-data lacks its boundary."
                " Let the client library set that header."
            )
        try:
            return self._collect(self._events(stream, boundary.encode("ascii")))
        except BindingError:
            raise
        except UnicodeError:
            cause = "its boundary is not ASCII, or a part's headers are not UTF-8"
        # Werkzeug raises AttributeError for some bodies that end right after a part's headers.
        except (ValueError, AttributeError) as error:
            cause = "it is cut off"
            if "Content-Disposition" in str(error):
                cause = "a part lacks its Content-Disposition"
            elif "PREAMBLE" in str(error):
                cause += ", or does not use the boundary that its Content-Type names"
        raise MalformedRequest(f"The multipart body cannot be read: {cause}.")

    def _events(self, stream: IO[bytes], boundary: bytes) -> Iterator[object]:
        limit = self._settings.max_form_memory_size
        decoder = MultipartDecoder(boundary, limit)
        for chunk in chain(iter(lambda: stream.read(_CHUNK) or None, None), [None]):
            try:
                decoder.receive_data(chunk)
            except RequestEntityTooLarge:
                raise exceeded("MAX_FORM_MEMORY_SIZE", limit or 0) from None
            while not isinstance(event := decoder.next_event(), NeedData | Epilogue):
                yield event

    def _collect(self, events: Iterator[object]) -> None:
        max_parts = self._settings.max_form_parts
        for count, part in enumerate(
            (each for each in events if isinstance(each, Field | File)), 1
        ):
            if max_parts is not None and count > max_parts:
                raise exceeded("MAX_FORM_PARTS", max_parts)
            if isinstance(part, File):
                self._store(part, part.filename, _content(events))
            else:
                self._read_field(part, _content(events))

    def _read_field(self, part: Field, content: Iterator[bytes]) -> None:
        limit = self._settings.max_form_memory_size
        data = bytearray()
        for chunk in content:
            data += chunk
            if limit is not None and len(data) > limit:
                raise exceeded("MAX_FORM_MEMORY_SIZE", limit)
        self._fields.append((part, data))

    def _store(self, part: Field | File, filename: str, content: Iterator[bytes]) -> None:
        size = part.headers.get("Content-Length", "")
        file = self._settings.stream_factory(
            total_content_length=self._length,
            filename=filename,
            content_type=part.headers.get("Content-Type"),
            content_length=int(size) if size.isdecimal() and len(size) < 20 else 0,
        )
        upload = FileStorage(file, filename, part.name, headers=part.headers)
        self._uploads.append((part.name or "", upload))
        for chunk in content:
            file.write(chunk)
        file.seek(0)

    def _decoded(self, default: str | None) -> list[tuple[str, str]]:
        labels = {part.name: data for part, data in self._fields}
        default = default or labels.get(CHARSET_FIELD, b"").decode("latin-1")
        return [
            (part.name, _text(part, bytes(data), default))
            for part, data in self._fields
            if part.name
        ]


def _content(events: Iterator[object]) -> Iterator[bytes]:
    """The content of the part whose headers were the last event."""
    for event in events:
        if isinstance(event, Data):
            yield event.data
            if not event.more_data:
                return


def _text(part: Field, data: bytes, default: str | None) -> str:
    mimetype, options = parse_options_header(part.headers.get("Content-Type"))
    if is_json_type(mimetype.lower()):
        return decode_json(data, options.get("charset"))
    charset = options.get("charset") or default
    codec = codec_for(charset) if charset else "utf-8"
    return decode(data, codec, f"The value of {part.name[:80]!r} in the form")
