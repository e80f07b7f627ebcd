"""Keeps views from answering where a convention that covers them would not be applied."""

from __future__ import annotations

import functools
from collections.abc import Callable
from typing import Any

from flask import current_app
from flask.sansio.scaffold import Scaffold
from flask.views import View

from ..application.assembly.build import only_answering
from ..application.calls import call_view
from ..integration.app_state import AppState

#: The attribute of an ``as_view`` whose views have the check.
_CHECKS = "_valueproviders_checks_extension"


def needing_extension(target: Any) -> Any:
    """Have the views fail in an app with no ``ValueProviders``, which alone applies conventions."""
    if isinstance(target, Scaffold):
        hooks = target.before_request_funcs.setdefault(None, [])
        hooks += [] if _require_extension in hooks else [_require_extension]
    elif not isinstance(target, type):
        return _checking_extension(target)
    elif issubclass(target, View) and not hasattr(target.as_view, _CHECKS):
        make = target.as_view.__func__  # type: ignore[attr-defined]

        @functools.wraps(make)
        def as_view(cls: type, /, *args: Any, **kwargs: Any) -> Any:
            return _checking_extension(make(cls, *args, **kwargs))

        setattr(as_view, _CHECKS, True)
        target.as_view = classmethod(as_view)  # type: ignore[method-assign, assignment]
    return target


def _checking_extension(view: Callable[..., Any]) -> Callable[..., Any]:
    @functools.wraps(view)
    def call(*args: Any, **kwargs: Any) -> Any:
        _require_extension()
        return call_view(view, *args, **kwargs)

    only_answering.add(call)
    return call


def _require_extension() -> None:
    AppState.of(current_app, "serialize() on an app, a blueprint or a class")
