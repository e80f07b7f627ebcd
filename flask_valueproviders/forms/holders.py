"""Reads a model's values from whatever a form is filled with: a model, a dict or a row."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence, Set
from inspect import isbuiltin
from numbers import Number
from typing import Any

from marshmallow import missing
from werkzeug.datastructures import MultiDict

from ..engine.dumping import has_hooks, pre_dumped
from ..shapes.families.base import read_attribute
from ..shapes.kinds import ListShape, Member, Model
from .values import COMPUTED


def as_holder(value: Any, model: Model) -> Any:
    """``value``, as something whose keys or attributes are the fields of ``model``."""
    if not has_hooks(model.schema, "pre_dump"):
        return _as_record(value, model)
    if not isinstance(value, dict):
        return pre_dumped(model.schema, value)
    try:
        return pre_dumped(model.schema, value.copy())  # a hook may change it
    except (AttributeError, KeyError):  # the hook takes an object, or a whole record
        return value


def _as_record(value: Any, model: Model) -> Any:
    """Raises ``TypeError`` for what has no fields: a blank page would be saved over the record."""
    if not isinstance(value, Sequence | Set | Iterator | Number):
        return value
    if isinstance(model.declared, type) and isinstance(value, model.declared):
        return value
    # A database's row is a sequence, whose `count` and `index` are no columns.
    row: Any = value._asdict() if hasattr(value, "_asdict") else value
    row = dict(row) if hasattr(row, "keys") else row
    held = (held_by(model, member, row) for member in model.members)
    if any(each is not missing and not isbuiltin(each) for each in held):  # such as str.title
        return row
    raise TypeError(
        f"A form cannot fill the fields of {model.declared.__name__} from this"
        f" {type(value).__name__}, which has none of them. Give it one model, dict or row."
    )


def held_by(model: Model, member: Member, holder: Any) -> Any:
    """A member's value in an instance, an object with such attributes, or a dict."""
    if isinstance(member.shape.field, COMPUTED) and not member.shape.field.load_only:
        return member.shape.field.serialize(member.name, holder)
    if isinstance(holder, MultiDict) and isinstance(member.shape, ListShape):
        holder = dict(holder.lists())
    read = model.family.read if model.family else read_attribute
    value = member.shape.field.get_value(holder, member.name, read)
    if value is missing and isinstance(holder, Mapping):
        return holder.get(member.name, holder.get(member.wire_name, missing))
    return value
