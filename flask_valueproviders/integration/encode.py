"""``encode``: the inverse of binding."""

from __future__ import annotations

from functools import partial
from typing import Any

from marshmallow import Schema, missing

from ..binding.standalone import cached_shape
from ..encoding.custom import CheckingDocumenter
from ..encoding.pairs import flatten
from ..shapes.binders import NO_BINDERS
from ..shapes.sentinels import is_sentinel
from .app_state import current_app_state


def encode(
    value: Any, prefix: str = "", schema: Schema | type[Schema] | None = None
) -> list[tuple[str, str]]:
    """Turn ``value`` into the flat ``(key, text)`` pairs that bind back to it. No key is repeated.

    ``prefix`` leads every key. ``schema`` describes a value whose own type does not, such as the
    dict that a marshmallow schema loaded::

        encode(Point(x=1, y=2), "at")  # [("at.x", "1"), ("at.y", "2")]

    Uploads, ``UNSET``, and fields that are read from headers or cookies or never bound, are left
    out. A value that has a binder is tried on that binder.
    Raises ``ValueError`` for a value that no pairs could give back.
    """
    if is_sentinel(value):
        return []
    app_state = current_app_state()
    shape_of = partial(cached_shape, binders=app_state.binders() if app_state else NO_BINDERS)
    shape = None if schema is None else shape_of(schema)
    has_locales = app_state is not None and app_state.settings.locale_selector is not None
    data = CheckingDocumenter(shape_of, has_locales=has_locales).document(shape, value)
    return [] if data is missing else flatten(shape, data, prefix, is_top=True)
