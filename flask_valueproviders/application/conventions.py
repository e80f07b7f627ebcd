"""Conventions: small objects that change the model once, at one of its four levels."""

from __future__ import annotations

import sys
from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from typing import Any, TypeVar

from flask import Flask

from ..errors import DeclarationError
from .marks import add_mark, is_container, items_of
from .model import ActionModel, ApplicationModel, ControllerModel, Node, ParameterModel, Scope
from .model_providers import run_step

T = TypeVar("T")


class Convention(ABC):
    #: What it sets is inherited, so only the outermost node within its reach needs it.
    _is_inherited = False

    @abstractmethod
    def apply(self, model: Any) -> None: ...

    def __call__(self, target: T) -> T:
        """Apply to ``target`` alone: a view, a class, a blueprint or an app."""
        level = 0 if isinstance(target, Flask) else 1 if is_container(target) else 2
        if not _reaches(self, level):
            raise DeclarationError(
                _misplaced(self, f"on {getattr(target, '__qualname__', target)!r}")
            )
        add_mark(target, self)
        return target

    def __repr__(self) -> str:
        return f"{type(self).__name__}()"


class ApplicationConvention(Convention):
    """Changes the root of the model, and through it anything."""

    @abstractmethod
    def apply(self, model: ApplicationModel) -> None: ...


class ControllerConvention(Convention):
    """Changes each controller within its reach."""

    @abstractmethod
    def apply(self, model: ControllerModel) -> None: ...


class ActionConvention(Convention):
    """Changes each action within its reach."""

    @abstractmethod
    def apply(self, model: ActionModel) -> None: ...


class ParameterConvention(Convention):
    """Changes each parameter within its reach."""

    @abstractmethod
    def apply(self, model: ParameterModel) -> None: ...


_NODES = (ApplicationModel, ControllerModel, ActionModel, ParameterModel)
_KINDS = (ApplicationConvention, ControllerConvention, ActionConvention, ParameterConvention)


class Description(ApplicationConvention, ControllerConvention, ActionConvention):
    """Sets ``properties["description"]`` at the level where it stands."""

    _is_inherited = True

    def __init__(self, text: str) -> None:
        self.text = text

    def apply(self, model: ApplicationModel | ControllerModel | ActionModel) -> None:
        model.properties["description"] = self.text


class NamespaceRouting(ControllerConvention):
    """Leads each ``Controller``'s URLs with its package's path, less the package ``root``.

    A controller whose route was given by hand keeps it.
    """

    def __init__(self, root: str = "") -> None:
        self.root = root

    def apply(self, model: ControllerModel) -> None:
        cls = model.controller_class
        if cls is None or model.routes != [f"{model._area}/[controller]"]:
            return
        package = getattr(sys.modules.get(cls.__module__), "__package__", None)
        package = package or cls.__module__.rpartition(".")[0]
        if path := f"{package}.".removeprefix(f"{self.root}.").rstrip("."):
            model.routes = [f"{model._area}/{path.replace('.', '/')}/[controller]"]


def apply_conventions(model: ApplicationModel, conventions: Sequence[Convention]) -> None:
    for convention in conventions:
        if isinstance(convention, _KINDS):
            _apply(convention, model, model)
        else:
            model._problems.append(
                f"{convention!r} is in conventions, but is not one. Add an instance of a subclass"
                " of ApplicationConvention, ControllerConvention, ActionConvention or"
                " ParameterConvention."
            )
    for node in model._walk():
        if isinstance(node, Scope):
            node._global_filters = list(node.filters)
    for node in sorted(model._walk(), key=lambda node: (_level(node), len(node._lineage()))):
        for convention in items_of(node._marks, Convention):
            if _reaches(convention, _level(node)):
                _apply(convention, node, model)
            else:
                model._problems.append(f"{node._label}: {_misplaced(convention, 'there')}")


def _apply(convention: Convention, place: Node, model: ApplicationModel) -> None:
    for node in [place] if convention._is_inherited else _within(place, model):
        if isinstance(convention, _KINDS[_level(node)]):
            run_step(convention.apply, node, model)


def _within(place: Node, model: ApplicationModel) -> Iterator[Node]:
    yield from place._walk()
    if isinstance(place, ControllerModel):
        # A nested blueprint inherits what is done to its parent, but its actions are its own.
        for nested in list(model.controllers):
            if nested is not place and place in nested._lineage():
                for action in list(nested.actions):
                    yield from action._walk()


def _level(node: Node) -> int:
    return _NODES.index(type(node))


def _reaches(convention: Convention, level: int) -> bool:
    return isinstance(convention, _KINDS[level:])


def _misplaced(convention: Convention, where: str) -> str:
    return (
        f"{convention!r} is a convention for a higher level, so it has nothing to apply to {where}."
        " Add it to ext.conventions, or put it on something of its own level."
    )
