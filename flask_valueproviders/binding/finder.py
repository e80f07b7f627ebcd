"""The general way to a parameter's data: across providers, prefixes and spellings."""

from __future__ import annotations

import re
from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import suppress
from functools import partial
from typing import Any, ClassVar, NamedTuple
from urllib.parse import unquote

from marshmallow import missing

from ..engine.loading import Loading
from ..errors import BindingError
from ..providers.composite import ChosenValues
from ..providers.factories import RouteValueProviderFactory
from ..providers.feeds import Feed
from ..providers.nodes import Matches, Node, Origin
from ..providers.result import ValueProviderResult
from ..providers.sources import QUERY, BindingSource
from ..providers.state import RequestState
from ..shapes.kinds import CustomShape, DictShape, FileShape, Model, ModelShape
from .content_types import check_content_type, check_nothing_is_lost
from .gather.binders import TargetContext, call_binder, result_at
from .gather.blanks import kept_if_quoted
from .gather.gatherer import Gatherer
from .gather.misspelt import at_fault, misspelt_among
from .gather.objects import AsParameter, false_for, is_unticked
from .gather.scope import Scope
from .gather.trace import Leftover, Trace
from .plan import is_collection
from .prefixes import positions
from .readings import Reading, RequestPlan

# The URL's values pin a model's fields even where the view's factories leave the route out.
_URL_FEED = Feed(RouteValueProviderFactory())


class Gathered(NamedTuple):
    """One parameter's data, ready to load."""

    data: Any
    #: The key that its errors are filed under, and the members that were read without it.
    key: str
    bare: Collection[str] = ()


def _watched_values(
    request_plan: RequestPlan,
    state: RequestState,
    asked: set[str],
    feeds: Sequence[Feed],
    source: BindingSource | None,
) -> ChosenValues:
    """Make a binder's ``context.values``, which notes in ``asked`` each key that is read."""
    # An unmarked target's binder may name an opt-in source, by filtering.
    nameable = [
        feed for feed in request_plan.feeds if feed in feeds or (source is None and feed.opt_in)
    ]
    return ChosenValues(state, feeds, nameable, asked)


def _unprefixed_origins(request_plan: RequestPlan, state: RequestState) -> list[Origin]:
    feeds = (feed for feed in request_plan.feeds if feed.is_unprefixed)
    return list(filter(None, map(state.origin, feeds)))


def _is_for_whole_model(key: str, model: Model) -> bool:
    """For a parameter ``user``, whether ``key`` is like ``user{}`` or JSON's ``"user.name"``."""
    if model.takes_extras or model.names.knows(key) or model.names.meant_by(key):
        return False
    words = re.findall(r"[\w-]+", unquote(key))
    return len(words) < 2 or words[1] in ("json", "object") or model.names.knows(words[1])


class Finder:
    """Finds a parameter's data in the providers, under any prefix and spelling.

    ``asked`` collects the keys that binders read.
    """

    #: What ``context.bind`` does for a parameter. It runs a whole binding, so is set from above.
    bind_in_place_of: ClassVar[Callable[[Finder, Reading, CustomShape, Any], Any]]

    def __init__(
        self,
        request_plan: RequestPlan,
        state: RequestState,
        loading: Loading,
        asked: set[str],
        trace: Trace | None = None,
        *,
        run_binders: bool = True,
    ) -> None:
        self.request_plan = request_plan
        self.state = state
        self.asked = asked
        self._trace = trace
        limits = state.limits
        self._run = Gatherer(loading, limits, strict=request_plan.plan.strict, trace=trace)
        if run_binders:
            self._run.values_for = partial(_watched_values, request_plan, state, asked)
            self._run.unprefixed_origins = partial(_unprefixed_origins, request_plan, state)
        self._tops: dict[Origin, tuple[Node, Matches]] = {}
        self._misspelt: Matches = {}

    def find(self, reading: Reading) -> Gathered:
        """Gather one parameter's data. A misspelt key for it gives a ``Refused``."""
        parameter = reading.parameter
        gathered = self._gather(reading)
        if faults := self._misspelt_keys(reading, gathered):
            refusal = self._run.refuse_misspelt(parameter.wire_name, parameter.shape, faults)
            return Gathered(refusal, parameter.wire_name)
        return gathered

    def take_whole(self, reading: Reading, *, is_prefixed: bool) -> None:
        """Note that a shortcut took all beneath the parameter's name, or else its members'."""
        parameter = reading.parameter
        for origin in self._origins(reading.feeds):
            root, found = self._top(origin)
            nodes = found.get(parameter.wire_name, [])
            if not is_prefixed and isinstance(parameter.shape, ModelShape):
                members: Matches = {}
                names = parameter.shape.model.names
                root.near(names).match(names, members, [])
                nodes = [node for each in members.values() for node in each]
            self._run.took(parameter.wire_name, nodes)

    def _misspelt_keys(self, reading: Reading, gathered: Gathered) -> Sequence[Node]:
        """The keys that were meant for the parameter, and that it would otherwise go without."""
        parameter = reading.parameter
        shape, name = parameter.shape, parameter.wire_name
        if not self._misspelt.get(name) or parameter.whole_body or not shape.reads_own_key:
            return ()
        nodes = [
            node
            for node in self._misspelt[name]
            if node.origin.feed in reading.feeds and not reading.siblings.knows(node.segment)
        ]
        if isinstance(shape, ModelShape) and not parameter.is_named:
            nodes = [node for node in nodes if _is_for_whole_model(node.segment, shape.model)]
        if isinstance(shape, DictShape) and not gathered.key and gathered.data:
            return [node for node in nodes if not node.is_document]  # it took the whole document
        read = {origin.feed: found for origin, (_, found) in self._tops.items()}
        proper = [node for feed in reading.feeds for node in read.get(feed, {}).get(name, ())]
        return at_fault(nodes, proper)

    def _gather(self, reading: Reading) -> Gathered:
        parameter = reading.parameter
        shape, key = parameter.shape, parameter.wire_name
        if reading.expects_body or parameter.whole_body:
            check_content_type(reading, self.request_plan.feeds, self.state)
        if isinstance(shape, CustomShape):
            return Gathered(self._custom(reading, shape), key)
        if not shape.is_container:
            return Gathered(self._single(reading), key)
        self._run.may_defer = shape.is_loaded_unseen and not self._trace
        reachable = self._origins(reading.reachable)
        origins = reachable
        if len(reading.reachable) != len(reading.feeds):
            origins = [origin for origin in reachable if origin.feed in reading.feeds]
        scope = Scope(origins, reachable, parameter.source)
        nodes = [node for origin in reachable for node in self._positions(reading, origin)]
        read = scope.select(nodes)
        if isinstance(shape, ModelShape):
            key = key if parameter.is_named or any(node.parent for node in read) else ""
            owns_document = reading.is_alone or parameter.whole_body
            as_parameter = AsParameter(reading.siblings, owns_document, self._pinned(reading))
            exists = shape.field.required
            data = self._run.gather(shape, nodes, key, scope, exists=exists, parameter=as_parameter)
            if exists and isinstance(data, str) and not shape.field.allow_none:
                data = {} if shape.is_blank(data) else data
            return Gathered(data, key, () if parameter.is_named else as_parameter.bare)
        key = "" if read and read[0].parent is None else key
        data = kept_if_quoted(shape, self._run.gather(shape, nodes, key, scope), read)
        is_absent = data is missing or (
            isinstance(data, str) and shape.is_blank(data) and not shape.field.allow_none
        )
        if is_absent and shape.field.required and is_collection(shape):
            check_nothing_is_lost(reading, self.request_plan.feeds, self.state)
            data = {} if isinstance(shape, DictShape) else []
        return Gathered(data, key)

    def _single(self, reading: Reading) -> Any:
        """Gather a target that has no parts.

        A scalar stops at the first provider that has it, so later factories need not run.
        """
        shape, key = reading.parameter.shape, reading.parameter.wire_name
        reads_all = self._trace is not None or isinstance(shape, FileShape)
        has_form = False
        data: Any = missing
        for feeds in [reading.feeds] if reads_all else zip(reading.feeds):
            origins = self._origins(feeds)
            has_form = has_form or any(origin.feed.is_form for origin in origins)
            if nodes := [node for origin in origins for node in self._positions(reading, origin)]:
                data = self._run.gather(shape, nodes, key, Scope(origins, origins, None))
                if data is not missing:
                    data = kept_if_quoted(shape, data, nodes)
                    break
        return false_for(shape) if has_form and is_unticked(shape, data) else data

    def _custom(self, reading: Reading, shape: CustomShape) -> Any:
        """Call a parameter's binder. Providers are made only as it asks for values."""

        def nodes() -> Iterator[Sequence[Node]]:
            for origin in filter(None, map(self.state.origin, reading.feeds)):
                yield self._positions(reading, origin)

        def find_value() -> ValueProviderResult | None:
            return next(filter(None, map(result_at, nodes())), None)

        parameter = reading.parameter
        if self._trace and not (parameter.is_injected or (shape.stand_in and self._run.values_for)):
            self._run.took(parameter.wire_name, [node for each in nodes() for node in each])
        if self._run.values_for is None:
            return missing
        if self.request_plan.plan.passes_on:  # the view beneath must know the keys that it reads
            self.state.demands += ((self.request_plan, self.asked),)
        values = self._run.values_for(reading.feeds, parameter.source)
        key = "" if parameter.whole_body else parameter.wire_name
        bind = partial(Finder.bind_in_place_of, self, reading, shape)
        return call_binder(self._run, shape, TargetContext(shape, key, values, find_value, bind))

    def _origins(self, feeds: Sequence[Feed]) -> list[Origin]:
        return list(filter(None, map(self.state.origin, feeds)))

    def _top(self, origin: Origin) -> tuple[Node, Matches]:
        """An origin's root, and the nodes in it that match each parameter's name."""
        if origin not in self._tops:
            root = origin.root(exact=self._run.loading.exact)
            names = self.request_plan.plan.names
            found: Matches = {}
            unmatched: list[Node] = []
            if not (root.is_document and isinstance(root.data, list)):
                root.near(names).match(names, found, unmatched)
            for name, nodes in misspelt_among(unmatched, names).items():
                self._misspelt.setdefault(name, []).extend(nodes)
            self._tops[origin] = root, found
        return self._tops[origin]

    def _positions(self, reading: Reading, origin: Origin) -> Sequence[Node]:
        root, found = self._top(origin)
        return positions(reading, root, found.get(reading.parameter.wire_name, ()))

    def _pinned(self, reading: Reading) -> dict[str, Sequence[Node]]:
        """The URL's values for the members that are named like its variables, by member key."""
        origin = self.state.origin(_URL_FEED) if reading.pinned else None
        if origin is None:
            return {}
        root = origin.root(exact=False)
        return {m.key: [root.child(name)] for m, name in reading.pinned if name in root.segments()}

    def leftovers(
        self, supplied: Collection[str], *, everywhere: bool = False
    ) -> Iterator[Leftover]:
        """What was submitted and not taken; with ``everywhere``, in a body left unread too."""
        trace, request_plan = self._trace, self.request_plan
        assert trace is not None
        read = request_plan.feeds if everywhere else request_plan.reachable
        submitted = [feed for feed in read if feed.is_submitted]
        feeds = [feed for feed in request_plan.feeds if feed.source == QUERY or feed in submitted]
        origins = self._origins(feeds)
        for reading in request_plan.readings:
            parameter = reading.parameter
            is_other = parameter.name in request_plan.plan.others
            is_supplied = parameter.name in supplied and not is_other
            if not parameter.is_injected and (reading.is_guarded or is_supplied):
                posted = [n for o in origins for n in self._top(o)[1].get(parameter.wire_name, ())]
                trace.take(posted)
                trace.contenders.get(parameter.wire_name, []).extend(n.origin for n in posted)
            if is_other:
                self._retrace(request_plan, reading)
        for demanded, asked in self.state.demands:
            self.asked.update(asked)
            self._retrace(demanded, demanded.readings[0])
        for keys in self.state.key_readers:
            self.asked.update(keys())
        for key in self.asked:
            trace.take_key(key)
        roots = [self._top(each)[0] for each in origins]
        return trace.leftovers(roots, request_plan.plan.names.declared)

    def _retrace(self, request_plan: RequestPlan, reading: Reading) -> None:
        """Note in the trace what another binding of this request takes."""
        loading = Loading(self._run.loading.max_errors, exact=request_plan.plan.exact)
        finder = Finder(request_plan, self.state, loading, set(), self._trace, run_binders=False)
        with suppress(BindingError):  # that binding reports it
            finder.find(reading)
