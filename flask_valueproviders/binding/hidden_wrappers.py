"""Warns of ``@bind`` above ``@wraps``, which has replaced the wrapper's own signature."""

from __future__ import annotations

import ast
import inspect
import textwrap
import warnings
from typing import Any


def warn_of_hidden_parameters(function: Any, seen: inspect.Signature) -> None:
    """Warn if ``function`` is a wrapper that declares a parameter which ``seen`` does not show."""
    if not (inspect.isfunction(function) and hasattr(function, "__wrapped__")):
        return
    code = function.__code__
    own = code.co_varnames[: code.co_argcount + code.co_kwonlyargcount]
    names = [name for name in own if name not in ("self", "cls")]
    frame, level = inspect.currentframe(), 1
    while names and frame is not None:
        # Only where the wrapper is being defined: elsewhere, @bind is meant for the view.
        if any(code is constant for constant in frame.f_code.co_consts):
            if hidden := _hidden(function, names, seen):
                warnings.warn(
                    f"@bind does not bind the parameter {hidden[0]!r} of {code.co_qualname!r} as"
                    " it is declared, since @wraps has replaced its signature with the view's."
                    " Put @bind below @wraps.",
                    stacklevel=level,
                )
            return
        frame, level = frame.f_back, level + 1


def _hidden(wrapper: Any, names: list[str], seen: inspect.Signature) -> list[str]:
    """Those of the wrapper's parameters that the view lacks, or annotates in another way."""
    if lacking := [name for name in names if name not in seen.parameters]:
        return lacking
    own, views = (_annotations(each) for each in (wrapper, inspect.unwrap(wrapper)))
    return [name for name in names if name in own and own[name] != views.get(name)]


def _annotations(function: Any) -> dict[str, str]:
    """A function's annotations as its source has them, since ``@wraps`` overwrites a wrapper's."""
    try:
        definition: Any = ast.parse(textwrap.dedent(inspect.getsource(function.__code__))).body[0]
        parameters = [*definition.args.args, *definition.args.kwonlyargs]
    except (OSError, SyntaxError, AttributeError):  # it has no source, or is no def
        return {}
    return {each.arg: ast.unparse(each.annotation) for each in parameters if each.annotation}
