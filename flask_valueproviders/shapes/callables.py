"""Makes validators of users' functions, and refuses functions whose code would never run."""

from __future__ import annotations

import functools
import inspect
import re
from collections.abc import AsyncGenerator, Awaitable, Callable, Generator, Mapping
from contextlib import suppress
from typing import Any

from marshmallow import Schema, ValidationError, fields, validate

from ..errors import DeclarationError
from ..wording.stock import INVALID, NO_MATCH
from .hints import signature_of
from .validators import Holds, Pattern

_REGEX_FUNCTIONS = (re.match, re.fullmatch, re.search)
_NOT_RUN = (Awaitable, AsyncGenerator, Generator, validate.Validator)


def name_of(function: Any) -> str:
    function = function.func if isinstance(function, functools.partial) else function
    return str(getattr(function, "__name__", type(function).__name__))


def require_plain(function: Any, role: str, *, may_yield: bool = False) -> None:
    """Raise if calling ``function`` would only make a coroutine or a generator."""
    while isinstance(function, functools.partial):
        function = function.func
    for code in (function, type(function).__call__):
        if inspect.iscoroutinefunction(code) or inspect.isasyncgenfunction(code):
            raise DeclarationError(
                f"The {role} {name_of(function)} is async, and binding awaits nothing, so it would"
                " never run. Write it with a plain def, or await it in the view."
            )
        if inspect.isgeneratorfunction(code) and not may_yield:
            raise DeclarationError(
                f"The {role} {name_of(function)} is a generator, so calling it would run none of"
                " its code. Use return or raise in place of yield."
            )


def is_schema_or_field(item: Any) -> bool:
    """Whether it is a marshmallow schema or field, or the class of one."""
    return issubclass(item if isinstance(item, type) else type(item), Schema | fields.Field)


def is_dict_of_fields(item: Any) -> bool:
    if not isinstance(item, Mapping) or not item:
        return False
    classes = (each if isinstance(each, type) else type(each) for each in item.values())
    return all(issubclass(each, fields.Field) for each in classes)


def is_regex_test(function: Any) -> bool:
    """Whether it is one of ``re``'s functions or methods, which say no by returning ``None``."""
    if isinstance(function, functools.partial):
        return function.func in _REGEX_FUNCTIONS or is_regex_test(function.func)
    return isinstance(getattr(function, "__self__", None), re.Pattern)


def validator_of(function: Callable[[Any], Any]) -> Callable[[Any], Any]:
    """A marshmallow validator that does what a function or a callable object means to do."""
    if is_regex_test(function):
        return _regex_validator(function)
    require_plain(function, "validator")
    with suppress(ValueError):  # some built-in functions have no signature
        _check_signature(function, signature_of(function))
    return functools.partial(_check_with, function)


def _regex_validator(function: Any) -> validate.Validator:
    method = getattr(function, "__name__", None)
    if method == "match":
        return validate.Regexp(function.__self__)
    if method in ("fullmatch", "search"):
        return Pattern(function.__self__, whole=method == "fullmatch")
    return Holds(function, NO_MATCH)


def _check_signature(function: Any, signature: inspect.Signature) -> None:
    """Raise unless the function can take the value alone."""
    try:
        signature.bind(None)
    except TypeError:
        # A decorator may supply the arguments of the function that it wraps.
        if not hasattr(function, "__wrapped__"):
            raise DeclarationError(
                f"The validator {name_of(function)} cannot be called with the value alone."
                " Give a function of one argument, or one of marshmallow's validators."
            ) from None
    if is_schema_or_field(signature.return_annotation):
        raise DeclarationError(f"{name_of(function)} makes a field. Give the field itself.")


def _check_with(function: Callable[[Any], Any], value: Any) -> None:
    """Run a user's validator. ``False`` is an invalid value, as is a ``ValidationError``."""
    verdict = function(value)
    # marshmallow 4 ignores what a validator returns, so a predicate would pass everything.
    if verdict is False:
        raise ValidationError(INVALID)
    if verdict is None or verdict is True or verdict is value:
        return
    if isinstance(verdict, ValidationError):
        raise verdict
    if is_schema_or_field(verdict) or is_dict_of_fields(verdict):
        raise DeclarationError(
            f"{name_of(function)} was taken for a validator, and returned a schema. To have it"
            " choose the schema, annotate it, as in def make_schema(request) -> Schema."
        )
    if isinstance(verdict, _NOT_RUN) or inspect.isroutine(verdict):
        if inspect.iscoroutine(verdict):
            verdict.close()
        raise DeclarationError(
            f"The validator {name_of(function)} returned a {type(verdict).__name__} that nothing"
            " runs, so the value was not checked. Return True or False, or raise ValidationError."
        )
