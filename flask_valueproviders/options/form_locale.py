"""Form values whose locale is looked up only when a number or a date needs it.

The locale is often an option itself, so looking it up while a provider loads would go in a circle.
"""

from __future__ import annotations

from typing import Any

from flask import request

from ..providers.result import ValueProviderResult
from ..providers.state import state_of

_ATTRIBUTE = "_valueproviders_options_locale"
_PENDING = object()


class LocalePending(Exception):
    """The locale selector is itself asking for the options."""


class FormValue(ValueProviderResult):
    __slots__ = ("_is_invariant",)

    def __init__(self, raw_value: Any, *, is_invariant: bool) -> None:
        self._exact = raw_value
        self._is_invariant = is_invariant

    @property
    def locale(self) -> str | None:  # type: ignore[override]
        return None if self._is_invariant else _selected_locale()


def _selected_locale() -> str | None:
    # The form's own provider answers None while its selector runs, which would misread numbers.
    state = state_of(request)
    known, selector = vars(state.request()), state.settings.locale_selector
    if selector is None:
        return None
    if _ATTRIBUTE not in known:
        known[_ATTRIBUTE] = _PENDING
        try:
            selected = selector()
        finally:
            del known[_ATTRIBUTE]
        known[_ATTRIBUTE] = str(selected) if selected else None
    if known[_ATTRIBUTE] is _PENDING:
        raise LocalePending
    locale: str | None = known[_ATTRIBUTE]
    return locale
