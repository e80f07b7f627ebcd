"""The ``@serialize`` decorator, which is also a convention."""

from __future__ import annotations

import functools
import inspect
import sys
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeVar, overload
from weakref import WeakKeyDictionary

from flask import Flask, current_app, has_request_context
from flask.sansio.scaffold import Scaffold
from flask.views import View
from marshmallow import missing

from ..application.assembly.build import only_answering
from ..application.controllers.classes import Controller, namespace_of
from ..application.conventions import ActionConvention
from ..application.guards.pipeline import INNERMOST
from ..application.marks import closure_of, marked, wrapped_chain
from ..application.model import ActionModel, facts, lineage, noting_problems
from ..binding.views import layers, view_label
from ..engine.annotations import blamed_on
from ..errors import DeclarationError
from ..providers.state import APP_STATE_KEY
from ..shapes.binders import NO_BINDERS
from ..shapes.hints import UNANNOTATED, Namespace, annotations_of, local_names, resolve
from .contract import Contract
from .extension_check import needing_extension
from .replies import is_page_text, is_response, replies_of, resolve_returned
from .wrappers import is_class_view, wrappers_around

Holder = TypeVar("Holder", bound=Scaffold | type[Controller] | type[View])

#: The attribute of a ``@serialize`` wrapper that holds its ``_SerializedView``.
_SERIALIZED = "_valueproviders_serialized"


@overload
def serialize(target: Holder, /) -> Holder: ...
@overload
def serialize(model: type[Any], /, *, status: int | None = None) -> Serialize: ...
@overload
def serialize(view: Callable[..., Any], /) -> Callable[..., Any]: ...
@overload
def serialize(model: Any = ..., /, *, status: int | None = None) -> Serialize: ...
def serialize(model: Any = missing, /, *, status: int | None = None) -> Any:
    """Send what the view returns as JSON, with only the fields that its type declares.

    Put it below the route decorator. It goes by the return annotation, or by ``model``::

        @app.post("/orders")
        @serialize(OrderOut, status=201)
        @bind
        def place(order: NewOrder): ...

    The view may return an instance, a dict or any object with those attributes, alone or with a
    status and headers. A ``Response`` passes through, and ``None`` is a 204. ``status`` replaces
    200 where the view returns none.

    Given an app, a blueprint, a ``Controller`` or a ``MethodView``, it covers each view there whose
    annotation declares data. ``serialize()`` is the same convention, for ``ext.conventions``.

    A type that cannot be written raises ``DeclarationError``, at the app's first request at the
    latest. A value that does not fit raises ``RuntimeError``, which names the view and the field.
    """
    if status is not None and not (isinstance(status, int) and 200 <= status <= 599):
        raise DeclarationError(f"@serialize takes an HTTP status, such as 201, not {status!r}.")
    if isinstance(model, int):
        raise DeclarationError(f"@serialize takes a status by name. Write status={model}.")
    namespace = local_names(sys._getframe(1))
    if _holds_views(model) or _is_view(model):
        return Serialize(missing, status, namespace)(model)
    return Serialize(model, status, namespace)


def contract_of(action: ActionModel) -> Contract | None:
    """What the action sends, if ``serialize`` covers it."""
    contract: Contract | None = action.properties.get(Contract)
    return contract


@dataclass(eq=False, repr=False)
class Serialize(ActionConvention):
    """What ``serialize(...)`` gives: a decorator for a view, and a convention for many."""

    model: Any
    status: int | None
    namespace: Namespace

    def __call__(self, target: Any) -> Any:
        if not _holds_views(target):
            return _SerializedView(target, self).wrapper
        self._refuse_arguments()
        return marked(needing_extension(target), _Everywhere(self.namespace))

    def apply(self, model: ActionModel) -> None:
        self._refuse_arguments()
        _Everywhere(self.namespace).apply(model)

    def _refuse_arguments(self) -> None:
        if self.model is not missing or self.status is not None:
            raise DeclarationError(
                "serialize() covers many views here, each by its own annotation, so it takes no"
                " model and no status. Put @serialize(Model, status=...) on the view itself."
            )

    def __repr__(self) -> str:
        return "@serialize"


class _Everywhere(ActionConvention):
    """Writes the return value of each action that declares data and has no ``@serialize``."""

    __slots__ = ("_namespace",)  # not in its dict, by which a repeated mark is known

    def __init__(self, namespace: Namespace) -> None:
        self._namespace = namespace

    def apply(self, model: ActionModel) -> None:
        function = _as_written(model.function)
        is_flasks = str(getattr(function, "__module__", "")).startswith("flask.")
        if is_flasks or _serialized_in(model.function) or contract_of(model):
            return
        root, label = lineage(model)[0], facts(model).label
        namespace = {**self._namespace, **_local_names_of(model)}
        with noting_problems(root), blamed_on(f"{label}, its response"):
            returns = _returns(function, namespace)
            if any(_is_data(each.body) for each in replies_of(returns)):
                contract = model.properties[Contract] = Contract(
                    label,
                    returns,
                    namespace,
                    _binders_of(facts(root).app),
                    keeps_text=True,
                    wrappers=wrappers_around(model.function, facts(model).view_function),
                )
                model.filters.append(writing := functools.partial(_wrapped, lambda: contract))
                setattr(writing, INNERMOST, True)
                only_answering.add(writing)

    def __repr__(self) -> str:
        return "serialize()"


class _SerializedView(ActionConvention):
    """A function under ``@serialize``. As a mark, it has the app check it with all the others."""

    def __init__(self, function: Callable[..., Any], options: Serialize) -> None:
        if not callable(function):
            raise DeclarationError(f"@serialize cannot decorate {function!r}. Put it on a view.")
        self._function, self._options = function, options
        self._label = view_label(function)
        self._contracts: WeakKeyDictionary[Flask, Contract] = WeakKeyDictionary()
        self.wrapper = _wrapped(self._current_contract, function)
        setattr(self.wrapper, _SERIALIZED, self)
        only_answering.add(self.wrapper)
        marked(self.wrapper, self)

    def apply(self, model: ActionModel) -> None:
        root = lineage(model)[0]
        with noting_problems(root):
            if not any(layer is self.wrapper for layer in closure_of(model.function)):
                raise DeclarationError(
                    f"{self._label}: @serialize is above the route decorator, so Flask calls the"
                    " view without it. Move @serialize below @app.route."
                )
            # Of several, the innermost is applied last, and it is the one that writes.
            model.properties[Contract] = self._contract(facts(root).app, _local_names_of(model))

    def _current_contract(self) -> Contract:
        app = current_app._get_current_object()  # type: ignore[attr-defined]
        return self._contracts.get(app) or self._contract(app, {})

    def _contract(self, app: Flask, more_names: Namespace) -> Contract:
        options, function = self._options, _as_written(self._function)
        namespace, model = {**more_names, **options.namespace}, options.model
        with blamed_on(f"{self._label}, its response"):
            read = _returns if model is missing else _returns_of_any_row
            returns = read(function, namespace)
            if isinstance(model, str):
                model = resolve(model, getattr(function, "__globals__", {}), namespace)
            self._contracts[app] = contract = Contract(
                self._label,
                returns,
                namespace,
                _binders_of(app),
                model=model,
                status=options.status,
                wrappers=() if _serialized_in(self._function) else wrappers_around(self._function),
            )
        return contract

    def __repr__(self) -> str:
        return "@serialize"


def _wrapped(get_contract: Callable[[], Contract], view: Callable[..., Any]) -> Callable[..., Any]:
    def respond(returned: Any) -> Any:
        # Without a request it is called as a plain function, as a unit test does.
        return get_contract().respond(returned) if has_request_context() else returned

    def call(*args: Any, **kwargs: Any) -> Any:
        return respond(view(*args, **kwargs))

    async def call_async(*args: Any, **kwargs: Any) -> Any:
        return respond(await view(*args, **kwargs))

    return functools.update_wrapper(call_async if inspect.iscoroutinefunction(view) else call, view)


def _is_view(target: Any) -> bool:
    is_wrapper = isinstance(target, functools.partial) or hasattr(target, "__wrapped__")
    return inspect.isroutine(target) or is_wrapper


def _holds_views(target: Any) -> bool:
    """Whether it is an app, a blueprint, a class of views, or what ``as_view`` makes of one."""
    if isinstance(target, type):
        return issubclass(target, Controller | View)
    return isinstance(target, Scaffold) or any(map(is_class_view, wrapped_chain(target)))


def _serialized_in(function: Any) -> bool:
    return any(hasattr(layer, _SERIALIZED) for layer in layers(function))


def _as_written(function: Any) -> Any:
    """The layer with the return annotation, which a decorator without ``wraps`` hides."""
    functions = (inspect.unwrap(each) for each in layers(function) if inspect.isroutine(each))
    return next((each for each in functions if "return" in annotations_of(each)), function)


def _returns(function: Any, namespace: Namespace) -> Any:
    written = annotations_of(function).get("return", UNANNOTATED)
    return resolve_returned(written, getattr(function, "__globals__", {}), namespace)


def _returns_of_any_row(function: Any, namespace: Namespace) -> Any:
    """Like ``_returns``, where a row's class may have been imported for type checkers alone."""
    try:
        return _returns(function, namespace)
    except DeclarationError as error:
        name = getattr(error.__context__, "name", None)
        if name is None or name in namespace:
            return UNANNOTATED
    try:
        return _returns_of_any_row(function, {**namespace, name: list})
    except (AttributeError, TypeError):  # the name was a module's
        return UNANNOTATED


def _is_data(annotation: Any) -> bool:
    is_opaque = is_response(annotation) or (annotation is Any)
    return not (is_opaque or is_page_text(annotation))


def _local_names_of(action: ActionModel) -> Namespace:
    cls, views = action.controller.controller_class, facts(action).views
    return {**(namespace_of(cls) if cls else {}), **(views[-1].namespace if views else {})}


def _binders_of(app: Flask) -> Any:
    app_state = app.extensions.get(APP_STATE_KEY)
    return NO_BINDERS if app_state is None else app_state.binders()
