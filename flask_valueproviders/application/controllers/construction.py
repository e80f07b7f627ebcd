"""Finds what a controller takes from each request, and makes its instances."""

from __future__ import annotations

import inspect
from abc import abstractmethod
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, is_dataclass
from typing import Any

from marshmallow import missing

from ...binding.parameters import Declaration
from ...engine.annotations import blamed_on
from ...errors import DeclarationError
from ...shapes.binders import Binders, Injector
from ...shapes.hints import (
    UNANNOTATED,
    annotations_of,
    resolve,
    resolve_attribute,
    signature_of,
    unwrap,
)
from ...shapes.markers import combine
from ..frozen import TooLate
from ..model import ApplicationModel, facts
from .attributes import instance_check
from .classes import Controller, namespace_of
from .own_code import constructor_sets

_Kind = inspect.Parameter


class Dependency(Injector):
    """An injector that also serves a controller's constructor and its unmarked attributes."""

    @abstractmethod
    def despite_errors(self) -> Any:
        """The value for a controller whose action runs although binding this one failed."""


@dataclass(frozen=True)
class Input:
    """One value that a controller takes from the request."""

    declaration: Declaration
    #: What supplies it, unless it has a source marker.
    dependency: Dependency | None
    #: It is passed to the constructor, rather than set on the instance.
    is_argument: bool = False


class Construction:
    """How the instances of one controller are made: its ``inputs``, or else its ``problems``.

    A dependency goes only where there is no value otherwise: not to a name that has a default, and
    not to an attribute that the constructor sets. ``left_none`` lists the names that go without one
    because their default is ``None``, which may not be meant.
    """

    def __init__(self, cls: type[Controller], binders: Binders) -> None:
        self.cls = cls
        self.problems: list[str] = []
        self.left_none: list[str] = []
        self._binders = binders
        self._written = {
            name: annotation
            for base in reversed(cls.__mro__)
            for name, annotation in annotations_of(base).items()
        }
        self._parameters = signature_of(cls).parameters
        found: dict[str, Input | None] = {}
        for name in self._written:
            with self._noting(f"attribute {name!r}"):
                found[name] = self._attribute(name)
        for name, parameter in self._parameters.items():
            with self._noting(f"constructor parameter {name!r}"):
                if parameter.default is not _Kind.empty:
                    found[name] = found.get(name) or self._optional_argument(parameter)
                elif parameter.kind not in (_Kind.VAR_POSITIONAL, _Kind.VAR_KEYWORD):
                    found[name] = self._argument(parameter)
                if parameter.kind is _Kind.POSITIONAL_ONLY and found.get(name):
                    raise DeclarationError("It is passed by keyword. Remove the '/' after it.")
        self.inputs = [each for each in found.values() if each is not None]
        self._check = instance_check(cls) if cls.__init__ is not object.__init__ else None
        # A frozen dataclass refuses setattr, even for a field that its constructor leaves out.
        self._set = object.__setattr__ if is_dataclass(cls) else setattr

    def make(self, values: Sequence[Any]) -> Controller:
        """A new instance, given what was bound for each of the ``inputs``."""
        arguments, attributes = {}, []
        for each, value in zip(self.inputs, values, strict=True):
            if value is None and each.dependency is not None:  # the action takes a ModelState
                value = each.dependency.despite_errors()
            if each.is_argument:
                arguments[each.declaration.name] = value
            else:
                attributes.append((each, value))
        controller = self.cls(**arguments)
        if self._check is not None:
            self._check(controller)
        for each, value in attributes:
            name = each.declaration.name
            if each.dependency is None or _lacks(controller, name):
                self._set(controller, name, value)
        return controller

    @contextmanager
    def _noting(self, place: str) -> Iterator[None]:
        try:
            with blamed_on(f"Controller {self.cls.__name__!r}, {place}"):
                yield
        except DeclarationError as error:
            self.problems.append(str(error))

    def _attribute(self, name: str) -> Input | None:
        try:
            annotation = resolve_attribute(self.cls, name, namespace_of(self.cls))
        except DeclarationError:
            if "Annotated" in str(self._written[name]):
                raise
            return None  # it does not bind, so its type may exist only for type checkers
        default = getattr(self.cls, name, missing)
        default = missing if inspect.ismemberdescriptor(default) else default  # a slot
        found = self._input(Declaration(name, annotation, default))
        if found is None or found.dependency is None:
            return found
        if name in self._parameters or constructor_sets(self.cls, name):
            return None
        return self._unless_it_has_a_value(found)

    def _argument(self, parameter: inspect.Parameter) -> Input:
        declaration = Declaration(parameter.name, self._annotation_of(parameter))
        found = self._input(declaration, is_argument=True)
        if found is None:
            raise DeclarationError(
                "The class is made for each request, and nothing supplies this argument. Give its"
                " parameters defaults, but for those that have a source marker or are annotated"
                " with an options class. Set up the options before map_controllers()."
            )
        return found

    def _optional_argument(self, parameter: inspect.Parameter) -> Input | None:
        try:
            annotation = self._annotation_of(parameter)
        except DeclarationError:
            return None  # it has a value, so its type may exist only for type checkers
        declaration = Declaration(parameter.name, annotation, parameter.default)
        found = self._input(declaration, is_argument=True)
        return found and self._unless_it_has_a_value(found)

    def _unless_it_has_a_value(self, found: Input) -> Input | None:
        if found.dependency is None or found.declaration.default is missing:
            return found
        if found.declaration.default is None:
            self.left_none.append(found.declaration.name)
        return None

    def _annotation_of(self, parameter: inspect.Parameter) -> Any:
        cls, written = self.cls, parameter.annotation
        if written is UNANNOTATED and parameter.name not in self._written:
            return written
        # A generated constructor repeats the annotations of bases from other modules.
        if written is UNANNOTATED or written is self._written.get(parameter.name):
            return resolve_attribute(cls, parameter.name, namespace_of(cls))
        global_names = getattr(inspect.unwrap(cls.__init__), "__globals__", {})
        return resolve(written, global_names, namespace_of(cls))

    def _input(self, declaration: Declaration, *, is_argument: bool = False) -> Input | None:
        marks, hint = combine(declaration.markers), unwrap(declaration.annotation)
        if marks.never:
            return None
        if marks.source is not None:
            return Input(declaration, None, is_argument)
        injector = None if marks.binder else self._binders.injector([*hint.extras, hint.type])
        if isinstance(injector, Dependency):
            return Input(declaration, injector, is_argument)
        return None


def _lacks(controller: Controller, name: str) -> bool:
    """Whether the instance has no such attribute, without asking its own ``__getattr__``."""
    try:
        object.__getattribute__(controller, name)
    except AttributeError:
        return True
    return False


def check_nothing_missed(model: ApplicationModel, binders: Binders) -> None:
    """Raise ``TooLate`` if an attribute is a dependency now, and was none when it was mapped."""
    for controller in model.controllers:
        if (cls := controller.controller_class) is not None:
            for each in Construction(cls, binders).inputs:
                if (name := each.declaration.name) not in facts(controller).inputs:
                    raise TooLate(
                        f"The options class of {cls.__name__}.{name} was set up",
                        "Call options.add() and options.init_app() before map_controllers().",
                    )
