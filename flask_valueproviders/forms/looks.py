"""What an app says about a field's appearance: in metadata, to ``configure`` or to ``render``."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from ..errors import DeclarationError
from ..wording import Message, translated

_INPUT_TYPES = (
    *("text", "search", "tel", "email", "url", "password", "hidden", "color", "number", "range"),
    *("date", "time", "datetime-local", "month", "week", "checkbox", "file"),
)
#: The widgets that list choices.
CHOOSERS = ("select", "radio", "checkboxes")
WIDGETS = (*_INPUT_TYPES, "textarea", *CHOOSERS)
_METADATA = ("label", "description", "widget", "choices")
_ATTRIBUTE = re.compile(r"[^\s\"'<>/=\x00-\x1f]+")
_WORD_START = re.compile(r"(?<=[a-z0-9])(?=[A-Z])")


@dataclass(frozen=True)
class Look:
    """The choices that an app has made for one field. ``None`` leaves one to the field's type."""

    label: Any = None
    description: Any = None
    widget: str | None = None
    #: A mapping of values to labels, pairs of them, plain values, or a function that gives these.
    choices: Any = None
    attributes: Mapping[str, Any] = field(default_factory=dict)

    def changed(self, options: Mapping[str, Any]) -> Look:
        """This look with ``options`` applied. Any that it has no name for is an HTML attribute."""
        own = {name: options.get(name, getattr(self, name)) for name in _METADATA}
        attributes = {_attribute(name): options[name] for name in options if name not in own}
        if "type" in attributes:
            own["widget"] = attributes.pop("type")
        if own["widget"] not in (None, *WIDGETS):
            raise DeclarationError(
                f"There is no widget {own['widget']!r}. Choose one of: {', '.join(WIDGETS)}."
            )
        return Look(**own, attributes={**self.attributes, **attributes})

    def listed(self) -> Look:
        """This look, with the choices that its function gives now, if it has one."""
        if not callable(self.choices) or isinstance(self.choices, type):  # an enum is its members
            return self
        given = self.choices()
        return replace(self, choices=given if isinstance(given, Mapping) else list(given))


def _attribute(keyword: str) -> str:
    """``class_`` is ``class``, and ``data_id`` is ``data-id``."""
    if not _ATTRIBUTE.fullmatch(keyword):
        raise DeclarationError(f"{keyword!r} cannot be the name of an HTML attribute.")
    return keyword.removesuffix("_").replace("_", "-")


def look_of(metadata: Mapping[str, Any]) -> Look:
    """The look that a field's metadata states."""
    stated = {name: metadata[name] for name in _METADATA if name in metadata}
    return Look().changed(
        {"label": metadata.get("title"), **metadata.get("attributes", {}), **stated}
    )


def words_of(name: str) -> list[str]:
    """The words of a name in any style: ``firstName`` gives ``first`` and ``name``."""
    return re.findall(r"[^\W_]+", _WORD_START.sub(" ", name).lower())


def label_of(name: str) -> str:
    """A name as a label: ``deliver_on`` gives ``Deliver on``."""
    return " ".join(words_of(name)).capitalize() or name


def plain(text: Any) -> str:
    """Text that Jinja will escape. A lazy string claims to be HTML, whatever is in it."""
    return str.__str__(str(text))


def said(message: Message) -> str:
    """One of the form's own texts, in the user's language."""
    return str(translated(message))
