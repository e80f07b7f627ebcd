"""Writes messages in the current request's language."""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from string import Formatter
from typing import Any

from flask import current_app, has_request_context

from .message import MAX_LENGTH, Message, shortened

TRANSLATE = "VALUEPROVIDERS_TRANSLATE"
#: In ``app.extensions``, a function that gives the current request's ``Language``, or ``None``.
CHOOSER_KEY = "valueproviders.language"

# The placeholders that hold an amount. Others, such as choices, are to be typed as they stand.
_AMOUNTS = frozenset(("min", "max", "step", "local", "invariant"))
_FRACTION = re.compile(r"-?[0-9]+\.[0-9]+")
_FORMATTER = Formatter()


@dataclass(frozen=True)
class Language:
    """The translations for one request, and how it writes numbers."""

    #: As in a ``Content-Language`` header.
    tag: str
    #: By ``msgid``.
    catalog: Mapping[str, str]
    group: str = ","
    decimal: str = "."

    def write(self, message: Message) -> str:
        """The message in this language. What the catalog lacks stays English."""
        template = self.catalog.get(message.msgid)
        if template is None and Message not in map(type, message.params.values()):
            return str(message)
        written = ""
        for text, name, spec, conversion in _FORMATTER.parse(template or message.msgid):
            written += text
            if name is not None:
                value = message.params[name]
                value = self.write(value) if type(value) is Message else value
                shown = format(_FORMATTER.convert_field(value, conversion), spec or "")
                written += self._localised(shown, name, spec) if template else shown
        return shortened(written, max(MAX_LENGTH, len(message)))

    def _localised(self, shown: str, name: str, spec: str | None) -> str:
        if spec == ",":
            return shown.replace(",", self.group)
        is_fraction = name in _AMOUNTS and _FRACTION.fullmatch(shown)
        return shown.replace(".", self.decimal) if is_fraction else shown


def current_language() -> Language | None:
    """The language of the current request's messages, or ``None`` if they stay as they are."""
    if not has_request_context():
        return None
    app = current_app._get_current_object()  # type: ignore[attr-defined]
    choose = app.extensions.get(CHOOSER_KEY) if app.config.get(TRANSLATE) else None
    return choose() if choose else None


def translated(messages: Any) -> Any:
    """A message, or lists and dicts of them, as plain text in the request's language."""
    return _each(messages, _in_current_language)


def in_english(messages: Any) -> Any:
    """A message, or lists and dicts of them, as plain text that is not translated."""
    return _each(messages, str)


def _in_current_language(message: Message) -> str:
    language = current_language()
    return str(message) if language is None else language.write(message)


def _each(messages: Any, write: Callable[[Message], str]) -> Any:
    if type(messages) is list:
        return [_each(each, write) for each in messages]
    if isinstance(messages, dict):
        return {key: _each(each, write) for key, each in messages.items()}
    return write(messages) if type(messages) is Message else messages
