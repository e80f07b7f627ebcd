"""Inspects an options class once, to list the fields that providers can give values for."""

from __future__ import annotations

import copy
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from marshmallow import fields, missing

from ..engine.annotations import FieldMaker, blamed_on
from ..engine.builder import ShapeBuilder
from ..engine.internals import with_schema
from ..engine.model_builder import Inherited
from ..errors import DeclarationError
from ..scalars.fields import Field
from ..shapes.binders import Binders
from ..shapes.families.base import read_attribute
from ..shapes.handover import handover_of
from ..shapes.hints import Namespace
from ..shapes.kinds import Member, Model, ModelShape, Shape
from ..shapes.markers import BindNever, Marks, combine, markers_in
from ..wire.keys import Path
from .paths import folded
from .renames import check_no_renames_within, paths_of


@dataclass(eq=False)
class Slot:
    """A field of an options class or of a class nested in it."""

    #: The members that lead to it from the options class.
    members: tuple[Member, ...]
    #: Its place in the dictionary.
    path: Path
    #: Its shape for sources that the client controls; ``None`` if they must not set it.
    client_shape: Shape | None
    #: A ``pre_load`` hook may make sense of a value that the field alone refuses.
    after_hook: bool
    #: Where it may have been stored before it, or a section around it, was renamed.
    former_paths: Sequence[Path]

    def __post_init__(self) -> None:
        self.shape = self.members[-1].shape
        self.name = ".".join(member.wire_name for member in self.members)
        #: The same for every class that has a field at this place.
        self.identity = folded(self.path)

    def is_in(self, section: Slot) -> bool:
        """Whether this slot is ``section`` or lies within it."""
        return self.members[: len(section.members)] == section.members

    def default(self) -> Any:
        """The field's default value, or ``missing``."""
        default = self.shape.field.load_default
        return default() if callable(default) else default

    def value_in(self, holder: Any, depth: int = 0) -> Any:
        """Read this field's value from ``holder``; ``missing`` if it has none.

        ``holder`` is an instance of the options class, or of the class ``depth`` levels within it.
        """
        for member in self.members[depth:]:
            if holder is not missing:
                path = member.shape.field.attribute or member.name
                holder = read_attribute(holder, path, missing)
        return holder


class Layout:
    """The fields of one options class, as slots.

    ``sections`` are the nested classes. ``entries`` are the other fields, each of which takes its
    whole value from one provider.
    """

    def __init__(self, cls: type, path: Path, binders: Binders, namespace: Namespace) -> None:
        self.cls = cls
        self.path = path
        self.entries: list[Slot] = []
        self.sections: list[Slot] = []
        with blamed_on(f"Options class {cls.__name__!r}"):
            field = FieldMaker(namespace).target(cls)
            self.shape = _TrustingBuilder(binders).shape(field, Marks())
            client_shape = ShapeBuilder(binders).shape(field, Marks())
            if not isinstance(self.shape, ModelShape):
                raise DeclarationError("It does not load one object. Remove its binder or many.")
            for member in self.shape.members():
                if member.source is not None:
                    raise DeclarationError(
                        f"Its field {member.name!r} names a source, but options are read from"
                        " options.providers. Remove the marker, or use BindAs(name=...)."
                    )
            self._walk((), [path], [self.shape.model], client_shape)
            for slot in self.entries:
                check_no_renames_within(slot.name, slot.shape)

    def _walk(
        self,
        above: tuple[Member, ...],
        parents: list[Path],
        models: list[Model],
        client: Shape | None,
    ) -> None:
        """Add a slot for each member of the last of ``models``, and for those nested in it."""
        allowed = client.model.members if isinstance(client, ModelShape) else []
        client_shapes = {member.name: member.shape for member in allowed}
        for member in models[-1].members:
            paths = paths_of(member, parents, self.path)
            slot = Slot(
                (*above, member),
                paths[0],
                client_shapes.get(member.name),
                any(model.preprocesses for model in models) or _sees_raw(member.shape),
                paths[1:],
            )
            shape = member.shape
            # A class that contains itself has no end to its entries, so there it is one entry.
            # So is a tagged union, whose variants must not be mixed.
            if isinstance(shape, ModelShape) and not shape.is_union and shape.model not in models:
                self.sections.append(slot)
                self._walk(slot.members, paths, [*models, shape.model], slot.client_shape)
            else:
                self.entries.append(slot)


def _sees_raw(shape: Shape) -> bool:
    handover = handover_of(shape.field)
    return handover is not None and handover.sees_raw


class _TrustingBuilder(ShapeBuilder):
    """Builds shapes in which ``BindNever`` fields bind, for the sources that the app controls."""

    def __init__(self, binders: Binders) -> None:
        super().__init__(binders)
        self._trial = ShapeBuilder(binders)

    def shape(self, field: Field, marks: Marks, inherited: Inherited | None = None) -> Shape:
        if isinstance(field, fields.Nested):
            schema = copy.copy(field.schema)
            schema.load_fields = {
                name: self._unmarked(each) for name, each in schema.load_fields.items()
            }
            schema.fields = {**schema.fields, **schema.load_fields}
            field = with_schema(field, schema)
        return super().shape(field, marks, inherited)

    def _unmarked(self, field: Field) -> Field:
        """A copy of ``field`` without ``BindNever``, if it has that marker and could bind."""
        markers = markers_in(field.metadata)
        kept = [each for each in markers if not (each is BindNever or isinstance(each, BindNever))]
        if len(kept) == len(markers):
            return field
        unmarked = copy.copy(field)
        unmarked.metadata = {**field.metadata, "bind": kept}
        try:
            self._trial.shape(unmarked, combine(kept))
        except DeclarationError:  # no source could supply it, so it keeps its default
            return field
        return unmarked
