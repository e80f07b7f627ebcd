"""One binding of one request to a plan: gather each parameter, then load it."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterator, Sequence
from typing import Any

from marshmallow import missing

from ..engine.loading import Loading
from ..errors import DeclarationError, InvalidValues
from ..providers.composite import ChosenValues
from ..providers.feeds import Feed
from ..providers.state import RequestState
from ..wire.limits import MAX_DEPTH, MAX_ERRORS, exceeded
from ..wording.stock import UNKNOWN_FIELD
from .fast.parsers import quick_parser
from .fast.shortcuts import PartialShortcut, Shortcuts
from .fast.tops import Tops
from .fast.trees import Unusual
from .fast.typed.body import Decoded
from .fast.urls import url_loader, url_reader
from .finder import Finder
from .gather.trace import Trace
from .messages import ErrorList, load, located_in
from .mislabelled import check_body_is_not_for
from .model_state import ModelState
from .plan import Plan
from .readings import RequestPlan


def request_plan_for(
    plan: Plan,
    state: RequestState,
    feeds: Sequence[Feed],
    forwarded: tuple[str, ...] = (),
    set_aside: tuple[str, ...] = (),
) -> RequestPlan:
    """The request plan for the current request, made at its first use and kept on ``plan``."""
    request = state.request()
    rule, bodiless, traits = request.url_rule, state.reads_no_body(), state.traits(request)
    key = id(rule), bodiless, traits, forwarded, set_aside
    request_plan: RequestPlan | None = plan.request_plans.get(key)
    if request_plan is None or request_plan.feeds is not feeds:
        url_names = () if rule is None else rule.arguments
        request_plan = RequestPlan(
            plan, feeds, url_names, bodiless=bodiless, forwarded=forwarded, set_aside=set_aside
        )
        shortcuts = Shortcuts(request_plan, traits)
        for reading in request_plan.readings:
            reading.shortcut = shortcuts.of(reading)
        request_plan.read_url = url_reader(request_plan, traits)
        request_plan.load_url = url_loader(request_plan)
        request_plan.quick_parser = quick_parser(request_plan, traits)
        plan.request_plans[key] = request_plan
    return request_plan


class Binding:
    """Binds one request to a view's parameters, by shortcut if it can and else with a finder.

    ``supplied`` names the parameters that the caller has given values for. ``view`` is inspected
    only to see whether it reads the raw body itself.
    """

    # Made when first needed: most requests need neither.
    _general: Finder | None = None
    _errors: ErrorList | None = None
    #: In a strict plan, any shortcut but a partial one takes every key that was sent.
    _took_shortcut = False

    def __init__(
        self,
        request_plan: RequestPlan,
        state: RequestState,
        supplied: Collection[str] = (),
        view: Callable[..., Any] | None = None,
    ) -> None:
        self._view = view
        self.request_plan = request_plan
        self.state = state
        self.supplied = supplied
        #: The keys that binders have read.
        self.asked: set[str] = set()
        self._loading = Loading(state.limits[MAX_ERRORS], exact=request_plan.plan.exact)

    def arguments(self) -> dict[str, Any]:
        """The view's arguments. Raises a ``BindingError`` unless the view takes the errors."""
        plan = self.request_plan.plan
        for name in plan.unbindable:
            if name not in self.supplied:
                raise DeclarationError(plan.unbindable[name])
        try:
            with self._loading:
                arguments = self._load_all()
            # In a child action, the keys are the outer view's.
            if plan.strict and not (self.state.action_depth or self._took_shortcut):
                keys = (each.key for each in self._finder.leftovers(self.supplied))
                known = self._errors.by_key if self._errors else ()
                self._report((key, UNKNOWN_FIELD) for key in keys if key not in known)
        except RecursionError:  # only where the limit has been raised past Python's own
            raise exceeded(MAX_DEPTH, self.state.limits[MAX_DEPTH]) from None
        # A state that the caller supplied is passed through untouched, and so takes no errors.
        if plan.state_names and any(name not in self.supplied for name in plan.state_names):
            arguments.update(self._model_state())
        elif self._errors and (self._errors.count or self._errors.is_cut):
            raise self._errors.as_exception()
        return arguments

    def value(self) -> Any:
        """The value of the only parameter that is read. Other keys are not its concern."""
        try:
            with self._loading:
                (value,) = self._load_all().values()
        except RecursionError:
            raise exceeded(MAX_DEPTH, self.state.limits[MAX_DEPTH]) from None
        if self._errors and (self._errors.count or self._errors.is_cut):
            raise self._errors.as_exception()
        return value

    def _load_all(self) -> dict[str, Any]:
        reads_raw_body = self.request_plan.plan.reads_raw_body
        if reads_raw_body:
            self.state.body.keeps_raw = True
        arguments: dict[str, Any] = {}
        tops: Tops = {}
        state, supplied = self.state, self.supplied
        state.quick_parser = self.request_plan.quick_parser
        if state.has_shared_data:
            state.forget_shared_data()
        absent = []
        is_decoded = False
        read_url = self.request_plan.read_url
        in_url = None if read_url is None else read_url(state)
        for reading in self.request_plan.readings:
            parameter = reading.parameter
            if parameter.name in supplied:
                continue
            arguments[parameter.name] = None
            if self._errors and self._errors.is_cut:
                continue
            bare: Collection[str] = ()
            try:
                if in_url is None:
                    data, key = reading.shortcut(state, tops)
                    if type(reading.shortcut) is PartialShortcut:
                        self._finder.take_whole(reading, is_prefixed=bool(key))
                    else:
                        self._took_shortcut = True
                else:
                    key = parameter.wire_name
                    data = in_url.get(key, missing)
            except Unusual:
                data = Unusual
            # Not in the handler: options take an exception in hand for an error being answered.
            if data is Unusual:
                try:
                    data, key, bare = self._finder.find(reading)
                except InvalidValues as invalid:  # a binder that bound something else
                    self._report(located_in(invalid, parameter.wire_name))
                    continue
            if reading.reads_body and (
                data is missing or (type(data) in (list, dict) and not data)
            ):
                absent.append(reading)
            if parameter.may_share_data and isinstance(data, dict | list):
                state.has_shared_data = True
            try:
                if type(data) is Decoded:
                    is_decoded, value = True, data.load(parameter.shape, key, self._report)
                else:
                    value = load(parameter.shape, data, key, bare, self._report)
            except InvalidValues as invalid:  # the rows of a list are gathered as they load
                self._report(located_in(invalid, parameter.wire_name))
                continue
            arguments[parameter.name] = None if value is missing else value
        if absent and not (reads_raw_body or is_decoded):
            check_body_is_not_for(absent, state, self._view, exact=self.request_plan.plan.exact)
        return arguments

    @property
    def _finder(self) -> Finder:
        if self._general is None:
            trace = Trace(explains=False) if self.request_plan.plan.strict else None
            self._general = Finder(self.request_plan, self.state, self._loading, self.asked, trace)
        return self._general

    def _report(self, located: Iterator[tuple[str, str]]) -> None:
        self._errors = self._errors or ErrorList(self._loading.max_errors)
        self._errors.extend(located)
        self._loading.failures = self._errors.count

    def _model_state(self) -> dict[str, ModelState]:
        """The arguments for the parameters that take the ``ModelState``."""
        request_plan = self.request_plan
        read, bodiless = request_plan.reachable, request_plan.bodiless
        feeds = [f for f in request_plan.feeds if f in read or f.serves(None, bodiless=bodiless)]
        # The sources that the view reads come first: they hold what was bound.
        feeds.sort(key=lambda feed: feed not in read)
        state = ModelState(ChosenValues(self.state, feeds))
        if self._errors:
            self._errors.fill(state)
        return {name: state for name in request_plan.plan.state_names if name not in self.supplied}
