"""What gathering hands to loading, besides plain data."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from contextvars import ContextVar
from typing import Any

from ..scalars.text import Text


class Refused:
    """Stands in the data for a value that could not be gathered, and fails when loaded."""

    __slots__ = ("messages",)

    def __init__(self, messages: Any) -> None:
        self.messages = [messages] if isinstance(messages, str) else messages

    def __repr__(self) -> str:
        return f"Refused({self.messages!r})"


class Rows(list[Any]):
    """A list whose ``labels`` are the indexes that its items were sent under, or ``None``."""

    __slots__ = ("labels",)

    def __init__(self, labelled: Iterable[tuple[str | None, Any]] = ()) -> None:
        self.labels: list[str | None] = []
        for label, item in labelled:
            self.labels.append(label)
            self.append(item)


class RowsOnDemand(Rows):
    """Rows that are gathered as they are first iterated, so that loading can stop early."""

    __slots__ = ("_pending",)

    def __init__(self, labelled: Iterator[tuple[str | None, Any]]) -> None:
        super().__init__()
        self._pending = labelled

    def __iter__(self) -> Iterator[Any]:
        yield from self[:]
        for label, item in self._pending:
            self.labels.append(label)
            self.append(item)
            yield item


class Entries(dict[Any, Any]):
    """A dict, with the row's index for each entry that was sent as a Key and Value pair."""

    __slots__ = ("labels",)

    labels: dict[Any, str | None]


class Sifted(dict[str, Any]):
    """An object as its fields read it. ``whole`` is what their own code gets as ``data``."""

    __slots__ = ("whole",)

    whole: dict[Any, Any]


class BadKey:
    """Files an error under a dict's key, as opposed to that key's value."""

    __slots__ = ("key",)

    def __init__(self, key: Any) -> None:
        self.key = key


class Loading:
    """The state of one binding that fields can reach while marshmallow runs them."""

    failures = 0
    #: How many ``Refused`` stand in the data.
    refusals = 0
    #: A flat source sent text that may be blank, which a hook may have rewritten or moved.
    has_flat_blanks = False
    #: The model whose fields last got nothing but objects to load.
    accepted: object = None

    def __init__(self, max_errors: int, *, exact: bool) -> None:
        self.max_errors = max_errors
        #: JSON numbers were parsed with their digits.
        self.exact = exact
        #: By shape, the text that was gathered for it, for when a hook has replaced that.
        self.texts: dict[object, Text] = {}
        #: The models whose unknown keys came from flat sources only, and so are no errors.
        self.lenient: set[object] = set()

    def __enter__(self) -> None:
        self._token = current_loading.set(self)

    def __exit__(self, *_: object) -> None:
        current_loading.reset(self._token)

    def count(self, before: int, messages: Any) -> int:
        """Count the errors in ``messages``, and return the new total.

        ``before`` is the total from before that value was loaded, so nested errors count only once.
        """
        self.failures = before + _count(messages)
        return self.failures

    @property
    def exhausted(self) -> bool:
        """Whether there are more errors than will be reported, so that loading should stop."""
        return self.failures > self.max_errors


def _count(messages: Any) -> int:
    if isinstance(messages, dict):
        messages = messages.values()
    elif not isinstance(messages, list):
        return 1
    total = 0
    for each in messages:
        # A field's only message is counted without a call.
        is_one = type(each) is list and len(each) == 1 and isinstance(each[0], str)
        total += 1 if is_one else _count(each)
    return total


current_loading: ContextVar[Loading] = ContextVar("current_loading")
