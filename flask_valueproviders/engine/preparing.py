"""Turns gathered data into what a library validates: its own names, and no blanks."""

from __future__ import annotations

import math
from collections.abc import Iterable
from contextlib import suppress
from decimal import Decimal
from enum import Enum
from typing import Any

from marshmallow import EXCLUDE, INCLUDE, RAISE, ValidationError, missing

from ..scalars.text import Text
from ..shapes.families.library import Content, Library, Location
from ..shapes.handover import handover_of
from ..shapes.kinds import DictShape, ListShape, Model, ModelShape, ScalarShape, Shape
from ..wire.json_text import ExactFloat, is_object, plain_numbers
from ..wire.names import fold
from ..wording.values import MAX_POSITIONS, SAME_KEY
from .class_fields import positional_keys
from .keys import with_declared_names
from .library_keys import is_loaded_here, is_restricted, location_sent
from .library_text import read_scalar
from .loading import BadKey, Refused, current_loading
from .stock_messages import field_message

_JSON_TYPES = (str, int, float, bool, type(None), list, dict)
_SEQUENCES = (list, tuple, set, frozenset)
#: marshmallow's options that say what an absent value becomes.
_IF_ABSENT = {"load_default", "required"}


class Unusable:
    """Stands in the data for a value that has been refused, so that the library refuses it too."""


class Preparer:
    """Prepares the data of one value, and collects the errors that binding finds on the way.

    Each step has a ``path``, which leads to its data in the terms of marshmallow's messages.
    """

    def __init__(self, library: Library, *, rechecks: bool = False) -> None:
        self._library = library
        #: Also check each scalar, for a library that stops at its first fault.
        self._rechecks = rechecks
        self._loading = current_loading.get()
        self.content = Content.JSON
        self.errors: list[tuple[Location, Any]] = []
        #: By the path of a list or a dict that changed, what each position or key was sent as.
        self.sent_as: dict[Location, Any] = {}
        #: By the path of a model, its data under the members' keys.
        self.objects: dict[Location, Any] = {}
        #: The library would accept an ``Unusable`` that is in the data.
        self.has_hidden_error = False

    def part(self, shape: Shape, data: Any, path: Location, raw: bool) -> Any:
        """The data for one part, or ``missing``. ``raw`` says that user code sees it first."""
        if type(data) is Refused:
            self.has_hidden_error |= not (shape.is_container or isinstance(shape, ScalarShape))
            return self._refuse(path, data.messages)
        if is_loaded_here(shape):
            return missing if self._rechecks else self._loaded(shape, data, path)
        if isinstance(data, str) and shape.is_blank(data):
            if type(data) is Text or (self._library.reads_json_as_text and not data.strip()):
                if isinstance(shape, ListShape) and not data.strip():
                    return []
                return None if shape.field.allow_none else missing
        return self.whole(shape, data, path, raw)

    def whole(self, shape: Shape, data: Any, path: Location, raw: bool) -> Any:
        """Like ``part``, for data that is known to be there."""
        handover = handover_of(shape.field)
        raw = raw or bool(handover and handover.sees_raw)
        if data is None:
            return None
        chosen = shape.chosen_for(data)
        if chosen is None:
            return self._undecided(shape, data, path, raw)
        if chosen is not shape and not isinstance(shape, ModelShape):
            return self.part(chosen, data, path, raw)
        if isinstance(chosen, ModelShape):
            if is_loaded_here(chosen) and chosen is not shape:
                return self._loaded(chosen, data, path)
            return self._model(chosen.model, data, path, raw)
        if isinstance(shape, ListShape) and isinstance(data, _SEQUENCES):
            return self._list(shape, data, path, raw)
        if isinstance(shape, DictShape) and is_object(data):
            return self._dict(shape, data, path, raw)
        if isinstance(shape, ScalarShape):
            if self._rechecks:
                self._recheck(shape, data, path)
            return self._scalar(shape, data, path, raw)
        return self._as_sent(data)

    def _refuse(self, path: Location, messages: Any) -> Unusable:
        self.errors.append((path, messages))
        self._holds(Content.OBJECTS)
        return Unusable()

    def _holds(self, content: Content) -> None:
        if content.value > self.content.value:
            self.content = content

    def _loaded(self, shape: Shape, data: Any, path: Location) -> Any:
        if len(self.errors) > self._loading.max_errors:
            return Unusable()
        try:
            value = shape.load(data) if data is not missing or shape.field.required else missing
        except ValidationError as error:
            self.has_hidden_error |= not shape.is_container and not shape.reads_own_key
            return self._refuse(path, error.messages)
        if value is not missing and type(value) not in _JSON_TYPES[:5]:
            self._holds(Content.OBJECTS)
        return value

    def _as_sent(self, data: Any) -> Any:
        if type(data) is Text:
            self._holds(Content.TEXT)
            return str(data)
        if type(data) is not ExactFloat and type(data) not in _JSON_TYPES:
            self._holds(Content.OBJECTS)
        return plain_numbers(data) if self._loading.exact else data

    def _undecided(self, shape: Shape, data: Any, path: Location, raw: bool) -> Any:
        """Data that chooses no member of a union. The library may still, if that is safe."""
        # A tag must be sent, unless the user's code gets the data first and so may supply it.
        lacks_tag = isinstance(shape, ModelShape) and not raw
        is_guarded = lacks_tag or any(
            is_loaded_here(part) or (type(part) is ModelShape and is_restricted(part.model))
            for part in shape.reachable()
            if handover_of(part.field) or part is shape
        )
        if not is_object(data) or (type(data) is dict and not is_guarded):
            return self._as_sent(data)
        return self._refuse(path, shape.why_undecided(data))

    def _scalar(self, shape: ScalarShape, data: Any, path: Location, raw: bool) -> Any:
        """A form's text is converted by binding's rules. What they cannot read is left as it is."""
        if not (
            type(data) is Text or (self._library.reads_json_as_text and not shape.alternatives)
        ):
            is_decimal = shape.conversion and shape.conversion.python_type is Decimal
            if type(data) is ExactFloat and is_decimal and self._library.keeps_digits:
                return Decimal(data.text)
            return self._as_sent(data)
        try:
            value = read_scalar(shape, data, self._library, raw=raw)
        except ValidationError as error:
            return self._refuse(path, error.messages)
        if value is missing:
            return self._as_sent(data)
        is_special = isinstance(value, float) and not math.isfinite(value)  # JSON has none
        if isinstance(value, Enum):  # for a Literal of it, JSON has no spelling
            self._holds(Content.OBJECTS)
        if is_special or shape.alternatives or (raw and not shape.is_string):
            self._holds(Content.TEXT)
        return value

    def _recheck(self, shape: ScalarShape, data: Any, path: Location) -> None:
        handover = handover_of(shape.field)
        if handover and not handover.validator and not shape.alternatives:
            try:
                value = shape.field.deserialize(data)
                for constraint in handover.constraints if value is not missing else ():
                    with suppress(TypeError):
                        constraint(value)
            except ValidationError as error:
                self.errors.append((path, error.messages))

    def _list(self, shape: ListShape, data: Iterable[Any], path: Location, raw: bool) -> Any:
        items, kept = [], []
        for position, sent in enumerate(data):
            if len(self.errors) > self._loading.max_errors:
                break
            item = self.part(shape.item_at(position), sent, (*path, position), raw)
            if item is missing and shape.positions:
                item = self._refuse((*path, position), [field_message(shape.field, "required")])
            if item is not missing:
                items.append(item)
                kept.append(position)
        self.sent_as[path] = kept
        return items

    def _dict(self, shape: DictShape, data: Any, path: Location, raw: bool) -> Any:
        entries, sent_as = {}, {}
        for sent_key, sent in data.items():
            if len(self.errors) > self._loading.max_errors:
                break
            key_path = (*path, BadKey(sent_key))
            key = self.part(shape.key, sent_key, key_path, raw)
            value = self.part(shape.value, sent, (*path, sent_key), raw)
            if key is missing:
                key = str(sent_key)
            if key in entries:
                self._refuse(key_path, [SAME_KEY])
            if value is not missing:
                entries[key] = value
                sent_as[key] = sent_as[str(key)] = sent_as[repr(key)] = sent_key
        self.sent_as[path] = sent_as
        return entries

    def _model(self, model: Model, data: Any, path: Location, raw: bool) -> Any:
        family: Any = model.family
        raw = raw or model.preprocesses
        is_positional = family.is_positional(model.declared)
        places: dict[str, Any] = {}
        if is_positional and type(data) is list:
            keys = positional_keys(model.schema, ())
            places = {key: position for position, key in enumerate(keys)}
            surplus, data = data[len(keys) :], dict(zip(keys, data, strict=False))
            if surplus and not self._library.needs_arrays:
                return self._refuse(path, [MAX_POSITIONS.filled(max=len(keys))])
        if not is_object(data):
            return self._as_sent(data)
        known = self._known(model, data, raw)
        self.objects[path], self.sent_as[path] = known, places
        values: dict[Location, Any] = {}
        for member in model.members:
            location = location_sent(member, data)
            if member.other_names and len(location) == 1 and location[0] in data:
                places.setdefault(member.key, location[0])
            here = (*path, places.get(member.key, member.key))
            sent = known.get(member.key, missing)
            if sent is not missing:
                sent = self.part(member.shape, sent, here, raw)
            if sent is missing and not _IF_ABSENT.isdisjoint(member.shape.field.metadata):
                with suppress(ValidationError):
                    sent = member.shape.load(missing)
            if sent is not missing:
                values[location] = sent
            elif self._rechecks and member.shape.is_required and not is_loaded_here(member.shape):
                self.errors.append((here, [field_message(member.shape.field, "required")]))
        if is_positional and self._library.needs_arrays:
            return self._as_array(model, values, path, places)
        return {**self._extras(model, data, path, raw), **self._nested(values)}

    def _known(self, model: Model, data: Any, raw: bool) -> dict[str, Any]:
        """The members' data. A key that the user's code may be looking for keeps its spelling."""
        if raw and model.schema.unknown != EXCLUDE and not model.strict:
            declared = model.by_key.keys() | model.library_names
            data = {key: value for key, value in data.items() if key in declared}
        return with_declared_names(model, data, EXCLUDE)

    def _extras(self, model: Model, data: Any, path: Location, raw: bool) -> dict[Any, Any]:
        """The undeclared keys that the library may see: never one that would fill an attribute."""
        unknown = model.schema.unknown
        if data.keys() <= model.by_key.keys() or (unknown == EXCLUDE and not raw):
            return {}
        if unknown == RAISE and model in self._loading.lenient:
            return {}
        shown = data if raw and not model.strict else with_declared_names(model, data)
        extras = {}
        for key, value in shown.items():
            if key in model.by_key or (fold(str(key)) in model.withheld and not model.strict):
                continue
            if key in model.library_names and model.names.knows(key):
                continue
            if type(value) is Refused:
                self.has_hidden_error = True
                self._refuse((*path, key), value.messages)
            elif model.strict or (key in model.library_names and unknown == RAISE):
                self.errors.append(((*path, key), [model.schema.error_messages["unknown"]]))
                self.has_hidden_error = True
            elif key not in model.library_names and (unknown != INCLUDE or key not in model.loaded):
                extras[key] = self._as_sent(value)
                if self._rechecks and unknown == RAISE:
                    self.errors.append(((*path, key), [model.schema.error_messages["unknown"]]))
        return extras

    def _nested(self, values: dict[Location, Any]) -> Any:
        """The values at their locations, some of which may be paths."""
        if all(len(location) == 1 for location in values):
            nested = {location[0]: value for location, value in values.items()}
        else:
            groups: dict[Any, dict[Location, Any]] = {}
            for location, value in values.items():
                groups.setdefault(location[0], {})[location[1:]] = value
            nested = {
                step: inner[()] if () in inner else self._nested(inner)
                for step, inner in groups.items()
            }
        if nested and nested.keys() == set(range(len(nested))):
            return [nested[position] for position in range(len(nested))]
        if any(type(step) is int for step in nested):  # a dict can leave positions out
            self._holds(Content.OBJECTS)
        return nested

    def _as_array(
        self, model: Model, values: dict[Location, Any], path: Location, places: dict[str, Any]
    ) -> list[Any]:
        items = []
        for name, shape in model.loaded.items():
            handover: Any = handover_of(shape.field)
            item = values.get(handover.locations[0], shape.field.load_default)
            if item is missing and shape.field.required:
                key = shape.field.data_key or name
                message = field_message(shape.field, "required")
                item = self._refuse((*path, places.get(key, key)), [message])
            items.append(item() if callable(item) and item is shape.field.load_default else item)
            if handover.locations[0] not in values and type(items[-1]) not in _JSON_TYPES:
                self._holds(Content.OBJECTS)
        while items and items[-1] is missing:
            items.pop()
        return items
