"""Holds what was sent to the choices that an app offered, such as the rows that a user may pick."""

from __future__ import annotations

from collections.abc import Iterator

from .controls import options_of
from .drafts import Draft
from .places import Place
from .rows import RowsPart
from .values import FlagPart, ValuePart


def keys_not_offered(place: Place, *, is_unclear: bool = False) -> Iterator[str]:
    """The keys at or beneath ``place`` whose text is none of the choices given for them.

    ``is_unclear`` says that data came in a form that no control sends, such as JSON text for a
    whole section. A choice could hide in that, so it does not pass.
    """
    draft = place.draft
    if draft.variants and draft.wire_name is None:  # of a variant that was not chosen
        return
    is_unclear |= draft.has_strays
    if draft.is_unused and not is_unclear:
        return
    if place.look.choices is not None:
        if is_unclear or not _is_offered(place):
            yield place.key
    elif is_unclear and isinstance(place.part, RowsPart) and not draft.within:
        yield from (
            place.key for row in place.spares() for _ in keys_not_offered(row, is_unclear=True)
        )
    else:
        for child in place.children():
            yield from keys_not_offered(child, is_unclear=is_unclear)


def _is_offered(place: Place) -> bool:
    part = place.part
    item = part.item if isinstance(part, RowsPart) else part
    assert isinstance(item, ValuePart)
    texts = [
        item.text_of(value, place.page.showing)
        for value, _ in options_of(part, item, place.look) or ()
    ]
    offered = [item.meaning_of(text, None) for text in texts]

    def passes(draft: Draft) -> bool:
        if not draft.text.strip() and (not item.keeps_blank or item.default == draft.text):
            return True  # binding says what no choice means
        return not draft.has_strays and item.meaning_of(draft.text, draft.locale) in offered

    if isinstance(part, FlagPart):
        return all(passes(Draft(part, text)) for text in part.members_in(place.draft))
    return all(map(passes, [place.draft] if item is part else place.draft.within.values()))
