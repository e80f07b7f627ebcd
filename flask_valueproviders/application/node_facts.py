"""What this package knows of each node of the model, and does not show to users."""

from __future__ import annotations

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, field
from typing import Any

from flask import Flask
from werkzeug.routing import Rule

from ..binding.parameters import Declaration
from ..binding.views import BoundView
from ..providers.sources import BindingSource
from ..shapes.binders import NO_BINDERS, Binders
from .marks import Mark

View = Callable[..., Any]
Filter = Callable[[Any], Any]
#: What decorators have left on a node, in groups from the outside in.
MarkGroups = Sequence[Sequence[Mark]]


@dataclass
class Facts:
    """What this package knows of any node. ``label`` names the node in error messages."""

    label: str
    #: The node above it, or ``None`` for the root.
    parent: Any
    marks: MarkGroups
    #: The filters that it had before any local convention ran.
    global_filters: Sequence[Filter] = field(default=(), kw_only=True)


@dataclass
class ApplicationFacts(Facts):
    """What the model is built from, and what has been found so far."""

    app: Flask
    classes: Sequence[type[Any]]
    bind: Callable[..., View]
    #: The objects whose marks discovery read.
    sources: list[Any]
    #: The mistakes found so far; they are raised together.
    problems: list[str] = field(default_factory=list)
    #: The nodes that discovery made, each with what must not change of it.
    discovered: dict[Any, dict[str, Any]] = field(default_factory=dict)
    #: The app's binders when discovery ran.
    binders: Binders = NO_BINDERS


@dataclass
class ControllerFacts(Facts):
    """What leads a controller's URLs and endpoints, and whether its actions may share a URL."""

    #: ``/api``, or nothing.
    api_prefix: str = ""
    area: str | None = None
    #: The dotted path that ``NamespaceRouting`` found for it.
    package: str = ""
    #: What leads its name in an endpoint: its area, or its package if it has a namesake.
    qualifier: str = ""
    overloads: bool = False
    #: The names of the attributes and arguments that its instances take from the request.
    inputs: Collection[str] = ()


@dataclass
class ActionFacts(Facts):
    """How Flask reaches an action, and how it binds."""

    as_written: View
    #: What Flask calls for it, before any filter.
    view_function: View
    endpoint: Any = None
    rules: Sequence[Rule] = ()
    #: What binds its parameters, in the order that they run.
    views: list[BoundView] = field(default_factory=list)
    #: The names of its parameters that are its controller's attributes.
    attributes: Collection[str] = ()
    #: Each template as it was declared, with the methods that go with it.
    stated_methods: list[tuple[str, Sequence[str]]] = field(default_factory=list)
    #: Where GET was only assumed: the method's name, the list ``methods``, and a copy of it.
    assumed: tuple[str, list[str], list[str]] | None = None


@dataclass
class ParameterFacts(Facts):
    """A parameter's declaration, with its source and wire name ``as_written``."""

    view: BoundView
    declaration: Declaration
    as_written: tuple[BindingSource | None, str]
    #: Its source is the route where the matched rule has its variable, and else the query.
    follows_url: bool = False
