"""The base of the built-in providers, and the choice of how binding reads a provider."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from werkzeug.utils import cached_property

from ..wire.keys import named_segments
from ..wire.limits import Limits
from ..wire.names import PROTECTED_COOKIES, LooseIndex
from .base import ValueProvider
from .feeds import Feed
from .nodes import Node, Origin, ProviderTree
from .probe import ProbeNode
from .result import ValueProviderResult

_QUESTIONS = ("contains_prefix", "get_value", "get_keys_from_prefix")


class TreeProvider(ValueProvider):
    """Answers the three questions from a ``ProviderTree``, which its subclass makes.

    Names match loosely, as they do in binding: ``PageSize`` finds ``page_size``.
    """

    # False for a subclass that answers in its own way: binding must then ask it key by key.
    _walkable = True
    _provider_tree: ProviderTree

    def __init_subclass__(cls, **kwargs: Any) -> None:
        super().__init_subclass__(**kwargs)
        if any(name in vars(cls) for name in _QUESTIONS):
            cls._walkable = False

    def contains_prefix(self, prefix: str) -> bool:
        """Whether there is a value at ``prefix`` or beneath it, however its names are spelled."""
        nodes = self._find(prefix)
        if prefix or not nodes:
            return bool(nodes)
        return bool(nodes[0].segments() or (not nodes[0].is_document and nodes[0].values()))

    def get_value(self, key: str) -> ValueProviderResult | None:
        """What was sent for ``key``, or ``None``. An exact spelling outranks a loose one."""
        for node in self._find(key):
            if values := node.values():
                raw_value = values[0] if len(values) == 1 else list(values)
                return ValueProviderResult(raw_value, self._provider_tree.locale_at(node))
        return None

    def get_keys_from_prefix(self, prefix: str) -> Mapping[str, str]:
        """The names one level beneath ``prefix``, each with its full key as submitted."""
        keys: dict[str, str] = {}
        for node in self._find(prefix):
            for child in node.children():
                if child.segment:
                    keys.setdefault(child.segment, self._provider_tree.spelling(child))
        return keys

    def _find(self, key: str) -> list[Node]:
        root = self._provider_tree.root(None, exact=True)
        nodes = [root]
        for segment in named_segments(key):
            nodes = [child for node in nodes for child in self._children_like(node, segment)]
        return nodes or self._children_like(root, key)

    @cached_property
    def _loose_indexes(self) -> dict[int, tuple[Any, LooseIndex]]:
        """The index of each level, by the id of its data. Holding the data keeps that id taken."""
        return {}

    def _children_like(self, node: Node, segment: str) -> list[Node]:
        if id(node.data) not in self._loose_indexes:
            self._loose_indexes[id(node.data)] = node.data, LooseIndex(node.segments())
        index = self._loose_indexes[id(node.data)][1]
        names = index.like(segment)
        if segment.startswith(PROTECTED_COOKIES):
            names = [name for name in names if name == segment]
        children = [node.child(name) for name in names]
        if "" in index.groups and not node.is_document:
            children += self._children_like(node.child(""), segment)
        return children


def origin_of(feed: Feed, provider: ValueProvider, limits: Limits) -> Origin:
    """Make the origin for what ``feed`` returned, and hold its data to ``limits``.

    Raises ``LimitExceeded``, or ``TypeError`` if ``provider`` is not a provider.
    """
    if isinstance(provider, TreeProvider):
        tree = provider._provider_tree
        tree.enforce(limits)
        if provider._walkable:
            return Origin(feed, provider, limits, tree, tree.root)
    elif not hasattr(provider, "get_value"):
        raise TypeError(
            f"The factory {feed.name!r} returned a {type(provider).__name__}. Return a"
            " provider, such as KeyValueProvider(data), or None."
        )
    return Origin(feed, provider, limits, None, ProbeNode.root)
