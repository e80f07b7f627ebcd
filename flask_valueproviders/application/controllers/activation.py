"""Makes a view of a controller's method: bind, make an instance, call."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Sequence
from types import MethodType
from typing import Any

from flask import current_app
from marshmallow import missing

from ...binding.plan import Declaration
from ...binding.views import BOUND, BoundView, bound_view_of, layers
from ...engine.annotations import blamed_on
from ...errors import DeclarationError
from ...shapes.hints import annotations_of, resolve_attribute, signature_of
from ...shapes.markers import combine
from ..model import ActionModel, View, facts
from ..parameters import add_parameters
from .classes import Controller, namespace_of

_VARIADIC = (inspect.Parameter.VAR_POSITIONAL, inspect.Parameter.VAR_KEYWORD)


def bound_attributes(cls: type[Controller]) -> list[Declaration]:
    """The annotated attributes that have a source marker."""
    written = {
        name: annotation
        for base in reversed(cls.__mro__)
        for name, annotation in annotations_of(base).items()
    }
    declarations = []
    for name, annotation in written.items():
        with blamed_on(f"Controller {cls.__name__!r}, attribute {name!r}"):
            try:
                resolved = resolve_attribute(cls, name, namespace_of(cls))
            except DeclarationError:
                if "Annotated" in str(annotation):
                    raise
                continue  # it does not bind, so its type may exist only for type checkers
            declaration = Declaration(name, resolved, getattr(cls, name, missing))
            marks = combine(declaration.markers)
            if marks.source is not None and not marks.never:
                declarations.append(declaration)
    return declarations


def check_constructor(cls: type[Controller]) -> None:
    """Raise ``DeclarationError`` unless the class can be called with no arguments."""
    try:
        signature_of(cls).bind()
    except TypeError as error:
        raise DeclarationError(
            f"Controller {cls.__name__!r} is made for each request with no arguments, but its"
            f" constructor is {error}. Give its parameters defaults."
        ) from None


def activate(
    action: ActionModel,
    cls: type[Controller],
    attributes: Sequence[Declaration],
    bind: Callable[..., View],
) -> None:
    """Give ``action`` its view function and its parameters."""
    names = facts(action).attributes = [attribute.name for attribute in attributes]
    method, own = action.function, bound_view_of(action.function)
    if own is not None and own.wrapper is not method:
        _activate_in_two_steps(action, cls, attributes, bind, own)
        return
    # A @bind on top of the method only sets options. One binding reports all errors together.
    namespace = namespace_of(cls) if own is None else own.namespace
    method = method if own is None else own.function
    written = BoundView(MethodType(_as_written(method), cls), namespace)
    declarations = written.declarations()
    _check_names(action, attributes, declarations)

    call = _caller(cls, method)

    def run(**arguments: Any) -> Any:
        return call({name: arguments.pop(name) for name in names} if names else {}, arguments)

    factories = None if own is None or own.feeds is None else [feed.factory for feed in own.feeds]
    strict = own is not None and own.strict
    wrapper = bind(run, namespace=namespace, strict=strict, factories=factories)
    facts(action).view_function = wrapper
    add_parameters(action, _view_of(action, wrapper), [*attributes, *declarations])


def _activate_in_two_steps(
    action: ActionModel,
    cls: type[Controller],
    attributes: Sequence[Declaration],
    bind: Callable[..., View],
    own: BoundView,
) -> None:
    """Activate a method whose decorators stand above its own ``@bind``, and so must run first."""
    declarations = own.declarations()
    _check_names(action, attributes, declarations)
    read_attributes: View = dict
    if attributes:
        read_attributes = bind(lambda **values: values, namespace=namespace_of(cls))
        add_parameters(action, _view_of(action, read_attributes), attributes)
    add_parameters(action, own, declarations)
    call = _caller(cls, action.function)
    facts(action).view_function = lambda **arguments: call(read_attributes(), arguments)


def _caller(cls: type, method: Any) -> Callable[[dict[str, Any], dict[str, Any]], Any]:
    # What another kind of descriptor gives is known only once it has an instance.
    is_sync = inspect.isfunction(method) and not inspect.iscoroutinefunction(method)

    def call(attributes: dict[str, Any], arguments: dict[str, Any]) -> Any:
        controller = cls()
        for name, value in attributes.items():
            setattr(controller, name, value)
        bound = method.__get__(controller, cls)
        return (bound if is_sync else current_app.ensure_sync(bound))(**arguments)

    return call


def _view_of(action: ActionModel, wrapper: View) -> BoundView:
    view: BoundView = getattr(wrapper, BOUND)
    view.label = facts(action).label
    return view


def _as_written(method: Any) -> Any:
    """The layer with the method's signature, which a decorator without ``wraps`` hides."""
    for layer in layers(method):
        kinds = [parameter.kind for parameter in signature_of(layer).parameters.values()]
        if inspect.Parameter.VAR_KEYWORD not in kinds or set(kinds[1:]) - set(_VARIADIC):
            if not kinds:
                raise DeclarationError(f"Action {layer.__qualname__!r} takes no 'self'. Add it.")
            return layer
    return method


def _check_names(
    action: ActionModel, attributes: Sequence[Declaration], parameters: Sequence[Declaration]
) -> None:
    for name in {each.name for each in attributes} & {each.name for each in parameters}:
        raise DeclarationError(
            f"{facts(action).label}, parameter {name!r}: Its controller binds an attribute of"
            f" that name. Read self.{name}, or rename one of them."
        )
