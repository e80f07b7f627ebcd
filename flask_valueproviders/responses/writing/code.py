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
from .notations import Notation, Text

#: How many types of source a writer remembers. Some libraries make a class for each query.
MOST_TYPES = 64


class Inline(NamedTuple):
    """Source that writes the value ``{0}`` if a condition holds. ``{1}`` is ``constant``."""

    condition: str
    as_data: str
    as_text: str
    constant: Any = None


def _of_type(cls: type, as_data: str, as_text: str = "", also: str = "") -> tuple[type, Inline]:
    # What a type writes as a string of its own needs no escaping.
    as_text = as_text or "f'\"{{" + as_data + "}}\"'"
    return cls, Inline("type({0}) is {1}" + also, as_data, as_text, cls)


NONE = Inline("{0} is None", "{0}", "'null'")
#: For a value of exactly this type.
BY_TYPE: dict[type, Inline] = dict(
    [
        _of_type(str, "{0}", "quote({0})"),
        _of_type(int, "{0}", "f'{{{0}}}'"),
        _of_type(bool, "{0}", "'true' if {0} else 'false'"),
        _of_type(float, "{0}", "repr({0})", also=" and {0} - {0} == 0.0"),  # it is finite
        _of_type(Decimal, "str({0})", also=" and {0}.is_finite()"),
        _of_type(UUID, "str({0})"),
        *(_of_type(cls, "{0}.isoformat()") for cls in (date, time, datetime)),
    ]
)


def by_identity(written: Sequence[tuple[Any, Any]], notation: Notation) -> Inline:
    """Looks up what is written for an enum's member. Hashing one would run Python code."""
    table = {id(member): notation.of(data) for member, data in written}
    return Inline("id({0}) in {1}", "{1}[id({0})]", "{1}[id({0})]", table)


def among(texts: frozenset[str]) -> Inline:
    """Writes any of these texts."""
    return Inline("type({0}) is str and {0} in {1}", "{0}", "quote({0})", texts)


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
    notation: Notation,
    title: str,
    slots: Sequence[Slot],
    read: Reader,
    detour: tuple[Any, Writer] | None = None,
) -> Writer:
    """The function that writes an object of ``slots``, less those that come out as ``missing``.

    ``detour`` is a set of types, and the writer for a source of any other.
    """
    code = _new_code(notation, f"write_{title}", labels=[slot.label for slot in slots])
    if detour:
        with code.block(f"if type(data) not in {code.constant(detour[0], 'known')}:"):
            code.add(f"return {code.constant(detour[1])}(data)")
    code.add("has_gaps = False")
    values = {slot.key: f"value_{position}" for position, slot in enumerate(slots)}
    for position, slot in enumerate(slots):
        with code.block("try:"):
            _add_slot(code, notation, slot, read, values[slot.key])
        with code.block("except Exception as error:"):
            code.add(f"raise within(error, labels[{position}])")
    if isinstance(notation, Text):
        _return_text(code, notation, values)
    else:
        _return_dict(code, values)
    return code.function()


def value_writer(notation: Notation, inline: Sequence[Inline], otherwise: Writer) -> Writer:
    """The function that writes one value, in line if it can."""
    if not inline:
        return otherwise
    code = _new_code(notation, "write_value")
    rest = [f"data = {code.constant(otherwise)}(data)"]
    code.choose(_branches(code, notation, inline, "data"), rest)
    code.add("return data")
    return code.function()


def _new_code(notation: Notation, name: str, **names: Any) -> FunctionCode:
    quote = notation.quote if isinstance(notation, Text) else None
    return FunctionCode(name, missing=missing, within=within, quote=quote, **names)


def _add_slot(code: FunctionCode, notation: Notation, slot: Slot, read: Reader, value: str) -> None:
    note_gap = f"if {value} is missing: has_gaps = True"
    rest = [f"{value} = {code.constant(slot.write_rest)}(data)", note_gap]
    if slot.name is None or slot.write is None:
        code.add(*rest)
        return
    code.add(*read(code, slot.name, value))
    branches = [*_branches(code, notation, slot.inline, value), (f"{value} is missing", rest)]
    code.choose(branches, [f"{value} = {code.constant(slot.write)}({value})", note_gap])


def _branches(
    code: FunctionCode, notation: Notation, inline: Sequence[Inline], value: str
) -> list[Branch]:
    branches = []
    for each in inline:
        names = value, code.constant(each.constant)
        written = (each.as_text if isinstance(notation, Text) else each.as_data).format(*names)
        lines = [] if written == value else [f"{value} = {written}"]
        branches.append((each.condition.format(*names), lines))
    return branches


def _return_dict(code: FunctionCode, values: dict[str, str]) -> None:
    pairs = (f"{code.constant(key)}: {value}" for key, value in values.items())
    code.add(f"written = {{{', '.join(pairs)}}}")
    with code.block("if has_gaps:"):
        code.add("return {key: each for key, each in written.items() if each is not missing}")
    code.add("return written")


def _return_text(code: FunctionCode, notation: Text, values: dict[str, str]) -> None:
    keys = sorted(values) if notation.sort_keys else list(values)
    heads = [f"{notation.quote(key)}:" for key in keys]
    with code.block("if has_gaps:"):
        listed = ", ".join(values[key] for key in keys)
        code.add(f"return {code.constant(_with_gaps)}({code.constant(heads)}, [{listed}])")
    # One f-string joins it all in one step. The keys go in by name, and so stay text.
    leads = [f",{head}" if position else head for position, head in enumerate(heads)]
    pairs = zip(leads, keys, strict=True)
    inner = "".join(f"{{{code.constant(lead)}}}{{{values[key]}}}" for lead, key in pairs)
    code.add("return f'{{" + inner + "}}'")


def _with_gaps(heads: list[str], texts: list[Any]) -> str:
    pairs = [head + text for head, text in zip(heads, texts, strict=True) if text is not missing]
    return f"{{{','.join(pairs)}}}"
