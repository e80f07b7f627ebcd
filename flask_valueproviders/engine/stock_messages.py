"""Tells marshmallow's stock messages from a user's, and gives each of them its code.

A stock message is known by being the very object that marshmallow's class holds. A user's that
has the same text is another object, and stays the user's.
"""

from __future__ import annotations

from collections.abc import Iterator
from functools import cache
from typing import Any

from marshmallow import Schema, ValidationError, fields, validate

from ..wording.message import CUSTOM, DEFINED, Message, code_of, is_text, known, worded
from ..wording.stock import AT_LEAST

_VALIDATORS = (
    *(validate.Range, validate.Length, validate.Equal, validate.Regexp, validate.Predicate),
    *(validate.Email, validate.URL, validate.OneOf, validate.NoneOf),
    *(validate.ContainsOnly, validate.ContainsNoneOf),
)
#: By placeholder, the attribute of a validator that fills it.
_SOURCES = {"min": "min", "max": "max", "equal": "equal", "other": "comparable"}
_SOURCES |= {"choices": "choices_text", "values": "values_text"}


def _held_by_marshmallow() -> Iterator[Any]:
    yield from Schema._default_error_messages.values()
    for cls in vars(fields).values():
        yield from getattr(cls, "default_error_messages", {}).values()
    for cls in _VALIDATORS:
        yield from (text for name, text in vars(cls).items() if "message" in name)


#: By identity. It keeps the texts, so that no other object gets one's id.
_STOCK = {id(text): text for text in _held_by_marshmallow()}


def _stock(template: Any, text: str = "") -> Message | None:
    """The defined message, if ``template`` is stock. ``text`` is what it was filled to."""
    if type(template) is Message:
        return template
    if id(template) not in _STOCK or type(template) is not str:
        return None
    # "Not a valid {obj_type}." is translated as a whole sentence for each type.
    return DEFINED.get(template) or DEFINED.get(text)


class CodedErrors:
    """A mixin that gives the errors that a field makes their codes."""

    def make_error(self, key: str, **params: Any) -> ValidationError:
        error: ValidationError = super().make_error(key, **params)  # type: ignore[misc]
        said = error.messages
        if is_text(said := said[0] if type(said) is list and len(said) == 1 else said):
            error.messages = [_with_code(self, key, said, params)]
        return error


def with_coded_errors(field: Any) -> Any:
    """A copy of a field that has no shape, such as the one within an ``Enum``."""
    coded: Any = object.__new__(_coded_class(field.__class__))
    vars(coded).update(vars(field))
    return coded


@cache
def _coded_class(cls: type) -> type:
    return cls if issubclass(cls, CodedErrors) else type(cls.__name__, (CodedErrors, cls), {})


def field_message(field: Any, key: str) -> Any:
    """What the field says for the error ``key``, with its code."""
    said = field.error_messages[key]
    return _with_code(field, key, said, {}) if is_text(said) else said


def _with_code(field: Any, key: str, said: Any, params: dict[str, Any]) -> Any:
    """``said`` with its code, where the field said it for the error ``key``."""
    template, text = field.error_messages.get(key), str(said)
    stock = _stock(template, text)
    if stock is not None and stock == text:
        return stock
    if stock is not None and params and _filled(template, params) == text:
        used = {name: value for name, value in params.items() if f"{{{name}" in stock}
        return stock.written_as(text, **used)
    return worded(text, _code_of_replaced(type(field), key, params))


def _filled(template: str, params: dict[str, Any]) -> str:
    try:
        return template.format_map(params)
    except KeyError:
        return template


def _code_of_replaced(cls: type, key: str, params: dict[str, Any]) -> str:
    """The code of the stock message that a user's stands in for."""
    for base in cls.__mro__:
        template = vars(base).get("default_error_messages", {}).get(key)
        if isinstance(template, str) and (stock := _stock(template, _filled(template, params))):
            return stock.code
    # An app may have replaced the stock message on marshmallow's own class.
    return key if key in ("required", "null", "invalid") else CUSTOM


def schema_messages(schema: Schema) -> dict[str, Any]:
    """The schema's ``error_messages``, with their codes."""
    messages: dict[str, Any] = dict(schema.error_messages)
    for key, code in (("type", "invalid_type"), ("unknown", "unknown_field")):
        if type(said := messages.get(key)) is str:
            messages[key] = _stock(said) or worded(said, code)
    return messages


def validator_message(validator: Any, text: str) -> str:
    """``text`` with its code, if it is what one of marshmallow's validators says."""
    base = next((each for each in type(validator).__mro__ if each in _VALIDATORS), None)
    if base is None:
        return text
    try:
        return _said_by(validator, base, text)
    except AttributeError:  # a subclass that did not call its base's __init__
        return text


def _said_by(validator: Any, base: type, text: str) -> str:
    name = _template_name(validator, base)
    template = validator.error or getattr(validator, name)
    if base is validate.Range:  # its instances write their own templates, from the class's
        is_stock = not validator.error and id(getattr(type(validator), name)) in _STOCK
        stock, code = DEFINED.get(template) if is_stock else None, AT_LEAST.code
    else:
        stock, code = _stock(template), code_of(known(getattr(base, name)))
    if stock is None:
        return worded(text, code)
    named = (each for each in _SOURCES if f"{{{each}}}" in stock)
    params = {each: getattr(validator, _SOURCES[each]) for each in named}
    # A subclass, or the method that a Predicate calls, may raise a message of its own.
    return stock.written_as(text, **params) if stock.format_map(params) == text else text


def _template_name(validator: Any, base: type) -> str:
    """The attribute that holds the validator's template."""
    if base is not validate.Range and base is not validate.Length:
        return "default_message"
    if base is validate.Length and validator.equal is not None:
        return "message_equal"
    if validator.min is None:
        return "message_max"
    return "message_min" if validator.max is None else "message_all"
