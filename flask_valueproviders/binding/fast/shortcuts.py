"""Finds a parameter's data without gathering, when one provider has it under its exact names."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from marshmallow import missing
from werkzeug.datastructures import FileStorage

from ...providers.feeds import Feed
from ...providers.nesting import OWN
from ...providers.state import RequestState
from ...shapes.fields import Unannotated
from ...shapes.kinds import DictShape, FileShape, ListShape, ModelShape, ScalarShape
from ...wire.limits import MAX_ITEMS
from ...wire.names import NameTable
from ..content_types import check_content_type, check_nothing_is_lost
from ..gather.blanks import marked_if_blank
from ..gather.objects import false_for, is_unticked
from ..readings import Reading, RequestPlan
from . import switch
from .bodies import ModelInDocument, is_all_that_is_sent, left_to_the_model
from .tops import TopReader, Tops
from .trees import TreeReaders, Unusual, give_up, is_plain_scalar, opened
from .typed.body import typed_body, unwrapped

#: Gives a parameter's data and the key of its errors, or raises ``Unusual``.
Shortcut = Callable[[RequestState, Tops], tuple[Any, str]]


def _read_upload(tree: Any, is_form: bool, max_items: int) -> FileStorage:
    """The one file that was chosen."""
    tree = opened(tree)
    sent: list[Any] = tree.get(OWN, []) if type(tree) is dict and len(tree) == 1 else []
    if len(sent) == 1 and isinstance(sent[0], FileStorage) and sent[0].filename:
        return sent[0]
    raise Unusual


class PartialShortcut:
    """A strict view's shortcut through flat keys, which takes all that is beneath a name.

    The keys beside those are still to be checked.
    """

    def __init__(self, find: Shortcut, feeds: list[Feed]) -> None:
        self._find, self._feeds = find, [feed for feed in feeds if not feed.is_route]

    def __call__(self, state: RequestState, tops: Tops) -> tuple[Any, str]:
        found = self._find(state, tops)
        if any(top and top[1] is None for top in map(tops.get, self._feeds)):
            raise Unusual  # a document
        return found


class Shortcuts:
    """Makes the shortcuts of a request plan, for requests with these ``traits``."""

    def __init__(self, request_plan: RequestPlan, traits: int) -> None:
        names = NameTable(name for each in request_plan.plan.parameters for name in each.top_names)
        are_distinct = len(names.loose) == len(names.declared) and not names.deeper
        self._apply = switch.enabled and are_distinct
        self._strict = request_plan.plan.strict
        self._all_feeds = request_plan.feeds
        self._traits = traits
        plan = request_plan.plan
        typed = typed_body(request_plan, names, traits) if self._apply else None
        self._read_top = TopReader(names, left_to_the_model(plan), typed, plan).read
        self._trees = TreeReaders(strict=self._strict)

    def of(self, reading: Reading) -> Shortcut:
        """The parameter's shortcut. Where none applies, it is one that always gives up."""
        shape = reading.parameter.shape
        is_unusual = reading.pinned or reading.parameter.is_unprefixed or not shape.loads_documents
        if is_unusual or not self._apply:
            return give_up
        live = [feed for feed in self._all_feeds if feed.needs & self._traits == feed.needs]
        feeds = [feed for feed in reading.feeds if feed in live]
        if not self._strict or is_all_that_is_sent(reading, live):
            return self._of_kind(reading, feeds, reads_flat=not self._strict)
        if reading.parameter.whole_body or type(shape) not in (ModelShape, ListShape, DictShape):
            return give_up
        return PartialShortcut(self._of_kind(reading, feeds, reads_flat=True), feeds)

    def _of_kind(self, reading: Reading, feeds: list[Feed], *, reads_flat: bool) -> Shortcut:
        shape = reading.parameter.shape
        if type(shape) is ScalarShape and is_plain_scalar(shape):
            return give_up if reading.parameter.whole_body else self._scalar(reading, shape, feeds)
        if any(feed.is_unprefixed for feed in feeds):
            return give_up
        if isinstance(shape, ModelShape) and (type(shape) is ModelShape or shape.is_union):
            return self._model(reading, shape, feeds, reads_flat=reads_flat)
        if type(shape) in (DictShape, FileShape) and not reading.parameter.whole_body:
            return self._under_its_name(reading, feeds)
        return self._list(reading, shape, feeds) if type(shape) is ListShape else give_up

    def _scalar(self, reading: Reading, shape: ScalarShape, feeds: list[Feed]) -> Shortcut:
        name, read_top, read = reading.parameter.wire_name, self._read_top, self._trees.of(shape)
        is_checkbox = is_unticked(shape, missing)
        converts, is_unannotated = bool(shape.conversion), isinstance(shape.field, Unannotated)

        def find_scalar(state: RequestState, tops: Tops) -> tuple[Any, str]:
            value: Any = missing
            has_form = False
            for feed in feeds:
                top = tops[feed] if feed in tops else read_top(feed, state, tops)
                if top is None:
                    continue
                data, flat = top
                has_form = has_form or feed.is_form
                if name in data:
                    if type(data) is not dict:
                        raise Unusual
                    value = data[name]
                    if type(value) is str:
                        if flat is not None or feed.is_route:
                            value = marked_if_blank(shape, value)
                    elif flat:
                        value = read(value, False, 0)
                    elif not (converts or (is_unannotated and feed.is_route)):
                        raise Unusual
                    break
            if is_checkbox and has_form and is_unticked(shape, value):
                value = false_for(shape)
            return value, name

        return find_scalar

    def _model(
        self, reading: Reading, shape: ModelShape, feeds: list[Feed], *, reads_flat: bool
    ) -> Shortcut:
        parameter, model, read_top = reading.parameter, shape.model, self._read_top
        name, members = parameter.wire_name, frozenset(model.by_key)
        is_plain = type(shape) is ModelShape and shape.field.required and reads_flat
        read = self._trees.of_model(model) if is_plain else give_up
        read_at_top = self._trees.of_model(model, at_top=True) if is_plain else give_up
        in_document = ModelInDocument(reading, shape, strict=self._strict).find
        has_namesake, is_greedy = (
            parameter.namesake is not None,
            model.takes_extras or model.shows_unknown,
        )

        def find_model(state: RequestState, tops: Tops) -> tuple[Any, str]:
            found = None
            for feed in feeds:
                top = tops[feed] if feed in tops else read_top(feed, state, tops)
                if top is None:
                    continue
                data, flat = top
                may_stand_by = feed.is_route or (flat and not (feed.is_form or is_greedy))
                if may_stand_by and name not in data and members.isdisjoint(data):
                    continue
                if found or feed.is_route or is_greedy or type(data) is not dict:
                    raise Unusual
                found = feed, data, flat
            if found is None:
                raise Unusual
            feed, data, flat = found
            if reading.expects_body and not feed.in_body:
                check_content_type(reading, self._all_feeds, state)
            if not flat:
                return in_document(feed, data)
            max_items = state.limits[MAX_ITEMS]
            if parameter.whole_body:
                return read(data, feed.is_form, max_items), name if parameter.is_named else ""
            if not (parameter.is_named or name in data):
                return read_at_top(data, feed.is_form, max_items), ""
            data = opened(data.get(name))
            if has_namesake or type(data) is not dict:
                raise Unusual
            return read(data, feed.is_form, max_items), name

        return find_model

    def _under_its_name(self, reading: Reading, feeds: list[Feed]) -> Shortcut:
        """The shortcut of a dict or an upload, which one flat source has."""
        name, shape, read_top = reading.parameter.wire_name, reading.parameter.shape, self._read_top
        is_file = type(shape) is FileShape
        read = _read_upload if is_file else self._trees.of(shape)

        def find_named(state: RequestState, tops: Tops) -> tuple[Any, str]:
            found = []
            for feed in feeds:
                top = tops[feed] if feed in tops else read_top(feed, state, tops)
                if top is None:
                    continue
                data, flat = top
                if flat is None:
                    if name in data or not feed.is_route:
                        raise Unusual
                elif name in data:
                    found.append((data[name], feed.is_form))
                elif not is_file and flat.has_bracketed():
                    raise Unusual
            if len(found) == 1:
                tree, is_form = found[0]
                return read(tree, is_form, state.limits[MAX_ITEMS]), name
            if found or not is_file:
                raise Unusual
            return missing, name

        return find_named

    def _list(self, reading: Reading, shape: ListShape, feeds: list[Feed]) -> Shortcut:
        parameter, read_top, read = reading.parameter, self._read_top, self._trees.of(shape)
        name, starts_empty = parameter.wire_name, shape.field.required and not shape.positions

        def find_list(state: RequestState, tops: Tops) -> tuple[Any, str]:
            found: list[tuple[Any, str]] = []
            for feed in feeds:
                top = tops[feed] if feed in tops else read_top(feed, state, tops)
                if top is None:
                    continue
                data, flat = top
                if type(data) is list and not parameter.is_named:
                    found.append((unwrapped(data), ""))
                elif parameter.whole_body or type(data) is list:
                    raise Unusual
                elif name in data and flat:
                    max_items = state.limits[MAX_ITEMS]
                    found.append((read(data[name], feed.is_form, max_items), name))
                elif type(data.get(name)) is list and not feed.is_route:
                    found.append((unwrapped(data[name]), name))
                elif name in data or (flat.has_bracketed() if flat else not feed.is_route):
                    raise Unusual
            if len(found) > 1:
                raise Unusual
            if reading.expects_body or parameter.whole_body:
                check_content_type(reading, self._all_feeds, state)
            if found or not starts_empty:
                return found[0] if found else (missing, name)
            check_nothing_is_lost(reading, self._all_feeds, state)
            return [], name

        return find_list
