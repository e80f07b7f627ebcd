"""Reading one of a fixed set of values."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from contextlib import suppress
from decimal import Decimal
from enum import Enum, Flag
from functools import reduce
from operator import or_
from typing import Any

from .text import read_bool, read_decimal, read_float, read_int
from .usual import Usual

_READERS: dict[type, Callable[[Any], Any]] = {
    int: read_int,
    float: read_float,
    Decimal: read_decimal,
    bool: read_bool,
}


def wire_value(option: Any) -> Any:
    """An ``Enum`` member's value; any other option as it is."""
    return option.value if isinstance(option, Enum) else option


class Choices:
    """Finds the option of an ``Enum`` or a ``Literal`` that a client means.

    It tries the values first, and then the members' names in any case.
    """

    def __init__(self, options: Sequence[Any], *, by_value: bool, by_name: bool) -> None:
        self.options = options
        self._by_value = by_value
        self._values = [(wire_value(option), option) for option in options] if by_value else []
        self.by_text = {value: option for value, option in self._values if isinstance(value, str)}
        self._enums = tuple({type(option) for option in options if isinstance(option, Enum)})
        #: For each ``Flag`` whose members are all options, the bits that they may combine to.
        self._masks = {
            enum: reduce(or_, (member.value for member in enum.__members__.values()))
            for enum in self._enums
            if issubclass(enum, Flag) and all(member in options for member in enum)
        }
        self._names = {
            name: member
            for enum in (self._enums if by_name else ())
            for name, member in enum.__members__.items()
            if member in options or enum in self._masks
        }
        self._folded_names = {name.casefold(): member for name, member in self._names.items()}

    def spell(self, option: Any) -> Any:
        """What a client sends for ``option``."""
        value = wire_value(option)
        sends_value = self._by_value and isinstance(value, (str, *_READERS))
        return option.name if isinstance(option, Enum) and not sends_value else value

    @property
    def spellings(self) -> list[Any]:
        return [self.spell(option) for option in self.options]

    @property
    def usual(self) -> tuple[Usual, ...]:
        """For each JSON type, a table of the exact values and names that are not blank."""
        tables: dict[type, dict[Any, Any]] = {}
        for sent in (*(value for value, _ in self._values), *self._names):
            if type(sent) in (int, bool) or (type(sent) is str and sent.strip()):
                tables.setdefault(type(sent), {})[sent] = self.read(sent)
        return tuple(Usual(sent, read=table.get) for sent, table in tables.items())

    def has_text(self, text: str) -> bool:
        """Whether ``text`` is exactly an option's value or name."""
        return text in self.by_text or text in self._names

    def read(self, value: Any) -> Any:
        """The option that ``value`` stands for. Raises ``ValueError`` if there is none."""
        if isinstance(value, self._enums):
            return value
        if isinstance(value, str):
            for text in (value, value.strip()):
                if text in self.by_text:
                    return self.by_text[text]
        for expected, option in self._values:
            if _reads_as(value, expected):
                return option
        if isinstance(value, str):
            name = value.strip()
            if name in self._names:
                return self._names[name]
            if name.casefold() in self._folded_names:
                return self._folded_names[name.casefold()]
        return self._read_unlisted(value)

    def _read_unlisted(self, value: Any) -> Any:
        """A combination of flags, or what the enum's own ``_missing_`` makes of the value."""
        if not self._by_value or isinstance(value, bool) or not isinstance(value, str | int):
            raise ValueError
        for enum in self._enums:
            if issubclass(enum, Flag):
                # Python would keep unknown bits, and remember each such number for ever.
                if enum in self._masks and not (bits := read_int(value)) & ~self._masks[enum]:
                    return enum(bits)
            elif (member := enum(value)) in self.options:
                return member
        raise ValueError


def _reads_as(value: Any, expected: Any) -> bool:
    """Whether ``value``, read as the type of ``expected``, equals it: ``"1"`` reads as 1."""
    reader = _READERS.get(type(expected))
    if reader is None:
        return bool(type(value) is type(expected) and value == expected)
    if isinstance(expected, bool) and not isinstance(value, str | bool):
        return False
    with suppress(ValueError, OverflowError):
        return bool(reader(value) == expected)
    return False
