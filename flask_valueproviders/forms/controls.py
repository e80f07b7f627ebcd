"""Chooses the control for a draft: its widget, its text, its choices and its attributes."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date, datetime, time
from decimal import Decimal
from typing import Any, NamedTuple

from marshmallow import validate

from ..engine.conversions import own_format
from ..errors import DeclarationError
from ..shapes.checks import checks_of
from ..wording import forms as words
from . import constraints
from .drafts import Draft, Note
from .looks import CHOOSERS, Look, plain, said
from .notation import as_people_write
from .parts import Part, Showing
from .rows import EntriesPart, RowsPart
from .values import FilePart, FlagPart, JsonPart, ValuePart, narrowed, option_label

_NUMBER = r"-?(?:\d+(?:\.\d+)?|\.\d+)(?:[eE][+-]?\d{1,2})?"
_DAY, _CLOCK = r"\d{4}-\d\d-\d\d", r"\d\d:\d\d(?::\d\d(?:\.\d{1,3})?)?"
#: The inputs that send their value in no locale, each with the text that it can hold.
_NATIVE = {
    **dict.fromkeys(("number", "range"), _NUMBER),
    "date": _DAY,
    "time": _CLOCK,
    "datetime-local": f"{_DAY}T{_CLOCK}",
}
#: Other inputs that change or drop any text but this. An address's domain would become Punycode.
_FUSSY = {
    "email": r"[ -~]*",
    "color": r"#[0-9a-fA-F]{6}",
    "month": r"\d{4}-\d\d",
    "week": r"\d{4}-W\d\d",
}
_BY_TYPE: dict[Any, str] = {
    **dict.fromkeys((int, float, Decimal), "number"),
    date: "date",
    time: "time",
    datetime: "datetime-local",
}


class Choice(NamedTuple):
    """One option of a control: the text that it sends, its label, and whether it is chosen."""

    value: str
    label: str
    selected: bool


@dataclass
class Control:
    widget: str
    text: str = ""
    choices: list[Choice] = field(default_factory=list)
    attributes: dict[str, Any] = field(default_factory=dict)
    #: Its text must not be read in the user's locale.
    is_invariant: bool = False
    #: The values of the chosen options, in the order of the list that they stand for.
    chosen: list[str] = field(default_factory=list)


def check_widget(part: Part, look: Look) -> None:
    """Raise ``DeclarationError`` if the part cannot be shown as ``look`` asks."""
    item = part.item if type(part) is RowsPart else part
    allowed: tuple[str, ...] | None = ()
    if isinstance(item, FilePart):
        allowed = ("file",)
    elif isinstance(item, ValuePart):
        allowed = None if item is part else ("select", "checkboxes")
    if allowed is None:
        is_box = look.widget == "checkbox" and not getattr(part, "is_checkbox", False)
        fits = (
            not is_box
            and look.widget != "file"
            and (look.widget != "checkboxes" or isinstance(part, FlagPart))
        )
    else:
        fits = look.widget in (None, *allowed) and (look.choices is None or "select" in allowed)
    if not fits:
        asked = f"the widget {look.widget!r}" if look.widget else "choices"
        raise DeclarationError(
            f"The type of {part.name!r} cannot be shown with {asked}. Remove that."
        )


def control_of(draft: Draft, look: Look, showing: Showing, locale: str | None) -> Control | None:
    """The one control that shows ``draft``, or ``None`` if it takes several."""
    part = draft.part
    item = part.item if isinstance(part, RowsPart) and not isinstance(part, EntriesPart) else part
    if not isinstance(item, ValuePart):
        return None
    if isinstance(item, FilePart):
        accepted = ",".join((*item.shape.field.extensions, *item.shape.field.content_types))
        return Control(
            "file", attributes={"accept": accepted or None, "multiple": item is not part}
        )
    options = options_of(part, item, look)
    if item is not part:
        is_single = item.is_secret or isinstance(item, FlagPart) or item.allows_none or item.is_bool
        if options is None or (is_single and look.choices is None):
            return None
        rows = list(draft.within.values())
        control = _chooser(item, rows, options, look.widget, showing)
        if getattr(part.shape.field, "build", list) not in (set, frozenset):
            control.choices = _in_order_chosen(control)
        control.attributes["multiple"] = control.widget == "select"
        return control
    if look.widget == "password" or (item.is_secret and look.widget is None):
        return Control("password", attributes=constraints.text_attributes(item.shape))
    if isinstance(item, FlagPart) and look.widget in (None, "checkboxes"):
        members = [Draft(item, text) for text in item.members_in(draft)]
        return _chooser(item, members, options or [], "checkboxes", showing)
    if item.is_checkbox and look.widget in (None, "checkbox") and look.choices is None:
        is_ticked = item.meaning_of(draft.text, None) is True
        choices = [Choice(item.text_of(True, showing), said(words.YES), is_ticked)]
        return Control("checkbox", item.text_of(is_ticked, showing), choices)
    if look.widget in CHOOSERS or (options is not None and look.widget is None):
        return _chooser(item, [draft], options or [], look.widget, showing)
    return _input(item, draft, look.widget, locale)


def options_of(part: Part, item: ValuePart, look: Look) -> list[tuple[Any, Any]] | None:
    """The values to choose from, each with a label or ``None``: the app's, or else the type's."""
    given = look.listed().choices
    if isinstance(given, Mapping):
        return list(given.items())
    if given is not None:
        return [_with_label(each) for each in given]
    options = item.options
    for check in checks_of(part.shape):
        if isinstance(check, validate.ContainsOnly) and item is not part:
            options = list(narrowed(options and dict(options), check).items())  # type: ignore[arg-type]
    return options


def _with_label(choice: Any) -> tuple[Any, Any]:
    is_pair = isinstance(choice, Sequence) and not isinstance(choice, str | bytes)
    return (choice[0], choice[1]) if is_pair else (choice, None)


def _chooser(
    part: ValuePart,
    drafts: list[Draft],
    options: list[tuple[Any, Any]],
    widget: str | None,
    showing: Showing,
) -> Control:
    """A list of choices. A text that is none of them is added, so that it is shown and not lost."""
    labels = {part.text_of(value, showing): _label(value, label) for value, label in options}
    by_meaning = {part.meaning_of(text, None): text for text in labels}

    def listed_as(draft: Draft) -> str:
        meaning = part.meaning_of(draft.text, draft.locale)
        return draft.text if draft.text in labels else by_meaning.get(meaning, draft.text)

    shown = [] if part.is_secret else drafts
    chosen = [listed_as(each) for each in shown if each.text or "" in labels]
    listed = [*labels, *dict.fromkeys(text for text in chosen if text not in labels)]
    choices = [Choice(text, labels.get(text, text), text in chosen) for text in listed]
    return Control(widget or "select", ",".join(chosen), choices, is_invariant=True, chosen=chosen)


def _in_order_chosen(control: Control) -> list[Choice]:
    """A list's choices in an order that sends its items as they are: a browser keeps the page's."""
    if control.chosen == [each.value for each in control.choices if each.selected]:
        return control.choices
    by_value = {each.value: each for each in control.choices}
    others = (each for each in control.choices if not each.selected)
    return [*(by_value[text] for text in control.chosen), *others]


def _label(value: Any, label: Any) -> str:
    if label is None and isinstance(value, bool):
        return said(words.YES if value else words.NO)
    return plain(option_label(value) if label is None else label)


def _input(part: ValuePart, draft: Draft, widget: str | None, locale: str | None) -> Control:
    """A control to type in. One that could not hold the text gives way to one that can."""
    text = "" if part.is_secret else draft.text
    cls: Any = part.conversion and not own_format(part.shape.field) and part.conversion.python_type
    widget = widget or _usual_widget(part, draft, cls, locale)
    if widget in _NATIVE:
        native = re.sub(r"(?<=:\d\d\.\d{3})000$", "", text)
        value = part.meaning_of(text, draft.locale)
        is_read = not isinstance(value, str) and value == part.meaning_of(native, None)
        if not text or (re.fullmatch(_NATIVE[widget], native, re.ASCII) and (is_read or not cls)):
            attributes = constraints.range_attributes(part.shape, cls)
            if getattr(value, "second", 0) or getattr(value, "microsecond", 0):
                attributes["step"] = "any"
            if cls is float and not draft.is_sent:
                native = native.removesuffix(".0")
            return Control(widget, native, attributes=attributes, is_invariant=True)
        widget = "text"
    if text and widget in _FUSSY and not re.fullmatch(_FUSSY[widget], text):
        widget = "text"
    if widget != "hidden" and ("\n" in text or "\r" in text):  # an input drops line breaks
        widget = "textarea"
    control = Control(widget, text, is_invariant=draft.is_sent and draft.locale is None)
    if text and not draft.is_sent:
        written = as_people_write(part, text, locale) if widget != "hidden" else None
        control.text = written or text
        control.is_invariant = written is None or part.conversion is None
    elif not text or part.conversion is None:
        control.is_invariant = False
    if widget != "hidden":
        control.attributes = _typing_attributes(part, cls, widget)
    return control


def _usual_widget(part: ValuePart, draft: Draft, cls: Any, locale: str | None) -> str:
    if isinstance(part, JsonPart):
        return "textarea" if Note.JSON in draft.notes or not part.keeps_blank else "text"
    # A number input is written in the browser's language, which need not be the user's locale.
    if (cls in (float, Decimal) and locale) or constraints.needs_offset(part.shape):
        return "text"
    return _BY_TYPE.get(cls) or constraints.text_type_of(part.shape)


def _typing_attributes(part: ValuePart, cls: Any, widget: str) -> dict[str, Any]:
    if _BY_TYPE.get(cls) == "number":
        low = constraints.range_attributes(part.shape, cls)["min"]
        has_no_sign = low is not None and not low.startswith("-")  # a keypad has no minus
        return {"inputmode": "numeric" if cls is int else "decimal"} if has_no_sign else {}
    attributes = (
        constraints.text_attributes(part.shape) if getattr(part.shape, "is_string", False) else {}
    )
    return {**attributes, "pattern": None} if widget == "textarea" else attributes
