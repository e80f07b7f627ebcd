"""A model: the members of a schema or a class, and what its own code needs to see."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from marshmallow import INCLUDE, Schema

from ..wire.names import NameTable
from .families.base import Family
from .shape import Member, Shape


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
    #: By a member's key, the pieces of that key which its own code may look for.
    named_parts: dict[str, list[str]]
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
        self.named_parts = {}

    @property
    def takes_extras(self) -> bool:
        """Whether keys that it does not declare reach its hooks or its value."""
        return self.preprocesses or self.sees_original or self.schema.unknown == INCLUDE
