"""Marks blank text from a flat source, where it would mean something else in JSON."""

from __future__ import annotations

from typing import Any

from ...scalars.text import Text
from ...shapes.jobs import GATHER
from ...shapes.kinds import ScalarShape, Shape
from .gatherer import Gatherer, Nodes, through_brackets
from .scope import Scope


def marked_if_blank(shape: Shape, value: Any) -> Any:
    """A flat source's ``value``, as ``Text`` if loading must know that it is such a blank."""
    if type(value) is str and ("null" in value or shape.sees_blank) and shape.is_blank(value):
        return Text.of(value, None)
    return value


def gather_part(
    run: Gatherer, shape: Shape, nodes: Nodes, key: str, scope: Scope, **as_model: Any
) -> Any:
    """Gather a member, a row or an entry, and mark it if it is a flat source's blank."""
    value = GATHER[type(shape)](run, shape, nodes, key, scope, **as_model)
    if isinstance(value, str) and shape.is_blank(value):
        first = next(
            (node for node in through_brackets(scope.select(nodes)) if node.values()), None
        )
        if first is None or not first.is_document:
            run.loading.has_flat_blanks = True
            return marked_if_blank(shape, value)
    return value


def is_quoted_null(data: Any) -> bool:
    """Whether a document's value is the text that means no value in a form."""
    return isinstance(data, str) and data.strip() == "null"


class _Quoted(str):
    """A document's text, which ``marked_if_blank`` leaves alone."""


def kept_if_quoted(shape: Shape, data: Any, nodes: Nodes) -> Any:
    """A whole parameter's data, such that a document's ``"null"`` is not taken for a form's."""
    if type(shape) is ScalarShape or not (is_quoted_null(data) and shape.is_blank(data)):
        return data
    return _Quoted(data) if nodes and nodes[0].is_document else data
