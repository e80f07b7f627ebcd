"""Factories, and the feeds that say what is known of each before any request."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable
from typing import Any

from flask import Request

from .base import ValueProvider
from .sources import ACTION, BODY, FILE, FORM, IN_BODY, ROUTE, SUBMITTED, UNPREFIXED, BindingSource


class ValueProviderFactory(ABC):
    """Makes a provider for the requests that it applies to.

    ``source`` says which targets read it. With ``None``, only those that name no source do::

        class TenantFactory(ValueProviderFactory):
            source = BindingSource("tenant", opt_in=True)

            def create(self, request):
                return KeyValueProvider({"tenant": request.host})

        ext.factories.append(TenantFactory())
    """

    source: BindingSource | None = None
    _needs = 0  # the built-in factories name a trait here; see Feed.needs

    @abstractmethod
    def create(self, request: Request) -> ValueProvider | None:
        """Make the provider for ``request``, or give ``None`` if the factory does not apply.

        It runs only when a value is needed. Call ``abort(400, cause)`` for unreadable data.
        """


Factory = ValueProviderFactory | Callable[[Request], ValueProvider | None]


class Feed:
    """One entry in a list of factories, prepared for binding: it feeds values to targets.

    It gives a factory object and a plain function the same interface, and works out once what the
    factory's source implies. A feed serves all requests; what it makes for one is an ``Origin``.
    Raises ``TypeError`` if ``factory`` is not a factory.
    """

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
    """A feed for each factory, in the same order."""
    return tuple(map(Feed, factories))
