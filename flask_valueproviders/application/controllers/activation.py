"""Makes a view of a controller's method: bind, make an instance, call."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from types import MethodType
from typing import Any

from flask import current_app

from ...binding.parameters import Declaration
from ...binding.views import BOUND, BoundView, bound_view_of, decorators_of, layers
from ...errors import DeclarationError
from ...shapes.hints import signature_of
from ..model import ActionModel, View, facts
from ..parameters import add_parameters
from .classes import namespace_of
from .construction import Construction

_VARIADIC = (inspect.Parameter.VAR_POSITIONAL, inspect.Parameter.VAR_KEYWORD)


def activate(action: ActionModel, construction: Construction, bind: Callable[..., View]) -> None:
    """Give ``action`` its view function and its parameters."""
    _bind_beneath_binding_decorators(action.function, construction.cls, bind)
    cls, method, own = construction.cls, action.function, bound_view_of(action.function)
    if own is not None and own.wrapper is not method:
        _activate_in_two_steps(action, construction, bind, own)
        return
    # A @bind on top of the method only sets options. One binding reports all errors together.
    namespace = namespace_of(cls) if own is None else own.namespace
    method = method if own is None else own.function
    written = BoundView(MethodType(_as_written(method), cls), namespace)
    declarations = written.declarations()
    attributes = _attributes_beside(action, construction, declarations)
    names = [attribute.name for attribute in attributes]
    call = _caller(construction, method, names)

    def run(**arguments: Any) -> Any:
        return call({name: arguments.pop(name) for name in names} if names else {}, arguments)

    factories = None if own is None or own.feeds is None else [feed.factory for feed in own.feeds]
    strict = own is not None and own.strict
    wrapper = bind(run, namespace=namespace, strict=strict, factories=factories)
    facts(action).view_function = wrapper
    add_parameters(action, _view_of(action, wrapper), [*attributes, *declarations])


def _bind_beneath_binding_decorators(method: Any, cls: type, bind: Callable[..., View]) -> None:
    """Put ``@bind`` beneath the method's decorators that bind, as if it were written there.

    Such a decorator may pass any of the method's arguments, which is known only once it calls.
    """
    decorators = decorators_of(method)
    if not decorators or bound_view_of(method):
        return
    innermost = decorators[-1]
    beneath = getattr(innermost.wrapper, "__wrapped__", None)
    for cell in getattr(innermost.function, "__closure__", None) or ():
        with suppress(ValueError):  # an empty cell
            if cell.cell_contents is beneath:
                cell.cell_contents = bind(beneath, namespace=namespace_of(cls))
                innermost.wrapper.__wrapped__ = cell.cell_contents  # type: ignore[attr-defined]


def _activate_in_two_steps(
    action: ActionModel,
    construction: Construction,
    bind: Callable[..., View],
    own: BoundView,
) -> None:
    """Activate a method whose decorators stand above its own ``@bind``, and so must run first."""
    declarations = own.declarations()
    attributes = _attributes_beside(action, construction, declarations)
    read_attributes: View = dict
    if attributes:
        read_attributes = bind(lambda **values: values, namespace=namespace_of(construction.cls))
        add_parameters(action, _view_of(action, read_attributes), attributes)
    add_parameters(action, own, declarations)
    call = _caller(construction, action.function, [each.name for each in attributes])
    facts(action).view_function = lambda **arguments: call(read_attributes(), arguments)


def _attributes_beside(
    action: ActionModel, construction: Construction, parameters: Sequence[Declaration]
) -> list[Declaration]:
    """The controller's inputs, under names that the action's own ``parameters`` do not have."""
    taken, attributes = {each.name for each in parameters}, []
    for each in construction.inputs:
        declaration = each.declaration
        if (name := declaration.name) in taken:
            if each.dependency is None:
                raise DeclarationError(
                    f"{facts(action).label}, parameter {name!r}: Its controller binds an attribute"
                    f" of that name. Read self.{name}, or rename one of them."
                )
            declaration = replace(declaration, name=f"self.{name}")
        attributes.append(declaration)
    facts(action).attributes = [each.name for each in attributes]
    return attributes


def _caller(
    construction: Construction, method: Any, names: Sequence[str]
) -> Callable[[dict[str, Any], dict[str, Any]], Any]:
    # What another kind of descriptor gives is known only once it has an instance.
    is_sync = inspect.isfunction(method) and not inspect.iscoroutinefunction(method)

    def call(attributes: dict[str, Any], arguments: dict[str, Any]) -> Any:
        controller = construction.make([attributes[name] for name in names] if names else ())
        bound = method.__get__(controller, construction.cls)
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
