"""Wraps each action in what runs before it: authorization, then the filters."""

from __future__ import annotations

import functools
from collections.abc import Mapping, Sequence
from typing import Any, NoReturn

from flask import request
from werkzeug.exceptions import Forbidden, Unauthorized

from ...engine.annotations import blamed_on
from ...errors import DeclarationError
from ..calls import apply_filter, callable_from_sync
from ..conventions import Description
from ..marks import is_per_app, marks_on
from ..model import ActionModel, ControllerModel, Filter, View, facts, is_method, lineage
from ..table import CHOICE, ActionTable, Refusal
from .authorization import Access, Requirement, check, is_access_filter
from .cors import is_cors_filter

#: The attribute of a filter that must get the view's value before any other filter does.
INNERMOST = "_valueproviders_innermost"


def filters_of(action: ActionModel) -> list[Filter]:
    """The view decorators of all its levels, outermost first."""
    filters: list[Filter] = []
    enclosing: list[Filter] = []
    for node in lineage(action):
        own = node.filters
        if isinstance(node, ControllerModel):
            # A convention for all controllers reaches both a nested blueprint and its parent.
            own = [each for each in own if each not in enclosing]
            enclosing += own
        filters += own
    filters.sort(key=lambda each: INNERMOST in getattr(each, "__dict__", ()))
    return [each for each in filters if not (is_access_filter(each) or is_cors_filter(each))]


def filtered(action: ActionModel) -> View:
    """The action's view function, wrapped in its filters."""
    view = facts(action).view_function
    filters = filters_of(action)
    if filters and is_method(action):
        view = _named_like(action, functools.partial(view))
    with blamed_on(facts(action).label):
        for each in reversed(filters):
            beneath, view = view, apply_filter(each, view)
            _refuse_late_marks(each, beneath, view)
    return view


def _refuse_late_marks(decorator: Filter, beneath: View, view: View) -> None:
    """Refuse a filter that applies a convention or a route, since nothing reads those any more."""
    known = marks_on(beneath)
    for mark in marks_on(view):
        is_late = mark not in known and is_per_app(mark.target)
        if is_late and not (mark.opens or isinstance(mark.item, Requirement | Description)):
            raise DeclarationError(
                f"Its filter {decorator!r} applies {mark.item!r}, which has no effect in a filter."
                " Decorate the view with it, or add a convention to ext.conventions."
            )


def dispatcher(
    actions: Sequence[ActionModel],
    views: Mapping[ActionModel, View],
    access: Mapping[ActionModel, Access],
    table: ActionTable,
) -> View:
    """The view function of the endpoint that ``actions`` share."""
    first, endpoint = actions[0], actions[0].endpoint
    is_alone, overloads = len(actions) == 1, facts(first.controller).overloads
    calls = {action: callable_from_sync(views[action]) for action in actions}

    def dispatch(**url_values: Any) -> Any:
        if overloads and (refusal := getattr(request, CHOICE, None)):
            _refuse(refusal, access)
        action: Any = (
            first if is_alone else table.action_at(endpoint, request.url_rule, request.method)
        )
        if access[action].requirements or access[action].settled:
            access[action].enforce()
        return calls[action](**url_values)

    vars(_named_like(first, dispatch)).update(_shared_attributes([views[each] for each in actions]))
    return dispatch


def _shared_attributes(views: Sequence[View]) -> dict[str, Any]:
    """What filters set on all these views, as a flag that a ``before_request`` guard looks for."""
    first, *others = (getattr(view, "__dict__", {}) for view in views)
    return {
        name: value
        for name, value in first.items()
        if not name.startswith(("__", "_valueproviders"))
        and all(name in other and other[name] == value for other in others)
    }


def _named_like(action: ActionModel, wrapper: View) -> View:
    """Give ``wrapper`` the view's name and attributes, by which other extensions know it."""
    original = action.function if is_method(action) else facts(action).view_function
    return functools.update_wrapper(wrapper, original)


def _refuse(refusal: Refusal, access: Mapping[ActionModel, Access]) -> NoReturn:
    """Raise the error of a request that fits no overload.

    It names the candidates, so a user who may call none of them gets a 401 or a 403 instead.
    """
    denials: list[Exception] = []
    for candidate in refusal.overloads.candidates:
        try:
            check(access[candidate.action].requirements)
        except (Unauthorized, Forbidden) as denial:
            denials.append(denial)
        else:
            raise refusal.error
    raise denials[0]
