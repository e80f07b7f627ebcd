"""A tagged union: one of several models, chosen by the value of a field that they share."""

from __future__ import annotations

import copy
import operator
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import cached_property, reduce
from typing import Any

from marshmallow import EXCLUDE, Schema, ValidationError, fields

from ..binding.gather.gatherer import Gatherer, Nodes
from ..binding.gather.objects import gather_model
from ..binding.gather.scope import Scope
from ..encoding.documents import Documenter
from ..engine.adapters import Delegating, adapt
from ..engine.annotations import ClassField, SchemaField
from ..engine.builder import ShapeBuilder, Unbindable, recognises, unbindable_if_faulty
from ..engine.containers import Listing
from ..engine.loading import Refused
from ..engine.model_builder import Inherited, schema_of
from ..providers.nodes import Node
from ..scalars.choices import wire_value
from ..scalars.fields import Choice
from ..shapes.families.base import read_attribute
from ..shapes.fields import Union
from ..shapes.jobs import DESCRIBE, DOCUMENT, FLATTEN, GATHER, LOCATE
from ..shapes.kinds import ListShape, Member, Model, ModelShape, Shape
from ..shapes.markers import Marks
from ..wire.json_text import is_object
from ..wire.names import NameTable
from ..wording.message import followed_by
from ..wording.stock import ONE_OF, REQUIRED, WRONG_INPUT_TYPE
from ..wording.values import NOT_AN_OBJECT
from .tags import (
    Variants,
    filters_by_variant,
    is_one_model,
    members_of,
    variants_in,
    variants_of_one_of_schema,
    variants_of_union,
    with_members,
)


class Variant:
    """One model of the union. ``tag`` is a member that takes only this model's ``values``."""

    def __init__(self, shape: ModelShape, values: Sequence[Any], tag: Member) -> None:
        self.shape, self.values, self.tag = shape, values, tag

    @cached_property
    def has_tag(self) -> bool:
        return self.tag.key in self.shape.model.by_key

    @cached_property
    def as_sent(self) -> ModelShape:
        """Its shape with the tag, which a client sends even if the model has no such field."""
        if self.has_tag:
            return self.shape
        return with_members(self.shape, [self.tag, *self.shape.model.members])


class TaggedShape(ModelShape):
    """To what looks for it or lists its keys, it is one model with the fields of all variants."""

    is_union = True
    variants: list[Variant]
    #: A model whose one member is the tag, with the values of all variants.
    tag_only: ModelShape
    declared: Variants

    @property
    def tag(self) -> Member:
        return self.tag_only.model.members[0]

    @cached_property
    def model(self) -> Model:  # type: ignore[override]  # made late, since a variant may be recursive
        models = [variant.shape.model for variant in self.variants]
        members = {self.tag.key: self.tag}
        for member in (member for model in models for member in model.members):
            if member.key not in members:
                alike = [model.by_key.get(member.key) for model in models]
                shape = copy.copy(member.shape)
                shape.skippable = not all(each and each.shape.is_required for each in alike)
                members[member.key] = replace(member, shape=shape)
        merged = with_members(self.tag_only, list(members.values())).model
        merged.is_validated = any(model.is_validated for model in models)
        merged.sees_original = any(model.takes_extras for model in models)
        classes: list[Any] = [model.python_type for model in models if model.python_type]
        merged.python_type = reduce(operator.or_, classes) if classes else None
        return merged

    def parts(self) -> Iterable[Shape]:
        return self.tag.shape, *(variant.shape for variant in self.variants)

    def tag_keys(self, data: Mapping[Any, Any]) -> list[str]:
        """The spellings of the tag in ``data``, the exact one first."""
        if self.tag.key in data:
            return [self.tag.key]
        return [key for key in data if self.tag_only.model.names.knows(str(key))]

    def variant_of(self, data: Any) -> Variant | None:
        """The variant that the tag in gathered data chooses."""
        keys = self.tag_keys(data) if is_object(data) else []
        return self.variant_tagged(data[keys[0]]) if keys else None

    def variant_tagged(self, sent: Any) -> Variant | None:
        tag: Any = self.tag.shape
        try:
            value = tag.conversion.read(sent)
        except (ValueError, OverflowError):
            return None
        return next(variant for variant in self.variants if value in variant.values)

    def chosen_for(self, data: Any) -> Shape | None:
        variant = self.variant_of(data)
        return variant.shape if variant else None

    def by_choice(self, values: list[Any]) -> Iterable[tuple[Shape | None, list[Any]]]:
        key, groups = self.tag.key, defaultdict(list)
        try:
            for value in values:
                groups[value[key]].append(value)
        except (KeyError, TypeError):
            return super().by_choice(values)
        if not all(type(tag) is str for tag in groups):  # 1, 1.0 and true would share a group
            return super().by_choice(values)
        return [(self.chosen_for(alike[0]), alike) for alike in groups.values()]

    def why_undecided(self, data: Any) -> Any:
        keys = self.tag_keys(data)
        return {self.tag.key: self._tag_errors(data[keys[0]] if keys else None)}

    def convert(self, data: Any) -> Any:
        if not is_object(data):
            raise ValidationError(followed_by(WRONG_INPUT_TYPE, NOT_AN_OBJECT))
        variant, keys = self.variant_of(data), self.tag_keys(data)
        if variant is None:
            raise ValidationError(self.why_undecided(data))
        if self.declared.removes_tag or not variant.has_tag:
            data = {key: value for key, value in data.items() if key not in keys}
        return variant.shape.load(data)

    def _tag_errors(self, sent: Any) -> Any:
        if type(sent) is Refused:
            return sent.messages
        values = (value for variant in self.variants for value in variant.values)
        choices = ONE_OF.filled(choices=", ".join(str(wire_value(value)) for value in values))
        return [choices if sent not in (None, "") else followed_by(REQUIRED, choices)]


@recognises
def _union_of_models(builder: ShapeBuilder, field: Any, inherited: Inherited) -> Shape | None:
    if not isinstance(field, Union):
        return None
    with unbindable_if_faulty():
        if not all(map(is_one_model, members_of(field))):
            return None
        variants = variants_of_union(variants_in(field), field.metadata.get("discriminator"))
        return _tagged(builder, field, variants, inherited)


@recognises
def _one_of_schema(builder: ShapeBuilder, field: Any, inherited: Inherited) -> Shape | None:
    if not isinstance(field, fields.Nested) or isinstance(field, fields.Pluck | ClassField):
        return None
    variants = variants_of_one_of_schema(field, schema := schema_of(field))
    if variants is None:
        return None
    if inherited.partial is None and schema.partial:
        inherited = replace(inherited, partial=schema.partial)
    if not (field.many or schema.many):
        return _tagged(builder, field, variants, inherited)
    rows, row = ListShape(), Union([])
    adapted = adapt(field, rows, above=Listing)
    adapted.error_messages = {**field.error_messages, "invalid": field.error_messages["type"]}
    rows.item = _tagged(builder, row, variants, inherited)
    rows.item.skippable = rows.item.field.required = True
    return rows


def _tagged(builder: ShapeBuilder, field: Any, declared: Variants, inherited: Inherited) -> Shape:
    shape = TaggedShape()
    adapted = adapt(field, shape, above=Delegating)
    shape.declared, shape.variants = declared, []
    filters = filters_by_variant(declared, inherited.filters)
    for (model, values), own_filters in zip(declared.choices, filters, strict=True):
        variant = builder.part(model, adapted, replace(inherited, filters=own_filters))
        if not isinstance(variant, ModelShape) or variant.is_union != isinstance(model, Union):
            raise Unbindable(
                "A model of a tagged union has a binder or variants of its own."
                " Give the whole union a binder."
            )
        tag = _tag_only(builder, declared, values).model.members[0]
        shape.variants.append(Variant(variant, values, tag))
    every_value = [value for _, values in declared.choices for value in values]
    shape.tag_only = _tag_only(builder, declared, every_value)
    return shape


def _tag_only(builder: ShapeBuilder, declared: Variants, values: Sequence[Any]) -> Any:
    tag = Choice(values)
    tag.required, tag.data_key, tag.metadata = True, declared.tag, {"bind": declared.markers}
    schema = Schema.from_dict({"tag": tag}, name="Tag")(unknown=EXCLUDE)
    return builder.shape(SchemaField(schema, None), Marks())


@GATHER.of(TaggedShape)
def _gather(
    run: Gatherer, shape: TaggedShape, nodes: Nodes, key: str, scope: Scope, **as_model: Any
) -> Any:
    with run.looking_ahead():
        variant = shape.variant_of(run.gather(shape.tag_only, nodes, key, scope, **as_model))
    if variant is None:  # whether that is an error depends on whether anything else was sent
        return gather_model(run, shape, nodes, key, scope, **as_model)
    # A form sends the inputs of every variant, whichever of them the page is showing.
    own = variant.as_sent.model.names
    others = NameTable(name for name in shape.model.names.declared if not own.knows(name))
    nodes = [_without(run, node, others) for node in nodes]
    return run.gather(variant.as_sent, nodes, key, scope, **as_model)


def _without(run: Gatherer, node: Node, others: NameTable) -> Node:
    if node.is_document or not node.origin.feed.is_submitted:
        return node
    if run.trace and not run.trace.explains:
        run.trace.take(child for child in node.children() if others.knows(child.segment))
    return node.without(others) or node


@LOCATE.of(TaggedShape)
def _locate(messages: Any, shape: TaggedShape, data: Any, key: str, name: Any) -> Any:
    variant = shape.variant_of(data)
    within = variant.as_sent if variant else shape.tag_only
    return LOCATE[type(within)](messages, within, data, key, name)


@DOCUMENT.of(TaggedShape)
def _document(documenter: Documenter, shape: TaggedShape, value: Any) -> Any:
    tag, tag_of = shape.tag, shape.declared.tag_of
    names = (each.shape.model.by_key[tag.key].name for each in shape.variants if each.has_tag)
    held = [read_attribute(value, name, None) for name in (*names, tag.wire_name)]
    if tag_of and not any(map(shape.variant_tagged, held)):
        held = [tag_of(value)]
    for each in held:
        if variant := shape.variant_tagged(each):
            data = documenter.document(variant.shape, value)
            return {**data, tag.wire_name: documenter.document(tag.shape, each)}
    for variant in shape.variants:
        if type(value) is variant.shape.model.python_type:
            spelled = documenter.document(tag.shape, variant.values[0])
            return {**documenter.document(variant.shape, value), tag.wire_name: spelled}
    raise ValueError(f"A {type(value).__name__} is none of the variants of {tag.wire_name!r}.")


@FLATTEN.of(TaggedShape)
def _flatten(shape: TaggedShape, data: Any, key: str, is_top: bool) -> Any:
    variant: Any = shape.variant_tagged(data[shape.tag.wire_name])
    return FLATTEN[type(variant.as_sent)](variant.as_sent, data, key, is_top)


@DESCRIBE.of(TaggedShape)
def _describe(inputs: Any, shape: TaggedShape, without: frozenset[Member]) -> Any:
    in_url = {member.key for member in without}
    schemas = []
    mapping: dict[str, Any] = {}
    for variant in shape.variants:
        sent = variant.as_sent
        pinned = [member for member in sent.model.members if member.key in in_url]
        schemas.append(inputs.schema(sent, pinned))
        mapping |= {str(wire_value(value)): schemas[-1] for value in variant.values}
    if shape.tag not in inputs.members(shape.model, without):  # it is sent somewhere else
        return {"anyOf": schemas}
    name = shape.tag.wire_name
    described = {"type": "object", "required": [name], "oneOf": schemas}
    if inputs.is_text:
        return described
    return {**described, "discriminator": {"propertyName": name, "mapping": mapping}}
