"""Nested data, which stays the tree that it is."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Sequence
from typing import Any

from ..wire.json_text import check_document, is_object, parse_json_body
from ..wire.keys import join_path
from ..wire.limits import Limits
from .nodes import Node
from .tree import TreeProvider


class DocumentNode(Node):
    __slots__ = ()

    is_document = True

    @property
    def locale(self) -> str | None:
        """JSON text in a form's field is JSON, whatever the form's locale."""
        tree = self.origin.tree
        return tree._locale if tree is not None and tree.has_local_documents else None

    @property
    def is_one_value(self) -> bool:
        return True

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


class DocumentValueProvider(TreeProvider):
    """Provides nested dicts and lists, as parsed from JSON, YAML or XML."""

    _node_class = DocumentNode

    def __init__(self, data: Any, locale: str | None = None) -> None:
        self._data = data
        self._locale = locale
        self.has_local_documents = locale is not None

    def _enforce(self, limits: Limits) -> None:
        check_document(self._data, limits)

    def top(self, exact: bool) -> Any:
        return self._data

    def spelling(self, node: Node) -> str:
        return join_path("", node.path)


class JsonValueProvider(DocumentValueProvider):
    """Parses when first read, since only the reader knows whether digits must be kept."""

    def __init__(self, text: str, limits: Limits) -> None:
        self._text = text
        self._limits = limits
        self._parsed: dict[bool, Any] = {}

    def _enforce(self, limits: Limits) -> None:
        """Parsing enforces the limits."""

    def top(self, exact: bool) -> Any:
        if exact not in self._parsed:
            self._parsed[exact] = parse_json_body(self._text, self._limits, exact=exact)
        return self._parsed[exact]
