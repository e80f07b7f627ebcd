"""The hidden inputs that go with a control, which say what a browser leaves out."""

from __future__ import annotations

from .controls import Control
from .drafts import INVARIANT, NOTES
from .looks import CHOOSERS
from .places import Place
from .rows import RowsPart
from .values import ValuePart


def companions(place: Place, control: Control | None) -> list[tuple[str, str]]:
    """The names and texts of the hidden inputs of a control, or of a group that has none."""
    part, page, name = place.part, place.page, place.name
    widget = control and control.widget
    pairs = [(NOTES, f"{note}:{name}") for note in sorted(place.draft.notes)]
    if isinstance(part, RowsPart):
        # A link stays short, since no rows at all is what an empty default means.
        if not page.is_get or pairs or part.default not in ([], (), set(), {}):
            pairs.insert(0, part.marker(name))
    elif isinstance(part, ValuePart) and widget == "checkbox":
        pairs.insert(0, (name, part.text_of(False, page.showing)))
    elif widget == "checkboxes":  # a flag with no member
        pairs.insert(0, (name, "0"))
    elif widget in ("radio", "file"):
        pairs.insert(0, (name, ""))
    if control and control.is_invariant and page.locale and _is_read_in_locale(place):
        pairs.append((INVARIANT, name))
    return pairs


def _is_read_in_locale(place: Place) -> bool:
    conversions = (getattr(each, "conversion", None) for each in place.part.shape.reachable())
    return any(each and each.notation for each in conversions)


def texts_sent(control: Control) -> list[str]:
    """What a browser would send for the control itself, if it were left as it is."""
    if control.widget not in (*CHOOSERS, "checkbox"):
        return [] if control.widget in ("file", "password") else [control.text]
    chosen = [each.value for each in control.choices if each.selected]
    sends_blank = control.widget == "select" and not control.attributes.get("multiple")
    return chosen or ([""] if sends_blank else [])
