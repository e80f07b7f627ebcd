"""A part: what one shape is in a form. It is made once, and makes each request's draft."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from enum import Enum, auto
from typing import Any, Protocol

from marshmallow import missing

from ..binding.gather.gatherer import Gatherer
from ..encoding.documents import Documenter
from ..providers.nodes import Node
from ..shapes.handover import handover_of
from ..shapes.kinds import Member, Shape
from ..shapes.sentinels import is_sentinel
from .drafts import BLANKS, Draft, Note
from .edits import Edits
from .looks import Look, look_of


class Role(Enum):
    """Where a part stands, which decides what it means when it is left blank."""

    MEMBER = auto()
    ROW = auto()
    #: A tuple's position or half of a dict's entry, which cannot be left out.
    FIXED = auto()
    ROOT = auto()


@dataclass(frozen=True)
class Showing:
    """What the parts of one form need to turn values into drafts."""

    documenter: Documenter
    #: By wire name, the values that the URL gives the model's own fields, which get no control.
    in_url: Mapping[str, Any]
    #: Within a row or a section that may be left blank.
    is_spare: bool = False
    has_defaults: bool = True
    #: The kinds of the sections around this one that have no value.
    unfilled: frozenset[object] = frozenset()


@dataclass(frozen=True)
class Reading:
    """What the parts of one form need to turn what was sent into drafts."""

    showing: Showing
    edits: Edits
    gatherer: Gatherer


class PartOf(Protocol):
    """Gives the part of a shape within the one that is being opened."""

    def __call__(self, declared: Shape, name: str, role: Role) -> Part: ...

    def reads(self, member: Member) -> bool:
        """Whether the member takes its value from the form."""


class Part(ABC):
    """One control, or a group of them.

    ``shape`` says what it holds. ``declared`` has the default and the metadata, and is another
    shape only where that one stands for ``shape``, as an alias does.
    """

    def __init__(self, shape: Shape, declared: Shape, name: str, role: Role) -> None:
        self.shape, self.declared, self.name, self.role = shape, declared, name, role
        self.look: Look = look_of(declared.field.metadata)
        self.allows_none = bool(declared.field.allow_none)

    def open(self, part_of: PartOf) -> None:  # noqa: B027
        """Make the parts within it. This is a second step, since they may lead back to it."""

    @property
    def kind(self) -> object:
        """Is equal for the parts of one model. One that holds itself is offered blank only once."""
        return self

    @property
    def default(self) -> Any:
        default = self.declared.field.load_default
        return default() if callable(default) else default

    @property
    def when_blank(self) -> Note:
        """What it means when it is left blank, unless a note says otherwise."""
        if self.role is Role.ROW:
            return Note.ABSENT
        return Note.NONE if self.allows_none else Note.KEPT

    @property
    def is_optional_member(self) -> bool:
        return self.role is Role.MEMBER and not self.declared.is_required

    def needs_input(self, around: frozenset[Part] = frozenset()) -> bool:
        """Whether it has a control with no default, so that a blank one tells it was not used."""
        return False

    def show(self, value: Any, showing: Showing) -> Draft:
        """The draft of ``value``: ``missing`` if none is known, or a sentinel if it has none."""
        if value is None and not self.allows_none:
            value = missing
        has_value = not (value is None or is_sentinel(value))
        meaning = Note.KEPT if has_value else Note.NONE if value is None else Note.ABSENT
        if value is missing:
            meaning = self.when_blank
        draft = self._filled(value, showing) if has_value else self._unfilled(meaning, showing)
        if self._is_left_alone(draft):
            draft.is_unused = meaning is not Note.KEPT
            if meaning is not self.when_blank and self._needs_note(meaning):
                draft.notes.add(meaning)
        return draft

    def read(self, nodes: Sequence[Node], reading: Reading, current: Any = missing) -> Draft:
        """The draft of what was sent at ``nodes``. It also makes the edits that binding needs.

        ``current`` is the value that stays where nothing was sent, as an option's does.
        """
        draft = self._sent(nodes, reading, current)
        draft.is_sent = True
        draft.notes |= reading.edits.notes_at(nodes)
        if not nodes[0].is_document and self._is_left_alone(draft):
            meaning = next((note for note in BLANKS if note in draft.notes), self.when_blank)
            draft.is_unused = meaning is not Note.KEPT
            if meaning is Note.ABSENT:
                reading.edits.drop(nodes)
            elif meaning is Note.NONE:
                reading.edits.give(nodes, None)
            else:
                self._keep(nodes, reading.edits)
        return draft

    def is_untouched(self, draft: Draft, *, has_defaults: bool) -> bool:
        """Whether the draft is blank, or has only the defaults that a spare one would show."""
        return draft.is_unused or (not draft.has_strays and self._is_blank(draft, has_defaults))

    def _is_left_alone(self, draft: Draft) -> bool:
        return self.is_untouched(draft, has_defaults=False)

    def _needs_note(self, meaning: Note) -> bool:
        return True

    def _keep(self, nodes: Sequence[Node], edits: Edits) -> None:  # noqa: B027
        """Have binding take a blank as a value."""

    def _unwrapped(self, value: Any) -> Any:
        handover = handover_of(self.declared.field)
        return handover.unwrap(value) if handover and handover.unwrap else value

    @abstractmethod
    def _filled(self, value: Any, showing: Showing) -> Draft: ...

    def _unfilled(self, meaning: Note, showing: Showing) -> Draft:
        return Draft(self)

    @abstractmethod
    def _sent(self, nodes: Sequence[Node], reading: Reading, current: Any) -> Draft: ...

    @abstractmethod
    def _is_blank(self, draft: Draft, has_defaults: bool) -> bool: ...


def spare(showing: Showing, *, has_defaults: bool) -> Showing:
    """``showing``, for the inside of a row or a section that may be left blank."""
    return replace(showing, is_spare=True, has_defaults=has_defaults)
