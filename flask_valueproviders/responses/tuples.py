"""Splits what a view returns into a body, a status and headers, as Flask does."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from typing import Any

from marshmallow import fields
from werkzeug.datastructures import Headers
from werkzeug.wrappers import Response

from . import outlines
from .outlines import Outline
from .writing.misfits import is_run

_STATUS_TEXT = re.compile(r"\d{3}\b")


def split(returned: Any, declared: Sequence[Outline]) -> tuple[Any, Any, Any]:
    """The body, the status and the headers. A tuple may also be the ``declared`` body itself."""
    if type(returned) is tuple and len(returned) in (2, 3) and not _is_rows(returned, declared):
        value, second, *rest = returned
        if rest and (second is None or _is_status(second)) and _is_headers(rest[0] or {}):
            return value, second, rest[0]
        if not rest and _is_status(second):
            return value, second, None
        if not rest and _is_headers(second):
            return value, None, second
    return returned, None, None


def _is_rows(returned: tuple[Any, ...], declared: Sequence[Outline]) -> bool:
    """Whether a tuple is the declared list itself, as ``(row, row)`` is."""
    first, second = returned[:2]
    if not declared or not all(map(_is_array, declared)) or first is None or is_run(first):
        return False
    is_mixed = any(isinstance(each, outlines.Positions) for each in declared)
    is_alike = not _is_status(second) or type(first) is type(second)
    return (is_mixed or is_alike) and not isinstance(first, Response)


def _is_array(outline: Outline) -> bool:
    if isinstance(outline, outlines.Dumped):
        return isinstance(outline.field, fields.List) or getattr(outline.field, "many", False)
    return isinstance(outline, outlines.Items | outlines.Positions)


def _is_status(item: Any) -> bool:
    if isinstance(item, str):
        return bool(_STATUS_TEXT.match(item))
    return isinstance(item, int) and 100 <= item <= 599


def _is_headers(item: Any) -> bool:
    if isinstance(item, list | tuple):
        return all(type(x) in (tuple, list) and len(x) == 2 and type(x[0]) is str for x in item)
    return isinstance(item, Headers | Mapping)
