"""Shapes: what a target is declared to be. They, never the data, decide how keys are read."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from marshmallow import INCLUDE, Schema, fields

from ..providers.sources import UNPREFIXED, BindingSource
from ..scalars.entries import Scalar
from ..wire.keys import named_segments
from ..wire.names import NameTable, fold
from .families.base import Family


class Shape:
    """What one target is declared to be. Each subclass is a kind of shape."""

    #: A private copy of the declared field, adapted to the binding rules.
    field: Any
    #: Gives what ``field.deserialize`` gives, by the fastest way that is known.
    load: Callable[[Any], Any]
    #: An absent value is left out, rather than defaulted or required: partial loads, list items.
    skippable = False
    #: What nested loads get as marshmallow's ``partial``.
    partial: Any = None
    #: The field's own ``pre_load`` functions, which marshmallow 4 allows. They see blank text too.
    text_hooks: Iterable[Callable[[Any], Any]] = ()
    #: Whether it is sent as keys beneath its name: a model, a list or a dict.
    is_container = False
    #: Whether its value is only ever sent under its name; a binder may read any key.
    reads_own_key = True
    #: Whether it is one of several shapes, as the data decides.
    is_union = False
    #: Whether a library loads it, and all within it, in place of its field.
    is_validated = False
    #: A ``pre_load`` hook may have rewritten its text.
    after_hook = False
    #: The user's code converts its value, and so is shown blank text too.
    sees_blank = False
    #: What describes it, if each request chooses its schema.
    stand_in: Shape | None = None

    @property
    def described(self) -> Shape:
        """The shape that says what a client should send for it."""
        return self.stand_in or self

    def chosen_for(self, data: Any) -> Shape | None:
        """The shape that loads ``data``: itself, the one that it stands for, or else ``None``."""
        return self

    def by_choice(self, values: list[Any]) -> Iterable[tuple[Shape | None, list[Any]]]:
        """The values in groups, each with the shape that is chosen for all in it."""
        groups: dict[Shape | None, list[Any]] = {}
        for value in values:
            groups.setdefault(self.chosen_for(value), []).append(value)
        return groups.items()

    def why_undecided(self, data: Any) -> Any:
        """The error messages for an object that ``chosen_for`` has no shape for."""
        return ["Invalid input type."]

    def parts(self) -> Iterable[Shape]:
        """The shapes directly within this one."""
        return ()

    def is_blank(self, text: str) -> bool:
        """Whether this text counts as no value, when a flat source sends it."""
        return text.strip() in ("", "null")

    @property
    def reads_json_text(self) -> bool:
        """Whether JSON text in a form's field is unpacked for it."""
        return True

    def takes_document(self, data: Any) -> bool:
        """Whether, as a view's only parameter, it takes a body that does not name it."""
        return False

    def reachable(self) -> Iterator[Shape]:
        """This shape and all that are nested in it, each once."""
        seen, waiting = {self}, [self]
        while waiting:
            shape = waiting.pop()
            yield shape
            waiting += [part for part in shape.parts() if part not in seen]
            seen.update(waiting)

    def reaches(self, *kinds: type[Shape]) -> bool:
        """Whether it is of one of these kinds, or has such a shape nested in it."""
        return any(isinstance(part, kinds) for part in self.reachable())

    @property
    def is_required(self) -> bool:
        """Whether leaving it out is an error."""
        return bool(self.field.required) and not self.skippable

    @property
    def is_upload(self) -> bool:
        """Whether it is a file, or a list of files."""
        return isinstance(self.item if isinstance(self, ListShape) else self, FileShape)

    def members(self) -> Iterator[Member]:
        """The members of every model that can be reached."""
        for shape in self.reachable():
            if isinstance(shape, ModelShape):
                yield from shape.model.members

    @cached_property
    def inner_sources(self) -> frozenset[BindingSource]:
        """The sources that the members within it name for themselves."""
        return frozenset(member.source for member in self.members() if member.source)

    @cached_property
    def reads_unprefixed(self) -> bool:
        """Whether a member within it reads a source that has no prefixes, such as the headers."""
        return bool(self.inner_sources & UNPREFIXED)

    @property
    def has_own_code(self) -> bool:
        """Whether the user's code gets this shape's data before it is loaded."""
        stock = ("marshmallow.", "flask_valueproviders.")
        return bool(self.text_hooks) or not self.field.declared.__module__.startswith(stock)

    @cached_property
    def is_loaded_unseen(self) -> bool:
        """Whether only the loader sees the lists within it, so their rows can be made lazily."""
        for shape in self.reachable():
            if isinstance(shape, ModelShape) and shape.model.preprocesses:
                return False
            if shape.has_own_code and shape.is_container:
                return False
            if isinstance(shape, ListShape) and not isinstance(shape.field, fields.List):
                return False
        return True

    @cached_property
    def loads_documents(self) -> bool:
        """Whether nested data can be loaded as it is, with no gathering."""
        if any(shape.needs_gathering for shape in self.reachable()):
            return False
        return all(member.is_plain for member in self.members())

    @property
    def needs_gathering(self) -> bool:
        """Whether even nested data, such as JSON, must be gathered before this can load it."""
        return False


class ScalarShape(Shape):
    """One value, such as a number, a date, a choice or a union of those."""

    conversion: Scalar | None = None
    #: The members of a union.
    alternatives: tuple[ScalarShape, ...] = ()
    #: A ``Pluck``'s model, whose one field loads the value under a name that is not on the wire.
    plucked_from: Model | None = None
    is_string = False
    is_bool = False
    keeps_blank = False
    #: It reads form text and JSON strings differently.
    tells_text = False

    def parts(self) -> Iterable[Shape]:
        return self.plucked_from.loaded.values() if self.plucked_from else self.alternatives

    @property
    def needs_gathering(self) -> bool:
        # Only gathering can drop a blank from a list that a schema loads whole.
        return self.plucked_from is not None and bool(self.plucked_from.schema.many)

    def is_blank(self, text: str) -> bool:
        if self.keeps_blank or not super().is_blank(text):
            return False
        choices = self.conversion and self.conversion.choices
        return not (choices and choices.has_text(text))


class UntypedShape(Shape):
    """A value that is taken as it was sent, as for ``Any``."""

    @property
    def reads_json_text(self) -> bool:
        return False

    def is_blank(self, text: str) -> bool:
        return False


class FileShape(Shape):
    """One upload."""


class ListShape(Shape):
    """A list, a set or a tuple."""

    is_container = True
    item: Shape
    #: The shapes of a tuple of fixed length; ``item`` is then the last of them.
    positions: tuple[Shape, ...] = ()
    delimiter: str | None = None

    def parts(self) -> Iterable[Shape]:
        return self.positions or (self.item,)

    @property
    def needs_gathering(self) -> bool:
        return bool(self.delimiter)

    @property
    def reads_json_text(self) -> bool:
        return not all(isinstance(part, ScalarShape) and part.is_string for part in self.parts())

    @cached_property
    def takes_envelope(self) -> bool:
        """Whether it is a schema with ``many=True`` whose hook may take the list from an object.

        Rows that need gathering cannot be sent so, since only the hook can find them.
        """
        if not (isinstance(self.item, ModelShape) and self.loads_documents):
            return False
        return bool(self.item.model.schema.many) and self.item.model.preprocesses_list

    def item_at(self, position: int) -> Shape:
        return self.positions[position] if position < len(self.positions) else self.item


class DictShape(Shape):
    """A mapping whose keys the client chooses."""

    is_container = True
    key: Shape
    value: Shape

    def parts(self) -> Iterable[Shape]:
        return self.key, self.value


class ModelShape(Shape):
    """An object with named fields."""

    is_container = True
    model: Model

    def parts(self) -> Iterable[Shape]:
        return (member.shape for member in self.model.members)


class CustomShape(Shape):
    """A value that a user's binder makes."""

    binder: Callable[[Any], Any]
    #: The types that the binder was chosen for, most specific first.
    types: tuple[Any, ...] = ()
    reads_own_key = False

    @property
    def needs_gathering(self) -> bool:
        return True

    def is_blank(self, text: str) -> bool:
        return False


@dataclass(eq=False)
class Member:
    """A model's field that binds."""

    name: str
    wire_name: str
    #: Its key in the data that the schema loads: the wire name, unless two sources share that.
    key: str
    source: BindingSource | None
    shape: Shape
    #: Other names that it may be sent under, the preferred first.
    other_names: tuple[str, ...] = ()

    @cached_property
    def is_unprefixed(self) -> bool:
        return self.source in UNPREFIXED

    @property
    def aliases(self) -> tuple[str, ...]:
        """Its names in the schema, on the wire and in what is loaded."""
        return self.name, self.wire_name, self.shape.field.attribute or self.name

    @property
    def is_plain(self) -> bool:
        """Whether it has no source of its own, and is sent under its key as one segment."""
        if any(fold(name) != fold(self.wire_name) for name in self.other_names):
            return False
        return self.source is None and named_segments(self.wire_name) == (self.key,)


def names_of(members: Sequence[Member]) -> NameTable:
    """The table that finds the members by any of their names."""
    names = NameTable(member.wire_name for member in members)
    for member in members:
        for other in member.other_names:
            names.add_synonym(other, member.wire_name)
    return names


class Model:
    """A schema or a class of any family, as one declaration binds it."""

    #: A private copy of the schema, with adapted fields.
    schema: Schema
    members: list[Member]
    by_key: dict[str, Member]
    names: NameTable
    #: The shapes of all the fields that load, the ones that only take their default included.
    loaded: dict[str, Shape]
    #: Folded names: every name that the schema has for a field, and those that ``BindNever`` or
    #: ``BindAs`` keep from binding.
    reserved: frozenset[str]
    withheld: frozenset[str]
    #: Its own code sees the data before the fields do, so it is shown unknown keys too.
    preprocesses: bool
    #: A ``pre_load`` hook gets all of a ``many=True`` load, rather than each row.
    preprocesses_list: bool
    #: One of its hooks asks for the original data.
    sees_original: bool
    strict: bool
    #: A field converts with code of its own, which is given the whole object as ``data``.
    has_own_fields = False
    #: A hook, ``handle_error`` or a field's own code may read keys that it does not declare.
    shows_unknown = False
    #: The text in its own code, which tells the spellings of keys that the code looks for.
    named_keys: frozenset[str] = frozenset()
    #: The exact wire names of the fields that do not load, such as ``dump_only`` ones.
    unloaded: frozenset[str] = frozenset()
    #: The declared class: the model class of a family, or the schema's.
    declared: type
    family: Family | None = None
    #: The keys in which the library that validates it looks for its attributes, if one does.
    library_names: frozenset[str] = frozenset()
    is_validated = False
    #: The engine's hold on the schema.
    adapter: Any
    #: The class that it loads, where that is known.
    python_type: type | None = None

    def __init__(self) -> None:
        self.members = []
        self.loaded = {}

    @property
    def takes_extras(self) -> bool:
        """Whether keys that it does not declare reach its hooks or its value."""
        return self.preprocesses or self.sees_original or self.schema.unknown == INCLUDE
