"""Model classes that more than their attributes load: a library, or a schema of their own.

Their shapes are of the ordinary kinds, so they are gathered, written and described as any other.
"""

from __future__ import annotations

import copy
from contextlib import nullcontext
from typing import Any

from ..engine.annotations import SchemaField
from ..engine.builder import ShapeBuilder, Unbindable, recognises, unbindable_if_faulty
from ..engine.class_fields import ClassField
from ..engine.internals import load_with
from ..engine.model_builder import Inherited
from ..engine.own_schemas import own_schema
from ..engine.validating import Validating
from ..shapes.handover import HANDOVER, Opaque, handover_of
from ..shapes.kinds import ScalarShape, Shape
from ..shapes.markers import Marks

#: The metadata key of a field that this module has seen, and hands back to the builder.
_SEEN = "valueproviders.seen"
_TEXT_FORMATS = (None, "password", "binary")


@recognises
def _recognise(builder: ShapeBuilder, field: Any, inherited: Inherited) -> Shape | None:
    handover = handover_of(field)
    is_class = isinstance(field, ClassField) and field.family.defers_faults
    if _SEEN in field.metadata or not (handover or is_class):
        return None
    defers = is_class or (handover and handover.validator)
    with unbindable_if_faulty() if defers else nullcontext():
        if is_class and not field.library and (schema := field.family.schema(field.cls)):
            field = _in_place_of(field, SchemaField(own_schema(field, schema), field.cls))
        try:
            shape = builder.shape(_seen(field), Marks(), inherited)
        except Unbindable:
            if not (handover and handover.fallback) or inherited.filters:
                raise
            shape = builder.shape(_seen(_in_place_of(field, handover.fallback())), Marks())
        handover = handover_of(shape.field)
        if handover and (handover.validator or not handover.is_loaded_here):
            _gather_only(shape)
        if handover and handover.validator:
            load_with(shape.field, Validating(shape, handover.validator()))
            shape.is_validated = True
        return shape


def _seen(field: Any) -> Any:
    field = copy.copy(field)
    field.metadata = {**field.metadata, _SEEN: True}
    return field


def _in_place_of(field: Any, other: Any) -> Any:
    """``other``, with all that was declared beside the type of ``field``."""
    for name in ("data_key", "attribute", "required", "allow_none", "validators", "name", "parent"):
        setattr(other, name, getattr(field, name))
    other.load_default = field.load_default
    own, outer = handover_of(other), handover_of(field)
    other.metadata = {**other.metadata, **field.metadata}
    if own and outer:
        other.metadata[HANDOVER] = outer.with_type_of(own)
    return other


def _gather_only(shape: Shape) -> None:
    """Have gathering mark a flat source's text, which is read otherwise than JSON is."""
    if isinstance(shape, ScalarShape):
        shape.tells_text = True
        if isinstance(shape.field, Opaque):
            stated = shape.field.metadata
            shape.is_string = stated.get("type") == "string"
            shape.keeps_blank = shape.is_string and stated.get("format") in _TEXT_FORMATS
    elif shape.is_container:
        shape.sees_blank = True
