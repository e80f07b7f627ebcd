"""Several providers read as one."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import Any, TypeVar, overload

from .base import ValueProvider
from .feeds import Feed
from .result import ValueProviderResult
from .sources import BindingSource
from .state import RequestState

T = TypeVar("T")
OnDemand = Callable[[RequestState, Sequence[Feed], Sequence[Feed] | None, Any, str], Any]
_on_demand: OnDemand


def binds_on_demand(function: OnDemand) -> OnDemand:
    """Register what ``bind`` calls. It needs the engine, which providers must not import."""
    global _on_demand
    _on_demand = function
    return function


class CompositeValueProvider(ValueProvider):
    """A request's providers, read as one in order of precedence. Each is made when first needed.

    ``current_values`` is one. Unfiltered, it reads what a parameter without a marker reads::

        page = current_values.get_value("page")
        token = current_values.filter(BindingSource.HEADER).get_value("X-Token")

    Reading raises ``BindingError`` if a source is malformed or past a limit.
    """

    _asked: set[str] | None = None
    _chosen: Sequence[Feed] | None = None

    def __init__(self, state: RequestState) -> None:
        self._state = state

    def _nameable(self) -> Sequence[Feed]:
        """The feeds that ``filter`` chooses among."""
        return self._state.app_state.feeds(self._state.view_feeds)

    def _readable(self) -> Iterable[Feed]:
        bodiless = self._state.reads_no_body()
        return (feed for feed in self._nameable() if feed.serves(None, bodiless=bodiless))

    def _providers(self) -> Iterator[ValueProvider]:
        return (origin.provider for origin in map(self._state.origin, self._readable()) if origin)

    def contains_prefix(self, prefix: str) -> bool:
        """Whether any provider has the key ``prefix``, or a key beneath it."""
        return any(provider.contains_prefix(prefix) for provider in self._providers())

    def get_value(self, key: str) -> ValueProviderResult | None:
        """The value of ``key`` in the first provider that has it, or ``None``."""
        if self._asked is not None:
            self._asked.add(key)
        for provider in self._providers():
            if (result := provider.get_value(key)) is not None:
                return result
        return None

    def get_keys_from_prefix(self, prefix: str) -> Mapping[str, str]:
        """The names directly beneath ``prefix`` in all the providers, each with its full key."""
        keys: dict[str, str] = {}
        for provider in self._providers():
            for name, key in provider.get_keys_from_prefix(prefix).items():
                keys.setdefault(name, key)
        return keys

    def filter(self, *sources: BindingSource) -> CompositeValueProvider:
        """A composite of only the providers of these ``sources``, in the same order."""
        feeds = [feed for feed in self._nameable() if feed.source in sources]
        return ChosenValues(self._state, feeds, asked=self._asked)

    @overload
    def bind(self, annotation: type[T], name: str = "") -> T: ...
    @overload
    def bind(self, annotation: Any, name: str = "") -> Any: ...
    def bind(self, annotation: Any, name: str = "") -> Any:
        """Bind one value now, as ``@bind`` would a parameter::

            page = current_values.bind(int | None, "page")
            order = current_values.bind(Order)

        :param annotation: A type, with any markers and checks, or a schema. If it allows ``None``,
            that is the result when nothing was sent.
        :param name: The value's name, or the prefix of its keys. A model needs none.
        :raises BindingError: If the request does not bind.
        :raises DeclarationError: If no request could.
        """
        return _on_demand(self._state, self._nameable(), self._chosen, annotation, name)


class ChosenValues(CompositeValueProvider):
    """The providers of ``feeds``. The keys that it is asked for are noted in ``asked``."""

    def __init__(
        self,
        state: RequestState,
        feeds: Sequence[Feed],
        nameable: Sequence[Feed] | None = None,
        asked: set[str] | None = None,
    ) -> None:
        super().__init__(state)
        self._feeds = self._chosen = feeds
        self._nameable_feeds = feeds if nameable is None else nameable
        self._asked = asked

    def _nameable(self) -> Sequence[Feed]:
        return self._nameable_feeds

    def _readable(self) -> Iterable[Feed]:
        return self._feeds
