"""One form in one request: whether it was sent, what its controls held, and what that binds to."""

from __future__ import annotations

import copy
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

from flask import request
from marshmallow import missing

from ..binding.fast.trees import give_up
from ..binding.gather.gatherer import Gatherer
from ..binding.parameters import Parameter
from ..binding.plan import Plan
from ..binding.prefixes import positions
from ..binding.readings import RequestPlan
from ..binding.run import Binding
from ..binding.standalone import cached_shape
from ..encoding.custom import CheckingDocumenter
from ..engine.loading import Loading
from ..errors import InvalidValues, description_of
from ..providers.document import DocumentValueProvider
from ..providers.feeds import Feed
from ..providers.form import selected_locale
from ..providers.nodes import Matches, Node
from ..providers.sources import FILE, FORM, QUERY
from ..providers.state import state_of
from ..shapes.binders import BindingContext
from ..wire.keys import join_path
from ..wire.limits import MAX_ERRORS
from ..wire.names import NameTable
from ..wording import forms as words
from ..wording.reports import messages_of, set_messages
from ..wording.requests import INVALID_VALUES
from . import csrf, options
from .drafts import Draft
from .edits import Edits
from .layout import Layout
from .page import Page
from .parts import Reading, Showing

_SAFE_METHODS = ("GET", "HEAD", "OPTIONS", "TRACE")


@dataclass(frozen=True)
class Declared:
    """What is known of a form before any request."""

    view: Plan
    #: The plan that binds its model, and that plan's parameter.
    plan: Plan
    own: Parameter
    layout: Layout
    model: Any


@dataclass
class Outcome:
    """What a ``Form`` is made from."""

    page: Page
    layout: Layout
    is_submitted: bool
    draft: Draft = field(init=False)
    value: Any = None


class Submission:
    """Reads and binds one form."""

    def __init__(self, declared: Declared) -> None:
        self._declared = declared
        self._state = state_of(request)
        self._is_get = declared.own.source == QUERY
        self._request_plan = self._request_plan_with(())
        self._reading = self._request_plan.readings[0]
        app_state: Any = self._state.app_state
        self._selector = None if self._is_get else app_state.locale_selector()
        binders = app_state.binders()
        #: What would give a parameter of the model's type its value, if that is an options class.
        self._injector = binders.injector([declared.model])
        documenter = CheckingDocumenter(partial(cached_shape, binders=binders))
        url_values = self._state.route_values()
        in_url = {member.wire_name: url_values.get(name) for member, name in self._reading.pinned}
        self._showing = Showing(documenter, in_url)

    def _request_plan_with(self, last: Sequence[Feed]) -> RequestPlan:
        """The plan that reads the form and the URL's values, and after them the feeds ``last``."""
        declared, state = self._declared, self._state
        feeds = [*state.app_state.feeds(state.view_feeds), *last]
        source = declared.own.source

        def is_read(feed: Feed) -> bool:
            if feed.is_route or feed in last:
                return True
            # The query of a page's URL is not what its user typed.
            return feed.serves(source, bodiless=False) and (self._is_get or feed.source != QUERY)

        plan = copy.copy(declared.plan)
        others = [each for each in declared.view.parameters if each.name != declared.own.name]
        plan.parameters = [replace(declared.own, source=None), *others]
        plan.names = NameTable(each.wire_name for each in plan.parameters)
        url_names = () if request.url_rule is None else request.url_rule.arguments
        chosen = list(filter(is_read, feeds))
        request_plan = RequestPlan(plan, feeds, url_names, bodiless=False, chosen=chosen)
        del request_plan.readings[1:]  # the others are there only to keep their keys
        request_plan.readings[0].shortcut = give_up
        return request_plan

    def outcome(self, context: BindingContext) -> Outcome:
        own, root = self._declared.own, self._declared.layout.root
        may_be_sent = self._is_get or request.method not in _SAFE_METHODS
        nodes = list(self._positions()) if may_be_sent else []
        is_prefixed = own.is_named or any(node.parent for node in nodes)
        if is_prefixed:
            nodes = [node for node in nodes if node.parent]
        if self._is_get:
            is_submitted = any(
                node.parent or any(map(self._is_field, node.segments())) for node in nodes
            )
        else:
            is_submitted = bool(nodes) if is_prefixed else may_be_sent
        page = self._page(own.wire_name if is_prefixed else "")
        current: Any = missing
        errors: dict[str, list[str]] = {}
        if self._injector:
            model, inject = self._declared.model, partial(self._injector, context)
            current, errors = options.current_options(model, inject, is_submitted=is_submitted)
        outcome = Outcome(page, self._declared.layout, is_submitted)
        if not is_submitted:
            outcome.draft = root.show(current, self._showing)
            return outcome
        edits = self._read(outcome, nodes, current)
        try:
            value = self._bind(outcome, edits, current)
        except InvalidValues as invalid:
            value, errors = None, errors | _errors_of(invalid, page.prefix)
        if not self._is_get and csrf.is_forged():
            errors[""] = [*errors.get("", ()), words.EXPIRED]
        set_messages(page.state, errors)
        outcome.value = None if errors else value
        return outcome

    def _positions(self) -> Iterator[Node]:
        """Where the model is in each provider that the client's keys are in."""
        name = self._declared.own.wire_name
        for feed in self._reading.feeds:
            if feed.is_submitted and (origin := self._state.origin(feed)):
                root = origin.root(exact=True)
                found: Matches = {}
                root.match(NameTable([name]), found, [])
                yield from positions(self._reading, root, found.get(name, ()))

    def _is_field(self, name: str) -> bool:
        shape: Any = self._declared.layout.root.shape
        return bool(shape.model.names.knows(name))

    def _page(self, prefix: str) -> Page:
        selector = self._selector

        def find_locale() -> str | None:
            return selected_locale(selector) if selector else None

        id = self._declared.own.name
        if self._state.action_depth:  # the page may have other views' forms of that name
            id = f"{str(request.endpoint).replace('.', '_')}_{id}"
        return Page(id, prefix, self._is_get, self._showing, find_locale)

    def _read(self, outcome: Outcome, nodes: list[Node], current: Any) -> Edits:
        """Give ``outcome`` the draft of what was sent, and return the edits that binding needs."""
        limits, root = self._state.limits, self._declared.layout.root
        texts = [node for node in nodes if node.origin.feed.source in (FORM, QUERY)]
        top = texts[0].origin.root(exact=True) if texts else None
        edits = Edits(top, has_locales=self._selector is not None)
        if not self._is_get and not self._is_field(csrf.field_name()):
            edits.dropped.add((csrf.field_name(),))  # or a model that takes any key would keep it
        if edits.locale:  # what was typed is shown again as it is
            outcome.page.find_locale = lambda: edits.locale
        gatherer = Gatherer(Loading(limits[MAX_ERRORS], exact=True), limits)
        reading = Reading(self._showing, edits, gatherer)
        outcome.draft = (
            root.read(nodes, reading, current) if nodes else root.show(current, self._showing)
        )
        return edits

    def _bind(self, outcome: Outcome, edits: Edits, current: Any) -> Any:
        request_plan, prefix = self._request_plan, outcome.page.prefix
        if self._injector:
            data = options.not_sent(outcome.draft, current, self._showing)
            provider = DocumentValueProvider({prefix: data} if prefix else data)
            request_plan = self._request_plan_with([Feed(lambda request: provider)])
        binding = Binding(request_plan, self._edited_state(edits))
        # Strict mode and explain() go by what was sent, and count what was dropped as read.
        binding.asked |= {
            csrf.field_name(),
            *(join_path("", each) for each in (*edits.dropped, *edits.renamed)),
        }
        self._state.demands += ((self._request_plan, binding.asked),)
        return options.with_withheld(self._declared.layout.root, binding.value(), current)

    def _edited_state(self, edits: Edits) -> Any:
        """A copy of the request's state in which the form's providers have the edits."""
        origins = {feed: self._state.origin(feed) for feed in self._reading.reachable}
        state = copy.copy(self._state)
        state.origins = dict(state.origins)
        sources = (QUERY,) if self._is_get else (FORM, FILE)
        for feed, origin in origins.items():
            if feed.source in sources and origin and origin.tree and origin.tree.is_flat:
                state.origins[feed.identity] = edits.applied_to(origin)
        return state


def _errors_of(invalid: InvalidValues, prefix: str) -> dict[str, list[str]]:
    """The messages by key. Those of the whole model are under ``""``, whatever its prefix."""
    errors = {"" if key == prefix else key: each for key, each in messages_of(invalid).items()}
    if (description := description_of(invalid)) is not INVALID_VALUES:  # the list was cut short
        errors[""] = [*errors.get("", ()), description]
    return errors
