"""What a plan reads, decided once for each rule, kind of method and list of factories."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from typing import Any

from ..providers.feeds import Feed
from ..providers.sources import BindingSource
from ..shapes.kinds import ListShape, ModelShape, Shape
from ..wire.names import NameTable, fold
from .parameters import Parameter
from .plan import Plan


class Reading:
    """How one parameter is read: from which feeds, and beside which other parameters."""

    def __init__(self, parameter: Parameter, request_plan: RequestPlan) -> None:
        self.parameter = parameter
        #: The fast path's way to this parameter's data.
        self.shortcut: Any = None
        shape, source = parameter.shape, parameter.source
        sharing = (p for p in request_plan.plan.parameters if p.name not in request_plan.set_aside)
        others = [each for each in sharing if each is not parameter]
        body_is_taken = any(each.whole_body for each in others)
        feeds = [feed for feed in request_plan.feeds if not (body_is_taken and feed.is_body)]
        #: It is named like a URL variable, so that nothing posted may replace it.
        self.is_guarded = source is None and request_plan.is_url_name(parameter.wire_name)
        self.feeds = tuple(
            feed
            for feed in feeds
            if request_plan.serves(feed, source)
            and not (self.is_guarded and feed.is_submitted)
            and (feed.is_route or parameter.name not in request_plan.forwarded)
        )
        #: Its own feeds, and those that fields within it name.
        self.reachable = tuple(
            feed
            for feed in feeds
            if feed in self.feeds
            or any(feed.serves(inner, bodiless=False) for inner in shape.inner_sources)
        )
        keyed = [each for each in others if not each.is_raw_body]
        self.siblings = NameTable(name for each in keyed for name in each.top_names)
        self.is_alone = all(
            request_plan.is_url_name(each.wire_name) or each.is_injected for each in others
        )
        self.has_list_sibling = any(isinstance(each.shape, ListShape) for each in others)
        members = shape.model.members if isinstance(shape, ModelShape) and source is None else []
        self.pinned = [
            (member, name)
            for member in members
            for name in request_plan.url_names
            if member.source is None and fold(name) in map(fold, member.aliases)
        ]
        #: Whether a body may hold it under its name.
        self.reads_body = not parameter.is_injected and any(feed.in_body for feed in self.feeds)
        #: Whether a body that no provider reads is still used, and so is no mistake.
        self.shares_body = source is None and request_plan.plan.reads_raw_body
        self.expects_body = _is_model(shape) and self.reads_body and not self.shares_body


def _is_model(shape: Shape) -> bool:
    return isinstance(shape.item.described if isinstance(shape, ListShape) else shape, ModelShape)


class RequestPlan:
    """A plan for one rule and kind of request, with a reading for each parameter.

    ``forwarded`` are the parameters whose caller passed the URL's value: they read only that.
    ``reachable`` has every feed that some parameter, or a field within one, may read. ``chosen``
    are the feeds that an unmarked parameter reads, if not the usual ones.
    """

    #: The fast path's way to the data of all parameters at once, if the URL holds them.
    read_url: Any = None
    #: The same for their values, if loading those needs no ``Binding``.
    load_url: Any = None
    #: A library's parser for its JSON bodies.
    quick_parser: Any = None

    def __init__(
        self,
        plan: Plan,
        feeds: Sequence[Feed],
        url_names: Collection[str],
        *,
        bodiless: bool,
        forwarded: Collection[str] = (),
        chosen: Sequence[Feed] | None = None,
        set_aside: Collection[str] = (),
    ) -> None:
        #: The supplied parameters that the others are read without regard to.
        self.set_aside = set_aside
        self.chosen = chosen
        self.forwarded = forwarded
        self.plan = plan
        self.feeds = feeds
        self.url_names = sorted(url_names)
        self.bodiless = bodiless
        self.readings = [Reading(parameter, self) for parameter in plan.parameters]
        self.reachable = {feed for reading in self.readings for feed in reading.reachable}

    def serves(self, feed: Feed, source: BindingSource | None) -> bool:
        """Whether a parameter that names ``source`` reads ``feed``."""
        if source is None and self.chosen is not None:
            return feed in self.chosen
        return feed.serves(source, bodiless=self.bodiless)

    def is_url_name(self, name: str) -> bool:
        return fold(name) in map(fold, self.url_names)
