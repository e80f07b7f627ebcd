"""A form's text fields, and the locale that their numbers and dates are written in.

The locale is what ``ext.locale_selector`` gives, except for the keys that the form lists in
``__Invariant``. The selector runs only when a value needs it, since it may itself read the form
or the user's options. Binding reads through ``FormTree``, and options through ``FormValue``.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import Any

from flask import request
from werkzeug.datastructures import FileStorage
from werkzeug.utils import cached_property

from ..wire.keys import Path, named_segments
from ..wire.multipart import Form
from ..wire.names import fold
from .flat import FlatTree, KeyValueProvider
from .nodes import Node
from .result import ValueProviderResult
from .state import state_of

_LOCALE = "_valueproviders_form_locale"
_PENDING = object()

Selector = Callable[[], Any]


class LocalePending(Exception):
    """Raised for a ``FormValue``'s locale while the selector is still working it out."""


def invariant_test(
    pairs: Iterable[tuple[str, Any]], by: Callable[[str], str] = fold
) -> Callable[[Path], bool]:
    """A test of whether the form lists a path in ``__Invariant``, with names folded ``by``."""

    def folded(path: Path) -> Path:
        return tuple(by(segment) for segment in path if segment)

    listed = {folded(named_segments(str(value))) for key, value in pairs if key == "__Invariant"}
    return lambda path: bool(listed) and folded(path) in listed


def selected_locale(selector: Selector) -> str | None:
    """The name of the locale that ``selector`` gives, if it gives one."""
    return str(selected) if (selected := selector()) else None


class FormTree(FlatTree):
    """A form's text fields. They have no locale while the selector is running."""

    def __init__(self, form: Form, selector: Selector | None) -> None:
        super().__init__(form.fields)
        self._selector = selector
        self._file_parts = {(named_segments(p.name), text): p for p, text in form.file_parts}

    def file_at(self, node: Node, text: str) -> FileStorage | None:
        part = self._file_parts and self._file_parts.get((tuple(filter(None, node.path)), text))
        return part.open() if part else None

    def may_have_locale(self) -> bool:
        return self._selector is not None or self.locale is not None

    def locale_at(self, node: Node) -> str | None:
        if self._selector is not None:
            # Cleared first: the selector may itself read the form.
            selector, self._selector = self._selector, None
            self.locale = selected_locale(selector)
        return None if self.locale is None or self._is_invariant(node.path) else self.locale

    @cached_property
    def _is_invariant(self) -> Callable[[Path], bool]:
        return invariant_test(self._pairs)


class FormValueProvider(KeyValueProvider):
    """Provides the text fields of ``form``, in the locale that ``selector`` gives."""

    def __init__(self, form: Form, selector: Selector | None) -> None:
        self._provider_tree = FormTree(form, selector)


class FormValue(ValueProviderResult):
    """A form's value for the options, whose ``locale`` is looked up only when it is read.

    The locale is often an option itself. While the selector runs, ``locale`` raises
    ``LocalePending``: to answer ``None``, as ``FormTree`` does, would misread numbers.
    """

    __slots__ = ("_is_invariant",)

    def __init__(self, raw_value: Any, *, is_invariant: bool) -> None:
        self._exact = raw_value
        self._is_invariant = is_invariant

    @property
    def locale(self) -> str | None:  # type: ignore[override]
        state = state_of(request)
        known, selector = vars(state.request()), state.app_state.locale_selector()
        if self._is_invariant or selector is None:
            return None
        if _LOCALE not in known:
            known[_LOCALE] = _PENDING
            try:
                selected = selected_locale(selector)
            finally:
                del known[_LOCALE]
            known[_LOCALE] = selected
        if known[_LOCALE] is _PENDING:
            raise LocalePending
        locale: str | None = known[_LOCALE]
        return locale
