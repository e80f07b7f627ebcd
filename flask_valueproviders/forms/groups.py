"""The parts that hold a fixed set of others: a model, a tuple, a dict's entry."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

from marshmallow import missing

from ..binding.gather.embedded import sent_values
from ..binding.gather.gatherer import through_brackets
from ..binding.gather.synonyms import by_preference
from ..engine.annotations import blamed_on
from ..providers.nodes import Matches, Node
from ..shapes.kinds import DictShape, ListShape, Member, Model, ModelShape
from ..shapes.sentinels import UNSET, is_sentinel
from ..wire.keys import join_name, named_segments
from ..wire.names import NameTable
from .drafts import Draft, Note
from .holders import as_holder, held_by
from .parts import Part, PartOf, Reading, Role, Showing, spare
from .values import ValuePart


class GroupPart(Part):
    """Named parts, which are shown together as a section."""

    #: By the name that it is sent under.
    members: dict[str, Part]

    def key_of(self, key: str, name: str) -> str:
        """The key of a member, beneath the group's own."""
        return join_name(key, name)

    @cached_property
    def names(self) -> NameTable:
        return NameTable(self.members)

    @cached_property
    def when_blank(self) -> Note:
        usual = super().when_blank
        may_be_absent = usual is Note.KEPT and self.is_optional_member
        default = self.declared.field.load_default
        return Note.ABSENT if may_be_absent and is_sentinel(default) else usual

    def needs_input(self, around: frozenset[Part] = frozenset()) -> bool:
        if self in around or (around and self.when_blank is not Note.KEPT):
            return False
        return any(part.needs_input(around | {self}) for part in self.members.values())

    @cached_property
    def _spare_has_defaults(self) -> bool:
        """If defaults alone would make a whole value, showing them would hide that it is unused."""
        return self.needs_input()

    def _shown(self, showing: Showing) -> dict[str, Part]:
        hidden = showing.in_url if self.role is Role.ROOT else ()
        return {name: part for name, part in self.members.items() if name not in hidden}

    @abstractmethod
    def _values_in(self, value: Any, showing: Showing) -> Mapping[str, Any]:
        """What ``value`` has for each member."""

    def _is_left_alone(self, draft: Draft) -> bool:
        return self.is_untouched(draft, has_defaults=self._spare_has_defaults)

    def _is_blank(self, draft: Draft, has_defaults: bool) -> bool:
        within = draft.within.values()
        return all(each.part.is_untouched(each, has_defaults=has_defaults) for each in within)

    def _filled(self, value: Any, showing: Showing) -> Draft:
        return self._holding(self._values_in(self._unwrapped(value), showing), showing)

    def _holding(self, held: Mapping[str, Any], showing: Showing) -> Draft:
        showing = replace(showing, unfilled=frozenset())
        draft = Draft(self)
        for name, part in self._shown(showing).items():
            own = held.get(name, missing)
            own = part.default if own is missing else own
            own = UNSET if own is missing and part.is_optional_member else own
            draft.within[name] = part.show(own, showing)
        return draft

    def _unfilled(self, meaning: Note, showing: Showing) -> Draft:
        if meaning is not Note.KEPT:
            showing = spare(showing, has_defaults=self._spare_has_defaults)
        unfilled = showing.unfilled if self.role is Role.ROOT else showing.unfilled | {self.kind}
        showing = replace(showing, unfilled=unfilled)
        shown = (each for each in self._shown(showing).items() if each[1].kind not in unfilled)
        return Draft(self, within={name: _by_default(part, showing) for name, part in shown})

    def _matched(self, nodes: Sequence[Node]) -> tuple[Matches, bool]:
        """The members' positions, and whether anything else was sent."""
        found: Matches = {}
        extras: list[Node] = []
        for node in nodes:
            node.match(self.names, found, extras)
        # The top also has the page's other keys, and JSON can hide nothing from its own fields.
        strays = (leaf for node in extras if node.path[1:] for leaf in node.leaves())
        others = (node for node in (*through_brackets(nodes), *strays) if not node.is_document)
        return found, any(value != "" for node in others for value in sent_values(node))

    def _sent(self, nodes: Sequence[Node], reading: Reading, current: Any) -> Draft:
        found, has_strays = self._matched(nodes)
        return Draft(
            self, has_strays=has_strays, within=self._members_sent(nodes, found, reading, current)
        )

    def _members_sent(
        self,
        nodes: Sequence[Node],
        found: Matches,
        reading: Reading,
        current: Any,
        skipped: Collection[str] = (),
    ) -> dict[str, Draft]:
        """The members' drafts. Binding reads nothing for those that are ``skipped``."""
        has_current = not (current is None or is_sentinel(current))
        held = self._values_in(self._unwrapped(current), reading.showing) if has_current else {}
        drafts = {}
        for name, part in self._shown(reading.showing).items():
            own = held.get(name, missing)
            if found.get(name):
                drafts[name] = part.read(found[name], reading, own)
                continue
            drafts[name] = part.show(part.default if own is missing else own, reading.showing)
            drafts[name].is_unused = True
            is_cut_off = isinstance(part, GroupPart) and part.allows_none and own is missing
            if is_cut_off and part.declared.is_required and name not in skipped:
                reading.edits.give(nodes, None, name)  # a model that holds itself ends somewhere
        return drafts


def leading_name(names: Iterable[str], steps: Sequence[str]) -> str | None:
    """The name that a key's ``steps`` begin with. It may be a path itself, as ``a.b`` is."""
    paths = ((name, named_segments(name)) for name in names)
    return next((name for name, path in paths if path and path == tuple(steps[: len(path)])), None)


def _by_default(part: Part, showing: Showing) -> Draft:
    """The draft of a member of a group that has no value."""
    default = part.declared.field.load_default
    if not showing.is_spare or default is None or default is missing:
        return part.show(part.default, showing)
    # A default that is made anew could not be told from typed text when the row comes back.
    is_shown = showing.has_defaults and isinstance(part, ValuePart) and not callable(default)
    return part.show(default if is_shown else UNSET, showing)


class ModelPart(GroupPart):
    """The fields of a model."""

    shape: ModelShape

    def open(self, part_of: PartOf) -> None:
        self.by_name: dict[str, Member] = {}
        self.members = {}
        for member in self.shape.model.members:
            if part := part_of_member(part_of, self.shape.model, member):
                self.by_name[member.wire_name], self.members[member.wire_name] = member, part

    @property
    def kind(self) -> object:
        return self.shape.model

    @cached_property
    def names(self) -> NameTable:
        return self.shape.model.names

    def _values_in(self, value: Any, showing: Showing) -> Mapping[str, Any]:
        model = self.shape.model
        holder = as_holder(value, model)
        return {name: held_by(model, member, holder) for name, member in self.by_name.items()}

    def _matched(self, nodes: Sequence[Node]) -> tuple[Matches, bool]:
        found, has_strays = super()._matched(nodes)
        for name, member in self.by_name.items():
            if member.other_names and name in found:
                found[name] = list(by_preference(member, found[name]))
        return found, has_strays

    def _sent(self, nodes: Sequence[Node], reading: Reading, current: Any) -> Draft:
        draft = super()._sent(nodes, reading, current)
        reading.edits.make_exist([node for node in nodes if node.segments()])
        return draft


def part_of_member(part_of: PartOf, model: Model, member: Member) -> Part | None:
    """The part of a model's member, or ``None`` if its value is not the form's to give."""
    if not part_of.reads(member):
        return None
    with blamed_on(f"field {model.declared.__name__}.{member.name}"):
        return part_of(member.shape, member.name, Role.MEMBER)


class TuplePart(GroupPart):
    """The positions of a tuple."""

    shape: ListShape

    def open(self, part_of: PartOf) -> None:
        positions = enumerate(self.shape.positions)
        self.members = {str(at): part_of(shape, self.name, Role.FIXED) for at, shape in positions}

    def key_of(self, key: str, name: str) -> str:
        return f"{key}[{name}]"

    def _values_in(self, value: Any, showing: Showing) -> Mapping[str, Any]:
        return dict(zip(self.members, value, strict=False))


class EntryPart(GroupPart):
    """One entry of a dict, as a key and a value."""

    shape: DictShape

    def open(self, part_of: PartOf) -> None:
        self.members = {
            "Key": part_of(self.shape.key, "", Role.FIXED),
            "Value": part_of(self.shape.value, self.name, Role.FIXED),
        }

    def needs_input(self, around: frozenset[Part] = frozenset()) -> bool:
        return True

    def _unwrapped(self, value: Any) -> Any:
        return value

    def _values_in(self, value: Any, showing: Showing) -> Mapping[str, Any]:
        return dict(zip(self.members, value, strict=True))
