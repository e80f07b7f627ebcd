"""Tells which shapes hand on parts of the parsed data without copying them."""

from __future__ import annotations

from ..shapes.kinds import ModelShape, Shape, UntypedShape
from .fast.scalar_loaders import is_stock


def may_keep_data(shape: Shape) -> bool:
    """Whether its value, or the code that loads it, may get a list or a dict as it was parsed."""
    if isinstance(shape, ModelShape):
        return shape.model.takes_extras or shape.model.shows_unknown
    if isinstance(shape, UntypedShape):
        return True
    return not (shape.is_validated or is_stock(shape))
