"""Generates the functions that write objects, with the usual values written in line."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import date, datetime, time
from decimal import Decimal
from keyword import iskeyword
from typing import Any, NamedTuple
from uuid import UUID

from marshmallow import missing

from ...binding.fast.code import Branch, FunctionCode
from .misfits import Writer, within


class Inline(NamedTuple):
    """Source that writes the value ``{0}`` if a condition holds. ``{1}`` is ``constant``."""

    condition: str
    expression: str = "{0}"
    constant: Any = None


NONE = Inline("{0} is None")
#: For a value of exactly this type.
BY_TYPE: dict[type, Inline] = {
    **{cls: Inline("type({0}) is {1}", constant=cls) for cls in (str, int, bool)},
    **{cls: Inline("type({0}) is {1}", "{0}.isoformat()", cls) for cls in (date, time, datetime)},
    float: Inline("type({0}) is float and {0} - {0} == 0.0"),  # neither infinity nor NaN
    Decimal: Inline("type({0}) is {1} and {0}.is_finite()", "str({0})", Decimal),
    UUID: Inline("type({0}) is {1}", "str({0})", UUID),
}


def by_identity(written: Sequence[tuple[Any, Any]]) -> Inline:
    """Looks up what is written for an enum's member. Hashing one would run Python code."""
    return Inline("id({0}) in {1}", "{1}[id({0})]", {id(each): data for each, data in written})


@dataclass
class Slot:
    """One key of the object that is written."""

    key: str
    #: Its name in an error.
    label: str
    #: What to read from the source, or ``None`` to leave that to ``write_rest``.
    name: str | None
    inline: Sequence[Inline]
    #: Writes any value that is there and is not written in line.
    write: Writer | None
    #: Given the source, writes a value that is absent or was not read.
    write_rest: Writer


#: Gives the lines that read a name from ``data`` into a variable, or else set that to ``missing``.
Reader = Callable[[FunctionCode, str, str], list[str]]


def by_attribute(code: FunctionCode, name: str, into: str) -> list[str]:
    if not (name.isascii() and name.isidentifier()) or iskeyword(name):
        return [f"{into} = getattr(data, {code.constant(name)}, missing)"]
    return [f"try: {into} = data.{name}", f"except AttributeError: {into} = missing"]


def by_key(code: FunctionCode, name: str, into: str) -> list[str]:
    return [f"{into} = data.get({code.constant(name)}, missing)"]


def by_call(read: Callable[[Any, str, Any], Any]) -> Reader:
    """Reads with ``read(source, name, default)``."""
    return lambda code, name, into: [
        f"{into} = {code.constant(read)}(data, {code.constant(name)}, missing)"
    ]


def object_writer(
    title: str, slots: Sequence[Slot], read: Reader, detour: tuple[Any, Writer] | None = None
) -> Writer:
    """The function that writes a dict of ``slots``, less those that come out as ``missing``.

    ``detour`` is a set of types, and the writer for a source of any other.
    """
    labels = [slot.label for slot in slots]
    code = FunctionCode(f"write_{title}", missing=missing, within=within, labels=labels)
    if detour:
        with code.block(f"if type(data) not in {code.constant(detour[0], 'known')}:"):
            code.add(f"return {code.constant(detour[1])}(data)")
    code.add("has_gaps = False")
    for position, slot in enumerate(slots):
        with code.block("try:"):
            _add_slot(code, slot, read, f"value_{position}")
        with code.block("except Exception as error:"):
            code.add(f"raise within(error, labels[{position}])")
    # As literals, the keys make one constant, from which a dict is built fastest.
    pairs = (f"{str.__repr__(slot.key)}: value_{at}" for at, slot in enumerate(slots))
    code.add(f"written = {{{', '.join(pairs)}}}")
    with code.block("if has_gaps:"):
        code.add("return {key: each for key, each in written.items() if each is not missing}")
    code.add("return written")
    return code.function()


def _add_slot(code: FunctionCode, slot: Slot, read: Reader, value: str) -> None:
    note_gap = f"if {value} is missing: has_gaps = True"
    rest = [f"{value} = {code.constant(slot.write_rest)}(data)", note_gap]
    if slot.name is None or slot.write is None:
        code.add(*rest)
        return
    code.add(*read(code, slot.name, value))
    branches = [*_branches(code, slot.inline, value), (f"{value} is missing", rest)]
    code.choose(branches, [f"{value} = {code.constant(slot.write)}({value})", note_gap])


def value_writer(inline: Sequence[Inline], otherwise: Writer) -> Writer:
    """The function that writes one value, in line if it can."""
    if not inline:
        return otherwise
    code = FunctionCode("write_value")
    code.choose(_branches(code, inline, "data"), [f"data = {code.constant(otherwise)}(data)"])
    code.add("return data")
    return code.function()


def _branches(code: FunctionCode, inline: Sequence[Inline], value: str) -> list[Branch]:
    branches = []
    for each in inline:
        names = value, code.constant(each.constant)
        written = each.expression.format(*names)
        lines = [] if written == value else [f"{value} = {written}"]
        branches.append((each.condition.format(*names), lines))
    return branches
