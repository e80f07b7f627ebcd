"""What ``@bind`` knows of a view, and how to find that behind decorators and classes."""

from __future__ import annotations

import inspect
import weakref
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from contextlib import suppress
from types import FunctionType, MethodType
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
from .hidden_wrappers import warn_of_hidden_parameters
from .model_state import ModelState
from .parameters import Declaration
from .plan import Plan, check_one_body

#: The attribute of a ``@bind`` wrapper that holds its ``BoundView``; ``functools.wraps`` copies it.
BOUND = "_valueproviders_view"

# By the id of the wrapper, whose own attribute a ``functools.wraps`` above ``@bind`` overwrites.
_views: weakref.WeakValueDictionary[int, BoundView] = weakref.WeakValueDictionary()

_Kind = inspect.Parameter
_VARIADIC = (_Kind.VAR_POSITIONAL, _Kind.VAR_KEYWORD)


class BoundView:
    """A function under ``@bind``: its signature and options, from which each app makes a plan."""

    #: Whether ``@wraps(view)`` was found above it, with other decorators between the two.
    is_beneath_wraps = False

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
        self.label = view_label(function)
        self.signature = signature_of(function)
        parameters = [p for p in self.signature.parameters.values() if p.kind not in _VARIADIC]
        self.positional_names = [p.name for p in parameters if p.kind is not _Kind.KEYWORD_ONLY]
        is_method = parameters and parameters[0].name in ("self", "cls")
        # A value bound here would be passed down, and the decorator would then not bind its own.
        beneath = [] if _has_own_signature(function) else decorators_of(function)
        taken = {name for each in beneath for name in each.names}
        self._parameters = [p for p in parameters[bool(is_method) :] if p.name not in taken]
        #: The names of the parameters that it binds.
        self.names: list[str] = [each.name for each in self._parameters]
        self._check_signature()
        warn_of_hidden_parameters(function, self.signature)

    @property
    def wrapper(self) -> Callable[..., Any]:
        """The function that ``@bind`` returned."""
        return self._wrapper

    @wrapper.setter
    def wrapper(self, wrapper: Callable[..., Any]) -> None:
        self._wrapper = wrapper
        _views[id(wrapper)] = self

    @property
    def is_decorator(self) -> bool:
        """Whether it is a decorator's wrapper: it is beneath ``@wraps(view)``.

        It must also take ``**kwargs``, or call a view that binds. Any other stands in for its view.
        """
        wrapped = getattr(self.wrapper, "__wrapped__", self.function)
        if wrapped is self.function:
            return self.is_beneath_wraps and self._takes_any_keyword
        calls_bound_view = hasattr(wrapped, BOUND) and wrapped in _closed_over(self.function)
        return self._takes_any_keyword or calls_bound_view

    @property
    def _takes_any_keyword(self) -> bool:
        return any(each.kind is _Kind.VAR_KEYWORD for each in self.signature.parameters.values())

    @property
    def decorator_name(self) -> str:
        """The name of the function that its wrapper was defined in."""
        name: str = getattr(self.function, "__qualname__", repr(self.function))
        return name.split(".<locals>.")[-2:][0]

    def wraps(self, other: BoundView) -> bool:
        """Whether it runs before ``other``, as a decorator above that one's ``@bind``."""
        return any(layer is other.wrapper for layer in layers(self.wrapper))

    def check_can_wrap_method(self, method: Any) -> None:
        """Raise if it decorates ``method``, and ``self`` would arrive in a parameter that binds."""
        first = self._parameters[0] if self._parameters else None
        if first is None or [first.name] != self.positional_names[:1]:
            return
        if first.annotation is not UNANNOTATED and self in decorators_of(method):
            raise DeclarationError(
                f"{self.label}, parameter {first.name!r}: It would be given the method's self."
                f" Put it after *args, as in wrapper(*args, {first.name}, **kwargs)."
            )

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
        plan = Plan(
            self.label,
            self.declarations() if declarations is None else declarations,
            binders,
            namespace=self.namespace,
            strict=self.strict,
            url_names=url_names,
        )
        plan.passes_on = self.is_decorator and self._takes_any_keyword
        return plan


def _has_own_signature(function: Any) -> bool:
    """Whether it shows the parameters that it was defined with, and not a wrapped view's."""
    return inspect.isfunction(function) and not {"__wrapped__", "__signature__"} & {*vars(function)}


def view_label(function: Any) -> str:
    """How an error names a view."""
    name = getattr(function, "__qualname__", repr(function)).rpartition("<locals>.")[2]
    return f"View {name!r}"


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
    return _closed_over(layer) if layer.__code__.co_flags & inspect.CO_VARKEYWORDS else []


def _closed_over(function: Any) -> list[Any]:
    found = []
    for cell in getattr(function, "__closure__", None) or ():
        with suppress(ValueError):  # an empty cell
            found.append(cell.cell_contents)
    return functions_among(found)


def functions_among(objects: Iterable[Any]) -> list[Any]:
    # Not by isinstance, which would wake a proxy such as Flask-Login's current_user.
    return [each for each in objects if type(each) is FunctionType]


def bound_view_of(function: Any) -> BoundView | None:
    """The ``BoundView`` of ``function`` or of anything that it wraps, if there is one."""
    decorators = decorators_of(function)
    views = (getattr(layer, BOUND, None) for layer in layers(function))
    found = (view for view in views if isinstance(view, BoundView))
    return next((view for view in found if view not in decorators), None)


def decorators_of(function: Any) -> list[BoundView]:
    """The decorators on ``function`` that bind parameters of their own, outermost first."""
    functions = (x.__func__ if type(x) is MethodType else x for x in layers(function))
    views = (_views.get(id(each)) or _hidden_by_wraps(each) for each in functions)
    return [view for view in dict.fromkeys(views) if view is not None and view.is_decorator]


def _hidden_by_wraps(layer: Any) -> BoundView | None:
    """The ``@bind`` in ``@wraps(view) @other @bind``, where ``layer`` is the wrapper of ``other``.

    ``@wraps`` has made that wrapper point past it, to the view.
    """
    if (wrapped := getattr(layer, "__wrapped__", None)) is None:
        return None
    called = [each for each in _closed_over(layer) if each is not wrapped]
    for view in (_views.get(id(each)) for function in called for each in layers(function)):
        if view is not None and wrapped in _closed_over(view.function):
            view.is_beneath_wraps = True
            return view
    return None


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
