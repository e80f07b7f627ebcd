"""The parts that are one control: a value as text, a value as JSON text, and a file."""

from __future__ import annotations

import json
import re
from collections.abc import Sequence
from contextlib import suppress
from enum import Enum, Flag
from functools import cached_property, reduce
from operator import or_
from typing import Any

from marshmallow import fields, missing, validate

from ..binding.gather.embedded import sent_values
from ..binding.gather.gatherer import through_brackets
from ..binding.gather.values import choose_checkbox
from ..encoding.documents import Described, as_text
from ..encoding.pairs import flatten
from ..engine.conversions import own_format
from ..providers.nodes import Node
from ..providers.result import ValueProviderResult
from ..shapes.checks import checks_of
from ..shapes.families.base import read_attribute
from ..shapes.kinds import ScalarShape, Shape, UntypedShape
from ..wire.json_text import InvalidJson, parse_json
from .constraints import refuses_blank
from .drafts import Draft, Note
from .looks import label_of, words_of
from .parts import Part, Reading, Role, Showing

COMPUTED = (fields.Function, fields.Method)
_SECRET_WORD = re.compile(r".*pass(word|wort|wd|phrase).*|(pwd|secret)s?\d*")


def is_secret(shape: Shape, name: str) -> bool:
    """Whether a value must never be written into a page. Another widget overrules a guess."""
    metadata = shape.field.metadata
    if "password" in (metadata.get("format"), metadata.get("widget")):
        return True
    if "widget" in metadata:
        return False
    is_marked = shape.field.load_only or metadata.get("load_only") or metadata.get("writeOnly")
    is_named = any(map(_SECRET_WORD.fullmatch, words_of(name)))
    is_text = not isinstance(shape, ScalarShape) or shape.keeps_blank or shape.has_own_code
    is_listed = any(type(each) is validate.OneOf for each in checks_of(shape))
    return bool(is_marked or is_named) and is_text and not (is_listed or shape.is_container)


class ValuePart(Part):
    """One value, as the text that binds back to it."""

    @cached_property
    def conversion(self) -> Any:
        return getattr(self.shape, "conversion", None)

    @cached_property
    def is_bool(self) -> bool:
        return getattr(self.shape, "is_bool", False)

    @cached_property
    def is_checkbox(self) -> bool:
        """A box cannot say ``None``, nor that a row was left blank."""
        return self.is_bool and not self.allows_none and self.role is not Role.ROW

    @cached_property
    def is_secret(self) -> bool:
        return is_secret(self.declared, self.name)

    @cached_property
    def keeps_blank(self) -> bool:
        """Whether binding takes blank text as its value."""
        return not self.shape.is_blank("")

    @cached_property
    def options(self) -> list[tuple[Any, Any]] | None:
        """The values that it may have, each with a label or ``None``, if they can be listed."""
        listed = None
        if self.conversion and self.conversion.choices:
            listed = dict.fromkeys(self.conversion.choices.options)
        elif self.is_bool:
            listed = dict.fromkeys((True, False))
        for check in checks_of(self.shape):
            if type(check) is validate.OneOf:
                listed = narrowed(listed, check)
        return None if listed is None else list(listed.items())

    @cached_property
    def refuses_blank(self) -> bool:
        """Whether its declaration alone shows that blank text is no value for it."""
        if not self.keeps_blank or self.is_secret:
            return True
        return refuses_blank(self.shape) or ("" not in dict(self.options or [("", None)]))

    @cached_property
    def when_blank(self) -> Note:
        usual = super().when_blank
        if self.is_secret and self.role is Role.MEMBER:  # it is never shown, so it was not cleared
            if self.is_optional_member or (usual is Note.KEPT and not refuses_blank(self.shape)):
                return Note.ABSENT
        elif usual is Note.KEPT and self.role is Role.MEMBER and self.keeps_blank:
            is_excused = self.options or (self.is_optional_member and not self.default)
            return Note.ABSENT if self.refuses_blank and is_excused else usual
        return usual

    def needs_input(self, around: frozenset[Part] = frozenset()) -> bool:
        return self.declared.is_required and not (self.allows_none or self.is_checkbox)

    def text_of(self, value: Any, showing: Showing) -> str:
        """The value's text, in no locale."""
        shape = self.declared
        if model := getattr(self.shape, "plucked_from", None):  # a Pluck sends its one field
            ((name, shape),) = model.loaded.items()
            value = read_attribute(value, shape.field.attribute or name, value)
        if isinstance(value, Enum) and getattr(
            shape, "is_string", False
        ):  # an ORM's Enum column, say
            value = value.value
        # By its own function from the whole model, or by the schema's dump().
        is_written = isinstance(shape.field, COMPUTED) or (
            type(value) is str and own_format(shape.field)
        )
        try:
            data = showing.documenter.document(None if is_written else shape, value)
        except ValueError as error:
            raise ValueError(f"The field {self.name!r} cannot be shown. {error}") from error
        if isinstance(data, Described | list | dict):
            raise ValueError(
                f"The field {self.name!r} has one control, and no one text binds back to this"
                f" {type(value).__name__}. Give its class a __str__ whose text its binder reads."
            )
        return "" if data is None or data is missing else str(as_text(data))

    def meaning_of(self, text: str, locale: str | None) -> Any:
        """What the text is compared by: its value, or else the text itself."""
        if self.is_bool and self.conversion is None:
            return text in self.shape.field.truthy or text == "true"
        with suppress(ValueError, OverflowError):
            if self.conversion is not None:
                return (
                    self.conversion.read_in(text, locale) if locale else self.conversion.read(text)
                )
        return text

    def show(self, value: Any, showing: Showing) -> Draft:
        return super().show(missing if self.is_secret else value, showing)

    def read(self, nodes: Sequence[Node], reading: Reading, current: Any = missing) -> Draft:
        draft = super().read(nodes, reading, current)
        if self.is_secret and current is not missing and not draft.text:
            reading.edits.drop(nodes)  # it was not shown, so a blank does not clear it
            draft.is_sent = False
        return draft

    def _needs_note(self, meaning: Note) -> bool:
        if meaning is Note.KEPT:
            return not self.refuses_blank
        return self.keeps_blank or self.when_blank is not Note.KEPT

    def _filled(self, value: Any, showing: Showing) -> Draft:
        text = self.text_of(value, showing)
        return Draft(self, text, notes={Note.LF} if "\n" in text and "\r" not in text else set())

    def _sent(self, nodes: Sequence[Node], reading: Reading, current: Any) -> Draft:
        present = [node for node in through_brackets(nodes) if sent_values(node)]
        draft = Draft(self, has_strays=any(any(node.segments()) for node in nodes))
        if not present:
            return draft
        values = sent_values(present[0])
        shape: Any = self.shape
        value = choose_checkbox(shape, values) if self.is_bool and len(values) > 1 else values[0]
        draft.text = ValueProviderResult([value]).attempted_value
        if self.conversion and self.conversion.notation:
            draft.locale = reading.edits.locale_of(present[0])
        if Note.LF in reading.edits.notes_at(nodes) and len(values) == 1 and not draft.has_strays:
            reading.edits.rewrite(present[:1], draft.text.replace("\r\n", "\n"))
        return draft

    def _is_blank(self, draft: Draft, has_defaults: bool) -> bool:
        if not draft.text.strip():
            return True
        meaning = self.meaning_of(draft.text.replace("\r\n", "\n"), draft.locale)
        if self.is_checkbox and meaning is False:
            return True
        default = self.declared.field.load_default
        if not has_defaults or callable(default) or default is None or default is missing:
            return False
        return bool(meaning == default) or draft.text == str(default)


def narrowed(listed: dict[Any, Any] | None, check: validate.OneOf) -> dict[Any, Any]:
    """The choices of ``check`` with their labels, less those that are not ``listed``."""
    values = [each for each in check.choices if each is not None]
    if isinstance(check.choices, set | frozenset):
        values.sort(key=str)
    labels = dict(zip(check.choices, check.labels, strict=False))
    return {each: labels.get(each) for each in values if listed is None or each in listed}


def option_label(value: Any) -> Any:
    """The label of a choice that was given none. An enum's member may have its own."""
    if not isinstance(value, Enum):
        return str(value)
    return getattr(value, "label", None) or label_of(value.name or str(value.value))


class JsonPart(ValuePart):
    """A value whose kind the data decides, such as ``Any``: plain text if that does, else JSON."""

    @cached_property
    def options(self) -> None:
        return None

    def _filled(self, value: Any, showing: Showing) -> Draft:
        data = showing.documenter.document(self.declared, value)
        if not isinstance(data, Described | list | dict):
            with suppress(ValueError):
                if (isinstance(data, str) and self.keeps_blank) or self._is_plain(data):
                    return super()._filled(value, showing)
        text = json.dumps(data, ensure_ascii=False, default=lambda each: each.data)
        return Draft(self, text, notes={Note.JSON})

    def _is_plain(self, data: Any) -> bool:
        """Whether a scalar's bare text binds back to it."""
        is_typed = not isinstance(self.shape, UntypedShape)
        return is_typed and bool(flatten(self.shape, data, "value"))

    def _sent(self, nodes: Sequence[Node], reading: Reading, current: Any) -> Draft:
        draft = super()._sent(nodes, reading, current)
        if Note.JSON in reading.edits.notes_at(nodes) and draft.text.strip():
            try:
                data = parse_json(draft.text, reading.gatherer.limits, exact=True)
            except InvalidJson:
                if (opening := draft.text.lstrip()[0]) not in "[{":  # it is plain text now
                    return draft
                data = reading.gatherer.embedded(nodes[0], draft.text, opening)  # a refusal
            reading.edits.give(nodes, data)
        return draft


class FilePart(ValuePart):
    """An upload. A page cannot fill one in, so its text is only the name of one that was sent."""

    @cached_property
    def is_secret(self) -> bool:
        return False

    @cached_property
    def when_blank(self) -> Note:
        return Note.ABSENT if self.role is Role.ROW else Note.KEPT

    def show(self, value: Any, showing: Showing) -> Draft:
        return super().show(missing, showing)

    def _sent(self, nodes: Sequence[Node], reading: Reading, current: Any) -> Draft:
        sent = [value for node in through_brackets(nodes) for value in sent_values(node)]
        names = [each.filename or "?" for each in sent if hasattr(each, "filename")]
        others = [each for each in sent if not hasattr(each, "filename") and each != ""]
        has_strays = bool(others) or any(any(node.segments()) for node in nodes)
        return Draft(self, names[0] if names else "", has_strays=has_strays)


class FlagPart(ValuePart):
    """A ``Flag``, as a box for each member. What is ticked is added up for binding."""

    def members_in(self, draft: Draft) -> list[str]:
        """The texts of the members that the draft's sum holds."""
        held = self.meaning_of(draft.text, None)
        if not isinstance(held, Flag):
            return [draft.text] if draft.text else []
        return [str(member.value) for member in held]

    def _sent(self, nodes: Sequence[Node], reading: Reading, current: Any) -> Draft:
        draft = super()._sent(nodes, reading, current)
        texts = (value for node in nodes for value in node.values() if isinstance(value, str))
        members = [self.meaning_of(text, None) for text in texts]
        if members and not draft.has_strays and all(isinstance(each, Flag) for each in members):
            draft.text = str(reduce(or_, members).value)
            reading.edits.rewrite(nodes, draft.text)
        elif faults := [each for each in members if not isinstance(each, Flag)]:
            draft.text = faults[0]
            reading.edits.rewrite(() if draft.has_strays else nodes, draft.text)
        return draft

    def _needs_note(self, meaning: Note) -> bool:
        return self.when_blank is not Note.KEPT

    def _is_blank(self, draft: Draft, has_defaults: bool) -> bool:
        return draft.text == "0" or super()._is_blank(draft, has_defaults)

    def needs_input(self, around: frozenset[Part] = frozenset()) -> bool:
        return False
