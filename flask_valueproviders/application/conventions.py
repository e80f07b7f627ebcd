"""Conventions: small objects that change the model once, at one of its four levels."""

from __future__ import annotations

import sys
from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from typing import Any, TypeVar

from flask import Flask

from ..errors import DeclarationError
from .marks import is_container, items_of, marked
from .model import (
    ActionModel,
    ApplicationModel,
    ControllerModel,
    FilteredNode,
    ModelNode,
    ParameterModel,
    facts,
    lineage,
    walk,
)
from .model_providers import run_step

T = TypeVar("T")


class Convention(ABC):
    """Changes the model once, while it is built. Subclass one of the four levels below."""

    @abstractmethod
    def apply(self, model: Any) -> None:
        """Change ``model``, one node of this convention's level."""

    def __call__(self, target: T) -> T:
        """Decorate ``target``, a view, a class, a blueprint or an app, to apply only there.

        Raises ``DeclarationError`` if ``target`` is below this convention's level.
        """
        level = 0 if isinstance(target, Flask) else 1 if is_container(target) else 2
        if not _reaches(self, level):
            name = getattr(target, "__qualname__", target)
            raise DeclarationError(_misplaced(self, f"on {name!r}"))
        return marked(target, self)

    def __repr__(self) -> str:
        return f"{type(self).__name__}()"


class ApplicationConvention(Convention):
    """Changes the root of the model, and through it anything. Override ``apply``.

    Add an instance to ``ext.conventions``, or call it on the app.
    """

    @abstractmethod
    def apply(self, model: ApplicationModel) -> None:
        """Change ``model``, the root. It is called once."""


class ControllerConvention(Convention):
    """Changes controllers. Override ``apply``.

    An instance in ``ext.conventions`` reaches every controller. As a decorator, it reaches one
    class or blueprint.
    """

    @abstractmethod
    def apply(self, model: ControllerModel) -> None:
        """Change ``model``. It is called once for each controller within reach."""


class ActionConvention(Convention):
    """Changes actions. Override ``apply``.

    An instance in ``ext.conventions`` reaches every action. As a decorator, it reaches one view,
    or those of a class or a blueprint::

        class Hidden(ActionConvention):
            def apply(self, model):
                model.visible = False

        @app.get("/health")
        @Hidden()
        def health(): ...
    """

    @abstractmethod
    def apply(self, model: ActionModel) -> None:
        """Change ``model``. It is called once for each action within reach."""


class ParameterConvention(Convention):
    """Changes parameters, such as their ``source`` or ``wire_name``. Override ``apply``.

    An instance in ``ext.conventions`` reaches every parameter, and as a decorator those beneath.
    In ``Annotated[int, MyConvention()]`` it reaches that parameter alone.
    """

    @abstractmethod
    def apply(self, model: ParameterModel) -> None:
        """Change ``model``. It is called once for each parameter within reach."""


_NODES = (ApplicationModel, ControllerModel, ActionModel, ParameterModel)
_KINDS = (ApplicationConvention, ControllerConvention, ActionConvention, ParameterConvention)


class InheritedConvention(ApplicationConvention, ControllerConvention, ActionConvention):
    """Sets something that lower nodes inherit, so it is applied only where it stands."""

    @abstractmethod
    def apply(self, model: ApplicationModel | ControllerModel | ActionModel) -> None:
        """Change ``model``, the node that this convention stands on."""


class Description(InheritedConvention):
    """Describes an app, a controller or an action with ``text``, which the OpenAPI document shows.

    It sets ``properties["description"]`` where it stands::

        @app.get("/orders")
        @Description("Lists the open orders.")
        def orders(): ...
    """

    def __init__(self, text: str) -> None:
        self.text = text

    def apply(self, model: ApplicationModel | ControllerModel | ActionModel) -> None:
        """Set the ``"description"`` property of ``model``."""
        model.properties["description"] = self.text


class NamespaceRouting(ControllerConvention):
    """Leads each ``Controller``'s URLs with its package's path, less the package ``root``.

    With ``NamespaceRouting("shop")``, an ``OrdersController`` in ``shop/admin/orders.py`` answers
    beneath ``/admin/orders``. A controller with an ``@area``, or whose route was given by hand,
    keeps its URLs. Where controllers share a name, the path leads their endpoints too:
    ``admin.orders.index``.
    """

    def __init__(self, root: str = "") -> None:
        self.root = root

    def apply(self, model: ControllerModel) -> None:
        """Put the package's path into the route of ``model``, if it has the default route."""
        cls = model.controller_class
        if cls is None or model.area:
            return
        package = getattr(sys.modules.get(cls.__module__), "__package__", None)
        package = package or cls.__module__.rpartition(".")[0]
        path = facts(model).package = f"{package}.".removeprefix(f"{self.root}.").rstrip(".")
        if path and model.routes == [f"{facts(model).api_prefix}/[controller]"]:
            model.routes = [f"{facts(model).api_prefix}/{path.replace('.', '/')}/[controller]"]


def apply_conventions(model: ApplicationModel, conventions: Sequence[Convention]) -> None:
    """Apply the app's global ``conventions``, and then the local ones from the root down."""
    problems = facts(model).problems
    for convention in conventions:
        if isinstance(convention, _KINDS):
            _apply(convention, model, model)
        else:
            problems.append(
                f"{convention!r} is in conventions, but is not one. Add an instance of a subclass"
                " of ApplicationConvention, ControllerConvention, ActionConvention or"
                " ParameterConvention."
            )
    for node in walk(model):
        if isinstance(node, FilteredNode):
            facts(node).global_filters = list(node.filters)
    for node in sorted(walk(model), key=lambda node: (_level(node), len(lineage(node)))):
        for convention in items_of(facts(node).marks, Convention):
            if _reaches(convention, _level(node)):
                _apply(convention, node, model)
            else:
                problems.append(f"{facts(node).label}: {_misplaced(convention, 'there')}")


def _apply(convention: Convention, place: ModelNode, model: ApplicationModel) -> None:
    for node in [place] if isinstance(convention, InheritedConvention) else _within(place, model):
        if isinstance(convention, _KINDS[_level(node)]):
            run_step(convention.apply, node, model)


def _within(place: ModelNode, model: ApplicationModel) -> Iterator[ModelNode]:
    """The nodes that a convention on ``place`` reaches."""
    yield from walk(place)
    if isinstance(place, ControllerModel):
        # A nested blueprint inherits what is done to its parent, but its actions are its own.
        for nested in list(model.controllers):
            if nested is not place and place in lineage(nested):
                for action in list(nested.actions):
                    yield from walk(action)


def _level(node: ModelNode) -> int:
    return _NODES.index(type(node))


def _reaches(convention: Convention, level: int) -> bool:
    return isinstance(convention, _KINDS[level:])


def _misplaced(convention: Convention, where: str) -> str:
    return (
        f"{convention!r} is a convention for a higher level, so it has nothing to apply to {where}."
        " Add it to ext.conventions, or put it on something of its own level."
    )
