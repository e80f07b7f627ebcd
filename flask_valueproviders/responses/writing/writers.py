"""Makes the writer of an outline, with a method for each kind."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from enum import Enum
from functools import partial, singledispatchmethod
from typing import Any

from ...errors import DeclarationError
from .. import outlines
from ..outlines import Outline
from .code import BY_TYPE, NONE, Inline, among, by_identity, value_writer
from .misfits import Misfit, Writer, expected, is_run
from .notations import DATA, Notation
from .plain import PlainWriter, in_order, write_entries
from .pydantic_values import pydantic_writer
from .records import record_writer
from .scalars import spelled, write_choice, write_scalar
from .schemas import SchemaWriters
from .unions import UnionWriter


class Writers:
    """Makes the writers of one view. ``outline_of`` outlines a class that is met undeclared."""

    def __init__(self, outline_of: Callable[[type], Outline], notation: Notation = DATA) -> None:
        self._outline_of, self._notation = outline_of, notation
        #: For the parts that only ever give data.
        self._as_data = self if notation is DATA else Writers(outline_of)
        self._plain = PlainWriter(self._of_class).write
        self._made: dict[int, tuple[object, list[Writer]]] = {}

    def writer(self, outline: Outline) -> Writer:
        """The function that gives a value's JSON data, or raises ``Misfit``."""
        return value_writer(self._notation, *self._ways(outline))

    def _ways(self, outline: Outline) -> tuple[Sequence[Inline], Writer]:
        return _inline(outline, self._notation), self._kind(outline)

    def _of_class(self, cls: type) -> Writer:
        try:
            return Writers(self._outline_of).writer(self._outline_of(cls))
        except DeclarationError as error:
            raise Misfit(str(error)) from None

    def _once(self, shared: object, make: Callable[[], Writer]) -> Writer:
        """One writer for all the outlines that have ``shared``, which may hold themselves."""
        if id(shared) not in self._made:
            made: list[Writer] = []
            self._made[id(shared)] = shared, made
            made.append(make())
        _, made = self._made[id(shared)]
        return made[0] if made else lambda value: made[0](value)

    @singledispatchmethod
    def _kind(self, outline: Outline) -> Writer:
        """The writer for the outline's values other than ``None``."""
        raise NotImplementedError(f"Nothing says how to write a {type(outline).__name__}.")

    @_kind.register
    def _value(self, outline: outlines.Value) -> Writer:
        return self._notation.after(partial(write_scalar, outline.scalar))

    @_kind.register
    def _one_of(self, outline: outlines.OneOf) -> Writer:
        return self._notation.after(partial(write_choice, outline.choices))

    @_kind.register
    def _untyped(self, outline: outlines.Untyped) -> Writer:
        return self._notation.after(self._plain)

    @_kind.register
    def _converted(self, outline: outlines.Converted) -> Writer:
        def write(value: Any) -> Any:
            if not isinstance(value, outline.cls):
                raise expected(outline.cls.__name__, value)
            return self._notation.of(outline.convert(value))

        return write

    @_kind.register
    def _items(self, outline: outlines.Items) -> Writer:
        write_item, write_each = self.writer(outline.item), self._notation.each

        def write(items: Any) -> Any:
            if type(items) is list:
                return write_each(write_item, items)
            if not is_run(items):
                raise expected("a list", items)
            return write_each(write_item, in_order(items))

        return write

    @_kind.register
    def _positions(self, outline: outlines.Positions) -> Writer:
        writers = list(map(self.writer, outline.items))

        def write(items: Any) -> Any:
            is_sequence = isinstance(items, Sequence) and not isinstance(items, str | bytes)
            if not is_sequence or len(items) != len(writers):
                raise expected(f"a tuple of {len(writers)}", items)
            return self._notation.each(
                lambda pair: pair[0](pair[1]), zip(writers, items, strict=True)
            )

        return write

    @_kind.register
    def _entries(self, outline: outlines.Entries) -> Writer:
        write_key, write_value = map(self._as_data.writer, (outline.key, outline.value))

        def write(entries: Any) -> Any:
            if not isinstance(entries, Mapping):
                raise expected("a dict", entries)
            return self._notation.of(write_entries(write_key, write_value, entries))

        return write

    @_kind.register
    def _record(self, outline: outlines.Record) -> Writer:
        maker = self._as_data if outline.is_array else self
        make = partial(record_writer, outline, maker._ways, maker._notation)
        write = maker._once(outline.parts, make)
        if outline.is_array:
            return self._notation.after(lambda source: list(write(source).values()))
        return write

    @_kind.register
    def _either(self, outline: outlines.Either) -> Writer:
        return UnionWriter(outline, list(map(self.writer, outline.options)))

    @_kind.register
    def _alias(self, outline: outlines.Alias) -> Writer:
        return self._once(outline.target, partial(self.writer, outline.target[0]))

    @_kind.register
    def _dumped(self, outline: outlines.Dumped) -> Writer:
        return SchemaWriters(self._plain, self._notation).of_given(outline.field)

    @_kind.register
    def _pydantic(self, outline: outlines.Pydantic) -> Writer:
        return pydantic_writer(outline, self._plain, self._notation)


def _inline(outline: Outline, notation: Notation) -> list[Inline]:
    """The ways to write the outline's usual values without a call."""
    found = []
    if isinstance(outline, outlines.Value) and outline.scalar.python_type in BY_TYPE:
        found.append(BY_TYPE[outline.scalar.python_type])
    elif isinstance(outline, outlines.OneOf):
        options = outline.choices.options
        if members := [each for each in options if isinstance(each, Enum)]:
            written = [(each, spelled(outline.choices, each)) for each in members]
            found.append(by_identity(written, notation))
        if texts := frozenset(each for each in options if type(each) is str):
            found.append(among(texts))
    return [*found, NONE] if outline.field.allow_none else found
