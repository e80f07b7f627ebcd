"""Calling a view from a wrapper, when either may be async."""

from __future__ import annotations

import asyncio
import functools
import inspect
from typing import Any

from flask import current_app

from ..errors import DeclarationError
from .marks import PER_APP
from .model import Filter, View


def in_event_loop() -> bool:
    try:
        asyncio.get_running_loop()
    except RuntimeError:
        return False
    return True


def call_view(view: View, /, *args: Any, **kwargs: Any) -> Any:
    """Run ``view``; within an event loop, an async one is left for the caller to await."""
    if inspect.iscoroutinefunction(view) and not in_event_loop():
        view = current_app.ensure_sync(view)
    return view(*args, **kwargs)


def callable_from_sync(view: View) -> View:
    """As ``call_view``, but a plain view is recognised once rather than at each request."""
    return functools.partial(call_view, view) if inspect.iscoroutinefunction(view) else view


def apply_filter(decorator: Filter, view: View) -> View:
    """The filter sees a view of the kind that its own wrapper is, so one filter suits all views.

    That view is also new, so what the filter sets on it stays within one app.
    """
    is_async = False

    @functools.wraps(view)
    def inner(*args: Any, **kwargs: Any) -> Any:
        if not is_async:
            return call_view(view, *args, **kwargs)
        if inspect.iscoroutinefunction(view):
            return view(*args, **kwargs)
        # What is beneath may start an event loop, and this thread is running one.
        return asyncio.to_thread(functools.partial(view, *args, **kwargs))

    setattr(inner, PER_APP, True)
    outer: View | None = decorator(inner) if callable(decorator) else None
    if not callable(outer):
        raise DeclarationError(
            f"Its filter {decorator!r} is not a view decorator."
            " A filter takes the view and returns the function to call instead."
        )
    is_async = inspect.iscoroutinefunction(outer)
    return outer
