"""The provider of a form's text fields, which may be written in the user's locale."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from .flat import KeyValueProvider
from .keys import Path, named_segments
from .names import fold
from .nodes import Node

INVARIANT_FIELD = "__Invariant"


class FormValueProvider(KeyValueProvider):
    _invariant: set[Path] | None = None

    def __init__(self, pairs: list[tuple[str, str]], selector: Callable[[], Any] | None) -> None:
        super().__init__(pairs)
        self._selector = selector

    def _may_have_locale(self) -> bool:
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
            named = (value for key, value in self._pairs if key == INVARIANT_FIELD)
            self._invariant = {_folded(named_segments(key)) for key in named}
        return None if self._invariant and _folded(node.path) in self._invariant else self._locale


def _folded(path: Path) -> Path:
    return tuple(fold(segment) for segment in path if segment)
