"""The tree that describes an app: application, controllers, actions, parameters."""

from __future__ import annotations

from collections import ChainMap
from collections.abc import Callable, Collection, Iterator, MutableMapping, Sequence
from typing import TYPE_CHECKING, Any

from flask import Flask
from werkzeug.routing import Rule

from ..binding.plan import Declaration
from ..binding.views import BoundView
from ..providers.sources import BindingSource
from .frozen import FrozenProperties, GuardedList, TooLate
from .marks import Mark

if TYPE_CHECKING:
    from .controllers.classes import Controller

View = Callable[..., Any]
Filter = Callable[[Any], Any]


class Node:
    """``properties`` shows the node's own and those it inherits; writing changes only its own."""

    _is_frozen = False
    _label: str

    def __init__(self, parent: Node | None, marks: Sequence[Sequence[Mark]]) -> None:
        self._parent = parent
        #: What decorators have left on it, in groups from the outside in.
        self._marks = marks
        inherited: Any = () if parent is None else parent._properties.maps
        self._properties: Any = ChainMap({}, *inherited)

    @property
    def properties(self) -> MutableMapping[Any, Any]:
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

    def __repr__(self) -> str:
        return f"<{type(self).__name__} {getattr(self, 'name', self._label)!r}>"

    def _children(self) -> Sequence[Node]:
        return ()

    def _walk(self) -> Iterator[Node]:
        yield self
        for child in list(self._children()):
            yield from child._walk()

    def _lineage(self) -> list[Any]:
        """The nodes from the root down to this one."""
        return [self] if self._parent is None else [*self._parent._lineage(), self]

    def _freeze(self) -> None:
        for name, value in list(vars(self).items()):
            if not name.startswith("_") and isinstance(value, list | set):
                setattr(self, name, GuardedList(value, self._refuse))
        self._properties = FrozenProperties(self._properties)
        self._is_frozen = True

    def _refuse(self) -> None:
        raise TooLate(f"{self._label} was changed", "Make the change in a convention.")


class Scope(Node):
    """A node that requests pass through."""

    def __init__(self, parent: Scope | None, marks: Sequence[Sequence[Mark]]) -> None:
        super().__init__(parent, marks)
        #: View decorators, the outermost first.
        self.filters: list[Filter] = []
        self._visible: bool | None = None
        #: The filters that it had before any local convention ran.
        self._global_filters: Sequence[Filter] = ()

    def __setattr__(self, name: str, value: Any) -> None:
        # An iterator would be empty from its second reading on.
        is_iterator = name == "filters" and isinstance(value, Iterator)
        super().__setattr__(name, list(value) if is_iterator else value)

    @property
    def visible(self) -> bool:
        """Whether the API description shows it. Setting ``None`` goes back to inheriting."""
        settings = (node._visible for node in reversed(self._lineage()))
        return next((setting for setting in settings if setting is not None), True)

    @visible.setter
    def visible(self, visible: bool | None) -> None:
        self._visible = visible


class ApplicationModel(Scope):
    """The root of the tree."""

    def __init__(
        self,
        app: Flask,
        marks: Sequence[Sequence[Mark]],
        classes: Sequence[type[Controller]],
        bind: Callable[..., View],
    ) -> None:
        super().__init__(None, marks)
        self.controllers: list[ControllerModel] = []
        self._label = "The application"
        self._app = app
        self._classes = classes
        self._bind = bind
        #: The mistakes found so far; they are raised together.
        self._problems: list[str] = []
        #: The nodes that discovery made, each with what must not change of it.
        self._discovered: dict[Node, dict[str, Any]] = {}
        #: The objects whose marks it read.
        self._sources: list[Any] = [app]

    def _children(self) -> Sequence[Node]:
        return self.controllers

    def _actions(self) -> list[ActionModel]:
        return [action for controller in self.controllers for action in controller.actions]


class ControllerModel(Scope):
    """A blueprint, a class-based view, the app's own views, or a ``Controller`` class.

    ``controller_class`` is that class, and ``None`` for the rest, whose names and routes are fixed.
    """

    def __init__(
        self,
        parent: Scope,
        marks: Sequence[Sequence[Mark]],
        name: str,
        controller_class: type[Controller] | None = None,
    ) -> None:
        super().__init__(parent, marks)
        self.name = name
        self.controller_class = controller_class
        #: The templates that lead its actions' own.
        self.routes: list[str] = []
        self.actions: list[ActionModel] = []
        self._label = f"Controller {controller_class.__name__ if controller_class else name!r}"
        self._area = ""
        self._overloads = False

    def _children(self) -> Sequence[Node]:
        return self.actions


class ActionModel(Scope):
    """A view, one verb of a ``MethodView``, or a method of a ``Controller``."""

    #: What Flask calls for it, before any filter.
    _view_function: View

    def __init__(
        self,
        controller: ControllerModel,
        marks: Sequence[Sequence[Mark]],
        name: str,
        function: View,
    ) -> None:
        super().__init__(controller, marks)
        self.controller = controller
        self.name = name
        #: The function as it was written, with its decorators.
        self.function = function
        self._as_written = function
        self.routes: list[str] = []
        self.methods: list[str] = []
        self.parameters: Sequence[ParameterModel] = ()
        #: Whether the guards that global conventions add let everyone through.
        self.allows_anonymous = False
        self._label = f"Action {name!r}"
        self._endpoint: Any = None
        self._rules: list[Rule] = []
        #: What binds its parameters, in the order that they run.
        self._views: list[BoundView] = []
        #: The names of its parameters that are its controller's attributes.
        self._attributes: Collection[str] = ()
        #: Each template as it was declared, with the methods that go with it.
        self._stated_methods: list[tuple[str, Sequence[str]]] = []
        #: Where GET was only assumed: the method's name, the list ``methods``, and a copy of it.
        self._assumed: tuple[str, list[str], list[str]] | None = None

    @property
    def endpoint(self) -> str:
        if self.controller.controller_class is None:
            endpoint: str = self._endpoint
            return endpoint
        return f"{self.controller.name}.{self.name}"

    def _children(self) -> Sequence[Node]:
        return self.parameters


class ParameterModel(Node):
    """A parameter that binds, or an attribute of a ``Controller`` that does.

    ``source`` is ``None`` where any source will do.
    """

    def __init__(
        self,
        action: ActionModel,
        marks: Sequence[Sequence[Mark]],
        view: BoundView,
        declaration: Declaration,
        source: BindingSource | None,
        wire_name: str,
    ) -> None:
        super().__init__(action, marks)
        self.action = action
        self.name = declaration.name
        self.annotation = declaration.annotation
        self.source = source
        self.wire_name = wire_name
        self._label = f"{action._label}, parameter {self.name!r}"
        self._view = view
        self._declaration = declaration
        self._as_written = source, wire_name
        #: Its source is the route where the matched rule has its variable, and else the query.
        self._follows_url = False
