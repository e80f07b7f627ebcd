"""The part of a tagged union: a choice of tag, and the fields of every variant."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

from marshmallow import missing

from ..encoding.documents import as_text
from ..engine.annotations import TYPES
from ..errors import DeclarationError
from ..kinds.tagged import TaggedShape, Variant
from ..providers.nodes import Node
from ..shapes.checks import checks_of
from ..shapes.kinds import DictShape, ListShape, Member, Model, ModelShape, Shape, names_of
from ..wire.keys import named_segments
from ..wire.names import NameTable
from .drafts import Draft, Note
from .groups import ModelPart, part_of_member
from .holders import held_by
from .looks import look_of
from .parts import Part, PartOf, Reading, Role, Showing

#: The variants that lead to a model. There are several where a variant is itself a union.
Route = tuple[Variant, ...]
#: Stands for the name of a tag, as no field can be called.
_TAG = "(tag)"


class UnionPart(ModelPart):
    """All variants are on the page, so that the tag can be changed without a script.

    Variants that declare a field alike share its controls. Where they declare one name in different
    ways, each gets controls of its own, named as ``data:1`` and ``data:2`` are.
    """

    shape: TaggedShape

    def open(self, part_of: PartOf) -> None:
        declared = list(_members_of(self.shape, ()))
        outlines: dict[str, list[Any]] = {}
        for _, member, _ in declared:
            known = outlines.setdefault(member.wire_name, [])
            known += [] if _outline(member.shape) in known else [_outline(member.shape)]
        self.by_name, self.members = {}, {}
        self._owners: dict[str, dict[Route, tuple[Model, Member]]] = {}
        for model, member, route in declared:
            name, known = member.wire_name, outlines[member.wire_name]
            name += f":{known.index(_outline(member.shape)) + 1}" if len(known) > 1 else ""
            if member.name == _TAG and not part_of.reads(member):
                raise DeclarationError(
                    f"The tag {name!r} of its union names a source, so a form cannot tell which"
                    " variant it shows. Remove that marker."
                )
            member = replace(member, name=member.wire_name) if member.name == _TAG else member
            if part := self.members.get(name) or part_of_member(part_of, model, member):
                self.by_name.setdefault(name, member)
                self.members[name] = part
                self._owners.setdefault(name, {})[route] = model, member

    @cached_property
    def kind(self) -> object:
        return frozenset(variant.shape.model for variant in self.shape.variants)

    @cached_property
    def names(self) -> NameTable:
        renamed = (each for each in self.by_name.items() if each[0] != each[1].wire_name)
        own = [replace(member, wire_name=name, other_names=()) for name, member in renamed]
        return names_of([*self.shape.model.members, *own])

    @cached_property
    def when_blank(self) -> Note:
        usual = super().when_blank
        return Note.ABSENT if usual is Note.KEPT and self.is_optional_member else usual

    def needs_input(self, around: frozenset[Part] = frozenset()) -> bool:
        return not around or self.when_blank is Note.KEPT

    def _chosen(self, tag_of: Callable[[str, str], Any]) -> dict[str, tuple[Model, Member]]:
        """The fields of the chosen variant. ``tag_of`` takes a tag's control and wire names."""
        shape: Shape = self.shape
        route: Route = ()
        chosen: dict[str, tuple[Model, Member]] = {}
        while True:
            chosen |= {name: each[route] for name, each in self._owners.items() if route in each}
            if not isinstance(shape, TaggedShape):
                return chosen
            wire_name = shape.tag.wire_name
            names = (name for name in chosen if self.by_name[name].wire_name == wire_name)
            variant = shape.variant_tagged(tag_of(next(names, wire_name), wire_name))
            if variant is None:
                return chosen
            shape, route = variant.shape, (*route, variant)

    def _values_in(self, value: Any, showing: Showing) -> Mapping[str, Any]:
        try:
            data = showing.documenter.document(self.shape, value)
        except ValueError:
            if not isinstance(value, Mapping):
                raise
            # It names no variant, which its user is then asked to choose.
            owners = {name: next(iter(each.values())) for name, each in self._owners.items()}
            return {name: held_by(*owner, value) for name, owner in owners.items()}
        tags: dict[str, Any] = {}
        chosen = self._chosen(lambda name, wire_name: tags.setdefault(name, data[wire_name]))
        return {name: held_by(*chosen[name], value) for name in chosen if name not in tags} | tags

    def _filled(self, value: Any, showing: Showing) -> Draft:
        held = self._values_in(self._unwrapped(value), showing)
        return self._marked(self._holding(held, showing), held)

    def _unfilled(self, meaning: Note, showing: Showing) -> Draft:
        return self._marked(super()._unfilled(meaning, showing), {})

    def _sent(self, nodes: Sequence[Node], reading: Reading, current: Any) -> Draft:
        found, has_strays = self._matched(nodes)

        def tag_of(name: str, wire_name: str) -> Any:
            if self.role is Role.ROOT and wire_name in reading.showing.in_url:
                return reading.showing.in_url[wire_name]
            sent = found.get(name) or found.get(wire_name, [])
            return next((value for node in sent for value in node.values()), None)

        chosen = self._chosen(tag_of)
        for name, member in self.by_name.items():
            if name != member.wire_name and name not in chosen:
                reading.edits.drop(found.get(name, ()))
            elif name != member.wire_name and name in found:
                reading.edits.rename(found[name], named_segments(member.wire_name)[-1])
            elif name != member.wire_name:  # hand-written HTML sends it under its own name
                found[name] = found.get(member.wire_name, [])
        within = self._members_sent(
            nodes, found, reading, missing, skipped=self.members.keys() - chosen.keys()
        )
        reading.edits.make_exist([node for node in nodes if node.segments()])
        return self._marked(Draft(self, has_strays=has_strays, within=within), chosen)

    def _marked(self, draft: Draft, chosen: Mapping[str, Any]) -> Draft:
        tag: Any = self.shape.tag.shape
        for name, each in draft.within.items():
            values = (value for route in self._owners[name] if route for value in route[0].values)
            spelled = (as_text(tag.conversion.choices.spell(value)) for value in values)
            each.variants = tuple(dict.fromkeys(spelled))
            each.wire_name = self.by_name[name].wire_name if name in chosen else None
        return draft


def _members_of(
    shape: ModelShape, route: Route, tags: tuple[str, ...] = ()
) -> Iterator[tuple[Model, Member, Route]]:
    """Each tag, and each variant's other members."""
    if not isinstance(shape, TaggedShape):
        own = (member for member in shape.model.members if member.wire_name not in tags)
        yield from ((shape.model, member, route) for member in own)
        return
    name = shape.tag.wire_name
    yield shape.tag_only.model, replace(shape.tag, name=_TAG), route
    for variant in shape.variants:
        yield from _members_of(variant.shape, (*route, variant), (*tags, name))


def _outline(shape: Shape) -> Any:
    """What two shapes must have in common to share their controls."""
    field = shape.field
    own = field.declared, field.allow_none, shape.is_required, repr(field.load_default)
    types = field.metadata.get(TYPES)
    stated = field.load_only, list(map(repr, checks_of(shape))), look_of(field.metadata), types
    if isinstance(shape, ListShape | DictShape) or shape.is_union:
        return own, stated, [_outline(part) for part in shape.parts()]
    choices = getattr(getattr(shape, "conversion", None), "choices", None)
    return own, stated, getattr(shape, "model", None), choices and choices.options
