"""Finds a parameter's data without gathering, when one provider has it under its exact names."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from marshmallow import missing

from ...providers.feeds import Origin
from ...providers.flat import OWN, KeyValueProvider
from ...providers.limits import MAX_ITEMS
from ...providers.names import NameTable, fold
from ...providers.state import RequestState
from ..content_types import check_content_type
from ..gather.models import false_for, is_unticked
from ..routes import Reading, Route
from ..shapes import ListShape, ModelShape, ScalarShape
from . import switch
from .trees import TreeReaders, Unusual, give_up, is_plain_scalar, takes_extras

#: Gives a parameter's data and the key of its errors, or raises ``Unusual``. It is passed the
#: request's state and a dict in which to keep each provider's top level for the next parameter.
Shortcut = Callable[[RequestState, dict[Origin, Any]], tuple[Any, str]]

_NUMBERS = (int, float, bool)


class Shortcuts:
    def __init__(self, route: Route) -> None:
        parameters = route.plan.parameters
        self._names = names = NameTable(name for each in parameters for name in each.top_names)
        self._exact_names = names.exact.keys()
        self._exact_numbers = route.plan.exact
        self._feeds = route.feeds
        self._trees = TreeReaders()
        are_distinct = len(names.loose) == len(names.declared) and not names.deeper
        self._apply = switch.enabled and are_distinct and not route.plan.strict

    def of(self, reading: Reading) -> Shortcut:
        return self._special(reading) or give_up

    def _special(self, reading: Reading) -> Shortcut | None:
        shape = reading.parameter.shape
        if not self._apply or reading.pinned or not shape.loads_documents:
            return None
        if isinstance(shape, ScalarShape) and is_plain_scalar(shape):
            return None if reading.parameter.whole_body else self._scalar(reading, shape)
        if any(feed.is_unprefixed for feed in reading.feeds):
            return None
        if isinstance(shape, ModelShape) and shape.field.required:
            return self._model(reading, shape)
        if isinstance(shape, ListShape):
            return self._list(reading, shape)
        return None

    def _top(self, origin: Origin, tops: dict[Origin, Any], *, any_names: bool = False) -> Any:
        """The provider's top level, which must spell every declared name exactly."""
        provider = origin.tree
        if provider is None or origin.feed.is_action or provider._may_have_locale():
            raise Unusual
        top = provider._top(self._exact_numbers)
        if any_names:
            return top
        if type(top) is not dict:
            raise Unusual
        if not top.keys() <= self._exact_names:
            for key in top.keys() - self._exact_names:
                if not key or type(key) is not str or fold(key) in self._names.loose:
                    raise Unusual
        tops[origin] = top
        return top

    def _scalar(self, reading: Reading, shape: ScalarShape) -> Shortcut:
        name, feeds, top_of = reading.parameter.wire_name, reading.feeds, self._top
        read = self._trees.of(shape)
        is_checkbox = is_unticked(shape, missing)
        takes_numbers = shape.conversion is not None

        def find_scalar(state: RequestState, tops: dict[Origin, Any]) -> tuple[Any, str]:
            value: Any = missing
            has_form, made = False, state.origins
            for feed in feeds:
                origin: Any = made.get(feed.identity, missing)
                if origin is None:
                    continue
                if type(origin) is not Origin and (origin := state.origin(feed)) is None:
                    continue
                has_form = has_form or feed.is_form
                top = tops[origin] if origin in tops else top_of(origin, tops)
                if name in top:
                    value = top[name]
                    if type(value) is not str:
                        is_flat = isinstance(origin.tree, KeyValueProvider)
                        if is_flat and feed.is_route:
                            value = value.get(OWN, (None,))[0] if len(value) == 1 else None
                        elif is_flat:
                            value = read(value, False, 0)
                        if type(value) is not str and not (
                            takes_numbers and type(value) in _NUMBERS
                        ):
                            raise Unusual
                    break
            if is_checkbox and has_form and is_unticked(shape, value):
                value = false_for(shape)
            return value, name

        return find_scalar

    def _model(self, reading: Reading, shape: ModelShape) -> Shortcut:
        parameter, model = reading.parameter, shape.model
        name, members = parameter.wire_name, model.by_key.keys()
        read = self._trees.of_model(model)
        has_namesake, is_greedy = model.names.knows(name), takes_extras(model)
        siblings = reading.siblings.exact.keys() - members

        def find_model(state: RequestState, tops: dict[Origin, Any]) -> tuple[Any, str]:
            found: tuple[Origin, Any, bool] | None = None
            for origin in filter(None, map(state.origin, reading.feeds)):
                is_flat = isinstance(origin.tree, KeyValueProvider)
                is_whole = parameter.whole_body and not is_flat and not siblings
                top = (
                    tops[origin] if origin in tops else self._top(origin, tops, any_names=is_whole)
                )
                is_bystander = is_flat and not (origin.feed.is_form or is_greedy)
                if is_bystander and name not in top and members.isdisjoint(top):
                    continue
                if found is not None or type(top) is not dict:
                    raise Unusual
                found = origin, top, is_flat
            if found is None:
                raise Unusual
            origin, data, is_flat = found
            if reading.expects_body and not origin.feed.in_body:
                check_content_type(reading, self._feeds, state)
            key = name if parameter.is_named else ""
            if not parameter.whole_body and (parameter.is_named or name in data):
                if has_namesake or type(data.get(name)) is not dict:
                    raise Unusual
                data, key = data[name], name
            elif not is_flat and siblings and not siblings.isdisjoint(data):
                data = {each: value for each, value in data.items() if each not in siblings}
            if is_flat:
                data = read(data, origin.feed.is_form, origin.limits[MAX_ITEMS])
            elif is_greedy or origin.feed.is_form or origin.feed.is_route:
                raise Unusual
            return data, key

        return find_model

    def _list(self, reading: Reading, shape: ListShape) -> Shortcut:
        parameter, name = reading.parameter, reading.parameter.wire_name
        read = self._trees.of(shape)

        def find_list(state: RequestState, tops: dict[Origin, Any]) -> tuple[Any, str]:
            found = None
            for origin in filter(None, map(state.origin, reading.feeds)):
                provider = origin.tree
                is_flat = isinstance(provider, KeyValueProvider)
                top = (
                    tops[origin]
                    if origin in tops
                    else self._top(origin, tops, any_names=not is_flat)
                )
                if type(top) is list and not (found or parameter.is_named):
                    found = top, ""
                    continue
                if parameter.whole_body:
                    raise Unusual
                top = top if is_flat else self._top(origin, tops)
                if name not in top:
                    if not isinstance(provider, KeyValueProvider) or provider._has_bracketed():
                        raise Unusual
                elif found is not None:
                    raise Unusual
                elif is_flat:
                    found = read(top[name], origin.feed.is_form, origin.limits[MAX_ITEMS]), name
                elif type(top[name]) is list:
                    found = top[name], name
                else:
                    raise Unusual
            if found is None:
                raise Unusual
            if reading.expects_body:
                check_content_type(reading, self._feeds, state)
            return found

        return find_list
