"""A form for an options class: it starts from the user's options, and changes only what it sent."""

from __future__ import annotations

from collections.abc import Callable, MutableMapping
from typing import Any

from flask import current_app
from marshmallow import missing

from ..errors import InvalidValues
from ..options.extension import EXTENSION_NAME
from ..shapes.families.base import read_attribute
from ..shapes.sentinels import is_sentinel
from ..wording.reports import messages_of
from .drafts import Draft
from .groups import ModelPart
from .holders import as_holder, held_by
from .parts import Part, Showing


def current_options(
    cls: type, inject: Callable[[], Any], *, is_submitted: bool
) -> tuple[Any, dict[str, list[str]]]:
    """The request's instance of an options class, and the errors of the request's own values.

    A request provider may read the form's keys too. Its errors are then the form's to show.
    """
    try:
        return inject(), {}
    except InvalidValues as invalid:
        if not is_submitted:
            raise
        # While an error is being handled, `get` leaves out the request's invalid values.
        return current_app.extensions[EXTENSION_NAME].options.get(cls), messages_of(invalid)


def not_sent(draft: Draft, current: Any, showing: Showing) -> dict[str, Any]:
    """The JSON data of the entries in ``current`` that the form did not send."""
    data, model = {}, draft.part.shape.model
    holder = as_holder(current, model)
    for name, each in draft.within.items():
        value = held_by(model, draft.part.by_name[name], holder)
        if is_sentinel(value):
            continue
        if not each.is_sent:
            data[name] = showing.documenter.document(each.part.declared, value)
        elif type(each.part) is ModelPart and not each.is_unused and value is not None:
            data[name] = not_sent(each, value, showing)
    return {name: each for name, each in data.items() if each is not missing}


def with_withheld(part: Part, bound: Any, current: Any) -> Any:
    """``bound``, with the ``BindNever`` fields of ``current``, so that saving it keeps those."""
    if type(part) is not ModelPart or any(
        each is None or is_sentinel(each) for each in (bound, current)
    ):
        return bound
    model = part.shape.model
    parts = {member.name: part.members[name] for name, member in part.by_name.items()}
    for name, shape in model.loaded.items():
        attribute = shape.field.attribute or name
        own, value = (read_attribute(each, attribute, missing) for each in (bound, current))
        value = with_withheld(parts[name], own, value) if name in parts else value
        if value is not own and value is not missing:
            bound = _with_attribute(bound, attribute, value)
    return bound


def _with_attribute(instance: Any, name: str, value: Any) -> Any:
    """Set an attribute of an instance that has just been made, even a frozen one."""
    if isinstance(instance, MutableMapping):
        instance[name] = value
    elif isinstance(instance, tuple):
        return instance._replace(**{name: value})  # type: ignore[attr-defined]
    elif hasattr(instance, "__struct_fields__"):
        return instance.__replace__(**{name: value})
    else:
        object.__setattr__(instance, name, value)
    return instance
