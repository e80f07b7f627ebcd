"""Loaders specialised per shape. They give the results of marshmallow's, sooner."""

from __future__ import annotations

from collections.abc import Iterable

from ..shapes import Shape


def accelerate(shapes: Iterable[Shape]) -> None:
    pass
