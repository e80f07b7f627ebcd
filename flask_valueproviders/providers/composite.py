"""Several providers read as one."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence

from .base import ValueProvider
from .feeds import Feed
from .result import ValueProviderResult
from .sources import BindingSource
from .state import RequestState


class CompositeValueProvider(ValueProvider):
    """A request's providers in order of precedence. Each is made when first needed.

    Unfiltered, it reads what an unmarked target reads.
    """

    def __init__(
        self,
        state: RequestState,
        feeds: Sequence[Feed] | None = None,
        readable: Sequence[Feed] | None = None,
    ) -> None:
        self._state = state
        self._chosen = feeds
        self._readable = readable

    @property
    def _feeds(self) -> Sequence[Feed]:
        if self._chosen is not None:
            return self._chosen
        view_feeds = self._state.view_feeds
        return self._state.settings._current_feeds() if view_feeds is None else view_feeds

    def _providers(self) -> Iterator[ValueProvider]:
        feeds: Iterable[Feed] | None = self._readable
        if feeds is None:
            bodiless = self._state.reads_no_body()
            feeds = (feed for feed in self._feeds if feed.serves(None, bodiless=bodiless))
        for feed in feeds:
            if (origin := self._state.origin(feed)) is not None:
                yield origin.provider

    def contains_prefix(self, prefix: str) -> bool:
        return any(provider.contains_prefix(prefix) for provider in self._providers())

    def get_value(self, key: str) -> ValueProviderResult | None:
        for provider in self._providers():
            if (result := provider.get_value(key)) is not None:
                return result
        return None

    def get_keys_from_prefix(self, prefix: str) -> Mapping[str, str]:
        keys: dict[str, str] = {}
        for provider in self._providers():
            for name, key in provider.get_keys_from_prefix(prefix).items():
                keys.setdefault(name, key)
        return keys

    def filter(self, *sources: BindingSource) -> CompositeValueProvider:
        """Only the providers of these sources, in the same order."""
        feeds = [feed for feed in self._feeds if feed.source in sources]
        return CompositeValueProvider(self._state, feeds, feeds)
