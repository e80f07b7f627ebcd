"""The entries of ``pathlib``'s classes. A path is parsed, and never looked for on disk."""

from __future__ import annotations

import os
from pathlib import PosixPath, PurePath, WindowsPath
from typing import Any

from ..wording.values import HINT_PATH
from .entries import Scalar, derives_scalars, register_scalars
from .usual import NOT_BLANK, Usual

_OF_ANOTHER_SYSTEM = PosixPath if os.name == "nt" else WindowsPath


def _write(path: PurePath) -> str:
    text = str(path)
    return f"./{text}" if text.strip() in ("", "null") else text  # these would be blanks


def _entry(cls: type[PurePath]) -> Scalar:
    def read(value: Any) -> PurePath:
        if isinstance(value, cls):
            return value
        if not isinstance(value, str) or not value or "\0" in value:
            raise ValueError
        return cls(str(value))

    described = {"type": "string", "format": "path"}
    is_stock = cls.__module__.partition(".")[0] == "pathlib"  # a subclass may run its own code
    usual = (Usual(str, NOT_BLANK + r' and "\0" not in {0}', read=cls),) if is_stock else ()
    return Scalar(cls, described, read, _write, HINT_PATH, is_plain=False, usual=usual)


@derives_scalars
def _path_entry(cls: type) -> Scalar | None:
    can_be_made = issubclass(cls, PurePath) and not issubclass(cls, _OF_ANOTHER_SYSTEM)
    return _entry(cls) if can_be_made else None


register_scalars(_entry(PurePath))
