"""Finds the variants of a union of models, and the field that tells them apart."""

from __future__ import annotations

import copy
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import chain
from typing import Any

from marshmallow import fields, validate

from ..engine.builder import Unbindable
from ..engine.internals import overrides
from ..engine.model_builder import schema_of
from ..scalars.choices import wire_value
from ..scalars.fields import Choice
from ..shapes.fields import Union
from ..shapes.filters import FieldFilter, Filters
from ..shapes.handover import handover_of
from ..shapes.kinds import Member, ModelShape, names_of
from ..shapes.markers import combine, markers_in, marks_of
from ..wire.names import NameTable

HOW_TO_TAG = (
    "A union of models needs a tag: give each the same field with a Literal of its own, as in"
    ' kind: Literal["card"] and kind: Literal["invoice"]. Or give the union a binder.'
)


@dataclass(frozen=True)
class Variants:
    """The models of a tagged union as fields, each with the values of ``tag`` that choose it."""

    tag: str
    choices: list[tuple[Any, Sequence[Any]]]
    #: The markers on the tag.
    markers: Sequence[Any] = ()
    #: Whether the tag is taken out of the data before a variant loads it.
    removes_tag: bool = False
    #: Gives the tag of a loaded value that does not hold its own.
    tag_of: Callable[[Any], Any] | None = None


def is_one_model(field: Any) -> bool:
    is_nested = isinstance(field, fields.Nested) and not isinstance(field, fields.Pluck)
    return is_nested and not (field.many or schema_of(field).many)


def members_of(union: Union) -> list[Any]:
    """The fields of a union, with those of a union within it, unless that has checks of its own."""
    return [
        member
        for each in union.alternatives
        for member in (
            members_of(each) if isinstance(each, Union) and not each.validators else [each]
        )
    ]


def variants_in(union: Union) -> list[Any]:
    """Like ``members_of``, but a union within it that names a tag of its own stays whole."""
    tag = union.metadata.get("discriminator")
    if tag is None or handover_of(union):  # a library decides among such unions itself
        return members_of(union)
    found: list[Any] = []
    for each in union.alternatives:
        own_tag = each.metadata.get("discriminator")
        is_flat = own_tag in (None, tag) and not each.validators
        found += _models_in(each) if is_flat else [each]
    return found


def _models_in(variant: Any) -> list[Any]:
    return members_of(variant) if isinstance(variant, Union) else [variant]


def by_wire_name(model: Any) -> dict[str, Any]:
    """The fields of a nested field's schema."""
    declared = model.schema.load_fields.items()
    return {marks_of(each).name or each.data_key or name: each for name, each in declared}


def variants_of_union(models: Sequence[Any], stated: str | None) -> Variants:
    """Use the first field that has different constants in every model, or the ``stated`` one."""
    declared = [list(map(by_wire_name, _models_in(each))) for each in models]
    for tag, first in declared[0][0].items():
        constants = [_shared_constants([each.get(tag) for each in alike]) for alike in declared]
        spelled = [str(wire_value(value)) for each in constants for value in each]
        if (
            all(constants)
            and len(set(spelled)) == len(spelled)
            and stated in (None, tag, first.name)
        ):
            markers = [each for each in markers_in(first.metadata) if not combine([each]).never]
            return Variants(tag, list(zip(models, constants, strict=True)), markers)
    raise Unbindable(HOW_TO_TAG)


def _shared_constants(tags: list[Any]) -> Sequence[Any]:
    """The values that choose any of these fields, or none if one of them is no tag."""
    constants = list(map(_constants, tags))
    values = list(chain(*constants)) if all(constants) else []
    return list({(type(value), str(value)): value for value in values}.values())


def _constants(field: Any) -> Sequence[Any]:
    if isinstance(field, Choice):
        return field.options
    if isinstance(field, fields.Constant):
        return [field.constant]
    for validator in getattr(field, "validators", ()):
        if type(validator) is validate.Equal:
            return [validator.comparable]
        if type(validator) is validate.OneOf:
            return list(validator.choices)
    return ()


def variants_of_one_of_schema(field: Any, schema: Any) -> Variants | None:
    """The variants of a marshmallow-oneofschema schema, unless it finds them in its own way."""
    bases = (cls for cls in type(schema).__mro__ if cls.__name__ == "OneOfSchema")
    base = next(
        (cls for cls in bases if cls.__module__.startswith("marshmallow_oneofschema")), None
    )
    if base is None or not schema.type_schemas:
        return None
    if overrides(schema, base, "load", "_load", "get_data_type"):
        return None
    choices: list[tuple[Any, Sequence[Any]]] = []
    for value, variant in schema.type_schemas.items():
        # As in the library, the outer schema's policy on unknown keys holds for every variant.
        nested = fields.Nested(variant, unknown=field.unknown or schema.unknown)
        choices.append((nested, [value]))
    return Variants(schema.type_field, choices, (), schema.type_field_remove, schema.get_obj_type)


def filters_by_variant(variants: Variants, filters: Filters) -> list[Filters]:
    """``BindAs(include=...)`` and ``exclude`` may name the fields of any variant."""
    names = [
        [name for each in _models_in(model) for name in (*each.schema.fields, *by_wire_name(each))]
        for model, _ in variants.choices
    ]
    for each in filters:
        each.check(list(dict.fromkeys(chain([variants.tag], *names))), "any model of the union")

    def within(each: FieldFilter, known: list[str]) -> FieldFilter:
        paths = each.paths | {(variants.tag,)} if each.keeps else each.paths
        table = NameTable(known)
        return replace(each, paths=frozenset(path for path in paths if table.knows(path[0])))

    return [tuple(within(each, known) for each in filters) for known in names]


def with_members(shape: ModelShape, members: Sequence[Member]) -> ModelShape:
    """A copy of the shape that is gathered and described with these members."""
    shape = copy.copy(shape)
    model = shape.model = copy.copy(shape.model)
    model.members = list(members)
    model.by_key = {member.key: member for member in members}
    model.names = names_of(members)
    return shape
