"""``Message``: an error's English text, with its code and what it takes to translate it."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from functools import reduce
from typing import Any

#: The code of a message that the app wrote, unless it stands in for a stock one.
CUSTOM = "custom"
#: Messages can quote the client, and a response stays short whatever was sent.
MAX_LENGTH = 1000


class Message(str):
    """A message as it is raised. ``msgid``, filled with ``params``, says the same.

    A message that the app wrote has no ``msgid``, and so is never translated. A part of a message
    has no ``code``. Users get a plain ``str`` in its place, since msgspec refuses subclasses.
    """

    __slots__ = ("code", "msgid", "params")

    code: str
    msgid: str
    params: Mapping[str, Any]

    def filled(self, **params: Any) -> Message:
        """This message with its placeholders filled. A parameter may be a message itself."""
        return worded(self.msgid.format_map(params), self.code, self.msgid, params)

    def written_as(self, text: str, **params: Any) -> Message:
        """This message, where its English is already written, such as by another library."""
        return worded(text, self.code, self.msgid, params or self.params)

    def __reduce__(self) -> tuple[Any, ...]:
        return worded, (str(self), self.code, self.msgid, self.params)


def worded(
    text: str, code: str, msgid: str = "", params: Mapping[str, Any] | None = None
) -> Message:
    """A message with this text. Without ``msgid``, the text is final."""
    message = Message(text)
    message.code, message.msgid, message.params = code, msgid, params or {}
    return message


#: By ``msgid``, all that a catalog can translate.
DEFINED: dict[str, Message] = {}


def define(msgid: str, code: str = "") -> Message:
    """Declare a message that catalogs translate. Its English and its code are for ever."""
    DEFINED[msgid] = worded(msgid, code, msgid)
    return DEFINED[msgid]


def known(text: str) -> str:
    """The defined message for a library's fixed ``text``, or that text if there is none."""
    return DEFINED.get(text, text)


def code_of(message: object) -> str:
    return message.code if type(message) is Message else CUSTOM


def is_text(message: object) -> bool:
    """Whether it is text or a lazy string, as opposed to a structure of messages."""
    return hasattr(message, "casefold")


def text_of(message: object) -> str:
    """The text of any message, such as a lazy string. A ``Message`` stays one."""
    return message if type(message) is Message else str(message)


def followed_by(first: str, second: str, code: str = "") -> Message:
    """Two sentences as one message, which has the first one's code unless it is given another."""
    params = {"first": first, "second": second}
    return worded(f"{first} {second}", code or code_of(first), "{first} {second}", params)


def about(key: str, message: str) -> Message:
    """The message with the key that it is about before it, as in ``qty: Not a valid integer.``"""
    params = {"key": key, "message": message}
    return worded(f"{key}: {message}", code_of(message), "{key}: {message}", params)


def chained(link: Message, parts: Iterable[str]) -> str:
    """The parts as one text. ``link`` joins a ``first`` and a ``second``, as with "or"."""
    return reduce(lambda first, second: link.filled(first=first, second=second), parts)


def shortened(text: str, limit: int = MAX_LENGTH) -> str:
    """The text, cut to ``limit`` characters. A ``Message`` stays one."""
    if len(text) <= limit:
        return text
    cut = f"{text[: limit - 1]}…"
    return text.written_as(cut) if type(text) is Message else cut
