"""marshmallow's nested errors, filed under the keys that the client sent."""

from __future__ import annotations

import json
from collections.abc import Callable, Collection, Iterator
from itertools import chain
from typing import Any

from marshmallow import ValidationError, missing
from marshmallow.exceptions import SCHEMA

from ..engine.loading import BadKey, Entries, Rows
from ..errors import InvalidValues, description_of
from ..shapes import kinds
from ..shapes.jobs import LOCATE
from ..shapes.kinds import Shape
from ..wire.json_text import is_object
from ..wire.keys import join_name
from ..wire.limits import MAX_ERRORS
from ..wire.names import fold
from ..wording.message import MAX_LENGTH, Message, about, shortened, text_of
from ..wording.reports import messages_of, set_messages
from ..wording.requests import STOPPED
from ..wording.stock import INVALID
from ..wording.stock import UNKNOWN_FIELD as UNKNOWN_FIELD
from ..wording.values import INVALID_KEY
from .gather.blanks import marked_if_blank
from .model_state import ModelState

# Keys can quote the client, and a response stays short whatever was sent.
_MAX_KEY = 300
_TEXTS = (Message, str)

Located = Iterator[tuple[str, str]]


def load(
    shape: Shape, data: Any, key: str, bare: Collection[str], report: Callable[[Located], None]
) -> Any:
    """Load gathered data. If it is invalid, ``report`` its errors and give ``missing``."""
    if type(shape) is not kinds.ScalarShape:  # gathering has marked a scalar's
        data = marked_if_blank(shape, data)
    try:
        return shape.load(data)
    except ValidationError as error:
        located = locate(error.messages, shape, data, key, bare)
        report(chain([next(located, (key, INVALID))], located))
        return missing


def locate(
    messages: Any, shape: Shape | None, data: Any, key: str, bare: Collection[str] = ()
) -> Located:
    """Flatten marshmallow's nested ``messages`` to pairs of a key and a message.

    Under the key ``lines``, ``{0: {"qty": ["Bad."]}}`` gives ``("lines[0].qty", "Bad.")``. ``bare``
    are the members that were read without the prefix.
    """
    if type(messages) is list and len(messages) == 1 and type(messages[0]) in _TEXTS:
        return iter([(key, messages[0])])
    if type(shape) is kinds.ListShape and type(messages) is dict and type(data) is list:
        if type(shape.item) is kinds.ModelShape and not (shape.positions or bare):
            if all(type(name) is int for name in messages):
                return _in_models(messages, shape, data, key)
    if type(messages) is dict and len(messages) == 1 and shape is not None:
        # One faulty part is the usual case, and needs no generator of its own.
        ((name, inner),) = messages.items()
        if name != SCHEMA and type(inner) in (list, dict):
            step: Callable[..., Located] = LOCATE[type(shape)]
            return iter(step(inner, shape, data, "" if name in bare else key, name))
    return _locate_each(messages, shape, data, key, bare)


def _in_models(messages: dict[int, Any], shape: Any, data: list[Any], key: str) -> Located:
    """The same for a list of models, where most errors are: one message for a field of a row."""
    members = shape.item.model.by_key
    for position, faults in messages.items():
        if (
            type(faults) is not dict
            or not 0 <= position < len(data)
            or type(data[position]) is not dict
        ):
            yield from _in_item(faults, shape, data, key, position)
            continue
        located = []
        for name, said in faults.items():
            member = members.get(name)
            is_one = type(said) is list and len(said) == 1 and type(said[0]) in _TEXTS
            if member is None or not is_one or member.is_unprefixed or name == SCHEMA:
                yield from _in_item(faults, shape, data, key, position)
                break
            located.append((f"{key}[{position}].{member.wire_name}", said[0]))
        else:
            yield from located


def _locate_each(
    messages: Any, shape: Shape | None, data: Any, key: str, bare: Collection[str]
) -> Located:
    if isinstance(messages, list | tuple):
        for message in messages:
            if isinstance(message, dict) and not _names_parts(message, shape, data):
                yield key, _as_json(message)
            else:
                yield from locate(message, shape, data, key, bare)
    elif not isinstance(messages, dict):
        yield key, text_of(messages)
    elif not (_takes_any_name(shape, data) or _names_parts(messages, shape, data)):
        yield key, _as_json(messages)
    else:
        for name, inner in messages.items():
            if name == SCHEMA and not (isinstance(data, dict) and name in data):
                yield from locate(inner, shape, data, key, bare)
            else:
                step = _in_part if shape is None else LOCATE[type(shape)]
                yield from step(inner, shape, data, "" if name in bare else key, name)


def _takes_any_name(shape: Shape | None, data: Any) -> bool:
    """Whether a hook or a binder may have filed errors here, under keys of its own choice."""
    if isinstance(shape, kinds.ModelShape):
        return is_object(data) or (shape.model.preprocesses and data is not None)
    return isinstance(shape, kinds.CustomShape)


def _names_parts(messages: dict[Any, Any], shape: Shape | None, data: Any) -> bool:
    """Whether a dict files errors by part, rather than being one structured message."""
    if all(isinstance(inner, list | tuple | dict) for inner in messages.values()):
        return True
    return all(
        name == SCHEMA or not isinstance(name, str) or (is_object(data) and name in data)
        for name in messages
    )


def _as_json(message: dict[Any, Any]) -> str:
    return json.dumps(message, ensure_ascii=False, default=str, skipkeys=True)


@LOCATE.of(kinds.ListShape, kinds.UntypedShape, kinds.FileShape, kinds.CustomShape)
def _in_part(messages: Any, shape: Shape | None, data: Any, key: str, name: Any) -> Located:
    """Locate the errors of a part that is known only by its position or its name."""
    if isinstance(name, int):
        return _in_item(messages, shape, data, key, name)
    return locate(messages, None, None, join_name(key, str(name)))


@LOCATE.of(kinds.ScalarShape)
def _in_scalar(messages: Any, shape: kinds.ScalarShape, data: Any, key: str, name: Any) -> Located:
    if shape.plucked_from:  # the name of its one field is not on the wire
        return locate(messages, shape, data, key)
    return _in_part(messages, shape, data, key, name)


@LOCATE.of(kinds.ModelShape)
def _in_field(messages: Any, shape: kinds.ModelShape, data: Any, key: str, name: Any) -> Located:
    member = shape.model.by_key.get(name)
    # Hooks name a field by its attribute.
    if member is None and not (isinstance(data, dict) and name in data):
        member = next((each for each in shape.model.members if each.name == name), None)
    if member is None:
        return _in_part(messages, shape, data, key, name)
    label = data.labels.get(member.key) if isinstance(data, Entries) else None
    key = join_name("" if member.is_unprefixed else key, label or member.wire_name)
    return locate(messages, member.shape, _sent_for(member, data), key)


def _sent_for(member: kinds.Member, data: Any) -> Any:
    """The member's data. A union needs it to place its errors, however its key was spelled."""
    if not isinstance(data, dict):
        return None
    if member.key in data or not member.shape.is_container:
        return data.get(member.key)
    folded = fold(member.key)
    return next((value for key, value in data.items() if fold(str(key)) == folded), None)


def _in_item(messages: Any, shape: Shape | None, data: Any, key: str, position: int) -> Located:
    item = shape.item_at(position) if isinstance(shape, kinds.ListShape) else None
    exists = isinstance(data, list) and 0 <= position < len(data)
    label = data.labels[position] if exists and isinstance(data, Rows) else str(position)
    return _in_row(messages, item, data[position] if exists else None, key, label, "")


@LOCATE.of(kinds.DictShape)
def _in_entry(messages: Any, shape: kinds.DictShape, data: Any, key: str, name: Any) -> Located:
    is_key = isinstance(name, BadKey)
    name = name.key if is_key else name
    inner = data.get(name) if isinstance(data, dict) and not is_key else None
    part = shape.key if is_key else shape.value
    if isinstance(data, Entries) and name in data.labels:
        return _in_row(messages, part, inner, key, data.labels[name], "Key" if is_key else "Value")
    label = name if isinstance(name, str | int) else None
    located = _in_row(messages, part, inner, key, None if label is None else str(label), "")
    return (
        ((where, INVALID_KEY.filled(message=message)) for where, message in located)
        if is_key
        else located
    )


def _in_row(
    messages: Any, shape: Shape | None, data: Any, key: str, label: str | None, half: str
) -> Located:
    """Locate a row's errors. ``half`` is ``Key`` or ``Value`` in a dict that came as pairs."""
    if label is not None:
        return locate(messages, shape, data, f"{key}[{label}]" + (half and f".{half}"))
    # An item without an index reports under its list's key, so the message names the field.
    located = locate(messages, shape, data, half)
    return ((key, about(within, message) if within else message) for within, message in located)


def located_in(invalid: InvalidValues, key: str) -> Located:
    """The errors of an exception that was raised while ``key`` was being bound."""
    errors = messages_of(invalid) or {key: [description_of(invalid)]}
    return ((where, message) for where in errors for message in errors[where])


class ErrorList:
    """A request's errors by key, up to the limit."""

    def __init__(self, limit: int) -> None:
        self.by_key: dict[str, list[str]] = {}
        self.count = 0
        self.is_cut = False
        self._limit = limit

    def extend(self, located: Located) -> None:
        by_key = self.by_key
        for key, message in located:
            if self.count >= self._limit:
                self.is_cut = True
                return
            self.count += 1
            if len(key) > _MAX_KEY or len(message) > MAX_LENGTH:
                key, message = shortened(key, _MAX_KEY), shortened(message)
            if key not in by_key:
                by_key[key] = [message]
            elif message not in by_key[key]:
                by_key[key].append(message)

    def as_exception(self) -> InvalidValues:
        invalid = InvalidValues(self._stopped() if self.is_cut else None)
        set_messages(invalid, dict(self.by_key))  # they are flat already
        return invalid

    def fill(self, state: ModelState) -> None:
        messages = dict(self.by_key)
        if self.is_cut:
            messages[""] = [*messages.get("", ()), self._stopped()]
        set_messages(state, messages)

    def _stopped(self) -> Message:
        return STOPPED.filled(count=self.count, setting=MAX_ERRORS)
