"""What a request has, as bits: enough to tell that a built-in factory would find nothing."""

from __future__ import annotations

from functools import lru_cache

from ..wire.body import MULTIPART, URLENCODED
from ..wire.json_text import is_json_type

HAS_ACTION, HAS_FORM, HAS_UPLOADS, HAS_JSON, HAS_URL_VALUES, HAS_QUERY = (1 << n for n in range(6))


@lru_cache(maxsize=8)
def body_traits(mimetype: str) -> int:
    if mimetype == MULTIPART:
        return HAS_FORM | HAS_UPLOADS
    if mimetype == URLENCODED:
        return HAS_FORM
    return HAS_JSON if is_json_type(mimetype) else 0
