"""The provider of a form's text fields, which may be written in the user's locale."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

from werkzeug.datastructures import FileStorage

from ..wire.keys import Path, named_segments
from ..wire.names import fold
from ..wire.parts import FilePart
from .flat import KeyValueProvider
from .nodes import Node

INVARIANT_FIELD = "__Invariant"


class FormValueProvider(KeyValueProvider):
    _invariant: set[Path] | None = None
    _file_parts: dict[tuple[Path, str], FilePart] | None = None

    def __init__(
        self,
        pairs: list[tuple[str, Any]],
        selector: Callable[[], Any] | None,
        file_parts: Sequence[tuple[FilePart, str]] = (),
    ) -> None:
        super().__init__(pairs)
        self._selector = selector
        if file_parts:
            self._file_parts = {
                (named_segments(part.name), text): part for part, text in file_parts
            }

    def file_at(self, node: Node, text: str) -> FileStorage | None:
        """The part that gave ``text`` at ``node`` as an upload, if it may be meant as one."""
        part = self._file_parts and self._file_parts.get((tuple(filter(None, node.path)), text))
        return part.open() if part else None

    def may_have_locale(self) -> bool:
        return self._selector is not None or self._locale is not None

    def _locale_at(self, node: Node) -> str | None:
        if self._selector is not None:
            # Cleared first: the selector may itself read the form.
            selector, self._selector = self._selector, None
            selected = selector()
            self._locale = str(selected) if selected else None
        if self._locale is None:
            return None
        if self._invariant is None:
            named = (str(value) for key, value in self._pairs if key == INVARIANT_FIELD)
            self._invariant = {_folded(named_segments(key)) for key in named}
        return None if self._invariant and _folded(node.path) in self._invariant else self._locale


def _folded(path: Path) -> Path:
    return tuple(fold(segment) for segment in path if segment)
