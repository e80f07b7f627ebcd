"""``@authorize`` and ``@allow_anonymous``.

The model checks an action's requirements before its filters and its binding. Since a decorator can
hide a mark from discovery, ``@authorize`` also wraps its function in a check of its own, which runs
unless the model has dealt with that very mark.
"""

from __future__ import annotations

import functools
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from types import FunctionType
from typing import Any, NamedTuple, TypeVar, overload

from flask import abort, current_app, request
from flask.sansio.scaffold import Scaffold
from flask.views import View as ClassBasedView
from werkzeug.wrappers import Response

from ...errors import DeclarationError
from .. import marks
from ..calls import call_view
from ..host import ModelHost, Policy
from ..marks import Mark, is_container
from ..model import (
    ActionModel,
    ApplicationModel,
    Filter,
    FilteredNode,
    View,
    actions_of,
    facts,
    lineage,
)
from ..model_providers import ModelProvider
from .verdicts import admits, signed_in_user

T = TypeVar("T")
S = TypeVar("S", bound=Scaffold)

_AS_POLICY = "_valueproviders_as_policy"
_SETTLED = "_valueproviders_settled"


@dataclass(frozen=True)
class Requirement:
    """What ``authorize(...)`` returns: a decorator, which may also stand in ``filters``."""

    policy: str | Policy | None = None

    def __call__(self, target: T) -> T:
        guard: Any = _guard_container if is_container(target) else _guard_function
        guarded: T = guard(target, self)
        return guarded

    def __repr__(self) -> str:
        return "authorize()" if self.policy is None else f"authorize({self.policy!r})"


class _Anonymous:
    def __repr__(self) -> str:
        return "allow_anonymous"


@overload
def authorize(policy: str | None = None) -> Requirement: ...
@overload
def authorize(policy: type[T], /) -> type[T]: ...
@overload
def authorize(policy: S, /) -> S: ...
@overload
def authorize(*, policy: Policy) -> Requirement: ...
@overload
def authorize(policy: Callable[..., Any], /) -> Callable[..., Any]: ...
def authorize(policy: Any = None) -> Any:
    """Answer 401 unless a user is signed in, and 403 unless ``policy`` accepts that user.

    ``policy`` is a function of the user, or the name of one in ``ext.policies``. The result
    decorates a view, a class, a blueprint or an app, or stands in a node's ``filters``::

        @app.get("/reports")
        @authorize(policy=lambda user: user.is_admin)
        def reports(): ...

    The user comes from ``ext.user_selector``, or else from Flask-Login. Raises
    ``DeclarationError`` if ``policy`` is neither a name nor callable.
    """
    if policy is None or isinstance(policy, str):
        return Requirement(policy)
    if is_container(policy):
        return Requirement()(policy)
    if not callable(policy):
        raise DeclarationError(
            f"authorize() cannot use {policy!r} as a policy."
            " Pass a function of the user, or the name of one in ext.policies."
        )
    # A view under a bare @authorize, or a policy: only the use made of the result tells which.
    guarded = _guard_function(policy, Requirement(), or_else=Requirement(policy))
    setattr(guarded, _AS_POLICY, (guarded, Requirement(policy)))
    return guarded


def allow_anonymous(target: T) -> T:
    """Let everyone reach ``target``, a view, a class or a blueprint.

    It lifts the guards of the levels above it, and those that global conventions add::

        @app.get("/sign-in")
        @allow_anonymous
        def sign_in(): ...
    """
    marked: Any = target
    if not is_container(target):
        # The mark goes on a wrapper, since the function may also be routed where it is guarded.
        function: Any = target
        marked = functools.wraps(function)(lambda *args, **kw: call_view(function, *args, **kw))
    marks.add_mark(marked, _Anonymous(), opens=True)
    return marked  # type: ignore[no-any-return]


def _guard_container(target: Any, requirement: Requirement) -> Any:
    mark = marks.add_mark(target, requirement)
    if isinstance(target, type):
        if issubclass(target, ClassBasedView):
            target.decorators = [functools.partial(_checking, mark=mark), *target.decorators]
    else:
        target.before_request_funcs.setdefault(None, []).append(_require_extension)
    return target


def _require_extension() -> None:
    ModelHost.of(current_app, "@authorize")


def _guard_function(
    function: Any, requirement: Requirement, or_else: Requirement | None = None
) -> View:
    if not callable(function):
        raise DeclarationError(
            f"{requirement!r} cannot decorate {function!r}."
            " Put it directly on a view, a class or a blueprint."
        )
    mark = Mark(requirement, None)
    mark.target = guarded = _checking(function, mark, or_else)
    if not marks.is_per_app(function):
        # Above @route, Flask already holds one of the functions beneath.
        for layer in marks.wrapped_chain(guarded):
            marks.attach(layer, mark)
        # A closure also holds helpers. What leads to the function being defined is none of them.
        for layer in marks.closure_of(function):
            if any(marks.decorator_line(each) is not None for each in marks.closure_of(layer)):
                marks.attach(layer, mark)
        marks.add_strays(marks.closure_of(function), mark)
    return guarded


def _checking(function: View, mark: Mark, or_else: Requirement | None = None) -> View:
    @functools.wraps(function)
    def guarded(*args: Any, **kwargs: Any) -> Any:
        if or_else and len(args) == 1 and not kwargs and _can_be_decorated(args[0]):
            return or_else(args[0])
        url_values, settled = getattr(request, _SETTLED, (None, ()))
        # Each child action has its own view_args, and so is not covered by its parent's check.
        if mark not in settled or url_values is not request.view_args:
            check([mark.item])
        return call_view(function, *args, **kwargs)

    return guarded


def _can_be_decorated(target: Any) -> bool:
    # Responses and HTTP errors are callable too, and are what hooks and handlers are given.
    return (is_container(target) or callable(target)) and not isinstance(
        target, Response | Exception
    )


class AuthorizationProvider(ModelProvider):
    """Sets ``allows_anonymous`` on each action that ``@allow_anonymous`` reaches."""

    order = -990

    def on_executing(self, model: ApplicationModel) -> None:
        for action in actions_of(model):
            action.allows_anonymous = bool(marks.items_of([_all_marks(action)], _Anonymous))


class Access(NamedTuple):
    """What an action asks of the user."""

    requirements: tuple[Requirement, ...]
    #: The marks that are accounted for, by being required or by being lifted.
    settled: frozenset[Mark]

    def enforce(self) -> None:
        """Check the requirements, and note on the request that these marks are dealt with."""
        check(self.requirements)
        setattr(request, _SETTLED, (request.view_args, self.settled))


def access_of(action: ActionModel) -> Access:
    """Work out what the action asks of the user, from the guards of all its levels."""
    blanket: list[Requirement] = []
    held: list[Requirement] = []
    is_open = action.allows_anonymous
    for node in lineage(action):
        for group in facts(node).marks:
            if marks.items_of([group], _Anonymous):
                held.clear()
            held += marks.items_of([group], Requirement)
        for each in node.filters:
            is_open = is_open or each is allow_anonymous
            if requirement := _requirement_in(each):
                is_global = any(each is other for other in facts(node).global_filters)
                (blanket if is_global else held).append(requirement)
    requirements: list[Requirement] = []
    for requirement in held if is_open else [*blanket, *held]:
        if requirement not in requirements:  # a policy need not be hashable
            requirements.append(requirement)
    settled = (mark for mark in _all_marks(action) if isinstance(mark.item, Requirement))
    return Access(tuple(requirements), frozenset(settled))


def opens_access(node: FilteredNode) -> bool:
    """Whether ``@allow_anonymous`` stands on this very level."""
    is_listed = any(each is allow_anonymous for each in node.filters)
    return is_listed or bool(marks.items_of(facts(node).marks, _Anonymous))


def is_access_filter(each: Filter) -> bool:
    """Whether a filter is a guard, or lifts one."""
    return each is allow_anonymous or _requirement_in(each) is not None


def access_mark(each: Filter, target: Any) -> Mark | None:
    """The mark that ``each`` would leave on ``target``, if it is a guard or lifts one."""
    if each is allow_anonymous:
        return Mark(_Anonymous(), target, opens=True)
    requirement = _requirement_in(each)
    return None if requirement is None else Mark(requirement, target)


def _requirement_in(each: Any) -> Requirement | None:
    if each is authorize:
        return Requirement()
    if type(each) is FunctionType:
        guarded, requirement = getattr(each, _AS_POLICY, (None, None))
        return requirement if guarded is each else None
    return each if isinstance(each, Requirement) else None


def _all_marks(action: ActionModel) -> list[Mark]:
    return [mark for node in lineage(action) for group in facts(node).marks for mark in group]


def check(requirements: Iterable[Requirement]) -> None:
    """Abort with 401 or 403 unless the current user meets every requirement."""
    settings, user = ModelHost.of(current_app, "@authorize").settings, None
    for requirement in requirements:
        if user is None and (user := signed_in_user(settings.user_selector)) is None:
            abort(401)
        policy = requirement.policy
        if isinstance(policy, str):
            if policy not in settings.policies:
                raise DeclarationError(unknown_policy(policy))
            if not admits(settings.policies[policy], user):
                abort(403)
        elif policy is not None and not admits(policy, user):
            abort(403)


def unknown_policy(name: str) -> str:
    """The error for a policy name that is not defined."""
    return (
        f"It is guarded by the policy {name!r}, which is not defined."
        f" Set ext.policies[{name!r}] to a function of the user."
    )
