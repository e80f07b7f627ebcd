"""Refusing a body that a parameter needs and cannot read."""

from __future__ import annotations

from collections.abc import Sequence

from ..errors import UnsupportedBody
from ..providers.feeds import Feed
from ..providers.state import RequestState
from ..wire.body import MULTIPART, URLENCODED
from ..wire.json_text import is_json_type
from ..wording.message import chained, followed_by
from ..wording.requests import BODY_OF_TYPE, BODY_WITHOUT_TYPE, SEND_AS, UNREADABLE_BODY
from ..wording.values import OR
from .readings import Reading


def check_nothing_is_lost(reading: Reading, feeds: Sequence[Feed], state: RequestState) -> None:
    """Refuse an unread body with no type, or ``text/plain``, before a list or dict binds empty.

    It may be JSON that was sent without its Content-Type.
    """
    if reading.shares_body:
        return
    if any(feed.is_body for feed in reading.feeds) and state.body.mimetype in ("", "text/plain"):
        check_content_type(reading, feeds, state)


def check_content_type(reading: Reading, feeds: Sequence[Feed], state: RequestState) -> None:
    """Raise ``UnsupportedBody`` if the request has a body that no provider understood."""
    if reading.parameter.whole_body:
        readers = [feed for feed in feeds if feed.is_body]
    else:
        # A provider with no source may have understood the body.
        readers = [feed for feed in feeds if feed.in_body or feed.source is None]
    body = state.body
    if not body.exists() or any(map(state.origin, readers)):
        return
    if is_json_type(body.mimetype) and body.data().strip(b"\xef\xbb\xbf\xfe\xff\0 \t\r\n") == b"":
        return
    accepted = ["application/json"] if any(feed.is_body for feed in reading.feeds) else []
    if any(feed.is_form for feed in reading.feeds):
        accepted += [URLENCODED, MULTIPART]
    fault = UNREADABLE_BODY.filled(body=describe_body(body.mimetype))
    if accepted:
        fault = followed_by(fault, SEND_AS.filled(type=chained(OR, accepted)))
    raise UnsupportedBody(fault)


def describe_body(mimetype: str) -> str:
    """The opening words of an error message about a body of this type."""
    return BODY_OF_TYPE.filled(type=mimetype[:80]) if mimetype else BODY_WITHOUT_TYPE
