"""The tree that describes an app: application, controllers, actions, parameters.

A node's attributes are for users' conventions. What only this package needs to know of a node is
kept apart, in ``facts(node)``.
"""

from __future__ import annotations

import copy
from collections import ChainMap
from collections.abc import Callable, Iterator, MutableMapping, Sequence
from contextlib import contextmanager
from typing import Any, Protocol, Self, TypeVar

from flask import Flask

from ..binding.parameters import Declaration
from ..binding.views import BoundView
from ..errors import DeclarationError
from ..providers.sources import BindingSource
from .frozen import FrozenProperties, GuardedList, TooLate
from .node_facts import (
    ActionFacts,
    ApplicationFacts,
    ControllerFacts,
    Facts,
    MarkGroups,
    ParameterFacts,
)
from .node_facts import Filter as Filter
from .node_facts import View as View

F_co = TypeVar("F_co", covariant=True)


class ModelNode:
    """Any node of the tree. Once the model is built, a change raises ``DeclarationError``."""

    _is_frozen = False

    def __init__(self, known: Facts) -> None:
        self._facts = known
        inherited: Any = () if known.parent is None else known.parent._properties.maps
        self._properties: Any = ChainMap({}, *inherited)

    @property
    def properties(self) -> MutableMapping[Any, Any]:
        """Your own data: this node's and what it inherits. Writing changes only this node's."""
        properties: MutableMapping[Any, Any] = self._properties
        return properties

    @properties.setter
    def properties(self, properties: MutableMapping[Any, Any]) -> None:
        if properties is not self._properties:
            # In place, since the nodes beneath read through to this very dict.
            own, new = self._properties.maps[0], dict(properties)
            own.clear()
            own.update(new)

    def __setattr__(self, name: str, value: Any) -> None:
        if self._is_frozen and not name.startswith("_"):
            self._refuse()
        super().__setattr__(name, value)

    def __copy__(self) -> Self:
        twin = object.__new__(type(self))
        vars(twin).update(vars(self), _facts=copy.copy(self._facts))
        return twin

    def __repr__(self) -> str:
        return f"<{type(self).__name__} {getattr(self, 'name', self._facts.label)!r}>"

    def _children(self) -> Sequence[ModelNode]:
        return ()

    def _refuse(self) -> None:
        raise TooLate(f"{self._facts.label} was changed", "Make the change in a convention.")


class FilteredNode(ModelNode):
    """A node that requests pass through. Its ``filters`` are view decorators, outermost first."""

    def __init__(self, known: Facts) -> None:
        super().__init__(known)
        self.filters: list[Filter] = []
        self._visible: bool | None = None

    def __setattr__(self, name: str, value: Any) -> None:
        # An iterator would be empty from its second reading on.
        is_iterator = name == "filters" and isinstance(value, Iterator)
        super().__setattr__(name, list(value) if is_iterator else value)

    @property
    def visible(self) -> bool:
        """Whether the API description shows it. Setting ``None`` goes back to inheriting."""
        settings = (node._visible for node in reversed(lineage(self)))
        return next((setting for setting in settings if setting is not None), True)

    @visible.setter
    def visible(self, visible: bool | None) -> None:
        self._visible = visible


class ApplicationModel(FilteredNode):
    """The root of the tree that describes an app. Its ``controllers`` hold the actions.

    Conventions and model providers are given it, and ``ext.application_model(app)`` returns it.
    Its ``filters`` wrap every view, and every node inherits its ``properties``.
    """

    _facts: ApplicationFacts

    def __init__(
        self, app: Flask, marks: MarkGroups, classes: Sequence[type[Any]], bind: Callable[..., View]
    ) -> None:
        super().__init__(
            ApplicationFacts("The application", None, marks, app, classes, bind, [app])
        )
        self.controllers: list[ControllerModel] = []

    def _children(self) -> Sequence[ModelNode]:
        return self.controllers


class ControllerModel(FilteredNode):
    """A group of ``actions``: a blueprint, a class-based view, the app's views or a ``Controller``.

    ``controller_class`` is the ``Controller`` class, and ``None`` for the rest, whose ``name`` and
    ``routes`` are fixed. ``routes`` are the templates that lead its actions' own.
    """

    _facts: ControllerFacts

    def __init__(
        self,
        parent: FilteredNode,
        marks: MarkGroups,
        name: str,
        controller_class: type[Any] | None = None,
    ) -> None:
        label = f"Controller {controller_class.__name__ if controller_class else name!r}"
        super().__init__(ControllerFacts(label, parent, marks))
        self.name = name
        self.controller_class = controller_class
        self.routes: list[str] = []
        self.actions: list[ActionModel] = []

    @property
    def area(self) -> str | None:
        """The name that ``@area`` gave a ``Controller``, or ``None``."""
        return self._facts.area

    def _children(self) -> Sequence[ModelNode]:
        return self.actions


class ActionModel(FilteredNode):
    """A view, one verb of a ``MethodView``, or a method of a ``Controller``.

    ``function`` is the function as it was written, with its decorators. ``parameters`` are those
    that bind. A convention may change ``name``, ``routes`` and ``methods`` only in a
    ``Controller``. With ``allows_anonymous``, the guards that global conventions add let everyone
    through.
    """

    _facts: ActionFacts

    def __init__(
        self, controller: ControllerModel, marks: MarkGroups, name: str, function: View
    ) -> None:
        super().__init__(ActionFacts(f"Action {name!r}", controller, marks, function, function))
        self.controller = controller
        self.name = name
        self.function = function
        self.routes: list[str] = []
        self.methods: list[str] = []
        self.parameters: Sequence[ParameterModel] = ()
        self.allows_anonymous = False

    @property
    def endpoint(self) -> str:
        """The name that ``url_for`` and ``render_action`` know it by."""
        if is_method(self):
            return f"{full_name(self.controller)}.{self.name}"
        endpoint: str = self._facts.endpoint
        return endpoint

    def _children(self) -> Sequence[ModelNode]:
        return self.parameters


class ParameterModel(ModelNode):
    """A parameter of an ``action`` that binds, or an attribute of a ``Controller`` that does.

    A convention may set ``wire_name``, the name that clients send it under, and ``source``, which
    is ``None`` where any source will do. ``visible`` says whether the API description shows it.
    ``name`` and ``annotation`` are as they were written.
    """

    _facts: ParameterFacts

    def __init__(
        self,
        action: ActionModel,
        marks: MarkGroups,
        view: BoundView,
        declaration: Declaration,
        source: BindingSource | None,
        wire_name: str,
    ) -> None:
        label = f"{action._facts.label}, parameter {declaration.name!r}"
        super().__init__(
            ParameterFacts(label, action, marks, view, declaration, (source, wire_name))
        )
        self.action = action
        self.name = declaration.name
        self.annotation = declaration.annotation
        self.source = source
        self.wire_name = wire_name
        self.visible = True


class _HasFacts(Protocol[F_co]):
    @property
    def _facts(self) -> F_co: ...


def facts(node: _HasFacts[F_co]) -> F_co:
    """What this package knows of ``node`` and does not show to users."""
    return node._facts


def walk(node: ModelNode) -> Iterator[ModelNode]:
    """``node`` and everything beneath it, parents first."""
    yield node
    for child in list(node._children()):
        yield from walk(child)


def lineage(node: ModelNode | None) -> list[Any]:
    """The nodes from the root down to ``node``."""
    return [] if node is None else [*lineage(node._facts.parent), node]


def actions_of(model: ApplicationModel) -> list[ActionModel]:
    """The actions of all the controllers."""
    return [action for controller in model.controllers for action in controller.actions]


def full_name(controller: ControllerModel) -> str:
    """The name that leads the controller's endpoints, such as ``admin.users`` in an area."""
    qualifier = controller._facts.qualifier
    return f"{qualifier}.{controller.name}" if qualifier else controller.name


def is_method(action: ActionModel) -> bool:
    """Whether the action is a method of a ``Controller``, rather than one of Flask's views."""
    return action.controller.controller_class is not None


def freeze(node: ModelNode) -> None:
    """Make ``node`` refuse every later change."""
    for name, value in list(vars(node).items()):
        if not name.startswith("_") and isinstance(value, list | set):
            setattr(node, name, GuardedList(value, node._refuse))
    node._properties = FrozenProperties(node._properties)
    node._is_frozen = True


@contextmanager
def noting_problems(model: ApplicationModel) -> Iterator[None]:
    """Add a ``DeclarationError`` to the model's problems, so that all are raised together."""
    try:
        yield
    except DeclarationError as error:
        model._facts.problems.append(str(error))
