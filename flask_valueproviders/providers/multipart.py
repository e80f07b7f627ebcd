"""Werkzeug's multipart parser, made to report what it would pass over in silence."""

from __future__ import annotations

from typing import IO, Any

from werkzeug.datastructures import FileStorage, Headers
from werkzeug.exceptions import RequestEntityTooLarge
from werkzeug.formparser import FormDataParser, MultiPartParser
from werkzeug.http import parse_options_header
from werkzeug.sansio.multipart import File

from ..errors import BindingError, MalformedRequest
from .charsets import codec_for, decode
from .json_text import decode_json, is_json_type
from .limits import exceeded
from .urlencoded import CHARSET_FIELD

Form = tuple[list[tuple[str, str]], list[tuple[str, FileStorage]]]


class StrictMultipartParser(MultiPartParser):
    def __init__(self, settings: FormDataParser) -> None:
        ordered_pairs: Any = list
        super().__init__(
            stream_factory=settings.stream_factory,
            max_form_memory_size=settings.max_form_memory_size,
            max_form_parts=settings.max_form_parts,
            cls=ordered_pairs,
        )
        self._types: list[tuple[str, str | None]] = []
        self._uploads: list[IO[bytes]] = []

    def get_part_charset(self, headers: Headers) -> str:
        mimetype, options = parse_options_header(headers.get("content-type"))
        self._types.append((mimetype.lower(), options.get("charset")))
        # Werkzeug replaces bad bytes. Latin-1 keeps them all, to be decoded strictly afterwards.
        return "latin-1"

    def start_file_streaming(self, event: File, total_content_length: int | None) -> IO[bytes]:
        self._uploads.append(super().start_file_streaming(event, total_content_length))
        return self._uploads[-1]

    def read(self, stream: IO[bytes], options: dict[str, str], length: int | None) -> Form:
        try:
            fields, files = self._read_parts(stream, options.get("boundary", ""), length)
            return self._decoded(fields, options.get("charset")), [
                (name or "", upload) for name, upload in files
            ]
        except BaseException:
            for upload in self._uploads:
                upload.close()
            raise

    def _read_parts(self, stream: IO[bytes], boundary: str, length: int | None) -> Any:
        if not boundary:
            raise MalformedRequest(
                "The Content-Type multipart/form-data lacks its boundary."
                " Let the client library set that header."
            )
        try:
            return self.parse(stream, boundary.encode("ascii"), length)
        except BindingError:
            raise
        except RequestEntityTooLarge:
            parts = len(self._types) + len(self._uploads)
            if self.max_form_parts is not None and parts >= self.max_form_parts:
                raise exceeded("MAX_FORM_PARTS", self.max_form_parts) from None
            raise exceeded("MAX_FORM_MEMORY_SIZE", self.max_form_memory_size or 0) from None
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

    def _decoded(self, fields: list[tuple[str, str]], default: str | None) -> list[tuple[str, str]]:
        default = default or dict(fields).get(CHARSET_FIELD)
        decoded = []
        for (name, raw), (mimetype, declared) in zip(fields, self._types, strict=True):
            if name and is_json_type(mimetype):
                decoded.append((name, decode_json(raw.encode("latin-1"), declared)))
            elif name:
                charset = declared or default
                codec = codec_for(charset) if charset else "utf-8"
                what = f"The value of {name[:80]!r} in the form"
                decoded.append((name, decode(raw.encode("latin-1"), codec, what)))
        return decoded
