"""Writes a value that nothing declares, going by its own type."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Set
from enum import Enum
from functools import partial
from typing import Any

from flask import current_app

from ...encoding.documents import as_text
from ...scalars.choices import Choices
from ...scalars.entries import scalar_of_value
from ...shapes.families import family_of
from ...shapes.sentinels import is_sentinel
from ..pydantic_types import is_pydantics
from .code import BY_TYPE, MOST_TYPES, value_writer
from .misfits import Misfit, Writer, within, write_each
from .notations import DATA
from .scalars import spelled, write_scalar

_AS_THEY_ARE = frozenset((str, int, bool, type(None)))
_TEXT = frozenset((str,))
_NEVER_UNSET = frozenset((dict, list, *BY_TYPE))


class PlainWriter:
    """Turns any value into JSON data. ``writer_of_class`` gives the writer of a model class."""

    def __init__(self, writer_of_class: Writer) -> None:
        self._writer_of_class = writer_of_class
        self._by_type: dict[type, Writer] = {
            dict: self._dict,
            list: partial(write_each, self.write),
        }

    def write(self, value: Any) -> Any:
        cls = type(value)
        if cls in _AS_THEY_ARE or (cls is float and value - value == 0.0):
            return value
        if (write := self._by_type.get(cls)) is None:
            write = self._writer_for(value)
            if len(self._by_type) < MOST_TYPES:
                self._by_type[cls] = write
        return write(value)

    def _writer_for(self, value: Any) -> Writer:
        if isinstance(value, Enum):
            choices = Choices(list(type(value)), by_value=True, by_name=True)
            return lambda member: spelled(choices, member)
        if family_of(type(value)) or (is_pydantics(type(value)) and not is_sentinel(value)):
            write: Writer = self._writer_of_class(type(value))
            return write
        if scalar := scalar_of_value(value):
            usual = [BY_TYPE[type(value)]] if type(value) in BY_TYPE else []
            return value_writer(DATA, usual, partial(write_scalar, scalar))
        if isinstance(value, Mapping):
            return self._mapping
        return self._run if isinstance(value, list | tuple | Set | Iterator) else _by_provider

    def _dict(self, entries: dict[Any, Any]) -> dict[str, Any]:
        """Like ``_mapping``, with no call for the keys and values that need no change."""
        if not _TEXT.issuperset(map(type, entries)):
            return self._mapping(entries)
        written = entries.copy()
        for key, value in entries.items():
            cls = type(value)
            if cls in _AS_THEY_ARE or (cls is float and value - value == 0.0):
                continue
            if cls not in _NEVER_UNSET and is_sentinel(value):
                del written[key]
                continue
            try:
                written[key] = (self._by_type.get(cls) or self.write)(value)
            except Exception as error:
                raise within(error, key)  # noqa: B904 - it has its cause
        return written

    def _run(self, items: Any) -> list[Any]:
        return write_each(self.write, in_order(items))

    def _mapping(self, entries: Any) -> dict[str, Any]:
        return write_entries(self.write, self.write, entries)


def in_order(items: Any) -> Any:
    """A set's items sorted, if they can be, so that equal sets give equal responses."""
    try:
        return sorted(items) if isinstance(items, set | frozenset) else items
    except TypeError:
        return items


def write_entries(write_key: Writer, write_value: Writer, entries: Any) -> dict[str, Any]:
    """Write a mapping, with its keys as text and without the values that are ``UNSET``."""
    written = {}
    for key, value in entries.items():
        if type(value) not in _AS_THEY_ARE and is_sentinel(value):
            continue
        try:
            if type(text := write_key(key)) is not str:
                text = _key_text(text)
            if text in written:
                raise Misfit("Another key is written as the same text.")
            written[text] = write_value(value)
        except Exception as error:
            raise within(error, key)  # noqa: B904 - it has its cause
    return written


def _key_text(data: Any) -> str:
    if isinstance(data, list | dict):
        raise Misfit("Its key is not a single value.")
    return "null" if data is None else as_text(data)


def _by_provider(value: Any) -> Any:
    """What the app's JSON provider makes of a type that only it may know."""
    try:
        return current_app.json.loads(current_app.json.dumps(value))
    except TypeError:
        raise Misfit(
            f"Nothing declares what to send of this {type(value).__name__}."
            " Declare a model for it, or teach it to the app's JSON provider."
        ) from None
