"""The ``UserOptions`` object and its hooks."""

from __future__ import annotations

import sys
from collections.abc import Iterable
from typing import Any, TypeVar, overload

import flask
from flask import Flask, Response, current_app
from marshmallow import Schema, missing

from ..application.controllers.construction import Dependency
from ..errors import DeclarationError
from ..integration.app_state import AppState, current_request
from ..shapes.binders import BindingContext, Injector
from ..shapes.families import family_of
from ..shapes.hints import Namespace, local_names
from ..wire.keys import Path, named_segments
from . import choices, reports
from .app_options import STATE, AppOptions
from .layout import Layout
from .origins import checked_origins
from .providers.base import OptionsProvider
from .saving import abandon, finish
from .state import ANSWERED, FINISHED, RequestOptions

T = TypeVar("T")

EXTENSION_NAME = "valueproviders.options"
_DISPATCHED = "_valueproviders_options_dispatched"


class UserOptions:
    """The extension that fills options classes, such as a user's preferences, from ``providers``.

    ``app`` must have ``ValueProviders`` already; leave it out to call ``init_app`` later.
    ``trusted_origins`` lists the other sites, such as ``"https://app.example"``, whose requests
    may save options. A view gets an instance by naming its class::

        options = UserOptions(app)
        options.add(Paging, "paging")

        @app.get("/orders")
        @bind
        def orders(paging: Paging): ...
    """

    def __init__(self, app: Flask | None = None, *, trusted_origins: Iterable[str] = ()) -> None:
        self.providers: list[OptionsProvider] = []
        self.trusted_origins = checked_origins(trusted_origins)
        self._classes: dict[type, tuple[Path, Namespace]] = {}
        if app is not None:
            self.init_app(app)

    def add(self, cls: type, path: str) -> None:
        """Make ``cls`` an options class, read from the entries beneath ``path``.

        Raises ``DeclarationError`` unless ``cls`` is a model class, such as a dataclass or a
        schema, or if it was added with another path.
        """
        if not isinstance(cls, type) or not (family_of(cls) or issubclass(cls, Schema)):
            raise DeclarationError(f"{cls!r} cannot hold options. Add a dataclass or schema class.")
        segments = named_segments(path)
        if self._classes.setdefault(cls, (segments, local_names(sys._getframe(1))))[0] != segments:
            raise DeclarationError(
                f"The options class {cls.__name__!r} has a path already. Add a subclass of it."
            )

    def init_app(self, app: Flask) -> None:
        """Register on ``app``. A second call for the same app does nothing.

        Raises ``RuntimeError`` if the app lacks ``ValueProviders`` or has another ``UserOptions``.
        """
        app_state = AppState.of(app, "UserOptions")
        if EXTENSION_NAME in app.extensions:
            if app.extensions[EXTENSION_NAME].options is self:
                return
            raise RuntimeError(
                f"Another UserOptions is already registered on the app {app.name!r}."
                " Import and use that one instead."
            )
        app_options = app.extensions[EXTENSION_NAME] = AppOptions(self, self._classes, app_state)
        app_state.key_readers.append(app_options.request_keys)
        app_state.injectors.append(self._injector)
        flask.request_started.connect(_start, app)
        flask.request_tearing_down.connect(_tear_down, app)
        # These hooks run in reverse, and this one must see what all the others did.
        app.after_request_funcs.setdefault(None, []).insert(0, _finish)

    @overload
    def get(self, cls: type[Schema], *, user: object = missing) -> Any: ...
    @overload
    def get(self, cls: type[T], *, user: object = missing) -> T: ...
    def get(self, cls: type, *, user: object = missing) -> Any:
        """Return this request's instance of the options class ``cls``, or a named user's.

        The first call raises a ``BindingError`` if the request's own values are invalid. Later
        calls, and calls from error handlers and ``after_request`` hooks, go without those values.
        Raises ``LookupError`` if ``cls`` was not added.

        With ``user``, a user's id, it needs only an app context, as in a job::

            if options.get(Mail, user=order.user_id).wants_receipt: ...

        It then reads the providers that need no request, such as the config and the table, and
        raises if one of them fails. ``None`` is a user who has chosen nothing. Such an instance is
        only for reading: ``save`` refuses it.
        """
        if user is not missing:
            self._check_added(cls)
            return self._of_app().for_user(cls, user)
        state, layout = self._find(cls)
        return state.get(layout)

    def save(self, instance: Any, cls: type | None = None, *, now: bool = False) -> None:
        """Store the fields of ``instance`` that were changed, or chosen in this request.

        ``cls`` is needed for a schema's data that did not come from ``get``. Raises a
        ``BindingError`` if a value is invalid. It stores for the request's visitor, so after
        ``get(cls, user=...)`` it raises ``RuntimeError`` for any instance but the one that
        ``get(cls)`` gave.

        The stores are written when the response is made. With ``now=True`` they are written at
        once, and ``SaveFailed`` is raised if one fails or none takes a value.
        """
        choices.save(*self._find(cls or self._class_of(instance)), instance, now=now)

    def reset(self, cls: type, *, now: bool = False) -> None:
        """Forget the user's choices for ``cls``, in every store. ``now`` is as in ``save``."""
        choices.reset(*self._find(cls), now=now)

    def explain(self, cls: type) -> dict[str, reports.Entry]:
        """Tell where each field of ``cls`` got its value in this request.

        Each entry has a ``path``, a ``value``, the winning ``provider`` and the ``shadowed``.
        """
        state, layout = self._find(cls)
        return reports.explain(state.resolve(layout))

    def entries(self, prefix: str = "") -> dict[str, Any]:
        """The winning values at or beneath ``prefix``, by their full paths."""
        app_options = self._of_app()
        layouts = map(app_options.layout, self._classes)
        return reports.winning_entries(app_options.state(), named_segments(prefix), layouts)

    def _of_app(self) -> AppOptions:
        app_options: AppOptions | None = current_app.extensions.get(EXTENSION_NAME)
        if app_options is None or app_options.options is not self:
            raise RuntimeError(
                f"This UserOptions is not registered on the app {current_app.name!r}."
                " Did you forget to call options.init_app(app)?"
            )
        return app_options

    def _check_added(self, cls: type) -> None:
        if cls not in self._classes:
            raise LookupError(
                f"{cls!r} is not an options class. Did you forget to call options.add(cls, path)?"
            )

    def _find(self, cls: type) -> tuple[RequestOptions, Layout]:
        self._check_added(cls)
        app_options = self._of_app()
        return app_options.state(), app_options.layout(cls)

    def _class_of(self, instance: Any) -> type:
        handed_out = self._of_app().state().handed_out
        known = [each.layout.cls for each in handed_out if each.instance is instance]
        known += [base for base in type(instance).__mro__ if base in self._classes]
        if not known:
            raise LookupError(
                f"A {type(instance).__name__} is not an instance of an options class."
                " Name its class: options.save(instance, cls)."
            )
        return known[0]

    def _injector(self, annotation: Any) -> Injector | None:
        is_options = isinstance(annotation, type) and annotation in self._classes
        return _OptionsInjector(self, annotation) if is_options else None


class _OptionsInjector(Dependency):
    """Gives a view's parameter, or a controller, the request's instance of an options class."""

    def __init__(self, options: UserOptions, cls: type) -> None:
        self._options = options
        self._cls = cls

    def __call__(self, context: BindingContext) -> Any:
        state, layout = self._options._find(self._cls)
        return state.get(layout, always_refuse=True)

    def despite_errors(self) -> Any:
        return self._options.get(self._cls)


def _start(app: Flask, **_: Any) -> None:
    app.extensions[EXTENSION_NAME].prepare()
    vars(current_request())[_DISPATCHED] = True
    flask.after_this_request(_note_answer)


def _note_answer(response: Any) -> Any:
    vars(current_request())[ANSWERED] = True
    return response


def _finish(response: Response) -> Response:
    attributes = vars(current_request())
    if STATE in attributes:
        finish(attributes[STATE], response)
    attributes[FINISHED] = True
    return response


def _tear_down(app: Flask, exc: BaseException | None = None, **_: Any) -> None:
    attributes = vars(current_request())
    # A copy of the context, in a thread, is torn down while the response is still to come.
    is_over = exc is not None or _DISPATCHED not in attributes
    if is_over and STATE in attributes and FINISHED not in attributes:
        abandon(attributes[STATE])
