"""The outcome of binding, for a view that shows a form again."""

from __future__ import annotations

from ..providers.base import ValueProvider


class ModelState:
    """Declare a parameter of this type, and the view runs even when values are invalid.

    ``errors`` maps each key at fault to its messages.
    """

    def __init__(self, values: ValueProvider | None = None) -> None:
        self.errors: dict[str, list[str]] = {}
        self._values = values

    @property
    def is_valid(self) -> bool:
        return not self.errors

    def add_error(self, key: str, message: str) -> None:
        self.errors.setdefault(key, []).append(message)

    def attempted(self, key: str) -> str | None:
        """The text that was sent for ``key``, as typed, or ``None``."""
        result = None if self._values is None else self._values.get_value(key)
        return None if result is None else result.attempted_value
