"""Reads the answers of policies and of the user selector, where a mistake would count as a yes."""

from __future__ import annotations

import functools
import inspect
from collections.abc import AsyncIterator, Callable, Iterator, Mapping
from importlib import import_module
from typing import Any

from flask import current_app
from werkzeug.local import LocalProxy
from werkzeug.wrappers import Response

from ...errors import DeclarationError
from ..calls import wait_for


def admits(policy: Callable[[Any], Any], user: Any) -> bool:
    """Whether ``policy`` accepts ``user``. An answer that is true by accident is an error."""
    answer = _settled(policy(user))
    mistake = _not_a_verdict(answer)
    if isinstance(policy, type) and isinstance(answer, policy) and _is_always_true(answer):
        mistake = "an instance of itself"
    if mistake:
        raise DeclarationError(
            f"The policy {getattr(policy, '__qualname__', policy)!r} returned {mistake}, which"
            " would admit everyone. Return True or False, or call abort() for another answer."
        )
    return bool(answer)


def signed_in_user(selector: Callable[[], Any] | None) -> Any:
    """The current user, or ``None`` for an anonymous one."""
    user = None
    if selector is not None:
        user = _settled(selector())
    elif hasattr(current_app, "login_manager"):
        user = _settled(import_module("flask_login").current_user)
    if mistake := _not_a_value(user):
        raise DeclarationError(
            f"The current user is {mistake}, which would count as signed in."
            " Have user_selector, or Flask-Login's loader, return the user or None."
        )
    return user if user and _is_authenticated(user) else None


def _is_authenticated(user: Any) -> bool:
    if hasattr(type(user), "is_authenticated"):
        flag = user.is_authenticated  # a default would hide an AttributeError in the property
    else:
        default = user.get("is_authenticated", True) if isinstance(user, Mapping) else True
        flag = getattr(user, "is_authenticated", default)
    flag = _settled(flag)
    if callable(flag):
        flag = _settled(flag())
    if mistake := _not_a_verdict(flag):
        raise DeclarationError(f"The user's is_authenticated is {mistake}. Make it True or False.")
    return bool(flag)


def _settled(answer: Any) -> Any:
    """The value behind any proxies and awaitables."""
    while True:
        if isinstance(answer, LocalProxy):
            answer = answer._get_current_object()
        elif inspect.isawaitable(answer):
            answer = wait_for(answer)
        else:
            return answer


def _not_a_value(answer: Any) -> str | None:
    """What ``answer`` is, if it can be neither a user nor a verdict."""
    if isinstance(answer, Response):
        return "a response"
    if isinstance(answer, BaseException):
        return "an exception that was not raised"
    if isinstance(answer, type):
        return "a class"
    if inspect.isroutine(answer) or isinstance(answer, functools.partial | property):
        return "a function that was not called"
    if isinstance(answer, Iterator | AsyncIterator):
        return "an iterator that was not read"
    if hasattr(type(answer), "__clause_element__"):  # SQLAlchemy's mark of an expression
        return "a query that was not run"
    return None


def _not_a_verdict(answer: Any) -> str | None:
    if answer is True or answer is False:
        return None
    if callable(answer) and _is_always_true(answer):
        return _not_a_value(answer) or "an object that was not called"
    if type(answer) in (tuple, list) and any(each is False for each in answer):
        return f"a {type(answer).__name__} that holds False"
    if type(answer) is tuple and _is_response_tuple(answer):
        return "a response"
    return _not_a_value(answer)


def _is_response_tuple(answer: tuple[Any, ...]) -> bool:
    if len(answer) not in (2, 3):
        return False
    body, status = answer[:2]
    if isinstance(status, str) and status[:3].isdecimal() and status[3:4] == " ":
        status = int(status[:3])
    refuses = isinstance(status, int) and 300 <= status < 600
    return isinstance(body, Response) or (refuses and isinstance(body, str | bytes | dict | list))


def _is_always_true(answer: Any) -> bool:
    return not (hasattr(type(answer), "__bool__") or hasattr(type(answer), "__len__"))
