"""Lists a shape's checks, for those who describe them."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import Any

from marshmallow import validate

from .handover import handover_of
from .shape import Shape
from .validators import OfAnyType


def checks_of(shape: Shape) -> Iterator[Any]:
    """The shape's validators, and those that stand for the constraints which a library applies."""
    handover = handover_of(shape.field)
    return _flattened([*shape.field.validators, *(handover.constraints if handover else ())])


def _flattened(validators: Iterable[Any]) -> Iterator[Any]:
    for each in validators:
        each = each.validator if isinstance(each, OfAnyType) else each
        yield from _flattened(each.validators) if isinstance(each, validate.And) else [each]
