"""Tells cheaply which built-in factories could find anything in a request.

A trait is one bit that says the request has a certain part, such as a query string or a JSON body.
``RequestState.traits`` gives a request's traits, and ``Feed.needs`` is the one without which a feed
makes no provider. So binding can pass over that feed without running its factory.
"""

from __future__ import annotations

from functools import lru_cache

from ..wire.body import MULTIPART, URLENCODED
from ..wire.json_text import is_json_type

HAS_ACTION, HAS_FORM, HAS_UPLOADS, HAS_JSON, HAS_URL_VALUES, HAS_QUERY = (1 << n for n in range(6))


@lru_cache(maxsize=8)
def body_traits(mimetype: str) -> int:
    """The traits of a request whose body has this media type."""
    if mimetype == MULTIPART:
        return HAS_FORM | HAS_UPLOADS
    if mimetype == URLENCODED:
        return HAS_FORM
    return HAS_JSON if is_json_type(mimetype) else 0
