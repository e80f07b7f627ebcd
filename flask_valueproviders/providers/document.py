"""Provides nested data, such as a JSON body, without flattening it into keys."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Sequence
from typing import Any

from ..errors import MalformedRequest
from ..wire.json_text import (
    InvalidJson,
    QuickParser,
    check_document,
    check_parsed,
    is_object,
    parse_json,
)
from ..wire.limits import Limits
from ..wire.number_arrays import parse_around_arrays
from ..wording.requests import BODY_NOT_JSON
from .nodes import Node, ProviderTree
from .tree import TreeProvider


class DocumentNode(Node):
    """A position in nested data. ``data`` is the dict, list or value that is there."""

    __slots__ = ()

    is_document = True

    @property
    def locale(self) -> str | None:
        """The document's own locale. JSON text in a form's field never takes the form's."""
        tree = self.origin.tree
        return tree.locale if tree is not None and tree.has_local_documents else None

    def values(self) -> Sequence[Any]:
        return (self.data,)

    def segments(self) -> Collection[str]:
        if is_object(self.data):
            return list(map(str, self.data))
        if isinstance(self.data, list | tuple):
            return list(map(str, range(len(self.data))))
        return ()

    def child(self, segment: str) -> Node:
        data = self.data
        if not is_object(data):
            item = data[int(segment)]
        elif segment in data:
            item = data[segment]
        else:  # YAML has keys that are not text
            item = next(item for key, item in data.items() if str(key) == segment)
        return DocumentNode(item, self.origin, self, segment)

    def children(self) -> Iterator[Node]:
        if not is_object(self.data):
            return super().children()
        return (DocumentNode(item, self.origin, self, str(key)) for key, item in self.data.items())

    def leaves(self) -> Iterator[Node]:
        yield self


class DocumentTree(ProviderTree):
    """Nested data that is already parsed."""

    node_class = DocumentNode

    def __init__(self, data: Any, locale: str | None) -> None:
        self._data = data
        self.locale = locale
        self.has_local_documents = locale is not None

    def enforce(self, limits: Limits) -> None:
        check_document(self._data, limits)

    def top(self, exact: bool) -> Any:
        return self._data


class JsonTree(ProviderTree):
    """JSON text, parsed when first read: only the reader knows whether digits must be kept."""

    node_class = DocumentNode

    def __init__(self, text: str, limits: Limits, quick: QuickParser | None) -> None:
        self.text, self._quick = text, quick
        self._limits = limits
        #: By whether fractions keep their digits; under ``None``, those outside long arrays do.
        self._parsed: dict[bool | None, Any] = {}

    @property
    def is_parsed(self) -> bool:
        return bool(self._parsed)

    def enforce(self, limits: Limits) -> None:
        """Do nothing, since parsing enforces the limits."""

    def forget(self) -> None:
        self._parsed.clear()

    def top(self, exact: bool) -> Any:
        if exact not in self._parsed:
            try:
                self._parsed[exact] = parse_json(
                    self.text, self._limits, exact=exact, quick=self._quick
                )
            except InvalidJson as error:
                raise MalformedRequest(BODY_NOT_JSON.filled(reason=error.args[0])) from None
        return self._parsed[exact]

    def top_with_plain_arrays(self) -> Any:
        """Like ``top(exact=True)``, for a reader that wants no digits from arrays of numbers."""
        if not self._parsed and (data := parse_around_arrays(self.text)) is not None:
            check_parsed(self.text, data, self._limits)
            self._parsed[None] = data
        return self._parsed[None] if None in self._parsed else self.top(exact=True)


class DocumentValueProvider(TreeProvider):
    """Provides nested dicts and lists, as parsed from JSON, YAML or XML.

    >>> DocumentValueProvider({"lines": [{"qty": 2}]}).get_value("lines[0].qty").raw_value
    2

    :param data: The parsed data. Binding holds it to the limits on depth and items.
    :param locale: A locale, such as ``"de"``, in which its numbers and dates are also read.
    """

    def __init__(self, data: Any, locale: str | None = None) -> None:
        self._provider_tree = DocumentTree(data, locale)


class JsonValueProvider(DocumentValueProvider):
    """Provides the JSON in ``text``."""

    def __init__(self, text: str, limits: Limits, quick: QuickParser | None = None) -> None:
        self._provider_tree = JsonTree(text, limits, quick)
