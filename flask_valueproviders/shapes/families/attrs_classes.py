"""The classes of attrs."""

from __future__ import annotations

import inspect
import linecache
import re
from collections.abc import Iterable, Mapping
from contextlib import suppress
from traceback import walk_tb
from typing import Any, TypeVar, get_args, get_origin, get_type_hints

from marshmallow import ValidationError, missing

from ...errors import DeclarationError
from ...wording.stock import INVALID
from ..hints import annotations_of, is_union, unwrap
from ..sentinels import is_sentinel
from .base import Attribute, Family

_CONVERTER_CALL = re.compile(r"__attr_converter_(\w+)\(")
#: How a converter or a validator fails on a value, as int does on infinity or a table on a key.
_REFUSALS = (ValidationError, ValueError, TypeError, ArithmeticError, LookupError)


class AttrsClasses(Family):
    """Binds the arguments of an attrs class, whose ``__init__`` then converts and validates."""

    def owns(self, cls: type) -> bool:
        return hasattr(cls, "__attrs_attrs__")

    def attributes(self, cls: Any) -> Iterable[Attribute]:
        return [_attribute(cls, each, _input_of(each)) for each in cls.__attrs_attrs__ if each.init]

    def held(self, cls: Any) -> Iterable[Attribute]:
        return [_attribute(cls, each, missing) for each in cls.__attrs_attrs__]

    def keywords(self, cls: Any) -> Mapping[str, str]:
        return {each.name: each.alias for each in cls.__attrs_attrs__ if each.alias != each.name}

    def fault_in(
        self, cls: Any, values: Mapping[str, Any], error: Exception
    ) -> ValidationError | None:
        if not isinstance(error, _REFUSALS) or (name := _attribute_at_fault(cls, error)) is None:
            return None
        if isinstance(error, ValidationError):
            return ValidationError({name: error.messages})
        if is_sentinel(values.get(name)):  # no client sent that
            raise DeclarationError(
                f"{cls.__name__}.{name} refuses its own default {values[name]!r}, which attrs"
                " converts and validates too. Let it pass, or put the check in Annotated."
            ) from error
        return ValidationError({name: [_message_of(error)]})

    def read(self, instance: Any, name: str, default: Any) -> Any:
        held = super().read(instance, name, default)
        for spec in getattr(instance, "__attrs_attrs__", ()):
            if spec.name == name and spec.converter and not is_sentinel(held):
                return _argument_for(instance, spec, held)
        return held


def _attribute(cls: Any, spec: Any, converted_from: Any) -> Attribute:
    import attr

    is_annotated = any(spec.name in annotations_of(base) for base in cls.__mro__)
    factory = getattr(spec.default, "factory", None)
    is_made = isinstance(spec.default, attr.Factory)  # type: ignore[arg-type]
    return Attribute(
        spec.name,
        missing if is_made or spec.default is attr.NOTHING else spec.default,
        factory if is_made and not spec.default.takes_self else None,
        required=False if is_made and spec.default.takes_self else None,
        metadata=spec.metadata,
        annotation=missing if is_annotated else spec.type or Any,
        converted_from=converted_from,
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
    return missing if taken in (Any, object) or isinstance(taken, TypeVar) else taken


def _argument_for(instance: Any, spec: Any, held: Any) -> Any:
    """What the attribute's converter turns into ``held``, found by trying it."""
    taken = _input_of(spec)
    kind = unwrap(taken).type
    kinds = [get_origin(each) or each for each in (get_args(kind) if is_union(kind) else [kind])]
    candidates = [] if kinds == [str] and not isinstance(held, str | None) else [held]
    if str in kinds:
        candidates.append(held.hex() if isinstance(held, bytes | bytearray) else str(held))
    convert = getattr(spec.converter, "converter", spec.converter)
    asked = (("takes_self", instance), ("takes_field", spec))
    others = [each for option, each in asked if getattr(spec.converter, option, False)]
    for candidate in candidates:
        with suppress(Exception):  # a converter may fail in any way on what it does not expect
            again = convert(candidate, *others)
            if again == held or (type(again) is type(held) and str(again) == str(held)):
                return candidate
    raise ValueError(
        f"Nothing is known that the converter of {type(instance).__name__}.{spec.name} turns into"
        " the value that it holds. Let the converter take such a value too, and keep it as it is."
    )


def _message_of(error: Exception) -> str:
    if not isinstance(error, ValueError | TypeError):
        return INVALID
    # attrs' own validators add the attribute and the value to their message.
    return (str(error.args[0]) if len(error.args) > 1 else str(error)) or INVALID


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
