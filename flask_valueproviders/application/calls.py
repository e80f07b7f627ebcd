"""Calling a view from a wrapper, when either may be async."""

from __future__ import annotations

import asyncio
import functools
import inspect
from collections.abc import Awaitable, Callable
from concurrent.futures import ThreadPoolExecutor
from contextvars import copy_context
from typing import Any, TypeVar

from flask import current_app

from ..errors import DeclarationError
from .marks import PER_APP
from .model import Filter, View

T = TypeVar("T")

_ASYNC_CODE = inspect.CO_COROUTINE | inspect.CO_ASYNC_GENERATOR


def in_event_loop() -> bool:
    """Whether the caller was reached from a coroutine that an event loop is running."""
    try:
        asyncio.get_running_loop()
    except RuntimeError:
        return False
    # Under gevent, a loop in one greenlet shows as running in all the others of its thread.
    frame = inspect.currentframe()
    while frame is not None and not frame.f_code.co_flags & _ASYNC_CODE:
        frame = frame.f_back
    return frame is not None


def outside_event_loop(call: Callable[[], T]) -> T:
    """Run ``call`` where it can start an event loop, since a thread can run only one."""
    if not in_event_loop():
        return call()
    with ThreadPoolExecutor(1) as pool:
        return pool.submit(copy_context().run, call).result()


def wait_for(awaitable: Awaitable[Any]) -> Any:
    """Wait for ``awaitable`` from synchronous code, and return its result."""

    async def wait() -> Any:
        return await awaitable

    return outside_event_loop(current_app.ensure_sync(wait))


def call_view(view: View, /, *args: Any, **kwargs: Any) -> Any:
    """Run ``view``; within an event loop, an async one is left for the caller to await."""
    if inspect.iscoroutinefunction(view) and not in_event_loop():
        view = current_app.ensure_sync(view)
    return view(*args, **kwargs)


def callable_from_sync(view: View) -> View:
    """``view`` as a function that synchronous code can call. A plain view is left as it is."""
    return functools.partial(call_view, view) if inspect.iscoroutinefunction(view) else view


def apply_filter(decorator: Filter, view: View) -> View:
    """Wrap ``view`` in the filter ``decorator``, whether either is sync or async.

    The filter sees a view of the kind that its own wrapper is, so one filter suits all views.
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
