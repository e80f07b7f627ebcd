"""Factories, and what is known of each before and during a request."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable
from typing import Any

from flask import Request

from ..wire.limits import Limits
from .base import ValueProvider
from .nodes import Node
from .probe import ProbeNode
from .sources import ACTION, BODY, FILE, FORM, IN_BODY, ROUTE, SUBMITTED, UNPREFIXED, BindingSource
from .tree import TreeProvider


class ValueProviderFactory(ABC):
    """Makes a provider for the requests that it applies to."""

    source: BindingSource | None = None

    @abstractmethod
    def create(self, request: Request) -> ValueProvider | None:
        """The provider for this request, or ``None`` where the factory does not apply."""


Factory = ValueProviderFactory | Callable[[Request], ValueProvider | None]


class Feed:
    """A factory, with what its source implies worked out once."""

    def __init__(self, factory: Factory) -> None:
        if isinstance(factory, type) or not (hasattr(factory, "create") or callable(factory)):
            raise TypeError(
                f"{factory!r} is in a list of value provider factories, but is not one. Add an"
                " instance of a ValueProviderFactory subclass, or a function of the request."
            )
        self.factory = factory
        self.create: Any = getattr(factory, "create", factory)
        source = self.source = getattr(factory, "source", None)
        self.name: str = (
            source.name if source else getattr(factory, "__name__", type(factory).__name__)
        )
        #: The trait without which it makes no provider. A subclass may not need what its base does.
        self.needs: int = vars(type(factory)).get("_needs", 0)
        self.opt_in: bool = source is not None and source.opt_in
        self.in_body = source in IN_BODY
        self.is_submitted = source in SUBMITTED
        self.is_unprefixed = source in UNPREFIXED
        self.is_form = source == FORM
        self.is_body = source == BODY
        self.is_upload = source == FILE
        self.is_route = source == ROUTE
        self.is_action = source == ACTION
        #: Its key among a request's providers. It is negative if the provider belongs to one
        #: view, and so has to be made anew for a view that ``render_action`` runs.
        self.identity = -id(factory) if self.is_route or self.is_action else id(factory)

    def serves(self, source: BindingSource | None, *, bodiless: bool) -> bool:
        """Whether a target that names ``source`` reads this feed; GET and HEAD are ``bodiless``."""
        if source is None:
            return not (self.opt_in or (bodiless and self.in_body))
        return self.source == source or self.is_action or (self.is_upload and source == FORM)


def feeds_of(factories: Iterable[Factory]) -> tuple[Feed, ...]:
    return tuple(map(Feed, factories))


class Origin:
    """The provider that a feed made for one request."""

    __slots__ = ("feed", "limits", "provider", "tree")

    def __init__(self, feed: Feed, provider: ValueProvider, limits: Limits) -> None:
        self.feed = feed
        self.provider = provider
        self.limits = limits
        self.tree: TreeProvider | None = None
        if isinstance(provider, TreeProvider):
            self.tree = provider if provider._walkable else None
            provider._enforce(limits)
        elif not hasattr(provider, "get_value"):
            raise TypeError(
                f"The factory {feed.name!r} returned a {type(provider).__name__}. Return a"
                " provider, such as KeyValueProvider(data), or None."
            )

    def root(self, *, exact: bool) -> Node:
        return ProbeNode("", self) if self.tree is None else self.tree._root(self, exact=exact)

    def locale_at(self, node: Node) -> str | None:
        if self.tree is not None:
            return self.tree._locale_at(node)
        return None if node.parent is None else node.parent.locale  # an item of a probed value
