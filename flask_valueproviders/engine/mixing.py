"""Makes the class of a private field: the declared one, with mixins around it."""

from __future__ import annotations

from functools import cache
from typing import Any

from marshmallow import fields


@cache
def with_mixins(
    cls: Any, guard: type, above: type | None, beneath: tuple[type, type] | None
) -> type:
    """``cls`` under ``guard`` and ``above``, with ``beneath``'s mixin just over its base class."""
    bases: tuple[type, ...] = (cls,)
    if beneath is not None:
        lower = type(beneath[1].__name__, beneath, {})
        bases = (lower,) if cls is beneath[1] else (cls, lower)
    namespace: dict[str, Any] = {"declared": cls}
    if cls._validate_all is not fields.Field._validate_all:  # the guard's would hide it
        namespace["_validate_all"] = cls._validate_all
    return type(cls.__name__, (guard, *([above] if above else []), *bases), namespace)
