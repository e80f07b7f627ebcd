"""``Controller`` classes, their decorators, and how to find them in a package."""

from __future__ import annotations

import inspect
import pkgutil
import re
import sys
from abc import ABC
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from importlib import import_module
from types import ModuleType
from typing import Any, ClassVar, TypeVar

from flask import Blueprint

from ...errors import DeclarationError
from ...shapes.hints import Namespace, local_names
from ..marks import items_of, marked, marks_on

T = TypeVar("T")


class Controller:
    """A class whose public methods are views, called actions. Each request gets a new instance.

    Actions bind their parameters without ``@bind``. By default one answers GET at
    ``/<controller>/<action>``, and also with ``/<id>`` if it takes an ``id``::

        class OrdersController(Controller):
            def details(self, id: int): ...  # GET /orders/details/7

        ext.map_controllers(app, OrdersController)
    """

    _valueproviders_namespace: ClassVar[Namespace] = {}

    def __init_subclass__(cls, **kwargs: Any) -> None:
        super().__init_subclass__(**kwargs)
        frame = sys._getframe(1)
        while frame.f_back and frame.f_code.co_name in ("__init_subclass__", "__new__"):
            frame = frame.f_back
        cls._valueproviders_namespace = {**cls._valueproviders_namespace, **local_names(frame)}


@dataclass(frozen=True)
class RouteMark:
    """What ``@route`` leaves on its target."""

    template: str | None
    methods: tuple[str, ...] | None


@dataclass(frozen=True)
class ActionName:
    """What ``@action_name`` leaves on a method."""

    name: str


class NonAction:
    """What ``@non_action`` leaves on a method."""


def route(template: str | None = None, *, methods: Iterable[str] | None = None) -> Callable[[T], T]:
    """Give a ``Controller``'s action its URL beneath the controller's, its HTTP methods, or both.

    ``template`` is a Flask rule, which may hold ``[area]``, ``[controller]``, ``[action]`` and a
    last ``<optional?>`` variable. One that starts with ``/`` is the whole URL. On a class, it leads
    the actions' own::

        @route("<int:id>/cancel", methods=["POST"])
        def cancel(self, id: int): ...

    Raises ``DeclarationError`` if ``methods`` is a string, or is given for a class.
    """
    if not isinstance(template, str | None):
        raise DeclarationError('@route needs arguments. Write @route("path") with the path.')
    if isinstance(methods, str):
        raise DeclarationError(f"methods must be a list. Write methods=[{methods!r}].")
    verbs = None if methods is None else tuple(method.upper() for method in methods)

    def decorate(target: T) -> T:
        if isinstance(target, type) and (template is None or verbs is not None):
            raise DeclarationError(
                f"@route on the class {target.__name__!r} takes a template and no methods."
                " State the methods on each action."
            )
        return marked(target, RouteMark(template, verbs))

    return decorate


def action_name(name: str) -> Callable[[T], T]:
    """Give an action ``name`` in its URL and its endpoint, in place of its method's name::

        @action_name("list")
        def list_orders(self): ...

    Raises ``DeclarationError`` if it is used without a name.
    """
    if not isinstance(name, str):
        raise DeclarationError('@action_name needs a name. Write @action_name("name").')
    return lambda method: marked(method, ActionName(name))


def non_action(method: T) -> T:
    """Keep a ``Controller``'s public ``method``, and its overrides, from being an action."""
    return marked(method, NonAction())


def namespace_of(cls: type[Controller]) -> Namespace:
    """The local names that the class's postponed annotations may refer to."""
    return cls._valueproviders_namespace


def words(name: str) -> list[str]:
    """The lower-case words of a name: ``OrderItems`` and ``order_items`` have the same two."""
    spaced = re.sub(r"(?<=[a-z0-9])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z])", "_", name)
    return [word for word in spaced.lower().split("_") if word]


def controller_name(cls: type) -> str:
    """The name in a controller's URLs: ``order_items`` for ``OrderItemsController``."""
    return "_".join(words(cls.__name__.removesuffix("Controller") or cls.__name__))


def definitions(cls: type, name: str) -> list[Any]:
    """The class's attribute of that name, and then those that it overrides."""
    return [vars(base)[name] for base in cls.__mro__ if name in vars(base)]


def action_methods(cls: type[Controller]) -> dict[str, Any]:
    """The class's methods that are actions, by name."""
    owners = {name: base for base in reversed(cls.__mro__) for name in vars(base)}
    return {
        name: vars(owner)[name]
        for name, owner in owners.items()
        if not name.startswith("_")
        and issubclass(owner, Controller)
        and _is_method(vars(owner)[name])
        and not items_of(map(marks_on, filter(_is_method, definitions(cls, name))), NonAction)
    }


def _is_method(attribute: Any) -> bool:
    is_descriptor = callable(attribute) and hasattr(type(attribute), "__get__")
    return is_descriptor and not isinstance(attribute, staticmethod)


def refuse_blueprint(app: object) -> None:
    """Raise ``DeclarationError`` if ``map_controllers`` was given a blueprint for the app."""
    if isinstance(app, Blueprint):
        raise DeclarationError(
            f"map_controllers() was given the blueprint {app.name!r}, but needs the app: it checks"
            " all the app's routes together. Register the blueprint on the app, put"
            f" @area({app.name!r}) on its controllers, and call map_controllers(app, ...) last."
            f" They then answer beneath /{app.name}, with the blueprint's hooks and guards."
            " For another prefix than that, give them a @route that starts with '/'."
        )


def find_controllers(sources: Iterable[Any]) -> list[type[Controller]]:
    """The classes among ``sources``, and those defined in the modules and packages among them."""
    found: list[type[Controller]] = []
    for source in sources:
        if isinstance(source, type) and issubclass(source, Controller):
            found.append(source)
        elif not isinstance(source, ModuleType):
            raise DeclarationError(
                f"map_controllers() cannot map {source!r}."
                " Pass subclasses of Controller, or imported modules and packages that define them."
            )
        elif classes := [cls for module in _modules(source) for cls in _defined_in(module)]:
            found += classes
        else:
            raise DeclarationError(
                f"map_controllers() found no controller in {source.__name__!r}. Define a subclass"
                " of Controller with a public method there, or leave it out."
            )
    return list(dict.fromkeys(found))


def _modules(module: ModuleType) -> Iterator[ModuleType]:
    yield module
    for child in pkgutil.iter_modules(getattr(module, "__path__", [])):
        if child.name != "__main__":  # importing it would run a program
            yield from _modules(import_module(f"{module.__name__}.{child.name}"))


def _defined_in(module: ModuleType) -> list[type[Controller]]:
    return [
        cls
        for cls in vars(module).values()
        if issubclass(type(cls), type)  # isinstance would wake a proxy such as current_user
        and issubclass(cls, Controller)
        and cls.__module__ == module.__name__
        and not (cls.__name__.startswith("_") or ABC in cls.__bases__ or inspect.isabstract(cls))
        and action_methods(cls)
    ]
