"""``encode``: the inverse of binding."""

from __future__ import annotations

from functools import partial
from typing import Any

from flask import current_app, has_app_context
from marshmallow import Schema, missing

from ..binding.standalone import cached_shape
from ..encoding.documents import Documenter
from ..encoding.pairs import flatten
from ..providers.state import EXTENSION_NAME
from ..shapes.binders import NO_BINDERS


def encode(
    value: Any, prefix: str = "", schema: Schema | type[Schema] | None = None
) -> list[tuple[str, str]]:
    """The flat ``(key, text)`` pairs that bind back to ``value``. No key is repeated.

    Uploads, and fields that are read from headers or cookies or never bound, are left out.
    Raises ``ValueError`` for a value that no pairs could give back.
    """
    settings = current_app.extensions.get(EXTENSION_NAME) if has_app_context() else None
    shape_of = partial(cached_shape, binders=settings._binders() if settings else NO_BINDERS)
    shape = None if schema is None else shape_of(schema)
    has_locales = settings is not None and settings.locale_selector is not None
    data = Documenter(shape_of, has_locales=has_locales).document(shape, value)
    return [] if data is missing else flatten(shape, data, prefix, is_top=True)
