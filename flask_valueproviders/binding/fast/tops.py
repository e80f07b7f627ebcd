"""The top level of each provider, as plain data, if it spells the declared names exactly."""

from __future__ import annotations

from collections.abc import Set
from typing import Any

from ...providers.document import JsonTree
from ...providers.feeds import Feed
from ...providers.state import RequestState
from ...providers.traits import HAS_JSON, HAS_URL_VALUES
from ...wire.names import NameTable, fold
from ..plan import Plan
from .parsers import arrays_need_no_digits
from .trees import Unusual
from .typed.body import TypedBody

#: The data, and the provider if that is a flat one. ``None`` where there is no provider.
Top = tuple[Any, Any] | None
Tops = dict[Feed, Top]


class TopReader:
    """Reads the top level of a provider, and gives up if a name there is spelled loosely."""

    def __init__(
        self,
        names: NameTable,
        spelled_freely: Set[str],
        typed: TypedBody | None,
        plan: Plan,
    ) -> None:
        """``spelled_freely`` are the folded names that a document may have in any spelling."""
        self._loose_in_documents = names.loose.keys() - spelled_freely
        self._exact_names = frozenset(names.exact)
        self._loose_names = names.loose
        self._meant_by, self._near = names.meant_by, names.near
        self._typed, self._exact_numbers = typed, plan.exact
        self._has_plain_arrays = plan.exact and arrays_need_no_digits(plan)

    def read(self, feed: Feed, state: RequestState, tops: Tops) -> Top:
        """Give a feed's top level, and keep it in ``tops`` for the next parameter."""
        flat = None
        data: Any
        if feed.needs == HAS_URL_VALUES:  # the built-in route provider need not even be made
            data = state.route_values()
        else:
            origin = state.origin(feed)
            if origin is None:
                tops[feed] = None
                return None
            provider = origin.tree
            if provider is None or feed.is_action or feed.is_route or provider.may_have_locale():
                raise Unusual
            if self._typed and feed.needs == HAS_JSON and type(provider) is JsonTree:
                if (data := self._typed.top(provider, state.limits)) is not None:
                    tops[feed] = data, None
                    return data, None
            if self._has_plain_arrays and type(provider) is JsonTree:
                data = provider.top_with_plain_arrays()
            else:
                data = provider.top(self._exact_numbers)
            if provider.is_flat:
                flat = provider
                if provider.bare_keys:
                    raise Unusual
            elif feed.is_form:
                raise Unusual
        if type(data) is not dict:
            if type(data) is not list:
                raise Unusual
        elif not self._exact_names.issuperset(data):
            others = data.keys() - self._exact_names
            loose = self._loose_names if flat or feed.is_route else self._loose_in_documents
            for key in self._near(others) if flat else others:
                if not key or type(key) is not str or fold(key) in loose:
                    raise Unusual
                if not key.isidentifier() and (feed.is_route or self._meant_by(key)):
                    raise Unusual
        top = tops[feed] = data, flat
        return top
