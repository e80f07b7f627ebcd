"""Tells whether a view's own decorators could make a response of its value before it is written.

Such a response would pass through with every key that the value has.
"""

from __future__ import annotations

import dis
import inspect
from collections.abc import Iterable
from itertools import pairwise, takewhile
from types import FunctionType
from typing import Any

from flask.views import MethodView

from ..binding.views import BOUND, layers, view_class_of
from ..errors import DeclarationError

ADVICE = "Give the view its own @serialize, below that decorator."
_MAKERS = frozenset(("make_response", "jsonify"))
#: The step that calls with ``*args``, and the one that adds to them.
_CALL, _MORE_ARGUMENTS = "CALL_FUNCTION_EX", "LIST_EXTEND"


def wrappers_around(function: Any, view_function: Any = None) -> list[Any]:
    """What other code has put around a function, and around the class-based view that runs it."""
    found = [*takewhile(_may_wrap, [*layers(function)][:-1])]
    if cls := view_class_of(view_function):
        found += [each for each in layers(view_function) if not is_class_view(each)]
        if cls.dispatch_request not in (function, MethodView.dispatch_request):
            found += layers(cls.dispatch_request)
    return [each for each in found if not (inspect.ismethod(each) or _is_ours(each))]


def is_class_view(function: Any) -> bool:
    """Whether it is the function that ``as_view`` made."""
    code = function.__code__ if type(function) is FunctionType else None
    return code is not None and code.co_qualname.startswith("View.as_view.")


def refuse_response_makers(wrappers: Iterable[Any]) -> None:
    """Raise ``DeclarationError`` if one of them takes the view's value and makes responses."""
    for each in wrappers:
        takes_value = set(_steps_after_calls(each)) - {"RETURN_VALUE", "GET_AWAITABLE"}
        if takes_value and not _MAKERS.isdisjoint(each.__code__.co_names):
            raise DeclarationError(
                f"Its decorator {name_of(each)!r} makes a response before the value is written,"
                f" so undeclared fields would leave. {ADVICE}"
            )


def only_passes_on(wrapper: Any) -> bool:
    """Whether its code plainly returns what the view does, as that of ``login_required`` does."""
    if set(_steps_after_calls(wrapper)) != {"RETURN_VALUE"}:
        return False
    # With more arguments it may call a helper, as in helper(view, *args).
    return all(step.opname != _MORE_ARGUMENTS for step in dis.get_instructions(wrapper))


def name_of(wrapper: Any) -> str:
    """The decorator's name, which ``functools.wraps`` has left only in its code."""
    is_function = type(wrapper) is FunctionType
    name = wrapper.__code__.co_qualname if is_function else type(wrapper).__qualname__
    return ".".join(name.split(".<locals>.")[-3:])


def _steps_after_calls(wrapper: Any) -> list[str]:
    steps = dis.get_instructions(wrapper) if type(wrapper) is FunctionType else ()
    return [following.opname for step, following in pairwise(steps) if step.opname == _CALL]


def _may_wrap(layer: Any) -> bool:
    """False for a view that takes ``**kwargs`` and merely calls a local function."""
    if type(layer) is not FunctionType or hasattr(layer, "__wrapped__"):
        return True
    return bool(layer.__code__.co_flags & inspect.CO_VARARGS)


def _is_ours(layer: Any) -> bool:
    bound = getattr(layer, BOUND, None)
    if bound is not None and bound.wrapper is layer and bound.is_decorator:
        return False
    module = layer.__globals__.get("__name__", "") if type(layer) is FunctionType else ""
    return str(module).startswith("flask_valueproviders.")
