"""What ``@bind`` knows of a view, and how to find that behind decorators and classes."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from contextlib import suppress
from types import FunctionType
from typing import Any

from marshmallow import missing

from ..engine.annotations import blamed_on
from ..errors import DeclarationError
from ..providers.feeds import Factory, feeds_of
from ..shapes.binders import Binders
from ..shapes.extras import refuse_declarations
from ..shapes.families.pydantic_library import ValidateCall, is_validate_call
from ..shapes.hints import UNANNOTATED, Namespace, resolve, signature_of, unwrap
from ..shapes.markers import combine
from .model_state import ModelState
from .plan import Declaration, Plan, check_one_body

#: The attribute of a ``@bind`` wrapper that holds its ``BoundView``; ``functools.wraps`` copies it.
BOUND = "_valueproviders_view"

_Kind = inspect.Parameter
_VARIADIC = (_Kind.VAR_POSITIONAL, _Kind.VAR_KEYWORD)


class BoundView:
    """A function under ``@bind``: its signature and options, from which each app makes a plan."""

    #: The function that ``@bind`` returned.
    wrapper: Callable[..., Any]

    def __init__(
        self,
        function: Callable[..., Any],
        namespace: Namespace,
        *,
        strict: bool = False,
        factories: Sequence[Factory] | None = None,
    ) -> None:
        self.function = function
        self.namespace = namespace
        self.strict = strict
        self.feeds = None if factories is None else feeds_of(factories)
        name = getattr(function, "__qualname__", repr(function)).rpartition("<locals>.")[2]
        self.label = f"View {name!r}"
        self.signature = signature_of(function)
        parameters = [p for p in self.signature.parameters.values() if p.kind not in _VARIADIC]
        self.positional_names = [p.name for p in parameters if p.kind is not _Kind.KEYWORD_ONLY]
        is_method = parameters and parameters[0].name in ("self", "cls")
        self._parameters = parameters[1:] if is_method else parameters
        self._check_signature()

    def resolve(self, annotation: Any) -> Any:
        """An annotation of the view, with its names looked up."""
        global_names = getattr(inspect.unwrap(self.function), "__globals__", {})
        return resolve(annotation, global_names, self.namespace)

    def declarations(self) -> list[Declaration]:
        """The view's parameters, with their annotations resolved."""
        # Read again: on Python 3.14, names defined since @bind ran now have their values.
        parameters = signature_of(self.function).parameters
        for parameter in parameters.values():
            self._check_unbound(parameter)
        return [self._declaration(parameters[each.name]) for each in self._parameters]

    def _check_unbound(self, parameter: inspect.Parameter) -> None:
        """Refuse what is declared on a parameter that takes no value from the request."""
        try:
            annotation = self.resolve(parameter.annotation)
        except DeclarationError:  # reported with its declaration, if it has one
            return
        with blamed_on(f"{self.label}, parameter {parameter.name!r}"):
            if parameter.kind in _VARIADIC:
                refuse_declarations(annotation, "Only named parameters are bound")
            elif unwrap(annotation).type is ModelState:
                refuse_declarations(annotation, "A ModelState is not read from the request")

    def _declaration(self, parameter: inspect.Parameter) -> Declaration:
        default = missing if parameter.default is UNANNOTATED else parameter.default
        with blamed_on(f"{self.label}, parameter {parameter.name!r}"):
            annotation = self.resolve(parameter.annotation)
        is_checked = any(map(is_validate_call, layers(self.function)))
        checked_by = ValidateCall() if is_checked else None
        return Declaration(parameter.name, annotation, default, checked_by=checked_by)

    def _check_signature(self) -> None:
        """Raise at once for what is wrong in any app."""
        bodies = []
        for parameter in self._parameters:
            declaration = None
            with suppress(DeclarationError):  # a name that is defined further down the module
                declaration = self._declaration(parameter)
            with blamed_on(f"{self.label}, parameter {parameter.name!r}"):
                if parameter.kind is _Kind.POSITIONAL_ONLY:
                    raise DeclarationError("@bind passes by keyword. Remove the '/' after it.")
                if declaration and combine(declaration.markers).whole_body:
                    bodies.append(parameter.name)
        check_one_body(self.label, bodies)

    def plan(
        self,
        binders: Binders,
        url_names: Collection[str] = (),
        declarations: Sequence[Declaration] | None = None,
    ) -> Plan:
        """Make a plan from the view's own declarations, or from those given."""
        return Plan(
            self.label,
            self.declarations() if declarations is None else declarations,
            binders,
            namespace=self.namespace,
            strict=self.strict,
            url_names=url_names,
        )


def layers(function: Any) -> Iterator[Any]:
    """``function`` and what it wraps, outermost first, with or without ``functools.wraps``."""
    seen, waiting = set(), [function]
    while waiting:
        layer = waiting.pop(0)
        if id(layer) not in seen:
            seen.add(id(layer))
            yield layer
            waiting += _wrapped_by(layer)


def _wrapped_by(layer: Any) -> list[Any]:
    if hasattr(layer, "__wrapped__"):
        return [layer.__wrapped__]
    if inspect.ismethod(layer):
        return [layer.__func__]
    if not inspect.isfunction(layer):
        return [layer.func] if hasattr(layer, "func") and hasattr(layer, "keywords") else []
    # A function that takes any keywords and closes over another is taken to wrap it.
    if not layer.__code__.co_flags & inspect.CO_VARKEYWORDS:
        return []
    found = []
    for cell in layer.__closure__ or ():
        with suppress(ValueError):  # an empty cell
            found.append(cell.cell_contents)
    return functions_among(found)


def functions_among(objects: Iterable[Any]) -> list[Any]:
    # Not by isinstance, which would wake a proxy such as Flask-Login's current_user.
    return [each for each in objects if type(each) is FunctionType]


def bound_view_of(function: Any) -> BoundView | None:
    """The ``BoundView`` of ``function`` or of anything that it wraps, if there is one."""
    views = (getattr(layer, BOUND, None) for layer in layers(function))
    return next((view for view in views if isinstance(view, BoundView)), None)


def view_class_of(view_function: Any) -> Any:
    """The class of a class-based view, looking behind decorators; else ``None``."""
    classes = (getattr(layer, "view_class", None) for layer in layers(view_function))
    return next((cls for cls in classes if hasattr(cls, "dispatch_request")), None)


def handlers(view_function: Any) -> dict[str | None, Any]:
    """An endpoint's functions: by HTTP method for a ``MethodView``, else the one under ``None``."""
    cls = view_class_of(view_function)
    if cls is None:
        return {None: view_function}
    verbs = ("get", "head", "post", "put", "patch", "delete", "options", "trace")
    found: dict[str | None, Any] = {
        verb.upper(): getattr(cls, verb) for verb in verbs if callable(getattr(cls, verb, None))
    }
    if "GET" in found:
        found.setdefault("HEAD", found["GET"])
    if not found or bound_view_of(cls.dispatch_request):
        return {None: cls.dispatch_request}
    return found
