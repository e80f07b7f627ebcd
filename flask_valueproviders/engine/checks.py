"""Runs a field's validators as marshmallow's ``And`` does, and notes whose each message is."""

from __future__ import annotations

from collections.abc import Iterable
from functools import partial
from typing import Any

from marshmallow import ValidationError, fields, validate

from ..shapes.validators import OfAnyType
from ..wording.message import Message, is_text
from .stock_messages import field_message, validator_message, with_coded_errors

# marshmallow 3 takes a function's False for an invalid value.
_FALSE_FAILS = hasattr(validate.And, "default_error_message")


def check_field(field: Any, value: Any) -> Any:
    """Raise a ``ValidationError`` with the messages of all the validators that refuse ``value``."""
    messages = None
    for validator in field.validators:
        try:
            if type(validator) is validate.And:
                check_field(_Members(validator), value)
            elif validator(value) is False and _FALSE_FAILS:
                _fail_on_false(field, validator)
        except ValidationError as error:
            known = field.last_said.get(id(validator))
            # The rows of a list tend to be wrong in the same way, and one error will do.
            if error.messages == [known] and len(field.validators) == 1:
                error.messages = [known]
                raise
            said = _messages_of(field, validator, error.messages)
            if messages is None:
                messages, details = list(said), error.kwargs
            else:
                messages, details = [*messages, *said], details | error.kwargs
    if messages:
        raise ValidationError(messages, **details)
    return value


def prepare_checks(field: Any, *, has_conversion: bool) -> None:
    """Ready a private field for ``check_field``, and give the checks within it their codes too."""
    # By validator's id, the stock message that it last gave.
    field.last_said = {}
    if isinstance(field, fields.Tuple):
        length = _Members(validate.And(field.validate_length))
        vars(field)["validate_length"] = partial(check_field, length)
    elif isinstance(field, fields.Enum) and not has_conversion:
        field.field = with_coded_errors(field.field)


class _Members:
    """The validators of an ``And``, as a field holds its own."""

    def __init__(self, group: Any) -> None:
        self.validators = group.validators
        self.error_messages = {"validator_failed": getattr(group, "error", None)}
        self.last_said: dict[int, str] = {}


def _fail_on_false(field: Any, validator: Any) -> None:
    if not isinstance(validator, validate.Validator):
        # Through marshmallow, which also warns.
        options: Any = {"error": field_message(field, "validator_failed")}
        validate.And(lambda _: False, **options)(None)


def _messages_of(field: Any, validator: Any, messages: Any) -> Iterable[Any]:
    if type(messages) is not list:  # And would spell a lazy string out, letter by letter
        return [messages] if isinstance(messages, dict) or is_text(messages) else list(messages)
    if len(messages) != 1 or type(text := messages[0]) is not str:
        return messages
    said = validator_message(
        validator.validator if type(validator) is OfAnyType else validator, text
    )
    if type(said) is Message and said.msgid and type(validator).__module__ == validate.__name__:
        field.last_said[id(validator)] = said
    return (said,)
