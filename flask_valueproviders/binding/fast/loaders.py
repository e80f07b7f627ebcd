"""Gives each shape the fastest loader that can stand in for its field."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import Any

from marshmallow import fields

from ...engine.annotations import ClassField, SchemaField
from ...engine.containers import load_items
from ...engine.loading import Rows
from ...shapes.fields import Collection
from ...shapes.kinds import ListShape, ModelShape, ScalarShape, Shape
from . import switch
from .model_loaders import fields_loader, model_loader
from .scalar_loaders import is_stock, scalar_loader


def accelerate(shapes: Iterable[Shape]) -> None:
    """Replace the loaders of these shapes and their models, wherever a fast one exists."""
    if not switch.enabled:
        return
    models = set()
    for shape in dict.fromkeys(shapes):
        loader = None
        if type(shape) is ScalarShape:
            loader = scalar_loader(shape)
        elif type(shape) is ListShape:
            loader = _list_loader(shape)
        elif type(shape) is ModelShape:
            models.add(shape.model)
            if _is_bare(shape, fields.Nested, ClassField, SchemaField):
                loader = model_loader(shape)
        shape.load = loader or shape.load
    for model in models:
        model.adapter.load_fields = fields_loader(model)


def _is_bare(shape: Shape, *classes: type) -> bool:
    """Whether the field is exactly one of ``classes``, with no hooks or validators."""
    return shape.field.declared in classes and is_stock(shape) and not shape.field.validators


def _list_loader(shape: ListShape) -> Callable[[Any], Any] | None:
    builds_list = getattr(shape.field, "build", list) is list
    if not (builds_list and _is_bare(shape, fields.List, Collection)):
        return None
    general = shape.load

    def load_list(value: Any) -> Any:
        return load_items(shape, value) if type(value) in (list, Rows) else general(value)

    return load_list
