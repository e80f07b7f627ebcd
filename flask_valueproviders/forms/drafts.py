"""A draft: what the controls of a form hold, whether it was filled in or sent."""

from __future__ import annotations

from dataclasses import dataclass, field
from enum import StrEnum
from typing import Any

#: The name of the hidden inputs that carry notes, each as ``note:key``.
NOTES = "__Form"
#: The name of the hidden inputs that list the keys whose text is in no locale.
INVARIANT = "__Invariant"


class Note(StrEnum):
    """What a page says of a control, where the control's own text would lose part of its value."""

    #: Left blank, it is a value: ``""``, ``[]``, or a row or a section of blanks.
    KEPT = "kept"
    #: Left blank, it is ``None``.
    NONE = "none"
    #: Left blank, it counts as not sent.
    ABSENT = "absent"
    #: Its line breaks are LF, which a browser sends as CRLF.
    LF = "lf"
    #: Its text is JSON.
    JSON = "json"
    #: The locale that the page was written in. The locale's name stands in place of a key.
    LOCALE = "locale"


#: The notes that say what a blank means.
BLANKS = (Note.KEPT, Note.NONE, Note.ABSENT)


@dataclass(eq=False)
class Draft:
    """What one part of a form holds: a text, or the drafts of the parts within it."""

    part: Any
    #: As it was typed, if it ``is_sent``; else in no locale.
    text: str = ""
    #: By a member's name or a row's label.
    within: dict[str, Draft] = field(default_factory=dict)
    notes: set[Note] = field(default_factory=set)
    is_sent: bool = False
    #: The locale that its text was typed in.
    locale: str | None = None
    #: It was not sent, or was left blank and so stands for no value.
    is_unused: bool = False
    #: Something was sent at or beneath its key that no control would send.
    has_strays: bool = False
    #: For a field of a tagged union, the tags of the variants that have it.
    variants: tuple[str, ...] = ()
    #: The name that binding knows it by, where that is not the name of its control.
    wire_name: str | None = None
