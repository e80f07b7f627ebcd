"""``TakesCredentials``, and the security schemes that each action asks for."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from ..application.conventions import InheritedConvention
from ..application.guards.authorization import opens_access
from ..application.model import ActionModel, ApplicationModel, ControllerModel, facts, lineage
from ..engine.annotations import blamed_on
from ..errors import DeclarationError
from .schemes import REGISTERED_SCHEMES, Schemes

#: One way to be let in: the schemes that it needs together, each with its scopes.
Way = dict[str, list[str]]


class TakesCredentials(InheritedConvention):
    """Documents that the views it stands over ask for credentials. It guards nothing itself.

    Use it beside another library's guard, or beside ``@authorize`` to name a scheme or scopes::

        @app.get("/orders")
        @TakesCredentials("token")
        @jwt_required()
        def orders(): ...

    Any one of ``schemes``, which are names in ``register_docs(security=...)``, will do; with none
    given, any of the app's. ``scopes`` are what the credentials must grant. With ``optional``, the
    view also answers without any. Several add up, and ``@allow_anonymous`` lifts those above it.

    A scheme or an OAuth scope that the app has not declared is a ``DeclarationError``.
    """

    def __init__(self, *schemes: str, scopes: Iterable[str] = (), optional: bool = False) -> None:
        if not all(isinstance(each, str) for each in schemes):
            raise DeclarationError(
                "TakesCredentials takes the names of security schemes."
                ' Write @TakesCredentials() or @TakesCredentials("token").'
            )
        self._schemes, self._scopes, self._optional = schemes, list(scopes), optional
        if isinstance(scopes, str) or not all(isinstance(each, str) for each in self._scopes):
            raise DeclarationError('scopes takes a list of names, as in scopes=["orders:read"].')

    def apply(self, model: ApplicationModel | ControllerModel | ActionModel) -> None:
        """Record it in the ``properties`` of ``model``."""
        # A key for each, so that a lower level adds to what it inherits.
        model.properties[self] = model
        root = facts(lineage(model)[0])
        if schemes := root.app.extensions.get(REGISTERED_SCHEMES):
            try:
                self._ways(schemes)
            except DeclarationError as error:
                root.problems.append(f"{facts(model).label}: {error}")

    def _ways(self, schemes: Schemes) -> list[Way]:
        if not schemes:
            raise DeclarationError(
                "It has TakesCredentials, but the app has no security scheme."
                " Pass security={name: scheme} to register_docs."
            )
        for name in self._schemes or schemes:
            if name not in schemes:
                raise DeclarationError(
                    f"TakesCredentials names the scheme {name!r}, which is not in security=."
                    f" Add it there, or name one of: {', '.join(schemes)}."
                )
            for scope in self._scopes:
                if not _may_grant(schemes[name], scope):
                    raise DeclarationError(
                        f"TakesCredentials names the scope {scope!r}, which no flow of the scheme"
                        f" {name!r} has. Add it to a flow's scopes."
                    )
        ways = [{name: self._scopes} for name in self._schemes or schemes]
        return [*ways, {}] if self._optional else ways


def _may_grant(scheme: Mapping[str, Any], scope: str) -> bool:
    """Only an OAuth scheme lists its scopes. For the others, a scope is a role of any name."""
    flows = (flow for name, flow in scheme.get("flows", {}).items() if not name.startswith("x-"))
    return scheme["type"] != "oauth2" or any(scope in flow["scopes"] for flow in flows)


def ways_into(action: ActionModel, schemes: Schemes, *, needs_user: bool) -> list[Way]:
    """The alternatives of the action's ``security``; none if it asks for nothing.

    ``needs_user`` says that ``@authorize`` guards it.
    """
    ways: list[Way] = [{}]
    with blamed_on(facts(action).label):
        for stated in _stated_at(action):
            ways = both(ways, stated._ways(schemes))
    if needs_user:
        return [way for way in ways if way] or [{name: []} for name in schemes]
    return ways if any(ways) else []


def both(first: Sequence[Way], second: Sequence[Way]) -> list[Way]:
    """The ways that meet one of ``first`` and one of ``second``, less those that ask for more."""
    joined = [
        {name: list(dict.fromkeys([*a.get(name, ()), *b.get(name, ())])) for name in a | b}
        for a in first
        for b in second
    ]
    ways = [way for at, way in enumerate(joined) if way not in joined[:at]]
    if {} in first or {} in second:  # what is optional stays on offer
        return sorted(ways, key=lambda way: not way)
    return [way for way in ways if not any(other.keys() < way.keys() for other in ways)]


def _stated_at(action: ActionModel) -> list[TakesCredentials]:
    """Each ``TakesCredentials`` that holds for ``action``, the outermost first."""
    stated: list[TakesCredentials] = []
    levels = lineage(action)
    # A convention that sets allows_anonymous leaves no mark.
    opened = [node for node in levels if opens_access(node)] or [action] * action.allows_anonymous
    for node in levels:
        if node in opened:
            stated.clear()
        found = node.properties.items()
        stated += [key for key, at in found if isinstance(key, TakesCredentials) and at is node]
    return stated
