"""Reads a view's scalars straight from the URL, without making a provider."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from ...errors import BindingError
from ...providers.state import RequestState
from ...providers.traits import HAS_QUERY, HAS_URL_VALUES
from ...shapes.kinds import ScalarShape
from ...wire.limits import MAX_KEY_LENGTH
from ...wire.urlencoded import parse_pairs
from ..readings import RequestPlan
from .trees import give_up

#: Gives the data of all parameters that were sent, by wire name, or ``None`` to hand over.
UrlReader = Callable[[RequestState], dict[str, Any] | None]


def url_reader(request_plan: RequestPlan, traits: int) -> UrlReader | None:
    """The reader for a view that takes only scalars from the route and the query, if it is one."""
    names: dict[int, set[str]] = {HAS_QUERY: set(), HAS_URL_VALUES: set()}
    converted = set()
    for reading in request_plan.readings:
        shape, name = reading.parameter.shape, reading.parameter.wire_name
        if type(shape) is not ScalarShape or shape.sees_blank:
            return None
        if reading.shortcut is give_up or reading.reads_body:
            return None
        for feed in reading.feeds:
            if feed.needs in names:
                names[feed.needs].add(name)
            elif feed.needs & traits == feed.needs:
                return None
        if shape.conversion:
            converted.add(name)
    in_query, in_route = names.values()

    def read_url(state: RequestState) -> dict[str, Any] | None:
        query, limits = state.request().query_string, state.limits
        if state.origins or len(query) > limits[MAX_KEY_LENGTH]:
            return None
        try:
            pairs = parse_pairs(query, "utf-8", limits, "query string")
        except BindingError:
            return None
        data: dict[str, Any] = dict(pairs)
        if type(pairs) is not list or len(data) != len(pairs) or not in_query.issuperset(data):
            return None
        if traits & HAS_URL_VALUES:
            for name, value in state.route_values().items():
                if name not in in_route or name in data:
                    return None
                if type(value) is not str and name not in converted:
                    return None
                data[name] = value
        for value in data.values():
            if type(value) is str and "null" in value:  # it may have to be marked as blank
                return None
        return data

    return read_url
