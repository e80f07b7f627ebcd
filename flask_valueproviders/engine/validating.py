"""Loads a shape's data with a library's validator, and files its faults as marshmallow would."""

from __future__ import annotations

import re
from collections.abc import Iterable
from typing import Any

from marshmallow import ValidationError
from marshmallow.exceptions import SCHEMA

from ..shapes.families.library import (
    ANY_ENTRY,
    ITS_KEY,
    Content,
    Fault,
    Location,
    Rejected,
    Validator,
)
from ..shapes.kinds import DictShape, ListShape, ModelShape, ScalarShape, Shape
from ..wire.json_text import is_object, plain_numbers
from ..wording.stock import INVALID
from .keys import with_declared_names
from .library_keys import locations_of
from .loading import BadKey, current_loading
from .preparing import Preparer
from .untouched import Columns

Errors = list[tuple[Location, Any]]
# Each member of a union may report a fault, and most of those are then dropped.
_FAULTS_PER_ERROR = 10


class Validating:
    """Stands in for the ``_deserialize`` of the outermost field that a library validates."""

    def __init__(self, shape: Shape, validator: Validator) -> None:
        self._shape, self._validator, self._library = shape, validator, validator.library
        self._columns = Columns(shape, {})

    def __call__(self, data: Any, *_: Any, **__: Any) -> Any:
        loading, library = current_loading.get(), self._library
        reads_numbers = library.reads_json_as_text or (loading.exact and library.keeps_digits)
        preparer, content = None, Content.JSON
        if not reads_numbers and self._columns.are_untouched([data]):
            prepared = plain_numbers(data) if loading.exact else data
        else:
            preparer = Preparer(library)
            prepared = preparer.whole(self._shape, data, (), False)
            content = preparer.content
        errors = preparer.errors if preparer else []
        # The user's code must not meet a stand-in for a value that was refused.
        if preparer and errors and (self._validator.sees_raw or preparer.has_hidden_error):
            raise ValidationError(_nested(errors))
        max_faults = (loading.max_errors + 1) * _FAULTS_PER_ERROR
        try:
            value = self._validator.validate(prepared, content, max_faults)
        except Rejected as rejected:
            errors = self._with_faults(rejected.faults, data, preparer or Preparer(library))
        if errors:
            raise ValidationError(_nested(errors))
        return value

    def _with_faults(self, faults: Iterable[Fault], data: Any, preparer: Preparer) -> Errors:
        """Binding's own errors, and the library's faults that do not repeat them."""
        finder = _Finder(preparer, labels_members=self._library.labels_members)
        found = [(fault, finder.find(self._shape, data, fault.location)) for fault in faults]
        if not any(place for _, place in found):
            found = [(fault, ((), None)) for fault, _ in found]
        placed = [(fault, *place) for fault, place in found if place]
        errors = list(preparer.errors)
        refused = {_hashable(path) for path, _ in errors}
        if self._library.stops_at_first:
            others = Preparer(self._library, rechecks=True)
            others.whole(self._shape, data, (), False)
            taken = refused | {_hashable(path) for _, path, _ in placed}
            errors += [each for each in others.errors if _hashable(each[0]) not in taken]
        paths = [path for _, path, _ in placed] + [path for path, _ in errors]
        above = {_hashable(path[:end]) for path in paths for end in range(len(path))}
        for fault, path, instead in placed:
            key = _hashable(path)
            is_vague = fault.is_mismatch or ANY_ENTRY in fault.location or instead
            is_repeat = any(key[:end] in refused for end in range(len(key) + 1))
            if not (is_repeat or (is_vague and key in above)):
                errors.append((path, instead or [fault.message]))
        return errors or [((), [INVALID])]


class _Finder:
    """Follows a library's location through the shapes and the data that was sent."""

    def __init__(self, preparer: Preparer, *, labels_members: bool) -> None:
        self._preparer, self._labels_members = preparer, labels_members

    def find(
        self, shape: Shape, data: Any, rest: Location, path: Location = ()
    ) -> tuple[Location, Any] | None:
        """The path of a fault, and any messages that replace it. ``None`` drops the fault."""
        chosen = shape if data is None else shape.chosen_for(data)
        if chosen is None:
            return path, shape.why_undecided(data) if is_object(data) else None
        if chosen is not shape:
            if self._labels_members and shape.is_union and rest:
                if _names_another(shape, chosen, rest[0]):
                    return None
                rest = rest[1:]
            return self.find(chosen, data, rest, path)
        if not rest or rest[0] == ANY_ENTRY or isinstance(shape, ScalarShape):
            return path, None
        step, sent_as = rest[0], self._preparer.sent_as.get(path)
        if isinstance(shape, ModelShape) and (found := self._member(shape, data, rest, path)):
            return self.find(*found)
        if isinstance(shape, ModelShape) and is_object(data) and len(rest) == 1 and step in data:
            return (*path, step), None
        if isinstance(shape, ListShape) and isinstance(step, int) and isinstance(data, list):
            step = sent_as[step] if sent_as and step < len(sent_as) else step
            item = data[step] if step < len(data) else None
            return self.find(shape.item_at(step), item, rest[1:], (*path, step))
        if isinstance(shape, DictShape) and is_object(data):
            step = sent_as.get(step, step) if sent_as else step
            if step in data and rest[1:2] == (ITS_KEY,):
                return (*path, BadKey(step)), None
            if step in data:
                return self.find(shape.value, data[step], rest[1:], (*path, step))
        if not shape.is_container:
            return (*path, *_sent_steps(data, rest)), None
        # A step that leads nowhere labels a member of a union, as in ``Address | Unset``.
        return self.find(shape, data, rest[1:], path)

    def _member(
        self, shape: ModelShape, data: Any, rest: Location, path: Location
    ) -> tuple[Shape, Any, Location, Location] | None:
        """The member that ``rest`` starts with, as the arguments that ``find`` goes on with."""
        model, sent = shape.model, data if is_object(data) else {}
        known = self._preparer.objects.get(path)
        if known is None:
            known = with_declared_names(model, sent)
        places = self._preparer.sent_as.get(path) or {}
        names = list(model.loaded)
        for member in model.members:
            # A library may also go by position, or by the attribute's own name.
            own = () if member.name in sent else ((member.name,),)
            for location in (*locations_of(member), (names.index(member.name),), *own):
                if rest[: len(location)] == location:
                    here = (*path, places.get(member.key, member.key))
                    return member.shape, known.get(member.key), rest[len(location) :], here
        return None


def _names_another(union: Shape, chosen: Any, label: Any) -> bool:
    """Whether the label is that of a variant which the tag did not choose."""
    if not isinstance(union, ModelShape):
        return False
    words = set(re.findall(r"\w+", str(label)))
    variants = (each.model for each in union.parts() if isinstance(each, ModelShape))
    named = [each.declared for each in variants if each.declared.__name__.split("[")[0] in words]
    is_tag = union.chosen_for({union.model.members[0].key: label}) is chosen
    return bool(named) and chosen.model.declared not in named and not is_tag


def _sent_steps(data: Any, steps: Location) -> list[Any]:
    """The steps that lead somewhere in untyped data. The others label the members of unions."""
    kept = []
    for position, step in enumerate(steps):
        is_item = isinstance(data, list) and isinstance(step, int) and step < len(data)
        if is_item or (is_object(data) and step in data):
            data = data[step]
        elif not (is_object(data) and position == len(steps) - 1 and position):
            continue
        kept.append(step)
    return kept


def _hashable(path: Location) -> Location:
    return tuple((ITS_KEY, str(step.key)) if type(step) is BadKey else step for step in path)


def _nested(errors: Errors) -> Any:
    """The errors as marshmallow nests them."""
    own: list[Any] = []
    parts: dict[Any, Errors] = {}
    for path, messages in errors:
        if path:
            parts.setdefault(path[0], []).append((path[1:], messages))
        elif isinstance(messages, dict):
            for name, inner in messages.items():
                parts.setdefault(name, []).append(((), inner))
        else:
            own += messages if isinstance(messages, list) else [messages]
    if not parts:
        return own
    nested = {step: _nested(inner) for step, inner in parts.items()}
    return {SCHEMA: own, **nested} if own else nested
