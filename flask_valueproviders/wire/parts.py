"""The parts of a multipart form that have no filename, and yet are not plain text."""

from __future__ import annotations

import io
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, NoReturn

from werkzeug.datastructures import FileStorage, Headers

from ..errors import BindingError


@dataclass(frozen=True)
class FilePart:
    """A part with a type of its own but no filename. Its target decides whether it is a file."""

    name: str
    headers: Headers
    content: bytes

    def open(self) -> FileStorage:
        """The part as an upload with an empty filename."""
        return FileStorage(io.BytesIO(self.content), "", self.name, headers=self.headers)


@dataclass(frozen=True, eq=False)
class NotText:
    """Stands for a part that cannot be read as text. Only what reads it as text gets the error."""

    error: BindingError
    #: The part as a file, if it has a type of its own.
    upload: FileStorage | None
    #: What ``request.form`` holds: the text with its bad bytes replaced, as in plain Flask.
    lossy_text: str | None

    def __str__(self) -> NoReturn:
        raise self.error


def require_text(values: Iterable[Any]) -> None:
    """Raise the error of the first value that is a ``NotText``."""
    for value in values:
        if type(value) is NotText:
            raise value.error
