"""Reads a multipart form part by part, and reports what Werkzeug would pass over in silence."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from functools import partial
from itertools import chain
from typing import IO, Any, NamedTuple

from werkzeug.datastructures import FileStorage
from werkzeug.exceptions import RequestEntityTooLarge
from werkzeug.formparser import FormDataParser
from werkzeug.http import parse_options_header
from werkzeug.sansio.multipart import Data, Epilogue, Field, File, MultipartDecoder, NeedData

from ..errors import BindingError, MalformedRequest, description_of
from ..wording.requests import (
    BAD_MULTIPART,
    FORM_VALUE,
    NO_BOUNDARY,
    OTHER_BOUNDARY,
    PART_CUT_OFF,
    PART_NOT_TEXT,
    PART_UNNAMED,
)
from .charsets import codec_for, decode
from .json_text import decode_json, is_json_type
from .limits import exceeded
from .parts import FilePart, NotText
from .stream import CHUNK
from .urlencoded import CHARSET_FIELD

_PARTS = Field, File
_NO_MORE = NeedData, Epilogue
_LONG_PART, _MARGIN = 2048, 8


class Form(NamedTuple):
    """A form's content, in the order sent."""

    #: Each value is text or a ``NotText``.
    fields: list[tuple[str, Any]]
    uploads: list[tuple[str, FileStorage]]
    #: The text fields that may be meant as files, each with its text.
    file_parts: Sequence[tuple[FilePart, str]] = ()

    def plain_fields(self) -> list[tuple[str, str]]:
        """What ``request.form`` holds."""
        pairs = ((key, v.lossy_text if type(v) is NotText else v) for key, v in self.fields)
        return [(key, text) for key, text in pairs if text is not None]

    def plain_files(self) -> list[tuple[str, FileStorage]]:
        """What ``request.files`` holds: the uploads, and the parts that can only be files."""
        others = ((key, value.upload) for key, value in self.fields if type(value) is NotText)
        return self.uploads + [(key, upload) for key, upload in others if upload is not None]


class StrictMultipartParser:
    """Parses one multipart body, keeping the order of its parts, which Werkzeug loses.

    ``settings`` gives the request's limits and its stream factory; ``length`` is the body's.
    """

    def __init__(self, settings: FormDataParser, length: int | None) -> None:
        self._settings = settings
        self._length = length
        self._fields: list[tuple[Field, bytes | NotText]] = []
        self._uploads: list[tuple[str, FileStorage]] = []
        self._file_parts: list[tuple[FilePart, str]] = []
        self._opened: list[IO[bytes]] = []

    def read(self, stream: IO[bytes], options: dict[str, str]) -> Form:
        """Read the form from ``stream``. ``options`` are the Content-Type's parameters.

        Raises ``MalformedRequest`` or ``LimitExceeded``, after closing any files that it opened.
        """
        try:
            self._read_parts(stream, options.get("boundary", ""))
            return self._decoded(options.get("charset"))
        except BaseException:
            for file in self._opened:
                file.close()
            raise

    def _read_parts(self, stream: IO[bytes], boundary: str) -> None:
        if not boundary:
            raise MalformedRequest(NO_BOUNDARY)
        try:
            return self._collect(self._events(stream, boundary.encode("ascii")))
        except BindingError:
            raise
        except UnicodeError:
            cause = PART_NOT_TEXT
        # Werkzeug raises AttributeError for some bodies that end right after a part's headers.
        except (ValueError, AttributeError) as error:
            cause = PART_CUT_OFF
            if "Content-Disposition" in str(error):
                cause = PART_UNNAMED
            elif "PREAMBLE" in str(error):
                cause = OTHER_BOUNDARY
        raise MalformedRequest(BAD_MULTIPART.filled(reason=cause))

    def _events(self, stream: IO[bytes], boundary: bytes) -> Iterator[object]:
        limit = self._settings.max_form_memory_size
        decoder = MultipartDecoder(boundary, limit)
        chunks: Iterable[bytes] = iter(partial(stream.read, CHUNK), b"")
        if limit is None or limit > 2 * CHUNK:  # a lower limit is also one on a chunk
            chunks = _cut_before_boundaries(chunks, b"--" + boundary)
        for chunk in chain(chunks, [None]):
            try:
                decoder.receive_data(chunk)
            except RequestEntityTooLarge:
                raise exceeded("MAX_FORM_MEMORY_SIZE", limit or 0) from None
            while not isinstance(event := decoder.next_event(), _NO_MORE):
                yield event

    def _collect(self, events: Iterator[object]) -> None:
        max_parts, count = self._settings.max_form_parts, 0
        for part in events:
            if not isinstance(part, _PARTS):
                continue
            count += 1
            if max_parts is not None and count > max_parts:
                raise exceeded("MAX_FORM_PARTS", max_parts)
            if isinstance(part, File):
                upload = self._store(part, part.filename, _content(events))
                self._uploads.append((part.name or "", upload))
            elif part.name:
                self._fields.append((part, self._read_field(part, events)))

    def _read_field(self, part: Field, events: Iterator[Any]) -> bytes | NotText:
        limit = self._settings.max_form_memory_size
        chunks, size = [], 0
        for event in events:  # only data follows a part's headers
            chunks.append(event.data)
            size += len(event.data)
            if limit is not None and size > limit:
                error = exceeded("MAX_FORM_MEMORY_SIZE", limit)
                if not _may_be_file(part):
                    raise error
                content = chain(chunks, _content(events) if event.more_data else ())
                return NotText(error, self._store(part, "", content), None)
            if not event.more_data:
                break
        return b"".join(chunks)

    def _store(self, part: Field | File, filename: str, content: Iterator[bytes]) -> FileStorage:
        size = _header(part, "content-length") or ""
        file = self._settings.stream_factory(
            total_content_length=self._length,
            filename=filename,
            content_type=_header(part, "content-type"),
            content_length=int(size) if size.isdecimal() and len(size) < 20 else 0,
        )
        self._opened.append(file)
        for chunk in content:
            file.write(chunk)
        file.seek(0)
        return FileStorage(file, filename, part.name, headers=part.headers)

    def _decoded(self, default: str | None) -> Form:
        label = {part.name: data for part, data in self._fields}.get(CHARSET_FIELD)
        if not default and isinstance(label, bytes):
            default = label.decode("latin-1")
        fields = [(part.name, self._value(part, data, default)) for part, data in self._fields]
        return Form(fields, self._uploads, self._file_parts)

    def _value(self, part: Field, data: bytes | NotText, default: str | None) -> str | NotText:
        if isinstance(data, NotText):
            return data
        if not default and _header(part, "content-type") is None:
            try:
                return data.decode()
            except UnicodeDecodeError:
                pass  # described below
        file = FilePart(part.name, part.headers, data) if _may_be_file(part) else None
        try:
            text = _text(part, data, default)
        except MalformedRequest as error:
            upload, lossy = file.open() if file else None, data.decode(errors="replace")
            return NotText(MalformedRequest(description_of(error)), upload, lossy)
        if file:
            self._file_parts.append((file, text))
        return text


def _cut_before_boundaries(chunks: Iterable[bytes], boundary: bytes) -> Iterator[bytes]:
    """The same bytes, with a cut shortly before the end of each long part.

    Once the decoder holds a boundary, it goes over all that is before it with a slow pattern.
    """
    for chunk in chunks:
        start = last = 0
        while (found := chunk.find(boundary, last + 1)) >= 0:
            if found - last > _LONG_PART:
                yield chunk[start : found - _MARGIN]
                start = found - _MARGIN
            last = found
        yield chunk[start:]


def _header(part: Field | File, name: str) -> str | None:
    """The header with this lower-case name. ``Headers.get`` is slow for one that is absent."""
    for key, value in part.headers:
        if key.lower() == name:
            return value
    return None


def _may_be_file(part: Field) -> bool:
    """Whether the part has a type other than those that clients give to their fields."""
    mimetype = (_header(part, "content-type") or "").partition(";")[0].strip().lower()
    return mimetype not in ("", "text/plain") and not is_json_type(mimetype)


def _content(events: Iterator[object]) -> Iterator[bytes]:
    """The content of the part whose headers were the last event."""
    for event in events:
        if isinstance(event, Data):
            yield event.data
            if not event.more_data:
                return


def _text(part: Field, data: bytes, default: str | None) -> str:
    mimetype, options = parse_options_header(_header(part, "content-type"))
    if is_json_type(mimetype.lower()):
        return decode_json(data, options.get("charset"))
    charset = options.get("charset") or default
    codec = codec_for(charset) if charset else "utf-8"
    return decode(data, codec, FORM_VALUE, part.name)
