"""The ``@bind`` decorator."""

from __future__ import annotations

import functools
import inspect
import sys
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any, TypeVar, overload

from marshmallow import missing
from werkzeug.exceptions import HTTPException

from ..binding.plan import Plan
from ..binding.run import Binding, request_plan_for
from ..binding.views import BOUND, BoundView
from ..providers.feeds import Factory, Feed
from ..providers.sources import ROUTE
from ..providers.state import state_of
from ..shapes.hints import Namespace, local_names
from ..wire.names import fold
from .app_state import BOUND_LATER, AppState, current_request
from .diagnostics import log_near_misses

View = TypeVar("View", bound=Callable[..., Any])


@overload
def bind(view: View, /) -> View: ...
@overload
def bind(
    *, strict: bool = False, factories: Sequence[Factory] | None = None
) -> Callable[[View], View]: ...
def bind(
    view: Any = None, /, *, strict: bool = False, factories: Sequence[Factory] | None = None
) -> Any:
    """Fill the view's parameters from the request, converted to their annotated types.

    Put it below the route decorator::

        @app.get("/orders")
        @bind
        def orders(status: str, page: int = 1): ...

    In a decorator of your own, put it below ``@functools.wraps(view)``. It then fills the
    wrapper's parameters, and leaves ``*args`` and ``**kwargs`` to the view.

    ``strict`` makes errors of unknown keys and of several values for one scalar. ``factories``
    replaces the app's list of value provider factories for this view.

    A request that does not bind raises ``BindingError``, and the view does not run; to handle
    invalid values in the view, give it a ``ModelState`` parameter. A parameter that cannot be
    bound raises ``DeclarationError``, at the app's first request at the latest.
    """
    namespace = local_names(sys._getframe(1))
    decorate = functools.partial(bind_view, namespace=namespace, strict=strict, factories=factories)
    return decorate if view is None else decorate(view)


def bind_view(
    function: Callable[..., Any],
    *,
    namespace: Namespace,
    strict: bool = False,
    factories: Sequence[Factory] | None = None,
) -> Callable[..., Any]:
    """Wrap ``function`` as ``@bind`` does. ``namespace`` has its annotations' local names."""
    view = BoundView(function, namespace, strict=strict, factories=factories)

    def call(*args: Any, **kwargs: Any) -> Any:
        return function(*args, **_arguments(view, args, kwargs))

    async def call_async(*args: Any, **kwargs: Any) -> Any:
        return await function(*args, **_arguments(view, args, kwargs))

    wrapper = call_async if inspect.iscoroutinefunction(function) else call
    view.wrapper = functools.update_wrapper(wrapper, function)
    setattr(wrapper, BOUND, view)
    with suppress(AttributeError):  # a bound method takes no attributes
        setattr(function, BOUND_LATER, view)
    return wrapper


def _arguments(view: BoundView, args: tuple[Any, ...], kwargs: dict[str, Any]) -> dict[str, Any]:
    """The keyword arguments to call the view with: the caller's own, and those that bind."""
    try:
        request = current_request()
    except RuntimeError:  # called as a plain function, as a unit test does
        return kwargs
    state = state_of(request, view.label)
    app_state: AppState = state.app_state  # type: ignore[assignment]
    rule = request.url_rule
    endpoint = None if rule is None else rule.endpoint
    plan = app_state.plans.get((endpoint, view)) or app_state.plan(endpoint, view)
    feeds = app_state.feeds(view.feeds)
    if view.feeds is not None or not plan.passes_on:
        state.view_feeds = view.feeds
    forwarded: tuple[str, ...] = ()
    if kwargs and (url_values := request.view_args):
        names = [name for name in url_values if kwargs.get(name, missing) is url_values[name]]
        if plan.passes_on:  # a decorator's wrapper: the other URL values are its view's
            names = [name for name in names if name in view.names]
        if not plan.is_dispatched:
            forwarded = tuple(name for name in names if _reads_url(plan, feeds, name))
            names = [
                name for name in names if name in forwarded or name not in view.signature.parameters
            ]
        for name in names:
            model = plan.often_supplied.get(name)
            if not (model and model.is_finished(kwargs[name])):
                del kwargs[name]  # route input, to be bound like any other
    supplied = {*kwargs, *view.positional_names[: len(args)]} if args else kwargs
    set_aside = tuple(filter(supplied.__contains__, plan.often_supplied)) if supplied else ()
    if plan.others:
        supplied = {*supplied, *plan.others}
    request_plan = request_plan_for(plan, state, feeds, forwarded, set_aside)
    is_debugged = app_state.app.config["DEBUG"]
    if request_plan.load_url and not (supplied or is_debugged):
        if (arguments := request_plan.load_url(state)) is not None:
            state.last_binding = request_plan, supplied, set()
            return arguments  # type: ignore[no-any-return]
    binding = Binding(request_plan, state, supplied, view.function)
    state.last_binding = request_plan, supplied, binding.asked
    try:
        arguments = binding.arguments()
    finally:
        if is_debugged:
            # Looking reads sources that binding did not need; their faults are not this view's.
            with suppress(HTTPException):
                log_near_misses(view.label)
    return arguments | kwargs if kwargs else arguments


def _reads_url(plan: Plan, feeds: Sequence[Feed], name: str) -> bool:
    """Whether binding ``name`` from the URL alone would give what its caller passed, converted.

    A caller's ``7`` cannot be told from the URL's, so nothing else may be read in its place.
    """
    return any(feed.is_route for feed in feeds) and any(
        each.name == name and each.source in (None, ROUTE) and fold(each.wire_name) == fold(name)
        for each in plan.parameters
    )
