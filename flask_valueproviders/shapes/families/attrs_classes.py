"""The classes of attrs."""

from __future__ import annotations

import inspect
import linecache
import re
from collections.abc import Iterable
from contextlib import suppress
from traceback import walk_tb
from typing import Annotated, Any, TypeVar, get_type_hints

from marshmallow import ValidationError, missing

from ..hints import annotations_of, unwrap
from .base import Attribute, Family

_CONVERTER_CALL = re.compile(r"__attr_converter_(\w+)\(")


class AttrsClasses(Family):
    """Binds the arguments of an attrs class, whose ``__init__`` then converts and validates."""

    def owns(self, cls: type) -> bool:
        return hasattr(cls, "__attrs_attrs__")

    def attributes(self, cls: Any) -> Iterable[Attribute]:
        return [_attribute(cls, each, _input_of(each)) for each in cls.__attrs_attrs__ if each.init]

    def held(self, cls: Any) -> Iterable[Attribute]:
        return [_attribute(cls, each, missing) for each in cls.__attrs_attrs__]

    def build(self, cls: Any, values: dict[str, Any]) -> Any:
        given = (each for each in cls.__attrs_attrs__ if each.name in values)
        try:
            return cls(**{each.alias: values[each.name] for each in given})
        except (ValueError, TypeError, ValidationError) as error:
            name = _attribute_at_fault(cls, error)
            if name is None:
                raise
            if isinstance(error, ValidationError):
                raise ValidationError({name: error.messages}) from error
            # attrs' own validators add the attribute and the value to their message.
            message = str(error.args[0]) if len(error.args) > 1 else str(error)
            raise ValidationError({name: [message or "Invalid value."]}) from error


def _attribute(cls: Any, spec: Any, annotation: Any) -> Attribute:
    import attr

    is_annotated = any(spec.name in annotations_of(base) for base in cls.__mro__)
    if annotation is missing and not is_annotated:
        annotation = spec.type or Any
    factory = getattr(spec.default, "factory", None)
    is_made = isinstance(spec.default, attr.Factory)  # type: ignore[arg-type]
    return Attribute(
        spec.name,
        missing if is_made or spec.default is attr.NOTHING else spec.default,
        factory if is_made and not spec.default.takes_self else None,
        required=False if is_made and spec.default.takes_self else None,
        metadata=spec.metadata,
        annotation=annotation,
        locations=((spec.alias,),),
    )


def _input_of(spec: Any) -> Any:
    """The type that the attribute's converter says it takes, or ``missing``."""
    converter = getattr(spec.converter, "converter", spec.converter)
    taken: Any = missing
    if getattr(converter, "__name__", "") in ("fromisoformat", "fromhex"):
        taken = str
    elif inspect.isfunction(converter) or inspect.ismethod(converter):
        with suppress(NameError, StopIteration):
            first = next(iter(inspect.signature(converter).parameters))
            taken = get_type_hints(converter, include_extras=True).get(first, missing)
    # A postponed annotation may hide markers, so one that has extras is never replaced.
    hides_extras = isinstance(spec.type, str) and "Annotated" in spec.type
    if taken in (missing, Any, object) or isinstance(taken, TypeVar) or hides_extras:
        return missing
    extras = unwrap(spec.type).extras
    return Annotated[(taken, *extras)] if extras else taken


def _attribute_at_fault(cls: Any, error: Exception) -> str | None:
    """The attribute whose validator or converter raised. attrs says so only in the traceback."""
    specs = cls.__attrs_attrs__
    for frame, line in list(walk_tb(error.__traceback__))[1:]:
        code = frame.f_code
        if code.co_filename.startswith("<attrs generated"):
            if called := _CONVERTER_CALL.search(linecache.getline(code.co_filename, line)):
                return called[1]
        for argument in map(frame.f_locals.get, code.co_varnames[: code.co_argcount]):
            if any(argument is each for each in specs):
                return str(argument.name)  # type: ignore[union-attr]
    return None
