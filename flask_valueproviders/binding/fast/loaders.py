"""Gives each shape the fastest loader that can stand in for its field."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import Any

from ...shapes.kinds import DictShape, ListShape, ModelShape, ScalarShape, Shape, UntypedShape
from . import switch
from .code import FunctionCode, Loader
from .collection_loaders import dict_loader, list_loader, tuple_loader
from .inline import loads_in_line, usual_branches
from .model_loaders import fields_loader, many_loader, model_loader
from .scalar_loaders import scalar_loader, union_loader


def _inline_loader(shape: Shape) -> Loader | None:
    if not loads_in_line(shape):
        return None
    code = FunctionCode("load_value", general=shape.load)
    give_up = "return general(data)"
    code.add("value = data")
    code.choose(usual_branches(code, shape, "value", give_up), [give_up])
    code.add("return value")
    return code.function()


#: By exact kind, the functions that may give a shape a fast loader. A kind may add its own.
FAST_LOADERS: dict[type[Shape], list[Callable[[Any], Loader | None]]] = {
    ScalarShape: [scalar_loader, union_loader, _inline_loader],
    UntypedShape: [_inline_loader],
    ListShape: [list_loader, tuple_loader, many_loader],
    DictShape: [dict_loader],
    ModelShape: [model_loader],
}


def accelerate(shapes: Iterable[Shape]) -> None:
    """Replace the loaders of these shapes and their models, wherever a fast one exists."""
    if not switch.enabled:
        return
    models = set()
    for shape in dict.fromkeys(shapes):
        loaders = (make(shape) for make in FAST_LOADERS.get(type(shape), ()))
        shape.load = next(filter(None, loaders), shape.load)
        if type(shape) is ModelShape:
            models.add(shape.model)
    for model in models:
        model.adapter.load_fields = fields_loader(model)
