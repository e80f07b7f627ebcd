"""Chooses the part for each shape of a model, and refuses what a form cannot show."""

from __future__ import annotations

from collections.abc import Callable, Collection
from enum import Flag
from typing import Any

from marshmallow import fields

from ..binding.gather.binders import declared_type
from ..binding.single_plans import single_plan
from ..errors import DeclarationError
from ..kinds.aliases import AliasShape
from ..kinds.either import EitherShape
from ..kinds.tagged import TaggedShape
from ..providers.sources import BindingSource
from ..shapes import kinds
from ..shapes.families import family_of
from ..shapes.kinds import Member, Shape
from ..wire.keys import Path, named_segments, parse_key
from .controls import check_widget
from .groups import GroupPart, ModelPart, TuplePart, leading_name
from .parts import Part, Role
from .rows import EntriesPart, RowsPart
from .unions import UnionPart
from .values import FilePart, FlagPart, JsonPart, ValuePart, is_secret


def _for_scalar(shape: kinds.ScalarShape) -> type[Part]:
    choices = shape.conversion and shape.conversion.choices
    first = choices.options[0] if choices and choices.options else None
    if not (choices and isinstance(first, Flag)):
        return ValuePart
    # A sum binds only if it is sent by value, and every member is allowed.
    takes_sums = choices.spellings == [member.value for member in type(first)]
    return FlagPart if takes_sums else ValuePart


def _for_list(shape: kinds.ListShape) -> type[Part]:
    return TuplePart if shape.positions else RowsPart


def _for_dict(shape: kinds.DictShape) -> type[Part]:
    """Binding reads no Key and Value pairs where those could be the value's own names."""
    value = shape.value
    is_model = isinstance(value, kinds.ModelShape)
    is_named_so = is_model and any(map(value.model.names.knows, ("Key", "Value")))  # type: ignore[attr-defined]
    return _as_json(shape) if is_named_so or type(value) is kinds.UntypedShape else EntriesPart


def _as_json(shape: Shape) -> type[Part]:
    secrets = (member for member in shape.members() if is_secret(member.shape, member.name))
    is_marked = any(is_secret(each, "") for each in shape.reachable())
    if shape.reaches(kinds.FileShape) or is_marked or any(secrets):
        raise DeclarationError(
            "A form can show its type only as JSON text, which has no place for a file or a"
            " password. Give that a field of its own, or use a tagged union."
        )
    return JsonPart


_PARTS: dict[type[Shape], Callable[[Any], type[Part]]] = {
    kinds.ScalarShape: _for_scalar,
    kinds.CustomShape: lambda shape: ValuePart,
    kinds.FileShape: lambda shape: FilePart,
    kinds.UntypedShape: lambda shape: JsonPart,
    kinds.ModelShape: lambda shape: ModelPart,
    kinds.ListShape: _for_list,
    kinds.DictShape: _for_dict,
    TaggedShape: lambda shape: UnionPart,
    EitherShape: _as_json,
}


class Layout:
    """The parts of one model, in a form whose controls are sent in ``sources``."""

    def __init__(self, shape: Shape, sources: Collection[BindingSource]) -> None:
        self._sources = sources
        self._parts: dict[tuple[Shape, Role], Part] = {}
        self.root = self(shape, "", Role.ROOT)
        self.has_choices = any(part.look.choices is not None for part in self._parts.values())
        self.has_files = any(isinstance(part, FilePart) for part in self._parts.values())

    def reads(self, member: Member) -> bool:
        is_constant = isinstance(member.shape.field, fields.Constant)
        return not is_constant and (member.source is None or member.source in self._sources)

    def __call__(self, declared: Shape, name: str, role: Role) -> Part:
        if (declared, role) not in self._parts:
            shape = _content_of(declared)
            if type(shape) not in _PARTS:
                raise DeclarationError("A form has no control for its type. Mark it BindNever().")
            part = _PARTS[type(shape)](shape)(shape, declared, name, role)
            self._parts[declared, role] = part
            part.open(self)
            check_widget(part, part.look)
        return self._parts[declared, role]


def _content_of(shape: Shape) -> Shape:
    """The shape that says which controls ``shape`` needs."""
    if shape.stand_in and not shape.field.names_schema:
        raise DeclarationError(
            "Its schema factory does not say which schema it returns, so a form cannot know its"
            " fields. Annotate its result with the schema's class."
        )
    if isinstance(shape, kinds.CustomShape) and not shape.stand_in and _is_sent_as_fields(shape):
        cls = declared_type(shape)
        return single_plan(cls, built_in=[cls]).parameters[0].shape
    return _content_of(shape.target.shape) if isinstance(shape, AliasShape) else shape.described


def _is_sent_as_fields(shape: kinds.CustomShape) -> bool:
    """Whether a binder's type is a model class that has no text of its own for one control."""
    cls = declared_type(shape)
    if not (isinstance(cls, type) and family_of(cls)) or "widget" in shape.field.metadata:
        return False
    owner = next(base for base in cls.__mro__ if "__str__" in vars(base))
    return owner.__module__.partition(".")[0] in ("builtins", "pydantic")


def route_in(part: Part, key: str) -> tuple[Path, Part]:
    """The part at ``key`` and the names on the way to it, with ``""`` for the rows of each list.

    Raises ``KeyError`` if there is no such field.
    """
    route, steps = [], parse_key(key)
    while steps:
        members = part.members if isinstance(part, GroupPart) else {}
        name = leading_name(members, steps)
        if name is not None:
            part, steps = members[name], steps[len(named_segments(name)) :]
        elif isinstance(part, RowsPart) and not steps[0]:
            part, steps, name = part.item, steps[1:], ""
        else:
            known = "[] for its rows" if isinstance(part, RowsPart) else ", ".join(members)
            raise KeyError(f"The form has no field {key!r}. There it has: {known}.")
        route.append(name)
    return tuple(route), part
