"""Chooses where the document shows each target, among the places that the target reads.

A place is a part of the request: the path, the query, the headers, the cookies, JSON or a form.
"""

from __future__ import annotations

import copy
from collections.abc import Iterator
from dataclasses import dataclass, replace

from marshmallow import validate

from ..binding.plan import is_collection
from ..binding.readings import Reading
from ..providers.sources import BODY, COOKIE, FILE, FORM, HEADER, QUERY, ROUTE, BindingSource
from ..shapes import kinds
from ..shapes.kinds import Member, Model, Shape
from ..wire.names import fold
from .inputs import holds_only_files

Place = frozenset[BindingSource]
IN_PATH, IN_QUERY, IN_HEADER, IN_COOKIE, IN_JSON = (
    frozenset({source}) for source in (ROUTE, QUERY, HEADER, COOKIE, BODY)
)
IN_FORM = frozenset({FORM, FILE})

_PLACES = (IN_PATH, IN_QUERY, IN_HEADER, IN_COOKIE, IN_JSON, IN_FORM)
_VERBS_WITH_BODY = ("POST", "PUT", "PATCH")


@dataclass(frozen=True)
class Target:
    """A parameter or a field, at ``path`` within a place. An empty path is the place's top."""

    path: tuple[str, ...]
    shape: Shape
    #: Whether it must be sent. True also of a model that is loaded even if nothing is sent.
    required: bool
    #: The members that take the URL's values.
    pinned: tuple[Member, ...] = ()
    description: str = ""

    def member(self, member: Member) -> Target:
        required = self.required and member.shape.is_required
        return Target((*self.path, member.wire_name), member.shape, required)


class Placement:
    """Says which of an operation's targets are shown in each place."""

    def __init__(self, readings: list[Reading], method: str, descriptions: dict[str, str]) -> None:
        if method not in _VERBS_WITH_BODY:
            readings = [each for each in readings if not each.parameter.shape.waits_for_body]
        self._readings = [_described(each) for each in readings if not each.parameter.is_injected]
        self._descriptions = descriptions
        self.takes_raw_body = any(each.parameter.is_raw_body for each in readings)
        # Beside a JSON body that one parameter takes whole, no form can be sent.
        is_taken = any(each.parameter.whole_body for each in self._readings)
        self._has_body = method in _VERBS_WITH_BODY and not is_taken
        self._homes = {each: self._home(each) for each in self._readings}

    def _home(self, reading: Reading) -> list[Place]:
        """The places where a parameter is shown.

        An unmarked one reads several places, so this picks those that a client would expect.
        """
        shape, sources = reading.parameter.shape, {feed.source for feed in reading.feeds}
        read = [place for place in _PLACES if place & sources]
        if reading.parameter.source is not None:
            return read
        if reading.is_guarded:
            return [IN_PATH]
        in_body = [place for place in read if place in (IN_JSON, IN_FORM)]
        if holds_only_files(shape):
            return [place for place in in_body if place is IN_FORM]
        parts = (each.described for each in shape.reachable())
        is_nested = any(each.reaches(kinds.ModelShape, kinds.DictShape) for each in parts)
        if in_body and (shape.reaches(kinds.FileShape) or (is_nested and self._has_body)):
            return in_body
        return [IN_QUERY] if IN_QUERY in read else in_body

    def targets(self, place: Place) -> list[Target]:
        """The parameters and fields that are shown in ``place``."""
        found: list[Target] = []
        for reading in self._readings:
            target = self._target(reading, place)
            if place in self._homes[reading]:
                found.append(target)
            elif any(feed.source in place for feed in reading.reachable):
                found += _strays(target, place, frozenset())
            if place is IN_PATH:
                found += [Target((name,), each.shape, True) for each, name in reading.pinned]
        return found

    def can_do_without(self, place: Place) -> bool:
        """Whether a request can succeed with nothing in ``place``, which is JSON or the form."""
        for reading in self._readings:
            home, target = self._homes[reading], self._target(reading, place)
            needs = [target] if home == [place] else _strays(target, place, frozenset())
            if any(each.required for each in needs):
                return False
        return True

    def needs_uploads(self) -> bool:
        """Whether a parameter, or a model within one, cannot do without a file."""
        targets = self.targets(IN_FORM)
        members = (member.shape for each in targets for member in each.shape.members())
        return any(each.required and each.shape.is_upload for each in targets) or any(
            shape.is_required and shape.is_upload for shape in members
        )

    def _target(self, reading: Reading, place: Place) -> Target:
        parameter, shape = reading.parameter, reading.parameter.shape
        # A collection may be empty, and a binder may need nothing under its parameter's name.
        may_be_empty = is_collection(shape) and not _must_be_filled(shape)
        required = shape.is_required and not (may_be_empty or isinstance(shape, kinds.CustomShape))
        return Target(
            () if self._is_at_top(reading, place) else (parameter.wire_name,),
            shape,
            required,
            tuple(member for member, _ in reading.pinned),
            self._descriptions.get(parameter.name, ""),
        )

    def _is_at_top(self, reading: Reading, place: Place) -> bool:
        """Whether the parameter's contents are shown at the top of ``place``, with no prefix."""
        parameter, shape = reading.parameter, reading.parameter.shape
        if parameter.whole_body and place is IN_JSON:
            return True
        if parameter.is_named or not shape.is_container:
            return False
        if parameter.is_always_at_top:
            return True
        others = [each for each in self._readings if each is not reading]
        if not isinstance(shape, kinds.ModelShape):
            has_company = any(IN_JSON in self._homes[each] for each in others)
            is_whole = reading.is_alone or (isinstance(shape, kinds.ListShape) and not has_company)
            return place is IN_JSON and is_whole
        if place is IN_JSON and any(IN_JSON in self._homes[each] for each in others):
            return False
        # At the top, a key that another parameter reads too would fill both.
        rivals = [each for each in others if any(feed.source in place for feed in each.feeds)]
        taken = {fold(name) for each in rivals for name in each.parameter.top_names}
        taken -= {fold(member.wire_name) for member, _ in reading.pinned}
        return taken.isdisjoint(fold(member.wire_name) for member in shape.model.members)


def _described(reading: Reading) -> Reading:
    """The reading, with the shape that stands in for a schema which each request chooses."""
    reading = copy.copy(reading)
    reading.parameter = replace(reading.parameter, shape=reading.parameter.shape.described)
    return reading


def _must_be_filled(shape: Shape) -> bool:
    lengths = (each for each in shape.field.validators if isinstance(each, validate.Length))
    return any(each.min or each.equal for each in lengths)


def _strays(target: Target, place: Place, within: frozenset[Model]) -> Iterator[Target]:
    """The fields that are marked to read ``place``, within a target that is shown elsewhere."""
    shape = target.shape
    if isinstance(shape, kinds.ModelShape) and shape.model not in within:
        for member in shape.model.members:
            inner = target.member(member)
            if member.source in place:
                yield inner
            else:
                yield from _strays(inner, place, within | {shape.model})
    elif isinstance(shape, kinds.ListShape | kinds.DictShape) and place in (IN_HEADER, IN_COOKIE):
        for part in shape.parts():  # every row reads the same header
            yield from _strays(replace(target, shape=part, required=False), place, within)
