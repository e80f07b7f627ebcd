"""Errors as users read them: plain text in the request's language, with the codes beside it."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, Generic, Self, TypeVar, overload

from marshmallow import ValidationError
from marshmallow.exceptions import SCHEMA

# The standard library's holds one lock for all instances, and the locale selector may be slow.
from werkzeug.utils import cached_property

from .language import current_language, in_english, translated
from .message import Message, code_of

ByKey = dict[str, list[str]]
T = TypeVar("T")


class derived(Generic[T]):
    """A property that gives way to an attribute of its name, which a user's subclass may set."""

    def __init__(self, get: Callable[[Any], T]) -> None:
        self._get, self.__doc__ = get, get.__doc__

    @overload
    def __get__(self, instance: None, owner: type) -> Self: ...
    @overload
    def __get__(self, instance: object, owner: type) -> T: ...
    def __get__(self, instance: object, owner: type) -> Any:
        return self if instance is None else self._get(instance)


class Report:
    """Has ``errors`` and ``codes``. The messages are translated when they are first read."""

    _messages: ByKey = {}  # noqa: RUF012 - replaced, and never changed

    @cached_property
    def errors(self) -> ByKey:
        """Each key at fault, such as ``"lines[0].qty"``, with a list of its messages."""
        if self._messages and (language := current_language()):
            self._messages = {
                key: [m.written_as(language.write(m)) if type(m) is Message else m for m in each]
                for key, each in self._messages.items()
            }
        errors: ByKey = {}
        for key, messages in self._messages.items():
            texts = errors[key] = []
            for message in messages:
                texts.append(str(message) if type(message) is Message else message)
        return errors

    @derived
    def codes(self) -> ByKey:
        """The same as ``errors``, with a stable code such as ``"required"`` for each message."""
        return {key: list(map(code_of, each)) for key, each in messages_of(self).items()}


def set_messages(report: Report, messages: ByKey) -> None:
    """Give a report its errors, as they were raised."""
    report._messages = messages
    vars(report).pop("errors", None)
    if type(report).errors is not Report.errors:  # a subclass's own would hide them
        report.errors = translated(messages)


def has_messages(report: Report) -> bool:
    """Whether its ``errors`` has any, which this tells without translating them."""
    return bool(vars(report).get("errors", report._messages))


def messages_of(report: Report) -> ByKey:
    """The report's errors as they were raised, with any changes that were made to ``errors``."""
    if "errors" not in vars(report):
        return report._messages
    errors = report.errors.items()
    return {key: _matched(texts, report._messages.get(key, [])) for key, texts in errors}


def _matched(texts: list[str], raised: list[str]) -> list[str]:
    """For each text, the message that it was made of, or itself if it was added since."""
    left = list(raised)
    return [left.pop(left.index(text)) if text in left else text for text in texts]


class ShownError(ValidationError):
    """A ``ValidationError`` that users' code may catch, and so has plain, translated messages."""

    def __init__(self, messages: Any) -> None:
        self.args = (in_english(messages),)
        self._raised = messages
        self.field_name, self.data, self.valid_data, self.kwargs = SCHEMA, None, None, {}

    @cached_property
    def messages(self) -> Any:
        return translated(self._raised)


def raised_in(error: ValidationError) -> Any:
    """The error's messages with their codes, unless the code that caught it has changed them."""
    if not isinstance(error, ShownError):
        return error.messages
    is_changed = "messages" in vars(error) and error.messages != translated(error._raised)
    return error.messages if is_changed else error._raised
